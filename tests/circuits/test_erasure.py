"""Heralded erasure, judged by Stim's samples and error models."""

import numpy as np
import pytest
import stim
from hypothesis import given, settings
from hypothesis import strategies as st

import qcc_ft
from qcc_ft.circuits.surface import surface_circuit

SMALL = {"code": "gf4-d3", "k": 1, "gate_order": "plain"}


def heralds(circuit):
    return [d for d, place in circuit.get_detector_coordinates().items() if place[2] == 3]


def looked_at(circuit):
    """What each instruction looks back at, as numbers among the outcomes that are not heralds."""
    record, found, count = [], [], 0
    for item in circuit.flattened():
        looks = [record[t.value] for t in item.targets_copy() if t.is_measurement_record_target]
        if looks and None not in looks:
            found.append((item.name, looks))
        is_herald = item.name == "HERALDED_ERASE" and not item.tag
        for _ in range(item.num_measurements):
            record.append(None if is_herald else count)
            count += not is_herald
    return found


_LINES = st.sampled_from(["H 0", "M 0", "M 0 1", "CZ 0 1", "HERALDED_ERASE[noiseless](0.1) 1"])
_LOOKS = st.integers(1, 9).map(lambda back: f"DETECTOR rec[-{back}]")
_PROGRAMS = st.recursive(
    (_LINES | _LOOKS).map("{}\nTICK".format),
    lambda inner: st.builds(
        "REPEAT {} {{\n{}\n}}".format,
        st.integers(1, 7),
        st.lists(inner, min_size=1, max_size=4).map("\n".join),
    ),
    max_leaves=8,
)


@settings(max_examples=150, deadline=None, derandomize=True)
@given(st.lists(_PROGRAMS, max_size=3))
def test_detectors_still_compare_the_same_outcomes(parts):
    ending = [f"OBSERVABLE_INCLUDE(0) rec[-{back}]" for back in (1, 5, 12)]
    bare = stim.Circuit("\n".join(["MPAD" + " 0" * 12, *parts, *ending]))
    model = qcc_ft.NoiseModel(one_qubit_gate=0.1, two_qubit_gate=0.1, idle=0.1, erasure=0.5)
    noisy = model.noisy_circuit(bare)
    assert looked_at(noisy) == looked_at(bare)
    added = noisy.num_measurements - bare.num_measurements
    assert noisy.num_detectors == bare.num_detectors + added


def test_a_gate_is_erased_and_depolarized_at_the_stated_rates():
    bare = stim.Circuit("R 0 1\nTICK\nCZ 0 1\nTICK\nM 0\nDETECTOR rec[-1]")
    noisy = qcc_ft.NoiseModel(two_qubit_gate=0.3, erasure=2 / 3).noisy_circuit(bare)
    first, second, flipped = noisy.compile_detector_sampler(seed=1).sample(200_000).T
    assert [first.mean(), second.mean(), (first & second).mean()] == pytest.approx(
        [0.2, 0.2, 0.04], abs=0.004
    )
    assert flipped[first].mean() == pytest.approx(0.5, abs=0.01)
    assert flipped[~first].mean() == pytest.approx(0.1 * 8 / 15, abs=0.003)


@pytest.mark.parametrize(
    "options", [{}, {"overlap": True}, {"noise": "si1000"}, {"noise": "B"}, {"noise": "C"}]
)
def test_a_memory_keeps_its_faults_and_its_loop(options):
    def faults(circuit):
        dropped = set(heralds(circuit))
        kept = {d: i for i, d in enumerate(sorted(set(range(circuit.num_detectors)) - dropped))}
        model = circuit.detector_error_model(approximate_disjoint_errors=True).flattened()
        return {
            tuple(
                str(t) if t.is_logical_observable_id() else kept[t.val]
                for t in error.targets_copy()
                if t.is_logical_observable_id() or t.val in kept
            )
            for error in model
            if error.type == "error"
        } - {()}

    plain, erased = (
        qcc_ft.memory_circuit(**SMALL, rounds=9, p=0.001, erasure=share, **options)
        for share in (0, 0.5)
    )
    assert not heralds(plain)
    assert faults(erased) == faults(plain)
    long = qcc_ft.memory_circuit(**SMALL, rounds=10**9, p=0.001, erasure=0.5, **options)
    assert len(str(long)) < 2 * len(str(erased))


def test_erasure_on_gates_has_one_herald_for_each_qubit_of_a_gate():
    circuit = surface_circuit(d=3, rounds=4, p=0.001, erasure=1, erasure_on="gates")
    assert len(heralds(circuit)) == 2 * qcc_ft.summarize_circuit(circuit).two_qubit_gates
    assert "DEPOLARIZE1(0.001)" in str(circuit)
    assert "DEPOLARIZE2" not in str(circuit)


def test_a_receivers_qubits_are_never_erased():
    block = qcc_ft.block_code("wilde-brun", k=1)
    circuit = qcc_ft.memory_circuit(block, rounds=1, gate_order="plain", p=0.001, erasure=1)
    erasures = (item for item in circuit.flattened() if item.name == "HERALDED_ERASE")
    erased = {target.value for item in erasures for target in item.targets_copy()}
    assert set(range(block.num_qubits)) - erased == block.receiver_qubits != set()


def test_heralds_help_the_decoder():
    failures = []
    for share in (0, 0.9):
        circuit = surface_circuit(d=3, rounds=1, noise="A", p=0.1, q=0, erasure=share)
        shots, truth = circuit.compile_detector_sampler(seed=1).sample(
            3000, separate_observables=True
        )
        model = circuit.detector_error_model(approximate_disjoint_errors=True)
        guesses = qcc_ft.compile_decoder_for_dem(model).decode_batch(shots)
        failures.append(np.any(guesses != truth, axis=1).sum())
    assert failures[0] > 5 * failures[1] > 0


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"erasure": 1.5}, "erasure must be a probability"),
        ({"erasure": float("nan")}, "erasure must be a probability"),
        ({"erasure": 0.5, "erasure_on": "idle"}, "Unknown erasure_on"),
        ({"erasure": 0.5, "erasure_on": "gates", "noise": "C"}, "no noise after gates"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(ValueError, match=message):
        qcc_ft.memory_circuit(**SMALL, p=0.001, **options)
