"""How often each symptom occurred, summed over the explanations near the decoder's own.

An explanation is near if it comes from the decoder's by rewriting single symptoms, and disjoint
pairs of them. The sum over these is a sum over matchings, which belief propagation does well.
"""

from typing import NamedTuple

import numpy as np

from qcc_ft.estimation.rewrites import Rewriter, Ways
from qcc_ft.estimation.symptoms import Floats, Indices

_PROPAGATION_ROUNDS = 4


class Counts(NamedTuple):
    """For each symptom, the sum over the shots of its posterior, and of the posterior squared."""

    expected: Floats
    squares: Floats


class Explanations:
    """The decoder's explanations of distinct shots, with their rewrites.

    Args:
        rewriter: For the model's symptoms.
        chosen: For each shot, its symptoms in ascending order.
        repeats: How often each shot was recorded.
    """

    def __init__(self, rewriter: Rewriter, chosen: list[Indices], repeats: Indices) -> None:
        sizes = np.array([len(symptoms) for symptoms in chosen], np.int64)
        self._singles = rewriter.singles
        self._symptoms = np.concatenate([np.zeros(0, np.int64), *chosen])
        self._repeats = np.repeat(repeats, sizes).astype(np.float64)

        later = np.repeat(np.cumsum(sizes), sizes) - np.arange(sizes.sum()) - 1
        links = [np.zeros((2, 0), np.int64)]
        for gap in range(1, sizes.max(initial=0)):
            left = np.flatnonzero(later >= gap)
            left = left[rewriter.are_near(self._symptoms[left], self._symptoms[left + gap])]
            links.append(np.stack([left, left + gap]))
        ends = np.concatenate(links, axis=1)
        firsts, seconds = self._symptoms[ends]
        pairs, pair_of = np.unique(firsts << 32 | seconds, return_inverse=True)
        self._num_pairs = len(pairs)
        self._doubles = rewriter.of_pairs(pairs >> 32, pairs & 0xFFFFFFFF)
        has_ways = np.bincount(self._doubles.owners, minlength=len(pairs))[pair_of] > 0
        self._ends, self._pair_of = ends[:, has_ways], pair_of[has_ways]

    def counts(self, rates: Floats) -> Counts:
        """The E-step, at these rates of the symptoms."""
        odds = np.append(rates / (1 - rates), 1.0)
        alone, alone_shares = _totals(self._singles, odds, len(rates))
        together, together_shares = _totals(self._doubles, odds, self._num_pairs)
        gains = together[self._pair_of] / alone[self._symptoms[self._ends]].prod(axis=0)
        matched, free = self._match(gains)
        sums = np.zeros((2, len(odds)))
        for ways, shares, owner_of, chance, repeats, size in (
            (self._singles, alone_shares, self._symptoms, free, self._repeats, len(rates)),
            (
                self._doubles,
                together_shares,
                self._pair_of,
                matched,
                self._repeats[self._ends[0]],
                self._num_pairs,
            ),
        ):
            for power in (1, 2):
                by_owner = np.bincount(owner_of, repeats * chance**power, size)
                by_way = by_owner[ways.owners] * shares**power
                for symptoms in (ways.firsts, ways.seconds):
                    sums[power - 1] += np.bincount(symptoms, by_way, len(odds))
        return Counts(*sums[:, :-1])

    def _match(self, gains: Floats) -> tuple[Floats, Floats]:
        """The chance that each pair is rewritten, and that each symptom is in no such pair."""
        ends, size = self._ends, len(self._symptoms)
        # spare[side, link]: the chance that this end is free, were the link not there.
        spare = np.ones(ends.shape)
        for _ in range(_PROPAGATION_ROUNDS):
            offers = gains * spare[::-1]
            others = np.bincount(ends.ravel(), offers.ravel(), size)[ends] - offers
            spare = 1 / (1 + np.maximum(others, 0))
        offers = gains * spare[::-1]
        free = 1 / (1 + np.bincount(ends.ravel(), offers.ravel(), size))
        return (offers * free[ends]).mean(axis=0), free


def _totals(ways: Ways, odds: Floats, size: int) -> tuple[Floats, Floats]:
    """The summed odds of each target's ways, and each way's share of that."""
    own = odds[ways.firsts] * odds[ways.seconds]
    totals = np.bincount(ways.owners, own, size).astype(np.float64)
    return totals, own / totals[ways.owners]
