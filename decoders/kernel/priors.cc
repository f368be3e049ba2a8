#include "kernel/priors.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <stdexcept>

#include "kernel/trail.h"

namespace qcc {
namespace {

bool is_chance(double chance) { return chance >= 0 && chance <= 1; }

}  // namespace

Sources::Sources(size_t num_faults, std::vector<uint32_t> faults, std::vector<double> given)
    : fault_of(std::move(faults)), chances(std::move(given)) {
    if (fault_of.size() != chances.size() ||
        !std::all_of(chances.begin(), chances.end(), is_chance)) {
        throw std::invalid_argument("Each error needs a chance from 0 to 1.");
    }
    std::vector<uint32_t>& starts = errors_of.starts;
    starts.assign(num_faults + 1, 0);
    for (uint32_t fault : fault_of) {
        if (fault == kNoFault) continue;
        if (fault >= num_faults) throw std::invalid_argument("An error's fault is out of range.");
        ++starts[fault];
    }
    std::partial_sum(starts.begin(), starts.end(), starts.begin());
    errors_of.items.resize(starts.back());
    for (auto error = static_cast<uint32_t>(fault_of.size()); error--;) {
        if (fault_of[error] != kNoFault) errors_of.items[--starts[fault_of[error]]] = error;
    }
}

Reweigher::Reweigher(Tables& tables)
    : original_(tables.trellis),
      trellis_(tables.trellis),
      strategy_(tables, trellis_),
      is_changed_(trellis_.num_faults()) {}

void Reweigher::search(const Sources& sources, Changes changes, Lit lit, const Poll& poll,
                       Answer& answer) {
    set_weights(sources, changes);
    strategy_.reweigh(changed_);
    if (!presumed_.empty()) {
        lit_.assign(lit.begin(), lit.end());
        for (uint32_t fault : presumed_) {
            const auto row = trellis_.model.detectors[fault];
            lit_.insert(lit_.end(), row.begin(), row.end());
        }
        cancel_pairs(lit_);
        lit = lit_;
    }
    strategy_.search(lit, poll, answer);
    for (uint32_t fault : answer.faults) {
        if (trellis_.model.weights[fault] == kMaxWeight) answer.status |= kUnexplained;
    }
    if (presumed_.empty()) return;
    answer.faults.insert(answer.faults.end(), presumed_.begin(), presumed_.end());
    cancel_pairs(answer.faults);
}

void Reweigher::set_weights(const Sources& sources, Changes changes) {
    for (uint32_t fault : changed_) {
        trellis_.restore_weight(fault, original_);
        is_changed_[fault] = false;
    }
    changed_.clear();
    presumed_.clear();
    chances_.resize(sources.chances.size(), -1);
    for (size_t at = 0; at < changes.errors.size(); ++at) {
        const uint32_t error = changes.errors[at];
        if (error >= chances_.size() || !is_chance(changes.chances[at])) {
            throw std::invalid_argument("A shot's prior is out of range.");
        }
        chances_[error] = changes.chances[at];
        const uint32_t fault = sources.fault_of[error];
        if (fault == Sources::kNoFault || is_changed_[fault]) continue;
        is_changed_[fault] = true;
        changed_.push_back(fault);
    }
    for (uint32_t fault : changed_) {
        // Both chances are kept, so that neither is lost to rounding beside 1.
        double odd = 0, even = 1;
        for (uint32_t error : sources.errors_of[fault]) {
            const double chance = chances_[error] < 0 ? sources.chances[error] : chances_[error];
            const double was_odd = odd;
            odd = odd * (1 - chance) + even * chance;
            even = even * (1 - chance) + was_odd * chance;
        }
        const double ratio = std::min(odd, even) / std::max(odd, even);
        if (odd > even) presumed_.push_back(fault);
        trellis_.set_weight(fault, ratio > 0 ? -std::log(ratio) : kMaxWeight);
    }
    for (uint32_t error : changes.errors) chances_[error] = -1;
}

}  // namespace qcc
