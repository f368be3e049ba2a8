// Prices estimate what the rest of a shot will cost, so that unfinished paths can be compared.
//
// A path's score is its weight, less the price of each lit detector that it has flipped, plus the
// price of each quiet one. A fault's step is what it adds to the score of a clean path. Quiet
// prices come with the model. Lit prices are set for each shot, as high as they go with no step
// below zero, so a fault that explains its detectors well has a step near zero. Every complete path
// flips the same detectors, so prices steer the pruning and cancel in the answer.
#pragma once

#include <algorithm>
#include <bit>
#include <span>
#include <vector>

#include "kernel/trellis.h"

namespace qcc {

template <class Lanes>
class Prices {
   public:
    explicit Prices(const Trellis& trellis)
        : trellis_(trellis),
          steps_(trellis.quiet_steps),
          lit_counts_(trellis.quiet_steps.size()),
          is_lit_(trellis.sections.size()),
          near_lit_(trellis.sections.size() / 64 + 1) {
        for (int16_t price : trellis.quiet_price) refunds_.push_back(2 * price);
    }

    // The trellis now has other weights for these faults, and its first ones for all the rest.
    void reweigh(std::span<const uint32_t> faults) {
        for (const Trellis::Place& place : reweighed_) copy_step(place);
        reweighed_.clear();
        for (uint32_t fault : faults) copy_step(reweighed_.emplace_back(trellis_.place_of(fault)));
    }

    void set_shot(std::span<const uint32_t> lit) {
        forget_shot();
        for (const Trellis::Place& place : reweighed_) {
            const Score step = steps_[place.block].lane[place.lane] * kTick;
            if (step < trellis_.least_quiet_step) mark_near_lit(place.section);
        }
        lit_.assign(lit.begin(), lit.end());
        for (uint32_t detector : lit) {
            is_lit_[detector] = true;
            mark_near_lit(detector);
            refunds_[detector] = 0;
            const int16_t quiet_price = trellis_.quiet_price[detector];
            for (const Touch touch : trellis_.touches(detector)) {
                subtract(lit_counts_[touch.block], touch.lanes, -kCountUnit);
                subtract(steps_[touch.block], touch.lanes, quiet_price);
                mark_near_lit(trellis_.section_of[touch.block]);
            }
        }
        // The second round hands out what the first left over where neighbours settled for less.
        raise_lit_prices();
        raise_lit_prices();
    }

    bool is_lit(uint32_t section) const { return is_lit_[section]; }

    // How each fault of a block changes the score of a path that has flipped no open detector.
    Lanes clean_steps(uint32_t block) const { return Lanes::load(steps_[block]); }

    // What comes off a fault's step if the path has already flipped this detector of it.
    int16_t refund(uint32_t detector) const { return refunds_[detector]; }

    // The first section from `section` on that is lit or has a fault on a lit detector, or `end`.
    uint32_t next_near_lit(uint32_t section, uint32_t end) const {
        for (; section < end; section = (section | 63) + 1) {
            if (const uint64_t ahead = near_lit_[section / 64] >> section % 64) {
                return std::min(end, section + std::countr_zero(ahead));
            }
        }
        return end;
    }

   private:
    const Trellis& trellis_;
    std::vector<Block> steps_, lit_counts_;
    std::vector<int16_t> refunds_;
    std::vector<uint8_t> is_lit_;
    std::vector<uint64_t> near_lit_;
    std::vector<uint32_t> lit_;
    std::vector<int16_t> rises_;
    std::vector<Trellis::Place> reweighed_;

    void copy_step(const Trellis::Place& place) {
        steps_[place.block].lane[place.lane] = trellis_.quiet_steps[place.block].lane[place.lane];
    }

    static void subtract(Block& block, uint32_t lanes, int16_t amount) {
        Lanes::load(block).minus(lanes, amount).store(block);
    }

    void mark_near_lit(uint32_t section) { near_lit_[section / 64] |= uint64_t{1} << section % 64; }

    // Gives each lit detector the least share that it has in the step of any of its faults.
    void raise_lit_prices() {
        rises_.clear();
        for (uint32_t detector : lit_) {
            Lanes least = Lanes::all(trellis_.price_limit[detector] + refunds_[detector] / 2);
            for (const Touch touch : trellis_.touches(detector)) {
                least = least.min_share(touch.lanes, steps_[touch.block], lit_counts_[touch.block]);
            }
            rises_.push_back(least.least());
        }
        for (size_t index = 0; index < lit_.size(); ++index) {
            const int16_t rise = rises_[index];
            if (!rise) continue;
            refunds_[lit_[index]] -= 2 * rise;
            for (const Touch touch : trellis_.touches(lit_[index])) {
                subtract(steps_[touch.block], touch.lanes, rise);
            }
        }
    }

    void forget_shot() {
        for (uint32_t detector : lit_) {
            is_lit_[detector] = false;
            refunds_[detector] = 2 * trellis_.quiet_price[detector];
            for (const Touch& touch : trellis_.touches(detector)) {
                Lanes::load(trellis_.quiet_steps[touch.block]).store(steps_[touch.block]);
                Lanes::all(0).store(lit_counts_[touch.block]);
            }
        }
        std::fill(near_lit_.begin(), near_lit_.end(), 0);
    }
};

}  // namespace qcc
