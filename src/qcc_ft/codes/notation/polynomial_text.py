"""Rows of polynomials as people write them, over GF(2) and GF(4), and the Paulis they stand for."""

import re
from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeVar

from qcc_ft.algebra.laurent import MAX_EXPONENT, ONE, ZERO, Laurent
from qcc_ft.algebra.letters import excerpt
from qcc_ft.algebra.pauli_text import MAX_LETTERS, WrittenPauli
from qcc_ft.algebra.shift_gates import PauliRow
from qcc_ft.algebra.typesetting import split_frames
from qcc_ft.codes.notation.markup import RowFinder, unwrapped
from qcc_ft.codes.notation.polynomial_symbols import DIGIT, Symbols, entries

_PLAIN_POWER = str.maketrans("𝐷⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "D-0123456789")
_VALUES = {"0": 0, "1": 1, "2": 2, "3": 3, "w": 2, "v": 3, "W": 3}

# An entry a + w b, with a and b binary.
_Planes = tuple[Laurent, Laurent]
_Entry = TypeVar("_Entry")


class _Field(NamedTuple):
    digits: str
    digits_in_words: str
    term: str
    example: str


_GF2 = _Field("01", "0, 1", "[01DR]", "1 + D + D^2 + D^-1")
_GF4 = _Field("0123wvW", "0, 1, 2, 3", r"[0-3wvW](?:\*?D|\*R)?|[DR]", "1 + wD + w^2D^2")


def _coefficients(digits: Symbols, field: _Field) -> list[int]:
    if bad := digits.find(f"[^{field.digits}]"):
        raise ValueError(
            f"{bad[0].typed!r} in {excerpt(digits.typed)} is not one of the digits "
            f"{field.digits_in_words}. Write one digit for each power of D, lowest first, or a sum "
            "such as 1+D^2."
        )
    if doubtful := digits.find("w2"):
        raise ValueError(
            f"{doubtful[0].typed} in {excerpt(digits.typed)} could be w^2 or two digits. Write w^2 "
            "for the one, and 22 or ww for the other."
        )
    return [_VALUES[digit] for digit in digits.kinds]


def _from_coefficients(values: Sequence[int]) -> _Planes:
    if len(values) > MAX_EXPONENT:
        raise ValueError(f"A polynomial has {len(values):,} digits; the limit is {MAX_EXPONENT:,}.")
    low, high = (
        Laurent.from_exponents(power for power, value in enumerate(values) if value & bit)
        for bit in (1, 2)
    )
    return low, high


def _power(spelling: str) -> Laurent:
    try:
        return Laurent.parse(spelling.translate(_PLAIN_POWER).replace("D-", "D^-"))
    except ValueError:
        raise ValueError(
            f"The exponent of {excerpt(spelling.strip())} is past the limit of {MAX_EXPONENT:,}."
        ) from None


def _unreadable(entry: Symbols, term: Symbols, field: _Field) -> ValueError:
    quoted = excerpt(entry.typed)
    if not term.kinds:
        return ValueError(f"{quoted} has an empty term.")
    if field is _GF4 and re.search(r"D\*?[wvW]", term.kinds):
        return ValueError(f"In {quoted}, put each coefficient before its D, as in 1+wD^2.")
    if field is _GF4 and "w2" in term.kinds:
        return ValueError(f"In {quoted}, write the square as w^2.")
    cause = ""
    if strays := entry.find(r"\?"):
        cause = f" It holds {strays[0].typed!r}."
    elif "(" in entry.kinds or ")" in entry.kinds:
        cause = " Multiply out any brackets."
    return ValueError(
        f"Cannot read {quoted} as a polynomial.{cause} Write a sum of terms such as "
        f"{field.example}, or 0."
    )


def _planes(entry: Symbols, field: _Field) -> _Planes:
    if re.fullmatch(f"{DIGIT}+", entry.kinds):
        return _from_coefficients(_coefficients(entry, field))
    ones = omegas = ZERO
    for term in (entry[1:-1] if re.fullmatch(r"\(.*\)", entry.kinds) else entry).split("+"):
        if not re.fullmatch(field.term, term.kinds):
            raise _unreadable(entry, term, field)
        coefficient = _VALUES.get(term.kinds[0], 1)
        power = _power(term.spellings[-1]) if term.kinds[-1] in "DR" else ONE
        ones += power if coefficient & 1 else ZERO
        omegas += power if coefficient & 2 else ZERO
    return ones, omegas


def _frame_values(frame: str, row: str, field: _Field) -> list[int]:
    symbols = Symbols.read(frame)
    if not re.fullmatch(f"{DIGIT}+|{DIGIT}(?:(?: ?, ?| ){DIGIT})+", symbols.kinds):
        raise ValueError(
            f"Cannot read {excerpt(frame)} in {excerpt(row)} as a frame. Between bars, write one "
            "digit for each qubit, as in 111|100|110. A check matrix goes under zx: or xz:."
        )
    return [value for word in symbols.find(f"{DIGIT}+") for value in _coefficients(word, field)]


def _read_row(text: str, field: _Field, width: int | None = None) -> tuple[list[_Planes], bool]:
    """Reads polynomials, or frames of digits. Also says whether it was written as frames."""
    frames, is_endless = split_frames(text)
    if len(frames) == 1 and not is_endless:
        found = entries(text, is_binary=field is _GF2, width=width)
        return [_planes(entry, field) for entry in found], False
    values = [_frame_values(frame, text, field) for frame in frames]
    if len(set(map(len, values))) > 1:
        raise ValueError(f"The frames of {excerpt(text)} differ in length. Fill them out with 0.")
    return [_from_coefficients(column) for column in zip(*values, strict=True)], True


def read_matrix(
    matrix: str | Sequence[str], read_row: Callable[[str], list[_Entry]], *, example: str
) -> list[list[_Entry]]:
    """Reads rows that are given as a list, or as one string with `;` between them."""
    lines = re.split(r"(?<!\\);", matrix) if isinstance(matrix, str) else matrix
    parsed = []
    if isinstance(lines, Sequence) and all(isinstance(line, str) for line in lines):
        finder = RowFinder()
        rows = (row for line in lines for row in finder.rows(line))
        parsed = list(map(read_row, rows))
    if not parsed:
        raise ValueError(f'Expected rows of polynomials such as "{example}", not {matrix!r}.')
    if len({len(row) for row in parsed}) > 1:
        raise ValueError("The rows of a polynomial matrix must be of one length.")
    return parsed


def read_binary_matrix(matrix: str | Sequence[str]) -> list[list[Laurent]]:
    """Reads rows such as "1+D, 101"."""
    return read_matrix(
        matrix, lambda row: [ones for ones, _ in _read_row(row, _GF2)[0]], example="1+D, 1; 0, D"
    )


def _written(z: Sequence[Laurent], x: Sequence[Laurent], is_framed: bool = False) -> WrittenPauli:
    """The Pauli of a row. It belongs to a stream if it has frames, or holds a power of D."""
    nonzero = [entry for entry in (*z, *x) if entry] or [ZERO]
    frames = 1 + max(entry.high for entry in nonzero) - min(entry.low for entry in nonzero)
    if frames * len(x) > MAX_LETTERS:
        raise ValueError(f"A row spans {frames * len(x):,} qubits; the limit is {MAX_LETTERS:,}.")
    pauli = PauliRow(tuple(z), tuple(x)).to_pauli()
    return WrittenPauli(pauli, (len(x),), is_framed or pauli.start < 0 or pauli.stop > len(x))


def read_gf4_row(text: str, *, case_matters: bool, width: int | None = None) -> list[WrittenPauli]:
    """Returns the generators g and w g, where 0, 1, w, w^2 stand for I, X, Z, Y.

    Args:
        text: The row.
        case_matters: Whether the writer also uses a small w, so that W must mean w^2.
        width: The qubits in a frame, if other rows tell. It settles a doubtful space.
    """
    row, is_framed = _read_row(text, _GF4, width)
    if not case_matters and "W" in Symbols.read(text).kinds:
        raise ValueError(
            f"W in {excerpt(text)} could be w or w^2. Write 2 or w for the one, and 3 or w^2 for "
            "the other."
        )
    ones, omegas = zip(*row, strict=True)
    sums = [one + omega for one, omega in row]
    return [_written(omegas, ones, is_framed), _written(sums, omegas, is_framed)]


def read_css_row(text: str, letters: str, width: int | None = None) -> list[WrittenPauli]:
    """Returns a binary row's copy in each of `letters`, which are X or Z."""
    planes, is_framed = _read_row(text, _GF2, width)
    row, zeros = zip(*planes, strict=True)
    halves = {"X": (zeros, row), "Z": (row, zeros)}
    return [_written(*halves[letter], is_framed) for letter in letters]


def read_check_row(text: str, order: str, width: int | None = None) -> WrittenPauli:
    """Reads a row of a check matrix, whose halves come in `order`: "ZX" or "XZ"."""
    texts = split_frames(text)[0]
    if width and len(texts) == 1:
        width *= 2
    parts = (entries(unwrapped(part), is_binary=True, width=width) for part in texts)
    halves = [[_planes(entry, _GF2)[0] for entry in part] for part in parts]
    if len(halves) == 1:
        middle = len(halves[0]) // 2
        halves = [halves[0][:middle], halves[0][middle:]]
    if len(halves) != 2 or len(halves[0]) != len(halves[1]):
        raise ValueError(
            f"{excerpt(text)} is not a row ({'|'.join(order)}). Write two halves of one length, as "
            "in 1,D|0,1."
        )
    return _written(halves[order.index("Z")], halves[order.index("X")])
