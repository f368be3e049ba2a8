// The least cost at which detours have reached each state.
#pragma once

#include <algorithm>
#include <cstdint>
#include <vector>

namespace qcc {

// States are known by a 64-bit hash. A collision can lose a detour, and cannot make a false one.
class Visits {
   public:
    void clear() {
        count_ = 0;
        if (++epoch_) return;
        std::fill(cells_.begin(), cells_.end(), Cell{});
        epoch_ = 1;
    }

    // Records a visit, unless the state has been reached at no greater cost.
    bool improve(uint64_t hash, int cost) {
        if (2 * count_ > cells_.size()) grow();
        Cell& cell = find(hash);
        if (cell.epoch == epoch_ && cell.cost <= cost) return false;
        count_ += cell.epoch != epoch_;
        cell = {hash, cost, epoch_};
        return true;
    }

   private:
    // Past this the table starts afresh, which costs repeated work and no more.
    static constexpr size_t kMaxCount = size_t{1} << 21;

    struct Cell {
        uint64_t hash = 0;
        int cost = 0;
        uint32_t epoch = 0;
    };
    std::vector<Cell> cells_ = std::vector<Cell>(1024);
    uint32_t epoch_ = 1;
    size_t count_ = 0;

    Cell& find(uint64_t hash) {
        const size_t mask = cells_.size() - 1;
        size_t at = hash * 0x9E3779B97F4A7C15 >> 32 & mask;
        while (cells_[at].epoch == epoch_ && cells_[at].hash != hash) at = (at + 1) & mask;
        return cells_[at];
    }

    void grow() {
        if (count_ > kMaxCount) return clear();
        std::vector<Cell> old(2 * cells_.size());
        std::swap(old, cells_);
        for (const Cell& cell : old) {
            if (cell.epoch == epoch_) find(cell.hash) = cell;
        }
    }
};

}  // namespace qcc
