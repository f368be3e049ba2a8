// The private module qcc_ft.decoders._kernel. Conversion and documentation live in Python.
#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/shared_ptr.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/vector.h>

#include "kernel/decoder.h"
#include "kernel/stream.h"

namespace nb = nanobind;
using namespace nb::literals;

namespace {

template <class T, int Dimensions>
using Array = nb::ndarray<T, nb::ndim<Dimensions>, nb::c_contig, nb::device::cpu>;
using Indices = Array<const uint32_t, 1>;
using Reals = Array<const double, 1>;

template <class T>
std::vector<T> copy_of(const Array<const T, 1>& array) {
    return {array.data(), array.data() + array.size()};
}

template <class AnyArray>
auto* data_of(const AnyArray& array, size_t rows, size_t columns) {
    if (array.shape(0) != rows || array.size() != rows * columns) {
        throw std::invalid_argument("An array has the wrong shape for this batch.");
    }
    return array.data();
}

void check_signals() {
    const nb::gil_scoped_acquire gil;
    if (PyErr_CheckSignals()) throw nb::python_error();
}

// The model's errors, and in compressed rows those that each shot changes, with their chances.
using Priors = std::tuple<const qcc::Sources*, Array<const uint64_t, 1>, Indices, Reals>;

void add_priors(qcc::Batch& batch, const Priors& priors) {
    const auto& [sources, starts, errors, chances] = priors;
    const uint64_t* first = data_of(starts, batch.num_shots + 1, 1);
    const uint64_t* end = first + starts.size();
    if (!std::is_sorted(first, end) || end[-1] > errors.size()) {
        throw std::invalid_argument("The row starts do not match the priors.");
    }
    batch.sources = sources;
    batch.change_starts = first;
    batch.changes = {{errors.data(), errors.size()},
                     {data_of(chances, errors.size(), 1), errors.size()}};
}

std::vector<std::vector<uint32_t>> decode(qcc::Decoder& decoder, Array<const uint8_t, 2> shots,
                                          Array<uint8_t, 2> predictions, Array<uint8_t, 1> statuses,
                                          std::optional<Array<double, 1>> gaps,
                                          std::optional<Array<double, 2>> doubts, bool list_faults,
                                          size_t threads, std::optional<Priors> priors) {
    const size_t count = shots.shape(0);
    std::vector<std::vector<uint32_t>> faults(list_faults ? count : 0);
    qcc::Batch batch{
        .num_shots = count,
        .shots = data_of(shots, count, decoder.bytes_per_shot()),
        .predictions = data_of(predictions, count, decoder.bytes_per_prediction()),
        .statuses = data_of(statuses, count, 1),
        .gaps = gaps ? data_of(*gaps, count, 1) : nullptr,
        .doubts = doubts ? data_of(*doubts, count, decoder.num_observables()) : nullptr,
        .faults = list_faults ? faults.data() : nullptr,
    };
    if (priors) add_priors(batch, *priors);
    const nb::gil_scoped_release released;
    decoder.decode(batch, threads, check_signals);
    return faults;
}

struct Streams {
    std::vector<qcc::Stream> shots;
};

void push(Streams& streams, Array<const uint8_t, 2> bits, uint64_t first) {
    const size_t bytes = bits.shape(1);
    const uint8_t* row = data_of(bits, streams.shots.size(), bytes);
    for (qcc::Stream& stream : streams.shots) {
        stream.push({row, bytes}, first);
        row += bytes;
    }
}

void read_out(const Streams& streams, Array<uint8_t, 2> predictions, Array<uint8_t, 1> statuses) {
    const size_t count = streams.shots.size(), bytes = predictions.shape(1);
    uint8_t* row = data_of(predictions, count, bytes);
    uint8_t* status = data_of(statuses, count, 1);
    std::fill_n(row, count * bytes, 0);
    for (const qcc::Stream& stream : streams.shots) {
        std::copy_n(stream.observables.begin(), std::min(bytes, stream.observables.size()), row);
        *status++ = stream.status;
        row += bytes;
    }
}

// Returns the decided errors' numbers, as int64 in this machine's byte order.
nb::bytes slide(qcc::Window& window, Streams& streams, uint64_t start, uint64_t repeats,
                int64_t first_error, int64_t errors_per_step, bool list_errors, size_t threads) {
    std::vector<int64_t> decided;
    {
        const nb::gil_scoped_release released;
        window.slide(streams.shots, {start, repeats, first_error, errors_per_step}, threads,
                     check_signals, list_errors ? &decided : nullptr);
    }
    return nb::bytes(decided.data(), decided.size() * sizeof(int64_t));
}

void bind_streams(nb::module_& module) {
    nb::class_<Streams>(module, "Streams")
        .def("__init__", [](Streams* self,
                            size_t count) { new (self) Streams{std::vector<qcc::Stream>(count)}; })
        .def("push", &push)
        .def("read_out", &read_out, "predictions"_a.noconvert(), "statuses"_a.noconvert());

    nb::class_<qcc::Window>(module, "Window")
        .def("__init__",
             [](qcc::Window* self, std::shared_ptr<const qcc::Trellis> trellis,
                qcc::Settings settings, const std::string& path, uint32_t step,
                Array<const int64_t, 1> numbers, Array<const int64_t, 1> sources,
                Indices detector_starts, Indices detectors, Indices observable_starts,
                Indices observables, Indices of_fault, Indices presumed, Indices presumed_lit) {
                 new (self) qcc::Window(std::move(trellis), settings, path,
                                        {step,
                                         {copy_of(detector_starts), copy_of(detectors)},
                                         {copy_of(observable_starts), copy_of(observables)},
                                         copy_of(numbers),
                                         copy_of(sources),
                                         copy_of(of_fault),
                                         copy_of(presumed),
                                         copy_of(presumed_lit)});
             })
        .def("slide", &slide);
}

}  // namespace

