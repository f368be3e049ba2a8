"""Paulis as people write them: letters, with `|` between frames."""

import re
from collections.abc import Iterable
from typing import NamedTuple, TypeAlias

import stim

from qcc_ft.algebra.pauli import Pauli

MAX_LETTERS = 50_000

PauliLike: TypeAlias = str | Pauli | stim.PauliString


class WrittenPauli(NamedTuple):
    """A Pauli, and the number of letters in each frame of its text."""

    pauli: Pauli
    frames: tuple[int, ...]


def excerpt(text: str) -> str:
    """Quotes the start of a piece of input, for a message."""
    return repr(text if len(text) <= 60 else text[:57] + "...")


def read_pauli(text: str) -> WrittenPauli:
    """Reads letters such as "XXX|XZY" or Stim's "+XZZX_". A sign is ignored."""
    if len(text) > MAX_LETTERS:
        raise ValueError(f"{excerpt(text)} is over the limit of {MAX_LETTERS:,} characters.")
    frames = []
    for frame in re.sub(r"^[-+−]", "", text.strip()).split("|"):
        groups = frame.split()
        letters = "".join(groups)
        if bad := re.search(r"[^IXYZixyz_]", letters):
            raise ValueError(
                f"{bad[0]!r} in {excerpt(text.strip())} is not a Pauli letter. "
                "Use I, X, Y and Z, with | between frames."
            )
        if not letters:
            raise ValueError(f"{excerpt(text.strip())} has an empty frame. Write it out with I.")
        if 1 < len(groups) < len(letters):
            raise ValueError(
                f"The spaces in {excerpt(text.strip())} could separate frames or generators. "
                "Put | between frames and a comma between generators."
            )
        frames.append(letters.upper().replace("_", "I"))
    return WrittenPauli(Pauli.from_text("".join(frames)), tuple(map(len, frames)))


def read_paulis(rows: Iterable[PauliLike]) -> list[WrittenPauli]:
    """Reads a caller's list of operators. A `Pauli` has no text, so it gets no frames."""
    if isinstance(rows, PauliLike) or not isinstance(rows, Iterable):
        raise ValueError(f'Expected a list of operators such as ["XXXX", "ZZZZ"], not {rows!r}.')
    written = []
    for row in rows:
        if isinstance(row, Pauli):
            written.append(WrittenPauli(row, ()))
        elif isinstance(row, stim.PauliString):
            written.append(read_pauli(str(row).lstrip("+-i")))
        elif isinstance(row, str):
            written.append(read_pauli(row))
        else:
            raise ValueError(f'Expected Pauli letters such as "XZZXI", not {row!r}.')
    return written


def frame_start(paulis: Iterable[Pauli], frame_size: int) -> int:
    """The first qubit of the first frame that any of `paulis` acts on."""
    return min((pauli.start for pauli in paulis), default=0) // frame_size * frame_size


def frames_text(pauli: Pauli, frame_size: int, start: int = 0, stop: int = 0) -> str:
    """The frames from qubit `start` to the last one acted on, or on to qubit `stop`."""
    firsts = range(start, max(pauli.stop, stop, start + 1), frame_size)
    return "|".join(pauli.text(first, first + frame_size) for first in firsts)
