#include "kernel/pieces.h"

#include <algorithm>
#include <numeric>

#include "kernel/trail.h"

namespace qcc {
namespace {

std::vector<uint32_t> all_detectors(const Model& model, std::span<const uint32_t> faults) {
    std::vector<uint32_t> detectors;
    for (uint32_t fault : faults) {
        const auto row = model.detectors[fault];
        detectors.insert(detectors.end(), row.begin(), row.end());
    }
    return detectors;
}

}  // namespace

std::vector<std::vector<uint32_t>> connected_pieces(const Model& model,
                                                    std::span<const uint32_t> faults) {
    std::vector<std::pair<uint32_t, uint32_t>> uses;  // A detector, and a place in `faults`.
    for (uint32_t at = 0; at < faults.size(); ++at) {
        for (uint32_t detector : model.detectors[faults[at]]) uses.emplace_back(detector, at);
    }
    std::sort(uses.begin(), uses.end());

    std::vector<uint32_t> parents(faults.size());
    std::iota(parents.begin(), parents.end(), 0);
    auto root = [&](uint32_t at) {
        while (parents[at] != at) at = parents[at] = parents[parents[at]];
        return at;
    };
    for (size_t use = 1; use < uses.size(); ++use) {
        if (uses[use].first != uses[use - 1].first) continue;
        const uint32_t joined = root(uses[use - 1].second);
        parents[root(uses[use].second)] = joined;
    }

    std::vector<std::vector<uint32_t>> pieces(faults.size());
    for (uint32_t at = 0; at < faults.size(); ++at) pieces[root(at)].push_back(faults[at]);
    std::erase_if(pieces, [](const auto& piece) { return piece.empty(); });
    return pieces;
}

std::vector<uint32_t> flipped_by(const Model& model, std::span<const uint32_t> faults) {
    std::vector<uint32_t> detectors = all_detectors(model, faults);
    cancel_pairs(detectors);
    return detectors;
}

std::vector<uint32_t> touched_by(const Model& model, std::span<const uint32_t> faults) {
    std::vector<uint32_t> detectors = all_detectors(model, faults);
    keep_distinct(detectors);
    return detectors;
}

void keep_distinct(std::vector<uint32_t>& items) {
    std::sort(items.begin(), items.end());
    items.erase(std::unique(items.begin(), items.end()), items.end());
}

}  // namespace qcc
