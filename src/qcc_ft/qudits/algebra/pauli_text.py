"""Reads qudit Paulis, as letters such as "X Z^2|I (XZ)" or as products such as "X0*Z4^2"."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from qcc_ft.algebra.letters import excerpt
from qcc_ft.algebra.typesetting import split_frames
from qcc_ft.qudits.algebra.pauli import QuditPauli

MAX_QUDITS = 1024

EXPONENT = r"(?:\^(?:\{(-?[0-9]{1,9})\}|(-?[0-9]{1,9})))?"
_LETTER = re.compile(rf"([IXYZ_])([0-9]{{0,9}}){EXPONENT}")
_QUDIT = re.compile(r"\(([^()]+)\)|([^()][^IXYZ_()]*)")
_BOTH_LETTERS = re.compile(f"X{EXPONENT}Z{EXPONENT}|Z{EXPONENT}X{EXPONENT}")
_SUPERSCRIPTS = str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "-0123456789")


class Written(NamedTuple):
    """A Pauli, the lengths of the frames it was written in, and whether that marks a stream."""

    pauli: QuditPauli
    frames: tuple[int, ...] = ()
    is_stream: bool = False


def plain_powers(text: str) -> str:
    """Writes superscripts, daggers and typeset minus signs as a keyboard does."""
    text = re.sub(r"\^?\{?\\dagger\}?|\^?†", "^-1", text.replace("−", "-").replace("–", "-"))
    return re.sub("[⁻⁰¹²³⁴-⁹]+", lambda power: "^" + power[0].translate(_SUPERSCRIPTS), text)


def _factors(text: str, whole: str, dimension: int) -> list[tuple[str, int, int]]:
    """The qudit's number as written, and x and z, for each letter."""
    if _LETTER.sub("", text):
        raise ValueError(
            f"Cannot read {excerpt(whole)} as a qudit Pauli. Write I, X or Z for each qudit, with "
            "any power, and both on one qudit in brackets: X Z^-1 I (X^2Z)."
        )
    factors = []
    for letter, qudit, braced, bare in _LETTER.findall(text):
        if letter == "Y" and dimension != 2:
            raise ValueError(
                f"Y has no single meaning in dimension {dimension}. Write the powers of X and Z in "
                "brackets, as (XZ) or (XZ^-1)."
            )
        power = int(braced or bare or 1)
        factors.append((qudit, power * (letter in "XY"), power * (letter in "YZ")))
    return factors


def _require_room(qudits: int) -> None:
    if qudits > MAX_QUDITS:
        raise ValueError(f"A row spans {qudits:,} qudits, and the limit is {MAX_QUDITS:,}.")


def _refuse_doubtful_pairs(frames: list[str], text: str) -> None:
    """Where a row sets its qudits apart, papers write XZ for one of them."""
    for frame in frames:
        words = re.findall("[^ &⊗]+", frame.upper())
        pairs = [word for word in words if _BOTH_LETTERS.fullmatch(word)]
        if pairs and len(words) > 1 and all(len(_LETTER.findall(word)) <= 2 for word in words):
            raise ValueError(
                f"{pairs[0]} in {excerpt(text.strip())} could be one qudit or two. Put it in "
                "brackets for one, or set its letters apart for two."
            )


def read_pauli(text: str, dimension: int) -> Written:
    frames, is_endless = split_frames(plain_powers(text))
    frames = [frame.replace(r"\otimes", "⊗") for frame in frames]
    _refuse_doubtful_pairs(frames, text)
    frames = [re.sub(r"[ &*⊗·]", "", frame).upper() for frame in frames]
    frames[0] = frames[0].lstrip("+-")
    if len(frames) == 1 and re.match("[XYZ][0-9]", frames[0]):
        factors = _factors(frames[0], text, dimension)
        if not all(qudit for qudit, _, _ in factors):
            raise ValueError(f"In {excerpt(text)}, number every letter or none. A power is X^2.")
        length = 1 + max(int(qudit) for qudit, _, _ in factors)
        _require_room(length)
        row = [0] * 2 * length
        for qudit, x, z in factors:
            row[2 * int(qudit)] += x
            row[2 * int(qudit) + 1] += z
        return Written(QuditPauli.from_row(row, dimension))

    row, sizes = [], []
    for frame in frames:
        words = ["".join(parts) for parts in _QUDIT.findall(frame)]
        if not words or _QUDIT.sub("", frame):
            raise ValueError(f"{excerpt(text)} has an empty frame or a stray bracket.")
        _require_room(len(row) // 2 + len(words))
        for word in words:
            qudits, xs, zs = zip(*_factors(word, text, dimension), strict=True)
            if any(qudits):
                raise ValueError(
                    f"In {excerpt(text)}, number every letter or none. A power is X^2."
                )
            row += [sum(xs), sum(zs)]
        sizes.append(len(words))
    return Written(QuditPauli.from_row(row, dimension), tuple(sizes), is_endless or len(sizes) > 1)


def read_paulis(items: Iterable[QuditPauli | str], dimension: int) -> list[Written]:
    if isinstance(items, str) or not isinstance(items, Iterable):
        raise ValueError(f'Give a list of Paulis, such as ["X X X", "Z Z^-1 I"], not {items!r}.')
    rows = []
    for item in items:
        if isinstance(item, str):
            rows.append(read_pauli(item, dimension))
        elif isinstance(item, QuditPauli) and item.dimension == dimension:
            rows.append(Written(item))
        else:
            raise ValueError(f"Expected text or a Pauli of dimension {dimension}, not {item!r}.")
    return rows
