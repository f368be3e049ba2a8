// Decides between twins: states that differ only in their logical class.
//
// Twins have the same future, so the loser would follow the winner to the end of the shot, and a
// long stream would fill the beam with old alternatives. A twin is dropped once nothing else is
// alive, or once its gap to the leader has stood still for some stages.
#pragma once

#include "kernel/beam.h"
#include "kernel/searcher.h"
#include "kernel/trail.h"

namespace qcc {

template <int Words>
class Settler {
   public:
    Settler(const Trellis& trellis, const Settings& settings, const Trail& trail)
        : trellis_(trellis), trail_(trail), find_rivals_(settings.find_rivals) {}

    static bool only_twins(const Beam<Words>& beam) {
        size_t at = beam.size() - 1;
        while (at && beam[at].same_detectors(beam[0])) --at;
        return !at && beam.size() > 1;
    }

    // Keeps the best of a beam that holds only twins.
    void settle(Beam<Words>& beam, std::vector<Rival>& rivals) {
        const State<Words> best = leader(beam);
        if (find_rivals_) {
            find_twins(beam, best, twins_);
            record(best, rivals);
        }
        beam.assign(1, best);
    }

    // Settles the leader's twins that were just as far behind in an `earlier` beam.
    void settle_old(Beam<Words>& beam, const Beam<Words>& earlier, std::vector<Rival>& rivals) {
        const State<Words> best = leader(beam);
        find_twins(beam, best, twins_);
        if (!twins_.empty()) keep_old_twins(earlier);
        if (twins_.empty()) return;
        if (find_rivals_) record(best, rivals);
        drop_losers(beam);
    }

   private:
    const Trellis& trellis_;
    const Trail& trail_;
    const bool find_rivals_;
    BeamIndex<Words> index_{true};
    Beam<Words> twins_, old_twins_, winners_;
    std::vector<uint32_t> faults_;

    // Lists the twins of `best`, each with its class and score taken relative to that of `best`.
    static void find_twins(const Beam<Words>& beam, const State<Words>& best, Beam<Words>& twins) {
        twins.clear();
        for (const auto& state : beam) {
            if (!state.same_detectors(best) || state.logical_class == best.logical_class) continue;
            twins.push_back(state);
            twins.back().logical_class ^= best.logical_class;
            twins.back().score -= best.score;
        }
    }

    void keep_old_twins(const Beam<Words>& earlier) {
        find_twins(earlier, leader(earlier), old_twins_);
        std::erase_if(twins_, [&](const auto& twin) {
            return std::none_of(old_twins_.begin(), old_twins_.end(), [&](const auto& old) {
                return old.logical_class == twin.logical_class &&
                       std::abs(old.score - twin.score) <= kTick;
            });
        });
    }

    void drop_losers(Beam<Words>& beam) {
        index_.reset(beam, beam.size());
        winners_.clear();
        for (size_t at = 0; at < beam.size(); ++at) {
            const bool loses = std::any_of(twins_.begin(), twins_.end(), [&](const auto& twin) {
                State<Words> other = beam[at];
                other.logical_class ^= twin.logical_class;
                const size_t found = index_.find(beam, other);
                return found < beam.size() &&
                       std::pair(beam[found].score, found) < std::pair(other.score, at);
            });
            if (!loses) winners_.push_back(beam[at]);
        }
        std::swap(beam, winners_);
    }

    void record(const State<Words>& best, std::vector<Rival>& rivals) {
        const auto contest = static_cast<uint32_t>(rivals.size());
        for (const auto& twin : twins_) {
            Rival rival{contest, static_cast<double>(twin.score) / kNat, {}};
            trail_.difference(best.trail, twin.trail, faults_);
            for (uint32_t fault : faults_) {
                const auto row = trellis_.model.observables[fault];
                rival.observables.insert(rival.observables.end(), row.begin(), row.end());
            }
            cancel_pairs(rival.observables);
            rivals.push_back(std::move(rival));
        }
    }
};

}  // namespace qcc
