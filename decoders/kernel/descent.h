// Takes detours until none is left that gains: the cheap ones first, then those far to seek.
//
// A draft grows from nothing as the bounty on defects rises, so that the best-fitting faults come
// first. Each fault that is added, and each beside a change, then waits its turn as a seed. A seed
// whose search had no room for good states is searched again, one level wider.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <deque>
#include <span>
#include <vector>

#include "kernel/detour.h"
#include "kernel/draft.h"
#include "kernel/pieces.h"
#include "kernel/searcher.h"

namespace qcc {

template <class Lanes>
class Descent {
   public:
    Descent(const Trellis& trellis, const Stars& stars, const Settings& settings)
        : draft(trellis, stars),
          search(stars, draft),
          stars_(stars),
          settings_(settings),
          rival_reach_(static_cast<int>(settings.rival_reach / stars.nats_per_unit)),
          levels_(trellis.num_faults(), kIdle) {}

    static constexpr int kFirstBounty = 48, kLastBounty = 130;

    Draft<Lanes> draft;
    DetourSearch<Lanes> search;
    std::vector<uint32_t> toggled;   // Every fault that a detour has added or taken away.
    std::vector<uint32_t> troubled;  // Seeds for which even the top level had no room.
    std::vector<std::vector<uint32_t>> rivals;  // Cheap ways into another class, as once seen.

    void start(Lit lit, const Poll& poll) {
        poll_ = &poll;
        random_ = 0;
        drop_seeds();
        toggled.clear();
        troubled.clear();
        rivals.clear();
        draft.start(lit, kFirstBounty);
        search.work = last_poll_ = 0;
        allowance_ = limit_ = settings_.detour_budget * double(lit.size() + kLitInAdvance);
    }

    // Past its budget a descent only glances, so that a hopeless shot ends in good time.
    bool is_over_budget() const { return double(search.work) > limit_; }
    void renew_budget() { limit_ = std::max(limit_, double(search.work) + allowance_ / 4); }

    // The same numbers come for each shot, so that its answer depends on it alone.
    uint32_t random(size_t bound) {
        return static_cast<uint32_t>(scramble(random_ += kGoldenRatio) % bound);
    }

    // Level 0 is a glance. From level 1 on, each has four times the room of the last.
    Effort effort(uint32_t level) const {
        if (level == 0) return {.margin = 32, .cap = 8, .depth = 12, .picks_by_price = false};
        return {.margin = units(settings_.detour_margin),
                .cap = settings_.detour_cap << 2 * (level - 1),
                .depth = kMaxDepth,
                .picks_by_price = level % 2 == 0};
    }

    // Mends the defects that are worth a rising bounty, and may leave others in their place.
    void grow(int bounty) {
        search.may_leave_defects = true;
        for (; bounty <= kLastBounty && draft.num_defects(); bounty = bounty * 13 / 8) {
            draft.set_bounty(bounty);
            mend(effort(0));
            polish(0);
        }
        search.may_leave_defects = false;
        draft.set_bounty(kClosingBounty);
    }

    // Mends the last defects at any cost, as far as searches up to this level can.
    void close(uint32_t last_level) {
        for (uint32_t level = 1; level <= last_level && draft.num_defects(); ++level) {
            if (is_over_budget()) return;
            Effort wider = effort(level);
            // Models that afford a wide margin have long chains. Any gain ends the search.
            wider.depth = static_cast<uint32_t>(std::max(8, wider.margin / 8)) << level;
            wider.margin += 16 * static_cast<int>(level);
            wider.picks_by_price = true;
            mend(wider);
            polish(0);
        }
    }

    // Searches from the seeds that wait at levels up to this one.
    void polish(uint32_t last_level) {
        for (uint32_t level = 0, previous = kIdle; level <= last_level;) {
            if (queues_[level].empty()) {
                ++level;
                continue;
            }
            const uint32_t fault = queues_[level].front();
            queues_[level].pop_front();
            if (levels_[fault] != level) continue;
            levels_[fault] = kIdle;
            if (!draft.holds(fault) || (level && is_over_budget())) continue;
            if (level != previous) search.forget();
            previous = level;
            if (level <= 1) draft.balance(fault);
            if (finish(search.from_fault(fault, effort(level)))) {
                level = 0;
            } else if (level == settings_.detour_levels) {
                if (was_crowded(settings_.troubled_score)) troubled.push_back(fault);
            } else if (level == 0 || was_crowded(settings_.crowded_score)) {
                enqueue(fault, level + 1);
            }
        }
    }

