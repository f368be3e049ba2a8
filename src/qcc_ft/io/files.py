"""The one reader of users' text files, and a writer that never leaves half a file."""

import codecs
import contextlib
import io
import os
import sys
import uuid
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any

from qcc_ft.io import overwriting

# UTF-32 comes first: its little-endian mark begins with that of UTF-16.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_MAX_LINE_LENGTH = 1 << 27
# Spaces that word processors and web pages put in place of plain ones, and marks left by `cat`.
_ODD_SPACES = {0xA0: " ", 0x2009: " ", 0x202F: " ", 0x200B: None, 0xFEFF: None}


def encoding_of(head: bytes) -> str:
    """The encoding of a text that starts with these bytes."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if head.startswith(mark):
            return encoding
    if len(head) >= 2 and (head[0] == 0) != (head[1] == 0):
        return "utf-16-be" if head[0] == 0 else "utf-16-le"
    return "utf-8-sig"


def decode_lines(
    stream: IO[bytes], name: str, mend: str = "Save the file as UTF-8."
) -> Iterator[str]:
    """Yields a byte stream's lines as they come, each ending in "\\n" unless it was cut short.

    Accepts UTF-8, UTF-16 and UTF-32, a byte-order mark, and any kind of line ending.

    Raises:
        ValueError: A line is not text. The message has `name`, the line number and `mend`.
    """
    overwriting.note_input(stream)
    buffered: Any = stream if hasattr(stream, "peek") else io.BufferedReader(stream)  # type: ignore[type-var]
    encoding = encoding_of(buffered.peek(4)[:4])
    text = io.TextIOWrapper(buffered, encoding=encoding, errors="replace", newline=None)
    try:
        for number, line in enumerate(iter(lambda: text.readline(_MAX_LINE_LENGTH), ""), 1):
            if "\0" in line or "\ufffd" in line:
                raise ValueError(f"{name}, line {number}: this is not UTF-8 or UTF-16 text. {mend}")
            if len(line) == _MAX_LINE_LENGTH:
                raise ValueError(
                    f"{name}, line {number}: the line is over the limit of "
                    f"{_MAX_LINE_LENGTH:,} characters. Check that this is the right file."
                )
            yield line if line.isascii() else line.translate(_ODD_SPACES)
    finally:
        # The stream is the caller's to close.
        if not text.closed:
            text.detach()


def read_text(path: str | os.PathLike[str]) -> str:
    """Returns a whole text file, decoded as `decode_lines` does."""
    with Path(path).open("rb") as stream:
        return "".join(decode_lines(stream, str(path)))


@contextlib.contextmanager
def write_whole(
    path: str | os.PathLike[str] | None, *, is_update: bool = False
) -> Iterator[IO[bytes]]:
    """Opens `path` for bytes. The file appears, whole, only if the block ends without error.

    None means standard output. Devices and pipes are written directly. A command may replace a
    file that it has read only with `is_update`, as a study does with its own records.
    """
    if path is None:
        sys.stdout.flush()
        yield sys.stdout.buffer
        sys.stdout.buffer.flush()
        return
    # These name a stream that the shell has opened, even when a plain file lies behind it.
    is_descriptor = str(path).startswith(("/dev/stdout", "/dev/stderr", "/dev/fd/", "/proc/"))
    if is_descriptor or (Path(path).exists() and not Path(path).is_file()):
        with Path(path).open("ab") as stream:
            yield stream
        return
    if not is_update:
        overwriting.refuse_input(path)
    target = Path(path).resolve()
    target.parent.mkdir(parents=True, exist_ok=True)
    draft = target.with_name(f".{target.name}.{uuid.uuid4().hex[:8]}.part")
    try:
        with draft.open("xb") as stream:
            yield stream
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


def write_text(path: str | os.PathLike[str] | None, text: str, *, is_update: bool = False) -> None:
    """Writes UTF-8 text through `write_whole`."""
    with write_whole(path, is_update=is_update) as stream:
        stream.write(text.encode())
