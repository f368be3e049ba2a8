// Remembers the answers to light shots, which at low noise are nearly all of them. The search is a
// pure function of the shot, so a remembered answer is the one that it would give again.
#pragma once

#include <algorithm>
#include <bit>
#include <utility>

#include "kernel/trellis.h"

namespace qcc {

class Memo {
   public:
    static constexpr size_t kMaxLit = 22;

    struct alignas(64) Entry {
        uint64_t observables;
        double gap;
        uint8_t status;
        bool was_useful;        // Since a shot last asked for its place.
        uint8_t size_plus_one;  // Zero while the entry is empty.
        uint16_t lit[kMaxLit];

        bool holds(std::span<const uint32_t> shot) const {
            return size_plus_one == shot.size() + 1 && std::equal(shot.begin(), shot.end(), lit);
        }
        // Most shots never come again, so one that did gets a second chance.
        bool claim(std::span<const uint32_t> shot) {
            if (shot.size() > kMaxLit || std::exchange(was_useful, false)) return false;
            size_plus_one = static_cast<uint8_t>(shot.size() + 1);
            std::copy(shot.begin(), shot.end(), lit);
            return true;
        }
    };

    explicit Memo(const Trellis& trellis) {
        if (trellis.model.num_observables <= 64 && trellis.num_detectors() <= UINT16_MAX) {
            const size_t faults = trellis.num_faults();
            entries_.resize(std::bit_ceil(std::min<size_t>(8 * faults * faults + 1, 1 << 17)));
        }
    }

    // Where the answer to the shot with this hash would be kept, or null if none are. The entry is
    // seldom in cache, so ask some time before it is needed.
    Entry* fetch(uint64_t hash) {
        if (entries_.empty()) return nullptr;
        Entry* entry = &entries_[hash & (entries_.size() - 1)];
        __builtin_prefetch(entry);
        return entry;
    }

   private:
    std::vector<Entry> entries_;
};

}  // namespace qcc
