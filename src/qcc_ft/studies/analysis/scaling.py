"""The threshold of a family of codes, by finite-size scaling.

Near a threshold p_c, the rates of all distances d fall on one curve against
ln(p / p_c) d^(1/ν). The curve is taken to be a polynomial, and p_c and ν are fitted.
"""

import dataclasses
import itertools
import math
from collections.abc import Mapping, Sequence

import numpy as np

from qcc_ft.studies.analysis.fits import (
    Fit,
    LogCurve,
    find_crossing,
    saturation_note,
    unsaturated,
)
from qcc_ft.studies.analysis.points import Point
from qcc_ft.studies.analysis.rates import Estimate, Z, misfit_allowance

# The fit takes the points within this factor of where the outer curves cross.
_WINDOW = 1.5
_MIN_POINTS_PER_CURVE = 3
_INVERSE_NU = (0.1, 2.5)
# The search is on a grid of (p_c, 1/ν), which closes in on the accepted region a few times.
_GRID_POINTS = (33, 21)
_ZOOMS = 4
_POOR_FIT = 1e-3


@dataclasses.dataclass(frozen=True)
class Crossing:
    """Where the curves of a family of growing distance cross.

    Attributes:
        label: What sets the family apart from the others.
        curves: Its members, as indices into `Analysis.curves`, by growing size.
        threshold: The common crossing, by finite-size scaling.
        nu: The scaling exponent ν.
        pairs: The crossing of each member with the next, by (size, next size).
        per: The unit of the rates that cross. If none was asked for, and the rates per round do
            not cross but those per shot do, it is "shot".
    """

    label: str
    curves: tuple[int, ...]
    threshold: Fit
    nu: Fit
    pairs: Mapping[tuple[float, float], Fit]
    per: str


def _pair_crossing(small: Sequence[Point], large: Sequence[Point], per: str) -> Fit:
    if min(len(small), len(large)) < 2:
        return Fit(None, "a curve has only one point")
    count = len(small) + len(large)
    whole, small, large = large, unsaturated(small, per), unsaturated(large, per)
    left_out = saturation_note(count - len(small) - len(large))
    if min(len(small), len(large)) < 2:
        return Fit(None, f"no crossing{left_out}")
    estimate, verdict = find_crossing(LogCurve.of(large, per), LogCurve.of(small, per))
    if verdict == "below" and per == "shot" and len(large) < len(whole):
        # Guesses are still clearly worse than a smaller code that beats them.
        estimate, _ = find_crossing(LogCurve.of(whole, per), LogCurve.of(small, per))
    notes = {
        "below": "no crossing: the larger code is never clearly worse",
        "above": "no crossing: the larger code is never clearly better",
        "unclear": "no crossing: the curves cannot be told apart",
        "unmeasured": "they cross beside a point with no failures; take more shots",
    }
    return Fit(estimate, "" if estimate else notes[verdict] + left_out)


def _is_informative(rate: Estimate) -> bool:
    """False where the rate may be zero, and where every shot failed."""
    return 0 < rate.low <= rate.value < rate.high


class _Collapse:
    """The chi-square of the best polynomial through the points, for trial values of p_c and ν."""

    def __init__(self, family: Mapping[float, Sequence[Point]], per: str, guess: float) -> None:
        rows = []
        for size, points in family.items():
            measured = [
                point for point in unsaturated(points, per) if _is_informative(point.rates[per])
            ]
            measured.sort(key=lambda point: abs(math.log(point.x / guess)))
            near = sum(1 / _WINDOW <= point.x / guess <= _WINDOW for point in measured)
            for point in measured[: max(near, _MIN_POINTS_PER_CURVE)]:
                rate = point.rates[per]
                sigma = math.log(rate.high / rate.low) / (2 * Z)
                rows.append((math.log(point.x), size / min(family), math.log(rate.value), sigma))
        self.log_x, self._sizes, self._log_rate, self._sigma = np.reshape(rows, (-1, 4)).T
        self._terms = 4 if len(rows) >= 12 else 3
        self.freedom = len(rows) - self._terms - 2

    def chi_square(self, log_thresholds: np.ndarray, inverse_nus: np.ndarray) -> np.ndarray:
        """Returns an array of shape (len(log_thresholds), len(inverse_nus))."""
        scaled = (self.log_x - log_thresholds[:, None, None]) * self._sizes ** inverse_nus[:, None]
        scaled /= np.abs(scaled).max(axis=-1, keepdims=True)
        design = np.polynomial.chebyshev.chebvander(scaled, self._terms - 1) / self._sigma[:, None]
        target = (self._log_rate / self._sigma)[:, None]
        gram = design.mT @ design
        # The tiny ridge is for trials that put many points on one spot.
        gram += 1e-14 * gram[..., :1, :1] * np.eye(self._terms)
        fitted = design @ np.linalg.solve(gram, design.mT @ target)
        return ((target - fitted) ** 2).sum(axis=(-2, -1))


