"""The finite products of some qudit Paulis and their shifts by whole frames.

That is a module over the Laurent polynomials with coefficients in Z_N, which for a composite N
have no Smith form. So every question is turned into linear algebra on a window of frames.
"""

import functools
from collections.abc import Iterable, Sequence

import numpy as np

from qcc_ft.qudits.algebra.pauli import (
    QuditPauli,
    paulis_of,
    rows_of,
    syndrome_map,
    syndromes,
)
from qcc_ft.qudits.algebra.span import Rows, Span

MAX_WINDOW = 1024


def shifts_touching(
    paulis: Iterable[QuditPauli], frame_size: int, start: int, stop: int
) -> list[QuditPauli]:
    """Every shift that reaches in among these qudits, a frame at a time."""
    placed = [
        (frame, index, pauli.shifted(frame * frame_size))
        for index, pauli in enumerate(paulis)
        for frame in range(
            (start - pauli.stop) // frame_size + 1, -((pauli.start - stop) // frame_size)
        )
    ]
    return [pauli for _, _, pauli in sorted(placed, key=lambda entry: entry[:2])]


def shifts_within(paulis: Iterable[QuditPauli], frame_size: int, stop: int) -> list[QuditPauli]:
    touching = shifts_touching(paulis, frame_size, 0, stop)
    return [pauli for pauli in touching if pauli.start >= 0 and pauli.stop <= stop]


