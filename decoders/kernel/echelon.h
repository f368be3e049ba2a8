// Gaussian elimination along the trellis, for when the search runs out of states. It tells a
// shot that no faults explain from one whose explanations were all pruned.
#pragma once

#include <mutex>

#include "kernel/trellis.h"

namespace qcc {

class Echelon {
   public:
    explicit Echelon(const Trellis& trellis) : trellis_(trellis) {}

    // Whether some faults together flip `detector` and no earlier one.
    bool can_flip(uint32_t detector);
    // Such a set of faults, and the slots that it flips as seen from the detector's section.
    std::vector<uint32_t> faults_flipping(uint32_t detector) const;
    const uint64_t* slots_flipped(uint32_t detector) const {
        return &pivot_slots_[size_t{detector} * trellis_.words];
    }

   private:
    static constexpr uint32_t kNone = UINT32_MAX;
    // The sum of two earlier sets, or with `right == kNone` the one fault `left`.
    struct FaultSet {
        uint32_t left, right;
    };

    const Trellis& trellis_;
    std::once_flag built_;
    std::vector<FaultSet> sets_;
    std::vector<uint32_t> pivot_set_;
    std::vector<uint64_t> pivot_slots_;

    void build();
    uint32_t add_set(uint32_t left, uint32_t right);
};

}  // namespace qcc
