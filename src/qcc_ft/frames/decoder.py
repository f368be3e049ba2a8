"""Corrects a stream as it passes, a fixed number of frames behind its syndromes."""

import collections
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike, NDArray

from qcc_ft.codes import ConvolutionalCode, load_code
from qcc_ft.frames.trellis import UNMEASURED, FrameTrellis, Step
from qcc_ft.io import validation
from qcc_ft.trellis.inputs import read_channel, read_flip_rates, read_syndromes
from qcc_ft.trellis.sections import anticommute, symbols_of

MAX_DELAY = 1_000_000
MAX_PATH_BYTES = 1 << 31
_DELAY_PER_FRAME_SPANNED = 4
_REMEMBERED_BYTES = 1 << 25
_BYTES_PER_STEP = 600  # Python's own share.


class _Window:
    """The frames not yet decided, with the best path's state at the end of each."""

    def __init__(self, scores: bytes) -> None:
        self.scores = scores
        self.steps: collections.deque[Step] = collections.deque()
        self.path: collections.deque[int] = collections.deque()

    def copy(self) -> "_Window":
        other = _Window(self.scores)
        other.steps, other.path = self.steps.copy(), self.path.copy()
        return other

    def extend(self, step: Step) -> None:
        """Traces the new best path back only until it joins the last one."""
        self.scores = step.scores
        self.steps.append(step)
        self.path.append(step.best)
        for at in range(-1, -len(self.path), -1):
            source = self.steps[at].sources.item(self.path[at])
            if source == self.path[at - 1]:
                break
            self.path[at - 1] = source

    def decide_oldest(self) -> bytes:
        return self.steps.popleft().symbols[self.path.popleft()].tobytes()


