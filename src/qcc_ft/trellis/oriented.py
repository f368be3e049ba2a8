"""Trellis-oriented bases of a stabilizer group and of its normalizer, and the state profile."""

import itertools
from collections.abc import Iterable, Sequence

from qcc_ft.algebra.pauli import Pauli
from qcc_ft.algebra.span import SpanBasis, first_column, last_column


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
    syndromes: list[set[int]] = [set() for _ in range(2 * num_qubits)]
    for number, generator in enumerate(sorted(filter(None, generators), key=last_column)):
        for qubit, letter in generator.terms():
            if letter != "X":
                syndromes[2 * qubit].add(number)
            if letter != "Z":
                syndromes[2 * qubit + 1].add(number)

    # Each column's syndrome is reduced by earlier errors. A pivot keeps the error that starts
    # latest, so the first dependency found is the shortest.
    skipped = set(noiseless)
    pivots: dict[int, tuple[set[int], Pauli]] = {}
    basis = []
    for column, syndrome in enumerate(syndromes):
        qubit, is_z = divmod(column, 2)
        if qubit in skipped:
            continue
        error = Pauli(1 - is_z, is_z, qubit)
        while syndrome and (pivot := max(syndrome)) in pivots:
            other_syndrome, other = pivots[pivot]
            if first_column(other) < first_column(error):
                pivots[pivot] = syndrome, error
            syndrome, error = syndrome ^ other_syndrome, error * other
        if syndrome:
            pivots[max(syndrome)] = syndrome, error
        else:
            basis.append(error)
    return basis
