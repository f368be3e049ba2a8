"""The rate in the middle of a long memory, from the slope of failures against its length.

A memory's two ends add a fixed amount to its failures, or take one away if they are noiseless.
Among memories that differ only in length, that amount drops out of the slope.
"""

import math
from collections.abc import Sequence

import numpy as np

from qcc_ft.studies.analysis.rates import Estimate, Z, compound, misfit_allowance

# A line that fits this badly is taken to be bent by a memory too short to have a middle.
_POOR_FIT = 0.01


def _decay(rate: float, observables: float, at_random: float) -> float:
    """-ln(1 - f / at_random) for each observable's chance f of a flip. It adds over rounds."""
    return -math.log1p(-compound(rate, 1 / observables) / at_random)


def _rate(decay: float, observables: float, at_random: float) -> float:
    return compound(-math.expm1(-max(decay, 0.0)) * at_random, observables)


def _line(lengths: np.ndarray, decays: np.ndarray) -> tuple[Estimate, float]:
    """Returns the slope through rows of (value, low, high), and the fit's chi-square."""
    value, low, high = decays.T
    sigma = np.maximum((high - low) / (2 * Z), 1e-12 * high.max() + 1e-300)
    weights = (sigma.min() / sigma) ** 2
    offsets = lengths - np.average(lengths, weights=weights)
    pulls = weights * offsets / (weights @ offsets**2)
    slope = float(pulls @ value)
    misses = (value - np.average(value, weights=weights) - slope * offsets) / sigma
    down = np.linalg.norm(pulls * np.where(pulls > 0, value - low, high - value))
    up = np.linalg.norm(pulls * np.where(pulls > 0, high - value, value - low))
    return Estimate(slope, slope - float(down), slope + float(up)), float(misses @ misses)


def steady_rate(
    lengths: Sequence[float], shot_rates: Sequence[Estimate], observables: float, levels: int = 2
) -> Estimate | None:
    """The failure rate for each further unit of length. None without two lengths.

    The rates must be clear of guessing.
    """
    from scipy import special

    at_random = 1 - 1 / levels
    usable = sorted(
        (
            length,
            *(_decay(end, observables, at_random) for end in (rate.value, rate.low, rate.high)),
        )
        for length, rate in zip(lengths, shot_rates, strict=True)
        if compound(rate.high, 1 / observables) < at_random
    )
    if len({length for length, *_ in usable}) < max(2, len(usable)):
        return None
    table = np.array(usable, np.float64)
    while True:
        slope, chi_square = _line(table[:, 0], table[:, 1:])
        freedom = len(table) - 2
        if not freedom or special.chdtrc(freedom, chi_square) >= _POOR_FIT:
            break
        table = table[1:]
    stretch = misfit_allowance(chi_square, freedom) / Z
    low, high = (slope.value + stretch * (end - slope.value) for end in (slope.low, slope.high))
    if slope.value <= 0:
        # Chance has hidden the growth, so the bound is the error bar, counted from zero.
        high -= slope.value
    return Estimate(slope.value, low, high).map(lambda decay: _rate(decay, observables, at_random))
