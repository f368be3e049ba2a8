"""Statistics that other programs wrote, with metadata in their own spelling."""

import json
import math
import warnings

import numpy as np
import pytest
from scipy import stats as distributions
from studies.helpers import collect_here, stats_of

from qcc_ft.studies import Study, analyze_stats
from qcc_ft.studies.analysis.rates import binomial_rate

PS = (0.006, 0.008, 0.009, 0.01, 0.011, 0.012, 0.015)


def family(metadata, distances=(3, 5, 7), shots=10**6):
    """Rates per shot that cross at p = 0.01. `metadata` takes d and p."""
    return [
        stats_of(shots, shots * 0.02 * (p / 0.01) ** ((d + 1) / 2), **metadata(d, p))
        for d in distances
        for p in PS
    ]


def thresholds(analysis):
    return [crossing.threshold.estimate.value for crossing in analysis.crossings]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("metadata", "note"),
    [
        (lambda d, p: {"d": d, "p": p, "q": 2 * d * d, "area": d / 7}, "family: area, q."),
        (lambda d, p: {"Distance": d, "p": p}, "Distance is taken for d"),
        (lambda d, p: {"L": d, "error_rate": p, "qubits": d * d}, "error_rate is taken for p"),
        (lambda d, p: {"d": str(d), "p": f"{p:.1e}", "r": " 3", "k": "1"}, ""),
        (lambda d, p: {"d": d, "p": p, "bias": math.inf, "more": [math.nan]}, ""),
    ],
)
def test_a_threshold_is_found_with_no_flags(metadata, note):
    analysis = analyze_stats(family(metadata))
    assert thresholds(analysis) == pytest.approx([0.01], rel=0.01)
    assert note in str(analysis)
    json.dumps(analysis.to_dict(), allow_nan=False)


@pytest.mark.parametrize("choice", ["code", "flags", "style"])
def test_a_choice_splits_families_though_the_sizes_follow_it(choice):
    rows = []
    for value in (1, 2):
        named = {choice: value if choice == "flags" else f"v{value}"}
        rows += family(lambda d, p, v=value, n=named: {"d": d, "p": p, "q": d * v, "k": d + v, **n})
    crossings = analyze_stats(rows).crossings
    assert [crossing.curves for crossing in crossings] == [(0, 1, 2), (3, 4, 5)]


@pytest.mark.parametrize(
    ("metadata", "distances", "flag", "mend"),
    [
        (lambda d, p: {"width": d, "p": p}, (3, 5), "--family width", {"family": "width"}),
        (lambda d, p: {"d": d, "p": p, "f": f"d{d}.txt"}, (3, 5), "--ignore f", {"ignore": "f"}),
        (lambda d, p: {"d": d, "p": p, "q": d / 100}, (3, 5), "--ignore q", {"ignore": "q"}),
        (lambda d, p: {"d": d, "p": p, "id": d % 4}, (3, 5, 9), "--ignore id", {"ignore": "id"}),
    ],
)
def test_the_flag_that_is_named_gives_the_missing_crossing(metadata, distances, flag, mend):
    rows = family(metadata, distances)
    with warnings.catch_warnings(record=True, action="always") as caught:
        analysis = analyze_stats(rows)
    assert flag in analysis.notes[-1]
    assert analysis.crossings or flag in str(caught[0].message)
    (crossing,) = analyze_stats(rows, **mend).crossings
    assert len(crossing.curves) == len(distances)


def test_rounds_that_follow_the_distance_are_worked_out():
    def rates(extra, **options):
        analysis = analyze_stats(family(lambda d, p: {"d": d, "p": p} | extra(d)), **options)
        return [point.rates["round"] for curve in analysis.curves for point in curve.points]

    truth = rates(lambda d: {"r": 3 * d, "observables": 1})
    assert rates(lambda d: {"r": "3d", "observables": 1}, where={"r": "3d"}) == truth
    assert rates(lambda d: {"rounds": str(3 * d), "observables": "1"}) == truth
    assert rates(lambda d: {}, assume={"rounds": "3*D", "observables": 1}) == truth
    with pytest.warns(UserWarning, match="r = 'many' .* so the rates are per shot"):
        analyze_stats(family(lambda d, p: {"d": d, "p": p, "r": "many"}))


