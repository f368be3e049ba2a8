// The survivors' paths, as a tree of the faults they took.
#pragma once

#include <algorithm>
#include <cstdint>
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

    void clear() {
        nodes_.resize(1);
        crowded_at_ = kFirstSweep;
    }

    uint32_t extend(uint32_t parent, uint32_t fault) {
        nodes_.push_back({parent, fault});
        return static_cast<uint32_t>(nodes_.size() - 1);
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

    bool crowded() const { return nodes_.size() > crowded_at_; }

    // Drops every node that is on none of these paths, and renumbers the paths' ends.
    void keep_only(const std::vector<uint32_t*>& ends) {
        std::vector<uint32_t> renamed(nodes_.size());
        for (const uint32_t* end : ends) {
            for (uint32_t node = *end; node != kRoot && !renamed[node];
                 node = nodes_[node].parent) {
                renamed[node] = 1;
            }
        }
        uint32_t kept = 1;
        for (size_t node = 1; node < nodes_.size(); ++node) {
            if (!renamed[node]) continue;
            nodes_[kept] = {renamed[nodes_[node].parent], nodes_[node].fault};
            renamed[node] = kept++;
        }
        nodes_.resize(kept);
        for (uint32_t* end : ends) *end = renamed[*end];
        crowded_at_ = std::max(kFirstSweep, 4 * nodes_.size() + 4 * ends.size());
    }

   private:
    static constexpr size_t kFirstSweep = 1 << 18;
    struct Node {
        uint32_t parent, fault;
    };
    std::vector<Node> nodes_{Node{}};
    size_t crowded_at_ = kFirstSweep;
};

}  // namespace qcc
