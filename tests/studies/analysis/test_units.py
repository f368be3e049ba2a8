"""Marginal and steady rates, and the break-even line, against rates that are known exactly."""

import collections
import math
import warnings

import numpy as np
import pytest
import sinter
import stim
from hypothesis import given
from hypothesis import strategies as st
from studies.helpers import collect_here, stats_of

import qcc_ft
from qcc_ft.studies import Study, analyze_stats
from qcc_ft.studies.analysis.qubit_rates import QubitTally
from qcc_ft.studies.analysis.rates import binomial_rate
from qcc_ft.studies.records.custom_counts import LogicalQubits

# Three logical qubits, then a classical bit. One fault spoils two qubits, one of them twice.
BARE = """
E({p}) X0 X1 X2
X_ERROR({p}) 3 6
M 0 1 2 3 4 5 6
""" + "".join(f"OBSERVABLE_INCLUDE({i}) rec[{i - 7}]\n" for i in range(7))


def only_point(all_stats, **options):
    return analyze_stats(all_stats, **options).curves[0].points[0]


def holds(estimate, truth):
    """Within twice the error bar, so that no change of seed can trip it."""
    return 2 * estimate.low - estimate.value <= truth <= 2 * estimate.high - estimate.value


@pytest.mark.parametrize("way", ['decoder = "vacuous"', "", 'method = "stratified"'])
def test_failures_are_counted_for_each_qubit(tmp_path, monkeypatch, way):
    p = 0.05
    (tmp_path / f"k=3,r=1,p={p}.stim").write_text(BARE.format(p=p))
    text = f'version = 1\nseed = 1\ncircuit = "*.stim"\nmax_shots = 50_000\n{way}'
    (tmp_path / "s.toml").write_text(text)
    rows = collect_here(Study.from_file(tmp_path / "s.toml"), tmp_path, monkeypatch)
    point = only_point(rows, per="marginal")
    assert holds(point.rates["marginal"], (p + 1 - (1 - p) ** 2) / 3)
    assert point.rates["marginal"].high < 1.06 * point.rates["marginal"].low
    assert point.worst_qubit == 1
    assert holds(point.worst_qubit_rate, 1 - (1 - p) ** 2)
    if len(rows) == 1:
        wrong = [rows[0].custom_counts[f"wrong_L{i}"] / 50_000 for i in range(7)]
        assert wrong == pytest.approx([p, p, p, p, 0, 0, p], rel=0.08)


def test_sinters_own_patterns_give_the_marginal_rate():
    circuit = stim.Circuit(BARE.format(p=0.05))
    task = sinter.Task(
        circuit=circuit, decoder="vacuous", json_metadata={"p": 0.05, "k": 3, "r": 1}
    )
    rows = sinter.collect(
        num_workers=1, tasks=[task], max_shots=20_000, count_observable_error_combos=True
    )
    assert holds(only_point(rows, per="marginal").rates["marginal"], 0.1475 / 3)


@pytest.mark.parametrize("decoder", ["paper-joint", "lifetime-joint"])
def test_the_papers_decoders_are_counted_too(tmp_path, monkeypatch, decoder):
    text = 'version = 1\nseed = 1\ncode = "gf4-d3"\nk = 3\nnoise = "B"\nrounds = 1\np = 0.02\nq = 0'
    study = Study.from_text(f'{text}\nmax_shots = 100_000\ndecoder = ["{decoder}", "qcc-viterbi"]')
    theirs, ours = analyze_stats(collect_here(study, tmp_path, monkeypatch), per="marginal").curves
    rates = [curve.points[0].rates["marginal"].value for curve in (theirs, ours)]
    # With perfect measurements both find the likeliest error.
    assert rates[0] == pytest.approx(rates[1], rel=0.2)
    assert rates[0] > 1.1 * theirs.points[0].rates["qubit_round"].value


@pytest.mark.parametrize("failures", [5, 30, 1000])
@pytest.mark.parametrize("sizes", [[1], [16], [1, 2, 4, 9], [1, 1, 1, 1, 16]])
def test_marginal_intervals_cover_when_qubits_fail_together(failures, sizes):
    rng, shots, k = np.random.default_rng(0), 10**5, 16
    truth, hits, widths = failures / shots * np.mean(sizes) / k, 0, []
    for _ in range(400):
        spoilt = collections.Counter(rng.choice(sizes, rng.poisson(failures)).tolist())
        found = QubitTally(k, shots, {}, spoilt).mean_rate()
        hits += found.low <= truth <= found.high
        widths.append((found.high - found.low) / truth)
    assert hits / 400 >= 0.93
    # The true scatter is that of a compound Poisson sum. The rest is for one failure of all k.
    spread = math.sqrt(np.mean(np.square(sizes)) / failures) / np.mean(sizes)
    assert np.median(widths) < 4 * spread + 3.7 * k / (failures * np.mean(sizes))


