"""Round-by-round decoding of a memory circuit, and the lifetime protocol, as sinter samplers."""

import abc
import time
import warnings
from collections.abc import Callable

import numpy as np
import sinter
import stim

from qcc_ft.baselines.memory import Bits, Memory, Outcomes
from qcc_ft.baselines.round_decoders import Corrections, Decode, RoundDecoders

_BITS_AT_A_TIME = 1 << 24
# With fewer, one call could see more failures than rounds survived.
_LEAST_STRETCHES = 256


class _Protocol(sinter.CompiledSampler):
    """What both protocols share: Stim's shots, a decoder for noisy rounds and one for perfect."""

    def __init__(self, circuit: stim.Circuit, choose: Callable[[RoundDecoders], Decode]) -> None:
        self._circuit = circuit
        self._memory = memory = Memory(circuit)
        p, q = memory.phenomenological_rates()
        if q >= 0.5:
            raise ValueError("The paper's decoders need checks that are right more often than not.")
        decoders = RoundDecoders(memory, p=p, q=q)
        self._correct = Corrections(memory, choose(decoders))
        self._correct_perfectly = Corrections(memory, decoders.trusting)
        self._shot_bits = circuit.num_detectors + circuit.num_observables
        self._batch_limit = max(_BITS_AT_A_TIME // self._shot_bits, 1)
        self.reseed(None)

    def reseed(self, seed: int | None) -> None:
        """Makes the counts from here on depend only on the seed and the sizes asked for."""
        self._sampler = self._circuit.compile_detector_sampler(seed=seed)

    def sample(self, suggested_shots: int) -> sinter.AnonTaskStats:
        start = time.monotonic()
        shots, self._failures = self._count(min(suggested_shots, self._batch_limit))
        seconds = time.monotonic() - start
        return sinter.AnonTaskStats(shots=shots, errors=len(self._failures), seconds=seconds)

    def wrong_observables(self) -> Bits:
        """For each failure of the last `sample`, which observables it got wrong."""
        return self._failures[:, len(self._memory.generators) :]

    @abc.abstractmethod
    def _count(self, size: int) -> tuple[int, Bits]:
        """Returns the number of shots, and the signature of what each failure left behind."""

    def _take(self, shots: int) -> np.ndarray:
        return self._sampler.sample(shots, bit_packed=True, append_observables=True)

    def _read(self, packed: np.ndarray) -> Outcomes:
        bits = np.unpackbits(packed, axis=1, count=self._shot_bits, bitorder="little")
        return self._memory.outcomes(bits.view(bool))

    def _record_of(self, signatures: Bits) -> Bits:
        return self._memory.encode(self._memory.syndromes(signatures))

    def _settled(self, signatures: Bits) -> Bits:
        """What is left of each error once a perfect measurement has been decoded."""
        return signatures ^ self._correct_perfectly(self._memory.syndromes(signatures))

    def _is_lost(self, signatures: Bits) -> Bits:
        return np.logical_or.reduce(self._settled(signatures), axis=1)


class RoundByRound(_Protocol):
    """Decodes the rounds of the task's circuit in turn, carrying the corrections forward."""

    def _count(self, size: int) -> tuple[int, Bits]:
        shots = self._take(size)
        records, errors = self._read(shots[shots.any(axis=1)])
        carried = np.zeros_like(errors)
        for round_ in range(self._memory.rounds):
            carried ^= self._correct(records[:, round_] ^ self._record_of(carried))
        left = errors ^ carried
        left = self._settled(left) if self._memory.ends_perfectly else left
        return size, left[left.any(axis=1)]


class Lifetime(_Protocol):
    """Repeats the circuit's one round until failure. A shot is a round survived.

    So errors / shots is the paper's block error rate, 1 / (mean failure round - 1).

    A run starts afresh whenever its corrections leave no error behind. It is therefore a chain of
    independent stretches, each from a clean state to the next or to a failure, and its mean length
    is the stretches' mean length over their chance of failing (Wald's identity). Stretches are
    short at any error rate, and every one that starts is followed to its end: nothing is cut off.
    """

    def __init__(self, circuit: stim.Circuit, choose: Callable[[RoundDecoders], Decode]) -> None:
        super().__init__(circuit, choose)
        if self._memory.rounds != 1 or not self._memory.ends_perfectly:
            raise ValueError(
                "The lifetime protocol repeats one round itself. Set rounds to 1, with a noise "
                "model other than A."
            )
        if self._memory.overlaps:
            raise ValueError(
                "The lifetime protocol runs its rounds one after another, so they cannot overlap. "
                "Leave out overlap, or use a decoder whose name starts with paper-."
            )
        self._batch_limit = max(self._batch_limit, _LEAST_STRETCHES)

    def _count(self, size: int) -> tuple[int, Bits]:
        rounds = max(size, _LEAST_STRETCHES)
        first = self._take(rounds)
        shots = first[first.any(axis=1)]
        left = np.zeros_like(self._read(shots).signatures)
        ends = [left[:0]]
        while len(left):
            records, fresh = self._read(shots)
            errors = left ^ fresh
            settled = self._settled(errors)
            alive = ~settled.any(axis=1)
            ends.append(settled[~alive])
            left = errors[alive] ^ self._correct((records[:, 0] ^ self._record_of(left))[alive])
            left = left[left.any(axis=1)]

            # An error that the decoder puts down to bad measurements stays until the next fault.
            moving = self._correct(self._record_of(left)).any(axis=1) | self._is_lost(left)
            eventful, waited = self._take_eventful(len(left) - int(moving.sum()), like=first)
            shots = np.concatenate([self._take(int(moving.sum())), eventful])
            left = np.concatenate([left[moving], left[~moving]])
            rounds += int(moving.sum()) + waited
        failures = sum(map(len, ends))
        if 2 * failures > rounds:
            warnings.warn(
                "Most rounds fail, so 1 / (mean failure round - 1) is over 1. sinter cannot hold "
                "that, and it is recorded as 1. Lower p.",
                stacklevel=1,
            )
        return max(rounds - failures, failures), np.concatenate(ends)

    def _take_eventful(self, count: int, *, like: np.ndarray) -> tuple[np.ndarray, int]:
        """Returns the next `count` rounds with a fault, and how many rounds it took to get them."""
        found, waited, size = [like[:0]], 0, _LEAST_STRETCHES
        while count:
            shots = self._take(size)
            picked = np.flatnonzero(shots.any(axis=1))[:count]
            found.append(shots[picked])
            count -= len(picked)
            waited += size if count else int(picked[-1]) + 1
            size = min(2 * size, self._batch_limit)
        return np.concatenate(found), waited
