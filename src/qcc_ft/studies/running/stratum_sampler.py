"""Taking the shots of one stratum."""

import collections
import math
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
        self._judge = Judge(decoder, model)
        self._batch_limit = batch_limit(model)
        self._shares = faults.shares
        self._event_bytes = -(-model.num_detectors // 8)
        self._row_bytes = self._event_bytes + -(-model.num_observables // 8)
        self._flips = faults.flips
        self._rng = np.random.default_rng()

    def reseed(self, seed: int) -> None:
        self._rng = np.random.default_rng(seed)

    def _failures(self, chosen: np.ndarray) -> np.ndarray:
        """Decodes the shots whose faults are the rows of `chosen`, of shape (shots, faults)."""
        flipped = self._flips[chosen.ravel()].tocoo()
        shots, bits = flipped.row // max(self._count, 1), flipped.col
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
        if self._count <= strata_format.MAX_ENUMERATED_FAULTS:
            share = math.ceil(self._failing_share() * strata_format.SHARE_SCALE)
            shots, errors = 1, int(share > 0)
            custom_counts = +collections.Counter({strata_format.SHARE_KEY: share})
        else:
            shots = min(suggested_shots, self._batch_limit)
            chosen = self._rng.choice(len(self._shares), (shots, self._count), p=self._shares)
            errors = int(np.count_nonzero(self._failures(chosen)))
            custom_counts = self._judge.new_custom_counts()
        return sinter.AnonTaskStats(
            shots=shots,
            errors=errors,
            seconds=time.monotonic() - start,
            custom_counts=custom_counts,
        )
