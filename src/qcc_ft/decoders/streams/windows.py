"""Plans the windows that slide along a stream, and builds each for the kernel."""

import dataclasses
import functools
import math
import threading
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse

from qcc_ft.decoders import _kernel
from qcc_ft.decoders.faults import MAX_DETECTORS, Faults, Matrix, faults_from_errors
from qcc_ft.decoders.order import choose_order, with_cuts
from qcc_ft.decoders.pruned import build_tables, kernel_settings, vector_path
from qcc_ft.decoders.sections import Sections, lay_out
from qcc_ft.decoders.settings import Settings, Tuning, derive_settings
from qcc_ft.decoders.streams.delay import default_delay, lookahead
from qcc_ft.decoders.streams.folded import MAX_COUNT, FoldedModel, Stretch, Stride, detector_ends

# However short the delay, this share of a window is decided at each step.
_LEAST_STEP = 0.25
# Windows are kept for later shots until they hold this many faults, in about 1 GB.
_MAX_KEPT_FAULTS = 3_000_000
_MAX_KEPT_STRIDES = 4096


class Shape(NamedTuple):
    """All that a window's trellis depends on."""

    home: int
    size: int
    step: int
    overlap: int  # With the window before.
    is_last: bool


class Leg(NamedTuple):
    shape: Shape
    stride: Stride


class Windows:
    def __init__(
        self, model: FoldedModel, delay: int | None, tuning: Tuning, *, sum_paths: bool
    ) -> None:
        self._model, self._tuning, self._sum_paths = model, tuning, sum_paths
        needed = lookahead(model)
        self.delay = delay = default_delay(needed) if delay is None else delay
        self._size = delay + 1
        if min(self._size, model.num_detectors) > MAX_DETECTORS:
            raise ValueError(
                f"A delay of {delay:,} detectors is over the limit of {MAX_DETECTORS:,}. "
                "Give a shorter one."
            )
        self._step = max(self._size - needed, math.ceil(_LEAST_STEP * self._size))
        # Every shot asks for the same strides, and a short one would spend its time on them.
        self._stride = functools.lru_cache(_MAX_KEPT_STRIDES)(model.stride)
        self._kept: dict[Shape, Any] = {}
        self._latest: dict[Shape, Any] = {}
        self._num_faults = 0
        self._lock = threading.Lock()

    def legs(self) -> Iterator[Leg]:
        """The plan for a shot. It depends on the model and the delay alone."""
        start = overlap = 0
        size, end = self._size, self._model.num_detectors
        while start + size < end:
            stride = self._stride(start, size, self._step)
            overlap = size - stride.step if stride.repeats > 1 else overlap
            yield Leg(Shape(stride.home, size, stride.step, overlap, False), stride)
            start, overlap = start + stride.step * stride.repeats, size - stride.step
        size = end - start
        yield Leg(Shape(start, size, size, overlap, True), Stride(size, 1, start, 0, 0))

    def __getitem__(self, shape: Shape) -> Any:
        with self._lock:
            window = self._kept.get(shape) or self._latest.get(shape)
            if window is None:
                window, num_faults = self._build(shape)
                self._num_faults += num_faults
                if self._num_faults <= _MAX_KEPT_FAULTS:
                    self._kept[shape] = window
                else:
                    self._latest = {shape: window}
            return window

    def _build(self, shape: Shape) -> tuple[Any, int]:
        stop = MAX_COUNT if shape.is_last else shape.home + shape.size
        stretch = self._model.stretch(shape.home, stop)
        seen = stretch.detectors.copy()
        seen.resize((len(stretch.numbers), shape.size))
        flips = Matrix(scipy.sparse.hstack([seen, stretch.observables], "csr"))
        faults = faults_from_errors(flips, shape.size, stretch.probabilities)

        # The errors that start before these cuts lie whole within the last window and this one.
        _, lasts = detector_ends(stretch.detectors)
        resume_at, carry_at = (
            int(stretch.places[lasts >= end].min(initial=end))
            for end in (shape.overlap, shape.size)
        )
        hands_on = shape.step < carry_at < shape.size
        sections, settings = self._lay_out(faults, resume_at, carry_at * hands_on)

        places = stretch.places[sections.sources]
        provisional = None if shape.is_last else places >= max(carry_at, shape.step)
        window = _kernel.Window(
            build_tables(sections, provisional=provisional),
            kernel_settings(settings),
            vector_path(),
            shape.step,
            *_decisions(stretch, faults, sections, MAX_COUNT if shape.is_last else shape.step),
        )
        return window, len(faults.weights) + shape.size

    def _lay_out(self, faults: Faults, resume_at: int, carry_at: int) -> tuple[Sections, Settings]:
        order = choose_order(faults, {})
        sections = lay_out(faults, order)
        settings = derive_settings(sections, self._tuning, sum_paths=self._sum_paths, reach=0)
        # Where only detours run, there is no list to carry.
        if settings.first_budget and (cut := with_cuts(faults, order, (resume_at, carry_at))):
            sections = lay_out(faults, cut)
            settings = derive_settings(sections, self._tuning, sum_paths=self._sum_paths, reach=0)
            carry_at *= carry_at > resume_at
            settings = dataclasses.replace(settings, resume_at=resume_at, carry_at=carry_at)
        return sections, settings


def _decisions(stretch: Stretch, faults: Faults, sections: Sections, step: int) -> list[Any]:
    """The arrays of the kernel's `Decisions`."""
    may_be_named = np.zeros(len(stretch.numbers), np.bool_)
    may_be_named[np.r_[sections.sources, faults.presumed_errors]] = True
    decided = np.flatnonzero(may_be_named & (stretch.places < step))
    row_of = np.full(len(stretch.numbers), -1)
    row_of[decided] = np.arange(len(decided))
    detectors, observables = stretch.detectors[decided], stretch.observables[decided]
    presumed = row_of[faults.presumed_errors]
    indices = (
        *(detectors.indptr, detectors.indices, observables.indptr, observables.indices),
        row_of[sections.sources],
        presumed[presumed >= 0],
        np.flatnonzero(faults.presumed_detectors),
    )
    numbers = stretch.numbers[decided], stretch.numbers[sections.sources]
    return [*numbers, *(array.astype(np.uint32) for array in indices)]