def clashes(error: QuditPauli, check: QuditPauli, frame_size: int) -> dict[int, int]:
    """The syndrome of `error` at each shift of `check` where that is not 0."""
    if not (error and check):
        return {}
    shifts = shifts_touching([check], frame_size, error.start, error.stop)
    window = error.start, error.stop
    values = syndromes(rows_of([error], *window), rows_of(shifts, *window), error.dimension)[0]
    pairs = zip(shifts, values.tolist(), strict=True)
    return {(shift.start - check.start) // frame_size: value for shift, value in pairs if value}


def _require_window(qudits: int) -> None:
    if qudits > MAX_WINDOW:
        raise ValueError(
            "This code's logical operators span too many frames: finding them needs a window of "
            f"over {MAX_WINDOW:,} qudits. Use generators of a lower degree."
        )


class ShiftSpan:
    """All finite products of shifts of the given Paulis.

    Attributes:
        growth: By what factor the number of members grows with each further frame.
    """

    def __init__(self, paulis: Iterable[QuditPauli], frame_size: int, dimension: int) -> None:
        self.frame_size, self.dimension = frame_size, dimension
        self.paulis = tuple(pauli.in_first_frame(frame_size) for pauli in paulis if pauli)
        reach = max((pauli.stop for pauli in self.paulis), default=1)
        self._length = -(-reach // frame_size) * frame_size
        # Once a window's members are closed under the shifts that fit, their own shifts span the
        # members of any wider window: nothing need be borrowed from outside it.
        step, size = 2 * frame_size, 0
        span = Span(self._rows(shifts_within(self.paulis, frame_size, self._length)), dimension)
        while span.size > size:
            earlier, later = (
                np.pad(s.rows(step), ((0, 0), (0, step))) for s in (span, span.mirrored)
            )
            size = span.size
            span = Span(np.vstack([span.rows(), earlier, later[:, ::-1]]), dimension)
        self.growth = span.size // span.size_from(step)
        rows = paulis_of(span.rows(), dimension)
        self._saturated = list(dict.fromkeys(row.in_first_frame(frame_size) for row in rows))

    def _rows(self, paulis: Sequence[QuditPauli]) -> Rows:
        return rows_of(paulis, 0, self._length)

    def extended(self, paulis: Iterable[QuditPauli]) -> "ShiftSpan":
        return ShiftSpan([*self.paulis, *paulis], self.frame_size, self.dimension)

    def within(self, qudits: int) -> Span:
        """The members on the first so many qudits."""
        length = -(-qudits // self.frame_size) * self.frame_size
        length = max(length, self._length)
        rows = rows_of(shifts_within(self._saturated, self.frame_size, length), 0, length)
        backwards = Span(rows[:, ::-1], self.dimension).rows(2 * (length - qudits))
        return Span(backwards[:, ::-1], self.dimension)

    def __contains__(self, pauli: QuditPauli) -> bool:
        return not self.shortened(pauli)

    def shortened(self, pauli: QuditPauli) -> QuditPauli:
        """Multiplies by members that trim it at either end."""
        if not pauli:
            return pauli
        start = pauli.start // self.frame_size * self.frame_size
        span, row = self.within(pauli.stop - start), rows_of([pauli], start, pauli.stop)[0]
        return QuditPauli.from_row(
            row * 0 if row in span else span.shortened(row), self.dimension, start
        )

    @functools.cached_property
    def commutant(self) -> "ShiftSpan":
        """All that commutes with every member, from few and short Paulis."""
        size, length = self.frame_size, self._length
        while True:
            _require_window(length)
            checks = rows_of(shifts_touching(self.paulis, size, 0, length), 0, length)
            kernel = Span(syndrome_map(checks, self.dimension).kernel(), self.dimension)
            growth = kernel.size // kernel.size_from(2 * size)
            # The two growths multiply to this, once the window shows every way for one to start.
            if growth * self.growth == self.dimension ** (2 * size):
                break
            length *= 2
        rows = paulis_of(kernel.rows(), self.dimension)
        found = ShiftSpan([row for row in rows if row.start < size], size, self.dimension)
        # For a composite N, the rows that start first need not span those that start later.
        while (spanned := found.within(length)).size < kernel.size:
            missing = paulis_of(
                (row for row in kernel.rows() if row not in spanned), self.dimension
            )
            found = found.extended([min(missing, key=lambda row: len(row.powers))])
        return found

    def commutant_in(self, letter: str) -> "ShiftSpan":
        """The part of the commutant that holds X alone, or Z alone."""
        power = (int(letter == "X"), int(letter == "Z"))
        singles = (QuditPauli(self.dimension, at, (power,)) for at in range(self.frame_size))
        return self.extended(singles).commutant

    @property
    def is_basic(self) -> bool:
        """Whether each finite Pauli that is an endless product of members is a finite one."""
        return all(pauli in self for pauli in self.commutant.commutant.paulis)

    def conjugates(self, paulis: Sequence[QuditPauli]) -> tuple[QuditPauli, ...] | None:
        """Partners that stand to commuting `paulis` as Z to X, and commute with every member.

        Returns None if there are no finite ones.
        """
        if not self.extended(paulis).is_basic:
            return None
        partners: list[QuditPauli] = []
        for index, pauli in enumerate(paulis):
            partner = self._partner(paulis, index)
            # Factors of the `paulis` make the partners commute, and spoil nothing else.
            for own, other in zip(paulis, [*partners, partner], strict=False):
                for frames, value in clashes(partner, other, self.frame_size).items():
                    if own is not pauli or frames > 0:
                        partner *= own.shifted(frames * self.frame_size) ** -value
            partners.append(partner)
        return tuple(partners)

    def _partner(self, paulis: Sequence[QuditPauli], index: int) -> QuditPauli:
        pauli, size, margin = paulis[index], self.frame_size, 0
        while True:
            start, stop = pauli.start - margin, pauli.stop + margin
            _require_window(stop - start)
            checks = shifts_touching([*self.paulis, *paulis], size, start, stop)
            solver = syndrome_map(rows_of(checks, start, stop), self.dimension)
            found = solver.preimage(-np.array([check == pauli for check in checks], np.int64))
            if found is not None:
                found = Span(solver.kernel(), self.dimension).shortened(found)
                return QuditPauli.from_row(found, self.dimension, start)
            margin = 2 * margin + size