NB_MODULE(_kernel, module) {
    // A worker that is stopped mid-batch leaves objects alive, which is no leak worth a warning.
    nb::set_leak_warnings(false);
    module.attr("MAX_WIDTH") = qcc::kMaxWidth;
    module.attr("MAX_WEIGHT") = qcc::kMaxWeight;
    module.def("vector_paths", &qcc::vector_paths);

    nb::class_<qcc::Trellis>(module, "Trellis")
        .def(
            "__init__",
            [](qcc::Trellis* self, uint32_t num_observables, Indices positions,
               Indices detector_starts, Indices detectors, Indices observable_starts,
               Indices observables, Reals weights, Reals quiet_prices, double typical_weight,
               Array<const uint8_t, 1> provisional) {
                new (self) qcc::Trellis({num_observables,
                                         copy_of(positions),
                                         {copy_of(detector_starts), copy_of(detectors)},
                                         {copy_of(observable_starts), copy_of(observables)},
                                         copy_of(weights),
                                         copy_of(quiet_prices),
                                         typical_weight,
                                         copy_of(provisional)});
            },
            "num_observables"_a, "positions"_a, "detector_starts"_a, "detectors"_a,
            "observable_starts"_a, "observables"_a, "weights"_a, "quiet_prices"_a,
            "typical_weight"_a, "provisional"_a);

    nb::class_<qcc::Settings>(module, "Settings")
        .def(nb::init<>())
        .def_rw("sum_paths", &qcc::Settings::sum_paths)
        .def_rw("find_rivals", &qcc::Settings::find_rivals)
        .def_rw("prune", &qcc::Settings::prune)
        .def_rw("first_margin", &qcc::Settings::first_margin)
        .def_rw("last_margin", &qcc::Settings::last_margin)
        .def_rw("margin_step", &qcc::Settings::margin_step)
        .def_rw("safety", &qcc::Settings::safety)
        .def_rw("knee", &qcc::Settings::knee)
        .def_rw("rise_share", &qcc::Settings::rise_share)
        .def_rw("first_cap", &qcc::Settings::first_cap)
        .def_rw("last_cap", &qcc::Settings::last_cap)
        .def_rw("cap_growth", &qcc::Settings::cap_growth)
        .def_rw("stage_length", &qcc::Settings::stage_length)
        .def_rw("horizon", &qcc::Settings::horizon)
        .def_rw("num_hubs", &qcc::Settings::num_hubs)
        .def_rw("resume_at", &qcc::Settings::resume_at)
        .def_rw("carry_at", &qcc::Settings::carry_at)
        .def_rw("use_detours", &qcc::Settings::use_detours)
        .def_rw("first_budget", &qcc::Settings::first_budget)
        .def_rw("second_budget", &qcc::Settings::second_budget)
        .def_rw("rescue_cap", &qcc::Settings::rescue_cap)
        .def_rw("detour_margin", &qcc::Settings::detour_margin)
        .def_rw("detour_cap", &qcc::Settings::detour_cap)
        .def_rw("detour_levels", &qcc::Settings::detour_levels)
        .def_rw("crowded_score", &qcc::Settings::crowded_score)
        .def_rw("troubled_score", &qcc::Settings::troubled_score)
        .def_rw("detour_budget", &qcc::Settings::detour_budget)
        .def_rw("shakes", &qcc::Settings::shakes)
        .def_rw("rival_reach", &qcc::Settings::rival_reach)
        .def_rw("pool_margin", &qcc::Settings::pool_margin);

    nb::class_<qcc::Sources>(module, "Sources")
        .def("__init__", [](qcc::Sources* self, size_t num_faults, Indices faults, Reals chances) {
            new (self) qcc::Sources(num_faults, copy_of(faults), copy_of(chances));
        });

    nb::class_<qcc::Decoder>(module, "Decoder")
        .def(nb::init<std::shared_ptr<const qcc::Trellis>, qcc::Settings, const std::string&>())
        .def("decode", &decode, "shots"_a, "predictions"_a.noconvert(), "statuses"_a.noconvert(),
             "gaps"_a.noconvert().none(), "doubts"_a.noconvert().none(), "list_faults"_a,
             "threads"_a, "priors"_a.none() = nb::none());
    bind_streams(module);
}
