"""The distance of a code, with its multiplicity, from its trellis.

The search walks the normalizer's trellis and the stabilizer's side by side. A path that falls off
the second and finishes the first is a logical operator, so no logical operator enters the state.
"""

import itertools
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from qcc_ft.algebra.letters import LETTERS
from qcc_ft.algebra.pauli import Pauli
from qcc_ft.trellis.oriented import (
    forbidding,
    normalizer_basis,
    require_within,
    straddling,
    trellis_oriented_form,
)
from qcc_ft.trellis.sections import Section, TrellisTooWide, build_sections, require_width

# Only light paths are held, so the search can go wider than the algorithms that fill a trellis in.
MAX_DISTANCE_STATE_BITS = 32
MAX_LIVE_STATES = 1 << 21
MAX_HELD_STATES = 1 << 27
_GUIDE_STATE_BITS = 14
_SYMBOL_WEIGHTS = np.array([0, 1, 1, 1])


@dataclass(frozen=True)
class Distance:
    """The least weight of an undetected harmful error, how many have it, and one of them."""

    weight: int
    multiplicity: int
    witness: Pauli


def distance(
    generators: Sequence[Pauli], num_qubits: int, *, noiseless: Iterable[int] = ()
) -> Distance | None:
    """Returns the distance of a stabilizer code, or None if it has no logical operator.

    Args:
        generators: The stabilizer's generators. They may be dependent or wrap around a ring.
        num_qubits: The length of the block.
        noiseless: Qubits that suffer no errors.

    Raises:
        TrellisTooWide: The search would not fit in memory.
    """
    return lightest_outside([*forbidding(noiseless=noiseless), *generators], generators, num_qubits)


def lightest_outside(
    checks: Sequence[Pauli], harmless: Sequence[Pauli], length: int
) -> Distance | None:
    """Finds the lightest errors that pass `checks` and are not products of `harmless`."""
    require_within(checks, length)
    outer = trellis_oriented_form(checks)
    profile = straddling(outer, length)
    require_width(profile, MAX_DISTANCE_STATE_BITS)
    inner = trellis_oriented_form([*outer, *normalizer_basis(harmless, length)])
    if len(inner) == len(outer):
        return None
    require_width(straddling(inner, length), MAX_DISTANCE_STATE_BITS)

    guide = outer if max(profile) <= _GUIDE_STATE_BITS else _narrow_subset(outer, length)
    trellises = [build_sections(rows, length) for rows in (outer, inner, guide)]
    to_finish = _weights_to_finish(trellises[2])
    # A wide search is affordable only under a tight bound, so raise the bound a step at a time.
    bounds = [length] if guide is outer else itertools.count(1)
    searches = (_search(trellises, to_finish, bound, max(profile)) for bound in bounds)
    return next(filter(None, searches))


def _narrow_subset(oriented: list[Pauli], length: int) -> list[Pauli]:
    """The shortest checks that fit a narrow trellis. On a ring, all but those across the seam."""
    width = np.zeros(length + 1, np.int64)
    kept = set()
    for row in sorted(oriented, key=lambda row: row.stop - row.start):
        cuts = width[row.start + 1 : row.stop]
        if cuts.max(initial=0) < _GUIDE_STATE_BITS:
            cuts += 1
            kept.add(row)
    return [row for row in oriented if row in kept]


def _weights_to_finish(sections: list[Section]) -> list[NDArray[np.uint8]]:
    """For each section, the least weight (capped at 255) from each state after it to the end."""
    weights = [np.zeros(1, np.uint8)]
    for section in reversed(sections[1:]):
        targets = section.edges().targets
        through = np.where(targets < 0, 255, weights[-1][targets] + _SYMBOL_WEIGHTS)
        weights.append(through.min(axis=1, initial=255).astype(np.uint8))
    return weights[::-1]


def _search(
    trellises: list[list[Section]], to_finish: list[NDArray[np.uint8]], bound: int, width: int
) -> Distance | None:
    """Min-sum with counts, over the paths that the guide lets finish within `bound`."""
    outer = inner = guide = weights = np.zeros(1, np.int64)
    counts = np.ones(1, object)
    survivors = []
    held = 0
    for outer_section, inner_section, guide_section, remaining in zip(
        *trellises, to_finish, strict=True
    ):
        fallen = inner < 0
        inner = inner_section.step(inner)
        inner[fallen] = -1
        inner = inner.ravel()
        outer = outer_section.step(outer).ravel()
        guide = guide_section.step(guide).ravel()
        weights = (weights[:, None] + _SYMBOL_WEIGHTS).ravel()
        (edges,) = ((outer >= 0) & (weights + remaining[guide] <= bound)).nonzero()

        keys = np.where(inner < 0, 2 * outer, 2 * inner + 1)[edges]
        order = np.lexsort((weights[edges], keys))
        edges, keys = edges[order], keys[order]
        is_best = np.concatenate(([True], keys[1:] != keys[:-1]))
        best = edges[is_best]
        tied = weights[edges] == weights[best][is_best.cumsum() - 1]
        counts = np.add.reduceat(counts[edges[tied] >> 2], is_best[tied].nonzero()[0])
        outer, inner, guide, weights = outer[best], inner[best], guide[best], weights[best]
        survivors.append(best.astype(np.int32))

        # Key 0 is a finished logical operator.
        if keys[0] == 0:
            bound = int(weights[0])
        held += len(best)
        if len(best) > MAX_LIVE_STATES or held > MAX_HELD_STATES:
            raise TrellisTooWide(
                f"The trellis has {width} state bits, and the search for the distance passed its "
                f"limit of {MAX_LIVE_STATES:,} states at one cut or {MAX_HELD_STATES:,} in all. "
                "Use a shorter block, or reorder the qubits."
            )
    if inner[0] >= 0:
        return None
    return Distance(int(weights[0]), int(counts[0]), _trace_back(survivors))


def _trace_back(survivors: list[NDArray[np.int32]]) -> Pauli:
    terms = []
    state = 0
    for position in reversed(range(len(survivors))):
        state, symbol = divmod(int(survivors[position][state]), 4)
        if symbol:
            terms.append((position, LETTERS[symbol]))
    return Pauli.from_terms(terms)
