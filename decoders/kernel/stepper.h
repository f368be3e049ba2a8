// Carries a beam across sections: branch, prune, merge.
//
// A branch is a set of the section's faults that leaves its detector as the shot has it. Sets grow
// one fault at a time, and only while their score stays within the margin of the best.
#pragma once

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
    size_t work = 0;

    void set_limits(Score margin, size_t cap) {
        margin_ = margin;
        cap_ = cap;
    }

    // Crosses the sections from `section` to `end`. Returns `end`, or else the section that no
    // state can cross, with the beam as it was before it.
    uint32_t advance(Beam<Words>& beam, uint32_t section, uint32_t end) {
        for (; section < end; ++section) {
            if (beam.size() == 1 && beam[0].is_clean()) {
                section = skip_quiet(section, end);
                if (section == end) break;
            }
            if (!cross(beam, section)) break;
        }
        return section;
    }

   private:
    const Trellis& trellis_;
    const Prices<Lanes>& prices_;
    Trail& trail_;
    const bool sum_paths_;
    SumBonus sum_bonus_;
    BeamIndex<Words> index_;
    Score margin_ = 0, limit_ = 0;
    size_t cap_ = 0;
    Beam<Words> arrivals_, growing_, grown_;
    std::vector<Score> scratch_;

    uint32_t words() const { return Words <= 2 ? Words : trellis_.words; }

    static int16_t to_ticks(Score room) {
        return static_cast<int16_t>(
            std::clamp<Score>(room >> kTickShift, INT16_MIN, kEmptyLane - 1));
    }

    // The next section where a lone clean state has to branch, or may.
    uint32_t skip_quiet(uint32_t index, uint32_t end) const {
        const int16_t room = to_ticks(margin_);
        for (; index < end; ++index) {
            if (margin_ < trellis_.least_quiet_step) index = prices_.next_near_lit(index, end);
            if (index == end || prices_.is_lit(index)) break;
            const Section& section = trellis_.sections[index];
            for (uint32_t block = section.first_block; block < section.end_block; ++block) {
                if (prices_.clean_steps(block).at_most(room)) return index;
            }
        }
        return index;
    }

    Lanes steps(const State<Words>& state, uint32_t block) const {
        Lanes result = prices_.clean_steps(block);
        const SlotUse* uses = &trellis_.slot_uses[size_t{block} * trellis_.width];
        const uint64_t* support = &trellis_.support[size_t{block} * words()];
        for (uint32_t word = 0; word < words(); ++word) {
            for (uint64_t bits = state.flipped[word] & support[word]; bits; bits &= bits - 1) {
                const SlotUse& use = uses[64 * word + std::countr_zero(bits)];
                result = result.minus(use.lanes, prices_.refund(use.detector));
            }
        }
        return result;
    }

    bool cross(Beam<Words>& beam, uint32_t index) {
        const Section& section = trellis_.sections[index];
        const uint32_t own_word = Words == 1 ? 0 : section.own_word;
        const uint64_t wanted = prices_.is_lit(index) ? section.own_bit : 0;
        work += beam.size();
        counters[0]++; counters[1] += beam.size();

        Score best = kNever;
        for (const auto& state : beam) {
            const bool passes = (state.flipped[own_word] & section.own_bit) == wanted;
            best = std::min(best, passes ? state.score : kNever);
        }
        if (best == kNever) {
            if (section.first_block == section.end_block) return false;
            best = best_single_step(leader(beam), section);
        }
        limit_ = best + margin_;

        arrivals_.clear();
        for (const auto& state : beam) branch(state, 0, section, wanted);
        while (!growing_.empty()) {
            if (growing_.size() > cap_) apply_cap(growing_);
            std::swap(growing_, grown_);
            growing_.clear();
            work += grown_.size();
            counters[2] += grown_.size();
            for (const auto& state : grown_) branch(state, state.next_fault, section, wanted);
        }

        size_t kept = 0;
        for (size_t at = 0; at < beam.size(); ++at) {
            State<Words> state = beam[at];
            state.flipped[own_word] ^= wanted;
            beam[kept] = state;
            kept += !(state.flipped[own_word] & section.own_bit) & (state.score <= limit_);
        }
        beam.resize(kept);
        if (!arrivals_.empty()) merge_arrivals(beam);
        if (beam.size() > cap_) apply_cap(beam);
        return true;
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
        const uint32_t own_word = Words == 1 ? 0 : section.own_word;
        const bool arrives = (~from.flipped[own_word] & section.own_bit) == wanted;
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
                State<Words> state = take(from, section.first_fault + offset, step.lane[lane]);
                state.next_fault = offset + 1;
                counters[3]++;
                // A finished branch needs two more faults to be one again: ask for more room.
                if (!arrives || state.score + section.lightest <= limit_) growing_.push_back(state);
                if (arrives) {
                    limit_ = std::min(limit_, state.score + margin_);
                    state.flipped[own_word] ^= wanted;
                    arrivals_.push_back(state);
                }
            }
            if (growing_.size() > 8 * cap_) apply_cap(growing_);
            if (arrivals_.size() > 8 * cap_) {
                was_capped = true;
                limit_ = std::min(limit_, keep_best(arrivals_, 4 * cap_, scratch_));
            }
        }
    }

    State<Words> take(State<Words> state, uint32_t index, int16_t step) {
        const Fault& fault = trellis_.faults[index];
        const uint64_t* flips = &trellis_.flips[size_t{index} * words()];
        state.score += step * kTick + (fault.weight & (kTick - 1));
        state.logical_class ^= fault.logical_class;
        state.trail = trail_.extend(state.trail, index);
        for (uint32_t word = 0; word < words(); ++word) state.flipped[word] ^= flips[word];
        return state;
    }

    void merge_arrivals(Beam<Words>& beam) {
        index_.reset(beam, arrivals_.size());
        for (const auto& state : arrivals_) {
            if (state.score > limit_) continue;
            uint32_t& cell = index_.cell_for(beam, state);
            if (!cell) {
                beam.push_back(state);
                cell = static_cast<uint32_t>(beam.size());
                continue;
            }
            State<Words>& met = beam[cell - 1];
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
