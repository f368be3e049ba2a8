"""Finds a model's heralds, and turns them into priors for a model without them.

A herald is a detector whose faults are equally likely and, with the herald left out, form a group,
as I, X, Y and Z on an erased qubit do. Given that it fired, every member of the group is equally
likely, so its generators become coin flips. Given that it did not, a member can come only from two
faults at once, and is rare. Both statements are exact for independent faults.
"""

from dataclasses import dataclass

import numpy as np
import scipy.sparse
from numpy.typing import NDArray

from qcc_ft.decoders.faults import Faults, Matrix, faults_from_errors
from qcc_ft.decoders.priors.changes import Changes
from qcc_ft.decoders.shots import Packed, pack, unpack

# Up to the Paulis on two qubits.
_GROUP_SIZES = (2, 4, 8, 16)
# A stray detector of an ordinary model can fit the pattern, and nothing is gained by it.
_MIN_HERALDS, _MIN_SHARE = 4, 0.1
# Stim may round the probabilities of one channel's errors differently. In nats.
_SAME_WEIGHT = 1e-6


@dataclass(frozen=True)
class Heralds:
    detectors: NDArray[np.int64]
    others: NDArray[np.int64]  # The detectors that are no heralds.
    # [herald, code]: its faults, or -1. The bits of a code name the generators of that member.
    members: NDArray[np.int64]
    # The model on the other detectors, for an average shot. Its errors are the original faults.
    rest: Faults
    quiet_chances: NDArray[np.float64]  # Of those errors, when no herald fires.

    def split(self, shots: Packed) -> tuple[Packed, Changes]:
        """Returns the shots without their heralds, and what the heralds tell of each."""
        bits = unpack(shots, len(self.detectors) + len(self.others))
        shot, herald = np.nonzero(bits.take(self.detectors, axis=1))
        generators = self.members[:, [1, 2, 4, 8]][herald]
        exists = generators >= 0
        starts = np.r_[0, np.cumsum(np.bincount(shot, exists.sum(axis=1), len(shots)))]
        coins = generators[exists]
        changes = Changes.of(starts, coins, np.full(len(coins), 0.5))
        return np.ascontiguousarray(pack(bits.take(self.others, axis=1))), changes

    def with_heralds(self, chosen: NDArray[np.int64], shot: Packed) -> NDArray[np.int64]:
        """Returns faults that give a whole shot, from those that give it on the other detectors."""
        is_chosen = np.isin(self.members, chosen)
        codes = np.bitwise_xor.reduce(is_chosen * np.arange(self.members.shape[1]), axis=1)
        fired = unpack(shot, len(self.detectors) + len(self.others))[self.detectors]
        summed = self.members[np.arange(len(codes)), codes][fired | (codes > 0)]
        silencers = self.members[~fired & (codes > 0), 0]
        return np.r_[np.setdiff1d(chosen, self.members), summed, silencers]


def find_heralds(faults: Faults) -> Heralds | None:
    counts = np.bincount(faults.detectors.indices, minlength=faults.num_detectors)
    needed = max(_MIN_HERALDS, _MIN_SHARE * np.count_nonzero(counts))
    sizes = np.diff(faults.detectors.indptr)
    alone = (sizes == 1) & (np.diff(faults.observables.indptr) == 0)
    suspects = faults.detectors.indices[faults.detectors.indptr[:-1][alone]]
    suspects = np.sort(suspects[np.isin(counts[suspects], _GROUP_SIZES)])
    if len(suspects) < needed:
        return None

    flips = Matrix(scipy.sparse.hstack([faults.detectors, faults.observables], "csr"))
    stars = scipy.sparse.csc_array(faults.detectors)
    is_taken = np.zeros(len(sizes), np.bool_)
    found: dict[int, list[int]] = {}
    for detector in suspects.tolist():
        star = stars.indices[stars.indptr[detector] : stars.indptr[detector + 1]]
        if is_taken[star].any() or np.ptp(faults.weights[star]) > _SAME_WEIGHT:
            continue
        if group := _as_group(flips, star.tolist(), detector):
            found[detector] = group + [-1] * (max(_GROUP_SIZES) - len(group))
            is_taken[star] = True
    if len(found) < needed:
        return None
    return _without(faults, flips, np.array(list(found)), np.array(list(found.values())))


def _as_group(flips: Matrix, star: list[int], herald: int) -> list[int]:
    """The faults in the order of their codes, the smallest as generators. Empty if no group."""
    fault_of = {
        frozenset(flips.indices[flips.indptr[f] : flips.indptr[f + 1]].tolist()) - {herald}: f
        for f in star
    }
    span: list[frozenset[int]] = [frozenset()]
    for member in sorted(fault_of, key=len):
        if member not in span:
            span += [member ^ each for each in span]
        if len(span) > len(star):
            return []
    return [fault_of[member] for member in span]


def _without(
    faults: Faults, flips: Matrix, detectors: NDArray[np.int64], members: NDArray[np.int64]
) -> Heralds:
    others = np.setdiff1d(np.arange(faults.num_detectors), detectors)
    columns = np.r_[others, np.arange(faults.num_detectors, flips.shape[1])]
    exists = members >= 0
    sizes = exists.sum(axis=1)
    # With n faults of bias b = 1 - 2p, each parity of the group has the bias 2 h / (1 + h^2) given
    # a quiet herald, where h = b^(n/2). It is the product of the biases of n/2 members.
    with np.errstate(divide="ignore"):
        log_half = sizes / 2 * np.log1p(-2 * faults.probabilities[members[:, 0]])
        log_parity = np.log1p(-(np.expm1(log_half) ** 2) / (1 + np.exp(2 * log_half)))
    quiet_chances = faults.probabilities
    quiet_chances[members[exists]] = np.repeat(-np.expm1(log_parity * 2 / sizes) / 2, sizes)
    rest = faults_from_errors(flips[:, columns], len(others), faults.probabilities)
    return Heralds(detectors, others, members, rest, quiet_chances)
