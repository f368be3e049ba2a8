// Weighs close classes against each other, on a small trellis of their own.
//
// Detours find the likeliest explanation, but a class is as likely as all its explanations
// together. The pool holds the faults of the likely ones. With every other fault fixed as the draft
// has it, the trellis is narrow, and a sweep adds them up.
#pragma once

#include <cstdint>
#include <span>

#include "kernel/searcher.h"

namespace qcc {

// Adds the faults that flip only detectors which the pool's faults flip.
void add_enclosed(const Trellis& trellis, std::vector<uint32_t>& pool);

// Replaces the answer's faults within `pool`, which ascends, by a likely set in the best class,
// and sets its rivals.
void weigh_pool(const Model& model, std::span<const uint32_t> pool, const Settings& settings,
                const VectorPath& path, const Poll& poll, Answer& answer);

}  // namespace qcc
