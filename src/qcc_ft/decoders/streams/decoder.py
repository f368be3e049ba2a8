"""The decoder that takes a shot's detectors as they arrive."""

import collections
from typing import Any

import numpy as np
import sinter
import stim
from numpy.typing import ArrayLike, NDArray

from qcc_ft.decoders import _kernel
from qcc_ft.decoders.options import AUTO, COSET, VITERBI, Options, checked_options
from qcc_ft.decoders.results import PRUNED, RETRIED, UNEXPLAINED, Decoded, StatusOutput, Tally
from qcc_ft.decoders.settings import Tuning
from qcc_ft.decoders.shots import Packed, packed_shots, unpack
from qcc_ft.decoders.streams.folded import FoldedModel
from qcc_ft.decoders.streams.windows import Leg, Windows

# Decided faults that nobody has taken are forgotten past this many, besides the latest push's.
MAX_UNREAD_FAULTS = 100_000
_SHOTS_AT_A_TIME = 1024


class _Shots:
    """Some shots that move along the plan together."""

    def __init__(self, windows: Windows, count: int, threads: int) -> None:
        self._windows, self._count, self._threads = windows, count, threads
        self._streams = _kernel.Streams(count)
        self._legs = windows.legs()
        self._leg: Leg | None = next(self._legs)
        self._repeats_done = self.num_pushed = self.num_decided = 0

    def push(self, bits: Packed, count: int, *, list_errors: bool) -> bytes:
        self._streams.push(bits, self.num_pushed)
        self.num_pushed += count
        decided = []
        while (
            self._leg and (spare := self.num_pushed - self.num_decided - self._leg.shape.size) >= 0
        ):
            shape, stride = self._leg
            repeats = min(stride.repeats - self._repeats_done, spare // max(1, stride.step) + 1)
            first_error = stride.first_error + self._repeats_done * stride.errors_per_step
            leg = self.num_decided, repeats, first_error, stride.errors_per_step
            decided.append(
                self._windows[shape].slide(self._streams, *leg, list_errors, self._threads)
            )
            self.num_decided += repeats * stride.step
            self._repeats_done += repeats
            if self._repeats_done == stride.repeats:
                self._leg, self._repeats_done = next(self._legs, None), 0
        return b"".join(decided)

    def read_out(self, num_observables: int) -> Decoded:
        predictions = np.empty((self._count, (num_observables + 7) // 8), np.uint8)
        decoded = Decoded(predictions, np.empty(self._count, np.uint8))
        self._streams.read_out(decoded.predictions, decoded.statuses)
        return decoded


class StreamDecoder(sinter.CompiledDecoder):
    """Decodes one shot at a time, as it arrives. Get one from `compile_stream_decoder_for_dem`.

    An error is decided, for good, by the time its first detector is `delay` behind the newest.
    The answer does not depend on the portions in which the shot was pushed. One thread at a time
    may push; the methods for whole batches leave the shot under way alone.
    """

    def __init__(self, model: FoldedModel, options: Options, tuning: Tuning | None = None) -> None:
        self._model, self._options = model, options
        delay = options.delay if isinstance(options.delay, int) else None
        self._windows = Windows(
            model, delay, tuning or options.tuning, sum_paths=options.decoder != VITERBI
        )
        self._tally = Tally(options.name)
        self._shot: _Shots
        # The first window meets any limit that the model is past.
        self._windows[next(self._windows.legs()).shape]
        self.reset()

    def __reduce__(self) -> tuple[Any, ...]:
        # A copy starts a new shot.
        return type(self), (self._model, self._options)

    def __repr__(self) -> str:
        return (
            f"<StreamDecoder {self._options.decoder}, delay {self.delay}: {self.num_pushed:,} of "
            f"{self.num_detectors:,} detectors pushed, {self.num_decided:,} decided>"
        )

    @property
    def num_detectors(self) -> int:
        """The number of detectors in a whole shot."""
        return self._model.num_detectors

    @property
    def num_observables(self) -> int:
        """The number of observables in the model."""
        return self._model.num_observables

    @property
    def delay(self) -> int:
        """The delay, in detectors."""
        return self._windows.delay

    @property
    def num_pushed(self) -> int:
        """How many detectors of this shot have been pushed."""
        return self._shot.num_pushed

    @property
    def num_decided(self) -> int:
        """Every error whose first detector is numbered below this has been decided."""
        return self._shot.num_decided

    @property
    def observables(self) -> NDArray[np.bool_]:
        """What the errors decided so far in this shot flip. Bool, shape (observables,)."""
        count = self.num_observables
        return unpack(self._shot.read_out(count).predictions[0], count)

    @property
    def num_unexplained_shots(self) -> int:
        """How many finished shots no errors give that agree with the decisions made on the way."""
        return self._tally.unexplained

    def push(self, events: ArrayLike) -> None:
        """Takes the shot's next detectors, as 0s and 1s in index order, and decides what it can.

        Ctrl-C during a push abandons the shot, as `reset` does.

        Raises:
            ValueError: The events are not one row of bits, or the shot has no room for them.
                None of them has then been taken.
        """
        array = np.asarray(events)
        if array.ndim != 1:
            raise ValueError(
                f"Expected one row of detection events, but got shape {array.shape}. "
                "For rounds that are rows, push events.ravel()."
            )
        if self.num_pushed + len(array) > self.num_detectors:
            raise ValueError(
                f"Too many detectors: a shot has {self.num_detectors:,}, of which "
                f"{self.num_pushed:,} have been pushed, so {len(array):,} more do not fit. "
                "Call finish() at the end of each shot."
            )
        bits = packed_shots(array, len(array), bit_packed=False, batch=False)
        if not self.num_pushed and len(array):
            self._forget_faults()
        try:
            decided = self._shot.push(bits, len(array), list_errors=True)
        except BaseException:
            self.reset()
            raise
        while len(array) and self._num_unread > MAX_UNREAD_FAULTS:
            self._num_unread -= len(self._unread.popleft()) // 8
            self._has_forgotten = True
        if decided:
            self._unread.append(decided)
            self._num_unread += len(decided) // 8

    def take_faults(self) -> NDArray[np.int64]:
        """Returns the errors of this shot that have been decided since the last call.

        They are numbered as by `CompiledTrellisDecoder.decode_to_faults`, and ascend. Those of a
        finished shot can be taken until the next shot's first push.

        Raises:
            ValueError: Over 100,000 were left waiting, and the oldest have been forgotten.
                The next call returns the rest.
        """
        if self._has_forgotten:
            self._has_forgotten = False
            raise ValueError(
                f"Over {MAX_UNREAD_FAULTS:,} decided faults were left unread, and the oldest are "
                "forgotten, to keep memory flat. Call take_faults() more often."
            )
        faults = np.sort(np.frombuffer(b"".join(self._unread), np.int64))
        self._forget_faults()
        return faults

    def finish(self) -> NDArray[np.bool_]:
        """Ends the shot, and returns its observables' flips. The next push starts a new shot.

        Raises:
            ValueError: Detectors are missing. The shot goes on, so they can still be pushed.
        """
        if self.num_pushed < self.num_detectors:
            raise ValueError(
                f"Too few detectors: a shot has {self.num_detectors:,}, but {self.num_pushed:,} "
                "have been pushed. Push the rest, or call reset() to abandon the shot."
            )
        if not self.num_detectors:
            self.push([])
        decoded = self._shot.read_out(self.num_observables)
        self._shot = _Shots(self._windows, 1, 1)
        self._tally.add(decoded.statuses)
        return unpack(decoded.predictions[0], self.num_observables)

    def reset(self) -> None:
        """Abandons the shot under way."""
        self._shot = _Shots(self._windows, 1, 1)
        self._forget_faults()

    def decode_batch(self, shots: ArrayLike) -> NDArray[np.bool_]:
        """Decodes whole boolean shots, one a row, with the answers that pushing them would give."""
        packed = packed_shots(shots, self.num_detectors, bit_packed=False, batch=True)
        return unpack(self._decode(packed).predictions, self.num_observables)

    def decode_shots_bit_packed(self, *, bit_packed_detection_event_data: ArrayLike) -> Packed:
        """The same for bit-packed shots and predictions. This is the method that sinter calls."""
        shots = bit_packed_detection_event_data
        packed = packed_shots(shots, self.num_detectors, bit_packed=True, batch=True)
        return self._decode(packed).predictions

    def decode_with_status(self, shots: ArrayLike) -> StatusOutput:
        """Decodes whole boolean shots. A status is set if it holds for any window of the shot."""
        packed = packed_shots(shots, self.num_detectors, bit_packed=False, batch=True)
        decoded = self._decode(packed)
        return StatusOutput(
            unpack(decoded.predictions, self.num_observables),
            pruned=decoded.statuses & PRUNED != 0,
            retried=decoded.statuses & RETRIED != 0,
            unexplained=decoded.statuses & UNEXPLAINED != 0,
            discarded=np.zeros(len(packed), np.bool_),
        )

    def _decode(self, packed: Packed) -> Decoded:
        parts = []
        for first in range(0, len(packed) or 1, _SHOTS_AT_A_TIME):
            bits = packed[first : first + _SHOTS_AT_A_TIME]
            shots = _Shots(self._windows, len(bits), self._options.threads)
            shots.push(bits, self.num_detectors, list_errors=False)
            parts.append(shots.read_out(self.num_observables))
        decoded = Decoded.joined(parts)
        self._tally.add(decoded.statuses)
        return decoded

    def _forget_faults(self) -> None:
        self._unread: collections.deque[bytes] = collections.deque()
        self._num_unread, self._has_forgotten = 0, False


def compile_stream_decoder_for_dem(
    dem: stim.DetectorErrorModel, *, delay: int | None = None, decoder: str = COSET
) -> StreamDecoder:
    """Builds a decoder that takes a shot's detectors as they arrive, in flat memory.

    The model's `repeat` blocks stay folded, so their counts cost nothing.

    Args:
        dem: The model. Its detectors should be numbered in the order of time, as a circuit's are.
        delay: How many detectors behind the newest a decision may fall. The default follows from
            the model, and loses next to nothing against decoding the whole shot.
        decoder: "qcc-coset", "qcc-coset-wide" or "qcc-viterbi".

    Raises:
        ValueError: An option is out of range, or the model is past a limit.

    Examples:
        >>> import qcc_ft, stim
        >>> dem = stim.DetectorErrorModel('''
        ...     repeat 1000000000 {
        ...         error(0.01) D0 D1 L0
        ...         shift_detectors 1
        ...     }
        ... ''')
        >>> stream = qcc_ft.compile_stream_decoder_for_dem(dem, delay=3)
        >>> stream.push([0, 0, 1, 1, 0, 0, 0])
        >>> stream.take_faults(), stream.observables
        (array([2]), array([ True]))
    """
    options = checked_options(decoder, 1, None, AUTO if delay is None else delay)
    return StreamDecoder(FoldedModel(dem), options)
