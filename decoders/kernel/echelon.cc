#include "kernel/echelon.h"

#include <algorithm>

namespace qcc {
namespace {

// Of a basis of the reachable states. No later row has the bit that this one leads with.
struct Row {
    std::vector<uint64_t> slots;
    uint32_t set;
    size_t lead_word;
    uint64_t lead_bit;
};

void add_to(std::vector<uint64_t>& target, const std::vector<uint64_t>& source) {
    for (size_t word = 0; word < target.size(); ++word) target[word] ^= source[word];
}

}  // namespace

bool Echelon::can_flip(uint32_t detector) {
    std::call_once(built_, [this] { build(); });
    return pivot_set_[detector] != kNone;
}

uint32_t Echelon::add_set(uint32_t left, uint32_t right) {
    sets_.push_back({left, right});
    return static_cast<uint32_t>(sets_.size() - 1);
}

void Echelon::build() {
    const size_t words = trellis_.words;
    pivot_set_.assign(trellis_.num_detectors(), kNone);
    pivot_slots_.assign(trellis_.num_detectors() * words, 0);
    std::vector<Row> basis;
    std::vector<uint64_t> slots;
    std::vector<uint32_t> used;
    for (uint32_t detector = 0; detector < trellis_.num_detectors(); ++detector) {
        const Section& section = trellis_.sections[detector];
        const uint32_t end = section.first_fault + section.num_faults;
        for (uint32_t fault = section.first_fault; fault < end; ++fault) {
            const uint64_t* flips = trellis_.fault_record(fault) + kFlips;
            slots.assign(flips, flips + words);
            used.clear();
            for (const Row& row : basis) {
                if (!(slots[row.lead_word] & row.lead_bit)) continue;
                add_to(slots, row.slots);
                used.push_back(row.set);
            }
            const auto lead = std::find_if(slots.begin(), slots.end(), [](auto w) { return w; });
            if (lead == slots.end()) continue;
            uint32_t set = add_set(fault, kNone);
            for (uint32_t other : used) set = add_set(set, other);
            basis.push_back(
                {slots, set, static_cast<size_t>(lead - slots.begin()), *lead & -*lead});
        }

        // The last row that flips the detector clears it from earlier rows, keeping their leads.
        const Row* pivot = nullptr;
        for (auto row = basis.rbegin(); row != basis.rend(); ++row) {
            if (!(row->slots[section.own_word] & section.own_bit)) continue;
            if (pivot) {
                add_to(row->slots, pivot->slots);
                row->set = add_set(row->set, pivot->set);
            } else {
                pivot = &*row;
            }
        }
        if (!pivot) continue;
        pivot_set_[detector] = pivot->set;
        std::copy_n(pivot->slots.begin(), words, &pivot_slots_[detector * words]);
        basis.erase(basis.begin() + (pivot - basis.data()));
    }
}

std::vector<uint32_t> Echelon::faults_flipping(uint32_t detector) const {
    std::vector<uint32_t> faults;
    std::vector<uint8_t> taken(pivot_set_[detector] + 1);
    taken.back() = 1;
    for (size_t index = taken.size(); index--;) {
        if (!taken[index]) continue;
        const FaultSet set = sets_[index];
        if (set.right == kNone) {
            faults.push_back(set.left);
        } else {
            taken[set.left] ^= 1;
            taken[set.right] ^= 1;
        }
    }
    return faults;
}

}  // namespace qcc
