"""The unpruned sum over the whole trellis, in NumPy across shots.

What the faults so far can flip, among the open detectors and the observables, is a vector space.
Its basis is kept in echelon form, and a state is a set of basis vectors. So there are 2^rank states
and none is unreachable. Closing a detector fixes whether the vector that leads with it is taken.
"""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from qcc_ft.algebra.echelon import BitEchelon
from qcc_ft.decoders import shots as shot_arrays
from qcc_ft.decoders.results import UNEXPLAINED, Decoded
from qcc_ft.decoders.sections import Sections
from qcc_ft.decoders.shots import Packed

# 2^24 states take 128 MB, and a step holds three such arrays.
MAX_EXACT_WIDTH = 24
_STATES_PER_CHUNK = 1 << 17
# How long to go on measuring a trellis that is already too wide, in basis vectors added.
_MEASURING_EFFORT = 1_000_000


@dataclass(frozen=True)
class _Fault:
    probability: float
    toggles: int  # The state bits that it flips.
    is_new: bool  # Whether the highest of them is a new basis vector.


@dataclass(frozen=True)
class _Close:
    detector: int
    axis: int | None  # The state bit of the vector that leads with this detector, if one does.
    flips: list[int]  # That vector's detectors and observables.


class ExactEngine:
    def __init__(self, sections: Sections, threads: int) -> None:
        self._threads = threads
        self._positions = sections.order.positions
        self._num_observables = int(sections.observables.shape[1])
        self._steps: list[_Fault | _Close] = []
        self._classes: list[list[int]] = []  # What each bit of the last state flips.
        self.width = 0
        self._plan(sections)

    def _plan(self, sections: Sections) -> None:
        count = len(self._positions)
        echelon = BitEchelon(count + self._num_observables)
        basis = echelon.pivots  # By lowest bit. The state's bits are in this order too.
        odds = np.exp(-sections.weights)
        ends = np.searchsorted(sections.first, np.arange(count + 2))
        effort = 0
        for section in range(count + 1):
            for fault in range(ends[section], ends[section + 1]):
                used: list[int] = []
                for vector in echelon.steps(_fault_vector(sections, fault)):
                    used += echelon.leads(vector)
                echelon.insert(vector)
                self.width = max(self.width, len(basis))
                if self.width <= MAX_EXACT_WIDTH:
                    toggles = sum(1 << axis for axis, key in enumerate(basis) if key in used)
                    chance = odds[fault] / (1 + odds[fault])
                    self._steps.append(_Fault(chance, toggles, bool(vector)))
                elif (effort := effort + 10 + len(used)) > _MEASURING_EFFORT:
                    raise _too_wide(f"at least {self.width}")
            if section < count:
                axis = list(basis).index(section) if section in basis else None
                self._steps.append(_Close(section, axis, _set_bits(basis.pop(section, 0))))
        if self.width > MAX_EXACT_WIDTH:
            raise _too_wide(str(self.width))
        self._classes = [_set_bits(vector >> count) for vector in basis.values()]

    def decode(self, shots: Packed) -> Decoded:
        lit = shot_arrays.unpack(shots, len(self._positions))
        distinct, index_of = np.unique(lit, axis=0, return_inverse=True)
        size = max(1, _STATES_PER_CHUNK >> self.width)
        chunks = [distinct[start : start + size] for start in range(0, len(distinct) or 1, size)]
        if self._threads == 1:
            parts = [self._decode_chunk(chunk) for chunk in chunks]
        else:
            with ThreadPoolExecutor(self._threads) as pool:
                parts = list(pool.map(self._decode_chunk, chunks))
        return Decoded(
            *(np.concatenate(part)[index_of.ravel()] for part in zip(*parts, strict=True))
        )

    def _decode_chunk(self, lit: NDArray[np.bool_]) -> tuple[NDArray, ...]:
        count, shots = len(self._positions), len(lit)
        # Per shot, the detectors and observables that state 0 leaves flipped.
        residual = np.zeros((count + self._num_observables, shots), dtype=np.bool_)
        residual[self._positions] = lit.T
        unexplained = np.zeros(shots, dtype=np.bool_)
        mass = np.ones((1, shots))
        for step in self._steps:
            if isinstance(step, _Fault):
                mass = _branch(mass, step)
            elif step.axis is None:
                unexplained |= residual[step.detector]
            else:
                taken = residual[step.detector].copy()
                residual[step.flips] ^= taken
                mass = _close(mass, step.axis, taken)

        posterior = np.ascontiguousarray(mass.T)
        posterior /= posterior.sum(axis=1, keepdims=True)
        best = posterior.argmax(axis=1)
        highest = posterior.max(axis=1)
        posterior[np.arange(shots), best] = 0
        with np.errstate(divide="ignore"):
            gaps = np.log(highest) - np.log(posterior.max(axis=1))

        predictions = residual[count:].T.copy()
        doubts = np.zeros(predictions.shape)
        differences = np.arange(len(mass)) ^ best[:, np.newaxis]
        for observable in {index for flips in self._classes for index in flips}:
            axes = sum(1 << axis for axis, flips in enumerate(self._classes) if observable in flips)
            predictions[:, observable] ^= np.bitwise_count(best & axes) % 2 == 1
            doubts[:, observable] = (posterior * (np.bitwise_count(differences & axes) & 1)).sum(1)
        statuses = (unexplained * UNEXPLAINED).astype(np.uint8)
        return shot_arrays.pack(predictions), statuses, gaps, doubts


def _branch(mass: NDArray[np.float64], fault: _Fault) -> NDArray[np.float64]:
    moved = mass.take(np.arange(len(mass)) ^ (fault.toggles & len(mass) - 1), axis=0)
    moved *= fault.probability
    mass *= 1 - fault.probability
    if fault.is_new:
        return np.concatenate([mass, moved])
    mass += moved
    return mass


def _close(mass: NDArray[np.float64], axis: int, taken: NDArray[np.bool_]) -> NDArray[np.float64]:
    states, shots = mass.shape
    halves = mass.reshape(states >> axis + 1, 2, 1 << axis, shots)
    kept = np.where(taken, halves[:, 1], halves[:, 0]).reshape(states // 2, shots)
    highest = kept.max(axis=0)
    if np.any(highest < 1e-290):
        raise ValueError(
            "A shot needs errors too unlikely for qcc-coset-exact to represent (below 1e-290). "
            "Use qcc-coset-wide, which works with logarithms."
        )
    return kept / highest


def _fault_vector(sections: Sections, fault: int) -> int:
    vector = 0
    for matrix, shift in ((sections.detectors, 0), (sections.observables, len(sections.widths))):
        for column in matrix.indices[matrix.indptr[fault] : matrix.indptr[fault + 1]].tolist():
            vector |= 1 << shift + column
    return vector


def _set_bits(vector: int) -> list[int]:
    bits = []
    while vector:
        bits.append((vector & -vector).bit_length() - 1)
        vector &= vector - 1
    return bits


def _too_wide(width: str) -> ValueError:
    return ValueError(
        f"This model's unpruned trellis is {width} bits wide, observables included, and "
        f"qcc-coset-exact holds at most {MAX_EXACT_WIDTH}. Use qcc-coset-wide."
    )
