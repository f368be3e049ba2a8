"""Slopes, and the points where two curves meet. All work on logarithmic axes."""

import dataclasses
import math
from collections.abc import Sequence

import numpy as np

from qcc_ft.studies.analysis.points import Point
from qcc_ft.studies.analysis.rates import TAIL, Estimate, ShotSize, Z, misfit_allowance

# A slope is fitted from the lowest x with failures up to this multiple of it.
_SLOPE_SPAN = 10.0
_MAX_SLOPE = 60.0
# Past this count of failures, rounding would swamp the likelihood.
_MAX_PLAIN_COUNT = 10**12
_STEPS_PER_SEGMENT = 200
# Among many points at which two curves are level, one soon strays by two standard errors.
_CLEAR_STANDARD_ERRORS = 3.0


@dataclasses.dataclass(frozen=True)
class Fit:
    """A fitted number, or the reason why there is none.

    Attributes:
        estimate: The value and its 95% interval; None if the data give no number.
        note: What was fitted, or why nothing could be.
    """

    estimate: Estimate | None
    note: str = ""

    def __str__(self) -> str:
        return ", ".join(str(part) for part in (self.estimate, self.note) if part)


def _slope_between(first: Point, last: Point, per: str) -> Estimate | None:
    """For points that share their shots, whose errors cannot be taken as independent."""
    a, b, run = first.rates[per], last.rates[per], math.log(last.x / first.x)
    if not a.low or not b.low:
        return None
    ratios = (b.value / a.value, b.low / a.high, b.high / a.low)
    return Estimate(*(math.log(ratio) / run for ratio in ratios))


def _slope_from_counts(points: Sequence[Point], per: str) -> Estimate | None:
    """Poisson regression, with an interval from the likelihood. Counts of zero take part."""
    from scipy import optimize, special

    log_x = np.log([point.x for point in points])
    counts, exposures = np.array([_as_poisson(point, per) for point in points]).T
    log_exposures, total = np.log(exposures), counts.sum()

    def expected(slope: float) -> np.ndarray:
        logs = slope * log_x + log_exposures
        shares = np.exp(logs - logs.max())
        return shares * (total / shares.sum())

    def deviance(slope: float) -> float:
        return 2 * float(special.rel_entr(counts, np.maximum(expected(slope), 1e-300)).sum())

    try:
        best = optimize.brentq(lambda s: (counts - expected(s)) @ log_x, -_MAX_SLOPE, _MAX_SLOPE)
        limit = deviance(best) + misfit_allowance(deviance(best), len(points) - 2) ** 2
        low, high = (
            optimize.brentq(lambda s: deviance(s) - limit, best, end)
            for end in (-_MAX_SLOPE, _MAX_SLOPE)
        )
    except ValueError:  # The likelihood does not close on one side.
        return None
    return Estimate(best, low, high)


def _as_poisson(point: Point, per: str) -> tuple[float, float]:
    """A count as telling as the point, and the rounds, say, that give it at the point's rate."""
    rate = point.rates[per]
    if per == "marginal" or point.steady_rounds or point.errors > _MAX_PLAIN_COUNT:
        if not rate.value:
            return 0.0, -math.log(TAIL) / rate.high
        count = (2 * Z * rate.value / (rate.high - rate.low)) ** 2
        return count, count / rate.value
    worth = 1 / _dispersion(point, per)
    return worth * point.errors, worth * _exposure(point, per)


def _exposure(point: Point, per: str) -> float:
    shot, rate = point.rates["shot"], point.rates[per]
    ratio = shot.value / rate.value if point.errors else shot.high / rate.high
    return (point.shots - point.discards) * ratio


def _dispersion(point: Point, per: str) -> float:
    """The rate's variance over a Poisson count's. It grows as the shots near guessing."""
    if not point.errors:
        return 1.0
    shot, rate = point.rates["shot"], point.rates[per]
    stretch = math.log(rate.high / rate.low) / math.log(shot.high / shot.low)
    return max(1.0, stretch**2 * (1 - shot.value))


def unsaturated(points: Sequence[Point], per: str) -> list[Point]:
    return [point for point in points if not point.is_saturated(per)]


