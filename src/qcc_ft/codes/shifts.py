"""Groups of Paulis on an endless stream that are closed under shifts by whole frames."""

import functools
from collections.abc import Iterable, Iterator, Sequence

from qcc_ft import trellis
from qcc_ft.algebra.echelon import Echelon
from qcc_ft.algebra.pauli import Pauli
from qcc_ft.algebra.shift_kernel import commuting_rows
from qcc_ft.algebra.span import first_column, last_column

# The longest window, in qubits, in which a commuting operator is sought.
MAX_WINDOW = 1 << 14
# Past this width, polynomials are quicker than windows. They give other, equally short operators,
# so lowering it would change the logical operators of blocks that users have recorded.
_LONG_STATE_BITS = 64


def in_first_frame(pauli: Pauli, frame_size: int) -> Pauli:
    """Returns the shift of `pauli` that starts in frame 0."""
    return Pauli(pauli.x, pauli.z, pauli.start % frame_size)


def span(pauli: Pauli) -> int:
    """The number of qubits from the first acted on to the last."""
    return pauli.stop - pauli.start


def span_and_weight(pauli: Pauli) -> tuple[int, int]:
    return span(pauli), pauli.weight


def shifts_touching(row: Pauli, frame_size: int, start: int, stop: int) -> range:
    """The shifts, in frames, at which `row` reaches into qubits `start` to `stop - 1`."""
    return range((start - row.stop) // frame_size + 1, (stop - 1 - row.start) // frame_size + 1)


def clashing_shifts(first: Pauli, second: Pauli, frame_size: int) -> list[int]:
    """The shifts of `second`, in frames, that anticommute with `first`."""
    return [
        frames
        for frames in shifts_touching(second, frame_size, first.start, first.stop)
        if not first.commutes(second.shifted(frames * frame_size))
    ]


def shifts_within(rows: Sequence[Pauli], frame_size: int, num_qubits: int) -> list[Pauli]:
    """The shifts of `rows`, which start in frame 0, that fit in a block, frame by frame."""
    return [
        row.shifted(offset)
        for offset in range(0, num_qubits, frame_size)
        for row in rows
        if row.stop + offset <= num_qubits
    ]


def cut_shifts(rows: Iterable[Pauli], frame_size: int, num_qubits: int) -> list[Pauli]:
    """Every shift of `rows` that reaches into a block, without its part outside."""
    return [
        _cut(row.shifted(frames * frame_size), num_qubits)
        for row in rows
        for frames in shifts_touching(row, frame_size, 0, num_qubits)
    ]


def _cut(pauli: Pauli, num_qubits: int) -> Pauli:
    dropped = max(0, -pauli.start)
    start = pauli.start + dropped
    kept = (1 << min(span(pauli), num_qubits - start)) - 1
    return Pauli(pauli.x >> dropped & kept, pauli.z >> dropped & kept, start)


def windows(rows: Iterable[Pauli], frame_size: int) -> Iterator[int]:
    """Yields ever longer blocks of whole frames, for a search that must succeed in one of them."""
    length = frame_size * (1 + max((row.stop for row in rows), default=0) // frame_size)
    while length <= MAX_WINDOW:
        yield length
        length *= 2
    raise ValueError(
        f"This code's logical operators are longer than the limit of {MAX_WINDOW:,} qubits. "
        "Use fewer generators, or shorter ones."
    )


class ShiftGroup(Echelon[Pauli]):
    """The finite products of some Paulis and their shifts.

    Attributes:
        rows: Independent generators that start in frame 0 and are as short as they can be. Their
            shifts are in trellis-oriented form, and those within a block generate all of the
            group that lies within it.
    """

    def __init__(self, generators: Iterable[Pauli], frame_size: int) -> None:
        super().__init__()
        self.frame_size = frame_size
        for generator in generators:
            self.insert(in_first_frame(generator, frame_size))
        self.rows = tuple(row for lead, row in sorted(self.pivots.items()) if lead % 2 == 0)

    def leads(self, row: Pauli) -> tuple[int, ...]:
        """As in a SpanBasis, but the same for all shifts of a row."""
        period = 2 * self.frame_size
        return (first_column(row) % period * 2, last_column(row) % period * 2 + 1) if row else ()

    def plus(self, row: Pauli, pivot: Pauli) -> Pauli:
        gap = 0 if first_column(row) == first_column(pivot) else row.stop - pivot.stop
        return in_first_frame(row * pivot.shifted(gap), self.frame_size)

    def displaces(self, row: Pauli, pivot: Pauli) -> bool:
        return last_column(row) - first_column(row) < last_column(pivot) - first_column(pivot)

    def __contains__(self, pauli: Pauli) -> bool:
        while pauli:
            row = self.pivots.get(self.leads(pauli)[0])
            if row is None or span(row) > span(pauli):
                return False
            pauli *= row.shifted(pauli.start - row.start)
        return True

    def shortened(self, pauli: Pauli) -> Pauli:
        """Multiplies `pauli` by shifts of `rows` for as long as one makes it shorter or lighter."""
        while True:
            products = (
                pauli * row.shifted(frames * self.frame_size)
                for row in self.rows
                for frames in shifts_touching(row, self.frame_size, pauli.start, pauli.stop)
            )
            best = min([pauli, *products], key=span_and_weight)
            if best is pauli:
                return pauli
            pauli = best

    def trimmed(self, pauli: Pauli) -> Pauli:
        """Clears each end of `pauli` by shifts of `rows` that lie within it. It ignores weight."""
        for side in (0, 1):
            while pauli and (row := self.pivots.get(self.leads(pauli)[side])):
                if self.displaces(pauli, row):
                    break
                pauli *= row.shifted(pauli.stop - row.stop if side else pauli.start - row.start)
        return pauli

    @functools.cached_property
    def is_long(self) -> bool:
        """Whether the rows are too long for searches that try each qubit or shift in turn."""
        return self.profile()[0] > _LONG_STATE_BITS

    def extended(self, more: Iterable[Pauli]) -> "ShiftGroup":
        return ShiftGroup([*self.rows, *more], self.frame_size)

    @functools.cached_property
    def normalizer(self) -> "ShiftGroup":
        """The finite Paulis that commute with the whole group."""
        if self.is_long:
            return ShiftGroup(commuting_rows(self.rows, self.frame_size), self.frame_size)
        lengths = windows(self.rows, self.frame_size)
        while True:
            length = next(lengths)
            checks = cut_shifts(self.rows, self.frame_size, length)
            found = ShiftGroup(trellis.normalizer_basis(checks, length), self.frame_size)
            if len(found.rows) == 2 * self.frame_size - len(self.rows):
                return found

    @functools.cached_property
    def closure(self) -> "ShiftGroup":
        """The group with every finite Pauli added that is an infinite product of its members."""
        return self if self.is_basic else self.normalizer.normalizer

    @property
    def is_basic(self) -> bool:
        """Whether no infinite product of members is finite, unless it is a member already."""
        # The closure has as many state bits as the normalizer, and a smaller group has more.
        return self.profile()[0] == self.normalizer.profile()[0]

    def profile(self) -> list[int]:
        """How many shifts of `rows` straddle the cut before each qubit of a frame."""
        return [
            sum(len(shifts_touching(row, self.frame_size, cut, cut)) for row in self.rows)
            for cut in range(self.frame_size)
        ]
