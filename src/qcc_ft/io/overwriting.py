"""Keeps a command from writing over a file that it reads.

The readers and the writer report here, so the guard also covers files that are named inside other
text, such as `matrix:FILE` or a study's `code`, and files that are reached through links.
"""

import contextlib
import contextvars
import os
import stat
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO

_PathLike = str | os.PathLike[str]
# Device, inode and time of change. The time tells a file from a later one that reuses its inode.
_Identity = tuple[int, int, int]


@dataclass
class _Files:
    inputs: set[_Identity] = field(default_factory=set)
    outputs: dict[_Identity, _PathLike] = field(default_factory=dict)


_guarded: contextvars.ContextVar[_Files | None] = contextvars.ContextVar("files", default=None)


@contextlib.contextmanager
def guarding_inputs() -> Iterator[None]:
    """Within the block, a file that is read cannot be written."""
    token = _guarded.set(_Files())
    try:
        yield
    finally:
        _guarded.reset(token)


def _identity(file: _PathLike | IO[bytes]) -> _Identity | None:
    """None for all but a plain file that exists."""
    try:
        found = (
            Path(file).stat() if isinstance(file, str | os.PathLike) else os.fstat(file.fileno())
        )
    except OSError:
        return None
    return (found.st_dev, found.st_ino, found.st_mtime_ns) if stat.S_ISREG(found.st_mode) else None


def _refusal(path: _PathLike) -> ValueError:
    return ValueError(f"{path} is also an input, and would be overwritten. Write to another file.")


def expect_outputs(*paths: _PathLike | None) -> None:
    """Names a command's outputs at its start, so that a clash is refused before any long work."""
    named: set[Path] = set()
    for path in filter(None, paths):
        if Path(path).resolve() in named and not Path(path).is_char_device():
            raise ValueError(f"{path} is named twice and would be overwritten. Use another file.")
        named.add(Path(path).resolve())
        if (files := _guarded.get()) and (identity := _identity(path)):
            files.outputs[identity] = path


def note_input(stream: IO[bytes]) -> None:
    if (files := _guarded.get()) and (identity := _identity(stream)):
        if identity in files.outputs:
            raise _refusal(files.outputs[identity])
        files.inputs.add(identity)


def refuse_input(path: _PathLike) -> None:
    if (files := _guarded.get()) and _identity(path) in files.inputs:
        raise _refusal(path)