def _profile_interval(grid: np.ndarray, profile: np.ndarray, limit: float) -> Estimate:
    """The best value, and the grid's first values outside the accepted stretch."""
    inside = np.flatnonzero(profile <= limit)
    low, high = max(inside[0] - 1, 0), min(inside[-1] + 1, len(grid) - 1)
    return Estimate(float(grid[profile.argmin()]), float(grid[low]), float(grid[high]))


def _scan(collapse: _Collapse) -> tuple[Estimate, Estimate, float] | None:
    """Returns ln p_c, 1/ν and the least chi-square, or None if the data do not confine p_c."""
    grid = np.linspace(collapse.log_x.min(), collapse.log_x.max(), _GRID_POINTS[0])
    exponents = np.linspace(*_INVERSE_NU, _GRID_POINTS[1])
    for zoom in range(_ZOOMS):
        surface = collapse.chi_square(grid, exponents)
        best = float(surface.min())
        limit = best + misfit_allowance(best, collapse.freedom) ** 2
        threshold = _profile_interval(grid, surface.min(axis=1), limit)
        exponent = _profile_interval(exponents, surface.min(axis=0), limit)
        if zoom == 0 and min(surface[0].min(), surface[-1].min()) <= limit:
            return None
        grid = _zoomed(threshold, len(grid))
        exponents = np.clip(_zoomed(exponent, len(exponents)), *_INVERSE_NU)
    return threshold, exponent, best


def _zoomed(interval: Estimate, points: int) -> np.ndarray:
    margin = (interval.high - interval.low) / 4
    return np.linspace(interval.low - margin, interval.high + margin, points)


def _collapse(
    family: Mapping[float, Sequence[Point]], per: str, outer: Estimate, pairs: Sequence[Fit]
) -> tuple[Fit, Fit]:
    from scipy import special

    if any(point.is_stratified for points in family.values() for point in points):
        note = "the smallest and largest codes' crossing; scaling needs independent points"
        return Fit(outer, note), Fit(None, "the points share their shots")
    collapse = _Collapse(family, per, outer.value)
    if collapse.freedom < 1 or (scan := _scan(collapse)) is None:
        note = "the smallest and largest codes' crossing; too few points near it for scaling"
        return Fit(outer, note), Fit(None, "too few points near the crossing")
    log_threshold, exponent, chi_square = scan
    threshold = log_threshold.map(math.exp)
    note = f"chi-square {chi_square:.1f} for {collapse.freedom} degrees of freedom"
    if special.chdtrc(collapse.freedom, chi_square) < _POOR_FIT:
        # The curves share no one crossing, so the interval has to hold each pair's.
        values = [pair.estimate.value for pair in pairs if pair.estimate]
        low, high = min([threshold.low, *values]), max([threshold.high, *values])
        threshold = Estimate(threshold.value, low, high)
        note += "; a poor fit, so the interval is widened"
    if exponent.low <= _INVERSE_NU[0] or exponent.high >= _INVERSE_NU[1]:
        return Fit(threshold, note), Fit(None, "the data do not confine it")
    nu = Estimate(1 / exponent.value, 1 / exponent.high, 1 / exponent.low)
    return Fit(threshold, note), Fit(nu)


def fit_crossing(
    label: str, members: tuple[int, ...], family: Mapping[float, Sequence[Point]], per: str
) -> Crossing:
    """Fits `family`, which maps each size to its curve, by growing size."""
    sizes = list(family)
    pairs = {
        (small, large): _pair_crossing(family[small], family[large], per)
        for small, large in itertools.pairwise(sizes)
    }
    outer = _pair_crossing(family[sizes[0]], family[sizes[-1]], per)
    if outer.estimate is None:
        return Crossing(label, members, outer, Fit(None, outer.note), pairs, per)
    threshold, nu = _collapse(family, per, outer.estimate, list(pairs.values()))
    return Crossing(label, members, threshold, nu, pairs, per)
