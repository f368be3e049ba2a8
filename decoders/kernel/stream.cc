#include "kernel/stream.h"

#include <algorithm>
#include <bit>
#include <stdexcept>

#include "kernel/trail.h"

namespace qcc {
namespace {

constexpr uint64_t kStepsBetweenPolls = 16;

bool all_below(std::span<const uint32_t> items, size_t bound) {
    return std::all_of(items.begin(), items.end(), [&](uint32_t item) { return item < bound; });
}

Decisions checked(Decisions decisions, const Trellis& trellis) {
    const size_t count = decisions.numbers.size();
    bool fits = decisions.detectors.has_rows(count) && decisions.observables.has_rows(count) &&
                decisions.of_fault.size() == trellis.num_faults() &&
                decisions.sources.size() == trellis.num_faults() &&
                decisions.step <= trellis.num_detectors() && all_below(decisions.presumed, count) &&
                all_below(decisions.presumed_lit, trellis.num_detectors()) &&
                all_below(decisions.observables.items, trellis.model.num_observables);
    for (uint32_t row : decisions.of_fault) fits &= row < count || row == Decisions::kLater;
    if (!fits) throw std::invalid_argument("The decisions do not match the window.");
    return decisions;
}

}  // namespace

void Stream::push(std::span<const uint8_t> bits, uint64_t first) {
    events.erase(events.begin(), events.begin() + num_read);
    num_read = 0;
    for (size_t byte = 0; byte < bits.size(); ++byte) {
        for (unsigned rest = bits[byte]; rest; rest &= rest - 1) {
            events.push_back(first + 8 * byte + std::countr_zero(rest));
        }
    }
}

class Window::Worker {
   public:
    explicit Worker(Window& owner)
        : model_(owner.trellis_->model),
          size_(owner.trellis_->num_detectors()),
          settings_(owner.tables_.settings),
          decisions_(owner.decisions_),
          faults_by_source_(owner.faults_by_source_),
          strategy_(owner.tables_, *owner.trellis_) {}

    void slide(Stream& stream, Leg leg, const Poll& poll, std::vector<int64_t>* decided) {
        for (uint64_t repeat = 0; repeat < leg.repeats; ++repeat) {
            if ((repeat + 1) % kStepsBetweenPolls == 0) poll();
            const uint64_t start = leg.start + repeat * decisions_.step;
            const int64_t shift = leg.first_error + int64_t(repeat) * leg.errors_per_step;
            read(stream, start);
            take_over(stream, start, shift);
            search(stream, poll);
            hand_on(stream, start, shift);
            decide(stream);
            if (!decided) continue;
            for (uint32_t row : rows_) decided->push_back(decisions_.numbers[row] + shift);
        }
    }

   private:
    const Model& model_;
    const uint32_t size_;
    const Settings& settings_;
    const Decisions& decisions_;
    const std::vector<std::pair<int64_t, uint32_t>>& faults_by_source_;
    Strategy strategy_;
    Answer answer_;
    HeadStart head_;
    Survivors survivors_;
    std::vector<uint32_t> lit_, rows_, final_, decided_;

    void read(Stream& stream, uint64_t start) const {
        for (; stream.num_read < stream.events.size(); ++stream.num_read) {
            const uint64_t offset = stream.events[stream.num_read] - start;
            if (offset >= size_) break;
            stream.open.push_back(static_cast<uint32_t>(offset));
        }
        cancel_pairs(stream.open);
    }

    // Returns false if this window has no fault with that source.
    bool add_fault(int64_t source, std::vector<uint32_t>& faults) const {
        const auto found = std::lower_bound(faults_by_source_.begin(), faults_by_source_.end(),
                                            std::pair(source, uint32_t{0}));
        if (found == faults_by_source_.end() || found->first != source) return false;
        faults.push_back(found->second);
        return true;
    }

    void take_over(const Stream& stream, uint64_t start, int64_t shift) {
        head_.draft.clear();
        for (int64_t source : stream.draft) add_fault(source - shift, head_.draft);
        Survivors& list = head_.list;
        list.clear();
        if (!settings_.resume_at || stream.cut != start + settings_.resume_at) return;
        for (int64_t source : stream.paths) {
            if (source == Stream::kEnd) {
                list.end_path(stream.weights[list.weights.size()]);
            } else if (!add_fault(source - shift, list.paths.items)) {
                return list.clear();
            }
        }
    }

