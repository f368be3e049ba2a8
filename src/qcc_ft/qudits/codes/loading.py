"""From what a user names to a code over Z_N, or to the finding that it is one for qubits."""

import functools
import os

from qcc_ft.codes.catalogue import FILES
from qcc_ft.codes.convolutional import ConvolutionalCode
from qcc_ft.codes.loading import Description, build_located, locate
from qcc_ft.codes.notation.code_file import Code
from qcc_ft.codes.notation.saving import code_text
from qcc_ft.qudits.codes.block import QuditCode
from qcc_ft.qudits.codes.chau import EXAMPLES
from qcc_ft.qudits.codes.code_file import QuditText
from qcc_ft.qudits.codes.options import DIMENSION

AnyCode = str | os.PathLike[str] | Code | QuditCode


def any_code(code: AnyCode, dimension: int | None) -> Code | QuditCode:
    """A qubit code, unless a dimension over 2 is given here or in the code's text."""
    found = _found(code, dimension, qubits_too=False)
    return found if isinstance(found, QuditCode) else build_located(found)


def qudit_code(code: AnyCode, dimension: int | None) -> QuditCode | None:
    """Likewise, but None for a qubit code, which is not built."""
    found = _found(code, dimension, qubits_too=False)
    return found if isinstance(found, QuditCode) else None


def over_z_n(code: AnyCode, dimension: int | None) -> QuditCode:
    """Reads a code's exponents modulo N, even if N is 2."""
    found = _found(code, dimension, qubits_too=True)
    assert isinstance(found, QuditCode)
    return found


def _found(
    code: AnyCode, dimension: int | None, *, qubits_too: bool
) -> QuditCode | Description | Code:
    """Reads a file only once, since it may be a pipe."""
    dimension = DIMENSION.read(dimension)
    if isinstance(code, QuditCode):
        if dimension not in (None, code.dimension):
            raise ValueError(f"This code has dimension {code.dimension}, not {dimension}.")
        return code
    name = code.strip().lower() if isinstance(code, str) else ""
    if name in EXAMPLES and (qubits_too or dimension not in (None, 2)):
        return _example(name, dimension or 2)
    found = locate(code)
    if isinstance(found, Description) and "dimension" in found.text.lower():
        dimension = QuditText(found.text, name="", source=found.source).dimension(dimension)
    return _read(found, dimension or 2) if qubits_too or dimension not in (None, 2) else found


def _read(found: Description | Code, dimension: int) -> QuditCode:
    if isinstance(found, Description):
        is_assisted = found.is_assisted or found.extra_rows is not None
    elif isinstance(found, ConvolutionalCode):
        is_assisted = bool(found.receiver_columns)
    else:
        is_assisted = bool(found.receiver_qubits)
    if is_assisted:
        raise ValueError(
            f"An assisted code has no meaning in dimension {dimension}: ebits are pairs of qubits."
        )
    if isinstance(found, Description) and (found.source or found.name not in FILES):
        return _built(found.text, found.name, found.source, dimension, True)
    text = found.text if isinstance(found, Description) else code_text(found)
    # A stream that has no ends keeps its encoder. Other logical operators are found afresh.
    keeps_logicals = isinstance(found, ConvolutionalCode) and found.ends is None
    try:
        return _built(text, found.name, None, dimension, keeps_logicals)
    except ValueError as error:
        raise ValueError(
            f"{found.name or 'This'} is a code for qubits. {error} The names "
            f"{' and '.join(EXAMPLES)} give codes in every dimension."
        ) from None


# A study names one code for many tasks, and a code object keeps what was computed about it.
@functools.lru_cache(maxsize=32)
def _built(text: str, name: str, source: str | None, dimension: int, with_ends: bool) -> QuditCode:
    return QuditText(text, name=name, source=source).build(dimension, with_ends=with_ends)


@functools.cache
def _example(name: str, dimension: int) -> QuditCode:
    code = EXAMPLES[name](dimension)
    code.name = name
    return code