def test_rounds_that_grow_fall_back_on_the_crossing_per_shot():
    rows = family(lambda d, p: {"d": d, "p": p, "r": 4 * d, "observables": 1}, (3, 5))[:-1]
    analysis = analyze_stats(rows)
    assert (analysis.per, analysis.crossings[0].per) == ("round", "shot")
    assert thresholds(analysis) == pytest.approx([0.01], rel=0.01)
    assert "(per shot)" in str(analysis)
    asked = analyze_stats(rows, per="round").crossings[0].threshold
    assert asked.estimate is None
    assert "--per shot" in asked.note


def test_guesses_of_a_larger_code_are_worse_than_a_smaller_one_that_beats_them():
    rates = {3: (0.1, 0.2, 0.3, 0.4), 9: (0.01, 0.1, 0.5, 0.5)}
    rows = [
        stats_of(4000, 4000 * rate, d=d, p=p)
        for d in rates
        for p, rate in zip((0.001, 0.002, 0.004, 0.008), rates[d], strict=True)
    ]
    assert 0.002 < analyze_stats(rows).crossings[0].pairs[3, 9].estimate.value < 0.004


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("shots", [10**13, 10**21, 10**60])
def test_computed_rates_with_nominal_shots_are_fitted(shots):
    rows = family(lambda d, p: {"d": d, "p": p, "k": 2, "r": 1}, shots=shots)
    analysis = analyze_stats(rows)
    assert [c.slope.estimate.value for c in analysis.curves] == pytest.approx([2, 3, 4])
    assert analysis.curves[0].break_even.estimate.value == pytest.approx(0.01, rel=1e-4)
    assert thresholds(analysis) == pytest.approx([0.01], rel=0.002)


@pytest.mark.parametrize("errors", [1, 500, 10**7, 10**9])
def test_intervals_for_huge_counts_are_poissons(errors):
    found = binomial_rate(errors, 10**21)
    ends = distributions.gamma.ppf([0.025, 0.975], [errors, errors + 1]) - errors
    assert np.array([found.low, found.high]) * 1e21 - errors == pytest.approx(ends, rel=1e-3)


def test_chance_among_many_guesses_is_not_taken_for_more_observables():
    rng = np.random.default_rng(0)
    rows = [stats_of(200, rng.binomial(200, 0.5), p=0.1 + i / 1e4, r=9, k=1) for i in range(800)]
    with warnings.catch_warnings(action="error"):
        analyze_stats(rows)
    with pytest.warns(UserWarning, match=r'than guessing would on "dec" at p = 0\.5\.'):
        analyze_stats([*rows, stats_of(200, 150, p=0.5, r=9, k=1)])


@pytest.mark.parametrize("value", ["inf", "nan"])
def test_a_study_runs_and_resumes_with_metadata_that_is_not_finite(tmp_path, monkeypatch, value):
    (tmp_path / f"bias={value},p=0.1.stim").write_text("M(0.1) 0\nOBSERVABLE_INCLUDE(0) rec[-1]")
    for shots in (600, 900):
        text = f'version = 1\ncircuit = "*.stim"\nmetadata = {{t = {value}}}\nmax_shots = {shots}'
        (tmp_path / "s.toml").write_text(text + f"\n[[figure]]\nwhere = {{bias = {value}}}")
        study = Study.from_file(tmp_path / "s.toml")
        assert collect_here(study, tmp_path, monkeypatch)[0].shots == shots
    study.analyze(tmp_path)
    summary = json.loads((tmp_path / "summary.json").read_text(), parse_constant=pytest.fail)
    assert summary["figures"]["rates"][0]["curves"][0]["settings"]["bias"] == value
