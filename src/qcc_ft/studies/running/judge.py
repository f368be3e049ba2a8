"""Decoding a batch of shots with any sinter decoder, and telling which it got wrong and why."""

import collections
import dataclasses
from typing import Any

import numpy as np
import sinter
import stim
from numpy.typing import NDArray

from qcc_ft.decoders.audit import Auditor, Ours, take_over_tally
from qcc_ft.decoders.shots import Packed, unpack
from qcc_ft.io import shot_files
from qcc_ft.studies.records import custom_counts
from qcc_ft.studies.records.custom_counts import LogicalQubits

_MAX_BATCH_SHOTS = 1 << 14
_MAX_BATCH_BITS = 1 << 28


def batch_limit(model: stim.DetectorErrorModel) -> int:
    """The most shots to hold at once. Seeded counts depend on it, so it is never timed."""
    bits = max(1, model.num_detectors + model.num_observables)
    return max(1, min(_MAX_BATCH_SHOTS, _MAX_BATCH_BITS // bits))


@dataclasses.dataclass(frozen=True)
class Findings:
    """What a closer look at the first few failures found, in the order of the shots.

    Attributes:
        lost: Whether pruning caused each.
        lines: Each with its true observables, in Stim's dets format.
    """

    lost: tuple[bool, ...] = ()
    lines: tuple[str, ...] = ()

    def first(self, audits: int, saves: int) -> "Findings":
        return Findings(self.lost[:audits], self.lines[:saves])

    def as_stats(self) -> sinter.AnonTaskStats:
        counts = {
            custom_counts.AUDITED: len(self.lost),
            custom_counts.LOST_TO_PRUNING: sum(self.lost),
            custom_counts.SAVED: len(self.lines),
        }
        return sinter.AnonTaskStats(custom_counts=+collections.Counter(counts))


class Judge:
    def __init__(self, decoder: Any, model: stim.DetectorErrorModel, metadata: Any) -> None:
        self._decoder, self._model = decoder, model
        self._num_observables = self._model.num_observables
        self._qubits = LogicalQubits.of(metadata, self._num_observables)
        self._padding = (0xFF << (self._num_observables % 8 or 8)) & 0xFF
        try:
            self._compiled = decoder.compile_decoder_for_dem(dem=self._model)
        except NotImplementedError:
            self._compiled = None
        is_ours = isinstance(self._compiled, Ours)
        self._tally = take_over_tally(self._compiled) if is_ours else None
        self._auditor = Auditor(self._compiled) if is_ours else None
        self.watch(0, 0)

    def watch(self, audits: int, saves: int) -> None:
        """Keeps the next failures, so that `findings` can audit and list this many of them."""
        self._audits, self._saves = audits if self._auditor else 0, saves
        self._kept: list[tuple[Packed, Packed]] = []

    def findings(self) -> Findings:
        if not self._kept:
            return Findings()
        events, flips = (np.array(column) for column in zip(*self._kept, strict=True))
        lost: list[bool] = []
        if self._auditor:
            audited = events[: self._audits], flips[: self._audits]
            lost = self._auditor.lost_to_pruning(*audited).tolist()
        lines = shot_files.dets_lines(events[: self._saves], flips[: self._saves])
        return Findings(tuple(lost), tuple(lines))

    def _predict(self, events: Packed) -> Any:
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

    def _mistakes(self, events: Packed, flips: Packed) -> tuple[Packed, NDArray[np.bool_]]:
        """Returns the observables that were predicted wrongly, and which shots were discarded."""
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
        return predicted[:, :width] ^ flips, discarded

    def __call__(
        self, events: Packed, flips: Packed, weights: NDArray[np.int64] | None = None
    ) -> sinter.AnonTaskStats:
        """Decodes a batch, and returns its counts.

        Args:
            events: Detection events, bit-packed uint8 of shape (shots, bytes).
            flips: The true observable flips, likewise.
            weights: How many shots each row stands for, if not one.
        """
        overflows_before = self._tally.overflowed if self._tally else 0
        mistakes, discarded = self._mistakes(events, flips)
        failed = np.flatnonzero(mistakes.any(axis=1) & ~discarded)
        wanted = failed[: max(self._audits, self._saves) - len(self._kept)]
        self._kept += zip(events[wanted], flips[wanted], strict=True)

        worth = np.ones(len(events), np.int64) if weights is None else weights
        shots, discards = int(worth.sum()), int(worth[discarded].sum())
        wrong = unpack(mistakes[failed], self._num_observables)
        counts = self._qubits.tally(
            wrong, shots - discards, None if weights is None else worth[failed]
        )
        if self._tally and weights is None:
            counts[custom_counts.OVERFLOWED] = self._tally.overflowed - overflows_before
        return sinter.AnonTaskStats(
            shots=shots, errors=int(worth[failed].sum()), discards=discards, custom_counts=+counts
        )
