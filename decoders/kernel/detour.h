// Viterbi's algorithm on the trellis of departures from a draft.
//
// A detour starts at a seed: it takes one of the draft's faults away, or sets out to mend a defect.
// Its state is the set of detectors that it has left open. Each step picks one of them, and adds or
// takes away a fault on it; detours that reach the same state merge. A detour with nothing open is
// closed, and leads to another explanation. Only one place is in doubt at a time, so the states do
// not multiply with the size of the model.
#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>
#include <span>
#include <vector>

#include "kernel/draft.h"
#include "kernel/trail.h"
#include "kernel/visits.h"

namespace qcc {

struct Effort {
    int margin;  // In the units of stars.h.
    uint32_t cap;
    uint32_t depth;
    bool picks_by_price;  // Either way of picking finds some detours that the other loses.
};

template <class Lanes>
class DetourSearch {
   public:
    DetourSearch(const Stars& stars, Draft<Lanes>& draft)
        : stars_(stars), draft_(draft), is_barred_(stars.faults.size()) {}

    // A closed detour that mends no defect and was not taken.
    struct Loop {
        int cost;
        uint32_t trail;
        uint64_t logical_class;
    };

    // Whether a detour may stop short, at a bounty for each open detector. If not, mending a
    // defect is worth any cost.
    bool may_leave_defects = true;
    size_t work = 0;              // States handled.
    std::vector<uint32_t> found;  // The faults to toggle, after a search that returned true.
    bool found_is_loop = false;   // Whether they leave the defects as they are.
    int least_dropped = 0;        // The best score that the cap cut off in the last search.
    std::vector<Loop> loops;      // Those that the last search met.

    void list_faults(const Loop& loop, std::vector<uint32_t>& faults) const {
        trail_.difference(loop.trail, Trail::kRoot, faults);
    }

    // Searches skip the states that earlier ones reached as cheaply, until this is called.
    void forget() { visits_.clear(); }

    // Keeps detours from adding a fault, or lets them again.
    void bar(uint32_t fault, bool barred) { is_barred_[fault] = barred; }

    // Each of these two returns whether it has found a detour that improves the draft.
    bool from_fault(uint32_t fault, const Effort& effort) {
        begin(effort);
        add_walk(Walk{}, fault, true);
        return run(0);
    }

    bool from_defect(uint32_t detector, const Effort& effort) {
        begin(effort);
        const int bounty = draft_.bounty();
        const int price = std::min(bounty, kMaxSeedPrice);
        next_marks_.push_back({detector, static_cast<int16_t>(-price), true, true});
        next_walks_.push_back({.hash = Stars::hash_of(detector),
                               .cost = -bounty,
                               .score = price - bounty,
                               .end_mark = 1,
                               .num_open = 1,
                               .num_mended = 1});
        if (may_leave_defects) return run(0);
        forget();
        return run(kFar);
    }

    // Finds the loops through a fault, whether or not they gain.
    void survey(uint32_t fault, const Effort& effort) {
        begin(effort);
        add_walk(Walk{}, fault, true);
        surveys_ = true;
        run(0);
    }

   private:
    static constexpr int kFar = 1 << 28;
    static constexpr int kMaxSeedPrice = 64;
    // States of one depth may differ by this much more than the margin.
    static constexpr int kExtraSpread = 32;
    // After a gain, a greater one often follows within a few steps.
    static constexpr uint32_t kStepsAfterGain = 2;
    // Moves kept for each place in the beam. Many of them reach the same state.
    static constexpr size_t kMovesPerState = 3;

    // A detector that is open, or whose price the detour has changed.
    struct Mark {
        uint32_t detector;
        int16_t effect;  // What flipping it now adds to the score.
        bool is_open;
        bool is_bared;  // The draft has nothing left to give back here.
    };
    struct Walk {
        uint64_t hash = 0;
        int cost = 0;   // Of the faults added, less those taken away and the bounties won.
        int score = 0;  // Cost plus the prices of the open detectors.
        uint32_t trail = Trail::kRoot;
        uint32_t first_mark = 0, end_mark = 0;
        uint32_t num_open = 0;
        uint32_t num_mended = 0;
    };
    struct Move {
        uint32_t walk, fault;
    };

    const Stars& stars_;
    Draft<Lanes>& draft_;
    Trail trail_;
    std::vector<Walk> walks_, next_walks_;
    std::vector<Mark> marks_, next_marks_;
    std::vector<Move> moves_;
    std::vector<uint64_t> ranks_;  // A move's score, then its place in `moves_`.
    std::vector<Block> steps_;
    std::vector<uint8_t> is_barred_;
    Visits visits_;
    Effort effort_{};
    bool surveys_ = false;
    int limit_ = 0;

