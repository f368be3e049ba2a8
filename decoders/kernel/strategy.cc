#include "kernel/strategy.h"

#include "kernel/pool.h"

namespace qcc {

const Stars& Tables::stars() {
    std::call_once(stars_built_, [this] { stars_.emplace(trellis); });
    return *stars_;
}

Strategy::Strategy(Tables& tables)
    : tables_(tables),
      settings_(tables.settings),
      sweeper_(tables.path.make_sweeper(tables.trellis, tables.echelon, tables.settings)) {
    // A model that needs them for most shots pays when it is compiled.
    if (settings_.use_detours && !settings_.first_budget) tables.stars();
}

void Strategy::search(Lit lit, const Poll& poll, Answer& answer) {
    const double budget = settings_.use_detours ? settings_.first_budget : Sweeper::kNoBudget;
    if (budget && sweeper_->sweep(lit, budget, settings_.last_cap, poll, answer)) return;
    search_by_detours(lit, poll, answer);
}

void Strategy::search_by_detours(Lit lit, const Poll& poll, Answer& answer) {
    if (!drafter_)
        drafter_ = tables_.path.make_drafter(tables_.trellis, tables_.stars(), settings_);
    const Drafter::Outcome outcome = drafter_->draft(lit, poll);
    uint8_t status = kPruned | (outcome.troubled ? kRetried : 0);

    const bool weighs = settings_.sum_paths || settings_.find_rivals;
    const bool in_doubt =
        outcome.troubled || !outcome.explains || (weighs && drafter_->has_close_rival());
    if (in_doubt && settings_.second_budget &&
        sweeper_->sweep(lit, settings_.second_budget, settings_.last_cap, poll, answer)) {
        // The sweep has summed over more paths than a pool would, so it stands unless it is beaten.
        answer.status = (answer.status | status) & ~kOverflowed;
        if (answer.status & kUnexplained) return;
        if (drafter_->absorb(answer.faults) && !(answer.status & kMended)) return;
    } else if (!outcome.explains) {
        sweeper_->sweep(lit, Sweeper::kNoBudget, settings_.rescue_cap, poll, answer);
        if (answer.status & kUnexplained) return;
        drafter_->absorb(answer.faults);
        status |= kOverflowed;
    } else if (outcome.exhausted) {
        status |= kOverflowed;
    }

    drafter_->list_faults(answer.faults);
    answer.status = status;
    answer.rivals.clear();
    if (weighs) weigh_rivals(poll, answer);
}

void Strategy::weigh_rivals(const Poll& poll, Answer& answer) {
    const Trellis& trellis = tables_.trellis;
    drafter_->list_pool(pool_);
    // Faults that flip no detector lie on no detour, and have the last section to themselves.
    if (settings_.find_rivals && trellis.sections.size() > trellis.num_detectors()) {
        const uint32_t first = trellis.sections.back().first_fault;
        for (uint32_t fault = first; fault < trellis.num_faults(); ++fault) pool_.push_back(fault);
    }
    add_enclosed(trellis, pool_);
    if (!pool_.empty()) weigh_pool(trellis.model, pool_, settings_, tables_.path, poll, answer);
}

}  // namespace qcc
