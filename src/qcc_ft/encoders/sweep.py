"""Finishes a decoder one operator at a time, where shift-invariant gates do not reach.

That is at the two ends of a terminated stream, and everywhere in a code with no frames.
"""

from collections.abc import Sequence

from qcc_ft.algebra.clifford import Gate, PauliTracker
from qcc_ft.algebra.pauli import Pauli
from qcc_ft.algebra.span import SpanBasis


class _Sweep:
    def __init__(self, paulis: Sequence[Pauli]) -> None:
        self.tracker = PauliTracker(paulis)
        self.gates: list[Gate] = []
        # For each Pauli, every qubit that it may act on.
        self._near = [{qubit for qubit, _ in pauli.terms()} for pauli in paulis]

    def _apply(self, name: str, *qubits: int) -> None:
        self.gates.append(Gate(name, qubits))
        self.tracker.apply(self.gates[-1:])
        for qubit in qubits:
            for number in self.tracker.xs[qubit] | self.tracker.zs[qubit]:
                self._near[number].add(qubit)

    def _support(self, number: int) -> list[int]:
        return sorted(q for q in self._near[number] if self.tracker.letter(number, q) != "I")

    def to_x(self, number: int, pivot: int) -> None:
        """Turns a Pauli that has X or Y on `pivot` into X there alone. Z on `pivot` is kept."""
        for qubit in self._support(number):
            if qubit != pivot and number in self.tracker.xs[qubit]:
                self._apply("CX", pivot, qubit)
            if qubit != pivot and number in self.tracker.zs[qubit]:
                self._apply("CZ", pivot, qubit)
        if number in self.tracker.zs[pivot]:
            self._apply("S", pivot)

    def to_z(self, number: int) -> int:
        """Turns a Pauli into Z on its last qubit, and returns that qubit."""
        *others, pivot = self._support(number)
        if self.tracker.letter(number, pivot) == "Z":
            if not others:
                return pivot
            self._apply("H", pivot)
        self.to_x(number, pivot)
        self._apply("H", pivot)
        return pivot


def sweep(
    generators: Sequence[Pauli], logical_xs: Sequence[Pauli], logical_zs: Sequence[Pauli]
) -> tuple[list[Gate], list[int]]:
    """Returns gates that decode a stabilizer code up to signs, and where each logical qubit lands.

    The gates work from the last qubit to the first, so that their inverse runs in stream order.
    """
    stabilizers = list(SpanBasis(generators))
    paulis = [*stabilizers, *logical_zs, *logical_xs]
    work = _Sweep(paulis)
    k = len(logical_zs)

    def position(number: int) -> tuple[bool, int]:
        if number < len(stabilizers):
            return paulis[number].weight == 1, paulis[number].start
        return False, min(paulis[number].start, paulis[number + k].start)

    outputs = [0] * k
    for number in sorted(range(len(stabilizers) + k), key=position, reverse=True):
        pivot = work.to_z(number)
        if number < len(stabilizers):
            # This qubit is now |0>, so Z on it no longer matters to the others.
            work.tracker.zs[pivot].clear()
        else:
            work.to_x(number + k, pivot)
            outputs[number - len(stabilizers)] = pivot
    return work.gates, outputs
