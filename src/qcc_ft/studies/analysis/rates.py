"""Failure rates with 95% intervals, and their conversion between units."""

import contextlib
import dataclasses
import math
from collections.abc import Callable, Mapping
from typing import Any

from qcc_ft.algebra.bias import UNBIASED, read_bias

CONFIDENCE = 0.95
TAIL = 0.025
Z = 1.959963984540054
_HUGE_COUNT = 1e8
# Narrower intervals would drown in rounding, and the fits divide by their widths.
_LEAST_RELATIVE_ERROR = 1e-7


@dataclasses.dataclass(frozen=True)
class Estimate:
    """A value and its 95% confidence interval. With no failures, `high` is an upper bound."""

    value: float
    low: float
    high: float

    def __str__(self) -> str:
        return f"{self.value:.3g} ({self.low:.3g} to {self.high:.3g})"

    def map(self, increasing: Callable[[float], float]) -> "Estimate":
        return Estimate(increasing(self.value), increasing(self.low), increasing(self.high))


def binomial_bound(errors: float, shots: float, *, upper: bool, tail: float = TAIL) -> float:
    """One end of Clopper and Pearson's interval. The counts need not be whole."""
    from scipy import special

    passes = shots - errors
    if (passes if upper else errors) <= 0:
        return float(upper)
    if errors <= 0:
        return -math.expm1(math.log(tail) / shots)
    a, b = map(float, (errors + 1, passes) if upper else (errors, passes + 1))
    level = 1 - tail if upper else tail
    # SciPy's inverse beta function fails for huge counts, where its limits are as good as exact.
    if min(a, b) > _HUGE_COUNT:
        mean = a / (a + b)
        spread = max(math.sqrt(mean * (b / (a + b)) / (a + b)), mean * _LEAST_RELATIVE_ERROR)
        return min(1.0, mean + float(special.ndtri(level)) * spread)
    if b > _HUGE_COUNT * a:
        return -math.expm1(-special.gammaincinv(a, level) / (b + a / 2))
    if a > _HUGE_COUNT * b:
        return math.exp(-special.gammaincinv(b, 1 - level) / (a + b / 2))
    return float(special.betaincinv(a, b, level))


def binomial_rate(errors: int, shots: int) -> Estimate:
    """Clopper and Pearson's interval, whose coverage never falls below 95%."""
    low, high = (binomial_bound(errors, shots, upper=upper) for upper in (False, True))
    return Estimate(errors / shots if shots else 0.0, low, high)


def misfit_allowance(chi_square: float, freedom: int) -> float:
    """How many standard errors make a 95% interval, given how well the model fitted."""
    from scipy import special

    if freedom < 1 or chi_square <= freedom:
        return Z
    # Scatter beyond chance means the model is off, and must stand in for the error bars.
    rejected = special.chdtrc(freedom, chi_square) < 0.01
    quantile = special.stdtrit(freedom, 1 - TAIL) if rejected and freedom > 2 else Z
    return float(quantile * math.sqrt(chi_square / freedom))


def compound(rate: float, times: float) -> float:
    """1 - (1 - rate)^times, without losing tiny rates."""
    return 1.0 if rate >= 1 else -math.expm1(times * math.log1p(-rate))


def split_rate(rate: float, pieces: float, observables: float, levels: int = 2) -> float:
    """The rate of each of `pieces` equal parts of a shot that fails at `rate`.

    Each observable is taken to flip independently, and a second flip undoes the first. That is
    the model of `sinter.shot_error_rate_to_piece_error_rate`. An observable of more `levels`
    is taken to move to any other value alike.
    """
    if pieces == 1:
        return rate
    flip, at_random = compound(rate, 1 / observables), 1 - 1 / levels
    return compound(compound(flip / at_random, 1 / pieces) * at_random, observables)


def _share_beyond_basis(metadata: Mapping[str, Any]) -> float:
    """A Pauli error does no harm to a qubit that is kept in its own basis."""
    x, y, z = UNBIASED
    if "noise_bias" in metadata and "basis" in metadata:
        with contextlib.suppress(ValueError):  # In other people's files it can mean anything.
            x, y, z = read_bias("noise_bias", metadata["noise_bias"])
    return (y + (z if metadata.get("basis") in ("X", "x") else x)) / (x + y + z)


