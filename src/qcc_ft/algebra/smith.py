"""Matrices of Laurent polynomials: the Smith form, and the linear algebra that follows from it."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from qcc_ft.algebra.laurent import ONE, ZERO, Laurent

Matrix = tuple[tuple[Laurent, ...], ...]
MatrixLike = Sequence[Sequence[Laurent]]

# Elimination can raise degrees exponentially in the number of rows. Past this span it is refused.
MAX_SPAN = 20_000


class ColumnOperation(NamedTuple):
    """Adds `factor` times column `source` to column `target`. A factor of None exchanges them."""

    source: int
    target: int
    factor: Laurent | None


@dataclass(frozen=True)
class SmithForm:
    """The decomposition `left` M `right` = diag(`pivots`), padded with zeros.

    Attributes:
        pivots: The invariant factors. Each has lowest term 1 and divides the next.
        left: The row operations, as an invertible matrix.
        right: The column operations, as an invertible matrix.
        column_operations: The steps whose product is `right`, in order.
    """

    pivots: tuple[Laurent, ...]
    left: Matrix
    right: Matrix
    column_operations: tuple[ColumnOperation, ...]


def identity(size: int) -> Matrix:
    return tuple(tuple(ONE if i == j else ZERO for j in range(size)) for i in range(size))


def transpose(matrix: MatrixLike) -> Matrix:
    return tuple(zip(*matrix, strict=True))


def adjoint(matrix: MatrixLike) -> Matrix:
    """Returns the transpose, reversed in time."""
    return transpose([[entry.reversed() for entry in row] for row in matrix])


def dot(first: Sequence[Laurent], second: Sequence[Laurent]) -> Laurent:
    return sum((a * b for a, b in zip(first, second, strict=True) if a and b), ZERO)


def multiply(first: MatrixLike, second: MatrixLike) -> Matrix:
    columns = transpose(second)
    return tuple(tuple(dot(row, column) for column in columns) for row in first)


def _require_manageable(entries: Iterable[Laurent]) -> None:
    """Raises ValueError if an elimination has let an entry grow past `MAX_SPAN`."""
    if any(entry.span > MAX_SPAN for entry in entries):
        raise ValueError(
            f"Reducing this matrix needs polynomials past the limit of degree {MAX_SPAN:,}. "
            "Use fewer generators, or ones of lower degree."
        )


class _Elimination:
    """A matrix being reduced, with the record of what was done to it."""

    def __init__(self, matrix: MatrixLike) -> None:
        self.rows = [list(row) for row in matrix]
        self.width = len(self.rows[0]) if self.rows else 0
        if any(len(row) != self.width for row in self.rows):
            raise ValueError("The rows of a polynomial matrix must be of one length.")
        self.left = [list(row) for row in identity(len(self.rows))]
        self.right = [list(row) for row in identity(self.width)]
        self.column_operations: list[ColumnOperation] = []

    def add_row(self, source: int, target: int, factor: Laurent) -> None:
        for rows in (self.rows, self.left):
            pairs = zip(rows[target], rows[source], strict=True)
            rows[target] = [entry + factor * other for entry, other in pairs]
            _require_manageable(rows[target])

    def add_column(self, source: int, target: int, factor: Laurent) -> None:
        self.column_operations.append(ColumnOperation(source, target, factor))
        for row in self.rows + self.right:
            row[target] += factor * row[source]
        _require_manageable(row[target] for row in self.rows + self.right)

    def move_pivot(self, corner: int) -> bool:
        """Brings the remaining entry of least span to the corner. False if all are zero."""
        remaining = [
            # Among equals, a light row takes the fewest column operations to clear.
            (entry.span, sum(other.weight for other in row), j, i)
            for i, row in enumerate(self.rows[corner:], corner)
            for j, entry in enumerate(row)
            if entry
        ]
        if not remaining:
            return False
        *_, j, i = min(remaining)
        delay = self.rows[i][j].low
        for rows in (self.rows, self.left):
            rows[corner], rows[i] = rows[i], rows[corner]
            rows[corner] = [entry.shifted(-delay) for entry in rows[corner]]
        if j != corner:
            self.column_operations.append(ColumnOperation(corner, j, None))
            for row in self.rows + self.right:
                row[corner], row[j] = row[j], row[corner]
        return True

    def clear_around(self, corner: int) -> bool:
        """Divides the pivot into its column, then its row. True once it is an invariant factor."""
        pivot = self.rows[corner][corner]
        below = range(corner + 1, len(self.rows))
        for i in below:
            if quotient := self.rows[i][corner] // pivot:
                self.add_row(corner, i, quotient)
        # Row operations cost no gates, so they go as far as they can first.
        if any(self.rows[i][corner] for i in below):
            return False
        for j in range(corner + 1, self.width):
            if quotient := self.rows[corner][j] // pivot:
                self.add_column(corner, j, quotient)
        if any(self.rows[corner][corner + 1 :]):
            return False
        for i in below:
            if any(entry % pivot for entry in self.rows[i]):
                self.add_row(i, corner, ONE)
                return self.clear_around(corner)
        return True


def smith_form(matrix: MatrixLike) -> SmithForm:
    """Returns the Smith form of a matrix given as rows. Powers of D count as units."""
    work = _Elimination(matrix)
    pivots: list[Laurent] = []
    while work.move_pivot(corner := len(pivots)):
        if work.clear_around(corner):
            pivots.append(work.rows[corner][corner])
    return SmithForm(
        pivots=tuple(pivots),
        left=tuple(map(tuple, work.left)),
        right=tuple(map(tuple, work.right)),
        column_operations=tuple(work.column_operations),
    )


def rank(matrix: MatrixLike) -> int:
    return len(smith_form(matrix).pivots)


def determinant(matrix: MatrixLike) -> Laurent:
    """Returns the determinant of a square matrix, by Bareiss's fraction-free elimination."""
    rows = [list(row) for row in matrix]
    if any(len(row) != len(rows) for row in rows):
        raise ValueError("Only a square matrix has a determinant.")
    previous = ONE
    while rows:
        index = next((i for i, row in enumerate(rows) if row[0]), None)
        if index is None:
            return ZERO
        pivot, *rest = rows.pop(index)
        rows = [
            [(pivot * a + row[0] * b) // previous for a, b in zip(row[1:], rest, strict=True)]
            for row in rows
        ]
        previous = pivot
    return previous


def solve(matrix: MatrixLike, target: Sequence[Laurent]) -> tuple[Laurent, ...] | None:
    """Returns a finite v with `matrix` v^T = `target`^T, or None if there is none."""
    form = smith_form(matrix)
    reduced = [dot(row, target) for row in form.left]
    divided = [divmod(entry, pivot) for entry, pivot in zip(reduced, form.pivots, strict=False)]
    if any(reduced[len(divided) :]) or any(remainder for _, remainder in divided):
        return None
    quotients = [quotient for quotient, _ in divided]
    return tuple(dot(row[: len(quotients)], quotients) for row in form.right)


def inverse(matrix: MatrixLike) -> Matrix | None:
    """Returns the inverse, or None unless the matrix is square with a power of D as determinant."""
    form = smith_form(matrix)
    square = len(form.left) == len(form.right) == len(form.pivots)
    if not square or not all(pivot.is_unit for pivot in form.pivots):
        return None
    return multiply(form.right, form.left)
