import math

import pytest

import qcc_ft


def failures(circuit, shots, decoder="qcc-coset"):
    sampler = circuit.compile_detector_sampler(seed=1)
    detectors, flips = sampler.sample(shots, separate_observables=True, bit_packed=True)
    compiled = qcc_ft.compile_decoder_for_dem(circuit.detector_error_model(), decoder=decoder)
    predicted = compiled.decode_shots_bit_packed(bit_packed_detection_event_data=detectors)
    return int((predicted != flips).any(axis=1).sum())


def q6_rate(p, shots, **options):
    return failures(qcc_ft.memory_circuit("gf4-d3", k=6, rounds=3, p=p, **options), shots) / shots


def test_flagged_q6_is_far_below_break_even():
    assert q6_rate(1e-4, 200_000, flags=1) < 2e-4
    assert q6_rate(2e-3, 20_000, flags=1) / 3 < 6 * 2e-3


@pytest.mark.parametrize(
    ("options", "low", "shots", "slope"),
    [({"flags": 1}, 2e-4, 600_000, 2), ({"gate_order": "plain"}, 2e-5, 300_000, 1)],
)
def test_slopes(options, low, shots, slope):
    ratio = q6_rate(5 * low, shots // 8, **options) / q6_rate(low, shots, **options)
    assert math.log(ratio, 5) == pytest.approx(slope, abs=0.25)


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
