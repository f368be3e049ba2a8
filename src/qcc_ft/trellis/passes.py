"""Min-sum and sum-product over a batch of shots.

The errors with a given syndrome are one of them times the errors with none, so one trellis serves
every syndrome: each shot only relabels the edges. `costs` (-ln of the probabilities) come
relabelled, with shape (positions, 4, shots), and the symbols returned are the trellis's own.

Sums are taken in logarithms. Scaling each cut is not enough: on a long block, a state that wins
in the end can trail by more than the range of a float on the way.
"""

import functools
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from qcc_ft.trellis.sections import Section

Floats = NDArray[np.float64]
Symbols = NDArray[np.uint8]


def min_sum(sections: Sequence[Section], costs: Floats) -> tuple[Symbols, Floats]:
    """Returns the cheapest path, shape (positions, shots), and its cost."""
    shots = np.arange(costs.shape[2])
    best = np.zeros((1, len(shots)))
    choices = []
    for section, cost in zip(sections, costs, strict=True):
        _, sources, symbols = section.edges()
        through = best[sources]
        through += cost[symbols]
        best = through[0]
        choice = np.zeros(best.shape, np.uint8)
        for edge in range(1, len(through)):
            # Far quicker than argmin along a short axis.
            np.maximum(choice, (through[edge] < best) * np.uint8(edge), out=choice)
            np.minimum(best, through[edge], out=best)
        choices.append(choice)

    path = np.empty((len(sections), len(shots)), np.uint8)
    state = np.zeros(len(shots), np.int32)
    for position in reversed(range(len(sections))):
        _, sources, symbols = sections[position].edges()
        chosen = choices[position][state, shots]
        path[position], state = symbols[chosen, state], sources[chosen, state]
    return path, best[0]


def list_min_sum(sections: Sequence[Section], costs: Floats, count: int) -> tuple[Symbols, Floats]:
    """Returns the `count` cheapest paths, shape (positions, shots, count), and their costs.

    Where there are fewer paths, the rest have infinite cost.
    """
    shots = np.arange(costs.shape[2])[:, None]
    best = np.full((1, len(shots), count), np.inf)
    best[..., 0] = 0
    choices = []
    for section, cost in zip(sections, costs, strict=True):
        _, sources, symbols = section.edges()
        through = np.concatenate(list(best[sources] + cost[symbols][..., None]), axis=2)
        choice = np.argsort(through, axis=2, kind="stable")[..., :count]
        best = np.take_along_axis(through, choice, axis=2)
        choices.append(choice.astype(np.int32))

    paths = np.empty((len(sections), len(shots), count), np.uint8)
    state = np.zeros((len(shots), count), np.int32)
    rank = state + np.arange(count)
    for position in reversed(range(len(sections))):
        _, sources, symbols = sections[position].edges()
        chosen, rank = np.divmod(choices[position][state, shots, rank], count)
        paths[position], state = symbols[chosen, state], sources[chosen, state]
    return paths, best[0]


def forward(sections: Sequence[Section], costs: Floats) -> list[Floats]:
    """Returns, for each cut, ln of the probability of reaching each state: (states, shots)."""
    cuts = [np.zeros((1, costs.shape[2]))]
    for section, cost in zip(sections, costs, strict=True):
        _, sources, symbols = section.edges()
        cuts.append(np.logaddexp.reduce(cuts[-1][sources] - cost[symbols]))
    return cuts


def sum_product(sections: Sequence[Section], costs: Floats) -> Floats:
    """Returns ln of the total probability of the paths with each symbol, shaped as `costs`."""
    cuts = forward(sections, costs)
    totals = np.empty_like(costs)
    behind = cuts[0]
    for position in reversed(range(len(sections))):
        targets = sections[position].edges().targets
        onward = behind[targets] - costs[position]
        onward[targets < 0] = -np.inf
        totals[position] = np.logaddexp.reduce(cuts[position][:, None] + onward)
        behind = np.logaddexp.reduce(onward, axis=1)
    return totals


def class_sums(
    sections: Sequence[Section], costs: Floats, flips: NDArray[np.int64], num_classes: int
) -> Floats:
    """Returns ln of the total probability of each class, shape (classes, shots).

    A path's class is the XOR of `flips[position, symbol]` along it.
    """
    classes = np.arange(num_classes)
    reached = np.full((1, num_classes, costs.shape[2]), -np.inf)
    reached[:, 0] = 0
    for section, cost, flip in zip(sections, costs, flips, strict=True):
        _, sources, symbols = section.edges()
        arrivals = (
            reached[source[:, None], classes ^ flip[symbol, None]] - cost[symbol, None]
            for source, symbol in zip(sources, symbols, strict=True)
        )
        reached = functools.reduce(np.logaddexp, arrivals)
    return reached[0]