@given(st.integers(0, 1000), st.integers(1, 20))
def test_qubits_that_always_fail_together_are_as_one(errors, k):
    found = QubitTally(k, 1000, {}, {k: errors} if errors else {}).mean_rate()
    assert vars(found) == pytest.approx(vars(binomial_rate(errors, 1000)))


def test_shots_that_were_not_tallied_are_left_out_of_the_marginal_rate():
    old = stats_of(10_000, 100, p=0.1, k=2, r=1, observables=4)
    with pytest.raises(ValueError, match="--count_observable_error_combos"):
        analyze_stats([old], per="marginal")
    assert "marginal" not in only_point([old]).rates
    tally = LogicalQubits(2, 2).tally(np.array([[1, 1, 0, 0]] * 10, np.bool_), 1000)
    new = old.with_edits(shots=1000, errors=10, custom_counts=tally)
    assert only_point([old, new]).rates["marginal"].value == pytest.approx(0.005)


def test_a_block_that_always_fails_can_still_have_a_marginal_rate():
    rng = np.random.default_rng(0)
    rows = []
    for p in (0.01, 0.02, 0.04):
        wrong = rng.random((2000, 500)) < (1 - (1 - 2 * p) ** 4) / 2
        stats = stats_of(2000, 2000, p=p, k=500, r=4, observables=500)
        rows.append(stats.with_edits(custom_counts=LogicalQubits(500, 1).tally(wrong, 2000)))
    (curve,) = analyze_stats(rows, per="marginal").curves
    rates = [point.rates["marginal"].value for point in curve.points]
    assert rates == pytest.approx([0.01, 0.02, 0.04], rel=0.03)
    assert curve.slope.estimate.value == pytest.approx(1, abs=0.03)


@pytest.mark.parametrize("basis", ["X", "Z"])
def test_a_bare_qubit_in_one_basis_lies_on_the_break_even_line(basis):
    p, gate = 0.01, "X" * (basis == "X")
    bare = stim.Circuit(f"R{gate} 0\nDEPOLARIZE1({p}) 0\nM{gate} 0\nOBSERVABLE_INCLUDE(0) rec[-1]")
    truth = bare.detector_error_model()[0].args_copy()[0]
    for told in ({"basis": basis}, {"observables": 5}):
        rows = [stats_of(100, 0, p=p, k=5, r=1, **told)]
        lines = [
            analyze_stats(rows, per=per).curves[0].unprotected for per in ("marginal", "round")
        ]
        assert np.ravel(lines) == pytest.approx([truth, 5 * truth])
    both = analyze_stats([stats_of(100, 0, p=p, k=5, r=1, observables=10)], per="marginal")
    assert both.curves[0].unprotected == (p,)


@pytest.mark.parametrize(("basis", "formula"), [("X", "$0.9p$"), ("Z", "$0.3p$")])
def test_under_bias_the_line_is_a_bare_qubits_rate_too(basis, formula):
    noise = "PAULI_CHANNEL_1(0.001, 0.002, 0.007) 0"
    bare = stim.Circuit(f"R{basis} 0\n{noise}\nM{basis} 0\nOBSERVABLE_INCLUDE(0) rec[-1]")
    truth = bare.detector_error_model(approximate_disjoint_errors=True)[0].args_copy()[0]
    told = {"p": 0.01, "k": 1, "r": 1, "basis": basis}
    analysis = analyze_stats([stats_of(100, 1, noise_bias="1:2:7", **told)])
    assert analysis.curves[0].unprotected == pytest.approx((truth,), rel=0.01)
    assert formula in analysis.plot().axes[0].get_legend().get_texts()[-1].get_text()
    harmless = {"X": "1:0:0", "Z": "0:0:1"}[basis]
    (curve,) = analyze_stats([stats_of(100, 1, noise_bias=harmless, **told)]).curves
    assert "never fails" in curve.break_even.note


def memories(rng, lengths, per_round, ends, shots, p=0.01):
    """One observable that flips with `per_round`, in as many rounds as there are plus `ends`."""
    rates = [(1 - (1 - 2 * per_round) ** (rounds + ends)) / 2 for rounds in lengths]
    return [
        stats_of(shots, rng.binomial(shots, rate), p=p, r=r, ticks=8 * r + 2, k=1, observables=1)
        for r, rate in zip(lengths, rates, strict=True)
    ]


