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
    """The result of `CompiledTrellisDecoder.decode_soft`.

    Attributes:
        predictions: bool, shape (shots, observables).
        gaps: float64, shape (shots,). The logarithm of how many times as likely the predicted
            logical class is as the next best, in nats. It is 0 for an unexplained shot.
        flip_probabilities: float64, shape (shots, observables). The chance that each observable
            flipped.
    """

    predictions: NDArray[np.bool_]
    gaps: NDArray[np.float64]
    flip_probabilities: NDArray[np.float64]


@dataclass(frozen=True, eq=False)
class StatusOutput:
    """The result of `CompiledTrellisDecoder.decode_with_status`.

    Attributes:
        predictions: bool, shape (shots, observables).
        pruned: bool, shape (shots,). The search that gave the answer had no room for every state
            within its margin. If this is common, compare with `qcc-coset-wide`. States outside
            the margin are dropped in nearly every shot, and that is not reported.
        retried: bool, shape (shots,). Part of the shot was searched again, more widely.
        unexplained: bool, shape (shots,). No set of the model's errors gives this shot. The
            prediction ignores the detectors that could not be matched.
    """

    predictions: NDArray[np.bool_]
    pruned: NDArray[np.bool_]
    retried: NDArray[np.bool_]
    unexplained: NDArray[np.bool_]
