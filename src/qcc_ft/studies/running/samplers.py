"""Taking shots of one task, the same way on this machine and on Dask."""

import contextlib
import copy
import dataclasses
import json
import time
from collections.abc import Iterator
from typing import Any

import sinter

from qcc_ft.decoders import sinter_decoders
from qcc_ft.qudits.simulation.sampler import CompiledQuditSampler
from qcc_ft.studies.records.custom_counts import AUDITED, LogicalQubits
from qcc_ft.studies.running.judge import Findings, Judge, batch_limit
from qcc_ft.studies.spec import experiments
from qcc_ft.studies.spec.study_file import DEFAULT_AUDITS
from qcc_ft.studies.spec.tasks import Sampling

# A plug-in's sampler may hold all the shots that it is asked for at once.
_MAX_SHOTS_PER_CALL = 1 << 14


class _DirectSampler(sinter.CompiledSampler):
    """Samples the circuit and decodes, as sinter's own sampler does, but can be seeded."""

    def __init__(self, decoder: Any, task: sinter.Task) -> None:
        self._circuit = task.circuit
        self.judge = Judge(decoder, task.detector_error_model, task.json_metadata)
        self._batch_limit = batch_limit(task.detector_error_model)
        self._sampler = self._circuit.compile_detector_sampler()

    def reseed(self, seed: int) -> None:
        self._sampler = self._circuit.compile_detector_sampler(seed=seed)

    def sample(self, suggested_shots: int) -> sinter.AnonTaskStats:
        start = time.monotonic()
        shots = min(suggested_shots, self._batch_limit)
        events, flips = self._sampler.sample(shots, bit_packed=True, separate_observables=True)
        return dataclasses.replace(self.judge(events, flips), seconds=time.monotonic() - start)


class _SelfAuditingSampler(_DirectSampler):
    """Under sinter there is no study to say when enough failures have been audited."""

    _audits_left = DEFAULT_AUDITS

    def sample(self, suggested_shots: int) -> sinter.AnonTaskStats:
        self.judge.watch(self._audits_left, 0)
        stats = super().sample(suggested_shots) + self.judge.findings().as_stats()
        self._audits_left -= stats.custom_counts[AUDITED]
        return stats


@dataclasses.dataclass(frozen=True)
class _Audited(sinter.Sampler):
    decoder: sinter.Decoder

    def compiled_sampler_for_task(self, task: sinter.Task) -> sinter.CompiledSampler:
        if task.postselection_mask is not None or task.postselected_observables_mask is not None:
            raise ValueError("Audited samplers cannot post-select. Use qcc_ft:sinter_decoders.")
        return _SelfAuditingSampler(self.decoder, task)


def audited_samplers() -> dict[str, sinter.Sampler]:
    """Returns what `sinter_decoders` does, as samplers that keep a study's custom counts.

    Give it to sinter as `--custom_decoders_module_function qcc_ft:audited_samplers`. Each worker
    then decodes the first 200 failures of a task again far more widely, and failures are counted
    for each observable and logical qubit. `qcc-ft analyze` reports both. The names, and so the
    tasks' ids, are the same as with `sinter_decoders`.
    """
    return {name: _Audited(decoder) for name, decoder in sinter_decoders().items()}


class GuardedSampler:
    """Any compiled sampler, with failures that name the task and survive pickling."""

    def __init__(self, source: Sampling, task: sinter.Task) -> None:
        self._name = f"{task.decoder} on {json.dumps(task.json_metadata)}"
        self._is_seeded = source.seeded
        self._qubits = LogicalQubits.of(task.json_metadata, task.circuit.num_observables)
        self._judge: Judge | None = None
        with self._naming_failures():
            if source.stratified:
                # Imported late, as it brings in scipy.special, and each worker would pay for that.
                from qcc_ft.studies.running.stratum_sampler import StratumSampler

                self._sampler: Any = StratumSampler(source.decoder, task)
                self._judge = self._sampler.judge
            elif isinstance(source.decoder, sinter.Sampler):
                # It may rebuild the code from the metadata, whose paths are relative.
                located = copy.copy(task)
                located.json_metadata = experiments.with_full_paths(
                    task.json_metadata, source.folder
                )
                self._sampler = source.decoder.compiled_sampler_for_task(located)
            else:
                self._sampler = _DirectSampler(source.decoder, task)
                self._judge = self._sampler.judge
            if source.seeded and not hasattr(self._sampler, "reseed"):
                raise ValueError("this sampler has no reseed method, so the study can have no seed")

    @contextlib.contextmanager
    def _naming_failures(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            raise RuntimeError(f"{self._name} failed: {type(error).__name__}: {error}") from error

    def _sample(self, suggested_shots: int) -> sinter.AnonTaskStats:
        stats = self._sampler.sample(suggested_shots)
        if stats.shots < 1:
            raise ValueError("the sampler took no shots")
        if hasattr(self._sampler, "wrong_observables"):
            wrong = self._sampler.wrong_observables()
            counts = self._qubits.tally(wrong, stats.shots - stats.discards)
            stats += sinter.AnonTaskStats(custom_counts=counts)
        return stats

    def take(
        self, shots: int, *, seed: int, audits: int, saves: int
    ) -> tuple[sinter.AnonTaskStats, Findings]:
        """Takes at least `shots`, and audits and lists the first few of their failures."""
        with self._naming_failures():
            if hasattr(self._sampler, "reseed"):
                self._sampler.reseed(seed)
            if self._judge:
                self._judge.watch(audits, saves)
            elif isinstance(self._sampler, CompiledQuditSampler):
                self._sampler.watch(audits)
            stats = sinter.AnonTaskStats()
            while (left := shots - stats.shots) > 0:
                stats += self._sample(left if self._is_seeded else min(left, _MAX_SHOTS_PER_CALL))
            if isinstance(self._sampler, CompiledQuditSampler):
                return stats, Findings(tuple(self._sampler.lost_to_pruning()))
            return stats, self._judge.findings() if self._judge else Findings()
