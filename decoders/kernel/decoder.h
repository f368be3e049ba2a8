// Decodes batches of bit-packed shots, on one thread or several.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "kernel/crew.h"
#include "kernel/priors.h"
#include "kernel/strategy.h"

namespace qcc {

// Arrays with one row for each shot. Bits are packed with the lowest first.
struct Batch {
    size_t num_shots = 0;
    const uint8_t* shots = nullptr;
    uint8_t* predictions = nullptr;
    uint8_t* statuses = nullptr;
    // Optional. Gaps and doubts (see rivals.h) need Settings::find_rivals.
    double* gaps = nullptr;
    double* doubts = nullptr;
    std::vector<uint32_t>* faults = nullptr;
    // Optional. Shot s has the changes from change_starts[s] to change_starts[s + 1].
    const Sources* sources = nullptr;
    const uint64_t* change_starts = nullptr;
    Changes changes{};
};

class Decoder {
   public:
    Decoder(std::shared_ptr<const Trellis> trellis, Settings settings, const std::string& path);
    ~Decoder();

    size_t bytes_per_shot() const { return (size_t{trellis_->num_detectors()} + 7) / 8; }
    size_t num_observables() const { return trellis_->model.num_observables; }
    size_t bytes_per_prediction() const { return (num_observables() + 7) / 8; }

    // See Crew::run.
    void decode(const Batch& batch, size_t threads, const Poll& poll);

   private:
    class Worker;

    std::shared_ptr<const Trellis> trellis_;
    Tables tables_;
    Crew<Worker> crew_;
};

}  // namespace qcc
