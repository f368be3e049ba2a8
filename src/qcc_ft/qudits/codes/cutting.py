"""Cuts finite blocks from a convolutional code over Z_N."""

import math
import warnings
from collections.abc import Sequence

import numpy as np

from qcc_ft.codes.block_options import BLOCK_OPTIONS
from qcc_ft.qudits.algebra.pauli import QuditPauli, paulis_of, rows_of, syndromes
from qcc_ft.qudits.algebra.pauli_text import MAX_QUDITS
from qcc_ft.qudits.algebra.shifts import shifts_touching, shifts_within
from qcc_ft.qudits.algebra.span import Rows, Span, combined
from qcc_ft.qudits.codes.block import QuditCode, QuditStabilizerCode
from qcc_ft.qudits.codes.stream import QuditConvolutionalCode

Pair = tuple[QuditPauli, QuditPauli]

_OPTIONS = {option.name: option for option in BLOCK_OPTIONS}


def cut_block(
    code: QuditCode, k: int | None, termination: str, frames: int | None
) -> QuditStabilizerCode:
    """Does for qudits what `block_code` does."""
    k, termination = _OPTIONS["k"].read(k), _OPTIONS["termination"].read(termination)
    is_ring = termination != "terminated"
    if isinstance(code, QuditStabilizerCode):
        if frames is not None or (is_ring and code.stream and not code.is_ring):
            raise ValueError("This is already a block code. Leave out frames and the termination.")
        return code if k in (None, code.k) else _side_by_side(code, k or 0)
    per_frame = code.logicals_per_frame
    if frames is None and not per_frame:
        raise ValueError("This stream has rate 0, so its only blocks are rings. Give frames.")
    if frames is None and k is None and code.memory:
        raise ValueError(
            "A convolutional code has blocks of any length. Give k, the number of logical qudits."
        )
    if frames is None and not is_ring:
        return _terminated(code, k or math.ceil(per_frame))
    block = ring(code, frames or math.ceil((k or 1) / math.ceil(per_frame)))
    if k not in (None, block.k):
        raise ValueError(
            f"The ring of {block.n // code.frame_size} frames has k = {block.k}, not {k}. Use "
            "that k, or give frames alone."
        )
    _warn_of_lost_distance(code, block)
    return block


def _require_room(qudits: int) -> None:
    if qudits > MAX_QUDITS:
        raise ValueError(
            f"This block needs {qudits:,} qudits, and the limit is {MAX_QUDITS:,}. Use a smaller k."
        )


