"""The timed gates that measure one check, and the layouts that the scheduler may fill.

A gadget's helper 0 is the ancilla, prepared and measured in the X basis. Helpers 1, 2, ... are
flags, prepared and measured in the Z basis and each coupled to the ancilla by two CX gates.
Between the two a flag holds a copy of the ancilla, so it can control data gates as well.
"""

import functools
import random
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from qcc_ft.circuits.scheduling.two_fault_flags import coupling_sequence
from qcc_ft.codes.positions import Terms

# The idle ticks that an ancilla may spend waiting for its data qubits.
_MAX_WAIT = 4
# Light gadgets for two faults: the heaviest check to try them on, and the timings to offer.
_MAX_LIGHT_WEIGHT = 16
_LIGHT_VARIANTS = 6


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
class Schedule:
    """A valid timing for a round.

    Attributes:
        terms: Each check's terms.
        gadgets: Each check's gadget.
        period: The ticks from the start of one round to the start of the next.
        survives_one_fault: Whether the gate orders are proved to give fault distance 3.
        is_staggered: As in `Round`.
    """

    terms: list[Terms]
    gadgets: list[Gadget]
    period: int
    survives_one_fault: bool
    is_staggered: bool


def round_span(gadgets: Sequence[Gadget]) -> int:
    """The ticks that a round of these gadgets lasts."""
    return max(gadget.stop for gadget in gadgets)


@dataclass(frozen=True)
class Layout:
    """The ticks that a gadget's data gates may take, counted from the ancilla's reset.

    Attributes:
        carriers: For each tick on offer, in order, the one or two helpers that can control a data
            gate in it. There may be some to spare.
        couplings: As in `Gadget`.
        flag_turns: The ticks that a flag spends turning between a coupling and a data gate.
    """

    carriers: Mapping[int, tuple[int, ...]]
    couplings: tuple[Step, ...] = ()
    flag_turns: int = 0

    @functools.cached_property
    def is_shared(self) -> bool:
        """Whether some tick has room for two gates."""
        return any(len(helpers) > 1 for helpers in self.carriers.values())

    @functools.cached_property
    def longest(self) -> Gadget:
        """A gadget that takes every tick on offer."""
        return Gadget(tuple(Step(tick, 0) for tick in self.carriers), self.couplings)

    def filled(self, ticks: Sequence[int], start: int, swaps: int) -> Gadget:
        """Returns the gadget that is reset in tick `start` and has its terms in `ticks`.

        In a tick with two helpers the terms take them in order, or the other way round if the
        layout's tick has its bit set in `swaps`.
        """
        gates = []
        for tick in ticks:
            helpers = self.carriers[tick - start]
            gates.append(Step(tick, helpers[(swaps >> tick - start) % len(helpers)]))
            swaps ^= 1 << tick - start
        couplings = [Step(start + tick, flag) for tick, flag in self.couplings]
        if len(couplings) == 2:
            # Spare ticks leave slack: keep the flag open no longer than its gates need.
            opened, closed = couplings[0].tick, couplings[1].tick
            inner = [
                (t, 1 + helper * self.flag_turns) for t, helper in gates if opened < t < closed
            ]
            couplings = [
                Step(min(tick - lead for tick, lead in inner), 1),
                Step(max(tick + lead for tick, lead in inner), 1),
            ]
        return Gadget(tuple(gates), tuple(couplings))


@functools.cache
def layout_families(
    weight: int, flags: int, plain: bool, flag_turns: int = 0
) -> list[list[Layout]]:
    """Returns a check's layouts, in families from lightest to safest.

    Args:
        weight: The number of data gates.
        flags: The number of faults that the gadget must survive.
        plain: Leaves every data gate to the ancilla, with one on each side of the flags.
        flag_turns: As in `Layout`.
    """
    # On two qubits, every error is a single-qubit error times the check.
    if flags == 0 or weight <= 2:
        lengths = range(weight, weight + _MAX_WAIT + 1)
        return [[Layout(dict.fromkeys(range(1, 1 + length), (0,))) for length in lengths]]
    if flags == 1:
        return [list(_with_one_flag(weight, plain, flag_turns))]
    steps = [Step(1 + t, flag) for t, flag in enumerate(coupling_sequence(weight))]
    carriers = {tick: (0,) for tick, flag in steps if not flag}
    safe = [Layout(carriers, tuple(step for step in steps if step.helper))]
    if plain or not 4 < weight <= _MAX_LIGHT_WEIGHT:
        return [safe]
    fewest = 1 + -(-weight // 6)
    light = (
        _light(weight, count, flag_turns) for count in (fewest, fewest + 1) if 2 * count < weight
    )
    return [*filter(None, light), safe]


def _with_one_flag(weight: int, plain: bool, turns: int) -> Iterator[Layout]:
    helpers = (0,) if plain else (0, 1)
    for before, after in [(1, 1)] if plain else [(1, 1), (0, 0), (1, 0), (0, 1)]:
        inner = weight - before - after
        shortest = min(inner, -(-(inner + 2 * turns) // len(helpers)))
        for length in range(shortest, shortest + _MAX_WAIT + 1):
            opened, closed = 1 + before, 2 + before + length
            ticks = [*[opened - 1] * before, *range(opened + 1, closed), *[closed + 1] * after]
            carriers = {t: helpers if opened + turns < t < closed - turns else (0,) for t in ticks}
            yield Layout(carriers, (Step(opened, 1), Step(closed, 1)), turns)


def _light(weight: int, flags: int, turns: int) -> list[Layout]:
    """Returns layouts in which one or two faults that raise no flag hurt no more qubits than that.

    The flags open in order and close in order, and take up to two data gates each. The ancilla
    takes the rest: at most two between couplings, and only while two flags or more are open.
    """
    middle_first = sorted(range(1, 2 * flags - 2), key=lambda gap: abs(gap - flags + 1))
    gaps = (middle_first * 2)[: max(2, weight - 2 * flags)]
    steps = [s for i in range(2 * flags) for s in (1 + i % flags, *[0] * gaps.count(i))]
    couplings = tuple(Step(tick, flag) for tick, flag in enumerate(steps, 1) if flag)
    rng = random.Random(0)
    found: list[Layout] = []
    for _ in range(_LIGHT_VARIANTS):
        busy = {tick: [] if flag else [0] for tick, flag in enumerate(steps, 1)}
        for (opened, flag), (closed, _) in zip(couplings[:flags], couplings[flags:], strict=True):
            share = min(2, weight - sum(map(len, busy.values())))
            free = [t for t in range(opened + 1 + turns, closed - turns) if len(busy[t]) < 2]
            for tick in sorted(free, key=lambda tick: len(busy[tick]) + 2 * rng.random())[:share]:
                busy[tick].append(flag)
        layout = Layout(
            {tick: tuple(used) for tick, used in busy.items() if used}, couplings, turns
        )
        if sum(map(len, busy.values())) == weight and layout not in found:
            found.append(layout)
    return found
