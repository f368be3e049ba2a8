// What the searches of one shot take and give, whichever vector code runs them.
#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <span>
#include <vector>

#include "kernel/echelon.h"
#include "kernel/rivals.h"
#include "kernel/settings.h"
#include "kernel/stars.h"
#include "kernel/trellis.h"

#if defined(__x86_64__) && defined(__GNUC__)
#define QCC_HAS_X86_PATHS 1
#endif

namespace qcc {

enum Status : uint8_t {
    kPruned = 1,  // A cap dropped states within the margin, or detours gave the answer.
    kRetried = 2,
    kUnexplained = 4,
    kMended = 8,       // Every state died, so part of the answer is a guess.
    kOverflowed = 16,  // No search had room for the shot.
};

struct Answer {
    uint8_t status = 0;
    bool is_swept = false;  // The faults are those of the last sweep.
    std::vector<uint32_t> faults;
    std::vector<Rival> rivals;
};

// The paths that are alive at one cut of the trellis, with their weights up to a constant.
struct Survivors {
    Rows paths;
    std::vector<Score> weights;

    void clear() {
        paths.starts.resize(1);
        paths.items.clear();
        weights.clear();
    }
    void end_path(Score weight) {
        paths.starts.push_back(static_cast<uint32_t>(paths.items.size()));
        weights.push_back(weight);
    }
};

// What a stream's last window has found out about this one.
struct HeadStart {
    Survivors list;               // At Settings::resume_at. May be empty.
    std::vector<uint32_t> draft;  // The faults of its answer, but for the provisional ones.
};

// Called now and then during a long search. It stops the search by throwing.
using Poll = std::function<void()>;

// The detectors that fired, by their place in the decoding order.
using Lit = std::span<const uint32_t>;

// Viterbi's algorithm along the whole trellis: see sweep.h.
class Sweeper {
   public:
    static constexpr double kNoBudget = 1e18;

    virtual ~Sweeper() = default;
    // Keeps at most `cap` states. Gives up, and returns false, when it has handled more than
    // `budget` states for each lit detector. Goes on from `list`, if there is one, for as long as
    // it has no cause to go back past it.
    virtual bool sweep(Lit lit, double budget, uint32_t cap, const Poll& poll, Answer& answer,
                       const Survivors* list = nullptr) = 0;
    // The list that the last sweep had at Settings::carry_at. Empty if it was too long to carry.
    virtual void list_survivors(Survivors& list) = 0;
    // From now on these faults, and no others, have weights that the trellis was not built with.
    virtual void reweigh(std::span<const uint32_t> faults) = 0;
};

// Holds a draft and improves it by detours: see drafter.h.
class Drafter {
   public:
    struct Outcome {
        bool explains;   // The draft has no defects.
        bool troubled;   // Some of its faults had more good detours than there was room for.
        bool exhausted;  // It was still gaining when its shakes or its budget ran out.
    };

    virtual ~Drafter() = default;
    // Starts from faults that have been searched from already. `poll` serves later calls too.
    virtual Outcome draft(Lit lit, std::span<const uint32_t> known, const Poll& poll) = 0;
    // Takes over the better parts of another explanation. Returns whether the draft is then in
    // the same class.
    virtual bool absorb(std::span<const uint32_t> faults) = 0;
    virtual bool is_over_budget() const = 0;
    // Whether another class may be as likely as the draft's.
    virtual bool has_close_rival() const = 0;
    virtual void list_faults(std::vector<uint32_t>& faults) const = 0;
    // Lists, in rising order, the faults of the likely explanations around each close rival.
    virtual void list_pool(std::vector<uint32_t>& pool) = 0;
    // The stars have a new cost for this fault.
    virtual void reweigh(uint32_t fault) = 0;
};

struct VectorPath {
    std::unique_ptr<Sweeper> (*make_sweeper)(const Trellis&, Echelon&, const Settings&);
    std::unique_ptr<Drafter> (*make_drafter)(const Trellis&, const Stars&, const Settings&);
};
extern const VectorPath kPortablePath, kAvx2Path, kAvx512Path;

}  // namespace qcc
