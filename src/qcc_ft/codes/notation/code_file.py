"""The code file: lines of `key: value`. A code given in place is the same text, on one line."""

import contextlib
import os
import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

from qcc_ft.algebra.letters import excerpt
from qcc_ft.algebra.pauli import Pauli
from qcc_ft.algebra.pauli_text import WrittenPauli, block_length, read_pauli
from qcc_ft.codes.assisted.code import EXTRA_ROWS, assisted_code
from qcc_ft.codes.constructions import recipes
from qcc_ft.codes.convolutional import (
    ConvolutionalCode,
    Ends,
    common_frame_size,
    require_within_limits,
)
from qcc_ft.codes.generators import NotCommuting
from qcc_ft.codes.notation import markup, polynomial_text
from qcc_ft.codes.notation.polynomial_symbols import TwoReadings
from qcc_ft.codes.shifts import in_first_frame
from qcc_ft.codes.stabilizer import StabilizerCode
from qcc_ft.codes.termination.cutting import check_ends, ring
from qcc_ft.io import files, validation

VERSION = 1
MAX_CHARACTERS = 1 << 22
MAX_ROWS = 5_000
ONLY_QUBITS = (
    "Only a code for qubits will do here. For qudits there are qudit_memory_circuit, QuditEncoder "
    "and QuditTrellis, and memories in studies."
)

_NOTATIONS = ("pauli", "gf4", "gf4_wb", "css", "x", "z", "zx", "xz")
_OPERATORS = ("logical_x", "logical_z", "first", "last")
_SETTINGS = ("version", "name", "dimension", "assisted", "frames", *recipes.STRIP_KEYS)
KEYS = _NOTATIONS + recipes.MATRIX_KEYS + _OPERATORS + _SETTINGS

# A block of one qubit can encode nothing, so "X, Z, Z, X" is one row, as a spreadsheet saves it.
_ONE_LETTER_EACH = re.compile(r"[IXYZ_](?: ?[,;|] ?[IXYZ_])+[,;]?", re.IGNORECASE)

Code = ConvolutionalCode | StabilizerCode


class _Row(NamedTuple):
    written: WrittenPauli
    line: int


class _Statement(NamedTuple):
    line: int
    key: str
    value: str
    finder: markup.RowFinder


class Statements:
    """A code's description, split into keys and values.

    Args:
        text: The description.
        name: The code's name, unless the text gives one.
        source: The file's name for messages, or None if the text was given in place.
    """

    def __init__(self, text: str, *, name: str, source: str | None = None) -> None:
        self.name, self._source = name, source
        self._settings: dict[str, str] = {}
        self._generator_lines: list[int] = []
        if len(text) > MAX_CHARACTERS:
            with self._blaming():
                raise ValueError(f"A code may take at most {MAX_CHARACTERS:,} characters.")
        self.statements = list(self._statements(text))

    @contextlib.contextmanager
    def _blaming(self, *lines: int) -> Iterator[None]:
        """Puts the file and the lines in front of an error's message."""
        try:
            yield
        except ValueError as error:
            if self._source is None:
                raise
            if isinstance(error, NotCommuting):
                lines = tuple(self._generator_lines[index] for index in error.indices)
            numbers = sorted(set(lines))
            where = f", line{'s' * (len(numbers) > 1)} " + " and ".join(map(str, numbers))
            raise ValueError(f"{self._source}{where * bool(numbers)}: {error}") from None

    def _statements(self, text: str) -> Iterator[_Statement]:
        """A statement with no key is one more row under the last."""
        row_key, finder = "pauli", markup.RowFinder()
        for line, content in enumerate(text.split("\n"), 1):
            content = content.partition("#")[0]
            if _ONE_LETTER_EACH.fullmatch(content.strip()):
                content = content.replace(";", ",")
            for statement in re.split(r"(?<!\\);", content):
                # LaTeX writes spaces as \; and \:.
                label, *rest = re.split(r"(?<!\\):", statement, maxsplit=1)
                if not rest:
                    if statement.strip():
                        yield _Statement(line, row_key, statement.strip(), finder)
                    continue
                value = rest[0]
                with self._blaming(line):
                    spelt = re.sub(r"[\s-]+", "_", label.strip())[:60]
                    key = validation.one_of("key", spelt, KEYS)
                    # A later version may have keys that this one lacks, so say this first.
                    if key == "version" and value.strip() != str(VERSION):
                        raise ValueError(
                            f"This release reads version {VERSION} of the code file, not "
                            f"{excerpt(value.strip())}. Upgrade qcc_ft, or correct the number."
                        )
                if key not in _SETTINGS:
                    row_key, finder = key, markup.RowFinder()
                yield _Statement(line, key, value.strip(), finder)

    def _set(self, key: str, value: str) -> None:
        if key in self._settings:
            raise ValueError(f"{key}: is given twice. A file holds one code.")
        if key == "assisted":
            value = validation.one_of("use of the extra rows", value, EXTRA_ROWS)
        self._settings[key] = value


