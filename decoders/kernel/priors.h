// Decodes a shot under probabilities of its own, on a private copy of the trellis.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "kernel/strategy.h"

namespace qcc {

// The user's errors, several of which may make up one fault.
class Sources {
   public:
    static constexpr uint32_t kNoFault = UINT32_MAX;

    // Throws std::invalid_argument if a fault or a chance is out of range.
    Sources(size_t num_faults, std::vector<uint32_t> fault_of, std::vector<double> chances);

    const std::vector<uint32_t> fault_of;
    const std::vector<double> chances;
    Rows errors_of;
};

// The errors whose chances differ in one shot.
struct Changes {
    std::span<const uint32_t> errors;
    std::span<const double> chances;
};

class Reweigher {
   public:
    explicit Reweigher(Tables& tables);

    // A fault that is likelier than not is taken to have happened, and the search may undo it.
    void search(const Sources& sources, Changes changes, Lit lit, const Poll& poll, Answer& answer);

   private:
    const Trellis& original_;
    Trellis trellis_;
    Strategy strategy_;
    std::vector<double> chances_;  // [error]. Negative where the shot has none of its own.
    std::vector<uint8_t> is_changed_;
    std::vector<uint32_t> changed_, presumed_, lit_;

    void set_weights(const Sources& sources, Changes changes);
};

}  // namespace qcc
