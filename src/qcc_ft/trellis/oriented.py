"""Trellis-oriented bases of a stabilizer group and of its normalizer, and the state profile."""

import itertools
from collections.abc import Iterable, Sequence

from qcc_ft.algebra.echelon import Echelon
from qcc_ft.algebra.pauli import Pauli
from qcc_ft.algebra.span import SpanBasis, first_column, last_column

# The last generator that an error anticommutes with, a mask whose bit j says whether it does so
# with the j-th before that, and the error.
_Error = tuple[int, int, Pauli]


def trellis_oriented_form(generators: Iterable[Pauli]) -> list[Pauli]:
    """Returns independent generators of the same group with the shortest spans, by first qubit.

    Those that start on one qubit have independent Paulis there, and so have those that end on one.
    """
    return list(SpanBasis(generators))


def forbidding(*, noiseless: Iterable[int] = (), binary: Iterable[int] = ()) -> list[Pauli]:
    """Returns checks that allow only I on `noiseless` positions, and I or X on `binary` ones."""
    fixed = sorted(noiseless)
    return [Pauli(1, 0, i) for i in [*fixed, *sorted(binary)]] + [Pauli(0, 1, i) for i in fixed]


def require_within(paulis: Iterable[Pauli], num_qubits: int) -> None:
    """Raises ValueError if a Pauli acts outside qubits 0 to `num_qubits - 1`."""
    for pauli in paulis:
        if pauli.start < 0 or pauli.stop > num_qubits:
            qubit = pauli.start if pauli.start < 0 else pauli.stop - 1
            raise ValueError(f"Qubit {qubit} is outside the block of qubits 0 to {num_qubits - 1}.")


def straddling(rows: Iterable[Pauli], num_qubits: int) -> list[int]:
    """Returns how many rows act on both sides of each of the `num_qubits + 1` cuts."""
    change = [0] * (num_qubits + 1)
    for row in rows:
        change[row.start + 1] += 1
        change[row.stop] -= 1
    return list(itertools.accumulate(change))


def state_profile(
    generators: Sequence[Pauli], num_qubits: int, *, noiseless: Iterable[int] = ()
) -> list[int]:
    """Returns log2 of the number of states of the minimal trellis at each cut, however wide."""
    checks = [*forbidding(noiseless=noiseless), *generators]
    require_within(checks, num_qubits)
    return straddling(SpanBasis(checks), num_qubits)


def normalizer_basis(
    generators: Sequence[Pauli], num_qubits: int, *, noiseless: Iterable[int] = ()
) -> list[Pauli]:
    """Returns a shortest-span basis of the Paulis that commute with all generators, by last qubit.

    Args:
        generators: Any Paulis. They need not commute or be independent.
        num_qubits: The length of the block.
        noiseless: Qubits on which the basis must not act.
    """
    require_within(generators, num_qubits)
    syndromes: list[list[int]] = [[] for _ in range(2 * num_qubits)]
    for number, generator in enumerate(sorted(filter(None, generators), key=last_column)):
        for qubit, letter in generator.terms():
            if letter != "X":
                syndromes[2 * qubit].append(number)
            if letter != "Z":
                syndromes[2 * qubit + 1].append(number)

    # Each column's error is reduced by earlier ones, and joins the basis if no syndrome is left.
    skipped, earlier = set(noiseless), _LatestErrors()
    basis = []
    for column, syndrome in enumerate(syndromes):
        qubit, is_z = divmod(column, 2)
        last = syndrome[-1] if syndrome else 0
        error = last, sum(1 << last - number for number in syndrome), Pauli(1 - is_z, is_z, qubit)
        if qubit not in skipped and (unseen := earlier.insert(error)):
            basis.append(unseen[2])
    return basis


class _LatestErrors(Echelon[_Error]):
    """A pivot keeps the error that starts latest, so the first dependency found is the shortest."""

    def leads(self, row: _Error) -> tuple[int, ...]:
        return (row[0],) if row[1] else ()

    def plus(self, row: _Error, pivot: _Error) -> _Error:
        mask = row[1] ^ pivot[1]
        gap = (mask & -mask).bit_length() - 1 if mask else 0
        return row[0] - gap, mask >> gap, row[2] * pivot[2]

    def displaces(self, row: _Error, pivot: _Error) -> bool:
        return first_column(pivot[2]) < first_column(row[2])
