"""The shapes of lifted product that keep within a search's limits."""

import functools
import itertools
import random
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

from qcc_ft.search.limits import Limits

_MAX_ROWS, _MAX_COLUMNS = 5, 10
# A column with one term gives words of low weight, whatever the delays.
MIN_COLUMN_TERMS = 2
_MAX_COLUMN_TERMS = 4
_MIN_FRAMES = 2


class Shape(NamedTuple):
    """A classical check matrix, less the places and the delays of its terms."""

    rows: int
    columns: int
    row_terms: int
    most_column_terms: int


class Plan(NamedTuple):
    """What a trial holds fixed: its two factors' shapes, its checks' memory and its ring."""

    a: Shape
    b: Shape
    memory: int
    frames: int


def frame_size(a: Shape, b: Shape) -> int:
    return a.columns * b.columns + a.rows * b.rows


def _rate(a: Shape, b: Shape) -> Fraction:
    return Fraction((a.columns - a.rows) * (b.columns - b.rows), frame_size(a, b))


def _shapes(most_row_terms: int, column_terms: int) -> Iterator[Shape]:
    """Each has rows as full as is allowed, and needs its heaviest kind of column."""
    for rows in range(1, _MAX_ROWS + 1):
        for columns in range(rows + 1, _MAX_COLUMNS + 1):
            row_terms = min(most_row_terms, column_terms * columns // rows)
            least = max(MIN_COLUMN_TERMS * columns, (column_terms - 1) * columns + 1)
            if rows * row_terms >= least:
                yield Shape(rows, columns, row_terms, column_terms)


@functools.lru_cache(maxsize=4)
def shape_pairs(limits: Limits) -> list[tuple[Shape, Shape]]:
    """A check has the terms of a row of one factor and of a column of the other.

    Raises:
        ValueError: No product keeps within the limits.
    """
    weight, rate = limits.max_weight, Fraction(limits.min_rate)
    heaviest = range(MIN_COLUMN_TERMS, _MAX_COLUMN_TERMS + 1)
    pairs = [
        (a, b)
        for of_a, of_b in itertools.product(heaviest, repeat=2)
        for a, b in itertools.product(_shapes(weight - of_b, of_a), _shapes(weight - of_a, of_b))
        if a <= b and _rate(a, b) >= rate and _MIN_FRAMES * frame_size(a, b) <= limits.max_qubits
    ]
    if not pairs:
        raise ValueError(
            f"No lifted product has rate {rate} or more, checks of weight {weight} or less, and a "
            f"ring of at most {limits.max_qubits} qubits. Lower min_rate, or raise max_weight or "
            "max_qubits."
        )
    return pairs


def random_plan(limits: Limits, rng: random.Random) -> Plan:
    """Low rates and all the memory are favoured, since they allow the greatest distances."""
    pairs = shape_pairs(limits)
    ((a, b),) = rng.choices(pairs, weights=[float(_rate(*pair) ** -3) for pair in pairs])
    longest = limits.max_qubits // frame_size(a, b)
    memory = rng.choice([limits.max_memory, rng.randint(0, limits.max_memory)])
    return Plan(a, b, memory, rng.randint(max(_MIN_FRAMES, 2 * longest // 3), longest))
