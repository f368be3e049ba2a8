"""Taking shots of one task, the same way on this machine and on Dask."""

import contextlib
import copy
import json
import time
from collections.abc import Iterator
from typing import Any

import numpy as np
import sinter

from qcc_ft.studies.running.judge import Judge, batch_limit
from qcc_ft.studies.spec import experiments
from qcc_ft.studies.spec.tasks import Sampling


class _DirectSampler(sinter.CompiledSampler):
    """Samples the circuit and decodes, as sinter's own sampler does, but can be seeded."""

    def __init__(self, decoder: Any, task: sinter.Task) -> None:
        self._circuit = task.circuit
        self._judge = Judge(decoder, task.detector_error_model)
        self._batch_limit = batch_limit(task.detector_error_model)
        self._sampler = self._circuit.compile_detector_sampler()

    def reseed(self, seed: int) -> None:
        self._sampler = self._circuit.compile_detector_sampler(seed=seed)

    def sample(self, suggested_shots: int) -> sinter.AnonTaskStats:
        start = time.monotonic()
        shots = min(suggested_shots, self._batch_limit)
        events, flips = self._sampler.sample(shots, bit_packed=True, separate_observables=True)
        failed, discarded = self._judge(events, flips)
        return sinter.AnonTaskStats(
            shots=shots,
            errors=int(np.count_nonzero(failed)),
            discards=int(np.count_nonzero(discarded)),
            seconds=time.monotonic() - start,
            custom_counts=self._judge.new_custom_counts(),
        )


class GuardedSampler(sinter.CompiledSampler):
    """Any compiled sampler, with failures that name the task and survive pickling."""

    def __init__(self, source: Sampling, task: sinter.Task) -> None:
        self._name = f"{task.decoder} on {json.dumps(task.json_metadata)}"
        self.is_seeded = source.seeded
        with self._naming_failures():
            if source.stratified:
                # Imported late, as it brings in scipy.special, and each worker would pay for that.
                from qcc_ft.studies.running.stratum_sampler import StratumSampler

                self._sampler = StratumSampler(source.decoder, task)
            elif isinstance(source.decoder, sinter.Sampler):
                # It may rebuild the code from the metadata, whose paths are relative.
                located = copy.copy(task)
                located.json_metadata = experiments.with_full_paths(
                    task.json_metadata, source.folder
                )
                self._sampler = source.decoder.compiled_sampler_for_task(located)
            else:
                self._sampler = _DirectSampler(source.decoder, task)
            if source.seeded and not hasattr(self._sampler, "reseed"):
                raise ValueError("this sampler has no reseed method, so the study can have no seed")

    @contextlib.contextmanager
    def _naming_failures(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            raise RuntimeError(f"{self._name} failed: {type(error).__name__}: {error}") from error

    def reseed(self, seed: int) -> None:
        if hasattr(self._sampler, "reseed"):
            with self._naming_failures():
                self._sampler.reseed(seed)

    def sample(self, suggested_shots: int) -> sinter.AnonTaskStats:
        with self._naming_failures():
            stats = self._sampler.sample(suggested_shots)
            if stats.shots < 1:
                raise ValueError("the sampler took no shots")
        return stats
