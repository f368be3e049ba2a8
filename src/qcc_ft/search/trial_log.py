"""The file of a search's trials: a line with its limits, and then a line for each trial in turn."""

import dataclasses
import json
import typing
from pathlib import Path
from typing import Any

from qcc_ft.io import files
from qcc_ft.search.limits import Limits
from qcc_ft.search.plans import Plan, Shape
from qcc_ft.search.trials import Candidate

NAME = "trials.jsonl"
VERSION = 1

_TYPES = typing.get_type_hints(Candidate)


def _candidate(record: Any, number: int) -> Candidate | None:
    if record is None:
        return None
    a, b, memory, frames = record["plan"]
    plan = Plan(Shape(*map(int, a)), Shape(*map(int, b)), int(memory), int(frames))
    found = Candidate(**record | {"plan": plan})
    is_typed = all(isinstance(getattr(found, key), kind) for key, kind in _TYPES.items())
    if not is_typed or found.trial != number or found.k < 1:
        raise ValueError
    return found


class TrialLog:
    """The trials so far, kept on disk. A last line that was cut short is dropped, and run again."""

    def __init__(self, path: Path, limits: Limits) -> None:
        self._path = path
        self.results: list[Candidate | None] = []
        header = {"version": VERSION, **dataclasses.asdict(limits)}
        text = files.read_text(path) if path.exists() else ""
        lines = [(n, line) for n, line in enumerate(text.splitlines(), 1) if line.strip()]
        if lines:
            self._check_header(lines[0][1], header)
        for number, line in lines[1:]:
            try:
                self.results.append(_candidate(json.loads(line), len(self.results)))
            except (ValueError, TypeError, KeyError, OverflowError, RecursionError):
                if number != lines[-1][0] or text.endswith("\n"):
                    raise ValueError(
                        f"{path}, line {number}: this is not the record of trial "
                        f"{len(self.results)}. Delete the lines from there on, to run them again."
                    ) from None
        kept = [json.dumps(header), *(line for _, line in lines[1 : 1 + len(self.results)])]
        files.write_text(path, "\n".join(kept) + "\n", is_update=True)

    def _check_header(self, line: str, header: dict[str, Any]) -> None:
        try:
            stored = json.loads(line)
        except (ValueError, RecursionError):
            stored = None
        if not isinstance(stored, dict) or stored.get("version") != VERSION:
            raise ValueError(
                f"{self._path} is not a search's record of version {VERSION}. Choose another "
                "folder."
            )
        if changed := [key for key in header if stored.get(key) != header[key]]:
            earlier = " ".join(f"--{key} {stored.get(key)}" for key in changed)
            raise ValueError(
                f"{self._path.parent} holds a search with {earlier}. Give that to continue it, or "
                "choose another folder."
            )

    def append(self, result: Candidate | None) -> None:
        with self._path.open("ab") as stream:
            stream.write(f"{json.dumps(result and dataclasses.asdict(result))}\n".encode())
        self.results.append(result)
