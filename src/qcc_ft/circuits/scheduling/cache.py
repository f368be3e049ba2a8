"""Keeps schedules on disk, so that each is searched for once and not by every process.

The search is deterministic, and a key covers its source code as well as its input. The cache
therefore changes no circuit, and a file that is missing, damaged or unwritable costs only time.
"""

import contextlib
import functools
import hashlib
import importlib.metadata
import json
import os
from collections.abc import Callable, Sequence
from pathlib import Path

from qcc_ft.algebra.pauli import Pauli
from qcc_ft.circuits.scheduling.gadgets import Gadget, Schedule, Step
from qcc_ft.circuits.scheduling.kinds import Block
from qcc_ft.codes.positions import stream_terms
from qcc_ft.io import files

VARIABLE = "QCC_FT_CACHE"
MAX_FILES = 2_000

_PATTERN = "schedule-*.json"


def remembered(
    search: Callable[[], Schedule], code: Block, paulis: Sequence[Pauli], options: object
) -> Schedule:
    """Returns what `search` gives for these checks. `repr(options)` must settle the rest."""
    folder = _folder()
    if folder is None:
        return search()
    groups = (code.generators, code.tracked, paulis)
    operators = [[f"{p.x:x} {p.z:x} {p.start}" for p in group] for group in groups]
    key = _digest(
        [
            _search_version(),
            code.num_qubits,
            code.frame_size,
            code.is_ring,
            operators,
            repr(options),
        ]
    )
    path = folder / _PATTERN.replace("*", key)
    with contextlib.suppress(OSError, ValueError, TypeError):
        seal, contents = json.loads(path.read_bytes())
        if seal == _digest([key, contents]):
            return _unpacked(contents, code, paulis)
    schedule = search()
    contents = _packed(schedule)
    with contextlib.suppress(OSError):
        files.write_text(path, json.dumps([_digest([key, contents]), contents]), is_update=True)
        for old in sorted(folder.glob(_PATTERN), key=os.path.getmtime)[:-MAX_FILES]:
            old.unlink()
    return schedule


def _folder() -> Path | None:
    if (chosen := os.environ.get(VARIABLE)) is not None:
        return Path(chosen) if chosen else None
    try:
        return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "qcc_ft"
    except RuntimeError:
        return None


def _digest(value: object) -> str:
    return hashlib.sha256(json.dumps(value).encode()).hexdigest()[:32]


@functools.cache
def _search_version() -> str:
    package = Path(__file__).parents[2]
    sources = [*package.glob("circuits/**/*.py"), *package.glob("algebra/*.py")]
    sources.append(package / "codes" / "positions.py")
    libraries = [
        found.version
        for name in ("numpy", "python-sat")
        for found in importlib.metadata.distributions(name=name)
    ]
    return _digest([libraries, [path.read_text(encoding="utf-8") for path in sorted(sources)]])


def _packed(schedule: Schedule) -> list:
    numbers = {gadget: i for i, gadget in enumerate(dict.fromkeys(schedule.gadgets))}
    return [
        [[gadget.gates, gadget.couplings] for gadget in numbers],
        [numbers[gadget] for gadget in schedule.gadgets],
        schedule.period,
        schedule.survives_one_fault,
        schedule.is_staggered,
    ]


def _unpacked(contents: list, code: Block, paulis: Sequence[Pauli]) -> Schedule:
    distinct, numbers, *rest = contents
    gadgets = [Gadget(*(tuple(map(Step._make, steps)) for steps in parts)) for parts in distinct]
    terms = [stream_terms(pauli, code.num_qubits, ring=code.is_ring) for pauli in paulis]
    return Schedule(terms, [gadgets[number] for number in numbers], *rest)
