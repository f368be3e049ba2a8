"""Finite-depth encoders for commuting rows, by Euclid's algorithm, after Grassl and Rötteler."""

import contextlib
import functools
import random
from collections.abc import Sequence

from qcc_ft.algebra import smith
from qcc_ft.algebra.laurent import ZERO, Laurent
from qcc_ft.algebra.shift_gates import PauliRow, ShiftGate, gates_per_frame, simplified

# The gate count depends on arbitrary choices, so several are tried, until this many gates are met.
_SEARCH_GATES = 4000
_SEARCH_TRIES = 100
# Degrees can grow exponentially in the number of rows. A try is given up past this many gates a
# frame, or once an entry's span exceeds that of the rows it began with by this much.
MAX_GATES_PER_FRAME = 1000
MAX_GROWTH = 48


class _RunawayError(ValueError):
    pass


class _Reduction:
    """Rows on their way to single qubits, with the gates so far."""

    def __init__(self, rows: Sequence[PauliRow], seed: int = 0) -> None:
        self.rows = list(rows)
        self.gates: list[ShiftGate] = []
        self.live = list(range(len(rows[0].x)))
        self.random = random.Random(seed)
        self._count = 0
        self._max_span = MAX_GROWTH + max(entry.span for row in rows for entry in row.entries)

    def apply(self, gate: ShiftGate) -> None:
        self.gates.append(gate)
        self._count += gate.f.weight
        i, j = gate.first, gate.second
        for index, row in enumerate(self.rows):
            if row.z[i] or row.x[i] or row.z[j] or row.x[j]:
                self.rows[index] = row = row.after([gate])
                longest = max(entry.span for entry in (row.z[i], row.x[i], row.z[j], row.x[j]))
                if longest > self._max_span or self._count > MAX_GATES_PER_FRAME:
                    raise _RunawayError(
                        f"This matrix needs more than the limit of {MAX_GATES_PER_FRAME:,} gates a "
                        f"frame, or of degree {self._max_span}. Use a smaller one."
                    )

    def gather_x(self, index: int) -> int:
        """Brings a row's X half into one live column with CX gates, and returns the column."""
        while True:
            x = self.rows[index].x
            pivot, *others = sorted(
                (j for j in self.live if x[j]), key=lambda j: (x[j].span, self.random.random())
            )
            if not others:
                return pivot
            for j in others:
                self.apply(ShiftGate("CX", pivot, j, x[j] // x[pivot]))

    def isolate(self, index: int) -> int:
        """Turns a row with no common factor into X on one qubit, and returns the column."""
        pivot = None
        while True:
            z, x = self.rows[index].z, self.rows[index].x
            others = [j for j in self.live if j != pivot and (z[j] or x[j])]
            if pivot is not None and not others:
                break
            for j in others:
                if z[j] and (not x[j] or self.random.random() < 0.5):
                    self.apply(ShiftGate("H", j))
            pivot = self.gather_x(index)
            if self.rows[index].x[pivot].is_unit:
                break
        self.clear(index, pivot)
        return pivot

    def clear(self, index: int, pivot: int) -> None:
        """Leaves X on `pivot` alone. Its X entry is a unit, or the other columns are clear."""
        for j in self.live:
            row = self.rows[index]
            for name, entry in (("CX", row.x[j]), ("CZ", row.z[j])):
                if j != pivot and entry:
                    self.apply(ShiftGate(name, pivot, j, entry // row.x[pivot]))
        # The row commutes with its shifts, so both entries are symmetric about one frame.
        while z := self.rows[index].z[pivot]:
            x = self.rows[index].x[pivot]
            if not x or z.span < x.span:
                self.apply(ShiftGate("H", pivot))
            elif z.span == x.span:
                self.apply(ShiftGate("S", pivot))
            else:
                self.apply(ShiftGate("CZ", pivot, pivot, Laurent(1, (z.span - x.span) // 2)))

    def make_basic(self, index: int) -> bool:
        """Divides a row's live entries by their common factor. False if they are all zero."""
        row = self.rows[index]
        z, x = ([f if j in self.live else ZERO for j, f in enumerate(h)] for h in (row.z, row.x))
        factor = functools.reduce(Laurent.gcd, z + x)
        if factor:
            self.rows[index] = PauliRow(*(tuple(f // factor for f in half) for half in (z, x)))
        return bool(factor)


def reducing_gates(
    generators: Sequence[PauliRow], logicals: Sequence[tuple[PauliRow, PauliRow]] = ()
) -> list[ShiftGate] | None:
    """Returns finite-depth gates that decode a convolutional code. Reversed, they encode it.

    The gates turn `generators`, which must commute under all shifts, into products of Z on as many
    columns as their rank, and each (X, Z) pair of `logicals` into X and Z on one other qubit, up
    to Z on those columns. The same rows always give the same gates, or None if every try ran
    past the limits.
    """
    rows = [*generators, *(row for pair in logicals for row in pair)]
    found, spent = [], 0
    for seed in range(_SEARCH_TRIES):
        work = _Reduction(rows, seed)
        with contextlib.suppress(_RunawayError):
            found.append(_reduce(work, len(generators)))
        if (spent := spent + gates_per_frame(work.gates)) > _SEARCH_GATES:
            break
    return min(found, key=gates_per_frame, default=None)


def _reduce(work: _Reduction, num_generators: int) -> list[ShiftGate]:
    for index in sorted(range(num_generators), key=lambda _: work.random.random()):
        if work.make_basic(index):
            pivot = work.isolate(index)
            work.apply(ShiftGate("H", pivot))
            work.live.remove(pivot)
    for index in range(num_generators, len(work.rows), 2):
        pivot = work.isolate(index + 1)
        work.apply(ShiftGate("H", pivot))
        work.clear(index, pivot)
        work.live.remove(pivot)
    return simplified(work.gates)


def mixing_gates(matrix: smith.MatrixLike) -> list[ShiftGate]:
    """Returns gates that map the basis state u(D) to u(D) `matrix`, a matrix of full rank.

    Each row is first moved in time so that the gates can run in stream order. They include MUL
    exactly when the determinant is not a power of D.
    """
    work = _Reduction([PauliRow((ZERO,) * len(row), tuple(row)) for row in matrix])
    for index in range(len(matrix)):
        pivot = work.gather_x(index)
        if pivot != index:
            work.apply(ShiftGate("SWAP", index, pivot))
        work.live.remove(index)
    triangle = [[f.shifted(-row.x[i].high) for f in row.x] for i, row in enumerate(work.rows)]
    gates = []
    for j, row in enumerate(triangle):
        if not row[j].is_unit:
            gates.append(ShiftGate("MUL", j, f=row[j]))
        gates += [ShiftGate("CX", i, j, triangle[i][j]) for i in range(j + 1, len(triangle))]
    return simplified(gates + work.gates[::-1])
