"""Code files over Z_N. They have the keys of a qubit code's file, and `dimension`."""

import os
from collections.abc import Iterable, Iterator

from qcc_ft.codes.block_options import FRAMES
from qcc_ft.codes.constructions.recipes import MATRIX_KEYS, STRIP_KEYS, whole_number
from qcc_ft.codes.notation.code_file import MAX_CHARACTERS, MAX_ROWS, Statements
from qcc_ft.codes.notation.saving import file_text
from qcc_ft.io import files
from qcc_ft.qudits.algebra.pauli import QuditPauli
from qcc_ft.qudits.algebra.pauli_text import Written, read_pauli
from qcc_ft.qudits.codes import cutting, polynomial_text
from qcc_ft.qudits.codes.block import QuditCode, QuditStabilizerCode
from qcc_ft.qudits.codes.options import checked_dimension
from qcc_ft.qudits.codes.stream import QuditConvolutionalCode

_FOR_QUBITS_ALONE = {
    **dict.fromkeys(("gf4", "gf4_wb"), "GF(4) stands for the four Paulis of a qubit"),
    **dict.fromkeys(MATRIX_KEYS + STRIP_KEYS, "this construction takes binary polynomials"),
    **dict.fromkeys(("first", "last"), "a block of qudits finds its own ends"),
    "assisted": "ebits are pairs of qubits",
}


class QuditText(Statements):
    """A code's description, whose exponents and coefficients are read modulo N."""

    def dimension(self, wanted: int | None) -> int:
        """The dimension that the text gives, which must agree with any that is `wanted`."""
        for line, key, value, _ in self.statements:
            if key == "dimension":
                with self._blaming(line):
                    own = checked_dimension(whole_number(key, value))
                    if wanted not in (None, own):
                        raise ValueError(
                            f"This code has dimension {own}, not {wanted}. Drop one of the two."
                        )
                return own
        return wanted or 2

    def build(self, dimension: int, *, with_ends: bool = True) -> QuditCode:
        """Unless `with_ends`, the text's ends and logical operators are passed over."""
        rows: dict[str, list[Written]] = {"generators": [], "logical_x": [], "logical_z": []}
        for line, key, value, finder in self.statements:
            with self._blaming(line):
                if not with_ends and key in ("first", "last", "logical_x", "logical_z"):
                    continue
                if reason := _FOR_QUBITS_ALONE.get(key):
                    raise ValueError(
                        f"{key}: has no meaning in dimension {dimension}, since {reason}. Give the "
                        "generators under pauli:, x:, z: or xz:."
                    )
                if key in ("version", "name", "frames", "dimension"):
                    self._set(key, value)
                    continue
                listed = rows.get(key, rows["generators"])
                for row in finder.rows(value):
                    listed += _read_row(key, row, dimension)
                    if len(listed) > MAX_ROWS:
                        raise ValueError(f"A code may have at most {MAX_ROWS:,} such rows.")
                if not all(row.pauli for row in listed):
                    raise ValueError(f"A row is the identity modulo {dimension}. Drop it.")
                added = len(rows["generators"]) - len(self._generator_lines)
                self._generator_lines += [line] * added
        with self._blaming():
            return self._code(rows["generators"], rows["logical_x"], rows["logical_z"], dimension)

    def _code(
        self, generators: list[Written], xs: list[Written], zs: list[Written], dimension: int
    ) -> QuditCode:
        if not generators:
            raise ValueError("There are no generators. Write some, as in pauli: X X X, Z Z^-1 I.")
        listed, name = generators + xs + zs, self._settings.get("name") or self.name
        sizes = {size for row in listed for size in row.frames}
        if len(sizes) > 1:
            raise ValueError(
                f"Rows or frames of {min(sizes)} and of {max(sizes)} qudits are mixed. Fill short "
                "ones out with I or 0, and put | between frames."
            )
        checks, *logicals = ([row.pauli for row in rows] for rows in (generators, xs, zs))
        if "frames" not in self._settings and not any(row.is_stream for row in listed):
            return QuditStabilizerCode(
                checks,
                dimension=dimension,
                num_qudits=min(sizes, default=None),
                name=name,
                logicals=(logicals[0], logicals[1]) if xs or zs else None,
            )
        if not all(row.frames for row in listed):
            raise ValueError("A product has no frames. Write it as letters, with | between frames.")
        stream = QuditConvolutionalCode(
            checks,
            dimension=dimension,
            frame_size=min(sizes),
            name=name,
            logical_xs=logicals[0],
            logical_zs=logicals[1],
        )
        if "frames" in self._settings:
            return cutting.ring(
                stream, FRAMES.read(whole_number("frames", self._settings["frames"]))
            )
        return stream


def _read_row(key: str, text: str, dimension: int) -> Iterable[Written]:
    if key in ("css", "x", "z"):
        return polynomial_text.read_css_row(text, "XZ" if key == "css" else key.upper(), dimension)
    if key in ("zx", "xz"):
        return [polynomial_text.read_check_row(text, key.upper(), dimension)]
    rows = [read_pauli(word, dimension) for word in text.split(",") if word.strip()]
    if len(rows) > 1 and all(row.frames == (1,) for row in rows):
        return [read_pauli(text.replace(",", " "), dimension)]  # As a spreadsheet saves one row.
    return rows


def _rows(code: QuditCode) -> Iterator[tuple[str, str]]:
    if code.dimension > 2:
        yield "dimension", str(code.dimension)
    if isinstance(code, QuditStabilizerCode):
        lists = code.generators, code.logical_xs, code.logical_zs
        for key, rows in zip(("pauli", "logical_x", "logical_z"), lists, strict=True):
            yield from ((key, row.text(0, code.n)) for row in rows)
        return
    # A second frame, though it be empty, marks the code as convolutional.
    blank = "" if code.memory else f"|{QuditPauli(code.dimension).text(0, code.frame_size)}"
    yield from (("pauli", code.spelt(row) + blank) for row in code.generators)
    start = min(0, code.first_frame_of(code.given_xs + code.given_zs))
    for key, rows in (("logical_x", code.given_xs), ("logical_z", code.given_zs)):
        yield from ((key, code.spelt(row, start)) for row in rows)


def save_qudit_code(code: QuditCode, path: str | os.PathLike[str]) -> None:
    if os.fspath(path).lower().endswith(".npz"):
        raise ValueError("A matrix file cannot hold the dimension. Save a code file instead.")
    text = file_text(code.name, _rows(code))
    if len(text) > MAX_CHARACTERS:
        raise ValueError(f"This block passes a code file's limit of {MAX_CHARACTERS:,} characters.")
    # Never leave a file that cannot be read back.
    QuditText(text, name="").build(code.dimension)
    files.write_text(path, text)
