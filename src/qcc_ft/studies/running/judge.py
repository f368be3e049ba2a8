"""Decoding a batch of shots with any sinter decoder, and telling which it got wrong."""

import collections
from typing import Any

import numpy as np
import sinter
import stim

from qcc_ft.decoders.compiled import CompiledTrellisDecoder, take_over_tally

# The custom count of the shots in which a trellis decoder's list was full most of the way.
OVERFLOW_KEY = "overflowed_shots"
_MAX_BATCH_SHOTS = 1 << 14
_MAX_BATCH_BITS = 1 << 28


def batch_limit(model: stim.DetectorErrorModel) -> int:
    """The most shots to hold at once. Seeded counts depend on it, so it is never timed."""
    bits = max(1, model.num_detectors + model.num_observables)
    return max(1, min(_MAX_BATCH_SHOTS, _MAX_BATCH_BITS // bits))


class Judge:
    def __init__(self, decoder: Any, model: stim.DetectorErrorModel) -> None:
        self._decoder, self._model = decoder, model
        self._padding = (0xFF << (model.num_observables % 8 or 8)) & 0xFF
        try:
            self._compiled = decoder.compile_decoder_for_dem(dem=model)
        except NotImplementedError:
            self._compiled = None
        is_ours = isinstance(self._compiled, CompiledTrellisDecoder)
        self._tally = take_over_tally(self._compiled) if is_ours else None
        self._reported = 0

    def new_custom_counts(self) -> collections.Counter[str]:
        """Returns the overflows since the last call. The analysis warns of them, by task."""
        before, self._reported = self._reported, self._tally.overflowed if self._tally else 0
        return +collections.Counter({OVERFLOW_KEY: self._reported - before})

    def _predict(self, events: np.ndarray) -> Any:
        if self._compiled is not None:
            return self._compiled.decode_shots_bit_packed(bit_packed_detection_event_data=events)
        # The decoder only works through files.
        return sinter.predict_observables(
            dem=self._model,
            dets=events,
            decoder="custom",
            custom_decoders={"custom": self._decoder},
            bit_pack_result=True,
        )

    def __call__(self, events: np.ndarray, flips: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Returns which shots failed and which were discarded, each bool of shape (shots,).

        Args:
            events: Detection events, bit-packed uint8 of shape (shots, bytes).
            flips: The true observable flips, likewise.
        """
        shots, width = flips.shape
        predicted = np.asarray(self._predict(events))
        if predicted.dtype != np.uint8 or predicted.shape not in (flips.shape, (shots, width + 1)):
            raise ValueError(
                f"the decoder returned {predicted.dtype} of shape {predicted.shape}, not uint8 of "
                f"shape {flips.shape} or one discard byte wider"
            )
        discarded = np.asarray(predicted[:, width:].any(axis=1))
        if (predicted[~discarded, width - 1] & self._padding).any():
            raise ValueError("the decoder set a bit beyond the last observable")
        return (predicted[:, :width] != flips).any(axis=1) & ~discarded, discarded
