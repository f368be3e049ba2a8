"""Finds a good classical code of a given shape, by changing one term at a time.

A product's distance is seldom far from the lesser of its factors', and theirs are far quicker to
find. The searches here are too small to gain from `algebra/fault_search.py`'s arrays.
"""

import collections
import math
import random
from typing import NamedTuple

from qcc_ft.algebra.laurent import Laurent
from qcc_ft.search.plans import MIN_COLUMN_TERMS, Shape

# A climb ends after this many changes, or once its searches have tried this many errors.
_MAX_CHANGES = 600
_MAX_STEPS = 1_500_000


class Term(NamedTuple):
    row: int
    column: int
    delay: int


class Ring:
    """A classical code on a ring. Bit `column * frames + frame` of a word is one of its bits."""

    def __init__(self, terms: list[Term], shape: Shape, frames: int) -> None:
        self.steps = 0
        self._frames = frames
        self._syndromes = [0] * (shape.columns * frames)
        checks: list[set[int]] = [set() for _ in range(shape.rows * frames)]
        for row, column, delay in terms:
            for frame in range(frames):
                check, bit = row * frames + frame, column * frames + (frame + delay) % frames
                self._syndromes[bit] ^= 1 << check
                checks[check] ^= {bit}
        self._checks = [[(1 << b, self._syndromes[b]) for b in sorted(bits)] for bits in checks]
        self._heaviest = max(map(int.bit_count, self._syndromes))

    def count_words(self, weight: int, enough: float = math.inf) -> int:
        """Counts words up to this weight that hold frame 0 of the first column that they use.

        It includes all that have no lighter word inside them, and stops once it is past `enough`.
        """
        checks, heaviest, found, steps = self._checks, self._heaviest, 0, 0

        def grow(lit: int, barred: int, room: int) -> None:
            nonlocal found, steps
            steps += 1
            for bit, syndrome in checks[lit.bit_length() - 1]:
                if not barred & bit and found <= enough:
                    barred |= bit
                    if not (left := lit ^ syndrome):
                        found += 1
                    elif left.bit_count() <= heaviest * (room - 1):
                        grow(left, barred, room - 1)

        for first in range(0, len(self._syndromes), self._frames):
            if not self._syndromes[first]:
                found += 1
            elif weight > 1:
                grow(self._syndromes[first], (2 << first) - 1, weight - 1)
        self.steps += steps
        return found

    def merit(self, max_distance: int, to_beat: tuple[int, int] = (1, 0)) -> tuple[int, int]:
        """The distance, and minus the count of words there. Below `to_beat`, any lower pair."""
        distance, count = to_beat
        if distance > 1 and self.count_words(distance - 1, 0):
            return 0, 0
        for weight in range(distance, max_distance + 1):
            enough = -count if count and weight == distance else math.inf
            if found := self.count_words(weight, enough):
                return weight, -found
        return max_distance + 1, 0


def _dealt(shape: Shape, max_delay: int, rng: random.Random) -> list[Term]:
    columns = [*range(shape.columns)] * MIN_COLUMN_TERMS
    spare = [*range(shape.columns)] * (shape.most_column_terms - MIN_COLUMN_TERMS)
    columns += rng.sample(spare, shape.rows * shape.row_terms - len(columns))
    # Dealing sorted columns round the rows gives the fewest entries with two terms.
    return [
        Term(place % shape.rows, column, rng.randint(0, max_delay))
        for place, column in enumerate(sorted(columns))
    ]


def _changed(terms: list[Term], shape: Shape, max_delay: int, rng: random.Random) -> list[Term]:
    """Gives a term a new delay, and sometimes another's column, within the shape's weights."""
    terms = terms.copy()
    one, other = rng.sample(range(len(terms)), 2)
    mine, theirs = terms[one].column, terms[other].column
    terms[one] = terms[one]._replace(delay=rng.randint(0, max_delay))
    if rng.random() < 0.25:
        counts = collections.Counter(term.column for term in terms)
        terms[one] = terms[one]._replace(column=theirs)
        if counts[mine] == MIN_COLUMN_TERMS or counts[theirs] == shape.most_column_terms:
            terms[other] = terms[other]._replace(column=mine)
    return terms


def find_factor(
    shape: Shape, *, max_delay: int, frames: int, max_distance: int, rng: random.Random
) -> list[list[Laurent]]:
    """Returns the check matrix with the greatest distance met, and then the fewest light words."""
    terms = _dealt(shape, max_delay, rng)
    best, steps = Ring(terms, shape, frames).merit(max_distance), 0
    for _ in range(_MAX_CHANGES):
        if steps > _MAX_STEPS or best[0] > max_distance:
            break
        if (changed := _changed(terms, shape, max_delay, rng)) == terms:
            continue
        ring = Ring(changed, shape, frames)
        # Ties are taken too, so that the climb can cross a plateau.
        if (merit := ring.merit(max_distance, best)) >= best:
            terms, best = changed, merit
        steps += ring.steps
    return [
        [
            Laurent.from_exponents(term.delay for term in terms if term[:2] == (row, column))
            for column in range(shape.columns)
        ]
        for row in range(shape.rows)
    ]
