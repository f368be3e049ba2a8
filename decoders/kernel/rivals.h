// The logical classes that lost to the answer, and the soft output that follows from them.
#pragma once

#include "kernel/trellis.h"

namespace qcc {

// Rivals of one contest exclude each other. Different contests are independent.
struct Rival {
    uint32_t contest;
    double gap;                         // Nats behind the winner.
    std::vector<uint32_t> observables;  // Where it differs from the winner.
};

// The gap to the second most likely class, or infinity if there is no rival.
double least_gap(const std::vector<Rival>& rivals, bool sum_paths);

// Sets `doubts[i]` to the probability that the answer has observable i wrong.
void find_doubts(const std::vector<Rival>& rivals, std::span<double> doubts);

}  // namespace qcc
