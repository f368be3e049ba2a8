"""From a study's sweeps to sinter's tasks."""

import contextlib
import dataclasses
import itertools
import re
import warnings
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

import sinter
import stim

from qcc_ft.decoders import TrellisDecoder
from qcc_ft.decoders.faults import check_size
from qcc_ft.io import stim_files
from qcc_ft.studies.records.strata_format import DECODER_PREFIX, MAX_ENUMERATED_FAULTS
from qcc_ft.studies.spec import experiments, qudit_memories, study_file
from qcc_ft.studies.spec.decoder_names import NamedDecoder, find_decoder
from qcc_ft.studies.spec.study_file import StudyFile, Sweep

Settings = list[experiments.Setting]

_HYPEREDGE = re.compile(r" D\d+ D\d+ D\d")


@dataclasses.dataclass(frozen=True)
class Sampling:
    """What travels to a worker: a `sinter.Decoder` or `sinter.Sampler`, and how to use it."""

    decoder: Any
    stratified: bool
    seeded: bool
    folder: Path


@dataclasses.dataclass(frozen=True)
class StudyTask:
    """A sinter task, with what samples it and the names of the sweeps that asked for it."""

    sinter_task: sinter.Task
    strong_id: str
    sampling: Sampling
    chunk_shots: int
    sweeps: frozenset[str]
    audit_failures: int
    save_failures: int
    footprint: Mapping[str, float]

    @property
    def max_shots(self) -> int:
        return self.sinter_task.collection_options.max_shots

    @property
    def max_errors(self) -> int | None:
        return self.sinter_task.collection_options.max_errors

    def progress(self, total: sinter.AnonTaskStats | sinter.TaskStats | None) -> float:
        """How much of the stopping rule `total` meets, from 0 to 1."""
        if total is None:
            return 0.0
        by_errors = total.errors / self.max_errors if self.max_errors else 0.0
        return min(1.0, max(total.shots / self.max_shots, by_errors))

    def labelled(self, stats: sinter.AnonTaskStats) -> sinter.TaskStats:
        return sinter.TaskStats(
            strong_id=self.strong_id,
            decoder=self.sinter_task.decoder,
            json_metadata={**self.footprint, **self.sinter_task.json_metadata},
            shots=int(stats.shots),
            errors=int(stats.errors),
            discards=int(stats.discards),
            seconds=stats.seconds,
            custom_counts=stats.custom_counts,
        )


class _PlacedError(ValueError):
    """Its message starts with a place in the study file."""


@contextlib.contextmanager
def _blaming(sweep: Sweep, key: str = "") -> Iterator[None]:
    try:
        yield
    except _PlacedError:
        raise
    except ValueError as error:
        raise _PlacedError(f"{sweep.places.get(key, sweep.places[''])}: {error}") from error


def _settings(study: StudyFile, sweep: Sweep) -> Iterator[dict[str, Any]]:
    axes = dict(sweep.axes)
    if "circuit" in axes:
        with _blaming(sweep, "circuit"):
            axes["circuit"] = experiments.circuit_files(axes["circuit"], study.folder)
    for combination in itertools.product(*axes.values()):
        yield dict(zip(axes, combination, strict=True))


def _with_own_metadata(metadata: dict[str, Any], sweep: Sweep) -> dict[str, Any]:
    if clash := sorted(metadata.keys() & sweep.metadata.keys()):
        raise ValueError(f"The experiment sets {clash[0]} itself. Take it out of metadata.")
    return metadata | dict(sweep.metadata)


def _circuits(study: StudyFile, sweep: Sweep, settings: Settings) -> Iterator[experiments.Built]:
    for setting in settings:
        circuit, metadata = experiments.EXPERIMENTS[sweep.experiment].build(setting, study.folder)
        if circuit.num_observables == 0:
            raise ValueError(f"The circuit for {metadata} has no observables, so it cannot fail.")
        derived = {"observables": circuit.num_observables}
        if circuit.num_ticks and (ticks := experiments.noisy_ticks(circuit)):
            derived["ticks"] = ticks
        # Workers get the circuit as printed, to six digits, and must arrive at the same id.
        yield stim.Circuit(str(circuit)), derived | _with_own_metadata(metadata, sweep)


def _check_matchable(decoder: NamedDecoder, model: stim.DetectorErrorModel) -> None:
    if not decoder.name.startswith(("pymatching", "fusion_blossom")):
        return
    if not _HYPEREDGE.search(str(model)):
        return
    if getattr(decoder.decoder, "use_correlated_decoding", False):
        raise ValueError(
            f"{decoder.name} refuses faults that cannot be split into edges, and a circuit of this "
            "sweep has some. Give that circuit another decoder, such as qcc-coset."
        )
    warnings.warn(
        f"{decoder.name} ignores faults that cannot be split into edges, and a circuit of "
        "this study has some. Its rates there will be too high.",
        stacklevel=2,
    )


def _warn_of_gauges(circuit: stim.Circuit, model: stim.DetectorErrorModel) -> None:
    if "(0.5)" not in str(model):
        return
    try:
        stim_files.circuit_to_dem(circuit)
    except ValueError:
        warnings.warn(
            "A circuit of this study has detectors that are random even without noise. They are "
            "taken as gauge detectors. If none was meant, run `stim analyze_errors` to find them.",
            stacklevel=2,
        )


