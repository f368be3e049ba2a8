"""Writes a code as a code file."""

import os
import re
from collections.abc import Iterable, Iterator

from qcc_ft.algebra.pauli import Pauli
from qcc_ft.algebra.pauli_text import frame_start, frames_text
from qcc_ft.codes.convolutional import ConvolutionalCode
from qcc_ft.codes.notation.code_file import MAX_CHARACTERS, VERSION, Code, CodeText
from qcc_ft.codes.notation.matrix_files import save_matrices
from qcc_ft.codes.stabilizer import StabilizerCode
from qcc_ft.io import files


def save_code(code: Code, path: str | os.PathLike[str]) -> None:
    if not isinstance(code, Code):
        raise ValueError(f"Expected a ConvolutionalCode or a StabilizerCode, not {code!r}.")
    if code.receiver_qubits if isinstance(code, StabilizerCode) else code.receiver_columns:
        raise ValueError(
            "An assisted code cannot be saved. Write the rows it was made from in a file, with "
            "the line assisted: syndrome."
        )
    if os.fspath(path).lower().endswith(".npz"):
        if not isinstance(code, StabilizerCode):
            raise ValueError("Only a block has check matrices. Give k, or save a code file.")
        save_matrices(code, path)
        return
    text = code_text(code)
    # Never leave a file that cannot be read back.
    CodeText(text, name="").build(None)
    files.write_text(path, text)


def code_text(code: Code) -> str:
    rows = _block_rows(code) if isinstance(code, StabilizerCode) else _stream_rows(code)
    return file_text(code.name, rows)


def file_text(name: str, rows: Iterable[tuple[str, str]]) -> str:
    lines = [f"version: {VERSION}"]
    if name := " ".join(re.sub("[#;]", " ", name).split()):
        lines.append(f"name: {name}")
    return "".join(f"{line}\n" for line in lines + [f"{key}: {row}" for key, row in rows])


def _block_rows(code: StabilizerCode) -> Iterator[tuple[str, str]]:
    kinds = {"pauli": code.generators, "logical_x": code.logical_xs, "logical_z": code.logical_zs}
    if sum(map(len, kinds.values())) * code.num_qubits > MAX_CHARACTERS:
        raise ValueError(f"This block passes a code file's limit of {MAX_CHARACTERS:,} characters.")
    for key, rows in kinds.items():
        yield from ((key, row.text(0, code.num_qubits)) for row in rows)


def _stream_rows(code: ConvolutionalCode) -> Iterator[tuple[str, str]]:
    size = code.frame_size
    # A second frame, though it be empty, marks the code as convolutional.
    stop = 0 if code.memory else 2 * size
    yield from (("pauli", frames_text(row, size, stop=stop)) for row in code.generators)
    start = min(0, frame_start([*code.given_xs, *code.given_zs], size))
    for key, rows in (("logical_x", code.given_xs), ("logical_z", code.given_zs)):
        yield from ((key, frames_text(row, size, start)) for row in rows)
    if code.ends:
        first, last, missing = code.ends
        # A row of I says that an end needs no generator, and where the last frame stops.
        yield from (("first", frames_text(row, size)) for row in first or [Pauli()])
        for row in last or [Pauli()]:
            aligned = row.shifted(-missing)
            text = frames_text(aligned, size, min(frame_start([aligned], size), -size))
            yield "last", text[: len(text) - missing]
