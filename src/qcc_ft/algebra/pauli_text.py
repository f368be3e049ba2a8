"""Lists of Paulis as people write them, with `|` between frames."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple, TypeAlias

import stim

from qcc_ft.algebra.letters import excerpt, read_product, spaced_frames
from qcc_ft.algebra.pauli import Pauli
from qcc_ft.algebra.typesetting import split_frames

MAX_LETTERS = 50_000

PauliLike: TypeAlias = str | Pauli | stim.PauliString


class WrittenPauli(NamedTuple):
    """A Pauli as it was written.

    Attributes:
        frames: The number of letters in each frame. Empty for a product such as X0*Z4.
        is_stream: Whether bars, dots or powers of D place it on a stream of frames.
        is_product: Whether it was typed as a product, by someone who might count from 1.
    """

    pauli: Pauli
    frames: tuple[int, ...]
    is_stream: bool = False
    is_product: bool = False


def read_pauli(text: str, *, framed: bool = True) -> WrittenPauli:
    """Reads "XXX|XZY", Stim's "+XZZX_" or the product "X0*Z4". The phase is ignored.

    Args:
        text: The letters.
        framed: Whether the frames matter, as they do to a code. Text that leaves them in doubt is
            then refused. To a trellis, spaces and bars are only for the eye.
    """
    if framed and len(text) > MAX_LETTERS:
        raise ValueError(f"{excerpt(text)} is over the limit of {MAX_LETTERS:,} characters.")
    if terms := read_product(text):
        if framed and max(terms)[0] - min(terms)[0] >= MAX_LETTERS:
            raise ValueError(f"{excerpt(text)} spans over the limit of {MAX_LETTERS:,} qubits.")
        return WrittenPauli(Pauli.from_terms(terms), (), is_product=True)
    spaced = spaced_frames(text)
    frames = [frame.replace(" ", "") for frame in spaced]
    if not (all(frames) if framed else any(frames)):
        raise ValueError(f"{excerpt(text.strip())} has an empty frame. Write it out with I.")
    for written, frame in zip(spaced, frames, strict=True):
        if framed and 1 < len(written.split()) < len(frame):
            raise ValueError(
                f"The spaces in {excerpt(text.strip())} could separate frames or generators. "
                "Put | between frames and a comma between generators."
            )
    is_stream = len(frames) > 1 or split_frames(text)[1]
    return WrittenPauli(Pauli.from_text("".join(frames)), tuple(map(len, frames)), is_stream)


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


def block_length(rows: Sequence[WrittenPauli]) -> int:
    """The qubits of a block: as many as are spelt out, or else as far as the rows reach."""
    if spelt := [sum(row.frames) for row in rows if row.frames]:
        return max(spelt)
    if any(row.is_product for row in rows) and all(row.pauli.start > 0 for row in rows):
        raise ValueError(
            "No product acts on qubit 0, but qubits count from 0. Lower each number by 1, or, if "
            "qubit 0 is meant to be idle, write one row with a letter for every qubit."
        )
    return max((row.pauli.stop for row in rows), default=0)


def frame_start(paulis: Iterable[Pauli], frame_size: int) -> int:
    """The first qubit of the first frame that any of `paulis` acts on."""
    return min((pauli.start for pauli in paulis), default=0) // frame_size * frame_size


def frames_text(pauli: Pauli, frame_size: int, start: int = 0, stop: int = 0) -> str:
    """The frames from qubit `start` to the last one acted on, or on to qubit `stop`."""
    firsts = range(start, max(pauli.stop, stop, start + 1), frame_size)
    return "|".join(pauli.text(first, first + frame_size) for first in firsts)
