// Viterbi's algorithm along the whole trellis: narrow at first, and wider only where the result is
// in doubt.
//
// The sections are cut into stages, each with its own margin. A path that was pruned in a stage
// trailed the leader by more than that margin, so it can matter only if the leader's score rises
// by about as much afterwards. When it does, the stages concerned get a wider margin and the search
// goes back to the first of them. Past the horizon a rise counts for less, as chance adds to it,
// but it still counts: a lost path can drag a stray detector along cheaply for a long way. At a
// hub, a rise counts in full against every stage.
#pragma once

#include <algorithm>
#include <bit>
#include <cmath>
#include <memory>
#include <vector>

#include "kernel/beam.h"
#include "kernel/handover.h"
#include "kernel/prices.h"
#include "kernel/searcher.h"
#include "kernel/settler.h"
#include "kernel/stepper.h"
#include "kernel/trail.h"

namespace qcc {

template <class Lanes, int Words>
class Sweep final : public Sweeper {
   public:
    Sweep(const Trellis& trellis, Echelon& echelon, const Settings& settings)
        : trellis_(trellis),
          echelon_(echelon),
          settings_(settings),
          starts_(stage_starts(trellis, settings)),
          num_stages_(static_cast<uint32_t>(starts_.size() - 1)),
          first_margin_(settings.prune ? to_score(settings.first_margin) : kNever / 2),
          last_margin_(std::max(first_margin_, to_score(settings.last_margin))),
          margin_step_(std::max(kTick, to_score(settings.margin_step))),
          safety_(to_score(settings.safety)),
          knee_(to_score(settings.knee)),
          prices_(trellis),
          stepper_(trellis, settings, prices_, trail_),
          settler_(trellis, settings, trail_),
          handover_(trellis, prices_, trail_),
          checkpoints_(std::bit_ceil(std::max<size_t>(size_t{kHorizonsKept} * settings.horizon,
                                                      settings.num_hubs ? num_stages_ : 0))) {
        for (size_t age = 0; age < checkpoints_.size(); ++age) {
            fading_.push_back(
                std::sqrt(double(settings.horizon) / std::max<double>(age, settings.horizon)));
        }
    }

    bool sweep(Lit lit, double budget, uint32_t cap, const Poll& poll, Answer& answer,
               const Survivors* list) override {
        last_cap_ = std::min(cap, settings_.last_cap);
        stepper_.work = 0;
        next_check_ =
            static_cast<size_t>(std::min<double>(kWorkBetweenChecks, budget * kLitInAdvance));
        budget_ = budget;
        num_lit_ = lit.size();
        prices_.set_shot(lit);
        const bool resumes = list && !list->weights.empty();
        begin(resumes ? stage_at(settings_.resume_at) : 0, answer);
        if (resumes) handover_.take_over(*list, lit, settings_.resume_at, beam_);

        for (uint32_t stage = first_stage_; stage < num_stages_;) {
            save_checkpoint(stage, answer);
            const uint32_t next = run_stage(stage, poll, answer.rivals);
            if (next == kGivenUp) return false;
            if (first_stage_ && next == first_stage_) {
                // The doubt may go back further than the list that was taken over.
                begin(stage = 0, answer);
                continue;
            }
            if (next <= stage) {
                beam_ = checkpoint(next).beam;
                answer.rivals.resize(checkpoint(next).num_rivals);
                capped_stages_ = checkpoint(next).capped_stages;
                status_ = checkpoint(next).status | kRetried;
            } else if (settings_.prune && beam_.size() > 1 &&
                       reach(stage, kHorizonsKept) >= kSettlingAge) {
                settler_.settle_old(beam_, checkpoint(stage - kSettlingAge).beam, answer.rivals);
            }
            stage = next;
        }

        if (beam_.size() > 1) settler_.settle(beam_, answer.rivals);
        trail_.difference(beam_[0].trail, Trail::kRoot, answer.faults);
        answer.status = status_;
        answer.is_swept = true;
        if (capped_stages_) answer.status |= kPruned;
        if (2 * capped_stages_ > num_stages_) answer.status |= kOverflowed;
        return true;
    }

    void list_survivors(Survivors& list) override {
        list.clear();
        const uint32_t stage = stage_at(settings_.carry_at), last = num_stages_ - 1;
        if (!stage || stage > last || last - stage > reach(last, kHorizonsKept)) return;
        handover_.hand_on(checkpoint(stage).beam, settings_.carry_at, list);
    }

    void reweigh(std::span<const uint32_t> faults) override { prices_.reweigh(faults); }

