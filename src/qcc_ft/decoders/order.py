"""Orders the detectors so that likely faults span few sections.

A guess at a fault stays open until the search has passed its last detector, and the work grows
with the number of open guesses. So orders are compared by the sum over faults of probability times
span, which is roughly the mean number of faults that cross a cut.
"""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import scipy.sparse
import scipy.sparse.csgraph
import scipy.sparse.linalg
from numpy.typing import NDArray

from qcc_ft.decoders.faults import Faults, Matrix

Positions = NDArray[np.int64]

# Above 1, so that a folded ring beats a cut one, whose few long faults stay open throughout.
_SPAN_EXPONENT = 1.25
_MAX_AXES = 4
# A fault with more detectors has too many pairs to list, and little to say about their order.
_MAX_LINKED_DETECTORS = 64
# A hub has this many times the faults of nine detectors in ten, spread this many times as far.
_HUB_FACTOR = 2
# A stream carries its list across a cut, which halves its work and is worth a worse order.
_CUT_ALLOWANCE = 1.3
_REFINED_CANDIDATES = 3
_REFINING_STEPS = 30
# Factoring for the spectral orders costs about detectors * bandwidth^2.
_MAX_FACTORING_WORK = 2e10


@dataclass(frozen=True)
class Order:
    name: str
    positions: Positions  # Of each detector in the decoding order.
    num_hubs: int = 0  # They come last.


class _Spans:
    """The faults with two or more detectors, which alone depend on the order."""

    def __init__(self, detectors: Matrix, weights: NDArray[np.float64]) -> None:
        sizes = np.diff(detectors.indptr)
        wide = np.argsort(sizes, kind="stable")[np.count_nonzero(sizes < 2) :]
        self.matrix: Matrix = detectors[wide]
        self.sizes = sizes[wide]
        weights = weights[wide]
        # The floor keeps the graph connected in floating point, and the trellis narrow.
        self.chances = np.exp(weights.min(initial=np.inf) - weights) + 1e-3
        self._length_costs = np.arange(detectors.shape[1]) ** _SPAN_EXPONENT
        # Faults of one size make a rectangle, which NumPy reduces far faster than ragged rows.
        distinct, firsts = np.unique(self.sizes, return_index=True)
        parts = np.split(self.matrix.indices, self.matrix.indptr[firsts])[1:]
        self._rectangles = [
            np.ascontiguousarray(part.reshape(-1, size).T, dtype=np.intp)
            for size, part in zip(distinct, parts, strict=True)
        ]

    def ends(self, positions: Positions) -> tuple[Positions, Positions]:
        """The first and last section of each fault."""
        places = [positions.take(rectangle) for rectangle in self._rectangles]
        return (
            np.concatenate([each.min(axis=0) for each in places]),
            np.concatenate([each.max(axis=0) for each in places]),
        )

    def cost(self, positions: Positions) -> float:
        return self.cost_of(*self.ends(positions))

    def cost_of(self, first: Positions, last: Positions) -> float:
        return float(np.sum(self.chances * self._length_costs[last - first]))


def choose_order(faults: Faults, coordinates: Mapping[int, Sequence[float]]) -> Order:
    """Tries index order, the coordinate axes and the graph's own orders, and refines the best.

    A hub is a detector that faults far apart share, such as the parity of several memories. It
    would ruin any order, so the others are ordered without it, and it comes last.
    """
    counts = np.bincount(faults.detectors.indices, minlength=faults.num_detectors)
    suspects = counts > _HUB_FACTOR * np.quantile(counts[counts > 0], 0.9) if counts.any() else None
    if suspects is not None and suspects.any():
        others = Matrix(faults.detectors.multiply(~suspects))
        others.eliminate_zeros()
        order = _best_order(_Spans(others, faults.weights), coordinates)
        extents = _extents(faults.detectors, others, order.positions)
        hubs = suspects & (extents > _HUB_FACTOR * np.quantile(extents[counts > 0], 0.9))
        # Leaving out a busy detector that is no hub can only have spoilt the order.
        if 2 * hubs.sum() > suspects.sum():
            return Order(
                f"{order.name}, hubs last", _ranks(suspects, order.positions), int(suspects.sum())
            )
    return _best_order(_Spans(faults.detectors, faults.weights), coordinates)


def with_cuts(faults: Faults, order: Order, cuts: Sequence[int]) -> Order | None:
    """An order about as good, in which the detectors numbered below each cut come before it."""
    if order.num_hubs:
        return None
    spans, indices = _Spans(faults.detectors, faults.weights), np.arange(faults.num_detectors)
    if not len(spans.chances):
        return Order("index", indices)
    parts = np.searchsorted(np.sort(cuts), indices, side="right")
    by_index = _refine(Order("index", indices), spans).positions
    inner = order.positions, -order.positions, by_index
    best = min((_ranks(parts, each) for each in inner), key=spans.cost)
    if spans.cost(best) > _CUT_ALLOWANCE * spans.cost(order.positions):
        return None
    return Order(f"{order.name}, cut", best)


