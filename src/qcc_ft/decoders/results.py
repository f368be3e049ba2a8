"""What decoding a batch gives."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

# Bits of a status byte, as in the kernel.
PRUNED, RETRIED, UNEXPLAINED = 1, 2, 4


@dataclass(frozen=True)
class Decoded:
    """An engine's answer, with a row for each shot. Parts that were not asked for are None."""

    predictions: NDArray[np.uint8]  # Bit-packed.
    statuses: NDArray[np.uint8]
    gaps: NDArray[np.float64] | None = None
    doubts: NDArray[np.float64] | None = None  # The chance that each predicted bit is wrong.


@dataclass(frozen=True, eq=False)
class SoftOutput:
    """The result of `CompiledTrellisDecoder.decode_soft`, which describes it."""

    predictions: NDArray[np.bool_]
    gaps: NDArray[np.float64]
    flip_probabilities: NDArray[np.float64]


@dataclass(frozen=True, eq=False)
class StatusOutput:
    """The result of `CompiledTrellisDecoder.decode_with_status`, which describes it."""

    predictions: NDArray[np.bool_]
    pruned: NDArray[np.bool_]
    retried: NDArray[np.bool_]
    unexplained: NDArray[np.bool_]
