#include "kernel/pool.h"

#include <algorithm>
#include <numeric>
#include <vector>

#include "kernel/pieces.h"

namespace qcc {
namespace {

constexpr uint32_t kPoolCap = 2048, kPoolStageLength = 16;
// Every shot that comes here is a close call, and so gets more margin, in nats.
constexpr double kExtraMargin = 1;

uint32_t place_in(std::span<const uint32_t> sorted, uint32_t item) {
    return static_cast<uint32_t>(std::lower_bound(sorted.begin(), sorted.end(), item) -
                                 sorted.begin());
}

Model restricted(const Model& model, std::span<const uint32_t> faults,
                 std::span<const uint32_t> detectors) {
    Model part;
    part.num_observables = model.num_observables;
    part.positions.resize(detectors.size());
    std::iota(part.positions.begin(), part.positions.end(), 0);
    for (uint32_t detector : detectors) part.quiet_prices.push_back(model.quiet_prices[detector]);
    for (uint32_t fault : faults) {
        for (uint32_t detector : model.detectors[fault]) {
            part.detectors.items.push_back(place_in(detectors, detector));
        }
        for (uint32_t observable : model.observables[fault]) {
            part.observables.items.push_back(observable);
        }
        for (Rows* rows : {&part.detectors, &part.observables}) {
            rows->starts.push_back(static_cast<uint32_t>(rows->items.size()));
        }
        part.weights.push_back(model.weights[fault]);
    }
    return part;
}

double weight_of(const Model& model, std::span<const uint32_t> faults) {
    double weight = 0;
    for (uint32_t fault : faults) weight += model.weights[fault];
    return weight;
}

}  // namespace

void add_enclosed(const Trellis& trellis, std::vector<uint32_t>& pool) {
    const std::vector<uint32_t> detectors = touched_by(trellis.model, pool);
    for (auto first = detectors.begin(); first != detectors.end(); ++first) {
        const Section& section = trellis.sections[*first];
        for (uint32_t offset = 0; offset < section.num_faults; ++offset) {
            const auto row = trellis.model.detectors[section.first_fault + offset];
            if (std::includes(first, detectors.end(), row.begin(), row.end())) {
                pool.push_back(section.first_fault + offset);
            }
        }
    }
    keep_distinct(pool);
}

void weigh_pool(const Model& model, std::span<const uint32_t> pool, const Settings& settings,
                const VectorPath& path, const Poll& poll, Answer& answer) {
    std::vector<uint32_t> inside, outside;
    for (uint32_t fault : answer.faults) {
        (std::binary_search(pool.begin(), pool.end(), fault) ? inside : outside).push_back(fault);
    }
    const std::vector<uint32_t> detectors = touched_by(model, pool);
    std::vector<uint32_t> lit = flipped_by(model, inside);
    for (uint32_t& detector : lit) detector = place_in(detectors, detector);

    // A subset of the faults is never wider than the whole.
    const Trellis trellis(restricted(model, pool, detectors));
    Echelon echelon(trellis);
    Settings wide = settings;
    wide.safety += kExtraMargin;
    wide.first_margin += kExtraMargin;
    wide.first_cap = wide.last_cap = kPoolCap;
    wide.stage_length = kPoolStageLength;
    wide.resume_at = wide.carry_at = 0;
    Answer weighed;
    path.make_sweeper(trellis, echelon, wide)
        ->sweep(lit, Sweeper::kNoBudget, kPoolCap, poll, weighed);

    for (uint32_t& fault : weighed.faults) fault = pool[fault];
    // A much heavier answer means that the sweep lost the draft itself.
    const double excess = weight_of(model, weighed.faults) - weight_of(model, inside);
    const double allowed = settings.rival_reach + model.typical_weight * (1 + inside.size() / 16);
    if (weighed.status & kMended || excess > (settings.sum_paths ? allowed : 1e-6)) {
        // A rival is close, and its gap is not known.
        if (settings.find_rivals) answer.status |= kMended;
        return;
    }
    answer.faults = std::move(outside);
    answer.faults.insert(answer.faults.end(), weighed.faults.begin(), weighed.faults.end());
    answer.rivals = std::move(weighed.rivals);
}

}  // namespace qcc
