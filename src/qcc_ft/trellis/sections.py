"""The minimal trellis of the errors that pass a set of checks, one section for each position.

A state holds one bit for each trellis-oriented check that straddles the cut: whether the error
so far anticommutes with it. Symbols are 0 to 3 for I, X, Y, Z, as in Stim, and multiply by XOR.
"""

import functools
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from qcc_ft.algebra.letters import LETTERS
from qcc_ft.algebra.pauli import Pauli

MAX_STATE_BITS = 20
MAX_VERTICES = 1 << 27
# Tables of sections up to this wide are kept, since a convolutional code repeats a few of them.
_KEPT_STATE_BITS = 14


class TrellisTooWide(ValueError):
    """The trellis would not fit in memory."""


class Edges(NamedTuple):
    """A section's edges, listed both ways.

    Attributes:
        targets: int64, (states before, 4). Where each symbol leads, or -1 if it has no edge.
        sources: int32, (edges into a state, states after). Where each edge comes from.
        symbols: uint8, the same shape. The symbol on each edge.
    """

    targets: NDArray[np.int64]
    sources: NDArray[np.int32]
    symbols: NDArray[np.uint8]


@dataclass(frozen=True, slots=True)
class Section:
    """One position's part of the trellis.

    Attributes:
        bits_before: How many checks straddle the cut before the position.
        symbols: The Pauli here of each of those checks, then of each check that starts here.
        ending: The indices into `symbols` of the checks that end here, ascending.
    """

    bits_before: int
    symbols: tuple[int, ...]
    ending: tuple[int, ...]

    @property
    def bits_after(self) -> int:
        return len(self.symbols) - len(self.ending)

    def step(self, states: NDArray[np.int64]) -> NDArray[np.int64]:
        """Returns where each symbol leads from each state, shape (states, 4); -1 for no edge."""
        if self.bits_before <= _KEPT_STATE_BITS:
            return _kept_edges(self).targets[states]
        return self._compute_step(states)

    def _compute_step(self, states: NDArray[np.int64]) -> NDArray[np.int64]:
        flipped = [
            sum(1 << bit for bit, own in enumerate(self.symbols) if own not in (0, error))
            for error in (1, 2, 3)
        ]
        after = states[:, None] ^ np.array([0, *flipped])
        violated = (after & sum(1 << bit for bit in self.ending)) != 0
        for bit in reversed(self.ending):
            after = after >> (bit + 1) << bit | after & ((1 << bit) - 1)
        after[violated] = -1
        return after

    def edges(self) -> Edges:
        return _kept_edges(self) if self.bits_before <= _KEPT_STATE_BITS else _edges(self)


def _edges(section: Section) -> Edges:
    targets = section._compute_step(np.arange(1 << section.bits_before))
    flat = targets.ravel()
    by_target = np.argsort(flat, kind="stable")[np.count_nonzero(flat < 0) :]
    # In a minimal trellis every state of a cut has the same number of edges in.
    incoming = by_target.reshape(1 << section.bits_after, -1).T
    return Edges(
        targets,
        (incoming >> 2).astype(np.int32, order="C"),
        (incoming & 3).astype(np.uint8, order="C"),
    )


_kept_edges = functools.lru_cache(maxsize=256)(_edges)


def require_width(profile: list[int], limit: int) -> None:
    """Raises TrellisTooWide if a cut has more than `limit` state bits."""
    width = max(profile)
    if width > limit:
        raise TrellisTooWide(
            f"The trellis has {width} state bits (2^{width} states) at cut {profile.index(width)}, "
            f"and the limit is {limit}. Reorder the qubits so that fewer generators cross that "
            "cut."
        )


def require_fit(profile: list[int]) -> None:
    """Raises TrellisTooWide if a trellis with this state profile cannot be filled in."""
    require_width(profile, MAX_STATE_BITS)
    width = max(profile)
    vertices = sum(1 << bits for bits in profile)
    if vertices > MAX_VERTICES:
        raise TrellisTooWide(
            f"The trellis has {width} state bits and {vertices:,} vertices, and the limit is "
            f"{MAX_VERTICES:,} vertices. Use a shorter block."
        )


def build_sections(oriented: Iterable[Pauli], length: int) -> list[Section]:
    """Returns the sections for checks in trellis-oriented form, sorted by first position."""
    starting: dict[int, list[Pauli]] = {}
    for row in oriented:
        starting.setdefault(row.start, []).append(row)
    distinct: dict[Section, Section] = {}
    sections = []
    active: list[Pauli] = []
    for position in range(length):
        rows = active + starting.get(position, [])
        section = Section(
            len(active),
            tuple(row.symbol(position) for row in rows),
            tuple(bit for bit, row in enumerate(rows) if row.stop == position + 1),
        )
        sections.append(distinct.setdefault(section, section))
        active = [row for row in rows if row.stop > position + 1]
    return sections


def symbols_of(pauli: Pauli, length: int) -> NDArray[np.uint8]:
    """Returns a Pauli as one symbol for each position."""
    symbols = np.zeros(length, np.uint8)
    for position, letter in pauli.terms():
        symbols[position] = LETTERS.index(letter)
    return symbols


def anticommute(a: NDArray[np.uint8], b: NDArray[np.uint8]) -> NDArray[np.bool_]:
    """Whether symbols anticommute, element by element."""
    return (a != 0) & (b != 0) & (a != b)