def fit_slope(points: Sequence[Point], per: str) -> Fit:
    """The exponent s of rate ∝ x^s, over the lowest decade of x that has failures."""
    telling = unsaturated(points, per)
    failing = [point for point in telling if point.rates[per].value > 0]
    if len(failing) < 2:
        short_of_guessing = " and do better than guessing" * (len(telling) < len(points))
        return Fit(None, f"fewer than two points have failures{short_of_guessing}")
    last = max(failing[1].x, failing[0].x * _SLOPE_SPAN * (1 + 1e-5))
    if any(point.is_stratified for point in telling if point.x <= last):
        used = [point for point in failing if point.x <= last]
        estimate = _slope_between(used[0], used[-1], per)
    else:
        used = [point for point in telling if point.x <= last]
        estimate = _slope_from_counts(used, per)
    if estimate is None:
        return Fit(None, "too few failures")
    return Fit(estimate, f"{used[0].x:.3g} to {used[-1].x:.3g}")


class LogCurve:
    """A curve's logarithm between its points, with error bars, by local parabolas."""

    def __init__(self, xs: Sequence[float], rates: Sequence[Estimate], *, shared: bool) -> None:
        """`shared` says that the points come from the same shots, so their errors add in full."""
        self.log_x = np.log(xs)
        self._shared = shared
        with np.errstate(divide="ignore"):
            self._log = np.log([(rate.value, rate.low, rate.high) for rate in rates])

    @classmethod
    def of(cls, points: Sequence[Point], per: str) -> "LogCurve":
        rates = [point.rates[per] for point in points]
        return cls(
            [point.x for point in points], rates, shared=any(p.is_stratified for p in points)
        )

    def _third_nodes(self) -> np.ndarray:
        """For each segment, a well measured and well placed neighbour to tell its bend, or -1."""
        left, last = np.arange(len(self.log_x) - 1), len(self.log_x) - 1
        with np.errstate(invalid="ignore"):
            spread = self._log[:, 2] - self._log[:, 1]
        allowed = 2 * np.maximum(spread[:-1], spread[1:])
        third = np.full(len(left), -1)
        # The lower neighbour is preferred, being further from saturation, so it comes last.
        for near, other in (
            (left + 1, np.minimum(left + 2, last)),
            (left, np.maximum(left - 1, 0)),
        ):
            is_apart = np.abs(self.log_x[other] - self.log_x[near]) > np.diff(self.log_x) / 3
            is_fit = is_apart & (spread[other] <= allowed) & (allowed < math.inf)
            third = np.where(is_fit, other, third)
        return third

    def at(self, log_x: np.ndarray) -> np.ndarray:
        """Returns log of (value, low, high), of shape (len(log_x), 3). A rate of 0 gives -inf."""
        left = np.clip(np.searchsorted(self.log_x, log_x) - 1, 0, len(self.log_x) - 2)
        third = self._third_nodes()[left]
        nodes = np.array([left, left + 1, np.where(third < 0, left, third)])
        a, b, c = self.log_x[nodes]
        # Lagrange's weights: those of the chord, and a correction that is zero at both its ends.
        with np.errstate(divide="ignore", invalid="ignore"):
            bend = np.where(third < 0, 0.0, (log_x - a) * (log_x - b) / ((c - a) * (c - b)))
        along = (log_x - a - bend * (c - a)) / (b - a)
        return self._combine(np.array([1 - along - bend, along, bend]), nodes)

    def _combine(self, weights: np.ndarray, nodes: np.ndarray) -> np.ndarray:
        """Both arguments have shape (3, places)."""
        value, low, high = (column[nodes] for column in self._log.T)
        with np.errstate(invalid="ignore"):
            down = np.where(weights > 0, value - low, high - value) * weights
            up = np.where(weights > 0, high - value, value - low) * weights
            centre, order = (weights * value).sum(axis=0), 1 if self._shared else 2
            below, above = (np.linalg.norm(side, order, axis=0) for side in (down, up))
            result = np.column_stack([centre, centre - below, centre + above])
        # Beside a point with no failures, only the upper bounds say anything.
        if len(bare := np.flatnonzero(np.isinf(low).any(axis=0))):
            result[bare, :2], result[bare, 2] = -np.inf, (weights * high).sum(axis=0)[bare]
            on_node = bare[weights[:, bare].max(axis=0) > 1 - 1e-9]
            result[on_node] = self._log[nodes[weights[:, on_node].argmax(axis=0), on_node]]
        return result


