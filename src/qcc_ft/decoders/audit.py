"""Finding which of a decoder's failures pruning caused, by decoding them again far more widely."""

import dataclasses
import functools

import numpy as np
from numpy.typing import NDArray

from qcc_ft.decoders.compiled import CompiledTrellisDecoder
from qcc_ft.decoders.options import EXACT, WIDE
from qcc_ft.decoders.results import Tally
from qcc_ft.decoders.settings import WIDE_TUNING
from qcc_ft.decoders.shots import Packed
from qcc_ft.decoders.streams.decoder import StreamDecoder

Ours = CompiledTrellisDecoder | StreamDecoder

# Nats of margin beyond `qcc-coset-wide`. That decoder is itself audited with twice as many.
_EXTRA_MARGIN = 2.0
# Between classes this close, in nats, any search guesses. A luckier guess is not a loss mended.
_TIE = 0.2


def take_over_tally(decoder: Ours) -> Tally:
    """Returns the decoder's counts, to a caller that will warn of overflows in its place."""
    decoder._tally.may_warn = False
    return decoder._tally


def _far_wider(decoder: Ours) -> Ours | None:
    """A decoder that seeks the same answer and prunes far less. None if nothing is pruned.

    It discards the shots whose two best classes are tied, unless it decodes streams.
    """
    options = decoder._options
    if options.decoder == EXACT:
        return None
    extra = _EXTRA_MARGIN * (2 if options.decoder == WIDE else 1) + (options.min_gap or 0.0)
    if isinstance(decoder, StreamDecoder):
        tuning = dataclasses.replace(WIDE_TUNING, safety=WIDE_TUNING.safety + extra)
        stream = StreamDecoder(decoder._model, options, tuning)
        take_over_tally(stream)
        return stream
    # It shares the tables, which copy.copy would build again.
    wider = object.__new__(CompiledTrellisDecoder)
    wider.__dict__ = dict(vars(decoder))
    wider._options = dataclasses.replace(options, min_gap=_TIE)
    wider._effort = dataclasses.replace(decoder._effort, tuning=WIDE_TUNING, reach=extra)
    wider._tally = Tally(options.name)
    wider._tally.may_warn = False
    return wider


class Auditor:
    """Looks again at the shots that one decoder got wrong."""

    def __init__(self, decoder: Ours) -> None:
        self._decoder = decoder

    @functools.cached_property
    def _wider(self) -> Ours | None:
        return _far_wider(self._decoder)

    def lost_to_pruning(self, events: Packed, flips: Packed) -> NDArray[np.bool_]:
        """Returns, for each failed shot, whether the far wider search clearly gets it right.

        Args:
            events: The failed shots' detection events, bit-packed, one shot a row.
            flips: Their true observable flips, likewise.
        """
        if not len(events) or self._wider is None:
            return np.zeros(len(events), np.bool_)
        again = self._wider.decode_shots_bit_packed(bit_packed_detection_event_data=events)
        predictions, is_tied = np.hsplit(again, [flips.shape[1]])
        return np.asarray((predictions == flips).all(axis=1) & ~is_tied.any(axis=1))
