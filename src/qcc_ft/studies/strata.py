"""Sampling by number of faults, for rates too low to meet by chance.

A fault of probability f acts exactly as a Poisson number of flips with mean -ln(1 - 2f) / 2. So a
shot's total number of flips is Poisson too, and given that number the flips are independent
draws in proportion to their means. If changing p only scales the means, the failure rate of each
stratum stays as it is, and one run gives the whole curve.
"""

import collections
import dataclasses
import itertools
import json
import math
import time
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import sinter
import stim

from qcc_ft import stim_files
from qcc_ft.studies import strata_format
from qcc_ft.studies.experiments import Built
from qcc_ft.studies.judge import Judge, batch_limit
from qcc_ft.studies.study_values import MAX_FAULTS

# Rates share a run if no fault's share of the total differs by more than this, in nats.
_MAX_MISMATCH = 0.01
_MIN_DEFAULT_FAULTS = 6
_DEFAULT_TAIL = 1e-7


@dataclasses.dataclass(frozen=True)
class _Faults:
    """A model's distinct faults. Fault i flips `bits[i]`: detectors, then observables."""

    bits: tuple[tuple[int, ...], ...]
    means: np.ndarray

    @classmethod
    def of(cls, model: stim.DetectorErrorModel) -> "_Faults":
        first_observable = -(-model.num_detectors // 8) * 8
        means: dict[tuple[int, ...], float] = collections.defaultdict(float)
        for error in model.flattened():
            if error.type != "error" or (probability := error.args_copy()[0]) == 0:
                continue
            if probability >= 0.5:
                raise ValueError("Stratified sampling needs every fault to be rarer than 1/2.")
            flipped: set[int] = set()
            for target in error.targets_copy():
                if not target.is_separator():
                    flipped ^= {target.val + first_observable * target.is_logical_observable_id()}
            if flipped:
                means[tuple(sorted(flipped))] -= math.log1p(-2 * probability) / 2
        if not means:
            raise ValueError("Stratified sampling needs a circuit with some noise.")
        bits = tuple(sorted(means))
        return cls(bits, np.array([means[fault] for fault in bits]))

    @property
    def shares(self) -> np.ndarray:
        return self.means / self.means.sum()

    def mismatch(self, other: "_Faults") -> float:
        if self.bits != other.bits:
            return math.inf
        return float(np.abs(np.log(self.shares / other.shares)).max())


def _exact_faults(circuit: stim.Circuit) -> _Faults:
    stim_files.circuit_to_dem(circuit)  # It explains the faults that any method would meet.
    try:
        return _Faults.of(circuit.detector_error_model())
    except ValueError as error:
        if "approximate_disjoint_errors" not in str(error):
            raise
        raise ValueError(
            "Stratified sampling needs independent faults, and this circuit has a channel that "
            'Stim can only approximate by them. Use method = "direct".'
        ) from None


def _default_max_faults(mean: float) -> int:
    from scipy import special

    for count in range(_MIN_DEFAULT_FAULTS, MAX_FAULTS + 1):
        if special.pdtrc(count, mean) <= _DEFAULT_TAIL:
            return count
    raise ValueError(
        f"A shot has {mean:.0f} faults on average, too many for the limit of {MAX_FAULTS} strata. "
        'Use method = "direct" at this p.'
    )


def _runs(
    curve: list[tuple[float, stim.Circuit]],
) -> Iterator[tuple[stim.Circuit, list[list[float]]]]:
    """Groups the rates that can share a run, with the circuit of the lowest of each group."""
    # A decoder built for a higher p might prefer two likely faults to a rare one. That would
    # leave a false term in p at the low end.
    runs: list[tuple[stim.Circuit, _Faults, list[list[float]]]] = []
    for p, circuit in sorted(curve, key=lambda point: point[0]):
        faults = _exact_faults(circuit)
        if not runs or runs[-1][1].mismatch(faults) > _MAX_MISMATCH:
            runs.append((circuit, faults, []))
        mismatch = math.ceil(runs[-1][1].mismatch(faults) * 1e6) / 1e6
        entry = [p, float(f"{faults.means.sum():.9g}"), mismatch]
        if entry not in runs[-1][2]:
            runs[-1][2].append(entry)
    return ((circuit, serves) for circuit, _, serves in runs)


def split_into_strata(circuits: Iterable[Built], max_faults: int | None) -> Iterator[Built]:
    """Replaces circuits that differ only in p by one circuit for each number of faults."""
    curves = collections.defaultdict(list)
    for circuit, metadata in circuits:
        if not isinstance(metadata.get("p"), int | float):
            raise ValueError("Stratified sampling needs p, in the file's name or in metadata.")
        moving = ("p", "q") if "q_over_p" in metadata else ("p",)
        fixed = {key: value for key, value in metadata.items() if key not in moving}
        curves[json.dumps(fixed, sort_keys=True)].append((metadata["p"], circuit))
    for shared, curve in curves.items():
        for circuit, serves in _runs(curve):
            most = max_faults or _default_max_faults(max(mean for _, mean, _ in serves))
            for count in range(most + 1):
                yield circuit, json.loads(shared) | {"faults": count, "serves": serves}


class StratumSampler(sinter.CompiledSampler):
    """Takes shots that hold exactly `task.json_metadata["faults"]` faults."""

    def __init__(self, decoder: Any, task: sinter.Task) -> None:
        model = task.detector_error_model
        faults = _Faults.of(model)
        self._count = task.json_metadata["faults"]
        self._judge = Judge(decoder, model)
        self._batch_limit = batch_limit(model)
        self._shares = faults.shares
        self._event_bytes = -(-model.num_detectors // 8)
        self._row_bytes = self._event_bytes + -(-model.num_observables // 8)
        self._lengths = np.array([len(bits) for bits in faults.bits])
        self._starts = np.cumsum(self._lengths) - self._lengths
        self._bits = np.fromiter(itertools.chain.from_iterable(faults.bits), np.int64)
        self._rng = np.random.default_rng()

    def reseed(self, seed: int) -> None:
        self._rng = np.random.default_rng(seed)

    def _failures(self, chosen: np.ndarray) -> np.ndarray:
        """Decodes the shots whose faults are the rows of `chosen`, of shape (shots, faults)."""
        lengths = self._lengths[chosen.ravel()]
        offsets = np.repeat(self._starts[chosen.ravel()] - np.cumsum(lengths) + lengths, lengths)
        bits = self._bits[offsets + np.arange(len(offsets))]
        shots = np.repeat(np.arange(len(chosen)), self._lengths[chosen].sum(axis=1))
        rows = np.zeros((len(chosen), self._row_bytes), np.uint8)
        np.bitwise_xor.at(rows, (shots, bits >> 3), (1 << (bits & 7)).astype(np.uint8))
        events, flips = np.hsplit(rows, [self._event_bytes])
        failed, discarded = self._judge(np.ascontiguousarray(events), flips)
        if discarded.any():
            raise ValueError('the decoder discards shots, which needs method = "direct"')
        return failed

    def _failing_share(self) -> float:
        if self._count == 0:
            return float(self._failures(np.zeros((1, 0), np.int64))[0])
        cases = np.arange(len(self._shares))[:, None]
        batches = np.array_split(cases, -(-len(cases) // self._batch_limit))
        return float(self._shares[np.concatenate([self._failures(b) for b in batches])].sum())

    def sample(self, suggested_shots: int) -> sinter.AnonTaskStats:
        start = time.monotonic()
        custom_counts: collections.Counter[str] = collections.Counter()
        if self._count <= strata_format.MAX_ENUMERATED_FAULTS:
            share = math.ceil(self._failing_share() * strata_format.SHARE_SCALE)
            shots, errors = 1, int(share > 0)
            custom_counts += collections.Counter({strata_format.SHARE_KEY: share})
        else:
            shots = min(suggested_shots, self._batch_limit)
            chosen = self._rng.choice(len(self._shares), (shots, self._count), p=self._shares)
            errors = int(np.count_nonzero(self._failures(chosen)))
        return sinter.AnonTaskStats(
            shots=shots,
            errors=errors,
            seconds=time.monotonic() - start,
            custom_counts=custom_counts,
        )
