"""Rows of polynomials with whole coefficients, such as "1+2D, 1-D^2", and the Paulis they give."""

import re
from collections.abc import Sequence

import numpy as np

from qcc_ft.algebra.letters import excerpt
from qcc_ft.algebra.typesetting import split_frames
from qcc_ft.codes.notation.markup import unwrapped
from qcc_ft.codes.notation.polynomial_text import read_matrix
from qcc_ft.qudits.algebra.pauli import QuditPauli
from qcc_ft.qudits.algebra.pauli_text import EXPONENT, MAX_QUDITS, Written, plain_powers
from qcc_ft.qudits.codes.stream import Polynomials

Polynomial = dict[int, int]

_TERM = re.compile(rf"([+-]?)(?:([0-9]{{1,9}})|(?:([0-9]{{1,9}})[*·]?)?(D){EXPONENT})(?=[+-]|\Z)")


def _polynomial(entry: str, dimension: int) -> Polynomial:
    if re.fullmatch("[0-9]+", entry):
        if len(entry) == 2 and 10 <= int(entry) < dimension:
            raise ValueError(
                f"In dimension {dimension}, {entry} could be one coefficient or two digits. Write "
                f"+{entry} for the one, and {entry[0]}+{entry[1]}D for the other."
            )
        return {power: int(digit) for power, digit in enumerate(entry)}
    packed = re.sub(r" ?([-+*·^{}]) ?", r"\1", entry.upper())
    if not packed or _TERM.sub("", packed):
        raise ValueError(
            f"Cannot read {excerpt(entry)} as a polynomial. Write a sum of terms such as "
            "1+2D-D^2, or 0, and put commas between polynomials."
        )
    terms: Polynomial = {}
    for sign, constant, factor, delay, braced, bare in _TERM.findall(packed):
        power = int(braced or bare or 1) if delay else 0
        terms[power] = terms.get(power, 0) + int(sign + (constant or factor or "1"))
    return terms


def _entries(text: str, dimension: int) -> list[Polynomial]:
    """A lone string of digits has a digit for each qudit."""
    text = unwrapped(text).strip(", ")
    if re.search("[,&]", text):
        words = [word.strip() for word in re.split("[,&]", text)]
    elif re.fullmatch("[0-9]+", text):
        words = list(text)
    else:
        words = [text] if re.search(r"[Dd]|\A\Z|[-+] ", text) else text.split()
    return [_polynomial(word, dimension) for word in words]


def _row(text: str, dimension: int) -> tuple[list[Polynomial], bool]:
    """Reads polynomials, or frames of numbers. Also says whether it was written as frames."""
    frames, is_endless = split_frames(plain_powers(text))
    parsed = [_entries(frame, dimension) for frame in frames]
    if len(parsed) == 1:
        return parsed[0], is_endless
    if len(set(map(len, parsed))) > 1 or any(set(e) != {0} for frame in parsed for e in frame):
        raise ValueError(
            f"Between the bars of {excerpt(text)}, write one number for each qudit, as in 12|10|12."
        )
    columns = zip(*parsed, strict=True)
    return [{power: entry[0] for power, entry in enumerate(column)} for column in columns], True


def written_row(
    xs: Sequence[Polynomial], zs: Sequence[Polynomial], dimension: int, is_framed: bool = False
) -> Written:
    powers = {0, *(power for entry in (*xs, *zs) for power, value in entry.items() if value)}
    low, size = min(powers), len(xs)
    if (length := (max(powers) + 1 - low) * size) > MAX_QUDITS:
        raise ValueError(f"A row spans {length:,} qudits, and the limit is {MAX_QUDITS:,}.")
    row = np.zeros((length, 2), np.int64)
    for part, half in enumerate((xs, zs)):
        for column, entry in enumerate(half):
            for power in powers & entry.keys():
                row[(power - low) * size + column, part] = entry[power]
    pauli = QuditPauli.from_row(row, dimension, low * size)
    return Written(pauli, (size,), is_framed or len(powers) > 1)


def read_css_row(text: str, letters: str, dimension: int) -> list[Written]:
    """Returns the row's copy in each of `letters`, which are X or Z."""
    row, is_framed = _row(text, dimension)
    zeros: list[Polynomial] = [{}] * len(row)
    halves = {"X": (row, zeros), "Z": (zeros, row)}
    return [written_row(*halves[letter], dimension, is_framed) for letter in letters]


def read_check_row(text: str, order: str, dimension: int) -> Written:
    """Reads a row of a check matrix, whose halves come in `order`: "ZX" or "XZ"."""
    halves = [_entries(part, dimension) for part in split_frames(plain_powers(text))[0]]
    if len(halves) == 1:
        middle = len(halves[0]) // 2
        halves = [halves[0][:middle], halves[0][middle:]]
    if len(halves) != 2 or len(halves[0]) != len(halves[1]):
        raise ValueError(
            f"{excerpt(text)} is not a row ({'|'.join(order)}). Write two halves of one length, as "
            "in 1,D|0,2."
        )
    return written_row(halves[order.index("X")], halves[order.index("Z")], dimension)


def read_polynomials(matrix: str | Sequence[str], dimension: int) -> Polynomials:
    return read_matrix(matrix, lambda row: _row(row, dimension)[0], example="1+2D, 1; 0, -D")
