"""Logical operators for a block: shifts of the stream's pairs, and a few more at the ends.

Pairing a block's operators from one end to the other can make some as long as the block. Shifts
cannot grow, and what they leave over lies at the ends.
"""

from collections.abc import Sequence

from qcc_ft import trellis
from qcc_ft.algebra.pauli import Pauli
from qcc_ft.algebra.shift_gates import wrapped
from qcc_ft.codes.convolutional import ConvolutionalCode
from qcc_ft.codes.pauli_text import frame_start
from qcc_ft.codes.shifts import span
from qcc_ft.codes.stabilizer import anticommuting_pairs
from qcc_ft.codes.stream_logicals import short_pairs

# Up to this length, pairing from end to end is tried too. It is often a little shorter.
_MAX_SWEPT_QUBITS = 256

_Pair = tuple[Pauli, Pauli]


def block_logicals(
    code: ConvolutionalCode, generators: Sequence[Pauli], length: int, *, ring: bool
) -> tuple[list[Pauli], list[Pauli]]:
    """Returns the logical X and Z operators of a block of `code`, in stream order."""
    own = _own_pairs(code)
    if ring and not own and length <= max(map(span, code.generators), default=0):
        # No operator can be longer than these generators, and the stream's are slow to find.
        xs, zs = trellis.local_logicals(generators, length, ring=True)
        return list(xs), list(zs)
    frame_pairs = own or short_pairs(code.group, css=code.is_css)
    pairs = _completed(frame_pairs, code.frame_size, generators, length, ring)
    if not own and not ring and length <= _MAX_SWEPT_QUBITS:
        swept = list(zip(*trellis.local_logicals(generators, length), strict=True))
        pairs = min(swept, pairs, key=_spans)
    return [x for x, _ in pairs], [z for _, z in pairs]


def _spans(pairs: Sequence[_Pair]) -> tuple[int, int]:
    spans = [span(pauli) for pair in pairs for pauli in pair]
    return max(spans, default=0), sum(spans)


def _completed(
    frame_pairs: Sequence[_Pair], size: int, generators: Sequence[Pauli], length: int, ring: bool
) -> list[_Pair]:
    """The shifts of one frame's pairs that the block leaves logical, and the rest of a basis."""
    pairs = []
    for x, z in frame_pairs:
        start = frame_start((x, z), size)
        pairs += [(x.shifted(at), z.shifted(at)) for at in range(-start, length - start, size)]
    pairs.sort(key=lambda pair: frame_start(pair, size))
    if ring:
        pairs = [(wrapped(x, length), wrapped(z, length)) for x, z in pairs]
    else:
        pairs = [(x, z) for x, z in pairs if max(x.stop, z.stop) <= length]
        flat = [pauli for pair in pairs for pauli in pair]
        clashes = anticommuting_pairs([*flat, *generators])
        detected = {i // 2 for i, j in clashes if j >= len(flat)}
        pairs = [pair for index, pair in enumerate(pairs) if index not in detected]

    if len(pairs) < length - len(trellis.trellis_oriented_form(generators)):
        known = [*generators, *(pauli for pair in pairs for pauli in pair)]
        pairs += zip(*trellis.local_logicals(known, length, ring=ring), strict=True)
        if not ring:
            pairs.sort(key=lambda pair: sum(p.start + p.stop for p in pair))
    return pairs


def _own_pairs(code: ConvolutionalCode) -> list[_Pair]:
    """An encoder's operators may be long or infinite, so only those meant for blocks are kept."""
    if code.inner_block:
        return list(zip(code.inner_block.logical_xs, code.inner_block.logical_zs, strict=True))
    if code.ends and code.given_xs and code.given_zs:
        return list(zip(code.given_xs, code.given_zs, strict=True))
    return []
