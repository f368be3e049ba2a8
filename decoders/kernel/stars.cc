#include "kernel/stars.h"

#include <algorithm>
#include <cmath>

namespace qcc {
namespace {

// Heavier faults are as good as impossible, and their steps must fit a lane.
constexpr double kMaxCost = 30 * kTypicalUnits;
// Two faults that cancel on a detector must not look too dear to try.
constexpr int kMaxQuietPrice = 40;
constexpr uint32_t kMaxHalfWindow = 4096;

}  // namespace

Stars::Stars(const Trellis& trellis)
    : model(trellis.model),
      nats_per_unit(model.typical_weight / kTypicalUnits),
      stars_(trellis.num_detectors()) {
    for (size_t fault = 0; fault < trellis.num_faults(); ++fault) {
        const auto row = model.detectors[fault];
        uint64_t hash = trellis.fault_record(fault)[kLogicalClass];
        for (uint32_t detector : row) hash ^= hash_of(detector);
        faults.push_back({hash, model.detectors.starts[fault], static_cast<uint16_t>(row.size()),
                          cost_of(model.weights[fault])});
    }
    list_members();
    set_quiet_prices(trellis);
    std::vector<std::vector<Touch>> scratch(stars_.size());
    for (uint32_t centre = 0; centre < stars_.size(); ++centre) index_star(centre, scratch);
}

// No fault is free, so that every detour taken leaves less to gain.
int16_t Stars::cost_of(double weight) const {
    return static_cast<int16_t>(std::clamp(std::round(weight / nats_per_unit), 1.0, kMaxCost));
}

void Stars::set_weight(uint32_t fault, double weight) {
    const auto change = static_cast<int16_t>(cost_of(weight) - faults[fault].cost);
    faults[fault].cost += change;
    const uint32_t* lane = lanes_.data() + faults[fault].first_detector;
    for (uint32_t detector : detectors(fault)) {
        quiet_steps[first_block(detector) + *lane / kLanes].lane[*lane % kLanes] += change;
        ++lane;
    }
}

Stars::Touches Stars::far_overlap(uint32_t centre, uint32_t other) const {
    const auto all = neighbours(centre);
    const auto found = std::lower_bound(all.begin(), all.end(), other);
    if (found == all.end() || *found != other) return {};
    return overlap_at(centre, static_cast<size_t>(found - all.begin()));
}

void Stars::list_members() {
    for (uint32_t detector : model.detectors.items) ++stars_[detector].size;
    uint32_t blocks = 0;
    for (uint32_t detector = 0; detector < stars_.size(); ++detector) {
        stars_[detector].first_block = blocks;
        blocks += num_blocks(detector);
        stars_[detector].size = 0;
    }
    members.resize(size_t{blocks} * kLanes);
    quiet_steps.resize(blocks);
    for (Block& block : quiet_steps) std::fill_n(block.lane, kLanes, kEmptyLane);
    for (uint32_t fault = 0; fault < faults.size(); ++fault) {
        for (uint32_t detector : detectors(fault)) {
            Star& star = stars_[detector];
            lanes_.push_back(star.size);
            members[size_t{star.first_block} * kLanes + star.size++] = fault;
        }
    }
}

// A detector's mean share of the cost of its faults, the likelier ones counting for more.
void Stars::set_quiet_prices(const Trellis& trellis) {
    std::vector<double> shares(stars_.size()), totals(stars_.size(), 1e-300);
    for (uint32_t fault = 0; fault < faults.size(); ++fault) {
        const double odds = std::exp(-faults[fault].cost * 7.0 / kTypicalUnits);
        for (uint32_t detector : detectors(fault)) {
            shares[detector] += odds * faults[fault].cost / faults[fault].size;
            totals[detector] += odds;
        }
    }
    for (uint32_t detector = 0; detector < stars_.size(); ++detector) {
        const int limit = std::min<int>(kMaxQuietPrice, trellis.price_limit[detector]);
        const double mean = std::round(shares[detector] / totals[detector]);
        quiet_price.push_back(static_cast<int16_t>(std::min<double>(mean, limit)));
    }
}

void Stars::index_star(uint32_t centre, std::vector<std::vector<Touch>>& scratch) {
    Star& star = stars_[centre];
    for (uint32_t lane = 0; lane < star.size; ++lane) {
        const uint32_t fault = members[size_t{star.first_block} * kLanes + lane];
        const uint32_t block = lane / kLanes;
        int step = faults[fault].cost;
        for (uint32_t detector : detectors(fault)) {
            step += quiet_price[detector];
            std::vector<Touch>& touches = scratch[detector];
            if (touches.empty()) neighbours_.items.push_back(detector);
            if (touches.empty() || touches.back().block != block) touches.push_back({block, 0});
            touches.back().lanes |= uint32_t{1} << lane % kLanes;
        }
        quiet_steps[star.first_block + block].lane[lane % kLanes] = static_cast<int16_t>(step);
    }
    std::sort(neighbours_.items.begin() + neighbours_.starts.back(), neighbours_.items.end());
    neighbours_.starts.push_back(static_cast<uint32_t>(neighbours_.items.size()));
    for (uint32_t detector : neighbours(centre)) {
        overlaps_.insert(overlaps_.end(), scratch[detector].begin(), scratch[detector].end());
        overlap_starts_.push_back(static_cast<uint32_t>(overlaps_.size()));
        scratch[detector].clear();
    }
    if (star.size) map_neighbours(centre);
}

void Stars::map_neighbours(uint32_t centre) {
    const auto all = neighbours(centre);
    const auto first =
        std::lower_bound(all.begin(), all.end(), centre - std::min(centre, kMaxHalfWindow));
    const auto end = std::upper_bound(first, all.end(), centre + kMaxHalfWindow);
    Star& star = stars_[centre];
    star.first_word = static_cast<uint32_t>(words_.size());
    star.window_start = *first;
    star.window_size = end[-1] - *first + 1;
    star.has_far = first != all.begin() || end != all.end();
    words_.resize(words_.size() + (star.window_size + 63) / 64);
    for (auto neighbour = first; neighbour != end; ++neighbour) {
        const uint32_t offset = *neighbour - star.window_start;
        Word& word = words_[star.first_word + offset / 64];
        if (!word.is_neighbour) word.num_before = static_cast<uint32_t>(neighbour - all.begin());
        word.is_neighbour |= uint64_t{1} << offset % 64;
    }
}

}  // namespace qcc