   private:
    static constexpr uint32_t kHorizonsKept = 8;
    static constexpr uint32_t kSettlingAge = 3;  // In stages.
    static constexpr size_t kWorkBetweenChecks = 1 << 12;
    static constexpr double kLitInAdvance = 16;
    static constexpr uint32_t kGivenUp = UINT32_MAX;

    struct Checkpoint {
        Beam<Words> beam;
        Score best;
        size_t num_rivals;
        uint32_t capped_stages;
        uint8_t status;
        bool saturated;  // The largest cap was too small, so a wider margin would add nothing.
    };

    const Trellis& trellis_;
    Echelon& echelon_;
    const Settings settings_;
    const std::vector<uint32_t> starts_;  // Each stage's first section, and then the end.
    const uint32_t num_stages_;
    const Score first_margin_, last_margin_, margin_step_, safety_, knee_;
    Trail trail_;
    Prices<Lanes> prices_;
    Stepper<Lanes, Words> stepper_;
    Settler<Words> settler_;
    Handover<Lanes, Words> handover_;
    Beam<Words> beam_;
    std::vector<Score> margins_;
    std::vector<Checkpoint> checkpoints_;  // A ring over the latest stages.
    std::vector<double> fading_;           // The share of a rise that counts, by age in stages.
    uint32_t first_stage_ = 0, furthest_ = 0, capped_stages_ = 0, last_cap_ = 0;
    size_t num_lit_ = 0, next_check_ = 0;
    double budget_ = 0;
    uint8_t status_ = 0;

    static std::vector<uint32_t> stage_starts(const Trellis& trellis, const Settings& settings) {
        std::vector<uint32_t> starts{0};
        const auto end = static_cast<uint32_t>(trellis.sections.size());
        for (uint32_t stop : {settings.resume_at, settings.carry_at, end}) {
            while (starts.back() < stop) {
                starts.push_back(std::min(stop, starts.back() + settings.stage_length));
            }
        }
        return starts;
    }

    uint32_t stage_at(uint32_t section) const {
        return static_cast<uint32_t>(std::lower_bound(starts_.begin(), starts_.end(), section) -
                                     starts_.begin());
    }

    void begin(uint32_t stage, Answer& answer) {
        trail_.clear();
        beam_.assign(1, State<Words>{});
        margins_.assign(num_stages_, first_margin_);
        first_stage_ = furthest_ = stage;
        capped_stages_ = 0;
        status_ = 0;
        answer.rivals.clear();
    }

    Checkpoint& checkpoint(uint32_t stage) {
        return checkpoints_[stage & (checkpoints_.size() - 1)];
    }

    // How many stages before `stage` are within `horizons` horizons and still have a checkpoint.
    uint32_t reach(uint32_t stage, uint32_t horizons) const {
        const auto kept = static_cast<uint32_t>(checkpoints_.size()) - 1 - (furthest_ - stage);
        return std::min(
            {stage - first_stage_, kept, has_hub(stage) ? stage : horizons * settings_.horizon});
    }

    bool has_hub(uint32_t stage) const {
        return settings_.num_hubs &&
               starts_[stage + 1] + settings_.num_hubs > trellis_.num_detectors();
    }

    void save_checkpoint(uint32_t stage, const Answer& answer) {
        furthest_ = std::max(furthest_, stage);
        Checkpoint& saved = checkpoint(stage);
        saved.beam = beam_;
        saved.best = leader(beam_).score;
        saved.num_rivals = answer.rivals.size();
        saved.capped_stages = capped_stages_;
        saved.status = status_;
        saved.saturated = false;
    }

    // The budget comes in step with progress, so that a hopeless sweep ends early.
    bool is_over_budget() const {
        const double lit_passed = double(num_lit_) * furthest_ / num_stages_;
        return double(stepper_.work) > budget_ * (kLitInAdvance + lit_passed);
    }

    size_t cap_for(Score margin) const {
        if (!settings_.prune) return SIZE_MAX / 16;
        if (margin == first_margin_) return std::min(settings_.first_cap, last_cap_);
        const double doublings = double(margin - first_margin_) / kNat * settings_.cap_growth;
        const double cap = settings_.first_cap * std::exp2(doublings);
        return static_cast<size_t>(std::min<double>(cap, last_cap_));
    }

