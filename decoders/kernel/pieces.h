// Splits the difference of two explanations into pieces that can be chosen one by one.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "kernel/trellis.h"

namespace qcc {

// Groups faults so that no two groups share a detector. The order depends on `faults` alone.
std::vector<std::vector<uint32_t>> connected_pieces(const Model& model,
                                                    std::span<const uint32_t> faults);

// The detectors that these faults flip together, in rising order.
std::vector<uint32_t> flipped_by(const Model& model, std::span<const uint32_t> faults);

// The detectors that any of these faults flips, in rising order.
std::vector<uint32_t> touched_by(const Model& model, std::span<const uint32_t> faults);

// Sorts `items` and keeps one of each.
void keep_distinct(std::vector<uint32_t>& items);

}  // namespace qcc
