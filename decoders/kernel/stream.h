// Decodes shots as they arrive, in a window that slides along their detectors.
//
// The window's trellis holds the errors that start in it, cut off at its far end. After a search,
// those that start within one step of its near end are decided, and their detectors are flipped
// back. The rest of the search goes on to the next window: the sweep's list, from the last cut
// that the far end has not touched, and the answer as a first draft for detours. In a loop of the
// model, one window serves for any number of steps.
#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "kernel/crew.h"
#include "kernel/strategy.h"

namespace qcc {

// The errors that a window may decide, whole. Detectors are counted from the window's first.
struct Decisions {
    static constexpr uint32_t kLater = UINT32_MAX;

    uint32_t step = 0;
    Rows detectors, observables;
    std::vector<int64_t> numbers;
    // The likeliest error of each fault. Its number tells the same fault in the next window.
    std::vector<int64_t> sources;
    std::vector<uint32_t> of_fault;  // Each fault's row here, or kLater.
    // Errors that are likelier than not: their rows, and what all those in the window flip.
    std::vector<uint32_t> presumed, presumed_lit;
};

// Where a window stands, and how often it moves on by its step.
struct Leg {
    uint64_t start = 0, repeats = 0;
    int64_t first_error = 0, errors_per_step = 0;  // Added to the decisions' numbers.
};

// One shot on its way.
struct Stream {
    std::vector<uint64_t> events;  // Those that no window has reached, from `num_read` on.
    size_t num_read = 0;
    std::vector<uint32_t> open;  // What is left to explain, counted from the window's first.
    // The next window's head start. Faults go by their sources, and each path ends with kEnd.
    static constexpr int64_t kEnd = -1;
    std::vector<int64_t> draft, paths;
    std::vector<Score> weights;
    uint64_t cut = 0;  // The first detector past those paths.
    std::vector<uint8_t> observables;
    uint8_t status = 0;

    // `bits` holds the detectors from `first` on, packed with the lowest first.
    void push(std::span<const uint8_t> bits, uint64_t first);
};

class Window {
   public:
    Window(std::shared_ptr<const Trellis> trellis, Settings settings, const std::string& path,
           Decisions decisions);
    ~Window();

    size_t bytes_per_prediction() const { return (trellis_->model.num_observables + 7) / 8; }

    // Takes each stream along a leg. A single stream may have its decided errors listed.
    void slide(std::span<Stream> streams, Leg leg, size_t threads, const Poll& poll,
               std::vector<int64_t>* decided);

   private:
    class Worker;

    std::shared_ptr<const Trellis> trellis_;
    Tables tables_;
    const Decisions decisions_;
    std::vector<std::pair<int64_t, uint32_t>> faults_by_source_;
    Crew<Worker> crew_;
};

}  // namespace qcc
