"""Which stored rows belong to a study's tasks, though a circuit or a decoder has since changed.

A row belongs to a task if it has the task's id, or else the same decoder name and settings.
"""

import collections
import dataclasses
import json
from collections.abc import Collection, Iterable, Sequence
from typing import Any

import sinter

from qcc_ft.studies.records import strata_format
from qcc_ft.studies.records.footprint_keys import without_footprint
from qcc_ft.studies.spec.tasks import StudyTask

# These describe the circuit and the decoder that were built, rather than what was asked for.
_FOUND_KEYS = ("decoder_version", "decoder_options", "ticks", "observables")
_FOUND_KEYS_OF_BLOCKS = ("n", "d")


@dataclasses.dataclass(frozen=True)
class TaskHistory:
    """A task, the row that has its id, and the rows of its earlier forms, oldest first."""

    task: StudyTask
    current: sinter.TaskStats | None
    earlier: tuple[sinter.TaskStats, ...]

    @property
    def starts_again(self) -> bool:
        return self.current is None and bool(self.earlier)

    @property
    def reason(self) -> str:
        """Why the task cannot carry on from its latest earlier row."""
        old, new = self.earlier[-1].json_metadata, self.task.sinter_task.json_metadata
        changed = {key for key in (*_FOUND_KEYS, "n", "serves") if old.get(key) != new.get(key)}
        reasons = []
        if "decoder_version" in changed:
            versions = f"from {old.get('decoder_version')} to {new['decoder_version']}"
            reasons.append(f"the decoder changed {versions}")
        elif "decoder_options" in changed:
            reasons.append("the decoder's options changed")
        if "serves" in changed and served_rates(old) != served_rates(new):
            reasons.append("the stratified run serves other values of p")
        elif not reasons or changed - {"decoder_version", "decoder_options"}:
            reasons.append("the circuit or its error model changed")
        return ", and ".join(reasons)

    @property
    def is_finished(self) -> bool:
        """Whether the task, or else its latest earlier form, meets the stopping rule."""
        if self.current or not self.earlier:
            return self.task.progress(self.current) >= 1
        stratum = self.task.sinter_task.json_metadata.get("faults")
        alike = [row for row in self.earlier if row.json_metadata.get("faults") == stratum]
        return not alike or self.task.progress(alike[-1]) >= 1


def served_rates(metadata: dict[str, Any]) -> list[float]:
    return [entry[0] for entry in metadata["serves"]]


def _text(decoder: str, metadata: dict[str, Any], without: Collection[str] = ()) -> str:
    kept = {key: value for key, value in without_footprint(metadata).items() if key not in without}
    return json.dumps([decoder, kept], sort_keys=True)


def _settings(decoder: str, metadata: dict[str, Any]) -> list[str]:
    """What was asked for, as one text for each point that the counts serve."""
    found = _FOUND_KEYS + _FOUND_KEYS_OF_BLOCKS * ("termination" in metadata)
    if not decoder.startswith(strata_format.DECODER_PREFIX):
        return [_text(decoder, metadata, found)]
    found += ("faults", "serves")
    return [_text(decoder, metadata | {"p": p}, found) for p in served_rates(metadata)]


def histories(tasks: Sequence[StudyTask], rows: Iterable[sinter.TaskStats]) -> list[TaskHistory]:
    """Finds each task's rows, among those of a statistics file in their order."""
    stored = {row.strong_id: row for row in rows}
    current = {
        task.strong_id: task.labelled(stored.pop(task.strong_id).to_anon_stats())
        for task in tasks
        if task.strong_id in stored
    }
    asked = [(task.sinter_task.decoder, task.sinter_task.json_metadata) for task in tasks]
    exact, runs = {_text(*one) for one in asked}, {_text(*one, ["faults"]) for one in asked}
    owners = collections.defaultdict(set)
    for index, one in enumerate(asked):
        for setting in _settings(*one):
            owners[setting].add(index)
    earlier = collections.defaultdict(list)
    for row in stored.values():
        if not isinstance(row.json_metadata, dict):
            continue
        found = row.decoder, row.json_metadata
        is_spare_stratum = _text(*found, ["faults"]) in runs and _text(*found) not in exact
        if strata_format.is_stratum(row) and is_spare_stratum:
            continue  # max_faults was lowered.
        for index in set().union(*(owners[setting] for setting in _settings(*found))):
            earlier[index].append(row)
    return [
        TaskHistory(task, current.get(task.strong_id), tuple(earlier[index]))
        for index, task in enumerate(tasks)
    ]


def superseded(found: Sequence[TaskHistory], listed: Collection[str]) -> set[str]:
    """The ids of the rows that newer counts replace, given those `listed` by earlier runs."""
    replaced = {row.strong_id for one in found if one.current for row in one.earlier}
    return (replaced | set(listed)) - {one.task.strong_id for one in found}
