"""Streams shots in Stim's result formats, a bounded chunk at a time.

Stim converts only whole named files, so each chunk passes through a temporary one.
"""

import itertools
import re
import tempfile
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import IO, NamedTuple

import numpy as np
import stim
from numpy.typing import NDArray

from qcc_ft.io import files, overwriting

FORMATS = ("01", "b8", "r8", "ptb64", "hits", "dets")
_BITS_PER_CHUNK = 1 << 23
_BYTES_INSPECTED = 1 << 12
# A start of any text format. Binary shots would have to spell a digit and a line's end by chance.
_TEXT_OF_SHOTS = re.compile(r"(?is)(?=.*[0-9t][ \t]*[\r\n]|[01]{8})[0-9shotdl, \t\r\n]+")
_CONTROL_CODE = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f]")

Bits = NDArray[np.bool_]


class Source(NamedTuple):
    """Where shots come from: a name for messages, their format, and the flag that sets it."""

    name: str
    kind: str
    flag: str

    def mismatch(self, problem: str, line: int | None = None) -> ValueError:
        return ValueError(
            f"{self.name}{f', line {line}' if line else ''}: {problem}. Check that {self.flag} "
            f"{self.kind} is right, that the shots are from this model, and whether they include "
            "appended observables."
        )


def read_shots(
    stream: IO[bytes], source: Source, *, num_detectors: int, num_observables: int
) -> Iterator[Bits]:
    """Yields boolean (shots, detectors + observables) arrays.

    Each but the last has a multiple of 64 shots, so that it can be written as ptb64.
    """
    overwriting.note_input(stream)
    kind, num_bits = source.kind, num_detectors + num_observables
    size = 64 * max(1, min(128, _BITS_PER_CHUNK // (64 * max(1, num_bits))))
    if kind in ("b8", "ptb64"):
        chunks = _fixed_chunks(stream, source, num_bits, size)
    elif kind == "r8":
        chunks = _run_length_chunks(stream, source, num_bits, size)
    else:
        lines = _clean_lines(stream, source, num_detectors, num_observables)
        chunks = iter(lambda: "".join(itertools.islice(lines, size)).encode(), b"")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "chunk"
        for chunk in chunks:
            path.write_bytes(chunk)
            yield stim.read_shot_data_file(
                path=str(path),
                format=kind,
                num_detectors=num_detectors,
                num_observables=num_observables,
            )


def format_observables(observables: Bits, kind: str) -> bytes:
    """Returns boolean (shots, observables) predictions as Stim writes them."""
    if kind == "ptb64" and len(observables) % 64:
        raise ValueError("The ptb64 format needs a multiple of 64 shots. Choose another format.")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "chunk"
        stim.write_shot_data_file(
            data=observables, path=str(path), format=kind, num_observables=observables.shape[1]
        )
        return path.read_bytes()


def dets_lines(events: NDArray[np.uint8], flips: NDArray[np.uint8]) -> Iterator[str]:
    """Yields bit-packed shots, with their observables, as lines of the dets format."""
    for shot in zip(events, flips, strict=True):
        lit = (np.flatnonzero(np.unpackbits(row, bitorder="little")) for row in shot)
        words = (f"{kind}{i}" for kind, indices in zip("DL", lit, strict=True) for i in indices)
        yield " ".join(["shot", *words])


def _binary_blocks(stream: IO[bytes], source: Source, size: int) -> Iterator[bytes]:
    """Yields `size` bytes at a time, with a warning if the first of them read as text."""
    block = stream.read(size)
    head = block[:_BYTES_INSPECTED]
    try:
        text = head.decode(files.encoding_of(head))
    except UnicodeDecodeError:
        text = ""
    if _TEXT_OF_SHOTS.fullmatch(text):
        likely = "dets" if "shot" in text.lower() else "hits" if re.search("[2-9,]", text) else "01"
        warnings.warn(
            f"{source.name} looks like text, but is read as the binary format {source.kind}. "
            f"If it is text, use {source.flag} {likely}.",
            stacklevel=2,
        )
    while block:
        yield block
        block = stream.read(size)


def _fixed_chunks(stream: IO[bytes], source: Source, num_bits: int, size: int) -> Iterator[bytes]:
    kind = source.kind
    if not num_bits:
        raise ValueError(f"The {kind} format cannot count shots of no bits. Use 01.")
    record, shots = ((num_bits + 7) // 8, 1) if kind == "b8" else (8 * num_bits, 64)
    for chunk in _binary_blocks(stream, source, record * size // shots):
        if len(chunk) % record:
            raise source.mismatch(f"the data ends inside a record of {record} bytes")
        if kind == "b8" and max(chunk[record - 1 :: record]) >> (num_bits - 1) % 8 + 1:
            raise source.mismatch(f"a shot has bits set past its {num_bits}")
        yield chunk


def _run_length_chunks(
    stream: IO[bytes], source: Source, num_bits: int, size: int
) -> Iterator[bytes]:
    pending = b""
    for more in itertools.chain(_binary_blocks(stream, source, 1 << 18), [b""]):
        pending += more
        runs = np.frombuffer(pending, dtype=np.uint8).astype(np.int64)
        # A byte is a run of zeros and then a one, unless it is 255. An extra one ends each shot.
        covered = np.cumsum(runs + (runs < 255))
        ends = np.flatnonzero((covered % (num_bits + 1) == 0) & (runs < 255)) + 1
        if len(runs) and covered[-1] // (num_bits + 1) != len(ends):
            raise source.mismatch(f"a run passes the end of a shot of {num_bits} bits")
        start = 0
        for stop in ends[size - 1 :: size]:
            yield pending[start:stop]
            start = stop
        if not more and len(runs) and (not len(ends) or ends[-1] != len(runs)):
            raise source.mismatch("the data ends inside a shot")
        pending = pending[start:]
    if pending:
        yield pending


def _clean_lines(
    stream: IO[bytes], source: Source, num_detectors: int, num_observables: int
) -> Iterator[str]:
    """Yields each shot's line as Stim would have written it."""
    name, kind, flag = source
    num_bits = num_detectors + num_observables
    mend = f"If the shots are binary, name their format, as in {flag} b8."
    for number, line in enumerate(files.decode_lines(stream, name, mend), 1):
        if _CONTROL_CODE.search(line):
            raise ValueError(
                f"{name}, line {number}: this is not text in the {kind} format. {mend}"
            )
        # In the hits format a blank line is a shot in which nothing fired.
        if line.isspace() and kind != "hits" and (num_bits or kind == "dets"):
            continue
        try:
            if kind == "01":
                yield _clean_01(line, num_bits)
            elif kind == "hits":
                yield _clean_hits(line, num_bits)
            else:
                yield _clean_dets(line, {"D": num_detectors, "L": num_observables})
        except ValueError as problem:
            raise source.mismatch(str(problem), number) from None


def _clean_01(line: str, num_bits: int) -> str:
    bits = "".join(line.split())
    if stray := bits.strip("01"):
        raise ValueError(f"found {stray[0]!r} where 0 or 1 belongs")
    if len(bits) != num_bits:
        raise ValueError(f"expected {num_bits} bits but found {len(bits)}")
    return bits + "\n"


def _clean_hits(line: str, num_bits: int) -> str:
    words = [word.strip() for word in line.split(",")] if line.strip() else []
    for word in words:
        if not re.fullmatch("[0-9]{1,18}", word) or int(word) >= num_bits:
            raise ValueError(f"found {word[:20]!r} where an index below {num_bits} belongs")
    return ",".join(words) + "\n"


def _clean_dets(line: str, counts: dict[str, int]) -> str:
    first, *words = line.upper().split()
    if first != "SHOT":
        raise ValueError("the line does not start with 'shot'")
    for word in words:
        if not re.fullmatch("[DL][0-9]{1,18}", word) or int(word[1:]) >= counts[word[0]]:
            raise ValueError(
                f"{word[:20]!r} is none of the {counts['D']} detectors or {counts['L']} observables"
            )
    return " ".join(["shot", *words]) + "\n"
