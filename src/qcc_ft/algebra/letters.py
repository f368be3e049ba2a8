"""The letters of Pauli operators: their numbers, and the one parser of text that spells them."""

import re
from typing import Any, TypeVar

from numpy.typing import NDArray

# A letter's place here is its "symbol". The order is Stim's, and symbols multiply by XOR.
LETTERS = "IXYZ"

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


def read_frames(text: str) -> list[str]:
    """Reads "XXX|XZY", "xzz xi" or Stim's "+XZZX_" as capital letters, one string for a frame."""
    letters = "".join(without_phase(text).split())
    if bad := re.search(r"[^IXYZixyz_|]", letters):
        raise ValueError(
            f"{bad[0]!r} in {excerpt(text.strip())} is not a Pauli letter. "
            "Use I, X, Y and Z, with | between frames."
        )
    return letters.upper().replace("_", "I").split("|")
