"""Clifford gates on many sparse Paulis at once, at a cost that ignores the block's length."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from qcc_ft.algebra.letters import LETTERS
from qcc_ft.algebra.pauli import Pauli

_INVERSE_NAMES = {"S": "S_DAG", "S_DAG": "S"}


class Gate(NamedTuple):
    """One gate under its name in Stim. A control comes first."""

    name: str
    qubits: tuple[int, ...]


def inverted(gates: Sequence[Gate]) -> list[Gate]:
    return [Gate(_INVERSE_NAMES.get(name, name), qubits) for name, qubits in reversed(gates)]


class PauliTracker:
    """Numbered Paulis, conjugated in place by X, Y, Z, H, S, S_DAG, CX, CZ and SWAP.

    Attributes:
        xs: For each qubit, the numbers of the Paulis that have X or Y on it.
        zs: Likewise for Z or Y.
        negative: The numbers of the Paulis whose sign is now -1.
    """

    def __init__(self, paulis: Sequence[Pauli]) -> None:
        self.xs: defaultdict[int, set[int]] = defaultdict(set)
        self.zs: defaultdict[int, set[int]] = defaultdict(set)
        self.negative: set[int] = set()
        self._count = len(paulis)
        for number, pauli in enumerate(paulis):
            for qubit, letter in pauli.terms():
                if letter != "Z":
                    self.xs[qubit].add(number)
                if letter != "X":
                    self.zs[qubit].add(number)

    def apply(self, gates: Iterable[Gate]) -> None:
        xs, zs = self.xs, self.zs
        for name, qubits in gates:
            a, b = qubits[0], qubits[-1]
            if name == "CX":
                self.negative ^= (xs[a] & zs[b]) - (xs[b] ^ zs[a])
                xs[b] ^= xs[a]
                zs[a] ^= zs[b]
            elif name == "CZ":
                self.negative ^= xs[a] & xs[b] & (zs[a] ^ zs[b])
                zs[a] ^= xs[b]
                zs[b] ^= xs[a]
            elif name == "H":
                self.negative ^= xs[a] & zs[a]
                xs[a], zs[a] = zs[a], xs[a]
            elif name == "SWAP":
                xs[a], xs[b], zs[a], zs[b] = xs[b], xs[a], zs[b], zs[a]
            elif name in _INVERSE_NAMES:
                self.negative ^= xs[a] & zs[a] if name == "S" else xs[a] - zs[a]
                zs[a] ^= xs[a]
            elif name in ("X", "Y", "Z"):
                self.negative ^= {"X": zs[a], "Y": xs[a] ^ zs[a], "Z": xs[a]}[name]
            else:
                raise ValueError(f"Cannot track Paulis through the gate {name}.")

    def letter(self, number: int, qubit: int) -> str:
        return LETTERS[(number in self.xs[qubit]) ^ 3 * (number in self.zs[qubit])]

    def paulis(self) -> list[Pauli]:
        terms: list[list[tuple[int, str]]] = [[] for _ in range(self._count)]
        for letter, numbers_by_qubit in (("X", self.xs), ("Z", self.zs)):
            for qubit, numbers in numbers_by_qubit.items():
                for number in numbers:
                    terms[number].append((qubit, letter))
        return [Pauli.from_terms(own) for own in terms]


def conjugated(paulis: Sequence[Pauli], gates: Iterable[Gate]) -> list[Pauli]:
    """Returns what the gates turn each Pauli into, without its sign."""
    tracker = PauliTracker(paulis)
    tracker.apply(gates)
    return tracker.paulis()