@dataclasses.dataclass(frozen=True)
class ShotSize:
    """What one shot holds, as far as the metadata tell.

    `bases` is 2 if both X and Z of each logical qubit are tracked, and 1 if just one is.
    `harmful` is the share of a bare qubit's errors that would then count as failures.
    `levels` is the number of values that an observable has.
    """

    rounds: float | None
    ticks: float | None
    k: float | None
    observables: float
    bases: int | None = None
    harmful: float = 1.0
    levels: int = 2

    @classmethod
    def of(cls, metadata: Mapping[str, Any]) -> "ShotSize":
        def positive(key: str) -> float | None:
            value = metadata.get(key)
            return value if is_number(value) and value > 0 else None  # type: ignore[operator]

        k = positive("k")
        rounds = positive("rounds") or positive("r")
        observables, bases = positive("observables"), None
        if metadata.get("basis") in ("X", "Z", "x", "z") or (k and observables == k):
            bases = 1
        elif k and observables and observables >= 2 * k:
            bases = 2
        harmful = _share_beyond_basis(metadata) if bases == 1 else 1.0
        # In other people's files, a dimension is as likely to be that of a lattice.
        is_qudit = "qudit" in str(metadata.get("decoder_version"))
        levels = max(2, int(positive("dimension") or 2)) if is_qudit else 2
        return cls(rounds, positive("ticks"), k, observables or k or 1, bases, harmful, levels)

    def of_one_qubit(self) -> "ShotSize":
        return dataclasses.replace(self, k=1, observables=self.bases or 1)

    def missing_for(self, per: str) -> str | None:
        """The metadata key that a rate in this unit needs and lacks."""
        needs = {"shot": [], "round": ["rounds"], "tick": ["ticks"]}.get(per, ["rounds", "k"])
        return next((key for key in needs if getattr(self, key) is None), None)

    @property
    def guessing_rate(self) -> float:
        """How often a shot fails if every observable is a coin toss."""
        return 1 - (1 / self.levels) ** self.observables

    def pieces(self, per: str) -> float:
        """How many parts in time a shot has, for rates in this unit."""
        return {"shot": 1, "tick": self.ticks}.get(per, self.rounds) or 1

    def convert(self, rate: float, per: str) -> float:
        """Turns a rate per shot into one per `per`."""
        rate = split_rate(rate, self.pieces(per), self.observables, self.levels)
        return compound(rate, 1 / (self.k or 1)) if per == "qubit_round" else rate

    def convert_estimate(self, shot: Estimate, per: str) -> Estimate:
        """Likewise, with its interval."""
        low = shot.low
        if self.pieces(per) != 1:
            # Doing worse than guessing is chance, and must not raise the lower bound.
            low *= min(1.0, self.guessing_rate / (shot.value or 1))
        return Estimate(shot.value, low, shot.high).map(lambda rate: self.convert(rate, per))

    def is_saturated(self, shot: Estimate, per: str) -> bool:
        """Whether shots that fail at this rate might be guesses, which tell no curves apart."""
        # Twice the error bar: one guessing point in forty would pass for a measurement within one.
        low, high = 2 * shot.low - shot.value, 2 * shot.high - shot.value
        # A higher rate may come from observables that the metadata omit. Only splitting needs them.
        in_reach = low <= self.guessing_rate or self.pieces(per) != 1
        return shot.value > 0 and high >= self.guessing_rate and in_reach

    def unprotected_rate(self, p: float, per: str) -> float | None:
        """The break-even line: k bare qubits, each with errors at p in a round or a tick."""
        if self.k is None or (per == "shot" and self.rounds is None):
            return None
        p *= self.harmful
        if per in ("qubit_round", "marginal"):
            return p
        if per == "shot" and self.rounds and self.k * p < 1:
            return split_rate(self.k * p, 1 / self.rounds, self.observables, self.levels)
        return self.k * p


def is_number(value: object) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool) and abs(value) < 1e300
