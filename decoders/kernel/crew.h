// Shares numbered jobs among threads, each with working memory that is kept for the next call.
#pragma once

#include <algorithm>
#include <atomic>
#include <chrono>
#include <functional>
#include <future>
#include <memory>
#include <mutex>
#include <vector>

#include "kernel/searcher.h"

namespace qcc {

constexpr size_t kMaxShare = 64;  // The most jobs that a thread takes at a time.

template <class Worker>
class Crew {
   public:
    using Work = std::function<void(Worker&, size_t first, size_t end, const Poll&)>;

    explicit Crew(std::function<std::unique_ptr<Worker>()> make) : make_(std::move(make)) {
        idle_.push_back(make_());
    }

    // Safe to call from several threads at once. `poll` runs on the calling thread, about twenty
    // times a second; what it throws ends the call.
    void run(size_t count, size_t threads, const Poll& poll, const Work& work) {
        threads = std::max<size_t>(1, std::min(threads, count));
        const size_t share = std::clamp<size_t>(count / (64 * threads), 1, kMaxShare);
        std::atomic<size_t> next = 0;
        std::atomic<bool> failed = false;

        auto shift = [&](const Poll& check) {
            try {
                // A worker that throws is in no known state, and is not used again.
                auto worker = hire();
                for (size_t first; (first = next.fetch_add(share)) < count;) {
                    check();
                    work(*worker, first, std::min(count, first + share), check);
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
                others.push_back(std::async(std::launch::async, shift, std::cref(check_others)));
            }
            shift(check_caller);
            for (auto& other : others) {
                while (other.wait_for(kPollInterval) != std::future_status::ready) poll();
                other.get();
            }
        } catch (...) {
            failed = true;
            throw;
        }
    }

   private:
    using Clock = std::chrono::steady_clock;
    static constexpr auto kPollInterval = std::chrono::milliseconds(50);
    // Ends a thread's share when another thread has failed.
    struct Abandoned {};

    std::function<std::unique_ptr<Worker>()> make_;
    std::mutex idle_lock_;
    std::vector<std::unique_ptr<Worker>> idle_;

    std::unique_ptr<Worker> hire() {
        {
            const std::lock_guard lock(idle_lock_);
            if (!idle_.empty()) {
                auto worker = std::move(idle_.back());
                idle_.pop_back();
                return worker;
            }
        }
        return make_();
    }
};

}  // namespace qcc
