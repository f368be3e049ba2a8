"""Between binary check matrices and Pauli operators."""

import functools
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qcc_ft.algebra.pauli import Pauli

MAX_DENSE_ENTRIES = 1 << 28
_MAX_SIDE = 2_000_000


def _ones(name: str, matrix: Any) -> tuple[list[list[int]], int]:
    """The columns of the ones in each row, and the number of columns."""
    is_sparse = hasattr(matrix, "tocoo")
    try:
        array: Any = matrix if is_sparse else np.asarray(matrix)
    except ValueError:
        raise ValueError(f"The rows of {name} must be of one length.") from None
    if array.ndim != 2 or array.dtype.kind not in "biuf":
        raise ValueError(
            f"{name} must be a two-dimensional array of 0 and 1, from NumPy or SciPy. This has "
            f"shape {array.shape} and type {array.dtype}."
        )
    if max(array.shape) > _MAX_SIDE:
        raise ValueError(f"{name} has shape {array.shape}, past the limit of {_MAX_SIDE:,} a side.")
    if is_sparse:
        listed = array.tocoo(copy=True)
        listed.sum_duplicates()
        rows, columns, values = listed.row, listed.col, listed.data
    else:
        rows, columns = np.nonzero(array)
        values = array[rows, columns]
    ones: list[list[int]] = [[] for _ in range(array.shape[0])]
    for row, column, value in zip(rows.tolist(), columns.tolist(), values.tolist(), strict=True):
        if value not in (0, 1):
            raise ValueError(
                f"{name} has {value} in row {row}, column {column}. Its entries must be 0 or 1: "
                "reduce them modulo 2."
            )
        ones[row] += [column] * int(value)
    return ones, array.shape[1]


def read_symplectic(matrix: Any) -> tuple[list[Pauli], int]:
    """Returns the rows of a matrix (X|Z) that are not zero, and the number of qubits."""
    rows, width = _ones("The check matrix", matrix)
    length, odd = divmod(width, 2)
    if odd:
        raise ValueError(
            f"The check matrix has {width} columns, so it has no halves (X|Z). For a CSS code, "
            "give both Hx and Hz."
        )
    terms = ([(c % length, "XZ"[c // length]) for c in row] for row in rows if row)
    return list(map(Pauli.from_terms, terms)), length


def read_css(hx: Any, hz: Any) -> tuple[list[Pauli], int]:
    """Returns the rows of Hx and then of Hz that are not zero, and the number of qubits."""
    (xs, length), (zs, other) = _ones("Hx", hx), _ones("Hz", hz)
    if length != other:
        raise ValueError(f"Hx has {length} columns and Hz has {other}. Give each one a qubit.")
    halves = ("X", xs), ("Z", zs)
    terms = ([(c, letter) for c in row] for letter, rows in halves for row in rows if row)
    return list(map(Pauli.from_terms, terms)), length


def _matrix(rows: Sequence[Sequence[int]], width: int, sparse: bool) -> Any:
    places = (
        np.repeat(np.arange(len(rows)), list(map(len, rows))),
        np.array([column for row in rows for column in row], np.int64),
    )
    if sparse:
        from scipy.sparse import csr_matrix

        return csr_matrix((np.ones(len(places[0]), np.uint8), places), shape=(len(rows), width))
    if len(rows) * width > MAX_DENSE_ENTRIES:
        raise ValueError(
            f"A dense matrix would have {len(rows) * width:,} entries, and the limit is "
            f"{MAX_DENSE_ENTRIES:,}. Ask for a sparse one."
        )
    dense: NDArray[np.uint8] = np.zeros((len(rows), width), np.uint8)
    dense[places] = 1
    return dense


def _columns(pauli: Pauli, length: int) -> list[int]:
    terms = list(pauli.terms())
    return [q for q, p in terms if p != "Z"] + [length + q for q, p in terms if p != "X"]


def symplectic(paulis: Sequence[Pauli], length: int, *, sparse: bool) -> Any:
    """Returns the matrix (X|Z)."""
    return _matrix([_columns(pauli, length) for pauli in paulis], 2 * length, sparse)


def css_pair(paulis: Sequence[Pauli], length: int, *, sparse: bool) -> tuple[Any, Any]:
    """Returns Hx and Hz."""
    for number, pauli in enumerate(paulis):
        if pauli.x and pauli.z:
            raise ValueError(
                f"Generator {number} ({pauli}) holds both X and Z, so there are no Hx and Hz. Use "
                "check_matrix()."
            )
    matrix = functools.partial(_matrix, width=length, sparse=sparse)
    return (
        matrix([_columns(pauli, 0) for pauli in paulis if pauli.x]),
        matrix([_columns(pauli, 0) for pauli in paulis if pauli.z]),
    )
