"""An error model with its loops left folded, from which any stretch can be read.

An error's place is its first detector. Places and error numbers are counted from the start of the
block that holds them.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import scipy.sparse
import stim
from numpy.typing import NDArray

from qcc_ft.decoders.faults import Matrix, check_is_model, check_size
from qcc_ft.io import stim_files
from qcc_ft.io.error_models import read_errors

# Detectors and errors are numbered in 64 bits.
MAX_COUNT = 1 << 60
_MAX_IN_PLACE = 1_000_000
_STRUCTURE = re.compile(r"^ *(?:repeat (\d+) \{|(\})|shift_detectors\S*.*? (\d+))$", re.MULTILINE)

Integers = NDArray[np.int64]


class Stretch(NamedTuple):
    """The errors whose places lie in a range. Their detectors are counted from its start."""

    numbers: Integers
    places: Integers
    probabilities: NDArray[np.float64]
    detectors: Matrix
    observables: Matrix


class Stride(NamedTuple):
    """A window moves on by `step` so many times, and meets the errors that it has at `home`."""

    step: int
    repeats: int
    home: int
    first_error: int  # What to add to the numbers of the errors at home,
    errors_per_step: int  # and what more for each step.


@dataclass
class _Lines:
    """Errors that follow one another with no loop between, sorted by place."""

    lines: Integers
    offsets: Integers
    numbers: Integers
    places: Integers

    def __post_init__(self) -> None:
        self.low, self.high = int(self.places[0]), int(self.places[-1])


@dataclass
class _Loop:
    body: "_Block"
    count: int
    offset: int
    number: int
    # Between these places the block has this loop's errors alone, as if the loop had no ends.
    steady: tuple[int, int] = (0, 0)

    def __post_init__(self) -> None:
        self.low: int = self.offset + self.body.low
        self.high: int = self.offset + (self.count - 1) * self.body.shift + self.body.high


@dataclass
class _Block:
    parts: list[_Lines | _Loop] = field(default_factory=list)
    shift: int = 0
    num_errors: int = 0
    low: int = 0  # The first and last places of its errors.
    high: int = 0

    def grow(self, shift: int, num_errors: int) -> None:
        self.shift += shift
        self.num_errors += num_errors
        if max(self.shift, self.num_errors) >= MAX_COUNT:
            raise ValueError("The model has over 2^60 detectors or errors. Use fewer rounds.")

    def add_loop(self, body: "_Block", count: int) -> None:
        if not body.shift and count * body.num_errors > _MAX_IN_PLACE:
            raise ValueError(
                f"A repeat block puts over {_MAX_IN_PLACE:,} errors on the same detectors. "
                "Add shift_detectors to it, or repeat it less often."
            )
        if count and body.parts:
            self.parts.append(_Loop(body, count, self.shift, self.num_errors))
        self.grow(count * body.shift, count * body.num_errors)

    def close(self) -> None:
        self.lows = np.array([part.low for part in self.parts], np.int64)
        self.highs = np.array([part.high for part in self.parts], np.int64)
        self.low, self.high = int(self.lows.min(initial=MAX_COUNT)), int(self.highs.max(initial=0))
        before = np.maximum.accumulate(np.r_[-1, self.highs])
        after = np.minimum.accumulate(np.r_[self.lows, MAX_COUNT][::-1])[::-1]
        for at, part in enumerate(self.parts):
            if isinstance(part, _Loop):
                body = part.body
                part.steady = (
                    max(int(before[at]), part.offset + body.high - body.shift) + 1,
                    min(int(after[at + 1]), part.offset + part.count * body.shift + body.low),
                )

    def parts_in(self, start: int, stop: int) -> list[_Lines | _Loop]:
        meets = np.flatnonzero((self.lows < stop) & (self.highs >= start))
        return [self.parts[at] for at in meets]


class FoldedModel:
    def __init__(self, dem: stim.DetectorErrorModel) -> None:
        check_is_model(dem)
        self.num_detectors, self.num_observables = dem.num_detectors, dem.num_observables
        check_size(0, self.num_observables)
        errors = read_errors(dem, unroll=False)
        flips = errors.flips()
        self._detectors = flips[:, : self.num_detectors]
        self._observables = flips[:, self.num_detectors :]
        self._probabilities = errors.probabilities
        self._firsts, lasts = detector_ends(self._detectors)
        # For each `error` line: how far it reaches, and how often it happens in a shot.
        self.spans = lasts - self._firsts
        self.frequencies = np.minimum(errors.probabilities, 1 - errors.probabilities)
        self._top = self._parse(str(dem.without_tags()))

    def stretch(self, start: int, stop: int) -> Stretch:
        found, total = [np.zeros((3, 0), np.int64)], 0
        for each in self._gather(self._top, start, stop):
            found.append(each)
            if (total := total + each.shape[1]) > stim_files.MAX_UNROLLED:
                raise ValueError(
                    f"Over {stim_files.MAX_UNROLLED:,} errors lie within one delay of detector "
                    f"{start}. Use a shorter delay."
                )
        together = np.concatenate(found, axis=1)
        lines, offsets, numbers = together[:, np.argsort(together[2])]
        own = self._detectors[lines]
        indices = own.indices + np.repeat(offsets - start, np.diff(own.indptr))
        shape = len(lines), int(indices.max(initial=0)) + 1
        if shape[1] >= 1 << 31:
            raise ValueError("An error flips detectors over 2^31 apart. Split the experiment.")
        return Stretch(
            numbers,
            self._firsts[lines] + offsets - start,
            self._probabilities[lines],
            scipy.sparse.csr_array((own.data, indices, own.indptr), shape=shape),
            self._observables[lines],
        )

    def stride(self, start: int, size: int, step: int) -> Stride:
        """How a window of `size` detectors goes on from `start`, by at most `step` at a time.

        In a loop of a short period it takes whole periods. In one of a long period it stops at
        the end of each, so that the same few windows serve again.
        """
        block, place, home, first_error = self._top, start, start, 0
        room = self.num_detectors - start - size - 1
        while len(parts := block.parts_in(place, place + size)) == 1:
            loop = parts[0]
            if not isinstance(loop, _Loop) or not loop.body.shift:
                break
            block, (low, high) = loop.body, loop.steady
            room = min(room, high - place - size)
            if place < low or room < 0:
                break
            turns = (place - low) // block.shift
            home -= turns * block.shift
            first_error += turns * block.num_errors
            if periods := step // block.shift:
                step = periods * block.shift
                return Stride(step, room // step + 1, home, first_error, periods * block.num_errors)
            place = (place - loop.offset) % block.shift
            step = min(step, block.shift - place)
            # An inner loop is steady only out of reach of the outer loop's other turns.
            room = min(room, block.shift + block.low - place - size)
            if place <= block.high - block.shift:
                break
        return Stride(step, 1, home, first_error, 0)

    def _gather(self, block: _Block, start: int, stop: int) -> Iterator[Integers]:
        """Yields arrays with three rows: lines, their detectors' offsets, and error numbers."""
        for part in block.parts_in(start, stop):
            if isinstance(part, _Lines):
                span = slice(*np.searchsorted(part.places, (start, stop)))
                yield np.stack([part.lines[span], part.offsets[span], part.numbers[span]])
                continue
            body, turns = part.body, range(part.count)
            if body.shift:
                first = -((part.offset + body.high - start) // body.shift)
                turns = turns[max(0, first) : (stop - 1 - part.low) // body.shift + 1]
            for turn in turns:
                offset = part.offset + turn * body.shift
                moved = np.array([[0], [offset], [part.number + turn * body.num_errors]])
                for each in self._gather(body, start - offset, stop - offset):
                    yield each + moved

    def _parse(self, text: str) -> _Block:
        block = _Block()
        outer: list[tuple[_Block, int, int]] = []  # With the loop's count and its first line.
        offsets: list[Integers] = []
        line = done = 0
        for mark in [*_STRUCTURE.finditer(text), None]:
            stop = mark.start() if mark else len(text)
            offsets.append(np.full(text.count("error(", done, stop), block.shift))
            line, done = line + len(offsets[-1]), stop
            if mark and mark[3]:
                block.grow(int(mark[3]), 0)
                continue
            self._add_lines(block, line, np.concatenate(offsets))
            offsets = []
            if mark and mark[1]:
                outer.append((block, int(mark[1]), line))
                stim_files.check_nesting(len(outer), "The model")
                block = _Block()
                continue
            block.close()
            if mark:
                body, (block, count, first_line) = block, outer.pop()
                self.frequencies[first_line:line] *= count
                block.add_loop(body, count)
        return block

    def _add_lines(self, block: _Block, end: int, offsets: Integers) -> None:
        if not len(offsets):
            return
        first = end - len(offsets)
        places = offsets + self._firsts[first:end]
        order = np.argsort(places, kind="stable")
        block.parts.append(
            _Lines(first + order, offsets[order], block.num_errors + order, places[order])
        )
        block.grow(0, len(offsets))


def detector_ends(detectors: Matrix) -> tuple[Integers, Integers]:
    """The first and last detector of each row, or 0 for a row with none."""
    used = np.diff(detectors.indptr) > 0
    firsts, lasts = np.zeros((2, len(used)), np.int64)
    firsts[used] = detectors.indices[detectors.indptr[:-1][used]]
    lasts[used] = detectors.indices[detectors.indptr[1:][used] - 1]
    return firsts, lasts
