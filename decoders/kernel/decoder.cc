#include "kernel/decoder.h"

#include <atomic>
#include <chrono>
#include <cstring>
#include <future>
#include <stdexcept>

#include "kernel/memo.h"

namespace qcc {
namespace {

using Clock = std::chrono::steady_clock;
constexpr auto kPollInterval = std::chrono::milliseconds(50);
constexpr size_t kMaxShare = 64;  // The most shots that a thread takes at a time.

// Ends a thread's share of a batch when another thread has failed.
struct Abandoned {};

const VectorPath& path_named(const std::string& path) {
    const auto usable = vector_paths();
    if (std::find(usable.begin(), usable.end(), path) == usable.end()) {
        throw std::invalid_argument("This machine cannot run the vector path " + path + ".");
    }
#ifdef QCC_HAS_X86_PATHS
    if (path == "avx512") return kAvx512Path;
    if (path == "avx2") return kAvx2Path;
#endif
    return kPortablePath;
}

}  // namespace

std::vector<std::string> vector_paths() {
    std::vector<std::string> paths;
#ifdef QCC_HAS_X86_PATHS
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi") &&
        __builtin_cpu_supports("bmi2")) {
        if (__builtin_cpu_supports("avx512bw") && __builtin_cpu_supports("avx512vl")) {
            paths.push_back("avx512");
        }
        paths.push_back("avx2");
    }
#endif
    paths.push_back("portable");
    return paths;
}

// One thread's working memory.
class Decoder::Worker {
   public:
    explicit Worker(Decoder& owner)
        : owner_(owner),
          model_(owner.trellis_->model),
          strategy_(owner.tables_),
          memo_(*owner.trellis_) {}

    void decode(const Batch& batch, size_t first, size_t end, const Poll& poll) {
        Memo::Entry* entries[kMaxShare];
        for (size_t shot = first; shot < end; ++shot) {
            entries[shot - first] = memo_.fetch(hash(batch.shots + shot * owner_.bytes_per_shot()));
        }
        for (size_t shot = first; shot < end; ++shot) {
            decode_shot(batch, shot, entries[shot - first], poll);
        }
    }

   private:
    const Decoder& owner_;
    const Model& model_;
    Strategy strategy_;
    Memo memo_;
    std::vector<uint32_t> lit_;
    Answer answer_;

    void decode_shot(const Batch& batch, size_t shot, Memo::Entry* entry, const Poll& poll) {
        const size_t bytes = owner_.bytes_per_prediction();
        uint8_t* prediction = batch.predictions + shot * bytes;
        list_lit(batch.shots + shot * owner_.bytes_per_shot());
        if (entry && entry->holds(lit_) && !batch.doubts && !batch.faults) {
            for (size_t byte = 0; byte < bytes; ++byte) {
                prediction[byte] = static_cast<uint8_t>(entry->observables >> 8 * byte);
            }
            entry->was_useful = true;
            batch.statuses[shot] = entry->status;
            if (batch.gaps) batch.gaps[shot] = entry->gap;
            return;
        }

        strategy_.search(lit_, poll, answer_);
        std::fill_n(prediction, bytes, 0);
        for (uint32_t fault : answer_.faults) {
            for (uint32_t bit : model_.observables[fault]) prediction[bit / 8] ^= 1 << bit % 8;
        }
        batch.statuses[shot] = answer_.status;
        if (batch.faults) batch.faults[shot] = answer_.faults;
        const double gap = least_gap(answer_.rivals, owner_.tables_.settings.sum_paths);
        if (batch.gaps) batch.gaps[shot] = gap;
        if (batch.doubts) {
            const size_t count = model_.num_observables;
            find_doubts(answer_.rivals, {batch.doubts + shot * count, count});
        }
        if (entry && entry->claim(lit_)) {
            entry->observables = little_endian(prediction, bytes);
            entry->status = answer_.status;
            entry->gap = gap;
        }
    }

