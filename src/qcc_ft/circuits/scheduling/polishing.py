"""Moves gadgets about, within a round's length, while the estimated failure rate falls."""

import functools
import math
from collections.abc import Callable

from qcc_ft.circuits.scheduling.estimate import FailureEstimate
from qcc_ft.circuits.scheduling.gadgets import Gadget, round_span
from qcc_ft.circuits.scheduling.kinds import Block
from qcc_ft.circuits.scheduling.packing import Packer

# Budgets in steps, each about two microseconds: for one move, and for each of the two descents.
_MOVE_WORK = 8_000
_PAIRS_WORK = 150_000
_SINGLES_WORK = 300_000
# Estimates that list more gates than these cost too much to steer a search.
_MAX_GATES_FOR_SINGLES = 3_000
_MAX_GATES_FOR_PAIRS = 120
# The rate from single faults has many local minima: a move may raise it by up to this multiple.
_CLIMB = 1.5


def polish(
    code: Block, packer: Packer, gadgets: list[Gadget], period: int | None, *, is_proved: bool
) -> list[Gadget]:
    """Lowers the failures from single faults, and once there are none, those from pairs."""
    kinds = packer.kinds
    if sum(kinds.weights) > _MAX_GATES_FOR_SINGLES:
        return gadgets
    wide = None if is_proved else FailureEstimate(code, kinds, checks_at_each_end=4)
    narrow = FailureEstimate(code, kinds, checks_at_each_end=2)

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
