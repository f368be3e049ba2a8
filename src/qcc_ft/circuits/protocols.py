"""Which operators a round measures: the generators G, then the products F = A G."""

import functools
import operator
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from qcc_ft.algebra.pauli import Pauli
from qcc_ft.codes import StabilizerCode
from qcc_ft.codes.blocks import fewest_generators
from qcc_ft.io import files, validation

MAX_CHECKS = 200_000
MAX_SYNDROME_CODE_DIGITS = 64

# A protocol's name, or the matrix A as an array, nested lists or a SciPy sparse matrix.
Protocol = str | np.ndarray | Sequence[Sequence[int]]

_SYNDROME_CODES = {"GR": "11", "GA": "11,01,11"}
# A spreadsheet's error, such as #DIV/0!, is no comment.
_COMMENT = re.compile(r"#(?![A-Z/0]+[!?]|N/A).*")
# A 0 or 1 as NumPy or a spreadsheet may write it.
_DECIMAL = re.compile(r"(?<![\w.])([01])(?:\.0*)?(?:[eE]\+?0+)?(?![\w.])")


@dataclass(frozen=True)
class Check:
    """A measured operator, and the indices of the generators whose product it is."""

    pauli: Pauli
    factors: tuple[int, ...]


def measured_checks(code: StabilizerCode, protocol: Protocol) -> list[Check]:
    """Returns the code's generators in order, then one check for each row of A.

    A row whose product is the identity measures nothing, and is left out.
    """
    checks = [Check(generator, (index,)) for index, generator in enumerate(code.generators)]
    for row in _rows_of_matrix(code, protocol):
        product = functools.reduce(operator.mul, (code.generators[i] for i in row), Pauli())
        if product:
            checks.append(Check(product, row))
    _refuse_many(len(checks))
    return checks


def refuse_long_round(code: Any, k: int | None, termination: str, protocol: Protocol) -> None:
    """Applies the limit on checks by arithmetic, before the block is built."""
    row = _syndrome_code(protocol)
    added = len(_groups(row)[0]) if row else 0
    _refuse_many(fewest_generators(code, k, termination) * (1 + added), "at least ")


def _refuse_many(count: int, qualifier: str = "") -> None:
    if count > MAX_CHECKS:
        raise ValueError(
            f"A round would measure {qualifier}{count:,} checks, over the limit of {MAX_CHECKS:,}. "
            "Use a shorter code or fewer added checks."
        )


def _rows_of_matrix(code: StabilizerCode, protocol: Protocol) -> list[tuple[int, ...]]:
    """Returns A as the column indices of the ones in each row."""
    width = len(code.generators)
    if not isinstance(protocol, str):
        return _rows_of_array(protocol, width)
    scheme, colon, rest = protocol.partition(":")
    if colon and scheme.strip().casefold() == "matrix":
        return _rows_of_text(rest.strip(), width)
    row = _syndrome_code(protocol)
    return [] if row is None else _convolutional_rows(_groups(row), width, code.is_ring)


def _syndrome_code(protocol: Protocol) -> str | None:
    """The row of digits, if the protocol is a convolutional syndrome code."""
    if not isinstance(protocol, str):
        return None
    scheme, colon, rest = protocol.partition(":")
    if colon and scheme.strip().casefold() in ("ds", "matrix"):
        return rest if scheme.strip().casefold() == "ds" else None
    name = validation.one_of(
        "protocol", protocol, ["repeated", *_SYNDROME_CODES, "ds:ROW", "matrix:ROWS_OR_FILE"]
    )
    return _SYNDROME_CODES.get(name)


def _groups(text: str) -> list[str]:
    groups = re.split(r"\s*[,|\s]\s*", text.strip())
    digits = "".join(groups)
    if len({len(group) for group in groups}) > 1 or set(digits) - {"0", "1"} or "1" not in digits:
        raise ValueError(
            f"Cannot read the syndrome code {text[:80]!r}. Give groups of 0s and 1s, all of one "
            "length and not all zero, such as ds:11,01,11."
        )
    if len(digits) > MAX_SYNDROME_CODE_DIGITS:
        raise ValueError(
            f"The syndrome code has {len(digits):,} digits, over the limit of "
            f"{MAX_SYNDROME_CODE_DIGITS}. Use a shorter one, or give the matrix A."
        )
    return groups


def _convolutional_rows(groups: list[str], width: int, is_ring: bool) -> list[tuple[int, ...]]:
    """Returns the A whose column i is the given row of digits, moved on by i groups."""
    digits, step = "".join(groups), len(groups[0])
    height = step * (width if is_ring else width + len(groups) - 1)
    _refuse_many(width + height)
    rows: list[set[int]] = [set() for _ in range(height)]
    for column in range(width):
        for place, digit in enumerate(digits):
            if digit == "1":
                rows[(step * column + place) % height] ^= {column}
    return [tuple(sorted(row)) for row in rows]


def _rows_of_text(text: str, width: int) -> list[tuple[int, ...]]:
    if not re.fullmatch(r"[\d,\s]*", text):
        lines = enumerate(files.read_text(text).split("\n"), 1)
        placed = [(f"{text}, line {number}", _COMMENT.sub("", line)) for number, line in lines]
    else:
        placed = [(f"Row {number} of A", row) for number, row in enumerate(text.split(","), 1)]
    rows = []
    for place, line in placed:
        digits = re.sub(r'[\s,;"]', "", _DECIMAL.sub(r"\1", line))
        if not digits:
            continue
        if len(digits) != width or set(digits) - {"0", "1"}:
            raise ValueError(
                f"{place}: expected a 0 or 1 for each of the code's {width} generators, "
                f"not {line.strip()[:80]!r}."
            )
        rows.append(tuple(column for column, digit in enumerate(digits) if digit == "1"))
    if not rows:
        raise ValueError(f"matrix:{text} holds no rows. Give rows of 0s and 1s, or a file of them.")
    return rows


def _rows_of_array(matrix: Any, width: int) -> list[tuple[int, ...]]:
    import scipy.sparse

    try:
        dense_or_sparse = matrix if scipy.sparse.issparse(matrix) else np.asarray(matrix, float)
    except (TypeError, ValueError):
        raise ValueError(
            "protocol must be a name or a matrix of 0s and 1s with rows of equal length."
        ) from None
    if dense_or_sparse.ndim != 2 or dense_or_sparse.shape[1] != width:
        raise ValueError(
            f"The matrix A must have shape (added checks, {width}), with a column for each "
            f"generator, not {dense_or_sparse.shape}."
        )
    _refuse_many(width + dense_or_sparse.shape[0])
    rows = scipy.sparse.csr_array(dense_or_sparse, copy=True)
    rows.sum_duplicates()
    rows.eliminate_zeros()
    if (rows.data != 1).any():
        raise ValueError(f"The matrix A must hold 0s and 1s, not {rows.data[rows.data != 1][0]}.")
    return [tuple(row.tolist()) for row in np.split(rows.indices, rows.indptr[1:-1])]
