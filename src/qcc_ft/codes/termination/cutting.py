"""Finite blocks of a convolutional code: terminated at both ends, or closed into a ring."""

import functools
import itertools
from collections.abc import Sequence

from qcc_ft.algebra.pauli import Pauli
from qcc_ft.algebra.shift_gates import wrapped
from qcc_ft.algebra.span import SpanBasis
from qcc_ft.codes.convolutional import ConvolutionalCode, Ends
from qcc_ft.codes.generators import anticommuting_pairs
from qcc_ft.codes.shifts import shifts_within, span
from qcc_ft.codes.stabilizer import MAX_QUBITS, StabilizerCode, require_room
from qcc_ft.codes.stream_trellis import is_narrow
from qcc_ft.codes.termination import wide_ends
from qcc_ft.codes.termination.ends import find_ends
from qcc_ft.codes.termination.logicals import block_logicals
from qcc_ft.io import validation
from qcc_ft.trellis import TrellisTooWide


def _require_blocks(code: ConvolutionalCode, k: int) -> None:
    if not code.logicals_per_frame:
        raise ValueError(
            f"This code has rate 0: its {code.frame_size} independent generators fix every qubit "
            "of a frame, so a longer block holds no more logical qubits. Drop a generator, or "
            "close it into a ring of some length: add frames: 12 to the code, or in Python give "
            "block_code frames=12."
        )
    needed = k * max(code.frame_size, len(code.generators)) // code.logicals_per_frame
    require_room(k, needed, "qubits or generators")


def _block(
    code: ConvolutionalCode,
    generators: Sequence[Pauli],
    num_qubits: int,
    *,
    logicals: tuple[list[Pauli], list[Pauli]] | None = None,
    is_ring: bool = False,
) -> StabilizerCode:
    block = StabilizerCode(
        generators,
        num_qubits=num_qubits,
        name=code.name,
        logicals=logicals or block_logicals(code, generators, num_qubits, ring=is_ring),
        frame_size=code.frame_size,
        is_ring=is_ring,
    )
    block.stream = code
    return block


