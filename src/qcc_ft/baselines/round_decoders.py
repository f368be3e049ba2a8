"""The decoders of Zeng, Ashikhmin, Woolls and Pryadko. Each sees one round's record alone.

A decoder maps records, shape (shots, checks), to data errors, shape (shots, qubits).
"""

import functools
import math
import operator
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from qcc_ft.algebra.pauli import Pauli
from qcc_ft.algebra.span import SpanBasis
from qcc_ft.baselines.memory import Bits, Memory, Parities
from qcc_ft.trellis import Trellis

Errors = NDArray[np.uint8]
Decode = Callable[[Bits], Errors]

# Nothing is ruled out altogether, so that even a wrongly voted syndrome has an explanation.
_LEAST_PROBABILITY = 1e-100
_REMEMBERED_BYTES = 1 << 24


class RoundDecoders:
    """Builds the decoders for one memory experiment, with depolarizing rate p and flip rate q."""

    def __init__(self, memory: Memory, *, p: float, q: float) -> None:
        self._memory = memory
        self._q = max(q, _LEAST_PROBABILITY)
        rates = np.full(memory.num_qubits, _LEAST_PROBABILITY)
        rates[memory.noisy_qubits] = max(p, _LEAST_PROBABILITY)
        self._channel = np.column_stack([1 - rates, *[rates / 3] * 3])
        basis = SpanBasis()
        self._independent = [i for i, row in enumerate(memory.generators) if basis.add(row)]
        self._code = Trellis([memory.generators[i] for i in self._independent], memory.num_qubits)

    def trusting(self, syndromes: Bits) -> Errors:
        """Viterbi over data errors alone, for syndromes that are taken to be right."""
        return self._code.most_likely_error(syndromes[:, self._independent], self._channel)

    def joint(self) -> Decode:
        """GR and GA: Viterbi over data errors and measurement flips together."""
        generators = self._memory.generators
        checks = [
            functools.reduce(operator.mul, (generators[i] for i in factors))
            for factors in self._memory.factors
        ]
        return self._with_flips(checks, np.full(len(checks), self._q))

    def vote_and_trust(self) -> Decode:
        """G: a majority vote on each generator, taken to be right."""
        vote, _ = self._vote()
        return lambda records: self.trusting(vote(records))

    def vote_and_doubt(self) -> Decode:
        """GI: a majority vote, then Viterbi over data errors and errors of the vote."""
        vote, wrong = self._vote()
        decode = self._with_flips(self._memory.generators, wrong)
        return lambda records: decode(vote(records))

    def two_step(self, count: int) -> Decode:
        """The `count` likeliest syndromes by the syndrome code, then the best data error of all."""
        memory = self._memory
        trellis, parities = self._syndrome_code()
        voters = trellis.bits[: len(memory.generators)]
        log_channel, qubits = np.log(self._channel), np.arange(memory.num_qubits)

        def decode(records: Bits) -> Errors:
            flips, logs = trellis.most_likely_errors(parities(records), 0, count=count, q=self._q)
            tentative = memory.syndromes(records)[:, None] ^ (flips[..., voters] > 0)
            errors = self.trusting(tentative.reshape(-1, len(voters)))
            expected = memory.encode(memory.syndromes(memory.signatures(errors)))
            flipped = (expected ^ records.repeat(count, axis=0)).sum(axis=1)
            scores = log_channel[qubits, errors].sum(axis=1) + flipped * _log_odds(self._q)
            # Rounded, so that ties go to the likelier syndrome.
            scores = np.where(np.isfinite(logs), scores.reshape(logs.shape).round(9), -np.inf)
            return errors[np.arange(len(records)) * count + scores.argmax(axis=1)]

        return decode

    def bcjr(self) -> Decode:
        """Each syndrome bit's likelier value by the syndrome code, taken to be right."""
        trellis, parities = self._syndrome_code()
        voters = trellis.bits[: len(self._memory.generators)]

        def decode(records: Bits) -> Errors:
            flipped = trellis.marginals(parities(records), 0, q=self._q)[:, voters, 1]
            return self.trusting(self._memory.syndromes(records) ^ (flipped > 0.5 + 1e-9))

        return decode

    def _with_flips(self, checks: list[Pauli], q: NDArray[np.float64]) -> Decode:
        trellis = Trellis.data_syndrome(checks, self._memory.num_qubits)
        qubits = trellis.qubits
        return lambda records: trellis.most_likely_error(records, self._channel, q=q)[:, qubits]

    def _vote(self) -> tuple[Callable[[Bits], Bits], NDArray[np.float64]]:
        """Returns the vote, and how often it is wrong on each generator."""
        copies: list[list[int]] = [[] for _ in self._memory.generators]
        for check, factors in enumerate(self._memory.factors):
            copies[factors[0]].append(check)
        repeats_only = all(len(factors) == 1 for factors in self._memory.factors)
        if not repeats_only or any(len(group) % 2 == 0 for group in copies):
            raise ValueError(
                "A majority vote needs each generator measured an odd number of times, and no "
                "products. Use the protocol GR or repeated, or the joint or two-step decoder."
            )

        def vote(records: Bits) -> Bits:
            return np.column_stack([records[:, group].mean(axis=1) > 0.5 for group in copies])

        wrong = np.array([_outvoted(len(group), self._q) for group in copies])
        return vote, wrong.clip(_LEAST_PROBABILITY, 1)

    def _syndrome_code(self) -> tuple[Trellis, Parities]:
        """The trellis of the flips alone, and the map from a record to its failed parity checks."""
        factors, generators = self._memory.factors, len(self._memory.generators)
        rows = [(*factors[check], check) for check in range(generators, len(factors))]
        # Each added check stands right after the last generator in it.
        positions = np.argsort(np.argsort([max(row) for row in factors], kind="stable")).tolist()
        checks = [Pauli.from_terms((positions[bit], "Z") for bit in row) for row in rows]
        return Trellis(checks, len(factors), binary=positions), Parities(rows, len(factors))


def _log_odds(q: float) -> float:
    return math.log(q / (1 - q))


def _outvoted(copies: int, q: float) -> float:
    losing = range(copies // 2 + 1, copies + 1)
    return sum(math.comb(copies, i) * q**i * (1 - q) ** (copies - i) for i in losing)


class Corrections:
    """A decoder that answers with signatures, and decodes each distinct record only once."""

    def __init__(self, memory: Memory, decode: Decode) -> None:
        self._memory = memory
        self._decode = decode
        self._known: dict[bytes, bytes] = {}
        self._width = memory.signatures(np.zeros((0, memory.num_qubits), np.uint8)).shape[1]

    def __call__(self, records: Bits) -> Bits:
        keys = _packed_rows(records)
        if len(self._known) * (records.shape[1] + self._width) > 8 * _REMEMBERED_BYTES:
            self._known.clear()
        if new := {key: shot for shot, key in enumerate(keys) if key not in self._known}:
            signatures = self._memory.signatures(self._decode(records[list(new.values())]))
            self._known.update(zip(new, _packed_rows(signatures), strict=True))
        packed = np.frombuffer(b"".join(map(self._known.__getitem__, keys)), np.uint8)
        rows = packed.reshape(len(keys), -(-self._width // 8))
        return np.unpackbits(rows, axis=1, count=self._width).view(bool)


def _packed_rows(bits: Bits) -> list[bytes]:
    packed = np.ascontiguousarray(np.packbits(bits, axis=1))
    return packed.view(f"V{packed.shape[1]}").ravel().tolist()
