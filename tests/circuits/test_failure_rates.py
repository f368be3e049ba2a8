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


@pytest.mark.parametrize(
    ("protocol", "p", "q", "reference"),
    [
        ("GR", 0.001, 0.001, 5.4e-5),
        ("GA", 0.001, 0.001, 5.1e-5),
        ("GR", 0.01, 0.01, 5.6e-3),
        ("GA", 0.01, 0.01, 5.1e-3),
        ("GR", 0.001, 0.01, 1.2e-4),
        ("GA", 0.001, 0.01, 7.0e-5),
    ],
)
def test_model_a_reference_values(protocol, p, q, reference):
    circuit = qcc_ft.memory_circuit("gf4-d3", k=6, protocol=protocol, noise="A", p=p, q=q)
    expected = 400 if p == 0.01 else 80
    found = failures(circuit, round(expected / reference), "qcc-viterbi")
    # The references are sampled too, and have standard errors of 3% and 12%.
    spread = math.hypot(expected**-0.5, 0.03 if p == 0.01 else 0.12)
    assert found == pytest.approx(expected, rel=3 * spread)
