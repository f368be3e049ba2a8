// What a search of one shot takes and gives, whichever vector code runs it.
#pragma once

#include <functional>
#include <memory>

#include "kernel/echelon.h"
#include "kernel/rivals.h"
#include "kernel/trellis.h"

#if defined(__x86_64__) && defined(__GNUC__)
#define QCC_HAS_X86_PATHS 1
#endif

namespace qcc {

// Margins are in nats. search.h says how they are used.
struct Settings {
    bool sum_paths = true;  // Add the probabilities of paths that meet, or keep the likelier.
    bool find_rivals = false;
    bool prune = true;
    double first_margin = 0, last_margin = 0, margin_step = 0;
    double safety = 0, knee = 0, rise_share = 1;
    uint32_t first_cap = 1, last_cap = 1;
    double cap_growth = 0;  // Doublings for each nat of margin.
    uint32_t stage_length = 1, horizon = 1;
};

enum Status : uint8_t {
    kPruned = 1,  // The cap dropped states within the margin.
    kRetried = 2,
    kUnexplained = 4,
    kMended = 8,       // Every state died, so part of the answer is a guess.
    kOverflowed = 16,  // The cap dropped states in most stages.
};

struct Answer {
    uint8_t status = 0;
    std::vector<uint32_t> faults;
    std::vector<Rival> rivals;
};

// Called now and then during a long search. It stops the search by throwing.
using Poll = std::function<void()>;

class Searcher {
   public:
    virtual ~Searcher() = default;
    // `lit` lists the detectors that fired, by their place in the decoding order.
    virtual void search(std::span<const uint32_t> lit, const Poll& poll, Answer& answer) = 0;
};

using SearcherMaker = std::unique_ptr<Searcher>(const Trellis&, Echelon&, const Settings&);
SearcherMaker make_portable_searcher, make_avx2_searcher, make_avx512_searcher;

}  // namespace qcc
