#include "kernel/decoder.h"

#include <cstring>
#include <optional>
#include <stdexcept>

#include "kernel/memo.h"

namespace qcc {

// One thread's working memory.
class Decoder::Worker {
   public:
    explicit Worker(Decoder& owner)
        : owner_(owner),
          model_(owner.trellis_->model),
          strategy_(owner.tables_, *owner.trellis_),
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
    Decoder& owner_;
    const Model& model_;
    Strategy strategy_;
    std::optional<Reweigher> reweigher_;
    Memo memo_;
    std::vector<uint32_t> lit_;
    Answer answer_;

    void decode_shot(const Batch& batch, size_t shot, Memo::Entry* entry, const Poll& poll) {
        const size_t bytes = owner_.bytes_per_prediction();
        uint8_t* prediction = batch.predictions + shot * bytes;
        list_lit(batch.shots + shot * owner_.bytes_per_shot());
        const Changes changes = changes_in(batch, shot);
        if (!changes.errors.empty()) entry = nullptr;
        if (entry && entry->holds(lit_) && !batch.doubts && !batch.faults) {
            for (size_t byte = 0; byte < bytes; ++byte) {
                prediction[byte] = static_cast<uint8_t>(entry->observables >> 8 * byte);
            }
            entry->was_useful = true;
            batch.statuses[shot] = entry->status;
            if (batch.gaps) batch.gaps[shot] = entry->gap;
            return;
        }

        if (changes.errors.empty()) {
            strategy_.search(lit_, poll, answer_);
        } else {
            if (!reweigher_) reweigher_.emplace(owner_.tables_);
            reweigher_->search(*batch.sources, changes, lit_, poll, answer_);
        }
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

    static Changes changes_in(const Batch& batch, size_t shot) {
        if (!batch.sources) return {};
        const size_t first = batch.change_starts[shot];
        const size_t count = batch.change_starts[shot + 1] - first;
        return {batch.changes.errors.subspan(first, count),
                batch.changes.chances.subspan(first, count)};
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
    : trellis_(std::move(trellis)),
      tables_(*trellis_, settings, path),
      crew_([this] { return std::make_unique<Worker>(*this); }) {}

Decoder::~Decoder() = default;

void Decoder::decode(const Batch& batch, size_t threads, const Poll& poll) {
    if (batch.sources && batch.sources->errors_of.size() != trellis_->num_faults()) {
        throw std::invalid_argument("The sources are those of another trellis.");
    }
    crew_.run(batch.num_shots, threads, poll,
              [&](Worker& worker, size_t first, size_t end, const Poll& check) {
                  worker.decode(batch, first, end, check);
              });
}

}  // namespace qcc
