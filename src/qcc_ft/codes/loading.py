"""From what a user names (a catalogue entry, a file or generators in place) to a code."""

import functools
import os
import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from qcc_ft.codes.assisted.code import EXTRA_ROWS
from qcc_ft.codes.catalogue import CATALOGUE, CONSTRUCTED, FILES
from qcc_ft.codes.notation import matrix_files
from qcc_ft.codes.notation.code_file import ONLY_QUBITS, Code, CodeText, read_code_file
from qcc_ft.io import validation

_OPTION = "|".join(EXTRA_ROWS)
_ASSISTED_PREFIX = re.compile(rf"assisted\s*:(?!\s*(?:{_OPTION})\s*[;\n])", re.IGNORECASE)
_ASSISTED_SUFFIX = re.compile(rf"(?<!assisted):\s*({_OPTION})\Z", re.IGNORECASE)
_BARE_PAULIS = re.compile(r"(?:[-+IXYZ_|,;\s()†⁻⁰¹²³⁴-⁹]|\^\{?[-−]?[0-9]+\}?)+", re.IGNORECASE)
# A key that is no drive's letter, or a sign that the name of a missing file would hardly hold.
_IN_PLACE = re.compile(
    r":(?![\\/])|\\(?:begin\{|left\W|omega|otimes|bar\{|[\[(])|[|&$⊗⟨]|\A[\[({<]|[XYZ][0-9]+\*"
)


class Description(NamedTuple):
    """A code's text, with the file that it is from, and what was asked of it in place."""

    text: str
    name: str
    source: str | None
    is_assisted: bool
    extra_rows: str | None


def load_code(code: str | os.PathLike[str] | Code) -> Code:
    """Returns the qubit code that a catalogue name, a code file or generators in place describe."""
    return build_located(locate(code))


def build_located(found: Description | Code) -> Code:
    return _build(*found) if isinstance(found, Description) else found


def locate(code: str | os.PathLike[str] | Code) -> Description | Code:
    """Finds a code's text, or the code itself if it has none."""
    if getattr(code, "dimension", None):
        raise ValueError(f"{code!r:.80} is a code for qudits. {ONLY_QUBITS}")
    if isinstance(code, Code):
        return code
    if isinstance(code, os.PathLike):
        return _load_file(Path(code), False, None)
    if not isinstance(code, str):
        raise ValueError(
            f"A code is a name, a path, generators in text or a code object: not {code!r}."
        )

    text = whole = code.strip()
    extra_rows = None
    if prefix := _ASSISTED_PREFIX.match(text):
        text = text[prefix.end() :].strip()
    if suffix := _ASSISTED_SUFFIX.search(text):
        text, extra_rows = text[: suffix.start()].strip(), suffix[1].lower()

    if text.lower() in FILES:
        name = "".join(whole.lower().split())
        return Description(
            read_code_file(FILES[text.lower()]), name, None, bool(prefix), extra_rows
        )
    if text.lower() in CONSTRUCTED:
        _require_assisted(bool(prefix), extra_rows)
        return _constructed(text.lower())
    # Unlike Path.exists, this does not raise for text that is too long to be a file's name.
    if os.path.exists(text):  # noqa: PTH110
        return _load_file(Path(text), bool(prefix), extra_rows)
    if pair := matrix_files.named_pair(text):
        return _load_matrices(pair, bool(prefix or extra_rows))
    if _IN_PLACE.search(text) or _BARE_PAULIS.fullmatch(text):
        return Description(text, whole, None, bool(prefix), extra_rows)
    unknown = validation.unknown_name("code", text[:200], CATALOGUE)
    raise ValueError(
        f"{unknown} Or give a file (none has this name), or generators such as gf4:11,12,13."
    )


def _load_file(path: Path, assisted: bool, extra_rows: str | None) -> Description | Code:
    if matrix_files.holds_matrix(path):
        return _load_matrices([path], assisted or bool(extra_rows))
    return Description(read_code_file(path), path.stem, str(path), assisted, extra_rows)


def _load_matrices(paths: Sequence[Path], assisted: bool) -> Code:
    if assisted:
        raise ValueError("A matrix file cannot be assisted. Write its rows as text, under xz:.")
    return matrix_files.load_matrices(*paths)


def _require_assisted(assisted: bool, extra_rows: str | None) -> None:
    if extra_rows and not assisted:
        raise ValueError(f":{extra_rows} is for assisted codes. Put assisted: before the code.")


# A study names one code for many tasks, and a code object keeps what was computed about it.
@functools.lru_cache(maxsize=32)
def _build(
    text: str, name: str, source: str | None, assisted: bool, extra_rows: str | None
) -> Code:
    description = CodeText(text, name=name, source=source)
    _require_assisted(assisted or bool(description.extra_rows), extra_rows)
    extra_rows = extra_rows or description.extra_rows or ("syndrome" if assisted else None)
    return description.build(extra_rows)


@functools.cache
def _constructed(name: str) -> Code:
    code = CONSTRUCTED[name]()
    code.name = name
    return code