@pytest.mark.parametrize(
    ("lengths", "per_round", "ends", "shots"),
    [((3, 9), 1e-3, -1.5, 10**5), ((3, 9), 1e-3, 4, 3000), ((2, 5, 10, 20), 0.03, 1, 5000)],
)
def test_steady_intervals_cover_whatever_the_ends_add(lengths, per_round, ends, shots):
    rng = np.random.default_rng(1)
    points = [
        only_point(memories(rng, lengths, per_round, ends, shots), steady=True) for _ in range(200)
    ]
    rates = [point.rates["round"] for point in points]
    assert 0.92 <= np.mean([rate.low <= per_round <= rate.high for rate in rates]) < 0.995
    assert np.mean([rate.value for rate in rates]) == pytest.approx(per_round, rel=0.08)
    assert points[0].rates["tick"].value == pytest.approx(rates[0].value / 8, rel=0.04)
    assert points[0].steady_rounds == lengths


def test_a_memory_too_short_to_have_a_middle_is_left_out_of_the_slope():
    rng = np.random.default_rng(2)
    rows = memories(rng, (1,), 1e-3, -0.5, 10**8) + memories(rng, (5, 10, 20), 1e-3, -2, 10**8)
    assert only_point(rows, steady=True).rates["round"].value == pytest.approx(1e-3, rel=0.01)


def test_steady_slopes_and_break_even_points_cover():
    rng, hits = np.random.default_rng(3), np.zeros(2)
    for _ in range(100):
        rows = [
            stats
            for p in np.geomspace(5e-4, 8e-3, 5).tolist()
            for stats in memories(rng, (3, 9), 300 * p**2, -1, round(0.2 / p**2), p)
        ]
        (curve,) = analyze_stats(rows, steady=True).curves
        for index, (fit, truth) in enumerate([(curve.slope, 2), (curve.break_even, 2 / 900)]):
            hits[index] += fit.estimate.low <= truth <= fit.estimate.high
    assert hits.min() >= 90


def test_points_with_no_slope_against_rounds_are_named():
    rng = np.random.default_rng(4)
    rows = memories(rng, (3, 9), 1e-3, 0, 10**4) + memories(rng, (3, 900), 0.1, 0, 10**4, p=0.1)
    with pytest.warns(UserWarning, match=r'no steady rate for "dec" at p = 0\.1\.'):
        assert len(analyze_stats(rows, steady=True).curves[0].points) == 1
    with pytest.raises(ValueError, match="two numbers of rounds"):
        analyze_stats(rows[:1], steady=True)
    with pytest.raises(ValueError, match="cannot be per shot"):
        analyze_stats(rows, steady=True, per="shot")


@given(
    st.lists(st.integers(0, 30), min_size=12, max_size=12), st.sampled_from(["round", "marginal"])
)
def test_any_counts_give_ordered_steady_intervals(errors, per):
    settings = [(d, p, r) for d in (3, 5) for p in (0.01, 0.02, 0.04) for r in (2, 4)]
    rows = [
        stats_of(1000, count, d=d, p=p, r=r, k=1, observables=2)
        for count, (d, p, r) in zip(errors, settings, strict=True)
    ]
    with warnings.catch_warnings(action="error"):
        analysis = analyze_stats(rows, steady=True, per=per)
    found = [point.rates[per] for curve in analysis.curves for point in curve.points]
    found += [fit.estimate for c in analysis.curves for fit in (c.slope, c.break_even)]
    assert all(one.low <= one.value <= one.high < math.inf for one in found if one)


def test_the_steady_rate_of_short_memories_is_that_of_a_long_one(tmp_path, monkeypatch):
    text = 'version = 1\nseed = 1\ncode = "gf4-d3"\nk = 2\nnoise = "B"\np = 0.004\n'
    text += "q = 0.04\nmax_shots = 2e6\nmax_errors = 1500\nrounds = [1, 6, 18, 100]"
    study = Study.from_text(text + "\naudit_failures = 0")
    rows = collect_here(study, tmp_path, monkeypatch)
    for per in ("round", "marginal"):
        shortest, longest = (only_point([row], per=per).rates[per] for row in rows[::3])
        steady = only_point(rows[1:3], per=per, steady=True).rates[per]
        assert steady.value == pytest.approx(longest.value, rel=0.15)
        assert shortest.value < 0.7 * steady.value


def test_a_figure_that_cannot_be_steady_is_refused_before_any_shot():
    text = 'version = 1\ncode = "gf4-d3"\nk = 2\nnoise = "B"\np = 0.004\nmax_shots = 9\n'
    figure = '[[figure]]\nsteady = true\nper = "marginal"'
    assert len(qcc_ft.Study.from_text(f"{text}rounds = [3, 9]\n{figure}").tasks()) == 2
    with pytest.raises(ValueError, match="two numbers of rounds"):
        qcc_ft.Study.from_text(text + figure).tasks()
