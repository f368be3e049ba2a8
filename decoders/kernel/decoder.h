// Decodes batches of bit-packed shots, on one thread or several.
#pragma once

#include <memory>
#include <mutex>
#include <string>
#include <vector>

#include "kernel/strategy.h"

namespace qcc {

// The vector paths that this machine can run, the fastest first.
std::vector<std::string> vector_paths();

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
};

class Decoder {
   public:
    Decoder(std::shared_ptr<const Trellis> trellis, Settings settings, const std::string& path);
    ~Decoder();

    size_t bytes_per_shot() const { return (size_t{trellis_->num_detectors()} + 7) / 8; }
    size_t num_observables() const { return trellis_->model.num_observables; }
    size_t bytes_per_prediction() const { return (num_observables() + 7) / 8; }

    // Safe to call from several threads at once. `poll` runs on the calling thread, about twenty
    // times a second; what it throws ends the call.
    void decode(const Batch& batch, size_t threads, const Poll& poll);

   private:
    class Worker;

    std::shared_ptr<const Trellis> trellis_;
    Tables tables_;
    std::mutex idle_lock_;
    std::vector<std::unique_ptr<Worker>> idle_;

    std::unique_ptr<Worker> hire();
};

}  // namespace qcc
