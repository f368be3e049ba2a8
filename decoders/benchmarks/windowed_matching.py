"""PyMatching in a sliding window, as a peer for the stream decoder. It needs a graphlike model."""

import numpy as np
import pymatching
import scipy.sparse
import stim

from qcc_ft.decoders.faults import Matrix


class WindowedMatching:
    """Matches `size` detectors with an open far end, and keeps the edges that start in a `step`."""

    def __init__(self, dem: stim.DetectorErrorModel, size: int, step: int) -> None:
        self.num_detectors, self._size = dem.num_detectors, size
        edges = pymatching.Matching.from_detector_error_model(dem).edges()
        ends = [[a] if b is None else [a, b] for a, b, _ in edges]
        detectors = _rows(ends, dem.num_detectors)
        observables = _rows([list(each["fault_ids"]) for *_, each in edges], dem.num_observables)
        weights = np.array([each["weight"] for *_, each in edges])
        firsts = np.array([min(each) for each in ends])
        self._windows = []
        for start in range(0, dem.num_detectors - size + step, step):
            stop = min(start + size, dem.num_detectors)
            inside = np.flatnonzero((firsts >= start) & (firsts < stop))
            checks = detectors[inside][:, start:stop]
            is_kept = (firsts[inside] < start + step) | (stop == dem.num_detectors)
            # The matching reports what the kept edges flip: observables, then detectors.
            flips = scipy.sparse.hstack([observables[inside], checks]).multiply(is_kept[:, None])
            flips = scipy.sparse.csc_matrix(flips.T)
            flips.eliminate_zeros()
            matching = pymatching.Matching.from_check_matrix(
                checks.T, weights[inside], faults_matrix=flips
            )
            matching.decode(np.zeros(stop - start, np.uint8))
            self._windows.append((start, stop, matching))
        self._events = np.zeros(dem.num_detectors, np.uint8)
        self._flips = np.zeros(dem.num_observables, np.uint8)
        self._pushed = self._done = 0

    def push(self, events: np.ndarray) -> None:
        self._events[self._pushed : self._pushed + len(events)] = events
        self._pushed += len(events)
        while self._done < len(self._windows) and self._windows[self._done][1] <= self._pushed:
            start, stop, matching = self._windows[self._done]
            flips = matching.decode(self._events[start:stop])
            self._flips ^= flips[: len(self._flips)]
            self._events[start:stop] ^= flips[len(self._flips) :]
            self._done += 1

    def finish(self) -> np.ndarray:
        flips, self._flips = self._flips, np.zeros_like(self._flips)
        self._pushed = self._done = 0
        return flips.view(np.bool_)


def _rows(rows: list[list[int]], width: int) -> Matrix:
    columns = [column for row in rows for column in row]
    starts = np.cumsum([0, *map(len, rows)])
    return Matrix((np.ones(len(columns), np.uint8), columns, starts), shape=(len(rows), width))
