"""One round of syndrome extraction, as layers of gates on numbered qubits."""

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass

from qcc_ft.circuits.gate_sets import (
    Frame,
    Layer,
    in_gate_set,
    in_gate_set_on_time,
    is_mirrored,
    mirrored,
)
from qcc_ft.circuits.noise import NoiseModel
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
        frames: Where rounds overlap on a machine that rotates its qubits, the data's rotation
            after each tick of a period. The layers then leave those gates out.
        is_staggered: Whether each helper starts its next round in its own time, without waiting
            for the others to finish this one.
    """

    checks: Sequence[Check]
    layers: list[Layer]
    owners: list[int]
    period: int
    survives_one_fault: bool
    frames: Sequence[Frame] = ()
    is_staggered: bool = False

    @classmethod
    def measured_whole(cls, checks: Sequence[Check]) -> "Round":
        """The round of models A and B, which has no gates."""
        return cls(checks, [], list(range(len(checks))), period=1, survives_one_fault=False)

    def mirrored_for(self, gate_set: str, num_qubits: int) -> "Round":
        """Makes helpers the targets of CX in checks where that spares the data its rotations."""
        chosen = [
            is_mirrored((letter for _, letter in check.pauli.terms()), gate_set)
            for check in self.checks
        ]
        helpers = {qubit for qubit, check in enumerate(self.owners, num_qubits) if chosen[check]}
        layers = [
            [mirrored(gate) if gate.qubits[0] in helpers else gate for gate in layer]
            for layer in self.layers
        ]
        return dataclasses.replace(self, layers=layers)

    def on_machine(self, model: NoiseModel, num_qubits: int, *, overlap: bool) -> "Round":
        """The same round in the model's own gates, with time for its resets and measurements."""
        if overlap or (self.is_staggered and not model.waiting):
            layers = _with_durations(self.layers, model)
            frames: list[Frame] = []
            if model.gate_set != "controlled":
                layers, frames = in_gate_set_on_time(
                    layers, model.gate_set, self.period, num_qubits
                )
            timed = dataclasses.replace(self, layers=layers, frames=frames)
            if overlap or timed.helper_sets(model.measurement_ticks) == 1:
                return timed
        layers = in_gate_set(self.layers, model.gate_set, together=model.waiting > 0)
        layers = _with_durations(layers, model)
        return dataclasses.replace(self, layers=layers, period=len(layers), is_staggered=False)

    @property
    def periods(self) -> int:
        """The periods that a round reaches into, and so the rounds under way at one time."""
        return max(1, -(-len(self.layers) // self.period))

    def helper_sets(self, measurement_ticks: int) -> int:
        """The sets of ancillas and flags that rounds must take turns with."""
        if not self.is_staggered:
            return self.periods
        resets: dict[int, int] = {}
        longest = 0
        for tick, layer in enumerate(self.layers):
            for name, qubits in layer:
                if name in ("R", "RX"):
                    resets[qubits[0]] = tick
                elif name in ("M", "MX"):
                    longest = max(longest, tick + measurement_ticks - resets[qubits[0]])
        return -(-longest // self.period)


def _with_durations(layers: list[Layer], model: NoiseModel) -> list[Layer]:
    """Starts each reset early enough, and lets the last measurement end. No gate has to wait."""
    delay = model.reset_ticks - 1
    timed: list[Layer] = [[] for _ in range(delay + len(layers) + model.measurement_ticks - 1)]
    for tick, layer in enumerate(layers):
        for gate in layer:
            timed[tick if gate.name in ("R", "RX") else tick + delay].append(gate)
    return timed
