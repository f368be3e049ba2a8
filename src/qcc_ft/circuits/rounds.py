"""One round of syndrome extraction, as layers of gates on numbered qubits."""

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass

from qcc_ft.circuits.gate_sets import Layer, in_gate_set
from qcc_ft.circuits.protocols import Check


@dataclass(frozen=True)
class Round:
    """A round's gates. Qubit n + i is check i's ancilla, and the flags come after the ancillas.

    Attributes:
        checks: The generators, then the added checks.
        layers: The gates of each tick. Empty where checks are measured whole, by MPP.
        owners: For each ancilla and flag, the check that it serves.
        period: The ticks from the start of one round to the start of the next.
        survives_one_fault: Whether the gate orders are proved to give fault distance 3.
    """

    checks: Sequence[Check]
    layers: list[Layer]
    owners: list[int]
    period: int
    survives_one_fault: bool

    @classmethod
    def measured_whole(cls, checks: Sequence[Check]) -> "Round":
        """The round of models A and B, which has no gates."""
        return cls(checks, [], list(range(len(checks))), period=1, survives_one_fault=False)

    def in_gate_set(self, gate_set: str) -> "Round":
        """The same round in a machine's own gates. Only "controlled" keeps an overlap."""
        if gate_set == "controlled":
            return self
        layers = in_gate_set(self.layers, gate_set)
        return dataclasses.replace(self, layers=layers, period=len(layers))
