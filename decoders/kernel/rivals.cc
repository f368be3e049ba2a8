#include "kernel/rivals.h"

#include <algorithm>
#include <cmath>
#include <map>

namespace qcc {

double least_gap(const std::vector<Rival>& rivals, bool sum_paths) {
    if (rivals.empty()) return INFINITY;
    std::map<std::vector<uint32_t>, double> odds_of_class;
    double highest = 0;
    for (const Rival& rival : rivals) {
        double& odds = odds_of_class[rival.observables];
        const double more = std::exp(-rival.gap);
        // The same mistake in two contests cancels.
        odds = sum_paths ? (odds + more) / (1 + odds * more) : std::max(odds, more);
        highest = std::max(highest, odds);
    }
    return std::max(0.0, -std::log(highest));
}

void find_doubts(const std::vector<Rival>& rivals, std::span<double> doubts) {
    std::fill(doubts.begin(), doubts.end(), 0.0);
    for (auto rival = rivals.begin(); rival != rivals.end();) {
        std::map<uint32_t, double> odds_wrong;
        double total = 1;
        for (const uint32_t contest = rival->contest;
             rival != rivals.end() && rival->contest == contest; ++rival) {
            const double odds = std::exp(-rival->gap);
            total += odds;
            for (uint32_t observable : rival->observables) odds_wrong[observable] += odds;
        }
        for (const auto& [observable, odds] : odds_wrong) {
            doubts[observable] += odds / total * (1 - 2 * doubts[observable]);
        }
    }
}

}  // namespace qcc
