"""Moves gadgets about, within a round's length, while the estimated failure rate falls."""

import functools
import math
from collections.abc import Callable

from qcc_ft.circuits.scheduling.costs import Costs
from qcc_ft.circuits.scheduling.estimate import FailureEstimate
from qcc_ft.circuits.scheduling.gadgets import Gadget, round_span
from qcc_ft.circuits.scheduling.kinds import Block, Kinds
from qcc_ft.circuits.scheduling.packing import Packer
from qcc_ft.circuits.scheduling.turning import with_turns

# Budgets in steps, each about two microseconds: for one move, and for each descent.
_MOVE_WORK = 8_000
_PAIRS_WORK = 150_000
_SINGLES_WORK = 300_000
_TUNING_WORK = 200_000
# Estimates that list more gates than these cost too much to steer a search.
_MAX_GATES_FOR_SINGLES = 3_000
_MAX_GATES_FOR_PAIRS = 120
_MAX_GATES_FOR_TUNING = 300
# The rate from single faults has many local minima: a move may raise it by up to this multiple.
_CLIMB = 1.5


def polish(
    code: Block, packer: Packer, gadgets: list[Gadget], period: int | None, *, is_proved: bool
) -> list[Gadget]:
    """Under uniform noise, lowers the failures from single faults, and then those from pairs."""
    kinds = packer.kinds
    if sum(kinds.weights) > _MAX_GATES_FOR_SINGLES:
        return gadgets
    wide = None if is_proved else FailureEstimate(code, kinds, Costs(), checks_at_each_end=4)
    narrow = FailureEstimate(code, kinds, Costs(), checks_at_each_end=2)

    @functools.cache
    def singles(*candidate: Gadget) -> float:
        return wide.from_singles(candidate, period or round_span(candidate)) if wide else 0

    @functools.cache
    def pairs(*candidate: Gadget) -> float:
        if singles(*candidate):
            return math.inf
        return narrow.from_pairs(candidate, period or round_span(candidate))

    if wide and wide.gates <= _MAX_GATES_FOR_SINGLES:
        gadgets = _descend(packer, wide, singles, gadgets, period, _SINGLES_WORK, _CLIMB)
    if narrow.gates <= _MAX_GATES_FOR_PAIRS and not singles(*gadgets):
        gadgets = _descend(packer, narrow, pairs, gadgets, period, _PAIRS_WORK, 0)
    return gadgets


class Tuner:
    """Rates and improves schedules under the noise in use, with the time that turning takes."""

    def __init__(self, code: Block, kinds: Kinds, costs: Costs, *, flags: int) -> None:
        self._kinds, self._costs = kinds, costs
        self._estimate = None
        if flags < 2 and sum(kinds.weights) <= _MAX_GATES_FOR_TUNING:
            estimate = FailureEstimate(code, kinds, costs, checks_at_each_end=2)
            self._estimate = estimate if estimate.gates <= _MAX_GATES_FOR_TUNING else None

    def rate(self, *gadgets: Gadget, period: int | None) -> float:
        """The failures from single faults and pairs. For a large code, from idle pairs alone."""
        costs, timed = self._costs, list(gadgets)
        if period is None and costs.gate_set != "controlled":
            timed = with_turns(self._kinds, gadgets)
        period = period or round_span(timed)
        if self._estimate is None:
            return (period * sum(costs.idle) + sum(costs.pause)) ** 2
        singles = self._estimate.from_singles(timed, period)
        return singles + costs.unit * self._estimate.from_pairs(timed, period)

    def tuned(self, packer: Packer, gadgets: list[Gadget], period: int | None) -> list[Gadget]:
        if self._estimate is None:
            return gadgets
        self._estimate.work = 0
        rate_of = functools.cache(functools.partial(self.rate, period=period))
        return _descend(packer, self._estimate, rate_of, gadgets, period, _TUNING_WORK, 0)


def _descend(
    packer: Packer,
    estimate: FailureEstimate,
    rate_of: Callable[..., float],
    gadgets: list[Gadget],
    period: int | None,
    budget: int,
    climb: float,
) -> list[Gadget]:
    """Moves kinds about at random, and returns the schedule with the lowest rate."""
    span, best, draw = round_span(gadgets), gadgets, packer.rng.random
    deadline = packer.work + budget
    while rate_of(*best) > 0 and packer.work + estimate.work < deadline:
        lifted = packer.choose_kinds()
        moved = packer.refit(gadgets, lifted, span=span, period=period or span, budget=_MOVE_WORK)
        slack = climb and climb * (draw() * draw() * draw())
        if moved and rate_of(*moved) <= rate_of(*gadgets) * (1 + slack):
            gadgets = moved
            best = min(gadgets, best, key=lambda candidate: rate_of(*candidate))
    return best
