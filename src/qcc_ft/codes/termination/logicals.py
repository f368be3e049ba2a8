"""Logical operators for a block: shifts of the stream's pairs, and a few more at the ends.

Pairing a block's operators from one end to the other can make some as long as the block. Shifts
cannot grow, and what they leave over lies at the ends.
"""

from collections.abc import Sequence

from qcc_ft import trellis
from qcc_ft.algebra.pauli import Pauli
from qcc_ft.algebra.pauli_text import frame_start
from qcc_ft.algebra.shift_gates import wrapped
from qcc_ft.codes.convolutional import ConvolutionalCode
from qcc_ft.codes.generators import anticommuting_pairs
from qcc_ft.codes.shifts import span
from qcc_ft.codes.stream_logicals import short_pairs

# Up to this length, pairing from end to end is tried too. It is often a little shorter.
_MAX_SWEPT_QUBITS = 256

Pair = tuple[Pauli, Pauli]


def block_logicals(
    code: ConvolutionalCode, generators: Sequence[Pauli], length: int, *, ring: bool
) -> tuple[list[Pauli], list[Pauli]]:
    """Returns the logical X and Z operators of a block of `code`, in stream order."""
    own = _own_pairs(code)
    is_short = length <= max(map(span, code.generators), default=0)
    if ring and not own and (is_short or not code.logicals_per_frame):
        # The stream has no operators, or ones that are slow to find and no shorter.
        xs, zs = trellis.local_logicals(generators, length, ring=True)
        return list(xs), list(zs)
    frame_pairs = own or short_pairs(code.group, css=code.is_css)
    pairs = _completed(frame_pairs, code.frame_size, generators, length, ring)
    if not own and not ring and length <= _MAX_SWEPT_QUBITS:
        swept = list(zip(*trellis.local_logicals(generators, length), strict=True))
        pairs = min(swept, pairs, key=_spans)
    return [x for x, _ in pairs], [z for _, z in pairs]


def _spans(pairs: Sequence[Pair]) -> tuple[int, int]:
    spans = [span(pauli) for pair in pairs for pauli in pair]
    return max(spans, default=0), sum(spans)


def fitted_pairs(
    pairs: Sequence[Pair], generators: Sequence[Pauli], length: int, *, ring: bool
) -> list[Pair]:
    """Wraps a stream's pairs round a ring, or keeps those that an open block leaves logical."""
    if ring:
        return [(wrapped(x, length), wrapped(z, length)) for x, z in pairs]
    inside = [pair for pair in pairs if all(p.start >= 0 and p.stop <= length for p in pair)]
    flat = [pauli for pair in inside for pauli in pair]
    detected = {i // 2 for i, j in anticommuting_pairs([*flat, *generators]) if j >= len(flat)}
    return [pair for index, pair in enumerate(inside) if index not in detected]


def _completed(
    frame_pairs: Sequence[Pair], size: int, generators: Sequence[Pauli], length: int, ring: bool
) -> list[Pair]:
    """The shifts of one frame's pairs that the block leaves logical, and the rest of a basis."""
    pairs = []
    for x, z in frame_pairs:
        start = frame_start((x, z), size)
        pairs += [(x.shifted(at), z.shifted(at)) for at in range(-start, length - start, size)]
    pairs.sort(key=lambda pair: frame_start(pair, size))
    pairs = fitted_pairs(pairs, generators, length, ring=ring)
    if len(pairs) < length - len(trellis.trellis_oriented_form(generators)):
        known = [*generators, *(pauli for pair in pairs for pauli in pair)]
        pairs += zip(*trellis.local_logicals(known, length, ring=ring), strict=True)
        if not ring:
            pairs.sort(key=lambda pair: sum(p.start + p.stop for p in pair))
    return pairs


def _own_pairs(code: ConvolutionalCode) -> list[Pair]:
    """An encoder's operators may be long or infinite, so only those meant for blocks are kept."""
    if code.inner_block:
        return list(zip(code.inner_block.logical_xs, code.inner_block.logical_zs, strict=True))
    if code.ends and code.given_xs and code.given_zs:
        return list(zip(code.given_xs, code.given_zs, strict=True))
    return []
