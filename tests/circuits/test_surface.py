"""The surface code control, against Stim's own circuit and Stim's searches."""

import math

import pymatching
import pytest
import stim
from circuits.circuit_truth import is_channel, qubits, ticks

from qcc_ft import NoiseModel, fault_distance
from qcc_ft.circuits.surface import surface_circuit


def matching_failures(circuit, shots):
    events, flips = circuit.compile_detector_sampler(seed=1).sample(
        shots, separate_observables=True
    )
    matching = pymatching.Matching(circuit.detector_error_model(decompose_errors=True))
    return int((matching.decode_batch(events) != flips).any(axis=1).sum())


@pytest.mark.parametrize("noise", ["uniform", "si1000", "A", "B", "C"])
@pytest.mark.parametrize("d", [2, 3, 4, 5])
def test_no_hook_shortens_the_distance(d, noise):
    circuit = surface_circuit(d=d, noise=noise, p=0.001, q=0 if noise == "A" else None)
    assert circuit.num_observables == 2 + (d * d - 1) * (noise == "A")
    assert circuit.num_detectors == (d * d - 1) * (1 if noise == "A" else d + 1)
    assert fault_distance(circuit, max_weight=min(d, 4)).lower_bound == d


@pytest.mark.parametrize("basis", "XZ")
@pytest.mark.parametrize("noise", ["uniform", "si1000", "C"])
def test_one_basis_has_the_size_and_distance_of_stims_circuit(noise, basis):
    ours = surface_circuit(d=7, noise=noise, p=0.001, basis=basis)
    name = f"surface_code:rotated_memory_{basis.lower()}"
    theirs = stim.Circuit.generated(name, distance=7, rounds=7)
    assert (ours.num_detectors, ours.num_observables) == (theirs.num_detectors, 1)
    assert len(ours.shortest_graphlike_error()) == 7


def test_every_qubit_takes_noise_in_each_of_six_ticks():
    _, *layers, _ = ticks(surface_circuit(d=3, rounds=1, p=0.001))
    hit = [sorted(q for i in layer if is_channel(i) for q in qubits(i)) for layer in layers]
    assert hit == [list(range(17))] * 5 + [list(range(9))]


def test_without_idle_noise_it_fails_as_often_as_stims_circuit():
    # With no idle or one-qubit noise, the two differ only in the basis of some ancillas.
    model = NoiseModel(two_qubit_gate=0.008, reset=0.008, measurement=0.008)
    counts = [0, 0]
    for basis in "XZ":
        name = f"surface_code:rotated_memory_{basis.lower()}"
        theirs = model.noisy_circuit(stim.Circuit.generated(name, distance=3, rounds=3))
        counts[0] += matching_failures(theirs, 100_000)
        counts[1] += matching_failures(surface_circuit(d=3, noise=model, basis=basis), 100_000)
    assert min(counts) > 3000
    assert counts[0] == pytest.approx(counts[1], abs=4 * math.sqrt(sum(counts)))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"d": 101}, "d must be a whole number from 2 to 100,"),
        ({"d": 3, "noise": "B", "basis": "X"}, "no noisy preparation"),
        ({"d": 3, "noise": "A", "rounds": "d"}, "Model A has one round"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(ValueError, match=message):
        surface_circuit(p=0.001, **options)
