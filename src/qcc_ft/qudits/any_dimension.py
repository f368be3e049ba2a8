"""The public functions that take codes of any dimension. Qubit codes go on to `qcc_ft.codes`."""

import os
import warnings
from collections.abc import Sequence
from typing import Any

from qcc_ft import codes
from qcc_ft.codes.block_options import BLOCK_OPTIONS, FRAMES
from qcc_ft.codes.blocks import block_and_warning
from qcc_ft.codes.notation.code_file import Code
from qcc_ft.io.options import takes
from qcc_ft.qudits.codes import chau, cutting
from qcc_ft.qudits.codes.block import QuditCode, QuditStabilizerCode
from qcc_ft.qudits.codes.code_file import save_qudit_code
from qcc_ft.qudits.codes.loading import AnyCode, any_code, over_z_n
from qcc_ft.qudits.codes.options import DIMENSION

# Which class these functions return can rest on a file's contents, so they are typed as Any.


def load_code(code: AnyCode, *, dimension: int | None = None) -> Any:
    """Returns the code that a catalogue name, a code file or generators in place describe.

    Args:
        code: A name such as "gf4-d3", a path, or text such as "gf4:11,12,13", "css:111,101,1",
            "pauli:XXX|XZY,ZZZ|ZYX" or "zx:0,D,D|1+D,1,1+D;1+D,1+D,1|0,D,D". With "assisted:" in
            front, the generators need not commute. A code object is returned as it is. A file
            may hold check matrices from NumPy or SciPy, and "hx.npz:hz.npz" names a pair.
        dimension: The levels N of each register. By default the file's, or 2. Exponents and
            coefficients are read modulo N.

    Returns:
        A `StabilizerCode` if the description has only one frame, else a `ConvolutionalCode`. For
        N above 2, a `QuditStabilizerCode` or a `QuditConvolutionalCode`.

    Raises:
        ValueError: It is not a code in this dimension. For a file, the message names the line.

    Examples:
        >>> import qcc_ft
        >>> qcc_ft.load_code("css-d3")
        <ConvolutionalCode 'css-d3': XXX|XII|XXI, ZZZ|ZII|ZZI>
    """
    return any_code(code, dimension)


def save_code(code: Code | QuditCode, path: str | os.PathLike[str]) -> None:
    """Writes a code file, which `load_code`, `--code` and study files accept.

    A block that was cut from a stream is saved as a plain block code, without its frames. If the
    name ends in .npz, NumPy gets a qubit code's arrays `hx` and `hz`, or `h` if it is not CSS.

    Raises:
        ValueError: The code is assisted. A file gives such a code by its original rows.
    """
    if isinstance(code, QuditCode):
        save_qudit_code(code, path)
    else:
        codes.save_code(code, path)


@takes(*BLOCK_OPTIONS, FRAMES, DIMENSION)
def block_code(
    code: AnyCode,
    *,
    k: int | None = None,
    termination: str = "terminated",
    frames: int | None = None,
    dimension: int | None = None,
) -> Any:
    """Returns a finite block of a code, with exactly k logical qubits or qudits.

    The block's distance is computed, with a warning if it is below the code's free distance.

    Args:
        code: A code, or anything that `load_code` reads.
        k: The number of logical qubits. A block code needs none; given a multiple of its own, it
            is repeated side by side.
        termination: "terminated" adds generators at both ends, so that the free distance survives.
            "tail_biting" closes the stream into a ring, which keeps the rate.
        frames: Closes the stream into a ring of this many frames, whatever `termination` says, and
            leaves k to follow. A stream of rate 0, such as a bicycle code, has only these blocks.
        dimension: As for `load_code`.

    Returns:
        A `StabilizerCode`, or a `QuditStabilizerCode`.

    Raises:
        ValueError: The code cannot be read, or it has no block with this k.

    Examples:
        >>> import qcc_ft
        >>> block = qcc_ft.block_code("gf4-d3", k=6)
        >>> block.n, block.k, block.distance
        (24, 6, 3)
    """
    loaded = load_code(code, dimension=dimension)
    if isinstance(loaded, QuditCode):
        return cutting.cut_block(loaded, k, termination, frames)
    block, warning = block_and_warning(loaded, k, termination, frames)
    if warning:
        warnings.warn(warning, stacklevel=3)
    return block