def _extents(detectors: Matrix, others: Matrix, positions: Positions) -> Positions:
    """For each detector, the sections from where its first fault starts to where its last does."""
    count = len(positions)
    starts = np.full(others.shape[0], count)
    np.minimum.at(starts, others.tocoo().row, positions[others.indices])
    uses = detectors[np.flatnonzero(starts < count)].tocoo()
    starts = starts[starts < count][uses.row]
    first, last = np.full(count, count), np.zeros(count, dtype=np.int64)
    np.minimum.at(first, uses.col, starts)
    np.maximum.at(last, uses.col, starts)
    return np.maximum(last - first, 0)


def _best_order(spans: _Spans, coordinates: Mapping[int, Sequence[float]]) -> Order:
    count = spans.matrix.shape[1]
    given = Order("index", np.arange(count))
    if not len(spans.chances):
        return given
    candidates = [given, *_axis_orders(count, coordinates), *_graph_orders(spans)]
    candidates.sort(key=lambda order: spans.cost(order.positions))
    refined = [_refine(order, spans) for order in candidates[:_REFINED_CANDIDATES]]
    return min(refined, key=lambda order: spans.cost(order.positions))


def _ranks(*keys: NDArray[np.generic]) -> Positions:
    """Positions after sorting by the first key, then the second, and so on."""
    positions = np.empty(len(keys[0]), dtype=np.int64)
    positions[np.lexsort(keys[::-1])] = np.arange(len(positions))
    return positions


def _axis_orders(count: int, coordinates: Mapping[int, Sequence[float]]) -> Iterator[Order]:
    table = np.zeros((count, _MAX_AXES))
    for detector, point in coordinates.items():
        table[detector, : len(point)] = point[:_MAX_AXES]
    axes = [axis for axis in range(_MAX_AXES) if np.any(table[:, axis] != table[0, axis])]
    for chosen in itertools.permutations(axes, min(2, len(axes))) if axes else ():
        name = "coordinates " + ", ".join(map(str, chosen))
        yield Order(name, _ranks(*(table[:, axis] for axis in chosen)))


def _graph_orders(spans: _Spans) -> Iterator[Order]:
    """Orders that need no hints. Both fold a ring, so that it is swept along both arcs at once."""
    if spans.sizes.min() > _MAX_LINKED_DETECTORS:
        return
    links = _links(spans)
    breadth_first = _ranks(scipy.sparse.csgraph.reverse_cuthill_mckee(links, symmetric_mode=True))
    yield Order("breadth first", breadth_first)

    first, last = spans.ends(breadth_first)
    if len(breadth_first) * float(np.max(last - first)) ** 2 > _MAX_FACTORING_WORK:
        return
    _, component = scipy.sparse.csgraph.connected_components(links, directed=False)
    for number, mode in enumerate(_slowest_modes(links, component, breadth_first), 1):
        yield Order(f"spectral {number}", _ranks(component, mode))


def _links(spans: _Spans) -> Matrix:
    """The detector graph. A fault's chance is spread over the pairs of its detectors."""
    small = np.flatnonzero(spans.sizes <= _MAX_LINKED_DETECTORS)
    matrix = spans.matrix[small].astype(np.float64)
    shares = scipy.sparse.diags_array(spans.chances[small] / (spans.sizes[small] - 1))
    links = Matrix(matrix.T @ shares @ matrix)
    links = links - scipy.sparse.diags_array(links.diagonal())
    links.eliminate_zeros()
    return Matrix(links)


def _slowest_modes(
    links: Matrix, component: Positions, banded: Positions
) -> list[NDArray[np.float64]]:
    """The Laplacian's lowest modes on each connected component, by inverse iteration."""
    order = np.argsort(banded)
    links, component = links[order][:, order], component[order]
    degrees = links.sum(axis=1)
    laplacian = scipy.sparse.diags_array(degrees + 1e-11 * degrees.max()) - links
    solve = scipy.sparse.linalg.splu(
        scipy.sparse.csc_array(laplacian), permc_spec="NATURAL", diag_pivot_thresh=0
    ).solve

    def without(vector: NDArray[np.float64], other: NDArray[np.float64]) -> NDArray[np.float64]:
        norms = np.maximum(np.bincount(component, other * other), 1e-300)
        return vector - other * (np.bincount(component, vector * other) / norms)[component]

    found = [np.ones(len(order))]
    for start in np.random.default_rng(0).normal(size=(3, len(order))):
        mode = start
        for _ in range(12):
            mode = solve(mode)
            for other in found:
                mode = without(mode, other)
            mode /= np.sqrt(np.maximum(np.bincount(component, mode * mode), 1e-300))[component]
        found.append(mode)
    return [mode[banded] for mode in found[1:]]


def _refine(order: Order, spans: _Spans) -> Order:
    """Moves each detector towards the faults that it stretches, and keeps the best order met."""
    count = len(order.positions)
    pull_limit = spans.matrix.T @ spans.chances + 1e-300
    positions = best = order.positions
    least = spans.cost(positions)
    stride = (least / spans.chances.sum()) ** (1 / _SPAN_EXPONENT)
    for step in range(_REFINING_STEPS):
        first, last = spans.ends(positions)
        cost = spans.cost_of(first, last)
        if cost < least:
            best, least = positions, cost
        pull = np.bincount(first, spans.chances, count) - np.bincount(last, spans.chances, count)
        places = positions + stride * (1 - step / _REFINING_STEPS) * pull[positions] / pull_limit
        positions = _ranks(places)
    return order if best is order.positions else Order(f"{order.name}, refined", best)
