"""Spans of vectors over Z_N, for prime and composite N alike."""

import functools
import heapq
import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Rows = NDArray[np.int64]


class _Row(NamedTuple):
    """A vector that is 0 outside `start : start + len(values)`, and not at either end of that."""

    start: int
    values: Rows

    @property
    def stop(self) -> int:
        return self.start + len(self.values)


def _trimmed(start: int, values: Rows) -> _Row | None:
    used = values.nonzero()[0]
    return _Row(start + int(used[0]), values[used[0] : used[-1] + 1]) if len(used) else None


def _plus(row: _Row, factor: int, other: _Row, modulus: int) -> _Row | None:
    """For two rows with the same start."""
    total = np.zeros(max(len(row.values), len(other.values)), np.int64)
    total[: len(row.values)] = row.values
    total[: len(other.values)] += factor * other.values
    return _trimmed(row.start, total % modulus)


@functools.cache
def normaliser(value: int, modulus: int) -> int:
    """The unit that turns `value` into gcd(value, modulus)."""
    goal = math.gcd(value, modulus) % modulus
    units = (unit for unit in range(1, modulus) if math.gcd(unit, modulus) == 1)
    return next(unit for unit in units if unit * value % modulus == goal)


@functools.cache
def blend(first: int, second: int, modulus: int) -> int:
    """The least t for which first + t second generates both."""
    goal = math.gcd(first, second, modulus)
    return next(t for t in range(modulus) if math.gcd(first + t * second, modulus) == goal)


def prime_powers(modulus: int) -> list[tuple[int, int]]:
    """Each prime factor, with its highest power that divides the modulus."""
    primes = [p for p in range(2, modulus + 1) if modulus % p == 0]
    primes = [p for p in primes if all(p % smaller for smaller in primes if smaller < p)]
    return [(p, math.gcd(modulus, p**modulus)) for p in primes]


def digits(size: int, modulus: int) -> int | float:
    """The logarithm to the base `modulus`, as an int if it is whole."""
    exact = math.log(size) / math.log(modulus)
    return round(exact) if modulus ** round(exact) == size else round(exact, 6)


class Span:
    """The span of some rows, in Howell's echelon form.

    So each member that is 0 before some column is a sum of the rows that start there or later,
    and each member is one sum of the rows with factors below their `orders`. Of the rows that
    could be a pivot the shortest is taken, which keeps a banded matrix banded.

    Attributes:
        pivots: The column where each row starts, ascending.
        orders: The modulus over each row's first entry.
    """

    def __init__(self, rows: Rows, modulus: int) -> None:
        self.modulus, self.width = modulus, rows.shape[1]
        self._rows: dict[int, _Row] = {}
        waiting: dict[int, list[_Row]] = {}
        columns: list[int] = []

        def put(row: _Row | None) -> None:
            if row is not None:
                if row.start not in waiting:
                    heapq.heappush(columns, row.start)
                waiting.setdefault(row.start, []).append(row)

        for given in rows:
            put(_trimmed(0, given % modulus))
        while columns:
            rivals = waiting.pop(heapq.heappop(columns))
            rivals.sort(key=lambda row: (math.gcd(row.values[0], modulus), row.stop))
            pivot, *others = rivals
            for other in others:
                if factor := blend(int(pivot.values[0]), int(other.values[0]), modulus):
                    pivot = _plus(pivot, factor, other, modulus) or pivot
            unit = normaliser(int(pivot.values[0]), modulus)
            pivot = self._rows[pivot.start] = _Row(pivot.start, pivot.values * unit % modulus)
            lead = int(pivot.values[0])
            for other in others:
                put(_plus(other, -(other.values[0] // lead), pivot, modulus))
            if lead > 1:
                put(_trimmed(pivot.start, pivot.values * (modulus // lead) % modulus))
        self.pivots = list(self._rows)
        self.orders = [modulus // int(row.values[0]) for row in self._rows.values()]

    @property
    def size(self) -> int:
        return math.prod(self.orders)

    def size_from(self, column: int) -> int:
        """How many members are 0 before this column."""
        return math.prod(o for at, o in zip(self.pivots, self.orders, strict=True) if at >= column)

    def rows(self, first_column: int = 0) -> Rows:
        """The rows that start at or after a column, less the columns before it."""
        kept = [row for row in self._rows.values() if row.start >= first_column]
        dense = np.zeros((len(kept), self.width - first_column), np.int64)
        for line, row in zip(dense, kept, strict=True):
            line[row.start - first_column : row.stop - first_column] = row.values
        return dense

    def reduced(self, vector: Rows, *, until: int | None = None, grow: bool = True) -> Rows:
        """Clears leading entries for as long as the span can, but none from the column `until`.

        Unless `grow`, it stops before a step that would move the vector's end to the right.
        """
        rest = _trimmed(0, vector % self.modulus)
        while rest and (until is None or rest.start < until):
            row = self._rows.get(rest.start)
            if not row or rest.values[0] % row.values[0] or not (grow or row.stop <= rest.stop):
                break
            rest = _plus(rest, -(rest.values[0] // row.values[0]), row, self.modulus)
        dense = np.zeros(self.width, np.int64)
        if rest:
            dense[rest.start : rest.stop] = rest.values
        return dense

    def __contains__(self, vector: Rows) -> bool:
        return not self.reduced(vector).any()

    @functools.cached_property
    def mirrored(self) -> "Span":
        """The same span with its columns in reverse."""
        return Span(self.rows()[:, ::-1], self.modulus)

    def shortened(self, vector: Rows) -> Rows:
        """Adds members that trim the vector at either end."""
        return self.mirrored.reduced(self.reduced(vector, grow=False)[::-1], grow=False)[::-1]

    def canonical_rows(self) -> Rows:
        """Rows that depend on the span alone."""
        rows = self.rows()
        for index, column in enumerate(self.pivots):
            factors = rows[:index, column] // rows[index, column]
            rows[:index] = (rows[:index] - np.outer(factors, rows[index])) % self.modulus
        return rows

    def members(self, columns: Iterable[int] | None = None) -> NDArray[np.uint8]:
        """Lists some columns of every member. The zero vector comes first."""
        rows = self.rows() if columns is None else self.rows()[:, list(columns)]
        listed = np.zeros((1, rows.shape[1]), np.uint8)
        for row, order in zip(rows[::-1], self.orders[::-1], strict=True):
            multiples = (np.arange(order)[:, None] * row % self.modulus).astype(np.uint8)
            listed = (multiples[:, None] + listed).reshape(order * len(listed), -1) % self.modulus
        return listed


class LinearMap:
    """The map that takes each of `inputs` to the same row of `outputs`."""

    def __init__(self, inputs: Rows, outputs: Rows, modulus: int) -> None:
        self._split = outputs.shape[1]
        self._graph = Span(np.hstack([outputs, inputs]), modulus)

    def kernel(self) -> Rows:
        return self._graph.rows(self._split)

    def preimage(self, output: Rows) -> Rows | None:
        padded = np.pad(output, (0, self._graph.width - self._split))
        rest = self._graph.reduced(padded, until=self._split)
        return None if rest[: self._split].any() else -rest[self._split :] % self._graph.modulus


def combined(factors: Rows, rows: Rows, modulus: int) -> Rows:
    """The matrix product. Floats are exact here, and far quicker than integers."""
    return (factors.astype(np.float64) @ rows.astype(np.float64)).astype(np.int64) % modulus
