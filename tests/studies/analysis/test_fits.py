"""Fits to synthetic counts whose answer is known, with the coverage of their intervals."""

import decimal
import math

import numpy as np
import pytest
import sinter
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats as distributions
from studies.helpers import stats_of

from qcc_ft.studies import analyze_stats
from qcc_ft.studies.analysis.rates import ShotSize, binomial_rate, split_rate


def covers(fit, truth):
    return fit.estimate is not None and fit.estimate.low <= truth <= fit.estimate.high


@pytest.mark.parametrize(
    ("shots", "rate"), [(50, 0.3), (1000, 0.0033), (1000, 0.05), (10**12, 1e-11)]
)
def test_binomial_intervals_cover(shots, rate):
    intervals = [binomial_rate(errors, shots) for errors in range(min(shots, 200) + 1)]
    inside = [errors for errors, found in enumerate(intervals) if found.low <= rate <= found.high]
    assert 0.95 <= distributions.binom.pmf(inside, shots, rate).sum() < 0.995


def test_no_failures_give_an_upper_bound():
    bound = binomial_rate(0, 10**15)
    assert (bound.value, bound.low) == (0, 0)
    assert bound.high * 10**15 == pytest.approx(math.log(40))


@given(st.floats(1e-6, 0.45), st.integers(1, 50), st.integers(1, 30))
def test_rates_per_round_agree_with_sinter_where_it_is_precise(rate, rounds, observables):
    theirs = sinter.shot_error_rate_to_piece_error_rate(rate, pieces=rounds, values=observables)
    assert split_rate(rate, rounds, observables) == pytest.approx(theirs, rel=1e-5)


@pytest.mark.parametrize(
    ("rate", "observables"), [(1e-15, 100), (1e-30, 2000), (0.6, 10), (0.999, 2000)]
)
def test_rates_per_round_are_right_for_tiny_rates_and_many_observables(rate, observables):
    with decimal.localcontext(prec=80):
        one = decimal.Decimal(1)
        flip = 1 - (1 - decimal.Decimal(rate)) ** (one / observables)
        truth = float(1 - (1 - (1 - (1 - 2 * flip) ** (one / 10)) / 2) ** observables)
    assert split_rate(rate, 10, observables) == pytest.approx(truth, rel=1e-12, abs=0)


def test_each_unit_divides_a_small_rate_by_its_count():
    size = ShotSize.of({"r": 5, "k": 4, "ticks": 70, "observables": 8})
    found = [size.convert(1e-20, per) * 1e20 for per in ("shot", "round", "tick", "qubit_round")]
    assert found == pytest.approx([1, 1 / 5, 1 / 70, 1 / 20])


def sampled(rng, ps, law, errors_wanted, max_shots, **metadata):
    """Counts as a stopping rule leaves them."""
    all_stats = []
    for p in ps:
        shots = errors_wanted + rng.negative_binomial(errors_wanted, law(p))
        errors = errors_wanted
        if shots > max_shots:
            shots, errors = max_shots, rng.binomial(max_shots, law(p))
        all_stats.append(stats_of(shots, errors, p=float(p), **metadata))
    return all_stats


@pytest.mark.parametrize(("errors_wanted", "max_shots"), [(300, 10**9), (30, 200_000)])
def test_slope_and_break_even_intervals_cover(errors_wanted, max_shots):
    rng = np.random.default_rng(1)
    ps, trials = np.geomspace(2e-5, 2e-3, 7), 200
    slopes = break_evens = 0
    widths = []
    for _ in range(trials):
        all_stats = sampled(rng, ps, lambda p: 2e4 * p**2, errors_wanted, max_shots, k=6, rounds=1)
        (curve,) = analyze_stats(all_stats).curves
        slopes += covers(curve.slope, 2)
        break_evens += covers(curve.break_even, 3e-4)
        widths.append(curve.break_even.estimate.high / curve.break_even.estimate.low)
    assert 0.91 <= slopes / trials < 1
    assert 0.91 <= break_evens / trials < 1
    assert np.median(widths) < 1 + 8 / math.sqrt(errors_wanted)


@pytest.mark.parametrize("top", [0.014, 0.05])
def test_slope_intervals_cover_where_long_shots_near_guessing(top):
    rng = np.random.default_rng(2)
    ps, trials = np.geomspace(0.001, 0.01, 4), 150
    per_shot = (1 - (1 - 2 * top * ps / ps[-1]) ** 100) / 2
    hits = 0
    for _ in range(trials):
        counts = zip(ps.tolist(), rng.binomial(4000, per_shot), strict=True)
        all_stats = [stats_of(4000, errors, p=p, r=100, observables=1) for p, errors in counts]
        slope = analyze_stats(all_stats).curves[0].slope
        hits += covers(slope, 1)
        assert slope.estimate.value == pytest.approx(1, abs=0.3)
    assert 0.91 <= hits / trials < 1


def test_break_even_follows_a_bent_curve_between_distant_points():
    all_stats = [
        stats_of(10**9, 10**9 * (3 * p + 1e4 * p**2), p=p, k=6, rounds=1)
        for p in np.geomspace(2e-5, 2e-3, 7).tolist()
    ]
    (curve,) = analyze_stats(all_stats).curves
    assert covers(curve.break_even, 3e-4)
    assert curve.break_even.estimate.value == pytest.approx(3e-4, rel=0.01)


