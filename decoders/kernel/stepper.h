// Carries a beam across a section: branch, prune, merge.
//
// A branch is a set of the section's faults that leaves its detector as the shot has it. Sets grow
// one fault at a time, and only while their score stays within the margin of the best.
#pragma once

#include <algorithm>
#include <bit>
#include <span>
#include <vector>

#include "kernel/beam.h"
#include "kernel/prices.h"
#include "kernel/settings.h"
#include "kernel/trail.h"

namespace qcc {

template <class Lanes, int Words>
class Stepper {
   public:
    Stepper(const Trellis& trellis, const Settings& settings, const Prices<Lanes>& prices,
            Trail& trail)
        : trellis_(trellis),
          prices_(prices),
          trail_(trail),
          sum_paths_(settings.sum_paths),
          index_(settings.sum_paths || settings.find_rivals) {}

    bool was_capped = false;
    size_t work = 0;  // States handled.

    void set_limits(Score margin, size_t cap) {
        margin_ = margin;
        cap_ = cap;
    }

    // The first section from `index` on that can change the beam, or `end`.
    uint32_t skip_idle(const Beam<Words>& beam, uint32_t index, uint32_t end) const {
        if (beam.size() > 4) return index;
        State<Words> any = beam[0];
        for (size_t at = 1; at < beam.size(); ++at) {
            for (int word = 0; word < Words; ++word) any.flipped[word] |= beam[at].flipped[word];
        }
        const bool can_jump = any.is_clean() && margin_ < trellis_.least_quiet_step;
        const int16_t room = to_ticks(margin_);
        for (; index < end; ++index) {
            if (can_jump && (index = prices_.next_near_lit(index, end)) == end) break;
            const Section& section = trellis_.sections[index];
            if (prices_.is_lit(index) || any.flipped[own_word(section)] & section.own_bit) break;
            if (section.can_stay_right && least_clean_steps(section).at_most(room)) break;
        }
        return index;
    }

    // Returns false, with the beam as it was, if no state can cross this section.
    bool cross(Beam<Words>& beam, uint32_t index) {
        const Section& section = trellis_.sections[index];
        const uint32_t word = own_word(section);
        const uint64_t own_bit = section.own_bit, wanted = prices_.is_lit(index) ? own_bit : 0;
        work += beam.size();
        if (beam.size() == 1 && !section.can_stay_right)
            return cross_alone(beam[0], section, wanted);

        // States that have the detector right stay in the beam. The others must take a fault.
        if (forced_.size() < beam.size()) forced_.resize(2 * beam.size());
        State<Words>*stays = beam.data(), *forced = forced_.data();
        Score best = kNever, worst = -kNever;
        for (const auto& state : beam) {
            const bool passes = (state.flipped[word] & own_bit) == wanted;
            best = std::min(best, state.score + !passes * kNever);
            worst = std::max(worst, state.score);
            *forced = state;
            *stays = state;
            stays += passes;
            forced += !passes;
        }
        const std::span<const State<Words>> wrong(forced_.data(), forced);
        if (stays == beam.data()) {
            if (!section.num_faults) {
                beam.assign(wrong.begin(), wrong.end());
                return false;
            }
            best = best_single_step(leader(wrong), section);
        }
        beam.erase(beam.begin() + (stays - beam.data()), beam.end());
        limit_ = best + margin_;

        arrivals_.clear();
        for (const auto& state : wrong) branch(state, 0, section, wanted);
        if (section.can_stay_right) start_pairs(beam, best, section, wanted);
        while (!growing_.empty()) {
            if (growing_.size() > cap_) apply_cap(growing_);
            std::swap(growing_, grown_);
            growing_.clear();
            work += grown_.size();
            for (const auto& state : grown_) branch(state, state.next_fault, section, wanted);
        }

        if (worst > limit_) drop_past_limit(beam);
        if (wanted) {
            for (auto& state : beam) state.flipped[word] ^= wanted;
        }
        if (!arrivals_.empty()) merge_arrivals(beam);
        if (beam.size() > cap_) apply_cap(beam);
        return true;
    }

   private:
    const Trellis& trellis_;
    const Prices<Lanes>& prices_;
    Trail& trail_;
    const bool sum_paths_;
    const SumBonus& sum_bonus_ = SumBonus::shared();
    BeamIndex<Words> index_;
    Score margin_ = 0, limit_ = 0;
    size_t cap_ = 0;
    Beam<Words> forced_, arrivals_, growing_, grown_;
    std::vector<Score> scratch_;

    uint32_t words() const { return Words <= 2 ? Words : trellis_.words; }

    static int16_t to_ticks(Score room) {
        return static_cast<int16_t>(
            std::clamp<Score>(room >> kTickShift, INT16_MIN, kEmptyLane - 1));
    }

    static uint32_t own_word(const Section& section) { return Words == 1 ? 0 : section.own_word; }

    Lanes least_clean_steps(const Section& section) const {
        Lanes least = Lanes::all(kEmptyLane);
        for (uint32_t block = section.first_block; block < section.end_block; ++block) {
            least = least.min(prices_.clean_steps(block));
        }
        return least;
    }

