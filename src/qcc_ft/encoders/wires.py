"""Writes an encoder's gates, some of whose wires carry classical bits."""

from collections.abc import Iterable, Sequence

from qcc_ft.algebra.clifford import Gate
from qcc_ft.io.circuit_text import CircuitText


class WiredText(CircuitText):
    """A circuit in which a qubit that has been measured controls gates through its result.

    Args:
        swept: The wires that stand for Stim's sweep bits 0, 1, 2, ...
    """

    def __init__(self, swept: Sequence[int] = ()) -> None:
        super().__init__()
        self._sweep_bits = {wire: bit for bit, wire in enumerate(swept)}
        self._outcomes: dict[int, int] = {}

    def _target(self, wire: int) -> str:
        if wire in self._outcomes:
            return self.rec(self._outcomes[wire])
        return f"sweep[{self._sweep_bits[wire]}]" if wire in self._sweep_bits else str(wire)

    def on_wires(self, name: str, wires: Sequence[int], *args: float) -> None:
        """Adds an instruction, unless it has no wires."""
        if wires:
            self.add(name, map(self._target, wires), *args)

    def read_out(self, qubits: Sequence[int]) -> None:
        self._outcomes.update(zip(qubits, self.measure("M", qubits), strict=True))

    def add_bell_pairs(self, pairs: Sequence[tuple[int, int]]) -> None:
        self.on_wires("H", [first for first, _ in pairs])
        self.on_wires("CX", [qubit for pair in pairs for qubit in pair])

    def add_steps(self, steps: Iterable[Iterable[Gate]]) -> None:
        """Adds each step's gates, then a TICK."""
        for gates in steps:
            for name, wires in gates:
                self.on_wires(name, wires)
            self.tick()