    void begin(const Effort& effort) {
        effort_ = effort;
        surveys_ = false;
        trail_.clear();
        loops.clear();
        next_walks_.clear();
        next_marks_.clear();
        least_dropped = kFar;
    }

    // Looks for a detour that costs less than `best`.
    bool run(int best) {
        uint32_t best_trail = Trail::kRoot, last_depth = effort_.depth;
        for (uint32_t depth = 0;; ++depth) {
            std::swap(walks_, next_walks_);
            std::swap(marks_, next_marks_);
            for (const Walk& walk : walks_) {
                if (walk.num_open && !may_leave_defects) continue;
                const int total = walk.cost + static_cast<int>(walk.num_open) * draft_.bounty();
                const bool mends = walk.num_mended && !may_leave_defects;
                const bool gains = mends ? total < best || !best_trail : total < std::min(best, 0);
                if (gains && !surveys_) {
                    if (!best_trail) last_depth = std::min(last_depth, depth + kStepsAfterGain);
                    best = total;
                    best_trail = walk.trail;
                    found_is_loop = !walk.num_open && !walk.num_mended;
                } else if (!walk.num_open && !walk.num_mended) {
                    loops.push_back({walk.cost, walk.trail, walk.hash});
                }
            }
            if (depth == last_depth) break;
            limit_ = best + effort_.margin;
            moves_.clear();
            ranks_.clear();
            for (uint32_t walk = 0; walk < walks_.size(); ++walk) {
                if (walks_[walk].num_open) list_moves(walk);
                if (ranks_.size() > 3 * kMovesPerState * effort_.cap) keep_best_moves();
            }
            work += walks_.size();
            if (!take_moves()) break;
        }
        trail_.difference(best_trail, Trail::kRoot, found);
        return !found.empty();
    }

    std::span<const Mark> marks_of(const Walk& walk) const {
        return {marks_.data() + walk.first_mark, marks_.data() + walk.end_mark};
    }

    // The open detector with the fewest good moves, as far as can be told at a glance. Where the
    // draft has a fault to give back, that is nearly the only one.
    const Mark& pick(const Walk& walk) const {
        const Mark* chosen = nullptr;
        int64_t least = INT64_MAX;
        for (const Mark& mark : marks_of(walk)) {
            if (!mark.is_open) continue;
            const bool covered = !mark.is_bared && !draft_.faults_on(mark.detector).empty();
            int64_t key = stars_.size(mark.detector);
            if (effort_.picks_by_price) {
                key = covered ? -mark.effect : key * (kMaxSeedPrice - mark.effect);
            }
            if (covered) key -= kFar;
            if (key < least) {
                least = key;
                chosen = &mark;
            }
        }
        return *chosen;
    }

    void list_moves(uint32_t index) {
        const Walk& walk = walks_[index];
        const Mark& pivot = pick(walk);
        const uint32_t centre = pivot.detector;
        for (uint32_t fault : draft_.faults_on(centre)) {
            if (pivot.is_bared && trail_.passes(walk.trail, fault)) continue;
            offer(score_without(walk, fault), index, fault);
        }

        const uint32_t num_blocks = stars_.num_blocks(centre);
        if (steps_.size() < num_blocks) steps_.resize(num_blocks);
        Block* steps = steps_.data();
        const Block* clean = draft_.steps(centre);
        for (uint32_t block = 0; block < num_blocks; ++block) {
            Lanes::load(clean[block]).store(steps[block]);
        }
        for (const Mark& mark : marks_of(walk)) {
            if (&mark == &pivot) continue;
            const auto rebate = static_cast<int16_t>(draft_.price(mark.detector) - mark.effect);
            for (const Touch touch : stars_.overlap(centre, mark.detector)) {
                Lanes::load(steps[touch.block])
                    .minus(touch.lanes, rebate)
                    .store(steps[touch.block]);
            }
        }
        const int base = walk.score + pivot.effect - draft_.price(centre);
        const uint32_t* members =
            stars_.members.data() + size_t{stars_.first_block(centre)} * kLanes;
        for (uint32_t block = 0; block < num_blocks; ++block) {
            const auto room =
                static_cast<int16_t>(std::clamp(limit_ - base, -kOutOfReach, kOutOfReach / 2));
            for (uint32_t lanes = Lanes::load(steps[block]).at_most(room); lanes;
                 lanes &= lanes - 1) {
                const int lane = std::countr_zero(lanes);
                const uint32_t fault = members[block * kLanes + lane];
                // Beside very heavy faults, prices can bring one of the draft's own within reach.
                if (!draft_.holds(fault)) offer(base + steps[block].lane[lane], index, fault);
            }
        }
    }

