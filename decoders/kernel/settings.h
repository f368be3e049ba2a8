// How hard the searches try. qcc_ft/decoders/settings.py derives the values from a model.
#pragma once

#include <cstdint>

namespace qcc {

constexpr uint32_t kMaxDetourLevels = 5;

struct Settings {
    bool sum_paths = true;  // Add the probabilities of paths that meet, or keep the likelier.
    bool find_rivals = false;
    bool prune = true;

    // The sweep (sweep.h). Margins are in nats.
    double first_margin = 0, last_margin = 0, margin_step = 0;
    double safety = 0, knee = 0, rise_share = 1;
    uint32_t first_cap = 1, last_cap = 1;
    double cap_growth = 0;  // Doublings for each nat of margin.
    uint32_t stage_length = 1, horizon = 1;
    uint32_t num_hubs = 0;  // The last detectors, whose faults lie all along the trellis.
    // In a stream's window, the sections at which the list is taken over and handed on, or 0.
    uint32_t resume_at = 0, carry_at = 0;

    // The order of the searches (strategy.h). Budgets are in states for each lit detector.
    bool use_detours = false;
    double first_budget = 0, second_budget = 0;
    uint32_t rescue_cap = 1;

    // Detours (descent.h, drafter.h). Margins and scores are in typical weights.
    double detour_margin = 0;
    uint32_t detour_cap = 1, detour_levels = 1;
    double crowded_score = 0, troubled_score = 0;
    uint32_t shakes = 0;
    double detour_budget = 1e18;  // States for each lit detector.

    // The pool (pool.h), in nats.
    double rival_reach = 0, pool_margin = 0;
};

}  // namespace qcc
