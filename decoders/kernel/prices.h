// Prices estimate what the rest of a shot will cost, so that unfinished paths can be compared.
//
// A path's score is its weight, less the price of each lit detector that it has flipped, plus the
// price of each quiet one. A lit detector's price is the cheapest share of any fault that flips it,
// the fault's weight being split among its lit detectors. Quiet prices come with the model. Every
// complete path flips the same detectors, so prices steer the pruning and cancel in the answer.
#pragma once

namespace qcc {

template <class Lanes>
class Prices {
   public:
    Prices(const Trellis& trellis, const Settings& settings)
        : trellis_(trellis), settings_(settings),
          steps_(trellis.quiet_steps),
          lit_counts_(trellis.weights.size()),
          is_lit_(trellis.sections.size()),
          near_lit_(trellis.sections.size() / 64 + 1) {
        for (int16_t price : trellis.quiet_price) refunds_.push_back(2 * price);
    }

    void set_shot(std::span<const uint32_t> lit) {
        forget_shot();
        lit_.assign(lit.begin(), lit.end());
        for (uint32_t detector : lit) {
            is_lit_[detector] = true;
            mark_near_lit(detector);
            for (const Touch& touch : trellis_.touches(detector)) {
                add(lit_counts_[touch.block], touch.lanes, 1);
                mark_near_lit(trellis_.section_of[touch.block]);
            }
        }
        for (uint32_t detector : lit) {
            const int16_t price = lit_price(detector);
            refunds_[detector] = -2 * price;
            const int16_t change = -price - trellis_.quiet_price[detector];
            for (const Touch& touch : trellis_.touches(detector)) {
                add(steps_[touch.block], touch.lanes, change);
            }
        }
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
    const Settings& settings_;
    std::vector<Block> steps_, lit_counts_;
    std::vector<int16_t> refunds_;
    std::vector<uint8_t> is_lit_;
    std::vector<uint64_t> near_lit_;
    std::vector<uint32_t> lit_;

    static void add(Block& block, uint32_t lanes, int16_t amount) {
        Lanes::load(block).minus(lanes, -amount).store(block);
    }

    void mark_near_lit(uint32_t section) { near_lit_[section / 64] |= uint64_t{1} << section % 64; }

    int16_t lit_price(uint32_t detector) const {
        float price = trellis_.price_limit[detector];
        const auto& k = settings_.knobs;
        for (const Touch& touch : trellis_.touches(detector)) {
            for (uint32_t m = touch.lanes; m; m &= m - 1) {
                int l = std::countr_zero(m);
                float w = trellis_.weights[touch.block].lane[l];
                float c = lit_counts_[touch.block].lane[l];
                if (k[2]) {
                  float deg = trellis_.model.detectors[trellis_.sections[trellis_.section_of[touch.block]].first_fault + (touch.block - trellis_.sections[trellis_.section_of[touch.block]].first_block) * 32 + l].size();
                  w += k[2] * (deg - c) * trellis_.quiet_price[detector];
                }
                price = std::min(price, w / c);
            }
        }
        price = std::min<float>(k[0] * price + k[1] * trellis_.quiet_price[detector], k[3] * trellis_.quiet_price[detector]);
        return std::min<float>(price, trellis_.price_limit[detector]);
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
