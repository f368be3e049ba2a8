"""Splits a row of polynomials into symbols and entries, and keeps what was typed for each."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from qcc_ft.algebra.letters import excerpt
from qcc_ft.algebra.typesetting import plainly_spaced

_OMEGA = r"(?:\\omega|[wωΩ𝜔])"
_RAISED = r" ?(?:\^|\*\*) ?"
_DELAY = rf"[dD𝐷](?:{_RAISED}(?:[({{] ?[-−]? ?[0-9]+ ?[)}}]|[-−]?[0-9]+)|⁻?[⁰¹²³⁴-⁹]+|[0-9]+)?"
# Each kind of symbol has one character: v is w^2, D is any power of D, and R is 1 over one.
_SPELLINGS = {
    "v": rf"\\(?:bar|overline) ?(?:\{{ ?{_OMEGA} ?\}}|{_OMEGA})"
    rf"|(?:{_OMEGA}|W)(?:{_RAISED}(?:2|\{{2\}})|[²\u0304\u0305])",
    "w": _OMEGA,
    "R": rf"(?<![0-9])1 ?/ ?{_DELAY}",
    "D": _DELAY,
    "*": r"[*·⋅∙×]|\\cdot(?!s)|\\times",
    ",": "[,&]",
    "": "[0-9W+() ]",  # These stand for themselves.
    "?": r"\\[a-zA-Z]+|.",
}
_SYMBOL = re.compile("|".join(f"({spelling})" for spelling in _SPELLINGS.values()))
_KINDS = list(_SPELLINGS)

DIGIT = "[0-9wvW]"
# A space beside an operator, or just inside a bracket, separates nothing.
_WORD = r"(?:[^ ]| (?=[+*)])|(?<=[+*(]) )+"
_AFTER_COEFFICIENT = rf"(?<=[23wvW])(?<!{DIGIT}{DIGIT}) (?=D)"
# "D w" may be a coefficient put last, and "D 2" a power that was copied from a PDF.
_AFTER_DELAY = r"(?<=D) (?=[23wvW](?: (?![+*])|\Z))"


@dataclass(frozen=True)
class Symbols:
    """A stretch of a row. `kinds` has a character for each symbol, for patterns to match."""

    kinds: str
    spellings: tuple[str, ...]

    @classmethod
    def read(cls, text: str) -> "Symbols":
        found = list(_SYMBOL.finditer(plainly_spaced(text)))
        kinds = (_KINDS[(symbol.lastindex or 0) - 1] or symbol[0] for symbol in found)
        return cls("".join(kinds), tuple(symbol[0] for symbol in found))

    @property
    def typed(self) -> str:
        return "".join(self.spellings).strip()

    def __getitem__(self, part: slice) -> "Symbols":
        return Symbols(self.kinds[part], self.spellings[part])

    def find(self, pattern: str) -> list["Symbols"]:
        return [self[found.start() : found.end()] for found in re.finditer(pattern, self.kinds)]

    def split(self, kind: str) -> Iterator["Symbols"]:
        start = 0
        for part in self.kinds.split(kind):
            yield self[start : start + len(part)]
            start += len(part) + 1

    def without(self, pattern: str) -> "Symbols":
        """Hides the spaces that match from `kinds`, and keeps them in what was typed."""
        hidden = {found.start() for found in re.finditer(pattern, self.kinds)}
        kinds, spellings, waiting = [], [], ""
        for at, (kind, spelling) in enumerate(zip(self.kinds, self.spellings, strict=True)):
            waiting += spelling
            if at not in hidden:
                kinds.append(kind)
                spellings.append(waiting)
                waiting = ""
        return Symbols("".join(kinds), tuple(spellings))


class TwoReadings(ValueError):
    """A space may or may not part two entries."""


def entries(text: str, *, is_binary: bool, width: int | None = None) -> list[Symbols]:
    """Splits a row at its commas, or at its spaces if it has none.

    A doubtful space is refused, unless the field or the `width` of other rows leaves one reading.
    """
    row = Symbols.read(text)
    joined = row.without(_AFTER_COEFFICIENT)
    cells = [cell.find(_WORD) for cell in joined.split(",")]
    if not all(cells):
        raise ValueError(f"The row {excerpt(row.typed)} has an empty entry. Write 0 there.")
    if len(cells) == 1:
        found = row.find(_WORD)
        # Only in a sum would anyone write a term as "D w", which is never read.
        tightest = joined.without(_AFTER_DELAY) if "+" in row.kinds else joined
        if tightest != row and width != len(found):
            if width != len(cells[0]):
                raise _two_readings(row, tightest.find(_WORD), found)
            found = cells[0]
    else:
        found = list(joined.split(","))
        if any(len(words) > 1 for words in cells) and not _are_spaced_digits(found):
            apart = [word for words in cells for word in words]
            cannot_part = is_binary and all(
                re.fullmatch("[2-9][0-9]*", word.kinds.partition("+")[0].strip())
                for words in cells
                for word in words[1:]
            )
            if width != len(found) and not cannot_part:
                raise _two_readings(row, found, apart)
            found = [Symbols.read(entry.typed.replace(" ", "")) for entry in found]
    found = [entry.without(" ") for entry in found]
    # A frame of one qubit can encode nothing, so a lone string of digits is a block code's row.
    if len(found) == 1 and re.fullmatch(f"{DIGIT}+", found[0].kinds) and "w2" not in row.kinds:
        return found[0].find(".")
    return found


def _are_spaced_digits(cells: list[Symbols]) -> bool:
    """Whether the other entries show that "1 1" is one entry, and lacks no comma."""
    texts = [cell.kinds.strip() for cell in cells]
    spaced = [text for text in texts if " " in text]
    if not all(re.fullmatch(f"{DIGIT}(?: {DIGIT})+", text) for text in spaced):
        return False
    if not all(re.fullmatch(f"(?:{DIGIT}| )+", text) for text in texts):
        return False
    all_alike = len({len(text.replace(" ", "")) for text in texts}) == 1
    return all_alike or len(spaced) == sum(len(text) > 1 for text in texts) > 1


def _two_readings(row: Symbols, *readings: list[Symbols]) -> TwoReadings:
    shown = (
        f"{excerpt(', '.join(entry.typed.replace(' ', '') for entry in reading))} "
        f"({len(reading)} qubit{'s' * (len(reading) != 1)} a frame)"
        for reading in readings
    )
    return TwoReadings(
        f"The spaces in {excerpt(row.typed)} leave two readings: {' or '.join(shown)}. Put a "
        "comma between every two entries."
    )