@pytest.mark.parametrize(
    ("errors", "note"),
    [
        ((5000, 20_000, 80_000), "never clearly below"),
        ((5, 20, 80), "never clearly above"),
        ((0, 0, 0), "never clearly above"),
        ((990, 2010, 4020), "not clearly off"),
        ((0, 9000, 80_000), "beside a point with no failures"),
    ],
)
def test_no_break_even_is_given_unless_the_data_show_one(errors, note):
    ps = (1e-3, 2e-3, 4e-3)
    all_stats = [stats_of(10**6, e, p=p, k=1, r=1) for p, e in zip(ps, errors, strict=True)]
    fit = analyze_stats(all_stats).curves[0].break_even
    assert fit.estimate is None
    assert note in fit.note


def family(rng, shots, ps, drift=0.0):
    """A threshold at p = 0.01 with ν = 1.4, whose scaling function is not a polynomial."""
    all_stats = []
    for d in (3, 5, 7, 9):
        for p in ps:
            scaled = math.log(p / 0.01) * d ** (1 / 1.4) + drift / d
            rate = 0.5 / (1 + 4 * math.exp(-scaled))
            all_stats.append(stats_of(shots, rng.binomial(shots, rate), p=float(p), d=d, r=d))
    return all_stats


def test_threshold_and_exponent_intervals_cover():
    rng = np.random.default_rng(2)
    trials, ps = 100, np.linspace(0.007, 0.013, 7)
    found = [analyze_stats(family(rng, 20_000, ps), per="shot").crossings[0] for _ in range(trials)]
    assert sum(covers(one.threshold, 0.01) for one in found) >= 90
    assert sum(covers(one.nu, 1.4) for one in found) >= 90
    assert sum(covers(one.pairs[3, 5], 0.01) for one in found) >= 90
    thresholds = [one.threshold.estimate for one in found]
    assert np.mean([t.value for t in thresholds]) == pytest.approx(0.01, rel=0.004)
    assert np.median([t.high - t.low for t in thresholds]) < 6 * np.std(
        [t.value for t in thresholds]
    )


@pytest.mark.parametrize(("low", "high"), [(0.004, 0.009), (0.011, 0.02), (0.00999, 0.01001)])
def test_curves_that_do_not_cross_give_no_number(low, high):
    all_stats = family(np.random.default_rng(3), 20_000, np.linspace(low, high, 5))
    (crossing,) = analyze_stats(all_stats, per="shot").crossings
    for fit in (crossing.threshold, crossing.nu, *crossing.pairs.values()):
        assert fit.estimate is None
        assert fit.note.startswith("no crossing")


def test_drifting_crossings_widen_the_interval_to_hold_them_all():
    all_stats = family(np.random.default_rng(4), 10**7, np.linspace(0.008, 0.016, 9), drift=1.5)
    (crossing,) = analyze_stats(all_stats, per="shot").crossings
    assert "poor fit" in crossing.threshold.note
    assert all(covers(crossing.threshold, pair.estimate.value) for pair in crossing.pairs.values())


def long_memories(rng, rounds, distances, **metadata):
    """Rates per round of 0.01 (p / 0.009)^((d + 1) / 2), over enough rounds to reach guessing."""
    all_stats = []
    for d in distances:
        for p in np.geomspace(0.001, 0.016, 9).tolist():
            per_round = 0.01 * (p / 0.009) ** ((d + 1) / 2)
            errors = rng.binomial(10**4, (1 - (1 - 2 * per_round) ** rounds) / 2)
            all_stats.append(stats_of(10**4, errors, p=p, d=d, r=rounds, observables=1, **metadata))
    return all_stats


@pytest.mark.parametrize("per", ["shot", "round"])
def test_guesses_give_no_break_even_and_no_threshold(per):
    rng = np.random.default_rng(5)
    for _ in range(60):
        analysis = analyze_stats(long_memories(rng, 1000, (3, 5), k=1), per=per)
        for fit in (analysis.crossings[0].threshold, *(c.break_even for c in analysis.curves)):
            assert fit.estimate is None
            assert "left out as guesses" in fit.note


def test_crossings_below_guessing_are_covered():
    rng = np.random.default_rng(6)
    units = ["shot", "round"] * 75
    found = [analyze_stats(long_memories(rng, 40, (3, 5), k=1), per=per) for per in units]
    # One observable for one qubit is one basis, so the line is 2p/3.
    assert sum(covers(one.curves[0].break_even, 0.0054) for one in found) >= 0.91 * len(units)
    assert sum(covers(one.crossings[0].pairs[3, 5], 0.009) for one in found) >= 0.91 * len(units)


def test_curves_that_merge_at_an_unknown_ceiling_do_not_cross():
    rng = np.random.default_rng(7)
    crossed = 0
    for _ in range(100):
        all_stats = [
            stats_of(10**4, rng.binomial(10**4, min(0.75, (p / 0.004) ** (d / 2))), p=p, d=d)
            for d in (3, 5)
            for p in np.geomspace(0.001, 0.016, 9).tolist()
        ]
        crossed += analyze_stats(all_stats).crossings[0].threshold.estimate is not None
    assert crossed <= 2


def test_doing_worse_than_guessing_by_chance_leaves_a_fair_lower_bound():
    (curve,) = analyze_stats([stats_of(2000, 1055, p=0.01, r=1000, observables=1)]).curves
    assert curve.points[0].rates["round"].low < 0.002


def test_points_where_every_shot_failed_do_not_move_the_threshold():
    all_stats = family(np.random.default_rng(8), 20_000, np.linspace(0.007, 0.013, 7))
    lost = [stats_of(1000, 1000, p=0.014, d=d, r=d) for d in (3, 5, 7, 9)]
    plain, padded = (
        analyze_stats(stats, per="shot").crossings[0].threshold
        for stats in (all_stats, all_stats + lost)
    )
    assert padded == plain
