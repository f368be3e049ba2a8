"""What decoding a batch gives."""

import threading
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

# Bits of a status byte, as in the kernel.
PRUNED, RETRIED, UNEXPLAINED, MENDED, OVERFLOWED = 1, 2, 4, 8, 16

# A model is too hard for the search if this share of its shots overflow, and at least this many.
TELLING_SHARE, _TELLING_OVERFLOWS = 0.2, 10
OVERFLOW_ADVICE = "Compare it with a wider decoder, or with matching, before you rely on it."


@dataclass(frozen=True)
class Decoded:
    """An engine's answer, with a row for each shot. Parts that were not asked for are None."""

    predictions: NDArray[np.uint8]  # Bit-packed.
    statuses: NDArray[np.uint8]
    gaps: NDArray[np.float64] | None = None
    doubts: NDArray[np.float64] | None = None  # The chance that each predicted bit is wrong.

    @classmethod
    def joined(cls, parts: Sequence["Decoded"], order: Any = slice(None)) -> "Decoded":
        """Puts batches end to end, and takes the shots in this order."""
        columns = zip(*(vars(part).values() for part in parts), strict=True)
        arrays: list[Any] = [
            None if each[0] is None else np.concatenate(each)[order] for each in columns
        ]
        return cls(*arrays)


@dataclass(frozen=True, eq=False)
class SoftOutput:
    """The result of `CompiledTrellisDecoder.decode_soft`, which describes it."""

    predictions: NDArray[np.bool_]
    gaps: NDArray[np.float64]
    flip_probabilities: NDArray[np.float64]
    pruned: NDArray[np.bool_]


@dataclass(frozen=True, eq=False)
class StatusOutput:
    """The result of `CompiledTrellisDecoder.decode_with_status`, which describes it."""

    predictions: NDArray[np.bool_]
    pruned: NDArray[np.bool_]
    retried: NDArray[np.bool_]
    unexplained: NDArray[np.bool_]
    discarded: NDArray[np.bool_]


class Tally:
    """Counts the shots that went badly, and warns once if the model is too hard for the search."""

    def __init__(self, decoder: str) -> None:
        self.unexplained = self.overflowed = 0
        self.may_warn = True
        self._decoder = decoder
        self._shots = 0
        self._lock = threading.Lock()

    def add(self, statuses: NDArray[np.uint8]) -> None:
        with self._lock:
            self._shots += len(statuses)
            if statuses.max(initial=0) < UNEXPLAINED:
                return
            self.unexplained += int(np.count_nonzero(statuses & UNEXPLAINED))
            self.overflowed += int(np.count_nonzero(statuses & OVERFLOWED))
            telling = max(_TELLING_OVERFLOWS, TELLING_SHARE * self._shots)
            if not self.may_warn or self.overflowed < telling:
                return
            self.may_warn = False
        warnings.warn(
            f"{self._decoder} ran out of room in {self.overflowed} of {self._shots} "
            f"shots, so it may fail well above the optimal rate on this model. {OVERFLOW_ADVICE}",
            stacklevel=4,
        )
