"""A study's folder: its counts, and the record of the runs that took them."""

import collections
import json
import warnings
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import Any

import sinter

from qcc_ft.io import files
from qcc_ft.studies.records.footprint_keys import without_footprint
from qcc_ft.studies.records.stats_file import read_stats

STATS_NAME = "stats.csv"
RUNS_NAME = "runs.jsonl"
# Names the list of ids in a run's record, and the metadata key that their rows get in an analysis.
SUPERSEDED = "superseded"


def _run_lines(folder: Path) -> list[str]:
    path = folder / RUNS_NAME
    lines = files.read_text(path).splitlines() if path.exists() else []
    return [line for line in lines if line.strip()]


def record_run(folder: Path, run: Mapping[str, Any]) -> None:
    lines = [*_run_lines(folder), json.dumps(run)]
    files.write_text(folder / RUNS_NAME, "\n".join(lines) + "\n", is_update=True)


def superseded_ids(folder: Path) -> set[str]:
    """The rows whose tasks some run has started again. Each run's record lists them all."""
    if not (lines := _run_lines(folder)):
        return set()
    try:
        return set(json.loads(lines[-1]).get(SUPERSEDED, ()))
    except (ValueError, TypeError, AttributeError, RecursionError):
        warnings.warn(
            f"The last line of {folder / RUNS_NAME} is not a run's record, so superseded rows "
            "may go unmarked. Mend or delete that line.",
            stacklevel=2,
        )
        return set()


def marked(rows: Sequence[sinter.TaskStats], superseded: Collection[str]) -> list[sinter.TaskStats]:
    """Gives the superseded rows metadata that keeps them on curves of their own.

    Among those that are otherwise alike, the mark counts back from 1 for the last in the file.
    """
    later: collections.Counter[str] = collections.Counter()
    result = []
    for row in reversed(rows):
        if row.strong_id in superseded and isinstance(row.json_metadata, dict):
            look = json.dumps([row.decoder, without_footprint(row.json_metadata)], sort_keys=True)
            later[look] += 1
            row = row.with_edits(json_metadata=row.json_metadata | {SUPERSEDED: later[look]})
        result.append(row)
    return result[::-1]


def read_files_and_folders(paths: Sequence[Path]) -> list[sinter.TaskStats]:
    """As `read_stats`, where a study's folder stands for its counts."""
    superseded = set().union(*(superseded_ids(path) for path in paths if path.is_dir()))
    for path in paths:
        if path.is_dir() and not (path / STATS_NAME).exists():
            raise ValueError(
                f"The folder {path} has no {STATS_NAME}. Name a study's output folder, or a "
                "statistics file."
            )
    rows = read_stats(*(path / STATS_NAME if path.is_dir() else path for path in paths))
    return marked(rows, superseded)
