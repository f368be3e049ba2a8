// The kernel on seeded random models, for the sanitizers: against brute force where that fits, and
// against its own promises where it does not.
#include <algorithm>
#include <cmath>
#include <cstdio>
#include <map>
#include <numeric>
#include <random>
#include <set>
#include <stdexcept>

#include "kernel/decoder.h"
#include "kernel/pieces.h"
#include "kernel/stream.h"
#include "kernel/trail.h"

namespace {

using Bytes = std::vector<uint8_t>;
using Indices = std::vector<uint32_t>;

std::mt19937 random_bits(2019);
uint32_t below(uint32_t bound) { return random_bits() % bound; }

void expect(bool holds, const char* promise) {
    if (!holds) throw std::logic_error(promise);
}

// Each fault flips up to `degree` detectors, at most `span` apart.
std::shared_ptr<const qcc::Trellis> random_trellis(uint32_t detectors, uint32_t observables,
                                                   uint32_t faults, uint32_t span, uint32_t degree,
                                                   double max_price = 4) {
    std::multiset<Indices> rows;
    for (uint32_t fault = 0; fault < faults; ++fault) {
        std::set<uint32_t> row;
        const uint32_t base = below(detectors + 1);
        for (uint32_t left = below(degree + 1); left && detectors; --left) {
            row.insert((base + below(span)) % detectors);
        }
        // The marker sorts faults with no detector last.
        rows.insert(row.empty() ? Indices{UINT32_MAX} : Indices(row.begin(), row.end()));
    }
    qcc::Model model;
    model.typical_weight = 4;
    model.num_observables = observables;
    model.positions.resize(detectors);
    std::iota(model.positions.begin(), model.positions.end(), 0);
    for (const Indices& row : rows) {
        auto& items = model.detectors.items;
        if (row[0] != UINT32_MAX) items.insert(items.end(), row.begin(), row.end());
        model.detectors.starts.push_back(items.size());
        if (observables && below(2)) model.observables.items.push_back(below(observables));
        model.observables.starts.push_back(model.observables.items.size());
        model.weights.push_back(below(30) ? below(8000) / 1000.0 : 700.0 * below(2));
    }
    for (uint32_t left = detectors; left; --left)
        model.quiet_prices.push_back(below(40) * max_price / 40);
    return std::make_shared<const qcc::Trellis>(std::move(model));
}

Bytes flipped_by(const qcc::Rows& rows, const Indices& faults, size_t bits) {
    Bytes result((bits + 7) / 8);
    for (uint32_t fault : faults) {
        for (uint32_t bit : rows[fault]) result[bit / 8] ^= 1 << bit % 8;
    }
    return result;
}

double weight_of(const qcc::Model& model, const Indices& faults) {
    double weight = 0;
    for (uint32_t fault : faults) weight += model.weights[fault];
    return weight;
}

struct Results {
    Bytes predictions, statuses;
    std::vector<double> gaps, doubts;
    std::vector<Indices> faults;
    bool operator==(const Results&) const = default;
};

Results decode(qcc::Decoder& decoder, const std::vector<Bytes>& shots, size_t threads) {
    const size_t count = shots.size();
    Bytes packed;
    for (const Bytes& shot : shots) packed.insert(packed.end(), shot.begin(), shot.end());
    Results results{
        Bytes(count * decoder.bytes_per_prediction()), Bytes(count), std::vector<double>(count),
        std::vector<double>(count * decoder.num_observables()), std::vector<Indices>(count)};
    decoder.decode({count, packed.data(), results.predictions.data(), results.statuses.data(),
                    results.gaps.data(), results.doubts.data(), results.faults.data()},
                   threads, [] {});

    Bytes remembered(results.predictions.size()), statuses(count);
    decoder.decode({count, packed.data(), remembered.data(), statuses.data()}, threads, [] {});
    expect(remembered == results.predictions && statuses == results.statuses, "the memo agrees");
    return results;
}

qcc::Settings narrow_settings() {
    qcc::Settings settings;
    settings.sum_paths = below(2);
    settings.find_rivals = below(2);
    settings.first_margin = below(6);
    settings.last_margin = settings.first_margin + below(8);
    settings.margin_step = 2 + below(3);
    settings.safety = below(4);
    settings.rise_share = 0.5;
    settings.first_cap = 1 + below(4);
    settings.last_cap = settings.first_cap + below(12);
    settings.cap_growth = 0.5;
    settings.stage_length = 1 + below(20);
    settings.horizon = 1 + below(3);
    settings.use_detours = below(2);
    settings.first_budget = below(2) / 4.0;
    settings.second_budget = below(3) / 2.0;
    settings.rescue_cap = 1 + below(4);
    settings.detour_margin = below(10) / 10.0;
    settings.detour_cap = 1 + below(4);
    settings.detour_levels = 1 + below(2);
    settings.crowded_score = settings.troubled_score = below(10) / 10.0;
    settings.shakes = below(3);
    if (below(2)) settings.detour_budget = below(4);
    settings.rival_reach = settings.pool_margin = below(6);
    return settings;
}

void test_small_model_against_brute_force() {
    const uint32_t detectors = below(7), observables = below(3) ? below(4) : 130,
                   faults = below(11);
    const auto trellis = random_trellis(detectors, observables, faults, 7, 4);
    const qcc::Model& model = trellis->model;
    std::map<Bytes, std::map<Bytes, std::vector<double>>> weights;  // By shot, then by class.
    for (uint32_t mask = 0; mask < 1u << faults; ++mask) {
        Indices chosen;
        for (uint32_t fault = 0; fault < faults; ++fault) {
            if (mask >> fault & 1) chosen.push_back(fault);
        }
        weights[flipped_by(model.detectors, chosen, detectors)]
               [flipped_by(model.observables, chosen, observables)]
                   .push_back(weight_of(model, chosen));
    }
    std::vector<Bytes> shots;
    for (int shot = 0; shot < 1 << detectors; ++shot) shots.push_back(Bytes(detectors > 0, shot));

    for (const std::string& path : qcc::vector_paths()) {
        qcc::Settings settings = narrow_settings();
        settings.prune = below(3) == 0;
        settings.use_detours &= settings.prune;
        qcc::Decoder decoder(trellis, settings, path);
        const Results results = decode(decoder, shots, 1);
        auto class_weight = [&](const std::vector<double>& paths) {
            const double least = *std::min_element(paths.begin(), paths.end());
            double mass = 0;
            for (double weight : paths) mass += std::exp(least - weight);
            return settings.sum_paths ? least - std::log(mass) : least;
        };
        for (size_t shot = 0; shot < shots.size(); ++shot) {
            const bool unexplained = results.statuses[shot] & qcc::kUnexplained;
            expect(unexplained != weights.contains(shots[shot]), "unexplained means unexplainable");
            if (unexplained) continue;
            const Indices& chosen = results.faults[shot];
            expect(flipped_by(model.detectors, chosen, detectors) == shots[shot], "faults fit");
            if (settings.prune) continue;
            const auto& classes = weights[shots[shot]];
            const double found =
                settings.sum_paths
                    ? class_weight(classes.at(flipped_by(model.observables, chosen, observables)))
                    : weight_of(model, chosen);
            for (const auto& [_, paths] : classes) {
                expect(found < class_weight(paths) + 1e-4, "nothing is likelier than the answer");
            }
        }
    }
}

// Narrow settings on wide and long models force returns, dead ends and thinning of the trail.
void test_large_model(uint32_t detectors, uint32_t faults, uint32_t span, uint32_t one_in,
                      bool by_detours) {
    const auto trellis = random_trellis(detectors, below(200), faults, span, 6);
    const qcc::Model& model = trellis->model;
    std::vector<Bytes> shots;
    for (int shot = 0; shot < 2; ++shot) {
        Indices happened;
        for (uint32_t fault = 0; fault < faults; ++fault) {
            if (!below(one_in)) happened.push_back(fault);
        }
        shots.push_back(flipped_by(model.detectors, happened, detectors));
    }
    qcc::Settings settings = narrow_settings();
    settings.use_detours = by_detours;
    qcc::Decoder portable(trellis, settings, "portable");
    const Results expected = decode(portable, shots, 1);
    for (size_t shot = 0; shot < shots.size(); ++shot) {
        expect(!(expected.statuses[shot] & qcc::kUnexplained), "a sampled shot is explained");
        expect(flipped_by(model.detectors, expected.faults[shot], detectors) == shots[shot],
               "faults fit");
    }
    for (const std::string& path : qcc::vector_paths()) {
        qcc::Decoder decoder(trellis, settings, path);
        expect(decode(decoder, shots, 3) == expected, "paths and threads agree");
    }
}

// The least weight that gives each shot of a model with few detectors, by relaxing fault by fault.
std::vector<double> least_weights(const qcc::Model& model) {
    std::vector<double> least(size_t{1} << model.positions.size(), INFINITY);
    least[0] = 0;
    for (size_t fault = 0; fault < model.weights.size(); ++fault) {
        size_t flips = 0;
        for (uint32_t detector : model.detectors[fault]) flips |= size_t{1} << detector;
        for (size_t shot = 0; shot < least.size(); ++shot) {
            least[shot ^ flips] = std::min(least[shot ^ flips], least[shot] + model.weights[fault]);
        }
    }
    return least;
}

// With pruning on and settings like those in use, nearly every answer must be the lightest. The
// same shots under no margin show that the models are hard enough to tell.
void test_pruned_searches_find_the_lightest(bool by_detours) {
    constexpr uint32_t kDetectors = 12, kFaults = 40, kModels = 12, kShots = 25;
    uint32_t misses[2] = {};
    for (uint32_t left = kModels; left; --left) {
        const auto trellis = random_trellis(kDetectors, 2, kFaults, 6, 4, 1.5);
        const qcc::Model& model = trellis->model;
        const std::vector<double> least = least_weights(model);
        std::vector<Bytes> shots;
        while (shots.size() < kShots) {
            Indices happened;
            for (uint32_t fault = 0; fault < kFaults; ++fault) {
                if (model.weights[fault] < 8 && !below(10)) happened.push_back(fault);
            }
            shots.push_back(flipped_by(model.detectors, happened, kDetectors));
        }
        for (const bool has_margin : {false, true}) {
            const double on = has_margin;
            const qcc::Settings settings{.sum_paths = false,
                                         .first_margin = 8 * on,
                                         .last_margin = 60 * on,
                                         .margin_step = 5,
                                         .safety = 6 * on,
                                         .first_cap = 64,
                                         .last_cap = 512,
                                         .cap_growth = 0.5,
                                         .stage_length = 4,
                                         .horizon = 3,
                                         .use_detours = by_detours,
                                         .detour_margin = 1.5 * on,
                                         .detour_cap = 16,
                                         .detour_levels = 2,
                                         .crowded_score = 0.3};
            qcc::Decoder decoder(trellis, settings, qcc::vector_paths()[0]);
            const Results results = decode(decoder, shots, 1);
            for (size_t shot = 0; shot < kShots; ++shot) {
                // Detours round each weight to 1/28 nat here.
                const double excess = weight_of(model, results.faults[shot]) -
                                      least[shots[shot][0] | shots[shot][1] << 8];
                misses[has_margin] += excess > (by_detours ? 0.15 : 1e-6);
            }
        }
    }
    expect(misses[true] <= kModels * kShots / 100, "a pruned search finds the lightest faults");
    expect(misses[false] > kModels * kShots / 25, "these shots need a margin");
}

// Whatever the settings, a search under priors, or one with a head start, explains its shot, and
// the shots before it leave no trace.
void test_priors_and_head_starts() {
    constexpr uint32_t kDetectors = 40, kFaults = 150;
    const auto trellis = random_trellis(kDetectors, 2, kFaults, 8, 3);
    qcc::Settings settings = narrow_settings();
    settings.resume_at = settings.carry_at = below(kDetectors);
    qcc::Tables tables(*trellis, settings, qcc::vector_paths()[0]);
    Indices faults(kFaults);
    std::iota(faults.begin(), faults.end(), 0);
    const qcc::Sources sources(kFaults, faults, std::vector(kFaults, 0.01));
    qcc::Reweigher used(tables);
    qcc::Strategy strategy(tables, *trellis);
    for (int shot = 0; shot < 5; ++shot) {
        Indices happened, changed;
        std::vector<double> chances;
        for (uint32_t fault : faults) {
            if (!below(15)) happened.push_back(fault);
            if (below(8)) continue;
            changed.push_back(fault);
            chances.push_back(below(5) / 4.0);
        }
        const Indices lit = qcc::flipped_by(trellis->model, happened);
        qcc::Answer answer, fresh;
        used.search(sources, {changed, chances}, lit, [] {}, answer);
        qcc::Reweigher(tables).search(sources, {changed, chances}, lit, [] {}, fresh);
        expect(qcc::flipped_by(trellis->model, answer.faults) == lit, "priors keep the shot");
        expect(answer.faults == fresh.faults, "earlier priors are forgotten");

        qcc::HeadStart head;
        strategy.search(lit, [] {}, answer);
        if (answer.is_swept && !(answer.status & qcc::kMended)) strategy.list_survivors(head.list);
        head.draft.assign(answer.faults.begin(), answer.faults.begin() + answer.faults.size() / 2);
        strategy.search(lit, [] {}, answer, &head);
        expect(qcc::flipped_by(trellis->model, answer.faults) == lit, "a head start keeps it");
    }
}

// An endless chain in which error n flips the detectors n and n + 1, and the observable.
void test_a_stream_finds_lone_errors() {
    constexpr uint32_t kSize = 9, kStep = 3, kSteps = 200;
    qcc::Model model;
    qcc::Decisions decisions;
    decisions.step = kStep;
    model.num_observables = 1;
    auto add_row = [](qcc::Rows& rows, const Indices& row) {
        rows.items.insert(rows.items.end(), row.begin(), row.end());
        rows.starts.push_back(rows.items.size());
    };
    for (uint32_t error = 0; error < kSize; ++error) {
        model.positions.push_back(error);
        model.weights.push_back(4);
        model.quiet_prices.push_back(2);
        model.provisional.push_back(error + 1 == kSize);
        add_row(model.detectors, error + 1 < kSize ? Indices{error, error + 1} : Indices{error});
        add_row(model.observables, {0});
        add_row(decisions.detectors, {error, error + 1});
        add_row(decisions.observables, {0});
        decisions.numbers.push_back(error);
        decisions.sources.push_back(error);
        decisions.of_fault.push_back(error < kStep ? error : qcc::Decisions::kLater);
    }
    qcc::Settings settings = narrow_settings();
    settings.carry_at = kSize - 1;
    settings.resume_at = settings.carry_at - kStep;
    qcc::Window window(std::make_shared<const qcc::Trellis>(std::move(model)), settings,
                       qcc::vector_paths()[0], decisions);
    qcc::Stream stream;
    std::vector<int64_t> happened, decided;
    for (int64_t error = below(5); error < kSteps * kStep; error += 2 + below(9)) {
        happened.push_back(error);
        stream.push(Bytes{3}, error);
    }
    window.slide({&stream, 1}, {0, kSteps, 0, kStep}, 1, [] {}, &decided);
    expect(decided == happened, "a stream decides the errors that happened");
    expect(stream.observables[0] == happened.size() % 2, "a stream adds up their flips");
}

void test_a_full_trail_is_refused() {
    qcc::Trail trail(100);
    try {
        for (uint32_t end = 0, fault = 0; fault < 100; ++fault) end = trail.extend(end, fault);
    } catch (const std::length_error&) {
        return;
    }
    expect(false, "the trail keeps to its limit");
}

}  // namespace

