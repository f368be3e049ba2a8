"""The ticks that gadgets really take, once their qubits are given time to turn between gates."""

import itertools
from collections.abc import Iterator, Sequence

from qcc_ft.circuits.scheduling.gadgets import Gadget, Step
from qcc_ft.circuits.scheduling.kinds import Kinds

# A kind, and a place among its gadget's gates and then its couplings.
_Place = tuple[int, int]


def with_turns(kinds: Kinds, gadgets: Sequence[Gadget]) -> list[Gadget]:
    """Keeps the order of gates on every qubit, and times them as `in_gate_set` will."""
    steps = [gadget.gates + gadget.couplings for gadget in gadgets]
    waits = sorted(_waits(kinds, steps))
    ticks = [[1] * len(own) for own in steps]
    for _, (kind, step), (later_kind, later), wait in waits:
        ticks[later_kind][later] = max(ticks[later_kind][later], ticks[kind][step] + wait)
    # Each gadget ends as early as it can, and starts as late as it then can.
    ticks = [[max(own)] * len(own) for own in ticks]
    for _, (kind, step), (later_kind, later), wait in reversed(waits):
        ticks[kind][step] = min(ticks[kind][step], ticks[later_kind][later] - wait)
    timed = []
    for own, new_ticks, weight in zip(steps, ticks, kinds.weights, strict=True):
        moved = tuple(Step(tick, old.helper) for tick, old in zip(new_ticks, own, strict=True))
        timed.append(Gadget(moved[:weight], moved[weight:]))
    return timed


def _waits(
    kinds: Kinds, steps: list[tuple[Step, ...]]
) -> Iterator[tuple[int, _Place, _Place, int]]:
    """Yields a step's tick and place, a step that follows it, and the least ticks between them."""
    for kind, own in enumerate(steps):
        for other, shared, _ in kinds.overlaps[kind]:
            for term, theirs, turns in shared:
                if own[term].tick < steps[other][theirs].tick:
                    yield own[term].tick, (kind, term), (other, theirs), 1 + turns
        weight = kinds.weights[kind]
        for helper in range(1 + (len(own) - weight) // 2):
            # The ancilla takes part in every coupling.
            chain = [
                i for i, s in enumerate(own) if s.helper == helper or (i >= weight and not helper)
            ]
            for one, following in itertools.pairwise(sorted(chain, key=own.__getitem__)):
                is_turned = helper > 0 and (one < weight) != (following < weight)
                wait = 1 + is_turned * kinds.flag_turns
                yield own[one].tick, (kind, one), (kind, following), wait
