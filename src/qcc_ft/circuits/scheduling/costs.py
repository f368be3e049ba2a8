"""A noise model as the search sees it: the ticks that gates need, and the odds of each fault."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from qcc_ft.algebra.bias import UNBIASED, shares
from qcc_ft.circuits.gate_sets import added_ticks
from qcc_ft.circuits.noise import NoiseModel

# The weight of the largest rate. It sets how finely the others are told apart.
_FULL_WEIGHT = 300


class Pace(NamedTuple):
    """How soon one round may follow another.

    Attributes:
        turnaround: The ticks from a helper's last gate to its first of the next round. None if
            the machine suffers by measuring some helpers while others have gates.
        overlap: Lets a round start before the last has ended, on further helpers.
        stagger: The same on one set of helpers, each of which starts again when it is ready.
    """

    turnaround: int | None
    overlap: bool = False
    stagger: bool = False

    @classmethod
    def of(cls, model: NoiseModel, *, overlap: bool, stagger: bool) -> "Pace":
        ticks = model.measurement_ticks + model.reset_ticks + added_ticks(model.gate_set)
        return cls(None if model.waiting else ticks, overlap, stagger)


@dataclass(frozen=True)
class Costs:
    """Relative rates of faults, in whole numbers so that every machine sums them alike.

    The defaults are uniform noise, in units of p / 15. Triples are for X, Y and Z.

    Attributes:
        gate_set: The machine's gates, which decide where a qubit must stop to be rotated.
        gate: The errors after a two-qubit gate: IX, IY, IZ, XI and so on.
        idle: The errors in a tick of waiting.
        turn: The errors in a tick that rotates a qubit.
        pause: The errors on a data qubit between rounds, beyond the two ticks that a reset and a
            measurement take under uniform noise.
        outcome: A wrong outcome, from a reset or a measurement.
        exposure: The same, for each tick of a helper's life.
        unit: The probability that a weight of 1 stands for, if the largest rate is 0.001.
    """

    gate_set: str = "controlled"
    gate: tuple[int, ...] = (1,) * 15
    idle: tuple[int, ...] = (5, 5, 5)
    turn: tuple[int, ...] = (5, 5, 5)
    pause: tuple[int, ...] = (0, 0, 0)
    outcome: int = 30
    exposure: int = 1
    unit: float = 1 / 15_000

    @classmethod
    def of(cls, model: NoiseModel, *, overlap: bool) -> "Costs":
        """Only ratios count. Outcomes are taken to be as noisy as the worst gate, whatever q is."""
        rotates = model.gate_set != "controlled"
        # Rotations mix the letters of an error, so only controlled gates can make use of a bias.
        bias = UNBIASED if rotates else model.bias
        idle = model.idle + model.every_tick
        turn = model.one_qubit_gate + model.every_tick if rotates else idle
        largest = max(model.two_qubit_gate, idle, turn)
        if not largest:
            return cls(gate_set=model.gate_set)
        collapsing = model.reset_ticks + model.measurement_ticks
        pause = (collapsing - 2 + added_ticks(model.gate_set)) * idle + collapsing * model.waiting

        def on_one_qubit(rate: float) -> list[float]:
            return [rate * share for share in shares(bias, 1)]

        gate = [model.two_qubit_gate * share for share in shares(bias, 2)]
        for letter, rate in enumerate(on_one_qubit(model.every_tick), 1):
            gate[letter - 1] += rate
            gate[4 * letter - 1] += rate
        groups = [
            gate,
            on_one_qubit(idle),
            on_one_qubit(turn),
            on_one_qubit(0 if overlap else min(pause, 100 * largest)),
            [2 * largest, idle / 15],
        ]
        weights = [[_weight(rate / largest) for rate in group] for group in groups]
        common = math.gcd(*(weight for group in weights for weight in group))
        gates, idles, turns, pauses, once = (tuple(w // common for w in row) for row in weights)
        unit = common / (1000 * _FULL_WEIGHT)
        return cls(model.gate_set, gates, idles, turns, pauses, once[0], once[1], unit)


def _weight(ratio: float) -> int:
    """A fault that can happen keeps some weight. Rounding twice hides a float's last digits."""
    return max(round(round(_FULL_WEIGHT * ratio, 6)), int(ratio > 0))
