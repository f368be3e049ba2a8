// The tables that detours read. A detector's star is all the faults that flip it.
#pragma once

#include <bit>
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

    const Model& model;
    const double nats_per_unit;
    std::vector<Fault> faults;
    std::vector<int16_t> quiet_price;  // [detector]
    std::vector<Block> quiet_steps;    // Cost plus the quiet prices of the fault's detectors.
    std::vector<uint32_t> members;     // [block][lane]. They ascend within a star.

    uint32_t first_block(uint32_t detector) const { return stars_[detector].first_block; }
    uint32_t num_blocks(uint32_t detector) const { return (size(detector) + kLanes - 1) / kLanes; }
    uint32_t size(uint32_t detector) const { return stars_[detector].size; }
    uint32_t lane_of(uint32_t detector, uint32_t fault) const {
        uint32_t item = faults[fault].first_detector;
        while (model.detectors.items[item] != detector) ++item;
        return lanes_[item];
    }

    std::span<const uint32_t> detectors(uint32_t fault) const {
        return {model.detectors.items.data() + faults[fault].first_detector, faults[fault].size};
    }
    // The detectors that share a fault with this one, itself included, in rising order.
    std::span<const uint32_t> neighbours(uint32_t detector) const { return neighbours_[detector]; }

    // The faults of a star that flip one of its neighbours too, by that one's place in the list.
    // Blocks are counted from the star's first.
    std::span<const Touch> overlap_at(uint32_t centre, size_t place) const {
        const uint32_t* start = &overlap_starts_[neighbours_.starts[centre] + place];
        return {overlaps_.data() + start[0], overlaps_.data() + start[1]};
    }

    // The same for any other detector.
    std::span<const Touch> overlap(uint32_t centre, uint32_t other) const {
        const Star& star = stars_[centre];
        const uint32_t offset = other - star.window_start;
        if (offset >= star.window_size)
            return star.has_far ? far_overlap(centre, other) : Touches{};
        const Word& word = words_[star.first_word + offset / 64];
        const uint64_t bit = uint64_t{1} << offset % 64;
        if (!(word.is_neighbour & bit)) return {};
        return overlap_at(centre, word.num_before + std::popcount(word.is_neighbour & (bit - 1)));
    }

    void set_weight(uint32_t fault, double weight);

    static uint64_t hash_of(uint32_t detector) { return scramble((detector + 1) * kGoldenRatio); }

   private:
    using Touches = std::span<const Touch>;
    // Neighbours lie close together in the decoding order, so a short bitmap finds their places.
    // Those outside its window, such as hubs, are found by bisection.
    struct Star {
        uint32_t first_block, size, first_word, window_start, window_size;
        bool has_far;
    };
    struct Word {
        uint64_t is_neighbour;
        uint32_t num_before;
    };
    std::vector<Star> stars_;
    std::vector<Word> words_;
    Rows neighbours_;
    std::vector<uint32_t> overlap_starts_{0};
    std::vector<Touch> overlaps_;
    std::vector<uint32_t> lanes_;  // Beside each item of the model's `detectors`.

    int16_t cost_of(double weight) const;
    Touches far_overlap(uint32_t centre, uint32_t other) const;
    void map_neighbours(uint32_t centre);
    void list_members();
    void set_quiet_prices(const Trellis& trellis);
    void index_star(uint32_t centre, std::vector<std::vector<Touch>>& scratch);
};

}  // namespace qcc
