"""The sections of a qudit trellis, in the form that `trellis.passes` takes.

A state holds the syndrome so far of each check that straddles the cut. The states at a cut form a
group, as do the edges of a section, so their numbers are known before any is listed.
"""

import functools

import numpy as np

from qcc_ft.qudits.algebra.pauli import readings
from qcc_ft.qudits.algebra.span import Span
from qcc_ft.qudits.codes.block import QuditStabilizerCode
from qcc_ft.trellis.sections import MAX_STATE_BITS, Edges, TrellisTooWide

MAX_DIMENSION = 16
MAX_STATES = 1 << MAX_STATE_BITS
MAX_EDGES = 1 << 27


class Section:
    """One qudit's part of the trellis.

    Args:
        edges: Has the columns of the state after, then of the state before, then x and z.
        before: The states before.
        after: The states after.
    """

    def __init__(self, edges: Span, before: Span, after: Span) -> None:
        self._group, self._before, self._after = edges, before, after
        self.num_edges, self.states_after = edges.size, after.size

    def edges(self) -> Edges:
        return self._edges

    @functools.cached_property
    def _edges(self) -> Edges:
        group, split = self._group, self._after.width
        targets, sources = self._numbers(self._after, 0), self._numbers(self._before, split)
        x, z = group.members([group.width - 2, group.width - 1]).T
        order = np.argsort(targets, kind="stable").reshape(self.states_after, -1).T
        no_targets = np.zeros((0, 0), np.int64)  # They would take N^2 entries for each state.
        return Edges(no_targets, sources[order], (x * np.uint8(group.modulus) + z)[order])

    def _numbers(self, states: Span, first_column: int) -> np.ndarray:
        """Numbers each edge's state, by the digits that it has at the pivots."""
        columns = self._group.members(first_column + pivot for pivot in states.pivots).T
        numbers = np.zeros(self.num_edges, np.int32)
        for column, order in zip(columns, states.orders, strict=True):
            numbers = numbers * order + column // (states.modulus // order)
        return numbers


def build_sections(code: QuditStabilizerCode) -> list[Section]:
    modulus = code.dimension
    if modulus > MAX_DIMENSION:
        raise ValueError(f"A trellis takes dimensions up to {MAX_DIMENSION}, not {modulus}.")
    if modulus ** (width := max(code.state_profile())) > MAX_STATES + 0.5:
        raise TrellisTooWide(
            f"The trellis has {modulus}^{width} states at its widest, and the limit is "
            f"{MAX_STATES:,}. A study decodes such a code by pruning."
        )
    # When the checks end as early as they can, each path that has passed them so far can go on.
    checks = code.stabilizer.mirrored.rows()[::-1, ::-1]
    table = readings(checks, modulus).reshape(code.n, 2, len(checks))
    touched = table.sum(axis=1) > 0
    firsts, lasts = touched.argmax(axis=0), code.n - 1 - touched[::-1].argmax(axis=0)
    sections, alike = [], dict[tuple[int, int, bytes], Section]()
    before, straddling = Span(np.zeros((0, 0), np.int64), modulus), np.zeros(0, np.int64)
    for at in range(code.n):
        live = np.flatnonzero((firsts <= at) & (at <= lasts))  # Those that end here come first.
        states, ending = before.rows(), int((lasts == at).sum())
        carried = np.zeros((len(states), len(live)), np.int64)
        carried[:, np.searchsorted(live, straddling)] = states
        moves = np.vstack([carried, table[at][:, live]])
        labels = np.zeros((len(moves), before.width + 2), np.int64)
        labels[:-2, :-2], labels[-2:, -2:] = states, np.eye(2, dtype=np.int64)
        edges = Span(Span(np.hstack([moves, labels]), modulus).rows(ending), modulus)
        straddling = live[ending:]
        after = Span(edges.rows()[:, : len(straddling)], modulus)
        key = before.width, after.width, edges.canonical_rows().tobytes()
        sections.append(alike.setdefault(key, Section(edges, before, after)))
        before = after
    if (total := sum(section.num_edges for section in sections)) > MAX_EDGES:
        raise TrellisTooWide(
            f"The trellis has {total:,} edges, and the limit is {MAX_EDGES:,}. Use a shorter block."
        )
    return sections
