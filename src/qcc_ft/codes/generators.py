"""What block and convolutional codes both ask of their generators."""

import abc
from collections.abc import Hashable, Iterable, Sequence

from qcc_ft.algebra.pauli import Pauli


class NotCommuting(ValueError):
    """Two generators anticommute. `indices` says which."""

    def __init__(self, message: str, indices: tuple[int, int] = (0, 0)) -> None:
        super().__init__(message)
        self.indices = indices


class ComparedByValue(abc.ABC):
    """Gives codes equality and a hash, from what `_value` says makes them the same."""

    @abc.abstractmethod
    def _value(self) -> Hashable: ...

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, ComparedByValue):
            return NotImplemented
        return self._value() == other._value()

    def __hash__(self) -> int:
        return hash(self._value())


def refuse_identity(generators: Sequence[Pauli]) -> None:
    if not all(generators):
        raise ValueError(f"Generator {generators.index(Pauli())} is the identity. Drop it.")


def is_css(generators: Iterable[Pauli]) -> bool:
    """Whether each generator holds only X or only Z."""
    return not any(row.x and row.z for row in generators)


def anticommuting_pairs(paulis: Sequence[Pauli]) -> list[tuple[int, int]]:
    """Returns each i < j whose Paulis anticommute, in time linear in a banded set's length."""
    pairs = []
    open_rows: list[int] = []
    for new in sorted(range(len(paulis)), key=lambda index: paulis[index].start):
        row = paulis[new]
        open_rows = [old for old in open_rows if paulis[old].stop > row.start]
        pairs += [
            (min(old, new), max(old, new)) for old in open_rows if not row.commutes(paulis[old])
        ]
        open_rows.append(new)
    return sorted(pairs)
