"""Checks and converts users' arrays of detection events."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

Packed = NDArray[np.uint8]


def pack(bits: NDArray[np.bool_]) -> Packed:
    return np.packbits(bits, axis=-1, bitorder="little")


def unpack(packed: Packed, count: int) -> NDArray[np.bool_]:
    return np.unpackbits(packed, axis=-1, count=count, bitorder="little").view(np.bool_)


def packed_shots(data: ArrayLike, num_detectors: int, *, bit_packed: bool, batch: bool) -> Packed:
    """Returns a contiguous (shots, bytes) array. Unless `batch`, `data` is one shot."""
    array = np.asarray(data)
    width = (num_detectors + 7) // 8 if bit_packed else num_detectors
    if array.ndim != 1 + batch or array.shape[-1] != width:
        expected = f"(shots, {width})" if batch else f"({width},)"
        layout = "packed eight to a byte" if bit_packed else "one to an entry"
        raise ValueError(
            f"Expected detection events of shape {expected}, for {num_detectors} detectors "
            f"{layout}, but got shape {array.shape}."
        )
    rows = array if batch else array[np.newaxis]
    if not bit_packed:
        return np.ascontiguousarray(pack(_exactly(rows, np.bool_, "0 or 1")))

    if rows.dtype == np.bool_ and rows.size:
        raise ValueError(
            f"Expected bit-packed uint8 data, but got booleans of shape {array.shape}. "
            "Sample with bit_packed=True, or use a method that takes booleans."
        )
    packed = np.ascontiguousarray(_exactly(rows, np.uint8, "bytes, from 0 to 255"))
    if num_detectors % 8 and packed[:, -1].max(initial=0) >> num_detectors % 8:
        raise ValueError(
            f"A shot has bits set past its {num_detectors} detectors. Pack with "
            "bitorder='little', and leave out appended observables."
        )
    return packed


def _exactly(array: NDArray[np.generic], dtype: type[np.generic], allowed: str) -> NDArray:
    """Converts an array if that changes no value."""
    if array.dtype == dtype:
        return array
    if array.dtype.kind not in "biuf":
        raise ValueError(f"Detection events must be {allowed}, but their dtype is {array.dtype}.")
    with np.errstate(invalid="ignore"):
        converted = array.astype(dtype)
    changed = converted != array
    if changed.any():
        raise ValueError(f"Detection events must be {allowed}, but one is {array[changed][0]}.")
    return converted
