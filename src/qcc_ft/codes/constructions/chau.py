"""The constructions of H. F. Chau, "Quantum Convolutional Codes", for qubits."""

import math
from collections.abc import Sequence

from qcc_ft.algebra import smith
from qcc_ft.algebra.pauli import Pauli
from qcc_ft.codes.convolutional import ConvolutionalCode, Ends, require_within_limits
from qcc_ft.codes.notation.polynomial_text import read_binary_matrix
from qcc_ft.codes.shifts import ShiftGroup
from qcc_ft.codes.stabilizer import StabilizerCode
from qcc_ft.codes.stream_logicals import combination


def _as_stream(code: ConvolutionalCode | StabilizerCode) -> ConvolutionalCode:
    """A block code is the convolutional code that has one block in each frame."""
    if not isinstance(code, ConvolutionalCode | StabilizerCode):
        raise ValueError(f"Expected a code, not {code!r}. Read names and text with load_code.")
    if code.receiver_qubits if isinstance(code, StabilizerCode) else code.receiver_columns:
        raise ValueError("Chau's constructions take ordinary codes, not assisted ones.")
    if isinstance(code, ConvolutionalCode):
        return code
    return ConvolutionalCode(
        code.generators,
        frame_size=code.num_qubits,
        logical_xs=code.logical_xs,
        logical_zs=code.logical_zs,
    )


def code_from_block(block: StabilizerCode, mu: str | Sequence[str]) -> ConvolutionalCode:
    """Maps basis states by u(D) -> u(D) mu(D), then block-encodes each frame (Chau's Theorem 1)."""
    if not isinstance(block, StabilizerCode):
        raise ValueError(f"Expected a block code (a StabilizerCode), not {block!r}.")
    plain, matrix = _as_stream(block), read_binary_matrix(mu)
    if (len(matrix), len(matrix[0])) != (block.k, block.k):
        raise ValueError(
            f"The block code has k = {block.k}, so mu must be {block.k} by {block.k}, not "
            f"{len(matrix)} by {len(matrix[0])}."
        )
    if not smith.determinant(matrix):
        raise ValueError("mu has determinant 0, so it would lose information. Use another.")
    size = plain.frame_size
    dual = smith.inverse(smith.adjoint(matrix))
    code = ConvolutionalCode(
        plain.generators,
        frame_size=size,
        logical_xs=[combination(row, block.logical_xs, size) for row in matrix],
        logical_zs=[combination(row, block.logical_zs, size) for row in dual or ()],
    )
    code.mu, code.inner_block = tuple(map(tuple, matrix)), block
    return code


def bit_flip_code(encoder: str | Sequence[str]) -> ConvolutionalCode:
    """Applies a classical convolutional or block encoder to basis states (Chau's Lemma 3)."""
    matrix = read_binary_matrix(encoder)
    size = len(matrix[0])
    outputs = [Pauli(1, 0, column) for column in range(size)]
    xs = [combination(row, outputs, size) for row in matrix]
    require_within_limits(xs, size)
    words = ShiftGroup(xs, size)
    if len(words.rows) < len(xs):
        raise ValueError("The encoder's rows are dependent, so it would lose information.")
    checks = [row for row in words.normalizer.rows if row.z]
    return ConvolutionalCode(checks, frame_size=size, logical_xs=xs)


def _hadamard(paulis: Sequence[Pauli] | None) -> tuple[Pauli, ...]:
    return tuple(Pauli(pauli.z, pauli.x, pauli.start) for pauli in paulis or ())


def fourier_dual(
    code: ConvolutionalCode | StabilizerCode, *, inputs: bool = False
) -> ConvolutionalCode:
    """Follows a code's encoder with a Hadamard gate on every qubit (Chau's Lemma 1)."""
    code = _as_stream(code)
    xs, zs = _hadamard(code.logical_xs), _hadamard(code.logical_zs)
    dual = ConvolutionalCode(
        _hadamard(code.generators),
        frame_size=code.frame_size,
        logical_xs=zs if inputs else xs,
        logical_zs=xs if inputs else zs,
    )
    if code.ends:
        dual.ends = Ends(_hadamard(code.ends.first), _hadamard(code.ends.last), code.ends.missing)
    return dual


def _encode(code: ConvolutionalCode, paulis: Sequence[Pauli]) -> list[Pauli] | None:
    """What the encoder makes of Paulis on its inputs, or None if that needs an infinite one."""
    images = {"X": code.logical_xs, "Z": code.logical_zs}
    encoded = []
    for pauli in paulis:
        product = Pauli()
        for qubit, letter in pauli.terms():
            frame, index = divmod(qubit, code.logicals_per_frame)
            for part in "XZ" if letter == "Y" else letter:
                if (operators := images[part]) is None:
                    return None
                product *= operators[index].shifted(frame * code.frame_size)
        encoded.append(product)
    return encoded


def _regrouped(paulis: Sequence[Pauli] | None, frame_size: int, frames: int) -> list[Pauli]:
    """The operators of several frames, which are to count as one."""
    return [pauli.shifted(frame * frame_size) for frame in range(frames) for pauli in paulis or ()]


def paste_codes(
    first: ConvolutionalCode | StabilizerCode, second: ConvolutionalCode | StabilizerCode
) -> ConvolutionalCode:
    """Encodes with one code, then encodes its qubits, in order, with another (Chau's Lemma 2)."""
    outer, inner = _as_stream(first), _as_stream(second)
    if not inner.logicals_per_frame:
        raise ValueError("The second code has no logical qubits to encode the first code's into.")
    between = math.lcm(outer.frame_size, inner.logicals_per_frame)
    inner_frames = between // inner.logicals_per_frame
    generators, xs, zs = (
        _encode(inner, _regrouped(rows, outer.frame_size, between // outer.frame_size))
        for rows in (outer.generators, outer.logical_xs, outer.logical_zs)
    )
    if generators is None or (outer.logicals_per_frame and not xs and not zs):
        raise ValueError(
            "The second encoder is catastrophic, and gives the first code's operators infinite "
            "weight. Use an encoder that is not."
        )
    size = inner_frames * inner.frame_size
    generators = _regrouped(inner.generators, inner.frame_size, inner_frames) + generators
    stabilizer = ShiftGroup(generators, size)
    return ConvolutionalCode(
        generators,
        frame_size=size,
        logical_xs=map(stabilizer.shortened, xs or ()),
        logical_zs=map(stabilizer.shortened, zs or ()),
    )


def code_from_classical(
    outer: str | Sequence[str], inner: str | Sequence[str] | None = None
) -> ConvolutionalCode:
    """Builds a CSS code from classical convolutional or block codes (Chau's Theorem 2)."""
    phase_flip_code = fourier_dual(bit_flip_code(outer))
    return paste_codes(phase_flip_code, bit_flip_code(outer if inner is None else inner))
