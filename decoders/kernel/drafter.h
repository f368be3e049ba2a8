// Explains a shot by descent, and shakes the draft where the descent may be stuck.
//
// A shake tears out some faults around the trouble, and lets the draft grow back without them. The
// difference from the old draft falls into pieces, and each piece keeps its better side. On codes
// with many faults to a detector this finds more than a wider search does in the same time.
#pragma once

#include <algorithm>
#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "kernel/descent.h"
#include "kernel/pieces.h"
#include "kernel/searcher.h"
#include "kernel/trail.h"

namespace qcc {

template <class Lanes>
class DetourDrafter final : public Drafter {
   public:
    DetourDrafter(const Trellis& trellis, const Stars& stars, const Settings& settings)
        : stars_(stars), settings_(settings), descent_(trellis, stars, settings) {}

    Outcome draft(Lit lit, std::span<const uint32_t> known, const Poll& poll) override {
        descent_.start(lit, poll);
        draft_.toggle(known);
        descent_.grow(Descent<Lanes>::kFirstBounty);
        descent_.close(kFirstClosingLevel);
        descent_.polish(settings_.detour_levels);

        spots_.clear();
        uint32_t round = 0;
        for (; round < kMaxRenewals * settings_.shakes && !is_over_budget(); ++round) {
            update_spots();
            if (spots_.empty() && !draft_.num_defects()) break;
            if ((round + 1) % kShakesPerClosing == 0) descent_.close(kFirstClosingLevel + 1);
            shake();
            descent_.polish(settings_.detour_levels);
        }
        return {.explains = !draft_.num_defects(),
                .troubled = round > 0 || is_over_budget(),
                .exhausted = !spots_.empty() || is_over_budget()};
    }

    bool absorb(std::span<const uint32_t> faults) override {
        std::vector<uint32_t> changes = difference_from(faults);
        descent_.renew_budget();
        draft_.toggle(changes);
        keep_better_pieces(changes);
        descent_.polish(settings_.detour_levels);
        return !descent_.class_of(difference_from(faults));
    }

    bool is_over_budget() const override { return descent_.is_over_budget(); }

    bool has_close_rival() const override {
        return std::any_of(descent_.rivals.begin(), descent_.rivals.end(),
                           [&](const auto& rival) { return is_close(rival); });
    }

    void list_faults(std::vector<uint32_t>& faults) const override { draft_.list_faults(faults); }

    void list_pool(std::vector<uint32_t>& pool) override {
        pool.clear();
        // The draft may have changed since a rival was seen.
        std::vector<std::pair<int, size_t>> ranks;
        for (size_t at = 0; at < descent_.rivals.size(); ++at) {
            const std::vector<uint32_t>& rival = descent_.rivals[at];
            if (is_close(rival)) ranks.emplace_back(descent_.cost_of(rival), at);
        }
        std::sort(ranks.begin(), ranks.end());
        std::vector<uint32_t> surveyed;
        for (const auto& [cost, at] : ranks) {
            if (is_over_budget()) break;
            const std::vector<uint32_t>& rival = descent_.rivals[at];
            pool.insert(pool.end(), rival.begin(), rival.end());
            const auto known = std::count_if(rival.begin(), rival.end(), [&](uint32_t fault) {
                return std::binary_search(surveyed.begin(), surveyed.end(), fault);
            });
            if (2 * static_cast<size_t>(known) > rival.size()) continue;
            for (int side = 0; side < 2; ++side) {
                add_loops_around(rival, pool);
                draft_.toggle(rival);
            }
            surveyed.insert(surveyed.end(), rival.begin(), rival.end());
            keep_distinct(surveyed);
        }
        keep_distinct(pool);
    }

    void reweigh(uint32_t fault) override { draft_.reweigh(fault); }

   private:
    static constexpr uint32_t kFirstClosingLevel = 2, kShakesPerClosing = 4;
    // A gain earns its place new shakes, but not for ever.
    static constexpr uint32_t kMaxRenewals = 5;
    // Chances in sixteen that a shake tears out a troubled fault, a fault near one, and a fault
    // near a defect.
    static constexpr uint32_t kTroubledOdds = 12, kNearTroubleOdds = 4, kNearDefectOdds = 10;

    struct Spot {
        uint32_t fault, shakes_left;
    };

    const Stars& stars_;
    const Settings settings_;
    Descent<Lanes> descent_;
    Draft<Lanes>& draft_ = descent_.draft;
    std::vector<Spot> spots_;

