"""Finds the light logical operators by trying sets of qudits, at a cost that does not grow with N.

A set grows from left to right, with the group of errors on it that pass the checks behind it. It
is dropped once all of those spare one of its qudits, since a smaller set then holds them.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from qcc_ft.qudits.algebra.pauli import QuditPauli, readings
from qcc_ft.qudits.algebra.span import Rows, Span, blend
from qcc_ft.trellis.bounds import DistanceBounds, Limits

# What applying one check to one set costs, in the steps of `Limits`.
_STEPS_FOR_A_CHECK = 300

Group = list[list[int]]


class OutOfWork(Exception):
    """The search has used up its steps."""


class Found(NamedTuple):
    """A set of qudits, some logical operators on it, and how many it holds in all."""

    qudits: tuple[int, ...]
    operators: tuple[QuditPauli, ...]
    number: int


def _passing(group: Group, check: Sequence[int], modulus: int) -> Group:
    """Generators of the subgroup on which the check reads 0."""
    kept: Group = []
    pivot, lead = None, 0
    for error in group:
        value = sum(map(int.__mul__, error, check)) % modulus
        if value and pivot is None:
            pivot, lead = error, value
            continue
        if value and pivot is not None:
            if t := blend(lead, value, modulus):
                pivot = [(a + t * b) % modulus for a, b in zip(pivot, error, strict=True)]
                lead = (lead + t * value) % modulus
            common = math.gcd(lead, modulus)
            t = value // common * pow(lead // common, -1, modulus // common)
            error = [(b - t * a) % modulus for a, b in zip(pivot, error, strict=True)]
        if any(error):
            kept.append(error)
    if pivot is not None and (common := math.gcd(lead, modulus)) > 1:
        kept.append([a * (modulus // common) % modulus for a in pivot])
    return kept


class _Sets:
    """The search among errors made of some letters. Each qudit has an unknown for each letter."""

    def __init__(self, checks: Rows, dimension: int, letters: str) -> None:
        self._dimension, self._each = dimension, len(letters)
        length = checks.shape[1] // 2
        self.parts = ["XZ".index(letter) for letter in letters]
        table = readings(checks, dimension).reshape(length, 2, -1)[:, self.parts]
        table = table.reshape(length * self._each, -1).T
        # With distinct last qudits, the checks end as early as any could. They are in that order.
        table = Span(table[:, ::-1], dimension).rows()[::-1, ::-1].reshape(-1, length, self._each)
        self._entries: list[dict[int, list[int]]] = []
        self._touching: list[set[int]] = [set() for _ in range(length)]
        for index, row in enumerate(table):
            used = np.flatnonzero(row.any(axis=1)).tolist()
            self._entries.append(dict(zip(used, row[used].tolist(), strict=True)))
            for qudit in used:
                self._touching[qudit].add(index)
        self._lasts = [max(entries) for entries in self._entries]
        self._blank = [0] * self._each
        self.steps = math.inf

    def holding_errors(self, root: int, weight: int) -> Iterator[tuple[int, ...]]:
        """The connected sets that start at `root`, and whose undetected errors spare no qudit."""
        return self._grow((), [], [], root, weight)

    def _grow(
        self, qudits: tuple[int, ...], group: Group, ahead: list[int], new: int, weight: int
    ) -> Iterator[tuple[int, ...]]:
        each, size = self._each, len(qudits) * self._each
        qudits = (*qudits, new)
        group = [error + self._blank for error in group]
        group += [[int(at == size + part) for at in range(size + each)] for part in range(each)]
        ahead = sorted(self._touching[new].union(ahead))
        following = new + 1
        for done, check in enumerate(ahead):
            if len(qudits) < weight:
                for qudit in range(following, self._lasts[check] + 1):
                    is_joined = not self._touching[qudit].isdisjoint(ahead[done:])
                    if is_joined or len(qudits) + 1 < weight:
                        yield from self._grow(qudits, group, ahead[done:], qudit, weight)
                following = max(following, self._lasts[check] + 1)
            self.steps -= _STEPS_FOR_A_CHECK
            if self.steps < 0:
                raise OutOfWork
            entries = self._entries[check]
            row = [value for qudit in qudits for value in entries.get(qudit, self._blank)]
            group = _passing(group, row, self._dimension)
            used = list(map(any, zip(*group, strict=True)))
            if not group or not all(any(used[at : at + each]) for at in range(0, len(used), each)):
                return
        if len(qudits) == weight:
            yield qudits


class LightErrors:
    """The logical operators of a block, a weight at a time.

    Args:
        checks: What a logical operator commutes with.
        tests: An error is harmless if it commutes with these too.
        dimension: N.
        letters: "XZ", or one letter to allow that alone.
    """

    def __init__(self, checks: Rows, tests: Rows, dimension: int, letters: str = "XZ") -> None:
        self._dimension, self._letters = dimension, letters
        self._checks, self._tests = readings(checks, dimension), readings(tests, dimension)
        is_css = not (checks[:, 0::2].any(axis=1) & checks[:, 1::2].any(axis=1)).any()
        # In a CSS code, the X part or the Z part of a logical operator is itself one.
        self._searches = [
            _Sets(checks, dimension, own) for own in (letters if is_css else [letters])
        ]

    def of_weight(self, weight: int, roots: range, steps: float = math.inf) -> Iterator[Found]:
        """Yields the sets of this size that start in `roots` and hold a logical operator.

        Sets that hold a lighter one may be left out.
        """
        seen = set()
        for search in self._searches:
            search.steps = steps
            for root in roots:
                for qudits in search.holding_errors(root, weight):
                    if qudits not in seen and (found := self._on(qudits)).number:
                        yield found
                    seen.add(qudits)

    def _on(self, qudits: tuple[int, ...]) -> Found:
        columns = [2 * qudit + "XZ".index(letter) for qudit in qudits for letter in self._letters]
        group: Group = np.eye(len(columns), dtype=np.int64).tolist()
        spans = []
        for table in (self._checks[columns], self._tests[columns]):
            for check in table.T[table.any(axis=0)].tolist():
                group = _passing(group, check, self._dimension)
            spans.append(Span(np.array(group, np.int64).reshape(-1, len(columns)), self._dimension))
        undetected, harmless = spans
        operators = []
        for error in undetected.rows():
            if error not in harmless:
                row = np.zeros(2 * (qudits[-1] + 1 - qudits[0]), np.int64)
                row[np.array(columns) - 2 * qudits[0]] = error
                operators.append(QuditPauli.from_row(row, self._dimension, qudits[0]))
        return Found(qudits, tuple(operators), undetected.size - harmless.size)


class DistanceSearch:
    """Tries one weight after another, and remembers how far it got.

    Args:
        of_weight: Takes a weight and the steps allowed, as `LightErrors.of_weight` does.
        known: Some logical operators, or none if there are none at all.
    """

    def __init__(
        self, of_weight: Callable[[int, float], Iterator[Found]], known: Iterable[QuditPauli]
    ) -> None:
        self._of_weight = of_weight
        self._witness: Any = min(known, key=lambda pauli: pauli.weight, default=None)
        self._weight, self._number, self._failed_at = 1, 0, 0.0

    def bounds(self, limits: Limits) -> DistanceBounds | None:
        if self._witness is None:
            return None
        last = limits.max_weight or math.inf
        while not self._number and self._weight <= last and limits.work > self._failed_at:
            number = 0
            try:
                for found in self._of_weight(self._weight, limits.work):
                    self._witness = self._witness if number else found.operators[0]
                    number += found.number
            except OutOfWork:
                self._failed_at = limits.work
                break
            self._number = number
            self._weight += not number
        return DistanceBounds(self._weight, self._witness, self._number or None)


def exact(bounds: DistanceBounds, *, counted: bool = False) -> DistanceBounds:
    if bounds.distance is None or (counted and bounds.multiplicity is None):
        raise ValueError(
            f"The distance is {bounds}, and trying every set of {bounds.lower_bound} qudits takes "
            "too long. distance_bounds() gives these bounds, and may close them with more effort."
        )
    return bounds
