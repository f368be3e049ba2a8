// The tables that detours read. A detector's star is all the faults that flip it.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "kernel/trellis.h"

namespace qcc {

// Detours count costs in units of their own, so that their settings suit any error rate. A fault
// of the model's typical weight costs this many.
constexpr int kTypicalUnits = 112;

class Stars {
   public:
    explicit Stars(const Trellis& trellis);

    // What a detour needs to know of a fault, in one place.
    struct Fault {
        uint64_t hash;  // Linear in its detectors and observables. Without detectors, its class.
        uint32_t first_detector;
        uint16_t size;
        int16_t cost;
    };
    // Where another detector's faults lie in a star: `overlaps` from `first` to `end`.
    struct Neighbour {
        uint32_t detector, first, end;
    };

    const Model& model;
    const double nats_per_unit;
    std::vector<Fault> faults;
    std::vector<int16_t> quiet_price;  // [detector]
    std::vector<Block> quiet_steps;    // Cost plus the quiet prices of the fault's detectors.
    std::vector<uint32_t> members;     // [block][lane]. They ascend within a star.
    std::vector<Touch> overlaps;       // Blocks are counted from the star's first.

    uint32_t first_block(uint32_t detector) const { return stars_[detector].first_block; }
    uint32_t num_blocks(uint32_t detector) const { return (size(detector) + kLanes - 1) / kLanes; }
    uint32_t size(uint32_t detector) const { return stars_[detector].size; }
    uint32_t lane_of(uint32_t detector, uint32_t fault) const;

    std::span<const uint32_t> detectors(uint32_t fault) const {
        return {model.detectors.items.data() + faults[fault].first_detector, faults[fault].size};
    }
    // The detectors that share a fault with this one, itself included.
    std::span<const uint32_t> neighbours(uint32_t detector) const { return neighbours_[detector]; }

    // The faults of the star of `centre` that flip `other` too.
    std::span<const Touch> overlap(uint32_t centre, uint32_t other) const {
        const Star& star = stars_[centre];
        const Neighbour* cells = &cells_[star.first_cell];
        uint32_t cell = home(other) & star.cell_mask;
        while (cells[cell].detector != other && cells[cell].end) cell = (cell + 1) & star.cell_mask;
        return {overlaps.data() + cells[cell].first, overlaps.data() + cells[cell].end};
    }

    static uint64_t hash_of(uint32_t detector) { return scramble((detector + 1) * kGoldenRatio); }

   private:
    struct Star {
        uint32_t first_block, size, first_cell, cell_mask;
    };
    std::vector<Star> stars_;
    std::vector<Neighbour> cells_;  // A hash table for each star. Empty cells have `end == 0`.
    Rows neighbours_;

    static uint32_t home(uint32_t detector) { return detector * 0x9E3779B1u >> 10; }
    void list_members();
    void set_quiet_prices(const Trellis& trellis);
    void index_star(uint32_t centre, std::vector<std::vector<Touch>>& scratch);
};

}  // namespace qcc
