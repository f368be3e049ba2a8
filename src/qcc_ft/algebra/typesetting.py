"""How papers and their LaTeX sources spell what the parsers of Paulis and polynomials share."""

import re

SPACE = r"(?:\s|~|\\[,;:! ]|\\q?quad)"
BAR = r"(?:[|∣│]|\\mid|\\vert)"
DOTS = r"(?:[…⋯]|\. ?\. ?\.|· ?· ?·|\\[cl]?dots)"

_SPACES = re.compile(f"{SPACE}+")
_OPEN_END = re.compile(rf"\A{DOTS}[ &]*{BAR}[ &]*|[ &]?{BAR}[ &]*{DOTS}\Z")


def plainly_spaced(text: str) -> str:
    """Trims the text, and leaves one plain space for each gap in it."""
    return _SPACES.sub(" ", text).strip()


def split_frames(text: str) -> tuple[list[str], bool]:
    """Splits at the bars. Also says whether dots, as in "…|III|XXX|…", marked an endless row."""
    inner, open_ends = _OPEN_END.subn("", plainly_spaced(text))
    return [frame.strip(" &") for frame in re.split(BAR, inner)], open_ends > 0
