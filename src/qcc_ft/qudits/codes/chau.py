"""The constructions of H. F. Chau, "Quantum Convolutional Codes", over Z_N."""

import functools
import math
import operator
from collections.abc import Sequence

from qcc_ft.io import validation
from qcc_ft.qudits.algebra.pauli import QuditPauli
from qcc_ft.qudits.algebra.shifts import ShiftSpan
from qcc_ft.qudits.algebra.span import normaliser
from qcc_ft.qudits.codes.block import QuditCode, QuditStabilizerCode
from qcc_ft.qudits.codes.polynomial_text import read_polynomials, written_row
from qcc_ft.qudits.codes.stream import (
    MAX_FRAME_SIZE,
    MAX_SPAN,
    Paulis,
    Polynomials,
    QuditConvolutionalCode,
)


def _as_stream(code: QuditCode) -> QuditConvolutionalCode:
    """A block code is the convolutional code that has one block in each frame."""
    if isinstance(code, QuditConvolutionalCode):
        return code
    if set(code.logical_dimensions) - {code.dimension}:
        raise ValueError(
            f"Chau's constructions need logical qudits of {code.dimension} levels, and this "
            f"block's have {code.logical_dimensions}."
        )
    return QuditConvolutionalCode(
        code.generators,
        dimension=code.dimension,
        frame_size=code.n,
        logical_xs=code.logical_xs,
        logical_zs=code.logical_zs,
    )


def _inputs(matrix: Polynomials, dimension: int, what: str) -> list[QuditPauli]:
    """What u -> u matrix makes of X on each input. It must lose no information."""
    xs = [written_row(row, [], dimension).pauli for row in matrix]
    for pauli in xs:
        validation.integer("The qudits that a row spans", len(pauli.powers), 0, MAX_SPAN)
    size = validation.integer("The number of columns", len(matrix[0]), 1, MAX_FRAME_SIZE)
    if ShiftSpan(xs, size, dimension).growth != dimension ** len(matrix):
        raise ValueError(
            f"{what} is not invertible modulo {dimension}: it takes some input other than 0 to 0, "
            "so it would lose information. Its rows must be independent modulo each prime factor."
        )
    return xs


def _encode(code: QuditConvolutionalCode, paulis: Sequence[QuditPauli]) -> list[QuditPauli] | None:
    """What the encoder makes of Paulis on its inputs, or None if that needs an infinite one."""
    encoded = []
    for pauli in paulis:
        factors = []
        for qudit, *powers in pauli.terms():
            frame, index = divmod(qudit, int(code.logicals_per_frame))
            for images, power in zip((code.logical_xs, code.logical_zs), powers, strict=True):
                if power and not images:
                    return None
                if power and images:
                    factors.append(images[index].shifted(frame * code.frame_size) ** power)
        encoded.append(functools.reduce(operator.mul, factors, QuditPauli(code.dimension)))
    return encoded


def code_from_block(block: QuditStabilizerCode, mu: str | Sequence[str]) -> QuditConvolutionalCode:
    plain, matrix = _as_stream(block), read_polynomials(mu, block.dimension)
    if (len(matrix), len(matrix[0])) != (block.k, block.k):
        raise ValueError(
            f"The block code has k = {block.k}, so mu must be {block.k} by {block.k}, not "
            f"{len(matrix)} by {len(matrix[0])}."
        )
    code = QuditConvolutionalCode(
        plain.generators,
        dimension=block.dimension,
        frame_size=block.n,
        logical_xs=_encode(plain, _inputs(matrix, block.dimension, "mu")),
    )
    code.mu, code.inner_logicals = matrix, (block.logical_xs, block.logical_zs)
    return code


def bit_flip_code(encoder: str | Sequence[str], dimension: int) -> QuditConvolutionalCode:
    matrix = read_polynomials(encoder, dimension)
    xs, size = _inputs(matrix, dimension, "The encoder"), len(matrix[0])
    checks = ShiftSpan(xs, size, dimension).commutant_in("Z").paulis
    return QuditConvolutionalCode(checks, dimension=dimension, frame_size=size, logical_xs=xs)


def fourier_dual(code: QuditCode, inputs: bool) -> QuditConvolutionalCode:
    code = _as_stream(code)
    generators, xs, zs = (
        [pauli.fourier() for pauli in rows or ()]
        for rows in (code.generators, code.logical_xs, code.logical_zs)
    )
    return QuditConvolutionalCode(
        generators,
        dimension=code.dimension,
        frame_size=code.frame_size,
        logical_xs=zs if inputs else xs,
        logical_zs=[pauli**-1 for pauli in xs] if inputs else zs,
    )


def _regrouped(paulis: Paulis | None, frame_size: int, frames: int) -> list[QuditPauli]:
    return [pauli.shifted(frame * frame_size) for frame in range(frames) for pauli in paulis or ()]


def _monic(pauli: QuditPauli) -> QuditPauli:
    x, z = pauli.powers[0]
    return pauli ** normaliser(x or z, pauli.dimension)


def paste_codes(first: QuditCode, second: QuditCode) -> QuditConvolutionalCode:
    outer, inner = _as_stream(first), _as_stream(second)
    if not (inner.logical_xs or inner.logical_zs):
        raise ValueError(
            "The second code has no logical operators to encode the first code's qudits with. "
            "Give it logical_xs."
        )
    inputs = int(inner.logicals_per_frame)
    between = math.lcm(outer.frame_size, inputs)
    generators, xs, zs = (
        _encode(inner, _regrouped(rows, outer.frame_size, between // outer.frame_size))
        for rows in (outer.generators, outer.logical_xs, outer.logical_zs)
    )
    if generators is None or ((outer.logical_xs or outer.logical_zs) and not xs and not zs):
        raise ValueError(
            "The second encoder is catastrophic, and gives the first code's operators infinite "
            "weight. Use an encoder that is not."
        )
    size = between // inputs * inner.frame_size
    generators = _regrouped(inner.generators, inner.frame_size, between // inputs) + generators
    stabilizer = ShiftSpan(generators, size, inner.dimension)
    return QuditConvolutionalCode(
        map(_monic, generators),
        dimension=inner.dimension,
        frame_size=size,
        logical_xs=xs,
        logical_zs=map(stabilizer.shortened, zs or ()),
    )


def code_from_classical(
    outer: str | Sequence[str], inner: str | Sequence[str] | None, dimension: int
) -> QuditConvolutionalCode:
    phase_flip_code = fourier_dual(bit_flip_code(outer, dimension), inputs=False)
    return paste_codes(phase_flip_code, bit_flip_code(outer if inner is None else inner, dimension))


def _fifth(dimension: int) -> QuditConvolutionalCode:
    """With these, the paper's equation 7 is the +1 eigenstate of each generator."""
    five_registers = QuditStabilizerCode(
        ["Z Z^-1 Z^-1 Z I", "Z^-1 X X^-1 I X", "I Z^-1 X X Z", "X (X^-1Z^-1) X (X^-1Z) I"],
        dimension=dimension,
        logicals=(["I Z Z I X"], ["Z^-1 Z^-1 I I Z"]),
    )
    return code_from_block(five_registers, "1+D")


def _quarter(dimension: int) -> QuditConvolutionalCode:
    return code_from_classical("1+D^2, 1+D+D^2", None, dimension)


EXAMPLES = {"chau-fifth": _fifth, "chau-quarter": _quarter}
