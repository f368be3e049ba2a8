// The survivors' paths, as a tree of the faults they took.
#pragma once

#include <algorithm>
#include <cstdint>
#include <stdexcept>
#include <vector>

namespace qcc {

// Sorts `items` and drops equal ones in pairs.
inline void cancel_pairs(std::vector<uint32_t>& items) {
    std::sort(items.begin(), items.end());
    size_t kept = 0;
    for (size_t index = 0; index < items.size(); ++index) {
        if (kept && items[kept - 1] == items[index]) {
            --kept;
        } else {
            items[kept++] = items[index];
        }
    }
    items.resize(kept);
}

class Trail {
   public:
    static constexpr uint32_t kRoot = 0;

    // 2^28 nodes take 2 GB, and their numbers fit 32 bits.
    explicit Trail(size_t max_nodes = size_t{1} << 28) : max_nodes_(max_nodes) {}

    void clear() {
        size_ = 1;
        crowded_at_ = kFirstThinning;
    }

    uint32_t extend(uint32_t parent, uint32_t fault) {
        if (size_ == room_) [[unlikely]]
            grow();
        nodes_[size_] = {parent, fault};
        return static_cast<uint32_t>(size_++);
    }

    // Lists the faults on one of two paths and not the other.
    void difference(uint32_t a, uint32_t b, std::vector<uint32_t>& faults) const {
        faults.clear();
        while (a != b) {
            uint32_t& later = a > b ? a : b;
            faults.push_back(nodes_[later].fault);
            later = nodes_[later].parent;
        }
        cancel_pairs(faults);
    }

    bool passes(uint32_t end, uint32_t fault) const {
        while (end != kRoot && nodes_[end].fault != fault) end = nodes_[end].parent;
        return end != kRoot;
    }

    bool crowded() const { return size_ > crowded_at_; }

    // Drops every node that is on none of these paths, and renumbers the paths' ends.
    void keep_only(const std::vector<uint32_t*>& ends) {
        std::vector<uint32_t> renamed(size_);
        for (const uint32_t* end : ends) {
            for (uint32_t node = *end; node != kRoot && !renamed[node];
                 node = nodes_[node].parent) {
                renamed[node] = 1;
            }
        }
        uint32_t kept = 1;
        for (size_t node = 1; node < size_; ++node) {
            if (!renamed[node]) continue;
            nodes_[kept] = {renamed[nodes_[node].parent], nodes_[node].fault};
            renamed[node] = kept++;
        }
        size_ = kept;
        for (uint32_t* end : ends) *end = renamed[*end];
        crowded_at_ = std::max(kFirstThinning, 4 * size_ + 4 * ends.size());
    }

   private:
    static constexpr size_t kFirstThinning = 1 << 18;
    struct Node {
        uint32_t parent, fault;
    };
    std::vector<Node> nodes_{Node{}};
    size_t size_ = 1, room_ = 1;
    size_t crowded_at_ = kFirstThinning;
    size_t max_nodes_;

    [[gnu::noinline]] void grow() {
        if (size_ >= max_nodes_) {
            throw std::length_error(
                "The paths kept for one shot need over 2 GB. Use a narrower decoder, a smaller "
                "min_gap, or fewer rounds.");
        }
        room_ = std::min(2 * room_, max_nodes_);
        nodes_.resize(room_);
    }
};

}  // namespace qcc
