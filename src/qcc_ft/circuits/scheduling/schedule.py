"""Chooses the gadget, gate order and timing of every check of a round.

The search packs the kinds of check, squeezes the round one tick at a time, and then moves kinds
about while the estimated failure rate falls. It counts its steps and never reads a clock, so its
result is the same on every machine.
"""

import functools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from qcc_ft.algebra.pauli import Pauli
from qcc_ft.circuits.scheduling.estimate import FailureEstimate
from qcc_ft.circuits.scheduling.gadgets import Gadget
from qcc_ft.circuits.scheduling.hooks import HookTest
from qcc_ft.circuits.scheduling.kinds import Block, sort_into_kinds
from qcc_ft.circuits.scheduling.packing import Packer
from qcc_ft.circuits.scheduling.two_fault_hooks import TwoFaultTest
from qcc_ft.codes import StabilizerCode
from qcc_ft.codes.positions import Terms

MAX_CHECK_WEIGHT = 100

_MAX_PACKINGS = 5
# Budgets in steps, each about two microseconds: to pack, to squeeze, to make a move, to polish.
_PACK_WORK = 200_000
_SQUEEZE_WORK = 10_000
_SQUEEZE_WORK_PER_KIND = 8_000
_MAX_SQUEEZE_WORK = 500_000
_MOVE_WORK = 8_000
_PAIRS_WORK = 150_000
_SINGLES_WORK = 300_000
# Estimates that list more gates than these cost too much to steer a search.
_MAX_GATES_FOR_SINGLES = 3_000
_MAX_GATES_FOR_PAIRS = 120
# The rate from single faults has many local minima: a move may raise it by up to this multiple.
_CLIMB = 1.5


@dataclass(frozen=True)
class Schedule:
    """A valid timing for a round.

    Attributes:
        terms: Each check's terms.
        gadgets: Each check's gadget.
        period: The ticks from the start of one round to the start of the next.
        survives_one_fault: Whether the hook test proves fault distance 3.
    """

    terms: list[Terms]
    gadgets: list[Gadget]
    period: int
    survives_one_fault: bool


def schedule_round(
    code: StabilizerCode, paulis: Sequence[Pauli], *, flags: int, plain: bool, overlap: bool
) -> Schedule:
    """Returns the best schedule found for measuring `paulis`.

    Args:
        code: The code whose stabilizers they are.
        paulis: The checks.
        flags: The faults that each gadget must survive.
        plain: Keeps each check's gates in stream order, all on its ancilla.
        overlap: Lets a round last up to two periods.
    """
    heaviest = max(pauli.weight for pauli in paulis)
    if heaviest > MAX_CHECK_WEIGHT:
        raise ValueError(
            f"A check has weight {heaviest:,}, over the limit of {MAX_CHECK_WEIGHT} for a circuit. "
            "Use lighter generators, or the noise model A or B."
        )
    return _schedule(Block.of(code), tuple(paulis), flags, plain, overlap)


@functools.lru_cache(maxsize=32)
def _schedule(
    code: Block, paulis: tuple[Pauli, ...], flags: int, plain: bool, overlap: bool
) -> Schedule:
    # On a very short ring, shifted checks may have to differ. Alone in its kind, any check fits.
    for stride in (code.frame_size, code.num_qubits):
        kinds = sort_into_kinds(code, paulis, stride)
        hooks = HookTest(code, kinds) if flags == 1 else None
        test = hooks.passes if hooks and hooks.corrects_one_error and not plain else None
        if flags == 2 and not plain:
            test = TwoFaultTest(code, kinds).passes
        packer = Packer(kinds, flags=flags, plain=plain, test=test)
        if gadgets := packer.pack():
            break
    gadgets = _squeeze(packer, _repack(packer, gadgets))
    period = None
    if overlap:
        gadgets, period = _overlap(packer, gadgets)
    if not plain and flags < 2:
        gadgets = _polish(
            code, packer, gadgets, period, is_proved=bool(test) and not packer.unproved
        )
    proved = hooks is not None and hooks.corrects_one_error
    proved = proved and all(hooks and hooks.passes(*numbered) for numbered in enumerate(gadgets))
    by_check = [gadgets[kind] for kind in kinds.kind_of]
    return Schedule(kinds.terms, by_check, period or _span(gadgets), proved)


def _span(gadgets: Sequence[Gadget]) -> int:
    return max(gadget.stop for gadget in gadgets)


def _repack(packer: Packer, gadgets: list[Gadget]) -> list[Gadget]:
    """Keeps the best of a few packings. In a crowded round luck gains more than squeezing does."""
    packings = [gadgets]
    while len(packings) < _MAX_PACKINGS and packer.work < _PACK_WORK:
        packings.append(packer.pack() or gadgets)
    return min(packings, key=lambda found: (_span(found), sum(g.exposure for g in found)))


def _squeeze_budget(gadgets: list[Gadget]) -> int:
    return min(_SQUEEZE_WORK + _SQUEEZE_WORK_PER_KIND * len(gadgets), _MAX_SQUEEZE_WORK)


def _squeeze(packer: Packer, gadgets: list[Gadget]) -> list[Gadget]:
    budget = _squeeze_budget(gadgets)
    deadline = packer.work + _MAX_SQUEEZE_WORK
    while (span := _span(gadgets) - 1) >= packer.shortest_round() and packer.work < deadline:
        late = [kind for kind, gadget in enumerate(gadgets) if gadget.stop > span]
        tighter = packer.refit(
            gadgets, late, span=span, period=span, budget=budget, reserve=deadline - packer.work
        )
        if not tighter:
            break
        gadgets = tighter
    return gadgets


def _overlap(packer: Packer, gadgets: list[Gadget]) -> tuple[list[Gadget], int]:
    """Shortens the period, down to half the round."""
    everything, budget = list(range(len(gadgets))), _squeeze_budget(gadgets)
    period = alone = _span(gadgets)
    while (limit := 2 * (period - 1)) >= packer.shortest_round():
        # Checks of different rounds can keep out of each other's way if they have room to move.
        tries = (
            packer.refit(
                gadgets, everything, span=span, period=period - 1, budget=budget, reserve=3 * budget
            )
            for span in sorted({min(alone, limit), min(alone + 1, limit), limit})
        )
        if not (found := next(filter(None, tries), None)):
            break
        gadgets, period = found, period - 1
    return gadgets, period


def _polish(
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
        return wide.from_singles(candidate, period or _span(candidate)) if wide else 0

    @functools.cache
    def pairs(*candidate: Gadget) -> float:
        if singles(*candidate):
            return math.inf
        return narrow.from_pairs(candidate, period or _span(candidate))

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
    span, best, draw = _span(gadgets), gadgets, packer.rng.random
    deadline = packer.work + budget
    while rate_of(*best) > 0 and packer.work + estimate.work < deadline:
        lifted = packer.choose_kinds()
        moved = packer.refit(gadgets, lifted, span=span, period=period or span, budget=_MOVE_WORK)
        slack = climb and climb * (draw() * draw() * draw())
        if moved and rate_of(*moved) <= rate_of(*gadgets) * (1 + slack):
            gadgets = moved
            best = min(gadgets, best, key=lambda candidate: rate_of(*candidate))
    return best
