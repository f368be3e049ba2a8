"""The logical operators that an ordinary code's encoder gives its inputs."""

import warnings

from qcc_ft import trellis
from qcc_ft.codes import ConvolutionalCode, StabilizerCode
from qcc_ft.codes.termination.logicals import Pair, fitted_pairs


def frame_logicals(stream: ConvolutionalCode) -> list[Pair]:
    """Returns the (X, Z) pairs of frame 0, leaving aside any matrix mu."""
    source = stream.inner_block or stream
    if source.logical_xs is None or source.logical_zs is None:
        warnings.warn(
            "The logical operators given with this code need a catastrophic encoder, so this one "
            "uses others, which are finite. For the catastrophic one, use code_from_block.",
            stacklevel=5,
        )
        return frame_logicals(ConvolutionalCode(stream.generators, frame_size=stream.frame_size))
    return list(zip(source.logical_xs, source.logical_zs, strict=True))


def with_shifted_logicals(block: StabilizerCode, frame_pairs: list[Pair]) -> StabilizerCode:
    """Returns the block with the shifts of these pairs as its logical operators, where they fit.

    A block's own are chosen to be short, and need not be the same in every frame.
    """
    pairs = _placed(frame_pairs, block)
    if len(pairs) < block.num_qubits - block.rank:
        known = [*block.generators, *(pauli for pair in pairs for pauli in pair)]
        pairs += zip(*trellis.local_logicals(known, block.num_qubits), strict=True)
        pairs.sort(key=lambda pair: pair[0].start)
    renamed = StabilizerCode(
        block.generators,
        num_qubits=block.num_qubits,
        name=block.name,
        logicals=([x for x, _ in pairs], [z for _, z in pairs]),
        frame_size=block.frame_size,
        is_ring=block.is_ring,
    )
    renamed.stream = block.stream
    return renamed


def _placed(pairs: list[Pair], block: StabilizerCode) -> list[Pair]:
    """The shifts of a frame's pairs that are logical operators of the block."""
    length, size = block.num_qubits, block.frame_size
    margin = 0 if block.is_ring else size * max(abs(x.start) // size + 1 for x, _ in pairs)
    offsets = range(-margin, length + margin, size)
    shifts = [(x.shifted(offset), z.shifted(offset)) for offset in offsets for x, z in pairs]
    return fitted_pairs(shifts, block.generators, length, ring=block.is_ring)
