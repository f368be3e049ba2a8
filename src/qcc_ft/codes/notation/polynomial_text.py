"""Rows of polynomials as people write them, over GF(2) and GF(4), and the Paulis they stand for."""

import re
from collections.abc import Sequence

from qcc_ft.algebra.laurent import MAX_EXPONENT, ZERO, Laurent
from qcc_ft.algebra.letters import excerpt
from qcc_ft.algebra.pauli_text import MAX_LETTERS, WrittenPauli
from qcc_ft.algebra.shift_gates import PauliRow

_OMEGA_SQUARED = re.compile(r"[wWωΩ](?:\^2|\*\*2|²|\u0304|\u0305)")
_OMEGA = re.compile(r"[wωΩ]")
# Once w is replaced by its digit, these would pass for other polynomials: Dw as D^2, w2 as 22.
_OMEGA_AFTER_DELAY = re.compile(r"[dD][^+]*[wWωΩ]")
_OMEGA_BEFORE_TWO = re.compile(r"[wWωΩ]2")
_GF4_TERM = re.compile(r"([0-3])\*?(?=[dD])(.+)|([0-3])|(.+)")


def _unbracketed(text: str) -> str:
    row = text.strip()
    return row[1:-1] if re.fullmatch(r"\[.*\]|\([^()]*\)", row) else row


def _entries(text: str) -> list[str]:
    """Splits a row at commas, or at spaces if it has no comma."""
    row = _unbracketed(text)
    if "," in row:
        entries = ["".join(entry.split()) for entry in row.split(",")]
    else:
        entries = re.sub(r" ?([+*^/]) ?", r"\1", " ".join(row.split())).split()
    if not entries or not all(entries):
        raise ValueError(f"The row {excerpt(text.strip())} has an empty entry. Write 0 there.")
    # A frame of one qubit can encode nothing, so a lone string of digits is a block code's row.
    if len(entries) == 1 and entries[0].isdecimal():
        return list(entries[0])
    return entries


def _digit_planes(digits: str, allowed: str) -> tuple[Laurent, Laurent]:
    """Reads coefficients, lowest degree first, as the polynomials of their low and high bits."""
    if bad := set(digits) - set(allowed):
        raise ValueError(
            f"{min(bad)!r} in {excerpt(digits)} is not one of the digits {', '.join(allowed)}. "
            "Write one digit for each power of D, lowest first, or a sum such as 1+D^2."
        )
    if len(digits) > MAX_EXPONENT:
        raise ValueError(f"{excerpt(digits)} has more than the limit of {MAX_EXPONENT:,} digits.")
    low, high = (
        Laurent.from_exponents(power for power, digit in enumerate(digits) if int(digit) & bit)
        for bit in (1, 2)
    )
    return low, high


def read_binary_row(text: str) -> list[Laurent]:
    """Reads "111, 101, 1" or "1+D+D^2, 1+D^2, 1"."""
    return [
        _digit_planes(entry, "01")[0] if entry.isdecimal() else Laurent.parse(entry)
        for entry in _entries(text)
    ]


def read_binary_matrix(matrix: str | Sequence[str]) -> list[list[Laurent]]:
    """Reads rows given as a list, or as one string with `;` between them."""
    rows = matrix.split(";") if isinstance(matrix, str) else matrix
    if not isinstance(rows, Sequence) or not rows or not all(isinstance(r, str) for r in rows):
        raise ValueError(f'Expected rows of polynomials such as "1+D, 1; 0, D", not {matrix!r}.')
    parsed = [read_binary_row(row) for row in rows]
    if len({len(row) for row in parsed}) > 1:
        raise ValueError("The rows of a polynomial matrix must be of one length.")
    return parsed


def _gf4_planes(entry: str) -> tuple[Laurent, Laurent]:
    """Reads an entry as a + w b, with a and b binary."""
    if not re.search("[dD+]", entry):
        return _digit_planes(entry, "0123")
    ones = omegas = ZERO
    for term in entry.split("+"):
        match = _GF4_TERM.fullmatch(term)
        if match is None:
            raise ValueError(f"{excerpt(entry)} has an empty term.")
        coefficient = int(match[1] or match[3] or 1)
        power = Laurent.parse(match[2] or match[4] or "1")
        ones += power if coefficient & 1 else ZERO
        omegas += power if coefficient & 2 else ZERO
    return ones, omegas


def _written(z: Sequence[Laurent], x: Sequence[Laurent]) -> WrittenPauli:
    """The Pauli of a row. It counts as written on two frames if any entry holds a power of D."""
    entries = [entry for entry in (*z, *x) if entry] or [ZERO]
    frames = 1 + max(entry.high for entry in entries) - min(entry.low for entry in entries)
    if frames * len(x) > MAX_LETTERS:
        raise ValueError(f"A row spans {frames * len(x):,} qubits; the limit is {MAX_LETTERS:,}.")
    pauli = PauliRow(tuple(z), tuple(x)).to_pauli()
    in_one_frame = pauli.start >= 0 and pauli.stop <= len(x)
    return WrittenPauli(pauli, (len(x),) * (1 if in_one_frame else 2))


def _refuse_misplaced_omega(entry: str) -> None:
    if _OMEGA_AFTER_DELAY.search(entry):
        raise ValueError(f"In {excerpt(entry)}, put each coefficient before its D, as in 1+wD^2.")
    if _OMEGA_BEFORE_TWO.search(entry):
        raise ValueError(
            f"w2 in {excerpt(entry)} could be w^2 or two digits. Write w^2 for the one, and 22 or "
            "ww for the other."
        )


def read_gf4_row(text: str, *, case_matters: bool) -> list[WrittenPauli]:
    """Returns the generators g and w g, where 0, 1, w, w^2 stand for I, X, Z, Y.

    Args:
        text: The row.
        case_matters: Whether the writer also uses a small w, so that W must mean w^2.
    """
    for entry in _entries(text):
        _refuse_misplaced_omega(entry)
    digits = _OMEGA.sub("2", _OMEGA_SQUARED.sub("3", text))
    if "W" in digits and not case_matters:
        raise ValueError(
            f"W in {excerpt(text.strip())} could be w or w^2. Write 2 or w for the one, and 3 or "
            "w^2 for the other."
        )
    ones, omegas = zip(*map(_gf4_planes, _entries(digits.replace("W", "3"))), strict=True)
    sums = [one + omega for one, omega in zip(ones, omegas, strict=True)]
    return [_written(z=omegas, x=ones), _written(z=sums, x=omegas)]


def read_css_row(text: str, letters: str) -> list[WrittenPauli]:
    """Returns a binary row's copy in each of `letters`, which are X or Z."""
    row = read_binary_row(text)
    zeros = [ZERO] * len(row)
    return [_written(zeros, row) if letter == "X" else _written(row, zeros) for letter in letters]


def read_zx_row(text: str) -> WrittenPauli:
    """Reads a row of a check matrix, with `|` between its Z half and its X half."""
    row = _unbracketed(text)
    halves = [read_binary_row(half) for half in row.split("|")]
    if len(halves) != 2 or len(halves[0]) != len(halves[1]):
        raise ValueError(
            f"{excerpt(row)} is not a row (Z|X). Write two halves of one length, as in 1,D|0,1."
        )
    return _written(*halves)
