"""Finds the rows in text that was pasted with its LaTeX, brackets and labels.

What is left of a row is the user's own text, so that messages can quote it.
"""

import itertools
import re
from collections.abc import Iterator

from qcc_ft.algebra.letters import excerpt
from qcc_ft.algebra.typesetting import BAR, DOTS, plainly_spaced

_MATRIX = r"(?:[pbBvV]|small)?matrix"
_OPENING = re.compile(rf"\\begin\{{(?:{_MATRIX}\}}|(?:array|tabular)\}} ?\{{([lcr| ]*)\}})")
_WRAPPER = re.compile(
    rf"(?:{_OPENING.pattern}|\\end\{{(?:{_MATRIX}|array|tabular)\}}"
    r"|\\(?:begin|end)\{(?:equation|align|aligned)\*?\}|\\hline|\\nonumber|\\[lr]angle"
    r"|\\(?:left|right|[bB]igg?[lr]?)(?![a-z])\.?|\\[][(){}]|[$⟨⟩⎛-⎭]|```[a-z]*)(?: ?[.,]\Z)?"
)
_ROW_BREAK = re.compile(r"\\\\(?:\[-?[0-9.]+ ?(?:pt|mm|cm|em|ex)\])?|\\cr\b")
_QUOTED = re.compile(r"""(?<![^ ,\[({])["'“‘]([^"'“”‘’]*)["'”’]""")
# Only the usual names of generators. "H_X =" or "logical_x =" would change the row's meaning.
_LABEL = re.compile(r"\A[gGhHsSM](?:_?\{?[0-9₀-₉]+\}?)? ?(?:\(D\))?[ &]*=[ &]*")
_CLOSERS = {"(": ")", "[": "]", "{": "}", "<": ">"}
_MAX_NESTING = 4


def unwrapped(text: str) -> str:
    """Drops a label, the brackets around a row, and those of a matrix that spans several lines."""
    row = _LABEL.sub("", text.strip())
    for _ in range(_MAX_NESTING):
        bare = re.sub(r"(?<=[])}>]) ?[.,]\Z", "", row)
        depths = list(
            itertools.accumulate((c in _CLOSERS) - (c in _CLOSERS.values()) for c in bare)
        )
        is_opened = bare[:1] in _CLOSERS and min(depths[:-1], default=1) > 0
        if is_opened and depths[-1] == 0 and bare[-1] == _CLOSERS[bare[0]]:
            row = bare[1:-1].strip()
        elif is_opened and depths[-1] > 0:
            row = row[1:].strip()
        elif bare[-1:] in _CLOSERS.values() and depths[-1] < 0:
            row = bare[:-1].strip()
        else:
            break
    return row


def _bracketed_rows(text: str) -> list[str]:
    """Splits "[[1, D], [0, 1]]" or "(XX|XZ), (ZZ|ZY)", but not the one row "(1+D), (1+D^2)"."""
    for left, right in (r"\[", r"\]"), (r"\(", r"\)"):
        listed = rf"{left}[^][(),&|]*[,&|][^][()]*{right} ?,? ?{left}"
        if re.search(listed, text) or (left == r"\[" and re.match(r"\[ ?\[", text)):
            return re.split(rf"(?<={right}) ?,? ?(?={left})", text)
    return [text]


class RowFinder:
    """Reads the lines under one key, and remembers the matrix that they are in."""

    def __init__(self) -> None:
        self._has_matrix = False
        # The cells after which an array's column pattern, such as {ccc|ccc}, draws a bar.
        self._ruled: set[int] = set()

    def rows(self, text: str) -> Iterator[str]:
        for piece in map(plainly_spaced, _ROW_BREAK.split(" ".join(text.split()))):
            for opening in _OPENING.finditer(piece):
                self._open(opening[1] or "")
            bare = " ".join(_QUOTED.sub(r"\1", _WRAPPER.sub(" ", piece)).split())
            for row in filter(None, map(unwrapped, _bracketed_rows(_LABEL.sub("", bare)))):
                _refuse_gaps(row)
                yield self._with_bars(row)

    def _open(self, columns: str) -> None:
        if self._has_matrix:
            raise ValueError(
                "A second matrix starts here. If it holds more rows, write the key again before "
                "it. If it stands beside the first, join each row's halves with |."
            )
        self._has_matrix = True
        widths = (len(group) for group in columns.replace(" ", "").strip("|").split("|")[:-1])
        self._ruled = set(itertools.accumulate(widths))

    def _with_bars(self, row: str) -> str:
        first, *cells = row.split("&")
        return first + "".join("&|"[at in self._ruled] + cell for at, cell in enumerate(cells, 1))


def _refuse_gaps(row: str) -> None:
    if re.fullmatch(rf"(?:{DOTS}|{BAR}|[⋮⋱ &,]|\\[vd]dots)+", row) and row.strip("|, &"):
        raise ValueError(
            f"The row {excerpt(row)} holds only dots. Drop it, and write each generator once: it "
            "stands for all its shifts."
        )
    if re.search(r"\A&|& ?&|&\Z", row):
        raise ValueError(
            f"The row {excerpt(row)} has an empty cell. Write 0 or I there, and keep each row on "
            "one line."
        )
