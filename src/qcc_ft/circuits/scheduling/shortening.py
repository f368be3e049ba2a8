"""Shortens a packed round: by packing again, by squeezing, and by starting the next one early."""

from qcc_ft.circuits.scheduling.gadgets import Gadget, round_span
from qcc_ft.circuits.scheduling.packing import Packer

_MAX_PACKINGS = 5
# Budgets in steps, each about two microseconds.
_PACK_WORK = 200_000
_SQUEEZE_WORK = 10_000
_SQUEEZE_WORK_PER_KIND = 8_000
_MAX_SQUEEZE_WORK = 500_000


def repack(packer: Packer, gadgets: list[Gadget]) -> list[Gadget]:
    """Keeps the best of a few packings. In a crowded round luck gains more than squeezing does."""
    packings = [gadgets]
    while len(packings) < _MAX_PACKINGS and packer.work < _PACK_WORK:
        packings.append(packer.pack() or gadgets)
    return min(packings, key=lambda found: (round_span(found), sum(g.exposure for g in found)))


def _squeeze_budget(gadgets: list[Gadget]) -> int:
    return min(_SQUEEZE_WORK + _SQUEEZE_WORK_PER_KIND * len(gadgets), _MAX_SQUEEZE_WORK)


def squeeze(packer: Packer, gadgets: list[Gadget]) -> list[Gadget]:
    """Takes one tick at a time off the round, for as long as the late gadgets can be refitted."""
    budget = _squeeze_budget(gadgets)
    deadline = packer.work + _MAX_SQUEEZE_WORK
    while (span := round_span(gadgets) - 1) >= packer.shortest_round() and packer.work < deadline:
        late = [kind for kind, gadget in enumerate(gadgets) if gadget.stop > span]
        tighter = packer.refit(
            gadgets, late, span=span, period=span, budget=budget, reserve=deadline - packer.work
        )
        if not tighter:
            break
        gadgets = tighter
    return gadgets


def overlap_rounds(packer: Packer, gadgets: list[Gadget], margin: int) -> tuple[list[Gadget], int]:
    """Shortens the period, down to half the round. Returns the gadgets and the period.

    The round will later grow by `margin` ticks.
    """
    everything, budget = list(range(len(gadgets))), _squeeze_budget(gadgets)
    period = alone = round_span(gadgets)
    while (limit := 2 * (period - 1) - margin) >= packer.shortest_round():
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


def stagger_rounds(
    packer: Packer, gadgets: list[Gadget], turnaround: int
) -> tuple[list[Gadget], int]:
    """Shortens the period, down to the life of one gadget. Returns the gadgets and the period."""
    # A gadget's own ticks include one for its reset and one for its measurement.
    packer.rest = rest = turnaround - 2
    everything, budget = list(range(len(gadgets))), _squeeze_budget(gadgets)
    alone = round_span(gadgets)
    period = alone + rest
    while period - 1 - rest >= packer.shortest_round():
        tries = (
            packer.refit(
                gadgets, everything, span=span, period=period - 1, budget=budget, reserve=3 * budget
            )
            for span in (alone, alone + 2, alone + 4)
        )
        if not (found := next(filter(None, tries), None)):
            break
        gadgets, period = found, period - 1
    return gadgets, period
