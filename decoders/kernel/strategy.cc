#include "kernel/strategy.h"

#include <algorithm>
#include <stdexcept>

#include "kernel/pool.h"

namespace qcc {
namespace {

const VectorPath& path_named(const std::string& path) {
    const auto usable = vector_paths();
    if (std::find(usable.begin(), usable.end(), path) == usable.end()) {
        throw std::invalid_argument("This machine cannot run the vector path " + path + ".");
    }
#ifdef QCC_HAS_X86_PATHS
    if (path == "avx512") return kAvx512Path;
    if (path == "avx2") return kAvx2Path;
#endif
    return kPortablePath;
}

}  // namespace

std::vector<std::string> vector_paths() {
    std::vector<std::string> paths;
#ifdef QCC_HAS_X86_PATHS
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi") &&
        __builtin_cpu_supports("bmi2")) {
        if (__builtin_cpu_supports("avx512bw") && __builtin_cpu_supports("avx512vl")) {
            paths.push_back("avx512");
        }
        paths.push_back("avx2");
    }
#endif
    paths.push_back("portable");
    return paths;
}

Tables::Tables(const Trellis& trellis, const Settings& settings, const std::string& path)
    : trellis(trellis), settings(settings), path(path_named(path)), echelon(trellis) {
    if (!settings.stage_length || !settings.horizon || !settings.first_cap ||
        settings.last_cap < settings.first_cap || !(settings.first_margin >= 0) ||
        !settings.rescue_cap || !settings.detour_cap || !settings.detour_levels ||
        std::max(settings.resume_at, settings.carry_at) > trellis.num_detectors() ||
        settings.detour_levels > kMaxDetourLevels) {
        throw std::invalid_argument("A search setting is out of range.");
    }
}

const Stars& Tables::stars() {
    std::call_once(stars_built_, [this] { stars_.emplace(trellis); });
    return *stars_;
}

Strategy::Strategy(Tables& tables, const Trellis& trellis)
    : tables_(tables),
      trellis_(trellis),
      settings_(tables.settings),
      sweeper_(tables.path.make_sweeper(trellis, tables.echelon, tables.settings)) {
    // A model that needs them for most shots pays when it is compiled.
    if (settings_.use_detours && !settings_.first_budget) tables.stars();
}

void Strategy::search(Lit lit, const Poll& poll, Answer& answer, const HeadStart* head) {
    const Survivors* list = head ? &head->list : nullptr;
    const double budget = settings_.use_detours ? settings_.first_budget : Sweeper::kNoBudget;
    if (budget && sweeper_->sweep(lit, budget, settings_.last_cap, poll, answer, list)) return;
    search_by_detours(lit, poll, answer, head);
}

void Strategy::reweigh(std::span<const uint32_t> faults) {
    reweighed_ = faults;
    sweeper_->reweigh(faults);
}

void Strategy::prepare_drafter() {
    if (!drafter_) {
        const bool shares = &trellis_ == &tables_.trellis;
        const Stars& stars = shares ? tables_.stars() : own_stars_.emplace(tables_.stars());
        drafter_ = tables_.path.make_drafter(trellis_, stars, settings_);
    }
    for (const auto faults : {std::span<const uint32_t>(reweighed_in_stars_), reweighed_}) {
        for (uint32_t fault : faults) {
            own_stars_->set_weight(fault, trellis_.model.weights[fault]);
            drafter_->reweigh(fault);
        }
    }
    reweighed_in_stars_.assign(reweighed_.begin(), reweighed_.end());
}

void Strategy::search_by_detours(Lit lit, const Poll& poll, Answer& answer, const HeadStart* head) {
    prepare_drafter();
    const Drafter::Outcome outcome = drafter_->draft(lit, head ? head->draft : Lit{}, poll);
    uint8_t status = kPruned | (outcome.troubled ? kRetried : 0);

    const bool weighs = settings_.sum_paths || settings_.find_rivals;
    const bool in_doubt =
        outcome.troubled || !outcome.explains || (weighs && drafter_->has_close_rival());
    if (in_doubt && settings_.second_budget &&
        sweeper_->sweep(lit, settings_.second_budget, settings_.last_cap, poll, answer,
                        head ? &head->list : nullptr)) {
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
    answer.is_swept = false;
    answer.rivals.clear();
    if (weighs) weigh_rivals(poll, answer);
    // Rivals have been left out, so the gap is not known.
    if (drafter_->is_over_budget()) answer.status |= kOverflowed | kMended;
}

void Strategy::weigh_rivals(const Poll& poll, Answer& answer) {
    const Trellis& trellis = trellis_;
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
