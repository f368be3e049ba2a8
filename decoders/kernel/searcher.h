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
    std::vector<uint32_t> faults;
    std::vector<Rival> rivals;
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
    // `budget` states for each lit detector.
    virtual bool sweep(Lit lit, double budget, uint32_t cap, const Poll& poll, Answer& answer) = 0;
};

// Holds a draft and improves it by detours: see drafter.h.
class Drafter {
   public:
    struct Outcome {
        bool explains;   // The draft has no defects.
        bool troubled;   // Some of its faults had more good detours than there was room for.
        bool exhausted;  // It was still gaining when its shakes ran out.
    };

    virtual ~Drafter() = default;
    // `poll` serves the calls that follow too.
    virtual Outcome draft(Lit lit, const Poll& poll) = 0;
    // Takes over the better parts of another explanation. Returns whether the draft is then in
    // the same class.
    virtual bool absorb(std::span<const uint32_t> faults) = 0;
    // Whether another class may be as likely as the draft's.
    virtual bool has_close_rival() const = 0;
    virtual void list_faults(std::vector<uint32_t>& faults) const = 0;
    // Lists, in rising order, the faults of the likely explanations around each close rival.
    virtual void list_pool(std::vector<uint32_t>& pool) = 0;
};

struct VectorPath {
    std::unique_ptr<Sweeper> (*make_sweeper)(const Trellis&, Echelon&, const Settings&);
    std::unique_ptr<Drafter> (*make_drafter)(const Trellis&, const Stars&, const Settings&);
};
extern const VectorPath kPortablePath, kAvx2Path, kAvx512Path;

}  // namespace qcc
