"""How far a stream's decoder must look ahead, as told from the model."""

import contextlib
import math

import numpy as np
import stim

from qcc_ft.decoders.streams.folded import FoldedModel, detector_ends

# Nine faults in ten span at most a round, which is how the length of one is told.
_ROUND_QUANTILE = 0.9
_SPARE_ROUNDS = 2.5
# A logical error is sought within this many rounds, or detectors, at the model's middle.
_SAMPLED_ROUNDS, _MAX_SAMPLED = 3, 20_000
# The default step, in lookaheads. Longer steps save time and add delay.
_STEP = 1.5


def lookahead(model: FoldedModel) -> int:
    """How many detectors past a fault can still change the decision on it.

    A chain of faults through as many rounds as the code's distance is about as unlikely as a
    logical error. With c checks for each observable, that distance is the root of c for a planar
    code, and c for a repetition code. A search among graphlike errors tells which is nearer.
    """
    weights = model.frequencies * (model.spans > 0)
    if not weights.any():
        return 0
    span = int(np.quantile(model.spans, _ROUND_QUANTILE, weights=weights, method="inverted_cdf"))
    checks = span / max(1, model.num_observables)
    distance = max(math.sqrt(checks), min(checks, _graphlike_distance(model, span)))
    return math.ceil(span * (_SPARE_ROUNDS + distance))


def default_delay(lookahead: int) -> int:
    return math.ceil((1 + _STEP) * lookahead)


def _graphlike_distance(model: FoldedModel, span: int) -> int:
    """Returns 0 if errors of at most two detectors make no logical error."""
    size = min(_SAMPLED_ROUNDS * span, _MAX_SAMPLED)
    start = max(0, (model.num_detectors - size) // 2)
    stretch = model.stretch(start, start + size)
    detectors, observables = stretch.detectors, stretch.observables
    sizes = np.diff(detectors.indptr)
    is_edge = (sizes > 0) & (sizes <= 2) & (detector_ends(detectors)[1] < size)
    lines = []
    for row in np.flatnonzero(is_edge & (stretch.probabilities > 0)).tolist():
        targets = (
            f"{letter}{index}"
            for letter, each in (("D", detectors), ("L", observables))
            for index in each.indices[each.indptr[row] : each.indptr[row + 1]].tolist()
        )
        lines.append(f"error(0.1) {' '.join(targets)}")
    with contextlib.suppress(ValueError):
        return len(stim.DetectorErrorModel("\n".join(lines)).shortest_graphlike_error())
    return 0