    // Returns the stage to run next: the following one, the one to go back to, or kGivenUp.
    uint32_t run_stage(uint32_t stage, const Poll& poll, std::vector<Rival>& rivals) {
        uint32_t section = starts_[stage];
        const uint32_t end = starts_[stage + 1];
        const size_t cap = cap_for(margins_[stage]);
        stepper_.set_limits(margins_[stage], cap);
        stepper_.was_capped = false;
        while ((section = stepper_.skip_idle(beam_, section, end)) < end) {
            if (stepper_.cross(beam_, section)) {
                ++section;
                if (settings_.prune && settler_.only_twins(beam_)) settler_.settle(beam_, rivals);
            } else if (echelon_.can_flip(section)) {
                for (uint32_t horizons : {uint32_t{1}, kHorizonsKept}) {
                    const uint32_t next = widen(stage, kNever / 2, horizons);
                    if (next <= stage) return next;
                }
                force_through(section);
                poll();
            } else {
                ignore_detector(section);
            }
            if (stepper_.work > next_check_) [[unlikely]] {
                if (is_over_budget()) return kGivenUp;
                next_check_ = stepper_.work + kWorkBetweenChecks;
                if (trail_.crowded()) thin_trail(stage);
                poll();
            }
        }
        if (trail_.crowded()) thin_trail(stage);
        capped_stages_ += stepper_.was_capped;
        checkpoint(stage).saturated = stepper_.was_capped && cap == last_cap_;
        const Score best = leader(beam_).score;
        const Score rise = best - checkpoint(stage).best;
        return rise > 0 ? widen(stage, best, rise > kNat ? kHorizonsKept : 1) : stage + 1;
    }

    // The margin that covers a rise in the leader's score. In a busy trellis much of a large rise
    // comes from unrelated faults, so only a share of it counts past the knee.
    Score margin_for(Score rise) const {
        if (rise > knee_) rise = knee_ + static_cast<Score>((rise - knee_) * settings_.rise_share);
        return std::min(rise + safety_, last_margin_);
    }

    // Widens each recent stage whose margin does not cover the leader's rise to `best`. Returns
    // the first of them, or the stage after `stage` if there is none.
    uint32_t widen(uint32_t stage, Score best, uint32_t horizons) {
        uint32_t next = stage + 1;
        const bool fades = !has_hub(stage);
        for (uint32_t earlier = stage - reach(stage, horizons); earlier <= stage; ++earlier) {
            if (checkpoint(earlier).saturated) continue;
            const Score needed = margin_for(static_cast<Score>(
                (best - checkpoint(earlier).best) * fading_[fades ? stage - earlier : 0]));
            Score& margin = margins_[earlier];
            if (margin < needed) next = std::min(next, earlier);
            if (next > stage) continue;
            // A little extra saves a second return. A lost path overstates the need, so go in
            // steps.
            margin =
                std::max(margin, std::min({needed + kNat, margin + margin_step_, last_margin_}));
        }
        return next;
    }

    // Every explanation was pruned. Mends the leader with faults found by elimination.
    void force_through(uint32_t section) {
        State<Words> state = leader(beam_);
        for (uint32_t fault : echelon_.faults_flipping(section)) {
            state.trail = trail_.extend(state.trail, fault);
        }
        const uint64_t* slots = echelon_.slots_flipped(section);
        for (uint32_t word = 0; word < trellis_.words; ++word) state.flipped[word] ^= slots[word];
        beam_.assign(1, state);
        status_ |= kPruned | kMended;
    }

    // No faults explain the shot. Goes on as if this detector had the other value.
    void ignore_detector(uint32_t section) {
        const Section& stuck = trellis_.sections[section];
        for (auto& state : beam_) state.flipped[stuck.own_word] ^= stuck.own_bit;
        status_ |= kUnexplained;
    }

    void thin_trail(uint32_t stage) {
        const uint32_t oldest = reach(stage, settings_.num_hubs ? num_stages_ : 2 * kHorizonsKept);
        std::vector<uint32_t*> ends;
        for (auto& state : beam_) ends.push_back(&state.trail);
        for (uint32_t earlier = stage - oldest; earlier <= stage; ++earlier) {
            for (auto& state : checkpoint(earlier).beam) ends.push_back(&state.trail);
        }
        trail_.keep_only(ends);
    }
};

template <class Lanes>
std::unique_ptr<Sweeper> make_sweeper(const Trellis& trellis, Echelon& echelon,
                                      const Settings& settings) {
    if (trellis.words == 1) return std::make_unique<Sweep<Lanes, 1>>(trellis, echelon, settings);
    if (trellis.words == 2) return std::make_unique<Sweep<Lanes, 2>>(trellis, echelon, settings);
    if (trellis.words <= 4) return std::make_unique<Sweep<Lanes, 4>>(trellis, echelon, settings);
    if (trellis.words <= 12) return std::make_unique<Sweep<Lanes, 12>>(trellis, echelon, settings);
    return std::make_unique<Sweep<Lanes, kMaxWidth / 64>>(trellis, echelon, settings);
}

}  // namespace qcc
