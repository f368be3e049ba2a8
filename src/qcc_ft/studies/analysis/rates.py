"""Failure rates with 95% intervals, and their conversion between units."""

import dataclasses
import math
from collections.abc import Callable, Mapping
from typing import Any

CONFIDENCE = 0.95
Z = 1.959963984540054


@dataclasses.dataclass(frozen=True)
class Estimate:
    """A value and its 95% confidence interval. With no failures, `high` is an upper bound."""

    value: float
    low: float
    high: float

    def map(self, increasing: Callable[[float], float]) -> "Estimate":
        return Estimate(increasing(self.value), increasing(self.low), increasing(self.high))


def binomial_rate(errors: int, shots: int) -> Estimate:
    """Clopper and Pearson's interval, whose coverage never falls below 95%."""
    from scipy import special

    tail = (1 - CONFIDENCE) / 2
    if errors == 0:
        return Estimate(0.0, 0.0, -math.expm1(math.log(tail) / shots) if shots else 1.0)
    low = special.betaincinv(errors, shots - errors + 1, tail)
    high = special.betaincinv(errors + 1, shots - errors, 1 - tail) if errors < shots else 1.0
    return Estimate(errors / shots, float(low), float(high))


def _compound(rate: float, times: float) -> float:
    """1 - (1 - rate)^times, without losing tiny rates."""
    return 1.0 if rate >= 1 else -math.expm1(times * math.log1p(-rate))


def split_rate(rate: float, pieces: float, observables: float) -> float:
    """The rate of each of `pieces` equal parts of a shot that fails at `rate`.

    Each observable is taken to flip independently, and a second flip undoes the first. That is
    the model of `sinter.shot_error_rate_to_piece_error_rate`.
    """
    if pieces == 1:
        return rate
    flip = _compound(rate, 1 / observables)
    return _compound(_compound(2 * flip, 1 / pieces) / 2, observables)


@dataclasses.dataclass(frozen=True)
class ShotSize:
    """What one shot holds, as far as the metadata tell."""

    rounds: float | None
    ticks: float | None
    k: float | None
    observables: float

    @classmethod
    def of(cls, metadata: Mapping[str, Any]) -> "ShotSize":
        def positive(key: str) -> float | None:
            value = metadata.get(key)
            return value if is_number(value) and value > 0 else None  # type: ignore[operator]

        k = positive("k")
        rounds = positive("rounds") or positive("r")
        return cls(rounds, positive("ticks"), k, positive("observables") or k or 1)

    def missing_for(self, per: str) -> str | None:
        """The metadata key that a rate in this unit needs and lacks."""
        needs = {"round": ["rounds"], "tick": ["ticks"], "qubit_round": ["rounds", "k"]}
        return next((key for key in needs.get(per, []) if getattr(self, key) is None), None)

    @property
    def guessing_rate(self) -> float:
        """How often a shot fails if every observable is a coin toss."""
        return 1 - 0.5**self.observables

    def pieces(self, per: str) -> float:
        """How many parts in time a shot has, for rates in this unit."""
        return {"shot": 1, "tick": self.ticks}.get(per, self.rounds) or 1

    def convert(self, rate: float, per: str) -> float:
        """Turns a rate per shot into one per `per`."""
        rate = split_rate(rate, self.pieces(per), self.observables)
        return _compound(rate, 1 / (self.k or 1)) if per == "qubit_round" else rate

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
        """The break-even line: k bare qubits that each fail at p in a round, or in a tick."""
        if self.k is None or (per == "shot" and self.rounds is None):
            return None
        if per == "qubit_round":
            return p
        if per == "shot" and self.rounds and self.k * p < 1:
            return split_rate(self.k * p, 1 / self.rounds, self.observables)
        return self.k * p


def is_number(value: object) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool) and abs(value) < 1e300