    void offer(int score, uint32_t walk, uint32_t fault) {
        if (score > limit_) return;
        limit_ = std::min(limit_, score + effort_.margin + kExtraSpread);
        ranks_.push_back(uint64_t(score + kFar) << 32 | moves_.size());
        moves_.push_back({walk, fault});
    }

    static int score_of(uint64_t rank) { return static_cast<int>(rank >> 32) - kFar; }

    void keep_best_moves() {
        const size_t count = kMovesPerState * effort_.cap;
        std::nth_element(ranks_.begin(), ranks_.begin() + count, ranks_.end());
        limit_ = std::min(limit_, score_of(ranks_[count]));
        least_dropped = std::min(least_dropped, score_of(ranks_[count]));
        ranks_.resize(count);
    }

    bool take_moves() {
        next_walks_.clear();
        next_marks_.clear();
        if (ranks_.size() > kMovesPerState * effort_.cap) keep_best_moves();
        std::sort(ranks_.begin(), ranks_.end());
        for (uint64_t rank : ranks_) {
            if (score_of(rank) > limit_) break;
            if (next_walks_.size() == effort_.cap) {
                least_dropped = std::min(least_dropped, score_of(rank));
                break;
            }
            const auto [index, fault] = moves_[static_cast<uint32_t>(rank)];
            if (is_barred_[fault]) continue;
            const Walk& from = walks_[index];
            const bool removes = draft_.holds(fault);
            const Stars::Fault& facts = stars_.faults[fault];
            const uint64_t hash = from.hash ^ facts.hash;
            // Closed detours all have one state, and each of them counts.
            if (hash && !visits_.improve(hash, from.cost + (removes ? -facts.cost : facts.cost)))
                continue;
            add_walk(from, fault, removes);
        }
        return !next_walks_.empty();
    }

    // A lambda would not be inlined into code for another instruction set.
    template <class Iterator>
    static Iterator find_mark(Iterator mark, Iterator end, uint32_t detector) {
        while (mark != end && mark->detector != detector) ++mark;
        return mark;
    }

    int score_without(const Walk& walk, uint32_t fault) const {
        int score = walk.score - stars_.faults[fault].cost;
        const auto marks = marks_of(walk);
        for (uint32_t detector : stars_.detectors(fault)) {
            const auto mark = find_mark(marks.begin(), marks.end(), detector);
            if (mark == marks.end() && draft_.is_defect(detector)) {
                score -= draft_.bounty();
            } else {
                const bool closes = mark != marks.end() && mark->is_open;
                score += closes ? mark->effect : draft_.bared_price(detector);
            }
        }
        return score;
    }

    void add_walk(const Walk& from, uint32_t fault, bool removes) {
        const Stars::Fault& facts = stars_.faults[fault];
        Walk walk = from;
        walk.hash ^= facts.hash;
        walk.trail = trail_.extend(from.trail, fault);
        walk.first_mark = static_cast<uint32_t>(next_marks_.size());
        const auto old_marks = marks_of(from);
        next_marks_.insert(next_marks_.end(), old_marks.begin(), old_marks.end());
        int change = removes ? -facts.cost : facts.cost;
        for (uint32_t detector : stars_.detectors(fault)) {
            const int16_t quiet = stars_.quiet_price[detector];
            auto mark =
                find_mark(next_marks_.begin() + walk.first_mark, next_marks_.end(), detector);
            if (mark == next_marks_.end()) {
                if (draft_.is_defect(detector)) {
                    change -= draft_.bounty();
                    ++walk.num_mended;
                    next_marks_.push_back({detector, quiet, false, true});
                    continue;
                }
                next_marks_.push_back(
                    {detector, static_cast<int16_t>(draft_.price(detector)), false, false});
                mark = next_marks_.end() - 1;
            }
            mark->is_bared |= removes;
            if (removes && !mark->is_open) {
                mark->effect = static_cast<int16_t>(draft_.bared_price(detector));
            }
            walk.score += mark->effect;
            mark->is_open = !mark->is_open;
            mark->is_open ? ++walk.num_open : --walk.num_open;
            mark->effect =
                mark->is_bared && !mark->is_open ? quiet : static_cast<int16_t>(-mark->effect);
            if (!mark->is_open && !mark->is_bared) {
                *mark = next_marks_.back();
                next_marks_.pop_back();
            }
        }
        walk.cost += change;
        walk.score += change;
        walk.end_mark = static_cast<uint32_t>(next_marks_.size());
        next_walks_.push_back(walk);
    }
};

}  // namespace qcc
