"""Gate sets, slow resets and measurements, biased noise, and the published SI1000 model."""

import dataclasses
import itertools
from collections import Counter, defaultdict

import numpy as np
import pytest
import stim
from circuits.circuit_truth import fatal_pairs, is_channel, qubits, ticks
from circuits.test_memory import blocks
from hypothesis import example, given, settings
from hypothesis import strategies as st

from qcc_ft import NoiseModel, block_code, memory_circuit
from qcc_ft.circuits.scheduling import Costs
from qcc_ft.circuits.surface import surface_circuit

TWO_QUBIT_ERRORS = ["".join(pair) for pair in itertools.product("IXYZ", repeat=2)][1:]


def flip_probability(circuit):
    """The exact chance that the last outcome is wrong."""
    model = (circuit + stim.Circuit("DETECTOR rec[-1]")).detector_error_model()
    return (1 - np.prod([1 - 2 * e.args_copy()[0] for e in model if e.type == "error"])) / 2


def test_si1000_depolarizes_a_measured_qubit():
    # The rules of NoiseModel.si1000 in Chromobius, src/gen/_core/_noise.py: a reset flips with
    # 2p, an outcome with 5p, and DEPOLARIZE1(p) follows a measurement.
    p = 1e-3
    model = NoiseModel.named("si1000", p=p)
    noisy = model.noisy_circuit(stim.Circuit("R 0\nTICK\nM 0\nTICK\nM 0"))
    expected = (1 - (1 - 4 * p) * (1 - 4 * p / 3) * (1 - 10 * p)) / 2
    assert flip_probability(noisy) == pytest.approx(expected, rel=1e-9)
    assert model.noisy_circuit(stim.Circuit("MZZ 0 1\nMPP Z2*Z3 X4")) == stim.Circuit("""
        MZZ(0.005) 0 1
        DEPOLARIZE2(0.001) 0 1
        MPP(0.005) Z2*Z3 X4
        DEPOLARIZE2(0.001) 2 3
        DEPOLARIZE1(0.001) 4
    """)


def test_a_busy_qubit_is_waited_for_and_takes_no_other_noise():
    model = NoiseModel(idle=0.1, waiting=0.2, reset_ticks=2, measurement_ticks=3)
    noisy = model.noisy_circuit(stim.Circuit("R 0\nH 1\nTICK\nM 0\nTICK\nH 1\nTICK\nH 0"))
    assert noisy == stim.Circuit("""
        R 0
        H 1
        DEPOLARIZE1(0.2) 1
        TICK
        DEPOLARIZE1(0.1) 1
        DEPOLARIZE1(0.2) 1
        TICK
        M 0
        DEPOLARIZE1(0.1) 1
        DEPOLARIZE1(0.2) 1
        TICK
        H 1
        DEPOLARIZE1(0.2) 1
        TICK
        DEPOLARIZE1(0.1) 1
        DEPOLARIZE1(0.2) 1
        TICK
        H 0
        DEPOLARIZE1(0.1) 1
    """)


@settings(max_examples=200)
# These waits come round again only after several passes.
@example(list(zip("HRHRHRMM", [3, 2, 1, 3, 2, 1, 3, 0], strict=True)), 15, 7, 12)
@given(
    st.lists(st.tuples(st.sampled_from(["H", "R", "M", "MR"]), st.integers(0, 3)), max_size=8),
    st.integers(1, 9),
    st.integers(1, 9),
    st.integers(1, 12),
)
def test_loops_wait_as_their_unrolling_does(steps, reset_ticks, measurement_ticks, count):
    model = NoiseModel(idle=0.1, reset_ticks=reset_ticks, measurement_ticks=measurement_ticks)
    body = stim.Circuit("".join(f"{gate} {qubit}\nTICK\n" for gate, qubit in steps))
    loop = body * count
    assert model.noisy_circuit(loop).flattened() == model.noisy_circuit(loop.flattened())
    assert len(model.noisy_circuit(body * 10**9)) < 2000


@pytest.mark.parametrize(
    ("bias", "likely", "odds"),
    [("1:1:10", {"IZ", "ZI", "ZZ"}, 10), ((4, 1, 1), {"IX", "XI", "XX"}, 4)],
)
def test_a_bias_keeps_the_total_rate(bias, likely, odds):
    model = NoiseModel(one_qubit_gate=0.012, two_qubit_gate=0.021, bias=bias)
    text = "QUBIT_COORDS[noiseless](0) 4\nH 0\nCZ 1 2 3 4"
    single, pair, marginal = filter(is_channel, model.noisy_circuit(stim.Circuit(text)))
    weights = [odds if "I" + letter in likely else 1 for letter in "XYZ"]
    assert single.gate_args_copy() == pytest.approx([0.012 * w / (odds + 2) for w in weights])
    rates = {e: 0.021 * (odds if e in likely else 1) / (3 * odds + 12) for e in TWO_QUBIT_ERRORS}
    assert (qubits(pair), pair.gate_args_copy()) == ([1, 2], pytest.approx(list(rates.values())))
    own = [sum(rate for error, rate in rates.items() if error[0] == letter) for letter in "XYZ"]
    assert (qubits(marginal), marginal.gate_args_copy()) == ([3], pytest.approx(own))