class CodeText(Statements):
    """A qubit code's description, read but not yet checked to be a code."""

    def __init__(self, text: str, *, name: str, source: str | None = None) -> None:
        super().__init__(text, name=name, source=source)
        self._rows: dict[str, list[_Row]] = {key: [] for key in ("generators", *_OPERATORS)}
        matrices: dict[str, list[str]] = {}
        statements = self.statements
        self._case_matters = any("w" in one.value for one in statements if "gf4" in one.key)
        typed: list[tuple[int, str, str]] = []
        for line, key, value, finder in statements:
            with self._blaming(line):
                if key == "dimension" and recipes.whole_number(key, value) != 2:
                    raise ValueError(f"This code has dimension {value}. {ONLY_QUBITS}")
                if key in _SETTINGS:
                    self._set(key, value)
                elif key in recipes.MATRIX_KEYS:
                    recipes.add_rows(matrices, key, finder.rows(value))
                else:
                    typed += ((line, key, row) for row in finder.rows(value))
        width = self._plain_width(typed)
        for line, key, row in typed:
            rows = self._rows[key if key in _OPERATORS else "generators"]
            with self._blaming(line):
                for written in self._read_row(key, row, width):
                    if len(rows) == MAX_ROWS:
                        raise ValueError(f"A code may have at most {MAX_ROWS:,} such rows.")
                    rows.append(_Row(written, line))
        with self._blaming():
            made = recipes.constructed(matrices, self._settings)
        if made:
            line = next(one.line for one in statements if one.key in matrices)
            written_rows = (WrittenPauli(row, (made.frame_size,), True) for row in made.generators)
            self._rows["generators"][:0] = [_Row(written, line) for written in written_rows]
        self._generator_lines = [row.line for row in self._rows["generators"]]
        self.name = self._settings.get("name") or name
        self.extra_rows = self._settings.get("assisted")

    def _plain_width(self, typed: Iterable[tuple[int, str, str]]) -> int | None:
        """The qubits in a frame, by the first row that has one reading."""
        for line, key, row in typed:
            with self._blaming(line), contextlib.suppress(TwoReadings):
                for written in self._read_row(key, row, None):
                    if written.frames and key != "last":
                        return written.frames[0]
        return None

    def _read_row(self, key: str, value: str, width: int | None) -> Iterable[WrittenPauli]:
        if key in ("gf4", "gf4_wb"):
            pair = polynomial_text.read_gf4_row(value, case_matters=self._case_matters, width=width)
            # Wilde and Brun's map is ours times w^2, so their rows w^2 g and w g are our w g and g.
            return pair if key == "gf4" else pair[::-1]
        if key in ("css", "x", "z"):
            return polynomial_text.read_css_row(value, "XZ" if key == "css" else key.upper(), width)
        if key in ("zx", "xz"):
            return [polynomial_text.read_check_row(value, key.upper(), width)]
        if _ONE_LETTER_EACH.fullmatch(value):
            return [read_pauli(value.replace(",", " "))]
        return map(read_pauli, filter(None, map(markup.unwrapped, value.split(","))))

    def _paulis(self, key: str) -> list[Pauli]:
        return [row.written.pauli for row in self._rows[key]]

    def build(self, extra_rows: str | None) -> Code:
        """Returns the code. It is assisted if `extra_rows` says what those rows are for."""
        generators = self._rows["generators"]
        with self._blaming():
            if not generators:
                raise ValueError("There are no generators. Write some, as in pauli: XXXX, ZZZZ.")
        for row in generators:
            with self._blaming(row.line):
                if not row.written.pauli:
                    raise ValueError("A generator is the identity. Drop it.")
        listed = [row for rows in self._rows.values() for row in rows]
        is_stream = any(row.written.is_stream for row in listed)
        if "frames" in self._settings:
            return self._ring(extra_rows)
        if extra_rows:
            return self._assisted(extra_rows)
        if is_stream or self._rows["first"] or self._rows["last"]:
            return self._stream()
        return self._block()

    def _block(self) -> StabilizerCode:
        listed = [row for rows in self._rows.values() for row in rows]
        spelt = [row.written for row in listed if row.written.frames]
        with self._blaming():
            length = block_length(spelt[:1] or [row.written for row in listed])
        for row in listed:
            with self._blaming(row.line):
                if row.written.frames not in ((), (length,)):
                    raise ValueError(
                        f"This row has {row.written.frames[0]} qubits, and the first has {length}. "
                        "Fill short rows out with I, or put | between frames."
                    )
        xs, zs = self._paulis("logical_x"), self._paulis("logical_z")
        with self._blaming():
            return StabilizerCode(
                self._paulis("generators"),
                num_qubits=length,
                name=self.name,
                logicals=(xs, zs) if xs or zs else None,
            )

    def _frame_size(self) -> int:
        size = None
        for key, rows in self._rows.items():
            for written, line in rows:
                with self._blaming(line):
                    if written.is_product:
                        raise ValueError(
                            f"The product {written.pauli} has no frames. Write it as letters, with "
                            "| between frames."
                        )
                    # The block may stop in the middle of a frame, and the last rows with it.
                    whole = written._replace(frames=written.frames[: -1 if key == "last" else None])
                    size = common_frame_size([whole], size)
                    require_within_limits([written.pauli], size)
        return common_frame_size([], size)

    def _stream(self) -> ConvolutionalCode:
        size = self._frame_size()
        with self._blaming():
            code = ConvolutionalCode(
                self._paulis("generators"),
                frame_size=size,
                name=self.name,
                logical_xs=self._paulis("logical_x"),
                logical_zs=self._paulis("logical_z"),
            )
        if self._rows["first"] or self._rows["last"]:
            code.ends = self._ends(code)
        return code

    def _ring(self, extra_rows: str | None) -> StabilizerCode:
        stream = self._assisted(extra_rows) if extra_rows else self._stream()
        with self._blaming():
            return ring(stream, recipes.whole_number("frames", self._settings["frames"]))

    def _ends(self, code: ConvolutionalCode) -> Ends:
        size, last = code.frame_size, self._rows["last"]
        tail = last[0].written.frames[-1] if last else size
        for written, line in last:
            with self._blaming(line):
                if written.frames[-1] != min(tail, size):
                    raise ValueError(
                        "Each last: row runs to the end of the block, so their final frames must "
                        f"be of one length, at most {size}."
                    )
        placed = tuple(written.pauli.shifted(-sum(written.frames)) for written, _ in last)
        ends = Ends(
            tuple(filter(None, self._paulis("first"))), tuple(filter(None, placed)), size - tail
        )
        with self._blaming():
            check_ends(code, ends)
        return ends

    def _assisted(self, extra_rows: str) -> ConvolutionalCode:
        size = self._frame_size()
        rows = [in_first_frame(row, size) for row in self._paulis("generators")]
        with self._blaming():
            code = assisted_code(rows, frame_size=size, extra_rows=extra_rows, name=self.name)
        if not code.receiver_columns:
            return self._stream()
        for key in _OPERATORS:
            for row in self._rows[key]:
                with self._blaming(row.line):
                    raise ValueError(f"An assisted code finds its own {key}: rows. Drop them.")
        return code


def read_code_file(path: str | os.PathLike[str]) -> str:
    """Returns a file's text, or as much of it as shows that it is too long."""
    lines, size = [], 0
    with Path(path).open("rb") as stream:
        for line in files.decode_lines(stream, str(path)):
            lines.append(line)
            if (size := size + len(line)) > MAX_CHARACTERS:
                break
    return "".join(lines)