    bool is_decided(uint32_t fault) const {
        return decisions_.of_fault[fault] != Decisions::kLater;
    }

    void hand_on(Stream& stream, uint64_t start, int64_t shift) {
        stream.draft.clear();
        stream.paths.clear();
        stream.weights.clear();
        if (answer_.status & (kUnexplained | kMended)) return;
        final_.clear();
        for (uint32_t fault : answer_.faults) {
            if (is_decided(fault)) {
                final_.push_back(fault);
            } else if (!model_.is_provisional(fault)) {
                stream.draft.push_back(decisions_.sources[fault] + shift);
            }
        }
        if (!answer_.is_swept) return;
        strategy_.list_survivors(survivors_);
        stream.cut = start + settings_.carry_at;
        for (size_t at = 0; at < survivors_.weights.size(); ++at) {
            const size_t before = stream.paths.size();
            decided_.clear();
            for (uint32_t fault : survivors_.paths[at]) {
                is_decided(fault) ? decided_.push_back(fault)
                                  : stream.paths.push_back(decisions_.sources[fault] + shift);
            }
            // A path that disagrees with a decision ends here.
            if (decided_ != final_) {
                stream.paths.resize(before);
                continue;
            }
            stream.paths.push_back(Stream::kEnd);
            stream.weights.push_back(survivors_.weights[at]);
        }
    }

    // Leaves the rows of the errors to be decided in `rows_`.
    void search(Stream& stream, const Poll& poll) {
        lit_.assign(stream.open.begin(),
                    std::lower_bound(stream.open.begin(), stream.open.end(), size_));
        if (const auto& presumed = decisions_.presumed_lit; !presumed.empty()) {
            lit_.insert(lit_.end(), presumed.begin(), presumed.end());
            cancel_pairs(lit_);
        }
        for (uint32_t& detector : lit_) detector = model_.positions[detector];
        strategy_.search(lit_, poll, answer_, &head_);
        stream.status |= answer_.status;
        rows_ = decisions_.presumed;
        for (uint32_t fault : answer_.faults) {
            const uint32_t row = decisions_.of_fault[fault];
            if (row != Decisions::kLater) rows_.push_back(row);
        }
        cancel_pairs(rows_);
    }

    void decide(Stream& stream) const {
        std::vector<uint32_t>& open = stream.open;
        for (uint32_t row : rows_) {
            for (uint32_t bit : decisions_.observables[row]) {
                stream.observables[bit / 8] ^= 1 << bit % 8;
            }
            const auto detectors = decisions_.detectors[row];
            open.insert(open.end(), detectors.begin(), detectors.end());
        }
        std::erase_if(open, [&](uint32_t detector) { return detector < decisions_.step; });
        for (uint32_t& detector : open) detector -= decisions_.step;
    }
};

Window::Window(std::shared_ptr<const Trellis> trellis, Settings settings, const std::string& path,
               Decisions decisions)
    : trellis_(std::move(trellis)),
      tables_(*trellis_, settings, path),
      decisions_(checked(std::move(decisions), *trellis_)),
      crew_([this] { return std::make_unique<Worker>(*this); }) {
    for (uint32_t fault = 0; fault < decisions_.sources.size(); ++fault) {
        faults_by_source_.emplace_back(decisions_.sources[fault], fault);
    }
    std::sort(faults_by_source_.begin(), faults_by_source_.end());
}

Window::~Window() = default;

void Window::slide(std::span<Stream> streams, Leg leg, size_t threads, const Poll& poll,
                   std::vector<int64_t>* decided) {
    if (decided && streams.size() != 1) throw std::invalid_argument("List one stream's errors.");
    for (Stream& stream : streams) stream.observables.resize(bytes_per_prediction());
    crew_.run(streams.size(), threads, poll,
              [&](Worker& worker, size_t first, size_t end, const Poll& check) {
                  for (size_t at = first; at < end; ++at) {
                      worker.slide(streams[at], leg, check, decided);
                  }
              });
}

}  // namespace qcc