def _over_z_n(given: Sequence[Any], dimension: int | None) -> list[QuditCode]:
    """The codes over one Z_N, or nothing if they are all for qubits and are to stay so."""
    own = [code.dimension for code in given if isinstance(code, QuditCode)]
    if not own and DIMENSION.read(dimension) in (None, 2):
        return []
    for code in given:
        if not isinstance(code, Code | QuditCode):
            raise ValueError(f"Expected a code, not {code!r}. Read names and text with load_code.")
    if dimension is None and len(own) < len(given):
        raise ValueError(
            f"One code is for qubits, and one has dimension {own[0]}. Give dimension={own[0]} to "
            "read the exponents of both modulo that."
        )
    return [over_z_n(code, dimension or own[0]) for code in given]


def code_from_block(block: Any, mu: str | Sequence[str], *, dimension: int | None = None) -> Any:
    """Maps basis states by u(D) -> u(D) mu(D), then block-encodes each frame (Chau's Theorem 1).

    The generators, and so the distance, are the block code's whatever `mu` is. The encoder is
    catastrophic unless the determinant of `mu` is a multiple of a power of D modulo each prime
    factor of N.

    Args:
        block: A block code with k logical qubits or qudits.
        mu: A k by k matrix of polynomials, as "1, D; 0, 1". Its determinant must not be 0 modulo
            any prime factor of N.
        dimension: N. By default, the block's.
    """
    for own in _over_z_n([block], dimension):
        if not isinstance(own, QuditStabilizerCode):
            raise ValueError(f"Expected a block code, not {block!r}.")
        return chau.code_from_block(own, mu)
    return codes.code_from_block(block, mu)


def bit_flip_code(encoder: str | Sequence[str], *, dimension: int = 2) -> Any:
    """Applies a classical convolutional or block encoder to basis states (Chau's Lemma 3).

    The generators are the classical code's parity checks, in Z, so only bit flips are detected.

    Args:
        encoder: The generator matrix, one row for each input, as "1+D^2, 1+D+D^2".
        dimension: N. The encoder works modulo that.
    """
    if DIMENSION.read(dimension) in (None, 2):
        return codes.bit_flip_code(encoder)
    return chau.bit_flip_code(encoder, int(dimension))


def fourier_dual(code: Any, *, inputs: bool = False, dimension: int | None = None) -> Any:
    """Follows a code's encoder with a Fourier (Hadamard) gate on every register (Chau's Lemma 1).

    This exchanges the code's powers against bit flips and against phase flips.

    Args:
        code: The code. A block code counts as one frame.
        inputs: Whether the logical qubits also pass through such gates, before the encoder.
        dimension: N. By default, the code's.
    """
    if own := _over_z_n([code], dimension):
        return chau.fourier_dual(own[0], inputs)
    return codes.fourier_dual(code, inputs=inputs)


def paste_codes(first: Any, second: Any, *, dimension: int | None = None) -> Any:
    """Encodes with one code, then encodes its qubits, in order, with another (Chau's Lemma 2).

    Frames are regrouped until the first code puts out as many qubits as the second takes in. The
    rates multiply. The first code's distance need not survive, so read `free_distance`.

    Args:
        first: The outer code. A block code counts as one frame.
        second: The inner code, whose logical operators define its encoder.
        dimension: N. By default, that of the two codes.
    """
    if own := _over_z_n([first, second], dimension):
        return chau.paste_codes(*own)
    return codes.paste_codes(first, second)


def code_from_classical(
    outer: str | Sequence[str], inner: str | Sequence[str] | None = None, *, dimension: int = 2
) -> Any:
    """Builds a CSS code from classical convolutional or block codes (Chau's Theorem 2).

    The outer encoder acts on basis states, then a Fourier (Hadamard) gate on every register, then
    the inner encoder. The bit-flip distance is at least the inner code's; the phase-flip distance
    may be well below the outer code's.

    Args:
        outer: A generator matrix, one row for each input, as "1+D^2, 1+D+D^2".
        inner: Another. By default the same, as in the paper.
        dimension: N. The encoders work modulo that.
    """
    if DIMENSION.read(dimension) in (None, 2):
        return codes.code_from_classical(outer, inner)
    return chau.code_from_classical(outer, inner, int(dimension))
