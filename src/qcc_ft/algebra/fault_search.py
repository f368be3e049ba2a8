"""Finds every small set of faults that lights no detector and flips an observable.

Detectors are ranked from rarest to commonest, and faults sorted by their first detector. A set
grows from its first fault: the first detector still lit must be put out by some later fault. The
last two faults meet in the middle. Either one of them starts at the first lit detector, and the
other is looked up by hash; or they share their first detector, and are in a table of such pairs.
"""

import itertools
from collections.abc import Collection, Iterator, Sequence

import numpy as np

# Rows handled in one NumPy call, and rows kept at each depth when estimating the work.
_CHUNK = 1 << 15
_SAMPLE = 1 << 11
_MAX_PAIRS = 20_000_000
_MAX_CELLS = 200_000_000


class OutOfWork(Exception):
    """The search spent its budget."""


class _Table:
    """Sets of faults, looked up by the hash of their detectors."""

    def __init__(self, members: np.ndarray, hashes: np.ndarray, flips: np.ndarray) -> None:
        keys = np.bitwise_xor.reduce(hashes[members], axis=1)
        order = np.argsort(keys, kind="stable")
        self._keys, self._members = keys[order], members[order]
        self._flips = np.bitwise_xor.reduce(flips[self._members], axis=1)
        # Marks the first of each run of equal keys that differ in their observables.
        differs = (self._keys[1:] == self._keys[:-1]) & (self._flips[1:] != self._flips[:-1])
        self._mixed = np.zeros(len(keys), bool)
        self._mixed[np.searchsorted(self._keys, self._keys[1:][differs])] = True
        bits = min(27, len(keys).bit_length() + 4)
        self._shift = np.uint64(64 - bits)
        self._present = np.zeros(1 << bits, bool)
        self._present[keys >> self._shift] = True

    def completions(self, keys: np.ndarray, flips: np.ndarray) -> Iterator[tuple[int, list[int]]]:
        """Yields (row, faults) where the faults have that row's detectors but other observables."""
        rows = np.flatnonzero(self._present[(keys >> self._shift).view(np.int64)])
        found = np.minimum(np.searchsorted(self._keys, keys[rows]), len(self._keys) - 1)
        differs = self._mixed[found] | (self._flips[found] != flips[rows])
        hit = (self._keys[found] == keys[rows]) & differs
        for row, first in zip(rows[hit].tolist(), found[hit].tolist(), strict=True):
            for entry in range(first, np.searchsorted(self._keys, keys[row], side="right")):
                if self._flips[entry] != flips[row]:
                    yield row, self._members[entry].tolist()


def _padded(rows: Sequence[Sequence[int]], padding: int) -> np.ndarray:
    lengths = np.fromiter(map(len, rows), np.int64, len(rows))
    width = int(lengths.max(initial=0)) + 1
    if width * len(rows) > _MAX_CELLS:
        raise ValueError(
            f"There are {len(rows):,} faults, some with {width - 1:,} symptoms, which is "
            "too many to search. Use fewer rounds or a shorter code."
        )
    table = np.full((len(rows), width), padding, np.int32)
    table[np.arange(width) < lengths[:, None]] = list(itertools.chain.from_iterable(rows))
    return table


def _linear_hashes(table: np.ndarray, count: int, rng: np.random.Generator) -> np.ndarray:
    """XORs a word for each index below `count`. Up to 64 indices, this loses nothing."""
    words = np.zeros(count + 1, np.uint64)
    words[:count] = rng.integers(0, 1 << 64, count, np.uint64)
    if count <= 64:
        # Distinct lowest bits make the words independent.
        words[:count] = (words[:count] | np.uint64(1)) << np.arange(count, dtype=np.uint64)
    hashes = np.zeros(len(table), np.uint64)
    for column in table.T:
        hashes ^= words[column]
    return hashes


