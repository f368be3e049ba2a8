// The tables that the search reads: one section for each detector, in decoding order.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

namespace qcc {

// Scores are fixed-point nats, so a sum is the same in any order and on any vector path.
using Score = int64_t;
constexpr Score kNat = Score{1} << 32;
constexpr Score kNever = Score{1} << 61;
inline Score to_score(double nats) { return static_cast<Score>(nats * kNat); }

// Vector code screens faults in 16-bit ticks of 1/16 nat. Survivors get their exact score.
constexpr int kTickShift = 28;
constexpr Score kTick = Score{1} << kTickShift;
constexpr int kLanes = 32;
constexpr int16_t kEmptyLane = INT16_MAX;

// Lanes divide by a small count with a byte shuffle and a product: the count is kept in the high
// byte, and picks its reciprocal in 256ths. The last entry serves every count from 15 up.
constexpr int16_t kCountUnit = 256;
alignas(16) constexpr uint8_t kReciprocals[16] = {0,  255, 128, 85, 64, 51, 42, 36,
                                                  32, 28,  25,  23, 21, 19, 18, 12};

constexpr uint32_t kMaxWidth = 4096;
// No positive double has a weight over 745, so this one marks a fault that cannot happen.
constexpr double kMaxWeight = 750;

// Rows of indices, in compressed sparse form.
struct Rows {
    std::vector<uint32_t> starts{0};
    std::vector<uint32_t> items;

    size_t size() const { return starts.size() - 1; }
    bool has_rows(size_t count) const {
        return starts.size() == count + 1 && starts.back() == items.size() &&
               std::is_sorted(starts.begin(), starts.end());
    }
    std::span<const uint32_t> operator[](size_t row) const {
        return {items.data() + starts[row], items.data() + starts[row + 1]};
    }
};

// Independent faults. Detectors are numbered in decoding order and ascend within a fault. Faults
// are sorted by first detector; those with none come last.
struct Model {
    uint32_t num_observables = 0;
    std::vector<uint32_t> positions;  // Place in the decoding order of each bit of a shot.
    Rows detectors;
    Rows observables;
    std::vector<double> weights;       // ln((1 - p) / p), not negative.
    std::vector<double> quiet_prices;  // See prices.h.
    double typical_weight = 1;         // Of the faults that happen.
    // In a stream's window, the faults that the next window will search afresh. Otherwise empty.
    std::vector<uint8_t> provisional{};

    bool is_provisional(uint32_t fault) const { return !provisional.empty() && provisional[fault]; }
};

// One 16-bit value for each of up to 32 faults of a section.
struct alignas(64) Block {
    int16_t lane[kLanes];
};

// The faults whose first detector is this section's.
struct Section {
    uint32_t first_fault, num_faults, first_block, end_block;
    uint32_t own_word;
    bool can_stay_right;  // Whether some of its faults together leave the detector as it is.
    uint64_t own_bit;     // The detector's bit in a state. Zero in the section of unseen faults.
    Score lightest;
};

// The words of a fault's record: the part of its weight below one tick; its observables if there
// are at most 64, else a linear hash of them; and from kFlips on, the slots that it flips.
enum FaultWord { kWeightRemainder, kLogicalClass, kFlips };

// The faults of one block that flip one detector.
struct Touch {
    uint32_t block, lanes;
};
struct SlotUse {
    uint32_t detector, lanes;
};
// The slots, in one word of the state, that a block's faults flip. Their uses follow in order.
struct Support {
    uint64_t slots;
    size_t first_use;
};

// A detector holds a bit of the state, its slot, from the first section with a fault that flips it
// to its own section.
class Trellis {
   public:
    // Throws std::invalid_argument if the model breaks the rules above or is too wide.
    explicit Trellis(Model model);

    Model model;
    uint32_t width = 1, words = 1;
    std::vector<Section> sections;
    std::vector<Support> support;  // [block][word]
    std::vector<SlotUse> slot_uses;
    std::vector<uint32_t> section_of;  // [block]
    std::vector<Block> quiet_steps;    // Weight plus the quiet prices of the fault's detectors.
    std::vector<int16_t> quiet_price, price_limit;  // [detector], in ticks.
    Score least_quiet_step = kNever;

    uint32_t num_detectors() const { return static_cast<uint32_t>(model.positions.size()); }
    std::span<const Touch> touches(uint32_t detector) const { return touches_[detector]; }
    size_t num_faults() const { return model.weights.size(); }
    const uint64_t* fault_record(size_t fault) const { return &records_[fault * (kFlips + words)]; }

    struct Place {
        uint32_t section, block, lane;
    };
    Place place_of(uint32_t fault) const {
        const auto row = model.detectors[fault];
        const uint32_t section = row.empty() ? num_detectors() : row.front();
        const uint32_t offset = fault - sections[section].first_fault;
        return {section, sections[section].first_block + offset / kLanes, offset % kLanes};
    }

    // These leave `least_quiet_step` and the prices as they are. See Prices::reweigh.
    void set_weight(uint32_t fault, double weight);
    void restore_weight(uint32_t fault, const Trellis& original);

   private:
    std::vector<std::vector<Touch>> touches_;
    std::vector<uint64_t> records_;

    std::vector<uint32_t> assign_slots();
    void set_prices();
    void add_section(uint32_t first_fault, uint32_t end_fault, std::span<const uint32_t> slots);
    void add_block(uint32_t first_fault, uint32_t end_fault, std::span<const uint32_t> slots);
};

// The finalizer of SplitMix64.
inline uint64_t scramble(uint64_t x) {
    x = (x ^ (x >> 30)) * 0xBF58476D1CE4E5B9;
    x = (x ^ (x >> 27)) * 0x94D049BB133111EB;
    return x ^ (x >> 31);
}
constexpr uint64_t kGoldenRatio = 0x9E3779B97F4A7C15;

}  // namespace qcc
