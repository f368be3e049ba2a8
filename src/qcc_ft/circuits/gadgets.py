"""The timed gates that measure one check, and the layouts that the scheduler may fill.

A gadget's helper 0 is the ancilla, prepared and measured in the X basis. Helpers 1, 2, ... are
flags, prepared and measured in the Z basis and each coupled to the ancilla by two CX gates.
Between the two a flag holds a copy of the ancilla, so it can control data gates as well.
"""

import functools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from qcc_ft.circuits.two_fault_flags import coupling_sequence

# The idle ticks that an ancilla may spend waiting for its data qubits.
_MAX_WAIT = 4


class Step(NamedTuple):
    tick: int
    helper: int


@dataclass(frozen=True)
class Gadget:
    """A check's gates in time. Each helper is reset and measured as close to its gates as can be.

    Attributes:
        gates: For each term of the check, its tick and the helper that controls it.
        couplings: The tick and the flag of each CX from the ancilla to a flag, in order of time.
    """

    gates: tuple[Step, ...]
    couplings: tuple[Step, ...] = ()

    @functools.cached_property
    def lifetimes(self) -> list[tuple[int, int]]:
        """The ticks of each helper's reset and measurement."""
        ticks: list[list[int]] = [[] for _ in range(1 + len(self.couplings) // 2)]
        for tick, helper in self.gates + self.couplings:
            ticks[helper].append(tick)
        ticks[0] += [tick for tick, _ in self.couplings]
        return [(min(busy) - 1, max(busy) + 1) for busy in ticks]

    @property
    def stop(self) -> int:
        """One past the tick of the last measurement."""
        return self.lifetimes[0][1] + 1

    @property
    def exposure(self) -> int:
        """The ticks that the helpers spend between reset and measurement, in all."""
        return sum(last - first for first, last in self.lifetimes)

    def delayed(self, ticks: int) -> "Gadget":
        return Gadget(
            tuple(Step(tick + ticks, helper) for tick, helper in self.gates),
            tuple(Step(tick + ticks, helper) for tick, helper in self.couplings),
        )


@dataclass(frozen=True)
class Layout:
    """The ticks that a gadget's data gates may take, counted from the ancilla's reset.

    Attributes:
        ticks: The ticks on offer. There may be some to spare.
        shared: Those in which the flag can control a gate as well as the ancilla.
        couplings: As in `Gadget`.
    """

    ticks: tuple[int, ...]
    shared: frozenset[int] = frozenset()
    couplings: tuple[Step, ...] = ()

    @functools.cached_property
    def longest(self) -> Gadget:
        """A gadget that takes every tick on offer."""
        return Gadget(tuple(Step(tick, 0) for tick in self.ticks), self.couplings)

    def filled(self, ticks: Sequence[int], start: int, swaps: int) -> Gadget:
        """Returns the gadget that is reset in tick `start` and has its terms in `ticks`.

        In a shared tick the first term goes to the ancilla and the second to the flag, or the
        other way round if the layout's tick has its bit set in `swaps`.
        """
        gates = []
        for tick in ticks:
            gates.append(Step(tick, swaps >> tick - start & (tick - start in self.shared)))
            swaps ^= 1 << tick - start
        couplings = [Step(start + tick, flag) for tick, flag in self.couplings]
        if len(couplings) == 2:
            # Spare ticks leave slack: keep the flag open no longer than its gates need.
            inner = [tick for tick in ticks if couplings[0].tick < tick < couplings[1].tick]
            couplings = [Step(min(inner) - 1, 1), Step(max(inner) + 1, 1)]
        return Gadget(tuple(gates), tuple(couplings))


@functools.cache
def layouts(weight: int, flags: int, plain: bool) -> tuple[Layout, ...]:
    """Returns the layouts that a check may use.

    Args:
        weight: The number of data gates.
        flags: The number of faults that the gadget must survive.
        plain: Leaves every data gate to the ancilla, with one on each side of the flag.
    """
    # On two qubits, every error is a single-qubit error times the check.
    if flags == 0 or weight <= 2:
        lengths = range(weight, weight + _MAX_WAIT + 1)
        return tuple(Layout(tuple(range(1, 1 + length))) for length in lengths)
    if flags == 2:
        steps = [Step(1 + t, flag) for t, flag in enumerate(coupling_sequence(weight))]
        ticks = tuple(step.tick for step in steps if not step.helper)
        return (Layout(ticks, couplings=tuple(step for step in steps if step.helper)),)
    carriers = 1 if plain else 2
    found = []
    for before, after in [(1, 1)] if plain else [(1, 1), (0, 0), (1, 0), (0, 1)]:
        shortest = -(-(weight - before - after) // carriers)
        for length in range(shortest, shortest + _MAX_WAIT + 1):
            opened, closed = 1 + before, 2 + before + length
            inner = range(opened + 1, closed)
            ticks = (*[opened - 1] * before, *inner, *[closed + 1] * after)
            shared = frozenset(() if plain else inner)
            found.append(Layout(ticks, shared, (Step(opened, 1), Step(closed, 1))))
    return tuple(found)