class FrameStreamDecoder:
    """Turns syndromes into corrections as they come. From `compile_stream_decoder_for_code`.

    Row t of the syndromes has the result of each of `code.generators`, shifted to start in frame
    t. A frame of errors or corrections has 0, 1, 2, 3 for I, X, Y, Z on each qubit, as in Stim.

    Attributes:
        code: The convolutional code.
        delay: Frame t is decided when row t + `delay` is pushed.
    """

    def __init__(self, code: ConvolutionalCode, trellis: FrameTrellis, delay: int) -> None:
        self.code, self.delay = code, delay
        self._trellis = trellis
        # Every generator reaches this far past its first frame, so the sweep leads the rows by it.
        self._lead = min(trellis.degrees)
        step_bytes = _BYTES_PER_STEP + trellis.num_states * (12 + code.frame_size)
        longest = min(MAX_DELAY, MAX_PATH_BYTES // step_bytes)
        validation.integer("For this code, the delay", delay, 0, longest)
        # At low noise the same few scores recur, and a step is one look-up.
        self._known: dict[tuple[bytes, bytes], Step] = {}
        self._max_known = _REMEMBERED_BYTES // step_bytes
        self._restart()

    def _restart(self) -> None:
        self._window = _Window(self._trellis.start)
        self._num_rows = 0
        shape = self.code.memory, len(self.code.generators)
        self._recent = np.full(shape, UNMEASURED, np.uint8)
        for _ in range(self._lead):
            self._window.extend(self._step(self._window, bytes([UNMEASURED] * shape[1])))

    def _step(self, window: _Window, results: bytes) -> Step:
        key = window.scores, results
        if (step := self._known.get(key)) is None:
            if len(self._known) >= self._max_known:
                self._known.clear()
            step = self._known[key] = self._trellis.step(*key)
        return step

    def _advance(self, rows: NDArray[np.uint8], keep: int) -> NDArray[np.uint8]:
        """Takes rows, and decides all but the last `keep` frames. If it raises, nothing changed."""
        history = np.concatenate([self._recent, rows])
        firsts = (len(self._recent) + self._lead - degree for degree in self._trellis.degrees)
        ending = np.column_stack([history[at:, i][: len(rows)] for i, at in enumerate(firsts)])
        window, decided = self._window.copy(), bytearray()
        for number, results in enumerate(ending, self._num_rows):
            step = self._step(window, results.tobytes())
            if step.best < 0:
                raise ValueError(
                    f"No error of this channel gives the syndromes up to row {number}, so this "
                    "push is dropped. Check the order of the generators, or give a q above 0 if "
                    "measurements can be wrong."
                )
            window.extend(step)
            if len(window.steps) > keep:
                decided += window.decide_oldest()
        self._window, self._recent = window, history[len(rows) :].copy()
        self._num_rows += len(rows)
        return self._frames(decided)

    def _frames(self, symbols: bytearray) -> NDArray[np.uint8]:
        return np.frombuffer(symbols, np.uint8).reshape(-1, self.code.frame_size)

    def push(self, syndromes: ArrayLike) -> NDArray[np.uint8]:
        """Takes the next rows, and returns the corrections of the frames that are now decided.

        Args:
            syndromes: Bits of shape (rows, generators), or one row. How the stream is cut into
                pushes does not change the answers.

        Returns:
            uint8, shape (frames, frame size). The first `delay` rows of a stream give no frames.

        Raises:
            ValueError: The shape is wrong, or no error gives these syndromes. The decoder is left
                as it was.
        """
        width = len(self.code.generators)
        if isinstance(syndromes, list | tuple) and not syndromes:
            syndromes = np.zeros((0, width))
        rows = read_syndromes(syndromes, width, many="rows").reshape(-1, width)
        return self._advance(rows.astype(np.uint8), self.delay + self._lead)

    def finish(self) -> NDArray[np.uint8]:
        """Ends the stream, returns the corrections still owed, and is ready for a new stream.

        In all, T rows give T + `code.memory` frames, which is as far as their generators reach.
        """
        if not self._num_rows:
            return self._frames(bytearray())
        shape = self.code.memory - self._lead, len(self.code.generators)
        try:
            self._advance(np.full(shape, UNMEASURED, np.uint8), self.delay + self.code.memory)
            owed = [self._window.decide_oldest() for _ in range(len(self._window.steps))]
        finally:
            self._restart()
        return self._frames(bytearray().join(owed))

    def syndromes_of(self, errors: ArrayLike) -> NDArray[np.bool_]:
        """Returns the rows that perfect measurements give, for errors of shape (frames, size).

        There are `code.memory` fewer rows than frames.
        """
        frames, size = np.asarray(errors), self.code.frame_size
        if frames.ndim != 2 or frames.shape[1] != size or not np.isin(frames, range(4)).all():
            raise ValueError(f"Errors need the shape (frames, {size}), and may hold only 0 to 3.")
        count = max(0, len(frames) - self.code.memory)
        rows = np.zeros((count, len(self.code.generators)), np.bool_)
        for index, generator in enumerate(self.code.generators):
            symbols = symbols_of(generator, generator.stop)
            for qubit in np.flatnonzero(symbols):
                age, column = divmod(int(qubit), size)
                rows[:, index] ^= anticommute(frames[age : age + count, column], symbols[qubit])
        return rows

    def __repr__(self) -> str:
        return f"<FrameStreamDecoder of {self.code!r}, with a delay of {self.delay} frames>"


def compile_stream_decoder_for_code(
    code: str | Path | ConvolutionalCode,
    *,
    p: ArrayLike,
    q: ArrayLike = 0,
    delay: int | None = None,
) -> FrameStreamDecoder:
    """Builds a Viterbi decoder for an endless stream whose generators are each measured once.

    It follows the likeliest error on the code's whole trellis, with no pruning.

    Args:
        code: A convolutional code: a catalogue name, a file, generators in place, or an object.
        p: The depolarizing probability of each qubit; or P(I), P(X), P(Y), P(Z), once or for
            each qubit of a frame. The receiver's halves of ebits take no noise, unless the
            channel is given for each qubit.
        q: The probability that a result is wrong: one number, or one for each generator.
        delay: How many more rows to wait for before deciding a frame. The default is
            4 * (`code.memory` + 1).

    Raises:
        ValueError: An argument is not valid, or the code's trellis is too wide.

    Examples:
        >>> import qcc_ft
        >>> frames = qcc_ft.compile_stream_decoder_for_code("gf4-d3", p=0.01, delay=2)
        >>> frames.push([[0, 0], [1, 1], [1, 1], [0, 0], [0, 0]]).tolist()
        [[0, 0, 0], [0, 0, 0], [2, 0, 0]]
    """
    stream = load_code(code)
    if not isinstance(stream, ConvolutionalCode):
        raise ValueError(
            "This is a block code, which has no frames. Give a convolutional code, or decode the "
            "block with qcc_ft.Trellis."
        )
    if not stream.generators:
        raise ValueError("The code has no generators, so there are no syndromes to decode.")
    channel = read_channel(p, stream.frame_size, what="p").copy()
    if np.ndim(p) < 2:
        channel[sorted(stream.receiver_columns)] = 1, 0, 0, 0
    flips = read_flip_rates(q, len(stream.generators))[:, 1]
    if delay is None:
        delay = _DELAY_PER_FRAME_SPANNED * (stream.memory + 1)
    delay = validation.integer("delay", delay, 0, MAX_DELAY)
    return FrameStreamDecoder(stream, FrameTrellis(stream.generators, channel, flips), delay)
