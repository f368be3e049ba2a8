"""The demo's committed result: the manual reports it, and fresh shots bear it out."""

from pathlib import Path

import pytest

import qcc_ft

ROOT = Path(__file__).parents[1]
FOLDER = ROOT / "experiments" / "demo"


def test_the_manual_gives_the_committed_rates():
    page = (ROOT / "docs" / "results.md").read_text(encoding="utf-8")
    analysis = qcc_ft.analyze_stats(FOLDER, per="marginal", steady=True)
    assert (len(analysis.curves), analysis.notes) == (3, ())
    for curve in analysis.curves:
        rates = (point.rates["marginal"].map(lambda rate: 1e5 * rate) for point in curve.points)
        cells = " | ".join(f"{r.value:.1f} ({r.low:.1f}, {r.high:.1f})" for r in rates)
        assert cells in page


def test_fresh_shots_of_the_ring_give_its_committed_rate():
    setting = {"k": 16, "termination": "tail_biting", "overlap": True, "rounds": 6, "p": 0.001}
    rows = qcc_ft.read_stats(FOLDER / "stats.csv")
    (old,) = (row for row in rows if setting.items() <= row.json_metadata.items())
    circuit = qcc_ft.memory_circuit("gf4-d5", **setting)
    shots, truth = circuit.compile_detector_sampler(seed=1).sample(
        30_000, separate_observables=True
    )
    decoder = qcc_ft.compile_decoder_for_dem(circuit.detector_error_model())
    failed = (decoder.decode_batch(shots) != truth).any(axis=1)
    assert failed.mean() == pytest.approx(old.errors / old.shots, rel=0.5)
