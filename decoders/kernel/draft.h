// The explanation that detours improve, and the prices that follow from it.
//
// A draft is a set of faults. The detectors that it leaves wrong are its defects. Each of its
// faults shares its cost out among the detectors that it alone flips. A detour that takes a fault
// away must pay for those detectors afresh, at about their shares; one that flips such a detector
// can expect the share back, by taking the fault away.
#pragma once

#include <algorithm>
#include <cstdint>
#include <span>
#include <vector>

#include "kernel/stars.h"

namespace qcc {

constexpr int16_t kOutOfReach = 4000;  // A step that no detour takes.

template <class Lanes>
class Draft {
   public:
    Draft(const Trellis& trellis, const Stars& stars)
        : stars_(stars),
          price_limit_(trellis.price_limit),
          sites_(trellis.num_detectors()),
          surcharges_(trellis.num_detectors()),
          is_stale_(trellis.num_detectors(), true),
          holds_(trellis.num_faults()),
          steps_(stars.quiet_steps.size()) {}

    // Starts with no faults, so that every lit detector is a defect.
    void start(std::span<const uint32_t> lit, int bounty) {
        for (uint32_t detector : used_) {
            Site& site = sites_[detector];
            for (uint32_t fault : site.faults) holds_[fault] = false;
            site.faults.clear();
            site.is_defect = site.is_used = false;
            site.share = 0;
            reprice(detector);
        }
        used_.clear();
        num_defects_ = 0;
        bounty_ = bounty;
        for (uint32_t detector : lit) {
            flip(detector);
            reprice(detector);
        }
    }

    void reweigh(uint32_t fault) {
        for (uint32_t detector : stars_.detectors(fault)) is_stale_[detector] = true;
    }

    // What a detour gains for each defect that it mends.
    int bounty() const { return bounty_; }
    void set_bounty(int bounty) {
        bounty_ = bounty;
        for (uint32_t detector : used_) {
            if (is_defect(detector)) reprice(detector);
        }
    }

    bool holds(uint32_t fault) const { return holds_[fault]; }
    bool is_defect(uint32_t detector) const { return sites_[detector].is_defect; }
    size_t num_defects() const { return num_defects_; }
    std::span<const uint32_t> faults_on(uint32_t detector) const { return sites_[detector].faults; }

    void list_defects(std::vector<uint32_t>& defects) const {
        defects.clear();
        for (uint32_t detector : used_) {
            if (is_defect(detector)) defects.push_back(detector);
        }
    }
    void list_faults(std::vector<uint32_t>& faults) const {
        faults.clear();
        for (uint32_t detector : used_) {
            for (uint32_t fault : faults_on(detector)) {
                if (stars_.detectors(fault)[0] == detector) faults.push_back(fault);
            }
        }
    }

    // What a detour adds to its score by flipping a detector with a new fault,
    int price(uint32_t detector) const {
        return stars_.quiet_price[detector] + surcharges_[detector];
    }
    // and by taking one of the draft's faults off it.
    int bared_price(uint32_t detector) const { return toll(detector) + sites_[detector].share; }

    // Adds the faults that the draft lacks, and takes away the ones that it holds.
    void toggle(std::span<const uint32_t> faults) {
        for (uint32_t fault : faults) {
            holds_[fault] = !holds_[fault];
            for (uint32_t detector : stars_.detectors(fault)) {
                flip(detector);
                if (holds_[fault]) {
                    sites_[detector].faults.push_back(fault);
                } else {
                    std::erase(sites_[detector].faults, fault);
                }
                is_stale_[detector] = true;
            }
        }
        for (uint32_t fault : faults) {
            for (uint32_t detector : stars_.detectors(fault)) {
                if (!is_owned(detector)) set_share(detector, 0);
                for (uint32_t held : faults_on(detector)) share_evenly(held);
            }
        }
    }

    // Moves a fault's cost towards those of its detectors that other faults would cover dearly.
    // It goes half way, since its neighbours are moving too.
    void balance(uint32_t fault) {
        leasts_.clear();
        int total = 0;
        for (uint32_t detector : stars_.detectors(fault)) {
            if (!is_owned(detector)) continue;
            const Block* blocks = steps(detector);
            Lanes least = Lanes::all(2 * kTypicalUnits);
            for (uint32_t block = 0; block < stars_.num_blocks(detector); ++block) {
                least = least.min(Lanes::load(blocks[block]));
            }
            total += leasts_.emplace_back(least.least());
        }
        const auto count = static_cast<int>(leasts_.size());
        if (count < 2) return;
        const int* least = leasts_.data();
        for (uint32_t detector : stars_.detectors(fault)) {
            if (!is_owned(detector)) continue;
            const int shift = (*least++ * count - total) / (2 * count);
            set_share(detector, sites_[detector].share + shift);
        }
    }

