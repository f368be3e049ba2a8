"""From the counts of a stratified run's strata to a failure rate."""

import math
from collections.abc import Mapping

import sinter

from qcc_ft.studies.analysis.rates import Estimate, binomial_rate
from qcc_ft.studies.records import strata_format


def stratum_rate(stats: sinter.TaskStats) -> Estimate:
    """The failure rate given the stratum's number of faults. An enumerated one is exact."""
    if stats.json_metadata["faults"] > strata_format.MAX_ENUMERATED_FAULTS or not stats.shots:
        return binomial_rate(stats.errors, stats.shots)
    share = stats.custom_counts[strata_format.SHARE_KEY] / strata_format.SHARE_SCALE / stats.shots
    if stats.errors and not share:
        raise ValueError(f"The stratum {stats.strong_id} has lost its custom_counts. Delete it.")
    return Estimate(min(share, 1.0), min(share, 1.0), min(share, 1.0))


def poisson_weight(count: int, mean: float) -> float:
    return math.exp(count * math.log(mean) - mean - math.lgamma(count + 1))


def stratified_rate(strata: Mapping[int, Estimate], mean: float, mismatch: float) -> Estimate:
    """Weighs the strata's rates by a Poisson distribution.

    The strata's error bars add in quadrature, each side on its own. Every shot that falls in no
    stratum counts as a failure in the upper bound.
    """
    from scipy import special

    value = slack = below = above = 0.0
    tail = float(special.pdtrc(max(strata), mean))
    for count in range(max(strata) + 1):
        weight = poisson_weight(count, mean)
        if (rate := strata.get(count)) is None:
            tail += weight
            continue
        value += weight * rate.value
        below = math.hypot(below, weight * (rate.value - rate.low))
        above = math.hypot(above, weight * (rate.high - rate.value))
        slack += weight * rate.high * math.expm1(count * mismatch)
    return Estimate(value, max(0.0, value - below - slack), min(1.0, value + above + slack + tail))
