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
        next_epoch();
        count_ = 0;
        size_ = kFirstSize;
    }

    // Records a visit, unless the state has been reached at no greater cost.
    bool improve(uint64_t hash, int cost) {
        if (3 * count_ > size_) grow();
        Cell& cell = find(hash);
        if (cell.epoch == epoch_ && cell.cost <= cost) return false;
        count_ += cell.epoch != epoch_;
        cell = {hash, cost, epoch_};
        return true;
    }

   private:
    // Most searches are small, so each starts with a part of the table that fits the cache.
    static constexpr size_t kFirstSize = 1024;
    // Past this the table starts afresh, which costs repeated work and no more.
    static constexpr size_t kMaxCount = size_t{1} << 20;

    struct Cell {
        uint64_t hash = 0;
        int cost = 0;
        uint32_t epoch = 0;
    };
    std::vector<Cell> cells_ = std::vector<Cell>(kFirstSize), live_;
    uint32_t epoch_ = 1;
    size_t count_ = 0, size_ = kFirstSize;

    Cell& find(uint64_t hash) {
        const size_t mask = size_ - 1;
        size_t at = hash * 0x9E3779B97F4A7C15 >> 32 & mask;
        while (cells_[at].epoch == epoch_ && cells_[at].hash != hash) at = (at + 1) & mask;
        return cells_[at];
    }

    void grow() {
        if (count_ > kMaxCount) return clear();
        live_.clear();
        for (size_t at = 0; at < size_; ++at) {
            if (cells_[at].epoch == epoch_) live_.push_back(cells_[at]);
        }
        next_epoch();
        size_ *= 4;
        if (cells_.size() < size_) cells_.resize(size_);
        for (const Cell& cell : live_) find(cell.hash) = {cell.hash, cell.cost, epoch_};
    }

    void next_epoch() {
        if (++epoch_) return;
        std::fill(cells_.begin(), cells_.end(), Cell{});
        epoch_ = 1;
    }
};

}  // namespace qcc