def _side_by_side(block: QuditStabilizerCode, k: int) -> QuditStabilizerCode:
    if block.stream or not block.k or k % block.k:
        raise ValueError(f"This is a block code with k = {block.k}, not {k}. Leave k out.")
    _require_room(length := k // block.k * block.n)
    generators, xs, zs = (
        shifts_within(rows, block.n, length)
        for rows in (block.generators, block.logical_xs, block.logical_zs)
    )
    return QuditStabilizerCode(
        generators, dimension=block.dimension, num_qudits=length, name=block.name, logicals=(xs, zs)
    )


def _shifted_pairs(code: QuditConvolutionalCode, frames: range) -> list[Pair]:
    xs, zs = code.inner_logicals or (code.logical_xs, code.logical_zs)
    size = code.frame_size
    pairs = list(zip(xs, zs, strict=True)) if xs and zs else []
    return [(x.shifted(at * size), z.shifted(at * size)) for at in frames for x, z in pairs]


def _block(
    code: QuditConvolutionalCode, generators: Sequence[QuditPauli], length: int
) -> QuditStabilizerCode:
    block = QuditStabilizerCode(
        generators, dimension=code.dimension, num_qudits=length, name=code.name
    )
    block.stream = code
    return block


def ring(code: QuditConvolutionalCode, frames: int) -> QuditStabilizerCode:
    size = code.frame_size
    _require_room(length := frames * size)

    def wrapped(pauli: QuditPauli) -> QuditPauli:
        start, stop = pauli.start // length * length, -(-pauli.stop // length) * length
        laps = rows_of([pauli], start, stop).reshape(-1, 2 * length)
        return QuditPauli.from_row(laps.sum(axis=0), code.dimension)

    shifts = (wrapped(row.shifted(at * size)) for at in range(frames) for row in code.generators)
    block = _block(code, list(filter(None, shifts)), length)
    block.is_ring = True
    block.seeds = [(wrapped(x), wrapped(z)) for x, z in _shifted_pairs(code, range(frames))]
    return block


def _warn_of_lost_distance(code: QuditConvolutionalCode, block: QuditStabilizerCode) -> None:
    free = code.distance_bounds() if code.rate else None
    kept = free and block.distance_bounds(max_weight=max(1, free.lower_bound - 1))
    if free and kept and kept.lower_bound < free.lower_bound:
        warnings.warn(
            f"The tail-biting block with k = {block.k} has distance {kept}, below the code's free "
            f"distance of {free}. Try another k.",
            stacklevel=5,
        )


def _terminated(code: QuditConvolutionalCode, k: int) -> QuditStabilizerCode:
    per_frame = math.ceil(code.logicals_per_frame)
    frames = math.ceil(k / per_frame)
    while True:
        block = _closed(code, frames)
        # For a composite N, the ends can hold logical qudits with fewer levels than the stream's.
        least = code.dimension if per_frame == code.logicals_per_frame else 2
        whole = [at for at, levels in enumerate(block.logical_dimensions) if levels >= least]
        if len(whole) >= k:
            break
        frames += math.ceil((k - len(whole)) / per_frame) if whole else 1
    if block.k > k:
        # The others, and the outermost, are fixed in |0>.
        kept = whole[(len(whole) - k) // 2 :][:k]
        fixed = [z for index, z in enumerate(block.logical_zs) if index not in kept]
        pairs = [(block.logical_xs[index], block.logical_zs[index]) for index in kept]
        block = _block(code, _along_the_block([*block.generators, *fixed]), block.n)
        block.seeds = [pair for pair in pairs if _is_whole(block, pair)]
    return block


def _along_the_block(generators: Sequence[QuditPauli]) -> list[QuditPauli]:
    return sorted(generators, key=lambda pauli: pauli.start)


def _is_whole(block: QuditStabilizerCode, pair: Pair) -> bool:
    """Whether these are X and Z of a logical qudit of the block, with all N levels."""
    if any(pauli.start < 0 or pauli.stop > block.n for pauli in pair):
        return False
    start, stop = min(pauli.start for pauli in pair), max(pauli.stop for pauli in pair)
    rows = rows_of(pair, start, stop)
    nearby = np.vstack([rows[1:], block.checks[:, 2 * start : 2 * stop]])
    table = syndromes(rows, nearby, block.dimension)
    return table[0, 0] == 1 and not table[:, 1:].any()


def _closed(code: QuditConvolutionalCode, frames: int) -> QuditStabilizerCode:
    """Holds the shifts that fit, and whatever else keeps the free distance at the ends."""
    size, modulus = code.frame_size, code.dimension
    _require_room(length := frames * size)
    free = code.distance_bounds()
    generators = shifts_within(code.generators, size, length)
    crossing = set(shifts_touching(code.generators, size, 0, length)) - set(generators)
    cut_short = rows_of(sorted(crossing, key=lambda pauli: (pauli.start, pauli.powers)), 0, length)
    longest = max((len(row.powers) for row in code.generators), default=0)
    while True:
        block = _block(code, _along_the_block(generators), length)
        weights = range(1, free.lower_bound if free else 1)
        light = [
            op for weight in weights for one in block.of_weight(weight) for op in one.operators
        ]
        if not light:
            break
        generators += paulis_of(_covering(block, block.rows(light), cut_short, longest), modulus)
    reach = range(-frames, 2 * frames)
    block.seeds = [pair for pair in _shifted_pairs(code, reach) if _is_whole(block, pair)]
    return block


def _covering(block: QuditStabilizerCode, light: Rows, cut_short: Rows, longest: int) -> list[Rows]:
    """Picks new generators greedily, each detecting as many of the light operators as it can.

    The candidates are shifts that an end cuts short, other short logical operators, and the light
    ones themselves.
    """
    modulus = block.dimension
    cut_short = cut_short[~syndromes(cut_short, block.checks, modulus).any(axis=1)]
    helpful = block.normalizer[syndromes(block.normalizer, light, modulus).any(axis=1)]
    short = block.rows([op for op in paulis_of(helpful, modulus) if len(op.powers) <= longest])
    candidates = np.vstack([cut_short, short, light])
    # Operators are equal up to a stabilizer just if they have the same row here.
    classes = syndromes(candidates, block.normalizer, modulus)
    classes = classes[:, classes.any(axis=0)]
    detects = syndromes(candidates, candidates, modulus) != 0
    is_usable, is_left = (
        classes.any(axis=1),
        np.arange(len(candidates)) >= len(candidates) - len(light),
    )
    chosen: list[int] = []
    while is_left.any():
        scores = np.where(is_usable, detects[:, is_left].sum(axis=1) + is_left, -1)
        best = int(np.argmax(scores))
        grown = Span(classes[[*chosen, best]], modulus)
        if grown.size < modulus ** (len(chosen) + 1) and set(block.logical_dimensions) == {modulus}:
            return list(candidates[chosen]) or [_root_of(block, candidates[best])]
        chosen.append(best)
        is_usable &= ~detects[best] & [row not in grown for row in classes]
        is_left &= is_usable
    return list(candidates[chosen])


def _root_of(block: QuditStabilizerCode, operator: Rows) -> Rows:
    """A logical operator of order N that has this one as a power, up to a stabilizer.

    Fixing one of lower order would leave a logical qudit with only some of its levels.
    """
    modulus, (xs, zs) = block.dimension, map(block.rows, (block.logical_xs, block.logical_zs))
    powers = syndromes(operator, np.vstack([zs, -xs]), modulus)
    common = math.gcd(modulus, *powers.tolist())
    powers //= common
    first = np.flatnonzero(powers)[0]
    while math.gcd(modulus, *powers.tolist()) > 1:
        powers[first] += modulus // common
    return combined(powers, np.vstack([xs, zs]), modulus)
