"""The letters of Pauli operators: their numbers, and the one parser of text that spells them."""

import re
from typing import Any, TypeVar

from numpy.typing import NDArray

from qcc_ft.algebra.typesetting import DOTS, plainly_spaced, split_frames

# A letter's place here is its "symbol". The order is Stim's, and symbols multiply by XOR.
LETTERS = "IXYZ"

MAX_QUBIT_INDEX = 999_999

_TIMES = r"(?:⊗|\\otimes)"
_POWER = re.compile(rf"([IXYZ])\^(?:\{{ ?{_TIMES} ?([0-9]{{1,3}}) ?\}}|⊗([0-9]{{1,3}}))")
_FACTOR = re.compile(rf"([XYZxyz])(?:_?([0-9]+)|_\{{([0-9]+)\}})(?: ?(?:[*·]|{_TIMES})? ?(?=.))?")
_PLAIN = str.maketrans("𝐼𝑋𝑌𝑍₀₁₂₃₄₅₆₇₈₉", "IXYZ0123456789")
_SIGN = re.compile(r"[-+−\s]*")
_Symbols = TypeVar("_Symbols", int, NDArray[Any])


def gf4_digits(symbols: _Symbols) -> _Symbols:
    """Returns the digits of the GF(4) notation, where 0, 1, 2, 3 stand for I, X, Z, Y."""
    return symbols ^ symbols >> 1


def excerpt(text: str) -> str:
    """Quotes the start of a piece of input, for a message."""
    return repr(text if len(text) <= 60 else text[:57] + "...")


def without_phase(text: str) -> str:
    """Drops a leading sign, and the i of a phase such as Stim prints in "-iXZ".

    Elsewhere a small i is the identity: with no sign ("iXZ"), among small letters ("-ixz"), and
    where it fills the first frame out to the length of the second ("-iXX|XZY").
    """
    rest = _SIGN.sub("", text, count=1)
    if rest == text.lstrip() or not re.fullmatch(r"i\s*[IXYZ_][IXYZ_|\s]*", rest):
        return rest
    first, *others = "".join(rest.split()).split("|")
    return rest if others and len(first) == len(others[0]) else rest[1:]


def read_product(text: str) -> list[tuple[int, str]] | None:
    """Reads "X0*Z4" or "X_0 Z_4" as (qubit, letter) terms. None if the text is no such product."""
    plain = re.sub(r"\A[-+− ]*i?", "", plainly_spaced(text).translate(_PLAIN))
    if not plain or _FACTOR.sub("", plain):
        return None
    terms = {}
    for letter, bare, braced in _FACTOR.findall(plain):
        digits = bare or braced
        if len(digits) > 9 or int(digits) > MAX_QUBIT_INDEX:
            raise ValueError(f"{excerpt(text.strip())} names a qubit past {MAX_QUBIT_INDEX:,}.")
        if int(digits) in terms:
            raise ValueError(f"{excerpt(text.strip())} names qubit {digits} twice.")
        terms[int(digits)] = letter.upper()
    return list(terms.items())


def spaced_frames(text: str) -> list[str]:
    """Reads "XXX|XZY", "X⊗Z" or "+xz _x" as capital letters with their spaces, frame by frame."""
    plain = "|".join(split_frames(text)[0]).translate(_PLAIN).replace("&", " ")
    plain = _POWER.sub(lambda power: power[1] * int(power[2] or power[3]), plain)
    plain = without_phase(re.sub(f"(?<=[^ |]) ?{_TIMES} ?(?=[^ |])", "", plain))
    if bad := re.search(rf"{DOTS}|\\[a-zA-Z]+|[^IXYZixyz_| ]", plain):
        mend = "Use I, X, Y and Z, with | between frames."
        if re.fullmatch(DOTS, bad[0]):
            mend = "Dots may stand for the outer frames only, as in …|III|XXX|XZY|…."
        elif re.match("[0-9*]", bad[0]):
            mend = "Write a letter for every qubit, or a product of X, Y and Z such as X0*Z4."
        # Italic letters and subscripts were made plain, so find the one that was typed.
        at = text.translate(_PLAIN).find(bad[0])
        typed = text[at : at + len(bad[0])] if at >= 0 else bad[0]
        raise ValueError(f"{typed!r} in {excerpt(text.strip())} is not a Pauli letter. {mend}")
    return plain.upper().replace("_", "I").split("|")