    // Makes seeds of the draft's faults that are, or share a detector with, one of these.
    void seed_around(std::span<const uint32_t> faults) {
        for (uint32_t fault : faults) {
            for (uint32_t detector : stars_.detectors(fault)) {
                for (uint32_t held : draft.faults_on(detector)) enqueue(held, 0);
            }
        }
    }

    void drop_seeds() {
        for (auto& queue : queues_) {
            for (uint32_t fault : queue) levels_[fault] = kIdle;
            queue.clear();
        }
    }

    // What toggling these faults would add to the draft's cost.
    int cost_of(std::span<const uint32_t> faults) const {
        int cost = 0;
        for (uint32_t fault : faults) {
            cost += draft.holds(fault) ? -stars_.faults[fault].cost : stars_.faults[fault].cost;
        }
        return cost;
    }

    // For faults that together flip no detector.
    uint64_t class_of(std::span<const uint32_t> faults) const {
        uint64_t hash = 0;
        for (uint32_t fault : faults) hash ^= stars_.faults[fault].hash;
        return hash;
    }

    bool is_within_reach(int cost) const { return cost <= rival_reach_; }

    void note_if_rival(std::span<const uint32_t> faults) {
        if (is_within_reach(cost_of(faults)) && class_of(faults) &&
            flipped_by(stars_.model, faults).empty()) {
            rivals.emplace_back(faults.begin(), faults.end());
        }
    }

    void poll_now_and_then() {
        if (search.work < last_poll_ + kWorkBetweenPolls) return;
        last_poll_ = search.work;
        (*poll_)();
    }

   private:
    static constexpr uint8_t kIdle = 255;
    static constexpr uint32_t kMaxDepth = 250;  // The margin ends nearly every search far sooner.
    // While closing, a bounty only steers. A high one would lure detours to distant defects.
    static constexpr int kClosingBounty = 64;
    static constexpr size_t kWorkBetweenPolls = 1 << 12, kLitInAdvance = 16;

    const Stars& stars_;
    const Settings settings_;
    const int rival_reach_;
    const Poll* poll_ = nullptr;
    std::vector<uint8_t> levels_;  // The queue in which each fault waits.
    std::array<std::deque<uint32_t>, kMaxDetourLevels + 1> queues_;
    std::vector<uint32_t> defects_;
    uint64_t random_ = 0;
    size_t last_poll_ = 0;
    double allowance_ = 0, limit_ = 0;

    static int units(double typical_weights) {
        return static_cast<int>(typical_weights * kTypicalUnits);
    }
    bool was_crowded(double score) const { return search.least_dropped < units(score); }

    void enqueue(uint32_t fault, uint32_t level) {
        if (levels_[fault] <= level) return;
        levels_[fault] = static_cast<uint8_t>(level);
        queues_[level].push_back(fault);
    }

    void mend(const Effort& effort) {
        search.forget();
        draft.list_defects(defects_);
        // A second try takes them in another order. The first keeps to the caches.
        for (size_t at = 1; random_ && at < defects_.size(); ++at) {
            std::swap(defects_[at], defects_[random(at + 1)]);
        }
        for (size_t at = 0; at < defects_.size(); ++at) {
            if (!draft.is_defect(defects_[at])) continue;
            if (!finish(search.from_defect(defects_[at], effort))) continue;
            for (uint32_t fault : search.found) {
                for (uint32_t detector : stars_.detectors(fault)) {
                    if (draft.is_defect(detector)) defects_.push_back(detector);
                }
            }
        }
    }

    // Notes the rivals that a search met, and takes its detour if it has found one.
    bool finish(bool has_found) {
        poll_now_and_then();
        for (const auto& loop : search.loops) {
            if (loop.logical_class && is_within_reach(loop.cost)) {
                search.list_faults(loop, rivals.emplace_back());
            }
        }
        if (!has_found) return false;
        draft.toggle(search.found);
        toggled.insert(toggled.end(), search.found.begin(), search.found.end());
        if (search.found_is_loop) note_if_rival(search.found);
        search.forget();
        seed_around(search.found);
        return true;
    }
};

}  // namespace qcc
