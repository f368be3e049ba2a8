"""From what a user names to a code over Z_N, or to the finding that it is one for qubits."""

import functools
import os

from qcc_ft.codes.catalogue import FILES
from qcc_ft.codes.loading import Description, locate
from qcc_ft.codes.notation.code_file import Code
from qcc_ft.codes.notation.saving import code_text
from qcc_ft.qudits.codes.block import QuditCode
from qcc_ft.qudits.codes.chau import EXAMPLES
from qcc_ft.qudits.codes.code_file import QuditText
from qcc_ft.qudits.codes.options import DIMENSION

AnyCode = str | os.PathLike[str] | Code | QuditCode


def qudit_code(code: AnyCode, dimension: int | None) -> QuditCode | None:
    """Returns None where the qubit code paths apply: no dimension over 2 is given anywhere."""
    dimension = DIMENSION.read(dimension)
    if isinstance(code, QuditCode):
        if dimension not in (None, code.dimension):
            raise ValueError(f"This code has dimension {code.dimension}, not {dimension}.")
        return code
    if dimension in (None, 2):
        found = locate(code)
        if not isinstance(found, Description) or "dimension" not in found.text.lower():
            return None
        dimension = QuditText(found.text, name="", source=found.source).dimension(dimension)
    return None if dimension in (None, 2) else over_z_n(code, dimension)


def over_z_n(code: AnyCode, dimension: int | None) -> QuditCode:
    """Reads a code's exponents modulo N, even if N is 2."""
    if isinstance(code, QuditCode) or dimension is None:
        return qudit_code(code, dimension) or over_z_n(code, 2)
    if isinstance(code, str) and code.strip().lower() in EXAMPLES:
        return _example(code.strip().lower(), DIMENSION.read(dimension))
    found = locate(code)
    if isinstance(found, Description):
        is_assisted = found.is_assisted or found.extra_rows is not None
    else:
        is_assisted = bool(
            getattr(found, "receiver_columns", getattr(found, "receiver_qubits", ()))
        )
    if is_assisted:
        raise ValueError(
            f"An assisted code has no meaning in dimension {dimension}: ebits are pairs of qubits."
        )
    if isinstance(found, Description) and (found.source or found.name not in FILES):
        return _built(found.text, found.name, found.source, DIMENSION.read(dimension), True)
    text = found.text if isinstance(found, Description) else code_text(found)
    try:
        return _built(text, found.name, None, DIMENSION.read(dimension), _keeps_logicals(found))
    except ValueError as error:
        raise ValueError(
            f"{found.name or 'This'} is a code for qubits. {error} Chau's codes, "
            f"{' and '.join(EXAMPLES)}, exist in every dimension."
        ) from None


def _keeps_logicals(found: Description | Code) -> bool:
    """A stream that is given without ends keeps its encoder. Other logicals are found afresh."""
    return not isinstance(found, Description) and getattr(found, "ends", True) is None


# A study names one code for many tasks, and a code object keeps what was computed about it.
@functools.lru_cache(maxsize=32)
def _built(text: str, name: str, source: str | None, dimension: int, with_ends: bool) -> QuditCode:
    description = QuditText(text, name=name, source=source)
    return description.build(description.dimension(dimension), with_ends=with_ends)


@functools.cache
def _example(name: str, dimension: int) -> QuditCode:
    code = EXAMPLES[name](dimension)
    code.name = name
    return code
