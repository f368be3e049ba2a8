"""The one way from any description of a code to the finite block that is simulated."""

import functools
import os
import warnings

from qcc_ft.codes.assisted.block import assisted_block
from qcc_ft.codes.assisted.code import AssistedCode
from qcc_ft.codes.block_options import BLOCK_OPTIONS, FRAMES
from qcc_ft.codes.catalogue import FILES
from qcc_ft.codes.convolutional import ConvolutionalCode
from qcc_ft.codes.loading import load_code
from qcc_ft.codes.notation.code_file import Code
from qcc_ft.codes.stabilizer import StabilizerCode
from qcc_ft.codes.termination import cutting
from qcc_ft.io.options import takes


@takes(*BLOCK_OPTIONS, FRAMES)
def block_code(
    code: str | os.PathLike[str] | Code,
    *,
    k: int | None = None,
    termination: str = "terminated",
    frames: int | None = None,
) -> StabilizerCode:
    """Returns a finite block of a code, with exactly k logical qubits."""
    block, warning = block_and_warning(code, k, termination, frames)
    if warning:
        warnings.warn(warning, stacklevel=3)
    return block


def block_and_warning(
    code: str | os.PathLike[str] | Code, k: int | None, termination: str, frames: int | None
) -> tuple[StabilizerCode, str | None]:
    termination = termination.strip().lower().replace("-", "_")
    loaded = load_code(code)
    if frames is not None:
        if isinstance(loaded, StabilizerCode):
            raise ValueError("This is already a block code. Leave out frames.")
        block, warning = _cut(loaded, id(loaded), frames, "frames")
        if k not in (None, block.k):
            raise ValueError(f"The ring of {frames} frames has k = {block.k}. Leave out k = {k}.")
    elif isinstance(loaded, StabilizerCode):
        if termination == "tail_biting" and loaded.stream and not loaded.is_ring:
            raise ValueError(
                "This block is already terminated. Cut a ring from its `stream`, or leave out the "
                "termination."
            )
        return _repeated(loaded, k), None
    else:
        if k is None and loaded.rate and (loaded.memory or not loaded.logicals_per_frame):
            raise ValueError(
                "A convolutional code has blocks of any length. Give k, the number of logical "
                "qubits."
            )
        block, warning = _cut(loaded, id(loaded), k or loaded.logicals_per_frame, termination)
    return block, warning


def fewest_generators(code: str | os.PathLike[str] | Code, k: int | None, termination: str) -> int:
    """A lower bound on the generators of `block_code`'s result, which can take minutes to build."""
    loaded = load_code(code)
    if isinstance(loaded, StabilizerCode):
        return len(loaded.generators) * (k // loaded.k if k and loaded.k else 1)
    if k and loaded.rate and isinstance(loaded, AssistedCode):
        frames = k // (loaded.logicals_per_frame + loaded.teleported_per_frame)
        return frames * (loaded.frame_size - loaded.logicals_per_frame - len(loaded.bit_readouts))
    if not k or loaded.receiver_columns:
        return 0
    is_ring = termination.strip().lower() != "terminated"
    return cutting.fewest_generators(_with_catalogue_ends(loaded), k, is_ring=is_ring)


def _repeated(block: StabilizerCode, k: int | None) -> StabilizerCode:
    if k is None or k == block.k:
        return block
    repeatable = block.k and block.stream is None and not block.receiver_qubits
    if not repeatable or k % block.k:
        raise ValueError(
            f"This is a block code with k = {block.k}, not {k}. Leave k out"
            f"{f', or give a multiple of {block.k} for copies side by side' if repeatable else ''}."
        )
    return cutting.side_by_side(block, k // block.k)


# Equal codes may differ in name, ends and logical operators, so the key holds the object's id.
@functools.lru_cache(maxsize=8)
def _cut(
    code: ConvolutionalCode, _id: int, size: int, termination: str
) -> tuple[StabilizerCode, str | None]:
    """`size` is k, or a ring's length if the termination is "frames"."""
    if termination == "frames":
        block = cutting.ring(_with_catalogue_ends(code), size)
    elif isinstance(code, AssistedCode):
        block = assisted_block(code, k=size, termination=termination)
    elif code.receiver_columns:
        raise ValueError("Make an assisted code from the sender's rows, with assisted: in front.")
    elif termination == "tail_biting":
        block = cutting.tail_biting(_with_catalogue_ends(code), size)
    else:
        block = cutting.terminated(_with_catalogue_ends(code), size)
    return block, _distance_warning(code, block)


def _with_catalogue_ends(code: ConvolutionalCode) -> ConvolutionalCode:
    """Gives a catalogue code the same blocks however its generators were written."""
    for entry in () if code.ends else map(load_code, FILES):
        if (
            isinstance(entry, ConvolutionalCode)
            and entry.frame_size == code.frame_size
            and set(entry.generators) == set(code.generators)
        ):
            own = code if code.given_xs or code.given_zs else entry
            closed = ConvolutionalCode(
                code.generators,
                frame_size=code.frame_size,
                name=code.name,
                logical_xs=own.given_xs,
                logical_zs=own.given_zs,
            )
            closed.ends = entry.ends
            return closed
    return code


def _distance_warning(code: ConvolutionalCode, block: StabilizerCode) -> str | None:
    # At rate 0 a ring's logical qubits are not the stream's, so it has no distance to lose.
    free = code.distance_bounds() if code.rate else None
    if free is None:
        return None
    # Only a lighter operator matters, and ruling those out costs less than finding the distance.
    kept = block.distance_bounds(max_weight=max(1, free.lower_bound - 1))
    if kept is None or kept.lower_bound >= (free.upper_bound or 0):
        return None
    kind = "tail-biting" if block.is_ring else "terminated"
    stated = f"The {kind} block with k = {block.k} has distance {kept}"
    if kept.upper_bound is None or kept.upper_bound >= free.lower_bound:
        return f"{stated}, and the code has free distance {free}. It is not proved to keep that."
    mend = "Try another k." if block.is_ring or not code.ends else "Try leaving out its own ends."
    return f"{stated}, below the code's free distance of {free}. {mend}"
