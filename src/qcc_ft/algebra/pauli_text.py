"""Lists of Paulis as people write them, with `|` between frames."""

from collections.abc import Iterable
from typing import NamedTuple, TypeAlias

import stim

from qcc_ft.algebra.letters import excerpt, read_frames, without_phase
from qcc_ft.algebra.pauli import Pauli

MAX_LETTERS = 50_000

PauliLike: TypeAlias = str | Pauli | stim.PauliString


class WrittenPauli(NamedTuple):
    """A Pauli, and the number of letters in each frame of its text."""

    pauli: Pauli
    frames: tuple[int, ...]


def read_pauli(text: str, *, framed: bool = True) -> WrittenPauli:
    """Reads letters such as "XXX|XZY" or Stim's "+XZZX_". The phase is ignored.

    Args:
        text: The letters.
        framed: Whether the frames matter, as they do to a code. Text that leaves them in doubt is
            then refused. To a trellis, spaces and bars are only for the eye.
    """
    if framed and len(text) > MAX_LETTERS:
        raise ValueError(f"{excerpt(text)} is over the limit of {MAX_LETTERS:,} characters.")
    frames = read_frames(text)
    if not (all(frames) if framed else any(frames)):
        raise ValueError(f"{excerpt(text.strip())} has an empty frame. Write it out with I.")
    for written, frame in zip(without_phase(text).split("|"), frames, strict=True):
        if framed and 1 < len(written.split()) < len(frame):
            raise ValueError(
                f"The spaces in {excerpt(text.strip())} could separate frames or generators. "
                "Put | between frames and a comma between generators."
            )
    return WrittenPauli(Pauli.from_text(text), tuple(map(len, frames)))


def read_paulis(rows: Iterable[PauliLike], *, framed: bool = True) -> list[WrittenPauli]:
    """Reads a caller's list of operators. A `Pauli` has no text, so it gets no frames."""
    if isinstance(rows, PauliLike) or not isinstance(rows, Iterable):
        raise ValueError(
            f'Expected a list of Paulis, such as ["XXXX", "ZZZZ"] or code.generators, not {rows!r}.'
        )
    return [
        WrittenPauli(row, ()) if isinstance(row, Pauli) else read_pauli(str(row), framed=framed)
        for row in rows
    ]


def frame_start(paulis: Iterable[Pauli], frame_size: int) -> int:
    """The first qubit of the first frame that any of `paulis` acts on."""
    return min((pauli.start for pauli in paulis), default=0) // frame_size * frame_size


def frames_text(pauli: Pauli, frame_size: int, start: int = 0, stop: int = 0) -> str:
    """The frames from qubit `start` to the last one acted on, or on to qubit `stop`."""
    firsts = range(start, max(pauli.stop, stop, start + 1), frame_size)
    return "|".join(pauli.text(first, first + frame_size) for first in firsts)