    // How each fault of a star changes the score of a detour that has touched none of its
    // detectors. The draft's own faults are out of reach.
    const Block* steps(uint32_t centre) {
        Block* blocks = steps_.data() + stars_.first_block(centre);
        if (is_stale_[centre]) refresh(centre, blocks);
        return blocks;
    }

   private:
    struct Site {
        std::vector<uint32_t> faults;
        int16_t share = 0;
        bool is_defect = false, is_used = false;
    };

    const Stars& stars_;
    const std::vector<int16_t>& price_limit_;
    std::vector<Site> sites_;
    std::vector<int16_t> surcharges_;  // Price less quiet price.
    std::vector<uint8_t> is_stale_, holds_;
    std::vector<Block> steps_;
    std::vector<uint32_t> used_, changed_;
    std::vector<int> leasts_;
    size_t num_defects_ = 0;
    int bounty_ = 0;

    // Every open detector costs a little, which favours detours that can soon close.
    int toll(uint32_t detector) const { return stars_.quiet_price[detector] / 4; }

    bool is_owned(uint32_t detector) const {
        return sites_[detector].faults.size() == 1 && !is_defect(detector);
    }

    void flip(uint32_t detector) {
        Site& site = sites_[detector];
        if (!site.is_used) used_.push_back(detector);
        site.is_used = true;
        site.is_defect = !site.is_defect;
        site.is_defect ? ++num_defects_ : --num_defects_;
    }

    void share_evenly(uint32_t fault) {
        int count = 0;
        for (uint32_t detector : stars_.detectors(fault)) count += is_owned(detector);
        for (uint32_t detector : stars_.detectors(fault)) {
            if (is_owned(detector)) set_share(detector, stars_.faults[fault].cost / count);
        }
    }

    void set_share(uint32_t detector, int share) {
        const int limit = price_limit_[detector] / 2;
        sites_[detector].share = static_cast<int16_t>(std::clamp(share, -limit, limit));
        reprice(detector);
    }

    void reprice(uint32_t detector) {
        const Site& site = sites_[detector];
        const int quiet = stars_.quiet_price[detector];
        int price = site.faults.empty() ? quiet : toll(detector) - site.share;
        if (site.is_defect) price = -std::min<int>(bounty_, price_limit_[detector]);
        is_stale_[detector] = true;
        if (surcharges_[detector] == price - quiet) return;
        surcharges_[detector] = static_cast<int16_t>(price - quiet);
        uint8_t* is_stale = is_stale_.data();
        for (uint32_t neighbour : stars_.neighbours(detector)) is_stale[neighbour] = true;
    }

    void refresh(uint32_t centre, Block* blocks) {
        is_stale_[centre] = false;
        std::copy_n(stars_.quiet_steps.data() + stars_.first_block(centre),
                    stars_.num_blocks(centre), blocks);
        // Listing the changed neighbours first takes no branch, and lets their tables load
        // together.
        const auto neighbours = stars_.neighbours(centre);
        if (changed_.size() < neighbours.size()) changed_.resize(neighbours.size());
        size_t count = 0;
        for (uint32_t place = 0; place < neighbours.size(); ++place) {
            changed_[count] = place;
            count += surcharges_[neighbours[place]] != 0;
        }
        const std::span<const uint32_t> changed(changed_.data(), count);
        for (uint32_t place : changed) __builtin_prefetch(stars_.overlap_at(centre, place).data());
        for (uint32_t place : changed) {
            const auto rebate = static_cast<int16_t>(-surcharges_[neighbours[place]]);
            for (const Touch touch : stars_.overlap_at(centre, place)) {
                Lanes::load(blocks[touch.block])
                    .minus(touch.lanes, rebate)
                    .store(blocks[touch.block]);
            }
        }
        for (uint32_t fault : faults_on(centre)) {
            const uint32_t lane = stars_.lane_of(centre, fault);
            blocks[lane / kLanes].lane[lane % kLanes] = kOutOfReach;
        }
    }
};

}  // namespace qcc
