// The live states at one cut of the trellis, and how they merge.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <vector>

#include "kernel/trellis.h"

namespace qcc {

template <int Words>
struct State {
    Score score;
    uint64_t logical_class;
    uint32_t trail;
    uint32_t next_fault;                  // Within a section, faults are taken in rising order.
    std::array<uint64_t, Words> flipped;  // The open detectors that the path has flipped.

    bool same_detectors(const State& other) const {
        uint64_t differing = 0;
        for (int word = 0; word < Words; ++word) differing |= flipped[word] ^ other.flipped[word];
        return !differing;
    }
    bool is_clean() const { return same_detectors(State{}); }
};

template <int Words>
using Beam = std::vector<State<Words>>;

inline const auto& leader(const auto& states) {
    return *std::min_element(states.begin(), states.end(),
                             [](const auto& a, const auto& b) { return a.score < b.score; });
}

// Keeps the `cap` best states in their order, and returns the worst score kept.
template <int Words>
Score keep_best(Beam<Words>& beam, size_t cap, std::vector<Score>& scratch) {
    scratch.clear();
    for (const auto& state : beam) scratch.push_back(state.score);
    const auto last = scratch.begin() + (cap - 1);
    std::nth_element(scratch.begin(), last, scratch.end());
    const Score worst = *last;
    auto ties = std::count(scratch.begin(), last + 1, worst);
    size_t kept = 0;
    for (const auto& state : beam) {
        const Score score = state.score;
        beam[kept] = state;
        kept += score < worst || (score == worst && ties-- > 0);
    }
    beam.resize(kept);
    return worst;
}

// ln(1 + exp(-gap)), interpolated to within 1e-5 nats.
class SumBonus {
   public:
    static const SumBonus& shared() {
        static const SumBonus bonus;
        return bonus;
    }
    SumBonus() {
        for (size_t index = 0; index < table_.size(); ++index) {
            const double gap = static_cast<double>(index << kShift) / kNat;
            table_[index] = static_cast<uint32_t>(std::log1p(std::exp(-gap)) * kNat);
        }
    }
    Score operator()(Score gap) const {
        const auto index = static_cast<size_t>(gap >> kShift);
        if (index >= table_.size() - 1) return 0;
        const Score fall = table_[index] - table_[index + 1];
        return table_[index] - (fall * (gap & ((Score{1} << kShift) - 1)) >> kShift);
    }

   private:
    static constexpr int kShift = 26;
    std::array<uint32_t, 1024> table_;
};

// Finds states in a beam by their flipped detectors and, if asked, their logical class.
template <int Words>
class BeamIndex {
   public:
    explicit BeamIndex(bool by_class) : class_mask_(by_class ? ~uint64_t{0} : 0) {}

    // Indexes `beam`, whose states differ, for so many look-ups.
    void reset(const Beam<Words>& beam, size_t lookups) {
        scans_ = lookups <= 2 || (beam.size() + lookups) * lookups <= 64;
        if (scans_) return;
        const int bits = std::bit_width(4 * (beam.size() + lookups));
        shift_ = 64 - bits;
        mask_ = (size_t{1} << bits) - 1;
        if (cells_.size() <= mask_) cells_.resize(mask_ + 1);
        std::fill_n(cells_.data(), mask_ + 1, 0);
        for (size_t index = 0; index < beam.size(); ++index) {
            size_t cell = home(beam[index]);
            while (cells_[cell]) cell = (cell + 1) & mask_;
            cells_[cell] = static_cast<uint32_t>(index + 1);
        }
    }

    // The place of `state` in the beam, or the beam's size if it is not there.
    size_t find(const Beam<Words>& beam, const State<Words>& state) {
        return look<false>(beam, state);
    }

    // The same, but the caller must then append a state that was not there.
    size_t find_or_add(const Beam<Words>& beam, const State<Words>& state) {
        return look<true>(beam, state);
    }

   private:
    uint64_t class_mask_;
    bool scans_ = true;  // A few look-ups in a short beam are not worth a table.
    int shift_ = 0;
    size_t mask_ = 0;
    std::vector<uint32_t> cells_;  // One more than a place in the beam, or zero.

    bool matches(const State<Words>& a, const State<Words>& b) const {
        return a.same_detectors(b) & !((a.logical_class ^ b.logical_class) & class_mask_);
    }

    template <bool Adds>
    size_t look(const Beam<Words>& beam, const State<Words>& state) {
        if (scans_) {
            size_t index = 0;
            while (index < beam.size() && !matches(beam[index], state)) ++index;
            return index;
        }
        size_t cell = home(state);
        for (; cells_[cell]; cell = (cell + 1) & mask_) {
            if (matches(beam[cells_[cell] - 1], state)) return cells_[cell] - 1;
        }
        if (Adds) cells_[cell] = static_cast<uint32_t>(beam.size() + 1);
        return beam.size();
    }

    size_t home(const State<Words>& state) const {
        uint64_t hash = (state.logical_class & class_mask_) * kGoldenRatio;
        for (uint64_t word : state.flipped) hash = (std::rotl(hash, 32) ^ word) * kGoldenRatio;
        return ((hash ^ hash >> 32) * kGoldenRatio) >> shift_;
    }
};

}  // namespace qcc
