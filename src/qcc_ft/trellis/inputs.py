"""Reads the Paulis, syndromes and channels that users hand to a trellis."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike, NDArray

from qcc_ft.algebra import pauli_text
from qcc_ft.algebra.pauli import Pauli
from qcc_ft.algebra.pauli_text import PauliLike
from qcc_ft.io import validation

_TOLERANCE = 1e-9


def read_paulis(items: Iterable[PauliLike]) -> tuple[list[Pauli], int]:
    """Returns the Paulis, and how many qubits they reach, counting any trailing I of a string."""
    rows = pauli_text.read_paulis(items, framed=False)
    reach = max((sum(row.frames) or row.pauli.stop for row in rows), default=0)
    return [row.pauli for row in rows], max(reach, 0)


def read_binary_positions(
    binary: Iterable[int], generators: Iterable[Pauli], length: int
) -> list[int]:
    """Returns the positions that hold bits, on which the generators may have only Z."""
    if not isinstance(binary, Iterable):
        raise ValueError(f"binary must be a list of positions, not {binary!r}.")
    positions = [validation.integer("A binary position", i, 0, length - 1) for i in binary]
    distinct = set(positions)
    if len(distinct) < len(positions):
        raise ValueError("binary names a position twice.")
    for index, generator in enumerate(generators if distinct else ()):
        for position, letter in generator.terms():
            if letter != "Z" and position in distinct:
                raise ValueError(
                    f"Generator {index} has {letter} at the binary position {position}. "
                    "Write Z to include a bit."
                )
    return positions


def read_syndromes(syndromes: ArrayLike, num_checks: int, many: str = "shots") -> NDArray[np.bool_]:
    """Returns shape (checks,) or (shots, checks), from such an array or from text like "0011"."""
    if isinstance(syndromes, str):
        syndromes = ["01".find(character) for character in "".join(syndromes.split())]
    array = array_of("syndromes", syndromes)
    if array.ndim not in (1, 2) or array.shape[-1] != num_checks:
        raise ValueError(
            f"Syndromes need one bit for each generator: shape ({num_checks},) or "
            f"({many}, {num_checks}), not {array.shape}."
        )
    if array.dtype.kind not in "biuf" or ((array != 0) & (array != 1)).any():
        raise ValueError("A syndrome may hold only 0 and 1.")
    return array.astype(bool)


def read_channel(channel: ArrayLike, num_qubits: int, what: str = "channel") -> NDArray[np.float64]:
    """Returns P(I), P(X), P(Y), P(Z) of each qubit, from those or from a depolarizing rate."""
    array = probabilities_of(what, channel)
    if array.ndim == 0:
        array = np.array([1 - array, *[array / 3] * 3])
    if array.shape not in ((4,), (num_qubits, 4)):
        raise ValueError(
            "The channel must be a depolarizing probability, or P(I), P(X), P(Y), P(Z) with "
            f"shape (4,) or ({num_qubits}, 4), not {array.shape}."
        )
    table = np.broadcast_to(array, (num_qubits, 4))
    for qubit in np.flatnonzero(abs(table.sum(axis=1) - 1) > _TOLERANCE)[:1]:
        raise ValueError(
            f"P(I), P(X), P(Y), P(Z) must sum to 1, but on qubit {qubit} they sum to "
            f"{table[qubit].sum():.12g}."
        )
    return table


def read_flip_rates(q: ArrayLike | None, num_bits: int) -> NDArray[np.float64]:
    """Returns the rows of a channel for binary symbols, where a flip is X."""
    if q is None and num_bits:
        raise ValueError("This trellis has binary symbols. Give their flip probability as q.")
    if q is not None and not num_bits:
        raise ValueError("q is for noisy syndromes. Build the trellis with Trellis.data_syndrome.")
    rates = probabilities_of("q", 0 if q is None else q)
    if rates.shape not in ((), (num_bits,)):
        raise ValueError(f"q must be one number or have shape ({num_bits},), not {rates.shape}.")
    table = np.zeros((num_bits, 4))
    table[:, 0], table[:, 1] = 1 - rates, rates
    return table


def array_of(what: str, values: ArrayLike) -> np.ndarray:
    try:
        return np.asarray(values)
    except ValueError:
        raise ValueError(f"The rows of {what} must all have the same length.") from None


def probabilities_of(what: str, values: ArrayLike) -> NDArray[np.float64]:
    array = array_of(what, values)
    if array.dtype.kind not in "iuf":
        raise ValueError(f"{what} must hold probabilities, not {values!r}.")
    for extreme in (array.min(initial=0), array.max(initial=0)):
        validation.probability(what, extreme)
    return array.astype(np.float64)
