#include "kernel/trellis.h"

#include <algorithm>
#include <cmath>
#include <functional>
#include <map>
#include <stdexcept>

namespace qcc {
namespace {

// A fault's weight and the prices of its detectors must fit one lane together.
constexpr int kPriceBudget = 20000;
constexpr int kMaxPrice = 8000;

void require(bool holds, const char* complaint) {
    if (!holds) throw std::invalid_argument(complaint);
}

void check_rows(const Rows& rows, size_t num_rows, size_t num_columns) {
    require(rows.has_rows(num_rows), "The row starts do not match the faults.");
    for (size_t index = 0; index < num_rows; ++index) {
        const auto row = rows[index];
        require(std::adjacent_find(row.begin(), row.end(), std::greater_equal<>()) == row.end() &&
                    (row.empty() || row.back() < num_columns),
                "A fault's targets must ascend and be in range.");
    }
}

uint32_t first_detector(const Model& model, size_t fault) {
    const auto row = model.detectors[fault];
    return row.empty() ? static_cast<uint32_t>(model.positions.size()) : row.front();
}

void check(const Model& model) {
    const size_t num_detectors = model.positions.size();
    check_rows(model.detectors, model.weights.size(), num_detectors);
    check_rows(model.observables, model.weights.size(), model.num_observables);
    std::vector<bool> taken(num_detectors);
    for (uint32_t position : model.positions) {
        require(position < num_detectors && !taken[position], "The order is no permutation.");
        taken[position] = true;
    }
    require(model.quiet_prices.size() == num_detectors, "Each detector needs a price.");
    require(model.provisional.empty() || model.provisional.size() == model.weights.size(),
            "Each fault must be provisional or not.");
    require(model.typical_weight > 0, "The typical weight must be positive.");
    for (double price : model.quiet_prices) require(price >= 0, "A price is negative.");
    for (size_t fault = 0; fault < model.weights.size(); ++fault) {
        require(model.weights[fault] >= 0 && model.weights[fault] <= kMaxWeight,
                "A weight is out of range.");
        require(fault == 0 || first_detector(model, fault - 1) <= first_detector(model, fault),
                "The faults are not sorted by first detector.");
    }
}

uint64_t class_of(std::span<const uint32_t> observables) {
    uint64_t result = 0;
    for (uint32_t index : observables) {
        result ^= index < 64 ? uint64_t{1} << index : scramble(index * kGoldenRatio);
    }
    return result;
}

}  // namespace

Trellis::Trellis(Model source) : model(std::move(source)) {
    check(model);
    const std::vector<uint32_t> slots = assign_slots();
    require(width <= kMaxWidth, "The trellis is too wide.");
    words = (width + 63) / 64;
    set_prices();

    const auto num_faults = static_cast<uint32_t>(model.weights.size());
    records_.resize(size_t{num_faults} * (kFlips + words));
    touches_.resize(num_detectors());
    for (uint32_t fault = 0; sections.size() < num_detectors() || fault < num_faults;) {
        const uint32_t first = fault;
        while (fault < num_faults && first_detector(model, fault) == sections.size()) ++fault;
        add_section(first, fault, slots);
    }
}

void Trellis::set_weight(uint32_t fault, double weight) {
    const Place place = place_of(fault);
    const Score old = to_score(model.weights[fault]), score = to_score(weight);
    model.weights[fault] = weight;
    records_[size_t{fault} * (kFlips + words) + kWeightRemainder] = uint64_t(score % kTick);
    quiet_steps[place.block].lane[place.lane] += static_cast<int16_t>(score / kTick - old / kTick);
    sections[place.section].lightest = std::min(sections[place.section].lightest, score);
}

void Trellis::restore_weight(uint32_t fault, const Trellis& original) {
    set_weight(fault, original.model.weights[fault]);
    const uint32_t section = place_of(fault).section;
    sections[section].lightest = original.sections[section].lightest;
}

std::vector<uint32_t> Trellis::assign_slots() {
    constexpr uint32_t kNone = UINT32_MAX;
    std::vector<uint32_t> slots(num_detectors(), kNone), spare{0};
    auto open = [&](uint32_t detector) {
        if (slots[detector] != kNone) return;
        if (spare.empty()) spare.push_back(width++);
        slots[detector] = spare.back();
        spare.pop_back();
    };
    size_t fault = 0;
    for (uint32_t detector = 0; detector < num_detectors(); ++detector) {
        open(detector);
        for (; fault < model.weights.size() && first_detector(model, fault) == detector; ++fault) {
            for (uint32_t flipped : model.detectors[fault]) open(flipped);
        }
        spare.push_back(slots[detector]);
    }
    return slots;
}

void Trellis::set_prices() {
    price_limit.assign(num_detectors(), kMaxPrice);
    for (size_t fault = 0; fault < model.weights.size(); ++fault) {
        const auto row = model.detectors[fault];
        for (uint32_t detector : row) {
            const auto share = static_cast<int16_t>(kPriceBudget / row.size());
            price_limit[detector] = std::min(price_limit[detector], share);
        }
    }
    for (uint32_t detector = 0; detector < num_detectors(); ++detector) {
        const double ticks = std::round(model.quiet_prices[detector] * (kNat / kTick));
        quiet_price.push_back(static_cast<int16_t>(std::min<double>(ticks, price_limit[detector])));
    }
}

void Trellis::add_section(uint32_t first_fault, uint32_t end_fault,
                          std::span<const uint32_t> slots) {
    const auto index = static_cast<uint32_t>(sections.size());
    Section section{};
    section.first_fault = first_fault;
    section.num_faults = end_fault - first_fault;
    section.first_block = static_cast<uint32_t>(section_of.size());
    section.can_stay_right = section.num_faults > 1 || index == num_detectors();
    section.lightest = kNever;
    if (index < num_detectors()) {
        section.own_word = slots[index] / 64;
        section.own_bit = uint64_t{1} << slots[index] % 64;
    }
    for (uint32_t fault = first_fault; fault < end_fault; ++fault) {
        section.lightest = std::min(section.lightest, to_score(model.weights[fault]));
    }
    for (uint32_t fault = first_fault; fault < end_fault; fault += kLanes) {
        add_block(fault, std::min(end_fault, fault + kLanes), slots);
        if (!section.can_stay_right) continue;
        const int16_t* steps = quiet_steps.back().lane;
        least_quiet_step =
            std::min(least_quiet_step, *std::min_element(steps, steps + kLanes) * kTick);
    }
    section.end_block = static_cast<uint32_t>(section_of.size());
    sections.push_back(section);
}

void Trellis::add_block(uint32_t first_fault, uint32_t end_fault, std::span<const uint32_t> slots) {
    Block steps;
    std::fill_n(steps.lane, kLanes, kEmptyLane);
    std::map<uint32_t, SlotUse> use_of_slot;
    for (uint32_t fault = first_fault; fault < end_fault; ++fault) {
        const Score weight = to_score(model.weights[fault]);
        uint64_t* record = &records_[size_t{fault} * (kFlips + words)];
        record[kWeightRemainder] = static_cast<uint64_t>(weight % kTick);
        record[kLogicalClass] = class_of(model.observables[fault]);
        auto step = static_cast<int16_t>(weight / kTick);
        for (uint32_t detector : model.detectors[fault]) {
            const uint32_t slot = slots[detector];
            record[kFlips + slot / 64] |= uint64_t{1} << slot % 64;
            use_of_slot[slot].detector = detector;
            use_of_slot[slot].lanes |= uint32_t{1} << (fault - first_fault);
            step += quiet_price[detector];
        }
        steps.lane[fault - first_fault] = step;
    }

    const auto block = static_cast<uint32_t>(section_of.size());
    support.resize(support.size() + words);
    for (const auto& [slot, use] : use_of_slot) {
        Support& word = support[size_t{block} * words + slot / 64];
        if (!word.slots) word.first_use = slot_uses.size();
        word.slots |= uint64_t{1} << slot % 64;
        slot_uses.push_back(use);
        touches_[use.detector].push_back({block, use.lanes});
    }
    quiet_steps.push_back(steps);
    section_of.push_back(static_cast<uint32_t>(sections.size()));
}

}  // namespace qcc