def model_of(circuit: stim.Circuit) -> stim.DetectorErrorModel:
    """The model that sinter would give a decoder: split into edges, if that can be done."""
    undecomposed = stim_files.circuit_to_dem(circuit, gauges=True)  # This checks the size.
    try:
        return circuit.detector_error_model(
            decompose_errors=True, approximate_disjoint_errors=True, allow_gauge_detectors=True
        )
    except ValueError:
        return undecomposed


def _model_for(decoders: list[NamedDecoder], circuit: stim.Circuit) -> stim.DetectorErrorModel:
    """Refuses now what a trellis decoder would refuse only once the study was under way."""
    if not any(isinstance(named.decoder, TrellisDecoder) for named in decoders):
        return model_of(circuit)
    check_size(circuit.num_detectors, circuit.num_observables)
    model = model_of(circuit)
    stim_files.check_unrolled_size(str(model), "The model")
    return model


def _sweep_tasks(study: StudyFile, sweep: Sweep, custom: Mapping[str, Any]) -> Iterator[StudyTask]:
    on_qubits: Settings = []
    on_qudits = []
    for setting in _settings(study, sweep):
        if code := sweep.experiment == "memory" and qudit_memories.code_of(setting, study.folder):
            on_qudits.append((code, setting))
        else:
            # Qubit tasks do not record their dimension, so that stored ones keep their ids.
            on_qubits.append({key: setting[key] for key in setting if key != "dimension"})
    if on_qudits and (sweep.method != "direct" or sweep.save_failures):
        raise ValueError("Memories on qudits cannot be stratified, or save their failures.")
    if on_qubits:
        yield from _qubit_tasks(study, sweep, on_qubits, custom)
    for code, setting in on_qudits:
        for circuit, found, decoder, size in qudit_memories.memories(code, setting, sweep.decoder):
            built = circuit, _with_own_metadata(found, sweep)
            yield _task(study, sweep, built, model_of(circuit), decoder, size)


def _qubit_tasks(
    study: StudyFile, sweep: Sweep, settings: Settings, custom: Mapping[str, Any]
) -> Iterator[StudyTask]:
    with _blaming(sweep, "decoder"):
        decoders = [find_decoder(name, custom) for name in sweep.decoder]
    stratified = sweep.method == "stratified"
    whole = [d.name for d in decoders if isinstance(d.decoder, sinter.Sampler)]
    if whole and stratified:
        raise ValueError(f"{whole[0]} takes its own shots, so it cannot be stratified.")
    if whole and sweep.save_failures:
        raise ValueError(
            f"{whole[0]} takes its own shots, so they cannot be saved. Give it a [[sweep]] with "
            "save_failures = 0."
        )
    circuits = _circuits(study, sweep, settings)
    if stratified:
        from qcc_ft.studies.spec.strata import split_into_strata

        circuits = split_into_strata(circuits, sweep.max_faults)
    previous, model, footprint = None, stim.DetectorErrorModel(), {}
    for circuit, metadata in circuits:
        if circuit is not previous:
            previous, model = circuit, _model_for(decoders, circuit)
            _warn_of_gauges(circuit, model)
            footprint = experiments.footprint_of(circuit, metadata)
        for decoder in decoders:
            _check_matchable(decoder, model)
            yield _task(study, sweep, (circuit, metadata), model, decoder, footprint)


def _task(
    study: StudyFile,
    sweep: Sweep,
    built: experiments.Built,
    model: stim.DetectorErrorModel,
    decoder: NamedDecoder,
    footprint: Mapping[str, float],
) -> StudyTask:
    (circuit, metadata), stratified = built, sweep.method == "stratified"
    enumerated = stratified and metadata["faults"] <= MAX_ENUMERATED_FAULTS
    task = sinter.Task(
        circuit=circuit,
        detector_error_model=model,
        decoder=DECODER_PREFIX * stratified + decoder.name,
        # The id depends on the order of the keys.
        json_metadata=dict(sorted((metadata | decoder.metadata).items())),
        collection_options=sinter.CollectionOptions(
            max_shots=1 if enumerated else sweep.max_shots, max_errors=sweep.max_errors
        ),
    )
    return StudyTask(
        task,
        task.strong_id(),
        Sampling(decoder.decoder, stratified, study.seed is not None, study.folder.resolve()),
        sweep.chunk_shots,
        frozenset([sweep.name]),
        sweep.audit_failures,
        sweep.save_failures,
        footprint,
    )


def _merged(first: StudyTask, second: StudyTask) -> StudyTask:
    """One task that goes on for as long as either would."""
    errors = [first.max_errors, second.max_errors]
    first.sinter_task.collection_options = sinter.CollectionOptions(
        max_shots=max(first.max_shots, second.max_shots),
        max_errors=None if None in errors else max(filter(None, errors)),
    )
    return dataclasses.replace(
        first,
        sweeps=first.sweeps | second.sweeps,
        audit_failures=max(first.audit_failures, second.audit_failures),
        save_failures=max(first.save_failures, second.save_failures),
    )


def plan_tasks(
    study: StudyFile, custom_decoders: Mapping[str, Any], on_task: Callable[[int], None]
) -> list[StudyTask]:
    """Builds every task once, and calls `on_task` with the count so far."""
    experiments.block_and_distance.cache_clear()
    tasks: dict[str, StudyTask] = {}
    for sweep in study.sweeps:
        with _blaming(sweep):
            for task in _sweep_tasks(study, sweep, custom_decoders):
                known = tasks.get(task.strong_id)
                tasks[task.strong_id] = _merged(known, task) if known else task
                study_file.check_task_count(len(tasks), "in all")
                on_task(len(tasks))
    return list(tasks.values())