    // Cheap ways into another class abound at a window's open end, and mean nothing yet.
    bool is_close(std::span<const uint32_t> rival) const {
        for (uint32_t fault : rival) {
            if (stars_.model.is_provisional(fault)) return false;
        }
        return descent_.is_within_reach(descent_.cost_of(rival));
    }

    std::vector<uint32_t> difference_from(std::span<const uint32_t> faults) const {
        std::vector<uint32_t> difference;
        draft_.list_faults(difference);
        difference.insert(difference.end(), faults.begin(), faults.end());
        cancel_pairs(difference);
        return difference;
    }

    void update_spots() {
        std::vector<uint32_t>& fresh = descent_.troubled;
        keep_distinct(fresh);
        std::erase_if(spots_, [&](Spot& spot) {
            return !--spot.shakes_left || !draft_.holds(spot.fault) ||
                   std::binary_search(fresh.begin(), fresh.end(), spot.fault);
        });
        for (uint32_t fault : fresh) {
            if (!draft_.holds(fault) || stars_.model.is_provisional(fault)) continue;
            spots_.push_back({fault, settings_.shakes});
        }
        fresh.clear();
    }

    std::vector<uint32_t> choose_torn() {
        std::vector<uint32_t> torn, defects;
        const uint64_t salt = uint64_t{descent_.random(UINT32_MAX)} << 32;
        auto tear_near = [&](uint32_t detector, uint32_t odds) {
            for (uint32_t neighbour : stars_.neighbours(detector)) {
                for (uint32_t fault : draft_.faults_on(neighbour)) {
                    if (scramble(salt + fault) % 16 < odds) torn.push_back(fault);
                }
            }
        };
        draft_.list_defects(defects);
        for (uint32_t detector : defects) tear_near(detector, kNearDefectOdds);
        for (const Spot& spot : spots_) {
            if (descent_.random(16) < kTroubledOdds) torn.push_back(spot.fault);
            for (uint32_t detector : stars_.detectors(spot.fault)) {
                tear_near(detector, kNearTroubleOdds);
            }
        }
        keep_distinct(torn);
        return torn;
    }

    void shake() {
        const std::vector<uint32_t> torn = choose_torn();
        const size_t num_troubled = descent_.troubled.size();
        descent_.toggled = torn;
        draft_.toggle(torn);
        for (uint32_t fault : torn) descent_.search.bar(fault, true);
        descent_.grow(Descent<Lanes>::kFirstBounty - 8 + static_cast<int>(descent_.random(24)));
        for (uint32_t fault : torn) descent_.search.bar(fault, false);

        descent_.seed_around(descent_.toggled);
        descent_.polish(0);
        descent_.grow(Descent<Lanes>::kLastBounty);
        descent_.close(1);
        descent_.polish(1);
        descent_.drop_seeds();
        descent_.troubled.resize(num_troubled);
        cancel_pairs(descent_.toggled);
        keep_better_pieces(descent_.toggled);
    }

    // Undoes each piece of these changes that has not made the draft better.
    void keep_better_pieces(std::span<const uint32_t> changes) {
        for (const auto& piece : connected_pieces(stars_.model, changes)) {
            int new_defects = 0;
            for (uint32_t detector : flipped_by(stars_.model, piece)) {
                new_defects += draft_.is_defect(detector) ? 1 : -1;
            }
            if (new_defects ? new_defects < 0 : descent_.cost_of(piece) > 0) {
                descent_.seed_around(piece);
            } else {
                draft_.toggle(piece);
            }
            descent_.note_if_rival(piece);
        }
    }

    void add_loops_around(std::span<const uint32_t> faults, std::vector<uint32_t>& pool) {
        std::vector<uint32_t> seeds, loop_faults;
        for (uint32_t detector : touched_by(stars_.model, faults)) {
            const auto held = draft_.faults_on(detector);
            seeds.insert(seeds.end(), held.begin(), held.end());
        }
        keep_distinct(seeds);
        Effort effort = descent_.effort(2);
        effort.depth = 8;
        effort.margin = static_cast<int>(settings_.pool_margin / stars_.nats_per_unit);
        for (uint32_t seed : seeds) {
            descent_.search.forget();
            descent_.search.survey(seed, effort);
            descent_.poll_now_and_then();
            for (const auto& loop : descent_.search.loops) {
                descent_.search.list_faults(loop, loop_faults);
                pool.insert(pool.end(), loop_faults.begin(), loop_faults.end());
            }
        }
    }
};

template <class Lanes>
std::unique_ptr<Drafter> make_drafter(const Trellis& trellis, const Stars& stars,
                                      const Settings& settings) {
    return std::make_unique<DetourDrafter<Lanes>>(trellis, stars, settings);
}

}  // namespace qcc