    // How each fault of a block changes this state's score.
    Lanes steps(const State<Words>& state, uint32_t block) const {
        Lanes result = prices_.clean_steps(block);
        const Support* support = &trellis_.support[size_t{block} * words()];
        for (uint32_t word = 0; word < words(); ++word) {
            const uint64_t slots = support[word].slots;
            const SlotUse* uses = trellis_.slot_uses.data() + support[word].first_use;
            for (uint64_t bits = state.flipped[word] & slots; bits; bits &= bits - 1) {
                const SlotUse use = uses[std::popcount(slots & ~bits & (bits - 1))];
                result = result.minus(use.lanes, prices_.refund(use.detector));
            }
        }
        return result;
    }

    // One state and at most one fault leave no choice.
    bool cross_alone(State<Words>& state, const Section& section, uint64_t wanted) {
        if ((state.flipped[own_word(section)] & section.own_bit) != wanted) {
            if (!section.num_faults) return false;
            Block step;
            steps(state, section.first_block).store(step);
            const uint32_t fault = section.first_fault;
            take(state, state, fault, score_after(state, fault, step.lane[0]),
                 trail_.extend(state.trail, fault));
        }
        state.flipped[own_word(section)] ^= wanted;
        return true;
    }

    // Two faults can cancel on a detector that is right already. That seldom pays unless one of
    // them would be in reach of a clean state with the same score.
    void start_pairs(const Beam<Words>& beam, Score best, const Section& section, uint64_t wanted) {
        const Lanes least = least_clean_steps(section);
        if (beam.empty() || !least.at_most(to_ticks(limit_ - best))) return;
        const Score pair_limit = limit_ - least.least() * kTick;
        for (const auto& state : beam) {
            if (state.score <= pair_limit) branch(state, 0, section, wanted);
        }
    }

    void drop_past_limit(Beam<Words>& beam) const {
        auto kept = beam.begin();
        const Score limit = limit_;
        for (const auto& state : beam) {
            const bool keep = state.score <= limit;
            *kept = state;
            kept += keep;
        }
        beam.erase(kept, beam.end());
    }

    // An upper bound on the best score after the section, from a state that must take a fault.
    Score best_single_step(const State<Words>& state, const Section& section) const {
        Lanes least = Lanes::all(kEmptyLane);
        for (uint32_t block = section.first_block; block < section.end_block; ++block) {
            least = least.min(steps(state, block));
        }
        return state.score + (least.least() + 1) * kTick;
    }

    // Adds to `from` each fault of the section, from the `first`, that keeps it within the limit.
    void branch(const State<Words>& from, uint32_t first, const Section& section, uint64_t wanted) {
        const bool arrives = (~from.flipped[own_word(section)] & section.own_bit) == wanted;
        uint32_t allowed = ~uint32_t{0} << first % kLanes;
        for (uint32_t block = section.first_block + first / kLanes; block < section.end_block;
             ++block, allowed = ~uint32_t{0}) {
            const Lanes block_steps = steps(from, block);
            uint32_t lanes = block_steps.at_most(to_ticks(limit_ - from.score)) & allowed;
            if (!lanes) continue;
            Block step;
            block_steps.store(step);
            for (; lanes; lanes &= lanes - 1) {
                const int lane = std::countr_zero(lanes);
                const uint32_t offset = (block - section.first_block) * kLanes + lane;
                const uint32_t fault = section.first_fault + offset;
                const Score score = score_after(from, fault, step.lane[lane]);
                const uint32_t trail = trail_.extend(from.trail, fault);
                if (arrives) {
                    limit_ = std::min(limit_, score + margin_);
                    take(arrivals_.emplace_back(), from, fault, score, trail);
                    arrivals_.back().flipped[own_word(section)] ^= wanted;
                }
                // A finished branch needs two more faults to be one again: ask for more room.
                const bool has_room = !arrives || score + section.lightest <= limit_;
                const uint32_t still_needed = arrives && section.own_bit ? 2 : 1;
                if (has_room && offset + still_needed < section.num_faults) {
                    take(growing_.emplace_back(), from, fault, score, trail);
                    growing_.back().next_fault = offset + 1;
                }
            }
            if (growing_.size() > 8 * cap_) apply_cap(growing_);
            if (arrivals_.size() > 8 * cap_) {
                was_capped = true;
                limit_ = std::min(limit_, keep_best(arrivals_, 4 * cap_, scratch_));
            }
        }
    }

    Score score_after(const State<Words>& from, uint32_t fault, int16_t step) const {
        return from.score + step * kTick + Score(trellis_.fault_record(fault)[kWeightRemainder]);
    }

    void take(State<Words>& state, const State<Words>& from, uint32_t fault, Score score,
              uint32_t trail) const {
        const uint64_t* record = trellis_.fault_record(fault);
        state.score = score;
        state.logical_class = from.logical_class ^ record[kLogicalClass];
        state.trail = trail;
        for (uint32_t word = 0; word < words(); ++word) {
            state.flipped[word] = from.flipped[word] ^ record[kFlips + word];
        }
    }

    void merge_arrivals(Beam<Words>& beam) {
        index_.reset(beam, arrivals_.size());
        for (const auto& state : arrivals_) {
            if (state.score > limit_) continue;
            const size_t at = index_.find_or_add(beam, state);
            if (at == beam.size()) {
                beam.push_back(state);
                continue;
            }
            State<Words>& met = beam[at];
            const Score lead = met.score - state.score;
            if (lead > 0) met = state;
            if (sum_paths_) met.score -= sum_bonus_(std::abs(lead));
        }
    }

    void apply_cap(Beam<Words>& states) {
        was_capped = true;
        keep_best(states, cap_, scratch_);
    }
};

}  // namespace qcc
