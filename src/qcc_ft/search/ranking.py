"""Which codes nothing beats on both qubits and protection."""

import math
from collections.abc import Callable, Iterable
from typing import Any, TypeVar

from qcc_ft.search.trials import Candidate

# A lesser distance corrects nothing, and is not worth another trial or a simulation.
MIN_USEFUL_DISTANCE = 3

_Item = TypeVar("_Item")


def unbeaten(items: Iterable[_Item], costs: Callable[[_Item], tuple[Any, Any]]) -> list[_Item]:
    """Those that no other matches in one cost and beats in the other, by rising first cost.

    Of several that tie in both, only the first is kept.
    """
    front: list[_Item] = []
    for item in sorted(items, key=costs):
        if not front or costs(item)[1] < costs(front[-1])[1]:
            front.append(item)
    return front


def weakness(code: Candidate) -> tuple[int, float]:
    """Less is better. An uncounted multiplicity is taken to be large."""
    return -code.distance, (code.multiplicity or math.inf) / code.k


def screened_front(codes: Iterable[Candidate]) -> list[Candidate]:
    useful = (code for code in codes if code.distance >= MIN_USEFUL_DISTANCE)
    return unbeaten(useful, lambda code: (code.qubits / code.k, weakness(code)))


def finalists(codes: Iterable[Candidate], count: int) -> list[Candidate]:
    """Peels off one front after another, and takes the strongest codes of each first."""
    left, chosen = list(codes), list[Candidate]()
    while len(chosen) < count and (front := screened_front(left)):
        chosen += reversed(front)
        left = [code for code in left if code not in front]
    return chosen[:count]
