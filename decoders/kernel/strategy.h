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
#include <string>
#include <vector>

#include "kernel/searcher.h"

namespace qcc {

// The vector paths that this machine can run, the fastest first.
std::vector<std::string> vector_paths();

// What the threads of one decoder share.
class Tables {
   public:
    // Throws std::invalid_argument if a setting is out of range or the machine lacks the path.
    Tables(const Trellis& trellis, const Settings& settings, const std::string& path);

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
    // `trellis` is that of the tables, or a copy whose weights may change between searches.
    Strategy(Tables& tables, const Trellis& trellis);
    void search(Lit lit, const Poll& poll, Answer& answer, const HeadStart* head = nullptr);
    void list_survivors(Survivors& list) { sweeper_->list_survivors(list); }
    // See Sweeper::reweigh. The list must last until the search.
    void reweigh(std::span<const uint32_t> faults);

   private:
    Tables& tables_;
    const Trellis& trellis_;
    const Settings& settings_;
    std::optional<Stars> own_stars_;  // For a trellis of its own.
    std::unique_ptr<Sweeper> sweeper_;
    std::unique_ptr<Drafter> drafter_;
    std::vector<uint32_t> pool_;
    std::span<const uint32_t> reweighed_;
    std::vector<uint32_t> reweighed_in_stars_;

    void prepare_drafter();
    void search_by_detours(Lit lit, const Poll& poll, Answer& answer, const HeadStart* head);
    void weigh_rivals(const Poll& poll, Answer& answer);
};

}  // namespace qcc
