"""Taking the shots of one stratum."""

import dataclasses
import time
from typing import Any

import numpy as np
import sinter

from qcc_ft.studies.records import strata_format
from qcc_ft.studies.running.judge import Judge, batch_limit
from qcc_ft.studies.spec.strata import PoissonFaults


class StratumSampler(sinter.CompiledSampler):
    """Takes shots that hold exactly `task.json_metadata["faults"]` faults."""

    def __init__(self, decoder: Any, task: sinter.Task) -> None:
        model = task.detector_error_model
        faults = PoissonFaults.of(model)
        self._count = task.json_metadata["faults"]
        self.judge = Judge(decoder, model, task.json_metadata)
        self._batch_limit = batch_limit(model)
        self._shares = faults.shares
        self._event_bytes = -(-model.num_detectors // 8)
        self._row_bytes = self._event_bytes + -(-model.num_observables // 8)
        self._flips = faults.flips
        self._rng = np.random.default_rng()

    def reseed(self, seed: int) -> None:
        self._rng = np.random.default_rng(seed)

    def _judged(self, chosen: np.ndarray, weights: np.ndarray | None) -> sinter.AnonTaskStats:
        """Decodes the shots whose faults are the rows of `chosen`, of shape (shots, faults)."""
        flipped = self._flips[chosen.ravel()].tocoo()
        shots, bits = flipped.row // max(self._count, 1), flipped.col
        rows = np.zeros((len(chosen), self._row_bytes), np.uint8)
        np.bitwise_xor.at(rows, (shots, bits >> 3), (1 << (bits & 7)).astype(np.uint8))
        events, flips = np.hsplit(rows, [self._event_bytes])
        stats = self.judge(np.ascontiguousarray(events), flips, weights)
        if stats.discards:
            raise ValueError('the decoder discards shots, which needs method = "direct"')
        return stats

    def _enumerated(self) -> sinter.AnonTaskStats:
        """One pass over every case, the likeliest first, each weighed by its probability."""
        if self._count == 0:
            cases, shares = np.zeros((1, 0), np.int64), np.ones(1)
        else:
            order = np.argsort(-self._shares, kind="stable")
            cases, shares = order[:, None], self._shares[order]
        weights = np.ceil(shares * strata_format.SHARE_SCALE).astype(np.int64)
        total = sinter.AnonTaskStats()
        for first in range(0, len(cases), self._batch_limit):
            batch = slice(first, first + self._batch_limit)
            total += self._judged(cases[batch], weights[batch])
        counts = total.custom_counts.copy()
        counts[strata_format.SHARE_KEY] = total.errors
        return sinter.AnonTaskStats(shots=1, errors=int(total.errors > 0), custom_counts=+counts)

    def sample(self, suggested_shots: int) -> sinter.AnonTaskStats:
        start = time.monotonic()
        if self._count <= strata_format.MAX_ENUMERATED_FAULTS:
            stats = self._enumerated()
        else:
            shape = (min(suggested_shots, self._batch_limit), self._count)
            stats = self._judged(self._rng.choice(len(self._shares), shape, p=self._shares), None)
        return dataclasses.replace(stats, seconds=time.monotonic() - start)
