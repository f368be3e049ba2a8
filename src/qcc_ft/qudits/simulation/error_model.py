"""What each noise channel of a memory does to its detectors and observables."""

import dataclasses
import math

import numpy as np
from numpy.typing import NDArray

from qcc_ft.qudits.algebra.span import Rows, Span
from qcc_ft.qudits.circuit_text import Step
from qcc_ft.qudits.simulation.memory import Memory, Noise

Digits = NDArray[np.uint8]


@dataclasses.dataclass(frozen=True)
class Mechanism:
    """With this probability, adds a uniformly random member of `effects`, or 0, to some columns."""

    columns: Rows
    effects: Span
    probability: float

    @property
    def weight(self) -> float:
        """ln of how many times as likely no effect is as any one other."""
        return math.log1p(self.effects.size * (1 - self.probability) / self.probability)


@dataclasses.dataclass(frozen=True)
class ErrorModel:
    """Independent mechanisms. The columns are the detectors, and then the observables."""

    dimension: int
    places: list[tuple[int, float]]
    num_observables: int
    mechanisms: list[Mechanism]

    @property
    def num_detectors(self) -> int:
        return len(self.places)

    def sample(self, shots: int, rng: np.random.Generator) -> tuple[Digits, Digits]:
        """Returns the detectors and the observables, a row for each shot."""
        values = np.zeros((shots, self.num_detectors + self.num_observables), np.uint8)
        counts = rng.binomial(shots, [mechanism.probability for mechanism in self.mechanisms])
        for index in np.flatnonzero(counts):
            mechanism, count = self.mechanisms[index], counts[index]
            struck = np.ix_(rng.choice(shots, count, replace=False), mechanism.columns)
            rows = mechanism.effects.rows()
            factors = rng.integers(self.dimension, size=(count, len(rows)))
            values[struck] = (values[struck] + factors @ rows) % self.dimension
        return values[:, : self.num_detectors], values[:, self.num_detectors :]


def error_model(memory: Memory) -> ErrorModel:
    """Goes backwards through the circuit, with the effect of X and of Z on each qudit."""
    modulus, targets = memory.dimension, memory.detectors + memory.observables
    uses: list[list[tuple[int, int]]] = [[] for _ in range(memory.measurements)]
    for column, (later, earlier) in enumerate(targets):
        uses[later].append((column, 1))
        uses[earlier].append((column, -1))
    of_x, of_z = np.zeros((2, memory.num_qudits, len(targets)), np.int16)
    merged: dict[tuple[bytes, bytes], Mechanism] = {}
    for step in reversed(memory.steps):
        if isinstance(step, Noise):
            qudits = list(step.qudits)
            rows = of_x[qudits] if step.is_shift else np.vstack([of_x[qudits], of_z[qudits]])
            columns = np.flatnonzero(rows.any(axis=0))
            effects = Span(rows[:, columns].astype(np.int64), modulus)
            key = columns.tobytes(), effects.canonical_rows().tobytes()
            spared = 1 - min(1.0, step.probability / (1 - modulus ** -len(rows)))
            spared *= 1 - merged[key].probability if key in merged else 1
            merged[key] = Mechanism(columns, effects, 1 - spared)
        elif step.name == "M":
            for column, sign in uses.pop():
                of_x[step.qudits[0], column] = (of_x[step.qudits[0], column] + sign) % modulus
        elif step.qudits:
            _undo(step, of_x, of_z, modulus)
    mechanisms = [one for one in merged.values() if len(one.columns) and one.probability]
    return ErrorModel(modulus, memory.places, len(memory.observables), mechanisms[::-1])


def _undo(step: Step, of_x: NDArray[np.int16], of_z: NDArray[np.int16], modulus: int) -> None:
    """An error before a gate has the effect of what the gate makes of it."""
    first, second, power = step.qudits[0], step.qudits[-1], step.power % modulus
    if step.name == "RESET":
        of_x[first] = of_z[first] = 0
    elif step.name == "H":
        of_x[first], of_z[first] = power * of_z[first] % modulus, -power * of_x[first] % modulus
    elif step.name == "CNOT":
        of_x[first] = (of_x[first] + power * of_x[second]) % modulus
        of_z[second] = (of_z[second] - power * of_z[first]) % modulus
    else:
        # CZ, or P with its one qudit as both ends.
        for one, other in {(first, second), (second, first)}:
            of_x[one] = (of_x[one] + power * of_z[other]) % modulus