def ring(code: ConvolutionalCode, frames: int) -> StabilizerCode:
    """Returns the ring of this many frames, with whatever logical qubits it has."""
    if code.receiver_columns:
        raise ValueError("An assisted code's ring is chosen by k. Give that in place of frames.")
    widest = max(code.frame_size, len(code.generators))
    frames = validation.integer("frames", frames, 1, MAX_QUBITS // widest)
    return _block(code, _ring_checks(code, frames), frames * code.frame_size, is_ring=True)


def tail_biting(code: ConvolutionalCode, k: int) -> StabilizerCode:
    """Returns the longest ring with exactly k logical qubits. It may lose the free distance."""
    _require_blocks(code, k)
    longest = k // code.logicals_per_frame
    for frames in range(longest, _fewest_ring_frames(code, k) - 1, -1):
        if _ring_k(code, frames) == k:
            return ring(code, frames)
    nearby = sorted({_ring_k(code, frames) for frames in (longest, longest + 1) if frames})
    raise ValueError(
        f"No tail-biting block of this code has k = {k}. Use k = {' or '.join(map(str, nearby))}, "
        "or a terminated block, which exists for every k."
    )


def _fewest_ring_frames(code: ConvolutionalCode, k: int) -> int:
    # Where shifts become dependent on a ring it gains logical qubits, at most one a state bit.
    return max(1, (k - code.group.profile()[0]) // code.logicals_per_frame)


def _ring_k(code: ConvolutionalCode, frames: int) -> int:
    return frames * code.frame_size - len(SpanBasis(_ring_checks(code, frames)))


def _ring_checks(code: ConvolutionalCode, frames: int) -> list[Pauli]:
    length = frames * code.frame_size
    shifts = (
        row.shifted(offset)
        for offset in range(0, length, code.frame_size)
        for row in code.generators
    )
    return [row for row in (wrapped(shift, length) for shift in shifts) if row]


def terminated(code: ConvolutionalCode, k: int) -> StabilizerCode:
    """Returns a short open block with exactly k logical qubits that keeps the free distance.

    Ends that came with the code are used as they are, and may lose it.
    """
    _require_blocks(code, k)
    size, ends = code.frame_size, _ends(code)
    if ends is None:
        generators, length = wide_ends.wide_block(code, k)
        return _without_surplus(code, _block(code, _in_stream_order(generators, size), length), k)

    target = _proved_distance(code) or 1
    rows = code.group.closure.rows
    # From this length on, no light error reaches both ends.
    reach = max(map(span, rows), default=0)
    apart = ((_extent(ends) + (target + 1) * reach) // size + 2) * size - ends.missing

    @functools.cache
    def distance_with_ends_apart() -> int:
        long_block = StabilizerCode(_generators(code, ends, apart), num_qubits=apart)
        return _proved_distance(long_block) or target

    for length in itertools.count(_shortest_length(code, ends, k), size):
        generators = _generators(code, ends, length)
        if length < apart and anticommuting_pairs(generators):
            continue
        block = _block(code, generators, length)
        if block.k < k:
            continue
        block = _without_surplus(code, block, k)
        distance = _proved_distance(block)
        if length >= apart or distance >= target or distance >= distance_with_ends_apart():
            break
    return block


def _proved_distance(code: ConvolutionalCode | StabilizerCode) -> int:
    bounds = code.distance_bounds()
    return bounds.lower_bound if bounds else 0


def _ends(code: ConvolutionalCode) -> Ends | None:
    """The code's own ends or those from its trellis, or None if that is too wide."""
    if code.ends or not is_narrow(code.group):
        return code.ends
    heaviest = max((row.weight for row in code.generators), default=1)
    try:
        return find_ends(
            code.group.closure.rows, code.frame_size, _proved_distance(code) or 1, heaviest
        )
    except TrellisTooWide:
        return None


def fewest_generators(code: ConvolutionalCode, k: int, *, is_ring: bool) -> int:
    """A lower bound on a long block's generators, found without building it."""
    _require_blocks(code, k)
    if is_ring:
        return _fewest_ring_frames(code, k) * len(code.generators)
    ends = _ends(code)
    length = (
        _shortest_length(code, ends, k)
        if ends
        else wide_ends.fewest_frames(code, k) * code.frame_size
    )
    shifts = sum(len(range(row.stop, length + 1, code.frame_size)) for row in code.generators)
    return max(length - k, shifts)


def check_ends(code: ConvolutionalCode, ends: Ends) -> None:
    """Raises ValueError unless the ends commute with the other generators of a long block."""
    size = code.frame_size
    length = (_extent(ends) // size + 2 * code.memory + 2) * size - ends.missing
    generators = _generators(code, ends, length)
    for i, j in anticommuting_pairs(generators)[:1]:
        raise ValueError(
            f"In a block of {length} qubits, {generators[i]} anticommutes with {generators[j]}. "
            "Correct the first: and last: rows, or leave them out."
        )


def _extent(ends: Ends) -> int:
    """The number of qubits that the two ends cover, if they do not overlap."""
    return max((row.stop for row in ends.first), default=0) - min(
        (row.start for row in ends.last), default=0
    )


def _shortest_length(code: ConvolutionalCode, ends: Ends, k: int) -> int:
    """The least length that has room for the ends and for k logical qubits."""
    size = code.frame_size
    rows = code.group.closure.rows
    fixed = len(SpanBasis(ends.first)) + len(SpanBasis(ends.last))
    room = max([1, *(row.stop for row in ends.first), *(-row.start for row in ends.last)])
    length = size - ends.missing
    while length < room or (
        length - fixed - sum(len(range(row.stop, length + 1, size)) for row in rows) < k
    ):
        length += size
    return length


def _generators(code: ConvolutionalCode, ends: Ends, length: int) -> list[Pauli]:
    size = code.frame_size
    bulk = shifts_within(code.generators, size, length)
    generators = [*ends.first, *bulk, *(row.shifted(length) for row in ends.last)]
    # The shifts of generators that are not basic, or needlessly long, fall short at the ends.
    rows = code.group.closure.rows
    if set(rows) != set(code.generators):
        basis = SpanBasis(generators)
        generators += [row for row in shifts_within(rows, size, length) if basis.add(row)]
    return _in_stream_order(generators, size)


def _in_stream_order(generators: Sequence[Pauli], frame_size: int) -> list[Pauli]:
    return sorted(generators, key=lambda row: row.start // frame_size)


def _without_surplus(code: ConvolutionalCode, block: StabilizerCode, k: int) -> StabilizerCode:
    """Fixes the outermost logical qubits until k are left. That never lowers the distance."""
    surplus = block.k - k
    if not surplus:
        return block
    pairs = list(zip(block.logical_xs, block.logical_zs, strict=True))
    kept = pairs[surplus // 2 :][:k]
    outermost = pairs[: surplus // 2] + pairs[surplus // 2 + k :]
    promoted = [min(pair, key=lambda row: row.weight) for pair in outermost]
    generators = _in_stream_order([*block.generators, *promoted], code.frame_size)
    logicals = [x for x, _ in kept], [z for _, z in kept]
    return _block(code, generators, block.num_qubits, logicals=logicals)


def side_by_side(block: StabilizerCode, copies: int) -> StabilizerCode:
    """Returns copies of a block code, one in each frame."""
    size = block.num_qubits
    require_room(
        copies * block.k, copies * max(size, len(block.generators)), "qubits or generators"
    )
    generators, xs, zs = (
        shifts_within(rows, size, copies * size)
        for rows in (block.generators, block.logical_xs, block.logical_zs)
    )
    return StabilizerCode(
        generators, num_qubits=copies * size, name=block.name, logicals=(xs, zs), frame_size=size
    )
