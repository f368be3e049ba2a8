// Which searches a shot gets, and in what order.
//
// 1. A sweep on a small budget. Where few faults cross a cut, it nearly always finishes.
// 2. Otherwise detours, whose work grows only in proportion to the shot.
// 3. If they met trouble or a close rival, a sweep on a larger budget. The two searches fail on
// different shots.
// 4. If neither has explained the shot, a narrow sweep with no budget, which always does.
// 5. If another class comes close and no sweep has finished, a sweep of the pool.
#pragma once

#include <cstdint>
#include <memory>
#include <mutex>
#include <optional>
#include <vector>

#include "kernel/searcher.h"

namespace qcc {

// What the threads of one decoder share.
class Tables {
   public:
    Tables(const Trellis& trellis, const Settings& settings, const VectorPath& path)
        : trellis(trellis), settings(settings), path(path), echelon(trellis) {}

    const Trellis& trellis;
    const Settings settings;
    const VectorPath& path;
    Echelon echelon;

    // Built at the first call, since many models never need them.
    const Stars& stars();

   private:
    std::once_flag stars_built_;
    std::optional<Stars> stars_;
};

class Strategy {
   public:
    explicit Strategy(Tables& tables);
    void search(Lit lit, const Poll& poll, Answer& answer);

   private:
    Tables& tables_;
    const Settings& settings_;
    std::unique_ptr<Sweeper> sweeper_;
    std::unique_ptr<Drafter> drafter_;
    std::vector<uint32_t> pool_;

    void search_by_detours(Lit lit, const Poll& poll, Answer& answer);
    void weigh_rivals(const Poll& poll, Answer& answer);
};

}  // namespace qcc