class FaultSearch:
    """Enumerates candidates by hash, so the caller must confirm each one.

    Attributes:
        work: The steps spent by the latest search or estimate, each about ten nanoseconds.
    """

    def __init__(
        self,
        detectors: Sequence[Sequence[int]],
        observables: Sequence[Sequence[int]],
        *,
        seeds: Collection[int] | None = None,
    ) -> None:
        """Takes each fault's detectors and observables.

        Given `seeds`, sets of two or more faults are sought only if they touch such a detector.
        """
        self.work = 0.0
        self._rng = np.random.default_rng(0)
        self._none = 1 + max((max(row) for row in detectors if row), default=0)
        table = _padded(detectors, self._none)
        degrees = np.bincount(table.ravel(), minlength=self._none + 1)
        degrees[self._none] = table.size + 1
        is_seed = np.arange(self._none + 1) < self._none
        if seeds is not None:
            is_seed &= np.isin(np.arange(self._none + 1), list(seeds))
        degrees[~is_seed] += table.size + 1
        ranks = np.argsort(np.argsort(degrees, kind="stable")).astype(np.int32)
        table = np.sort(ranks[table], axis=1)
        self._original = np.argsort(table[:, 0], kind="stable")
        self._detectors = table[self._original]
        self._hashes = _linear_hashes(self._detectors, self._none, self._rng)
        count = 1 + max((max(row) for row in observables if row), default=0)
        self._flips = _linear_hashes(_padded(observables, count), count, self._rng)[self._original]

        # The faults that start at each detector, and those that touch it.
        size = len(table)
        self._starts = np.searchsorted(self._detectors[:, 0], np.arange(self._none + 2))
        self._roots = size if seeds is None else int(self._starts[is_seed.sum()])
        faults, columns = np.nonzero(self._detectors != self._none)
        self._touching = np.sort(self._detectors[faults, columns].astype(np.int64) * size + faults)
        self._singles = _Table(np.arange(size)[:, None], self._hashes, self._flips)
        self._pairs: _Table | None = None
        self._budget = np.inf
        self._is_estimate = False

    def estimate(self, weight: int) -> float:
        """Returns about how many steps it takes to try all sets of this weight."""
        sizes = np.diff(self._starts)
        if weight > 3 and (sizes * (sizes - 1) // 2).sum() > _MAX_PAIRS:
            return np.inf
        self._is_estimate = True
        for _ in self.candidates(weight, np.inf):
            pass
        self._is_estimate = False
        return self.work

    def candidates(self, weight: int, budget: float) -> Iterator[list[int]]:
        """Yields sets of faults, among them each logical error with no undetected part.

        Raises:
            OutOfWork: More than `budget` steps were needed.
        """
        self.work, self._budget = 0.0, budget
        size = self._roots
        if weight == 1:
            silent = (self._detectors[:, 0] == self._none) & (self._flips != 0)
            yield from ([fault] for fault in self._original[silent].tolist())
            return
        # Late faults have few to combine with, so a logical error among them is found soonest.
        for _, steps, scale in self._ranges(np.zeros(1, np.int64), np.array([size]), 1.0):
            for part in np.array_split(size - 1 - steps, 1 if self._is_estimate else 32):
                for faults in self._grow(part[:, None], self._detectors[part], weight - 1, scale):
                    yield self._original[faults].tolist()

    def _ranges(
        self, starts: np.ndarray, stops: np.ndarray, scale: float
    ) -> Iterator[tuple[np.ndarray, np.ndarray, float]]:
        """Yields chunks of (row, each number in the row's range), and what one stands for."""
        counts = np.maximum(stops - starts, 0)
        ends = np.cumsum(counts)
        total = int(counts.sum())
        if self._is_estimate and total > _SAMPLE:
            picks = self._rng.integers(0, total, _SAMPLE)
            rows = np.searchsorted(ends, picks, side="right")
            yield rows, stops[rows] - ends[rows] + picks, scale * total / _SAMPLE
            return
        for low in range(0, total, _CHUNK):
            high = min(low + _CHUNK, total)
            first, last = np.searchsorted(ends, [low, high - 1], side="right")
            taken = np.diff(np.minimum(ends[first : last + 1], high), prepend=low)
            rows = np.repeat(np.arange(first, last + 1), taken)
            yield rows, (stops - ends)[rows] + np.arange(low, high), scale

    def spend(self, steps: float) -> None:
        """Charges steps to the budget of the search under way."""
        self.work += steps
        if self.work > self._budget:
            raise OutOfWork

    def _look_up(
        self, table: _Table, keys: np.ndarray, flips: np.ndarray, scale: float
    ) -> Iterator[tuple[int, list[int]]]:
        self.spend(3 * scale * len(keys))
        return iter(()) if self._is_estimate else table.completions(keys, flips)

    def _pair_table(self) -> _Table:
        if self._is_estimate:
            return self._singles
        if self._pairs is None:
            faults = np.arange(len(self._detectors))
            chunks = self._ranges(faults + 1, self._starts[self._detectors[:, 0] + 1], 1.0)
            pairs = [np.stack([one, other], axis=1).astype(np.int32) for one, other, _ in chunks]
            members = np.concatenate([np.zeros((0, 2), np.int32), *pairs])
            self._pairs = _Table(members, self._hashes, self._flips)
        return self._pairs

    def _grow(
        self, chosen: np.ndarray, lit: np.ndarray, missing: int, scale: float
    ) -> Iterator[list[int]]:
        """Completes each row of `chosen`, whose detectors are that row of `lit`."""
        counts = (lit != self._none).sum(axis=1)
        hopeful = (counts > 0) & (counts <= missing * (self._detectors.shape[1] - 1))
        if not hopeful.any():
            return
        chosen, lit = chosen[hopeful], lit[hopeful, : counts[hopeful].max()]
        first = lit[:, 0].astype(np.int64)
        if missing > 2:
            size = len(self._detectors)
            starts = np.searchsorted(self._touching, first * size + chosen[:, 0] + 1)
            stops = np.searchsorted(self._touching, (first + 1) * size)
            for rows, places, part in self._ranges(starts, stops, scale):
                faults = self._touching[places] % size
                both = np.sort(np.hstack([lit[rows], self._detectors[faults]]), axis=1)
                self.spend(part * len(both) * (20 + both.shape[1]))
                twice = both[:, 1:] == both[:, :-1]
                both[:, 1:][twice] = both[:, :-1][twice] = self._none
                both.sort(axis=1)
                grown = np.hstack([chosen[rows], faults[:, None]])
                yield from self._grow(grown, both, missing - 1, part)
            return

        keys = np.bitwise_xor.reduce(self._hashes[chosen], axis=1)
        flips = np.bitwise_xor.reduce(self._flips[chosen], axis=1)
        # After one fault, a pair that shares its first detector starts where that fault does.
        if missing == 1 or chosen.shape[1] > 1:
            table = self._singles if missing == 1 else self._pair_table()
            for row, rest in self._look_up(table, keys, flips, scale):
                yield [*chosen[row].tolist(), *rest]
        if missing == 2:
            starts = np.maximum(self._starts[first], chosen[:, 0] + 1)
            for rows, faults, part in self._ranges(starts, self._starts[first + 1], scale):
                sought = keys[rows] ^ self._hashes[faults], flips[rows] ^ self._flips[faults]
                for row, rest in self._look_up(self._singles, *sought, part):
                    yield [*chosen[rows[row]].tolist(), int(faults[row]), *rest]
