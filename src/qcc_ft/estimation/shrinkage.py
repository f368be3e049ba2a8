"""The M-step: rates from counts, drawn towards the starting model as far as the data warrant.

Each true rate is taken to be its starting rate times a factor with a gamma distribution, whose
mean and spread are fitted to all the counts together. So an error that was never seen keeps a
rate above 0, and a good starting model is not spoilt by the noise of small counts. A small share
of the rates may be anything at all, so that one broken gate is learnt in full.
"""

from typing import NamedTuple

import numpy as np
from scipy import optimize, special

from qcc_ft.estimation.symptoms import MAX_RATE, Floats

_LOG_BOUNDS = ((-3.0, 8.0), (-30.0, 30.0))
# A few symptoms say little of the spread, so ln(strength) is itself drawn towards 0.
_SPREAD_OF_LOG_STRENGTH = 2.0
_LEAST_RATE = 1e-15
# The outliers' gamma distribution is nearly flat in the logarithm of the rate.
_OUTLIER_ODDS, _OUTLIER_STRENGTH, _OUTLIER_MEAN = 1e-3, 0.1, 0.1


def _log_likelihood(counts: Floats, strength: float, means: Floats | float) -> Floats:
    """Of the negative binomial distribution, less a term in the counts alone."""
    gammas = special.gammaln(counts + strength) - special.gammaln(strength)
    return gammas - strength * np.log1p(means / strength) - counts * np.log1p(strength / means)


def _as_outliers(counts: Floats, shots: int) -> Floats:
    return np.log(_OUTLIER_ODDS) + _log_likelihood(counts, _OUTLIER_STRENGTH, _OUTLIER_MEAN * shots)


class Prior(NamedTuple):
    """The starting rates, times `scale`, are worth `strength` sightings of each symptom."""

    strength: float = 1.0
    scale: float = 1.0

    def refitted(self, counts: Floats, starting_rates: Floats, shots: int) -> "Prior":
        """Maximises the likelihood of the counts."""
        foreseen = shots * np.maximum(starting_rates, _LEAST_RATE)
        # With no detection event at all, the best scale would be 0.
        counts = np.maximum(counts, foreseen / foreseen.sum() / 2 * (counts.sum() < 0.5))
        outlying = _as_outliers(counts, shots)

        def cost(logs: Floats) -> tuple[float, Floats]:
            strength, means = np.exp(logs[0]), np.exp(logs[1]) * foreseen
            usual = _log_likelihood(counts, strength, means)
            by_scale = strength * (counts - means) / (strength + means)
            digammas = special.digamma(counts + strength) - special.digamma(strength)
            by_strength = strength * (digammas - np.log1p(means / strength)) - by_scale
            shares, pull = special.expit(usual - outlying), logs[0] / _SPREAD_OF_LOG_STRENGTH**2
            slopes = np.array([pull - shares @ by_strength, -shares @ by_scale])
            return pull * logs[0] / 2 - np.logaddexp(usual, outlying).sum(), slopes

        # A median, since one outlier can hold most of the counts.
        start = [np.log(self.strength), np.median(np.log((counts + 0.5) / (foreseen + 0.5)))]
        best = optimize.minimize(cost, start, jac=True, method="L-BFGS-B", bounds=_LOG_BOUNDS)
        return Prior(*np.exp(best.x).tolist())

    def rates(self, counts: Floats, starting_rates: Floats, shots: int) -> Floats:
        """The posterior means, which are what a decoder should use."""
        means = np.clip(self.scale * starting_rates, _LEAST_RATE, MAX_RATE)
        fit = _log_likelihood(counts, self.strength, means * shots)
        share = special.expit(fit - _as_outliers(counts, shots))
        usual = (counts + self.strength) / (shots + self.strength / means)
        outlying = (counts + _OUTLIER_STRENGTH) / (shots + _OUTLIER_STRENGTH / _OUTLIER_MEAN)
        return np.minimum(share * usual + (1 - share) * outlying, MAX_RATE)
