"""Lays faults out as the sections of a trellis: one for each detector, in decoding order."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from qcc_ft.decoders.faults import Faults, Matrix
from qcc_ft.decoders.order import Order


@dataclass(frozen=True)
class Sections:
    """Faults sorted by first detector and then weight. Those with no detector come last."""

    order: Order
    detectors: Matrix  # Columns are positions in the order.
    observables: Matrix
    weights: NDArray[np.float64]
    sources: NDArray[np.int64]
    first: NDArray[np.int64]  # The section of each fault.
    spans: NDArray[np.int64]  # How many sections later its last detector is.
    widths: NDArray[np.int64]  # The detectors that are open in each section, its own included.


def lay_out(faults: Faults, order: Order) -> Sections:
    count, given = faults.num_detectors, faults.detectors
    placed = Matrix(
        (given.data.copy(), order.positions[given.indices], given.indptr), shape=given.shape
    )
    placed.sort_indices()
    sizes = np.diff(placed.indptr)
    first = np.full(len(sizes), count)
    first[sizes > 0] = placed.indices[placed.indptr[:-1][sizes > 0]]

    last = first.copy()
    last[sizes > 0] = placed.indices[placed.indptr[1:][sizes > 0] - 1]

    opens = np.arange(count)
    np.minimum.at(opens, placed.indices, np.repeat(first, sizes))
    widths = np.cumsum(np.bincount(opens, minlength=count)) - np.arange(count)

    rows = np.lexsort((faults.weights, first))
    return Sections(
        order=order,
        detectors=placed[rows],
        observables=faults.observables[rows],
        weights=faults.weights[rows],
        sources=faults.sources[rows],
        first=first[rows],
        spans=(last - first)[rows],
        widths=widths,
    )
