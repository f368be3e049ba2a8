"""Writes the gates of encoders and of the channel experiment as Stim text."""

from collections.abc import Iterable, Mapping, Sequence


class CircuitText:
    """Lines of a Stim circuit. A qubit that has been measured controls gates through its result."""

    def __init__(self, sweep_bits: Mapping[int, int] | None = None) -> None:
        self.lines: list[str] = []
        self._sweep_bits = sweep_bits or {}
        self._results: dict[int, int] = {}

    def target(self, qubit: int) -> str:
        if qubit in self._results:
            return f"rec[{self._results[qubit] - len(self._results)}]"
        return f"sweep[{self._sweep_bits[qubit]}]" if qubit in self._sweep_bits else str(qubit)

    def add(self, name: str, qubits: Sequence[int]) -> None:
        if qubits:
            self.lines.append(" ".join([name, *map(self.target, qubits)]))
        if name == "M":
            for qubit in qubits:
                self._results[qubit] = len(self._results)

    def add_bell_pairs(self, pairs: Sequence[tuple[int, int]]) -> None:
        self.add("H", [first for first, _ in pairs])
        self.add("CX", [qubit for pair in pairs for qubit in pair])

    def add_steps(self, steps: Iterable[Iterable[tuple[str, Sequence[int]]]]) -> None:
        """Adds each step's gates, then a TICK."""
        for gates in steps:
            for gate in gates:
                self.add(*gate)
            self.lines.append("TICK")

    def __str__(self) -> str:
        return "\n".join(self.lines)