@pytest.mark.parametrize("noise", ["uniform", "B"])
def test_pure_dephasing_never_flips_a_logical_z(noise):
    circuit = surface_circuit(d=3, noise=noise, p=0.01, noise_bias="0:0:1")
    _, flips = circuit.compile_detector_sampler(seed=1).sample(2000, separate_observables=True)
    assert list(flips.any(axis=0)) == [True, False]


@pytest.mark.parametrize(("gate_set", "depth"), [("controlled", 6), ("cnot", 8), ("cz", 10)])
def test_the_surface_code_takes_its_usual_ticks(gate_set, depth):
    for slow in (1, 10):
        circuit = surface_circuit(d=5, rounds=4, p=0.001, gate_set=gate_set, measurement_ticks=slow)
        assert circuit.num_ticks == 1 + 4 * (depth + slow - 1)
        assert len(circuit.shortest_graphlike_error()) == 5


def test_the_search_sees_only_ratios_and_no_measurement_rate():
    for noise in ("uniform", "si1000", "C"):
        models = [NoiseModel.named(noise, p=p, q=q) for p, q in [(1e-3, None), (7e-6, 0.1)]]
        assert len({Costs.of(model, overlap=False) for model in models}) == 1
    assert Costs.of(NoiseModel.named("uniform", p=0.003), overlap=False) == Costs()


def test_the_search_for_a_machine_beats_that_for_uniform_noise():
    searched, uniform = (
        memory_circuit("css-d3", k=1, flags=1, rounds=1, p=1e-3, gate_set="cnot", gate_order=order)
        for order in ("searched", "uniform")
    )
    assert searched.num_ticks < uniform.num_ticks
    assert fatal_pairs(searched) < 0.6 * fatal_pairs(uniform)


@pytest.mark.usefixtures("brief_search")
@pytest.mark.filterwarnings("ignore:.*[Ff]ault distance")
class TestAnyMachine:
    @given(
        code=blocks(),
        gate_set=st.sampled_from(["controlled", "cnot", "cz"]),
        reset_ticks=st.integers(1, 4),
        measurement_ticks=st.integers(1, 12),
        flags=st.integers(0, 2),
        overlap=st.booleans(),
        gate_order=st.sampled_from(["searched", "uniform", "plain"]),
        rounds=st.integers(1, 12),
    )
    def test_every_operation_has_its_time_and_every_round_is_as_long(self, code, rounds, **options):
        circuit = memory_circuit(code, rounds=rounds, p=0.001, **options)
        # Stim refuses a detector or observable that is random.
        circuit.detector_error_model()
        lasts = {"R": options["reset_ticks"], "M": options["measurement_ticks"]}
        native = {"controlled": {"CX", "CY", "CZ"}, "cnot": {"CX"}, "cz": {"CZ"}}
        free, starts = defaultdict(int), []
        _, *layers, _ = ticks(circuit)
        for tick, layer in enumerate(layers):
            for item in itertools.filterfalse(is_channel, layer):
                if stim.gate_data(item.name).is_two_qubit_gate:
                    assert item.name in native[options["gate_set"]]
                for qubit in qubits(item):
                    assert free[qubit] <= tick
                    free[qubit] = tick + lasts.get(item.name[0], 1)
                starts += [tick] * item.num_measurements
        assert max(free.values()) <= len(layers)
        # Rounds that start a fixed time apart measure at the same phases.
        once = memory_circuit(code, rounds=1, p=0.001, **options)
        if rounds > 1:
            period, rest = divmod(circuit.num_ticks - once.num_ticks, rounds - 1)
            assert rest == 0
            assert all(n % rounds == 0 for n in Counter(t % period for t in starts).values())

    @pytest.mark.parametrize("gate_set", ["controlled", "cnot", "cz"])
    @pytest.mark.parametrize("overlap", [False, True])
    def test_one_basis(self, gate_set, overlap):
        circuit = memory_circuit(
            "css-d3", k=2, p=0.001, basis="X", gate_set=gate_set, overlap=overlap, reset_ticks=3
        )
        assert circuit.detector_error_model().num_observables == 2

    def test_the_gates_do_not_depend_on_p_or_q(self):
        options = {"k": 2, "noise": "si1000", "rates": "idle=1e-6 reset=2000p", "reset_ticks": 2}
        circuits = [
            memory_circuit("gf4-d3", p=p, q=q, **options).without_noise()
            for p, q in [(0, 0), (1e-7, 0.1), (3e-4, None)]
        ]
        assert circuits[0] == circuits[1] == circuits[2]

    def test_a_model_of_ones_own_is_the_same_as_the_options(self):
        block = block_code("gf4-d3", k=2)
        machine = {"gate_set": "cz", "measurement_ticks": 4}
        model = dataclasses.replace(NoiseModel.named("C", p=2e-4), bias=(1, 1, 9), **machine)
        expected = memory_circuit(block, noise="C", p=2e-4, noise_bias="1:1:9", **machine)
        assert memory_circuit(block, noise=model) == expected