int main() {
    int passed = 0;
    try {
        for (; passed < 300; ++passed) test_small_model_against_brute_force();
        // As many faults as detectors leave many dead ends. The spans reach each size of state.
        for (const auto& [span, faults] : {std::pair{5, 100},
                                           {20, 300},
                                           {70, 150},
                                           {100, 500},
                                           {200, 900},
                                           {400, 1200},
                                           {1300, 3000}}) {
            test_large_model(span + 100, faults, span, span < 100 ? 30 : faults / 2, false);
            ++passed;
        }
        test_large_model(12, 900, 12, 100, false);
        test_large_model(1500, 30000, 10, 40, false);
        passed += 2;
        for (uint32_t span = 4; span < 24; span += 4, ++passed) {
            test_large_model(40, 50 + 5 * span, span, 25, true);
        }
        // Neighbours too far apart for a star's window.
        test_large_model(5000, 200, 5000, 30, true);
        test_pruned_searches_find_the_lightest(false);
        test_pruned_searches_find_the_lightest(true);
        test_a_full_trail_is_refused();
        passed += 4;
        for (int left = 20; left; --left, passed += 2) {
            test_priors_and_head_starts();
            test_a_stream_finds_lone_errors();
        }
    } catch (const std::exception& error) {
        std::printf("Case %d broke the promise: %s\nkernel: %d passed, 1 failed\n", passed,
                    error.what(), passed);
        return 1;
    }
    std::printf("kernel: %d passed, 0 failed\n", passed);
}
