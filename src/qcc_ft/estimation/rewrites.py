"""The other ways to flip the detectors of one or two symptoms, with one or two symptoms."""

from typing import NamedTuple

import numpy as np
import scipy.sparse
from numpy.typing import NDArray

from qcc_ft.estimation.symptoms import Indices

_SIEVE_BITS = 22
_TRIALS_AT_ONCE = 1 << 20


class Ways(NamedTuple):
    """Way i flips the detectors of target `owners[i]`, with `firsts[i]` and `seconds[i]`.

    A second that equals the number of symptoms stands for none.
    """

    owners: Indices
    firsts: Indices
    seconds: Indices


class Rewriter:
    """Finds sets of detectors by a 64-bit hash, in which flipping twice cancels."""

    def __init__(self, detectors: scipy.sparse.csr_array) -> None:
        self._detectors = detectors
        self._stars = scipy.sparse.csr_array(detectors.T)
        self._degrees = np.diff(self._stars.indptr).astype(np.int64)
        codes = np.random.default_rng(0).integers(1, 2**63, detectors.shape[1])
        own = np.bitwise_xor.reduceat(codes[detectors.indices], detectors.indptr[:-1])
        self._hashes = np.append(own, 0)
        self._by_hash = np.argsort(self._hashes)
        self._sorted = self._hashes[self._by_hash]
        # Most trials miss, and this table says so far sooner than a binary search.
        self._sieve = np.zeros(1 << _SIEVE_BITS, np.bool_)
        self._sieve[self._hashes % len(self._sieve)] = True
        linked = detectors.T.astype(np.bool_) @ detectors.astype(np.bool_)
        self._two_steps = scipy.sparse.csr_array(linked @ linked).sorted_indices()
        self.singles = self._ways(detectors, own)

    def are_near(self, firsts: Indices, seconds: Indices) -> NDArray[np.bool_]:
        """False for pairs that are too far apart to have a rewrite."""
        if not len(firsts):
            return np.zeros(0, np.bool_)
        anchors = self._detectors.indices[self._detectors.indptr[:-1]]
        return np.asarray(self._two_steps[anchors[firsts], anchors[seconds]])

    def of_pairs(self, firsts: Indices, seconds: Indices) -> Ways:
        """The ways for each pair of distinct symptoms, other than the pair itself."""
        both = self._detectors[firsts] + self._detectors[seconds]
        both.data &= 1
        both.eliminate_zeros()
        ways = self._ways(both, self._hashes[firsts] ^ self._hashes[seconds])
        is_new = (ways.firsts != firsts[ways.owners]) & (ways.firsts != seconds[ways.owners])
        return Ways(*(column[is_new] for column in ways))

    def _ways(self, targets: scipy.sparse.csr_array, hashes: Indices) -> Ways:
        # Exactly one symptom of a way flips any given detector of its target: take the rarest.
        width = targets.shape[1]
        ranked = self._degrees[targets.indices] * width + targets.indices
        pivots = np.minimum.reduceat(ranked, targets.indptr[:-1]) % width
        order = np.argsort(pivots, kind="stable")
        found = [np.zeros((3, 0), np.int64)]
        for alike in np.split(order, np.flatnonzero(np.diff(pivots[order])) + 1):
            if not len(alike):
                continue
            pivot = pivots[alike[0]]
            star = self._stars.indices[self._stars.indptr[pivot] : self._stars.indptr[pivot + 1]]
            for owners in np.array_split(alike, 1 + len(alike) * len(star) // _TRIALS_AT_ONCE):
                rests = (hashes[owners, None] ^ self._hashes[star]).ravel()
                trials = np.flatnonzero(self._sieve[rests & (len(self._sieve) - 1)])
                places = np.searchsorted(self._sorted[:-1], rests[trials])
                hits = self._sorted[places] == rests[trials]
                row, column = np.divmod(trials[hits], len(star))
                found.append(np.stack([owners[row], star[column], self._by_hash[places[hits]]]))
        return Ways(*np.concatenate(found, axis=1))