    static uint64_t little_endian(const uint8_t* bytes, size_t count) {
        uint64_t word = 0;
        if (count >= 8 && std::endian::native == std::endian::little) {
            std::memcpy(&word, bytes, 8);
            return word;
        }
        for (size_t byte = 0; byte < std::min<size_t>(count, 8); ++byte) {
            word |= uint64_t{bytes[byte]} << 8 * byte;
        }
        return word;
    }

    uint64_t hash(const uint8_t* shot) const {
        const size_t bytes = owner_.bytes_per_shot();
        uint64_t sum = 0;
        for (size_t byte = 0; byte < bytes; byte += 8) {
            sum += scramble(little_endian(shot + byte, bytes - byte) + (byte + 1) * kGoldenRatio);
        }
        return sum;
    }

    void list_lit(const uint8_t* shot) {
        lit_.clear();
        const size_t bytes = owner_.bytes_per_shot();
        for (size_t byte = 0; byte < bytes; byte += 8) {
            for (uint64_t bits = little_endian(shot + byte, bytes - byte); bits; bits &= bits - 1) {
                const size_t detector = 8 * byte + std::countr_zero(bits);
                if (detector < model_.positions.size()) lit_.push_back(model_.positions[detector]);
            }
        }
    }
};

Decoder::Decoder(std::shared_ptr<const Trellis> trellis, Settings settings, const std::string& path)
    : trellis_(std::move(trellis)), tables_(*trellis_, settings, path_named(path)) {
    if (!settings.stage_length || !settings.horizon || !settings.first_cap ||
        settings.last_cap < settings.first_cap || !(settings.first_margin >= 0) ||
        !settings.rescue_cap || !settings.detour_cap || !settings.detour_levels ||
        settings.detour_levels > kMaxDetourLevels) {
        throw std::invalid_argument("A search setting is out of range.");
    }
    idle_.push_back(hire());
}

Decoder::~Decoder() = default;

std::unique_ptr<Decoder::Worker> Decoder::hire() {
    {
        const std::lock_guard lock(idle_lock_);
        if (!idle_.empty()) {
            auto worker = std::move(idle_.back());
            idle_.pop_back();
            return worker;
        }
    }
    return std::make_unique<Worker>(*this);
}

void Decoder::decode(const Batch& batch, size_t threads, const Poll& poll) {
    threads = std::max<size_t>(1, std::min(threads, batch.num_shots));
    const size_t share = std::clamp<size_t>(batch.num_shots / (64 * threads), 1, kMaxShare);
    std::atomic<size_t> next_shot = 0;
    std::atomic<bool> failed = false;

    auto work = [&](const Poll& check) {
        try {
            auto worker = hire();
            for (size_t shot; (shot = next_shot.fetch_add(share)) < batch.num_shots;) {
                check();
                worker->decode(batch, shot, std::min(batch.num_shots, shot + share), check);
            }
            const std::lock_guard lock(idle_lock_);
            idle_.push_back(std::move(worker));
        } catch (const Abandoned&) {
        } catch (...) {
            failed = true;
            throw;
        }
    };
    const Poll check_others = [&] {
        if (failed) throw Abandoned{};
    };
    auto next_poll = Clock::now() + kPollInterval;
    const Poll check_caller = [&] {
        check_others();
        if (Clock::now() < next_poll) return;
        poll();
        next_poll = Clock::now() + kPollInterval;
    };

    // A future's destructor waits for its thread, so none outlives the variables above.
    std::vector<std::future<void>> others;
    try {
        while (others.size() + 1 < threads) {
            others.push_back(std::async(std::launch::async, work, std::cref(check_others)));
        }
        work(check_caller);
        for (auto& other : others) {
            while (other.wait_for(kPollInterval) != std::future_status::ready) poll();
            other.get();
        }
    } catch (...) {
        failed = true;
        throw;
    }
}

}  // namespace qcc
