// Moves a sweep's list from one window of a stream to the next.
//
// The two trellises have other slots and other prices. So a state travels as its path and its
// weight, and is built again from them.
#pragma once

#include <algorithm>
#include <vector>

#include "kernel/beam.h"
#include "kernel/prices.h"
#include "kernel/searcher.h"
#include "kernel/trail.h"

namespace qcc {

template <class Lanes, int Words>
class Handover {
   public:
    Handover(const Trellis& trellis, const Prices<Lanes>& prices, Trail& trail)
        : trellis_(trellis), prices_(prices), trail_(trail) {}

    // `cut` is the section before which the beam stands.
    void hand_on(const Beam<Words>& beam, uint32_t cut, Survivors& list) {
        if (beam.size() > kMaxCarried) return;
        const Score best = leader(beam).score;
        for (const auto& state : beam) {
            trail_.difference(state.trail, Trail::kRoot, path_);
            list.paths.items.insert(list.paths.items.end(), path_.begin(), path_.end());
            list.end_path(state.score - best - price_of(path_, cut));
        }
    }

    void take_over(const Survivors& list, Lit lit, uint32_t cut, Beam<Words>& beam) {
        State<Words> blank{};
        for (uint32_t detector : lit) {
            const Section& section = trellis_.sections[detector];
            if (detector < cut) blank.flipped[section.own_word] ^= section.own_bit;
        }
        beam.assign(list.weights.size(), blank);
        for (size_t at = 0; at < beam.size(); ++at) {
            State<Words>& state = beam[at];
            state.score = list.weights[at] + price_of(list.paths[at], cut);
            for (uint32_t fault : list.paths[at]) {
                const uint64_t* record = trellis_.fault_record(fault);
                state.trail = trail_.extend(state.trail, fault);
                state.logical_class ^= record[kLogicalClass];
                for (uint32_t word = 0; word < trellis_.words; ++word) {
                    state.flipped[word] ^= record[kFlips + word];
                }
            }
        }
    }

   private:
    // Longer lists are rare, and a batch of streams keeps one for each shot.
    static constexpr size_t kMaxCarried = 512;

    const Trellis& trellis_;
    const Prices<Lanes>& prices_;
    Trail& trail_;
    std::vector<uint32_t> path_, open_;

    // The part of a path's score that is the prices of the detectors that it leaves open.
    Score price_of(std::span<const uint32_t> path, uint32_t cut) {
        open_.clear();
        for (uint32_t fault : path) {
            for (uint32_t detector : trellis_.model.detectors[fault]) {
                if (detector >= cut) open_.push_back(detector);
            }
        }
        cancel_pairs(open_);
        Score price = 0;
        for (uint32_t detector : open_) price += prices_.refund(detector) / 2 * kTick;
        return price;
    }
};

}  // namespace qcc
