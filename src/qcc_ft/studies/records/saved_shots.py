"""Failing shots, kept beside their circuit so that `qcc-ft predict` can replay them."""

import json
from collections.abc import Sequence
from pathlib import Path

import sinter

from qcc_ft.io import files

FOLDER_NAME = "failures"
MAX_SAVED = 10_000
_ID_DIGITS = 12


def save(folder: Path, task: sinter.Task, strong_id: str, known: int, lines: Sequence[str]) -> None:
    """Writes `lines` after the task's first `known`, which are those that stats.csv has counted."""
    path = folder / FOLDER_NAME / f"{strong_id[:_ID_DIGITS]}.dets"
    if not path.with_suffix(".stim").exists():
        heading = f"# {task.decoder} on {json.dumps(task.json_metadata)}"
        files.write_text(path.with_suffix(".stim"), f"{heading}\n{task.circuit}\n")
    earlier = files.read_text(path).splitlines()[:known] if path.exists() else []
    files.write_text(path, "\n".join([*earlier, *lines]) + "\n", is_update=True)
