import math

import pytest
from circuits.circuit_truth import fatal_pairs

import qcc_ft


def failures(circuit, shots, decoder="qcc-coset"):
    sampler = circuit.compile_detector_sampler(seed=1)
    detectors, flips = sampler.sample(shots, separate_observables=True, bit_packed=True)
    compiled = qcc_ft.compile_decoder_for_dem(circuit.detector_error_model(), decoder=decoder)
    predicted = compiled.decode_shots_bit_packed(bit_packed_detection_event_data=detectors)
    return int((predicted != flips).any(axis=1).sum())


@pytest.mark.parametrize(
    ("options", "p", "shots", "slope"),
    [({"flags": 1}, 2e-4, 3_000_000, 2), ({"gate_order": "plain"}, 2e-5, 2_000_000, 1)],
)
def test_low_rates_are_those_of_counting_faults_and_pairs(options, p, shots, slope):
    circuit, quieter = (qcc_ft.memory_circuit("gf4-d3", k=6, p=x, **options) for x in (p, p / 10))
    rate = fatal_pairs(circuit)
    assert math.log10(rate / fatal_pairs(quieter)) == pytest.approx(slope, abs=0.02)
    # Three and a half standard errors are 12% at most, and three faults at once add a few more.
    assert failures(circuit, shots) / shots == pytest.approx(rate, rel=0.15)


# Tesseract's counts, as experiments/data_syndrome/references.py prints them.
@pytest.mark.parametrize(
    ("protocol", "p", "q", "counted", "shots"),
    [
        ("GR", 0.001, 0.001, 1514, 28_000_000),
        ("GA", 0.001, 0.001, 1538, 30_000_000),
        ("GR", 0.001, 0.01, 1604, 16_000_000),
        ("GA", 0.001, 0.01, 1555, 30_000_000),
        ("GR", 0.01, 0.01, 2140, 400_000),
        ("GA", 0.01, 0.01, 1989, 400_000),
    ],
)
def test_model_a_reference_values(protocol, p, q, counted, shots):
    circuit = qcc_ft.memory_circuit("gf4-d3", k=6, protocol=protocol, noise="A", p=p, q=q)
    expected = 2000 if p == 0.01 else 500
    found = failures(circuit, round(expected * shots / counted), "qcc-viterbi")
    # Three and a half standard errors of the two counts, which is 11% or 18%.
    assert found == pytest.approx(expected, rel=3.5 * math.hypot(expected**-0.5, counted**-0.5))