def _difference(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Returns (value, low, high) of first - second, for independent curves from `LogCurve.at`."""
    with np.errstate(invalid="ignore"):
        (a, a_low, a_high), (b, b_low, b_high) = first.T, second.T
        low = a - b - np.hypot(a - a_low, b_high - b)
        high = a - b + np.hypot(a_high - a, b - b_low)
        measured = np.isfinite(a_low) & np.isfinite(b_low)
        low, high = (
            np.where(measured, low, a_low - b_high),
            np.where(measured, high, a_high - b_low),
        )
        return np.array([np.where(measured, a - b, np.nan), low, high])


def _clear_knots(
    gap: np.ndarray, low: np.ndarray, high: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The grid's measured places at which a difference is clearly negative, and positive."""
    knots = np.arange(0, len(gap), _STEPS_PER_SEGMENT)
    # Beside a point with no failures there is no `gap`, and the bounds stand as they are.
    stretch = _CLEAR_STANDARD_ERRORS / Z - 1
    wide_low = low - stretch * np.nan_to_num(gap - low)
    wide_high = high + stretch * np.nan_to_num(high - gap)
    return knots[wide_high[knots] < 0], knots[wide_low[knots] > 0]


def find_crossing(rising: LogCurve, other: LogCurve) -> tuple[Estimate | None, str]:
    """Finds where `rising` first passes from clearly below `other` to clearly above it.

    Each side needs a measured point that is three standard errors clear, since an interpolation
    can overshoot. The interval holds every x between at which the two cannot be told apart.

    Returns:
        The crossing or None, and one of "crosses", "below" (never clearly above), "above" (never
        clearly below first), "unclear", or "unmeasured" (it passes beside a rate of zero).
    """
    start = max(rising.log_x[0], other.log_x[0])
    stop = min(rising.log_x[-1], other.log_x[-1])
    if start >= stop:
        return None, "unclear"
    knots = np.unique(np.clip(np.concatenate([rising.log_x, other.log_x]), start, stop))
    steps = np.arange((len(knots) - 1) * _STEPS_PER_SEGMENT + 1) / _STEPS_PER_SEGMENT
    grid = np.interp(steps, np.arange(len(knots)), knots)
    gap, low, high = _difference(rising.at(grid), other.at(grid))
    surely_below, surely_above = _clear_knots(gap, low, high)
    if not len(surely_below):
        return None, "above" if len(surely_above) else "unclear"
    if not len(surely_above):
        return None, "below"
    if surely_above[-1] < surely_below[0]:
        return None, "above"
    last = surely_above[surely_above > surely_below[0]][0]
    below, above = np.flatnonzero(high < 0), np.flatnonzero(low > 0)
    left = below[below < last][-1]
    right = above[above > left][0]
    roots = left + np.flatnonzero((gap[left:right] <= 0) & (gap[left + 1 : right + 1] > 0))
    if not len(roots):
        return None, "unmeasured"
    middle = roots[len(roots) // 2]
    root = np.interp(0, gap[middle : middle + 2], grid[middle : middle + 2])
    return Estimate(math.exp(root), math.exp(grid[left]), math.exp(grid[right])), "crosses"


def saturation_note(left_out: int) -> str:
    return f"; {left_out} point{'s' * (left_out > 1)} left out as guesses" if left_out else ""


def fit_break_even(all_points: Sequence[Point], per: str) -> Fit:
    """Where the curve rises through the unprotected rate, which the metadata must give."""
    if len(all_points) < 2:
        return Fit(None, "there is only one point")
    # Both units have the same crossing, but per shot the curve and the line bend as they saturate.
    per = "round" if per == "shot" else per
    points = unsaturated(all_points, per)
    left_out = saturation_note(len(all_points) - len(points))
    if len(points) < 2:
        return Fit(None, f"no crossing{left_out}")
    line = [ShotSize.of(p.metadata).unprotected_rate(p.x, per) or 0.0 for p in points]
    exact = LogCurve([p.x for p in points], [Estimate(y, y, y) for y in line], shared=True)
    estimate, verdict = find_crossing(LogCurve.of(points, per), exact)
    notes = {
        "below": "no crossing: never clearly above the line",
        "above": "no crossing: never clearly below the line",
        "unclear": "no crossing: not clearly off the line",
        "unmeasured": "crosses beside a point with no failures; take more shots",
    }
    return Fit(estimate, "" if estimate else notes[verdict] + left_out)
