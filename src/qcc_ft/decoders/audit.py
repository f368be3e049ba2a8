"""Finding which of a decoder's failures pruning caused, by decoding them again far more widely."""

import dataclasses
import functools

import numpy as np
from numpy.typing import NDArray

from qcc_ft.decoders.compiled import CompiledTrellisDecoder
from qcc_ft.decoders.options import WIDE
from qcc_ft.decoders.pruned import PrunedEngine
from qcc_ft.decoders.results import Tally
from qcc_ft.decoders.settings import WIDE_TUNING, derive_settings
from qcc_ft.decoders.shots import Packed

# Nats of margin beyond `qcc-coset-wide`. That decoder is itself audited with twice as many.
_EXTRA_MARGIN = 2.0
# Between classes this close, in nats, any search guesses. A luckier guess is not a loss mended.
_TIE = 0.2


def _far_wider(decoder: CompiledTrellisDecoder) -> CompiledTrellisDecoder | None:
    """A decoder that seeks the same answer and prunes far less. None if nothing is pruned.

    It discards the shots whose two best classes are tied.
    """
    if not isinstance(decoder._engine, PrunedEngine):
        return None
    options = decoder._options
    extra = _EXTRA_MARGIN * (2 if options.decoder == WIDE else 1) + (options.min_gap or 0.0)
    settings = derive_settings(
        decoder._sections, WIDE_TUNING, sum_paths=decoder._sum_paths, reach=extra
    )
    # It shares the tables, which copy.copy would build again.
    wider = object.__new__(CompiledTrellisDecoder)
    wider.__dict__ = dict(vars(decoder))
    wider._options = dataclasses.replace(options, min_gap=_TIE)
    wider._engine = PrunedEngine(decoder._sections, decoder._tables, settings, options.threads)
    wider._tally = Tally(options.name)
    wider._tally.may_warn = False
    return wider


class Auditor:
    """Looks again at the shots that one decoder got wrong."""

    def __init__(self, decoder: CompiledTrellisDecoder) -> None:
        self._decoder = decoder

    @functools.cached_property
    def _wider(self) -> CompiledTrellisDecoder | None:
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
        return np.asarray((again[:, :-1] == flips).all(axis=1) & (again[:, -1] == 0))
