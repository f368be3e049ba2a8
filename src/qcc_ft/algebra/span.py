"""The shortest basis of a group of Paulis. A banded set costs time linear in its length.

Qubit i has two columns: 2i for its X part and 2i + 1 for its Z part.
"""

from collections.abc import Iterable, Iterator

from qcc_ft.algebra.echelon import Echelon
from qcc_ft.algebra.pauli import Pauli


def first_column(pauli: Pauli) -> int:
    """The first non-zero column of a Pauli other than the identity."""
    return 2 * pauli.start + 1 - (pauli.x & 1)


def last_column(pauli: Pauli) -> int:
    """The last non-zero column of a Pauli other than the identity."""
    return 2 * pauli.start + max(2 * pauli.x.bit_length() - 2, 2 * pauli.z.bit_length() - 1)


# A row's number, its value, and its leads.
_Row = tuple[int, Pauli, tuple[int, ...]]
# The number of a Pauli that is only compared with the rows.
_NO_ROW = -1


def _row(number: int, pauli: Pauli) -> _Row:
    """A first column c is the lead 2c, and a last column the lead 2c + 1."""
    return number, pauli, (2 * first_column(pauli), 2 * last_column(pauli) + 1) if pauli else ()


class SpanBasis(Echelon[_Row]):
    """A basis of a group of Paulis in which no two rows share a first or a last column.

    No other basis of the group has shorter rows. Rows are numbered in the order they were added.

    Attributes:
        products: Every row operation so far, in order: (i, j) multiplied row i by row j.
    """

    def __init__(self, paulis: Iterable[Pauli] = ()) -> None:
        super().__init__()
        self.products: list[tuple[int, int]] = []
        self._added = 0
        for pauli in paulis:
            self.add(pauli)

    def leads(self, row: _Row) -> tuple[int, ...]:
        return row[2]

    def plus(self, row: _Row, pivot: _Row) -> _Row:
        if row[0] != _NO_ROW:
            self.products.append((row[0], pivot[0]))
        return _row(row[0], row[1] * pivot[1])

    def displaces(self, row: _Row, pivot: _Row) -> bool:
        # The product replaces the longer of the two, so the total length always falls.
        return row[2][1] - row[2][0] < pivot[2][1] - pivot[2][0]

    @property
    def rows(self) -> dict[int, Pauli]:
        """The current value of each row that is not the identity, by number."""
        return {number: pauli for number, pauli, _ in self.pivots.values()}

    def add(self, pauli: Pauli) -> bool:
        """Adds a row, and returns whether it was independent of the others."""
        self._added += 1
        return self.insert(_row(self._added - 1, pauli)) is None

    def remove(self, row: Pauli) -> None:
        """Drops one of the current rows."""
        self.drop(_row(_NO_ROW, row))

    def reduced(self, pauli: Pauli) -> Pauli:
        """Returns the member of `pauli`'s coset that starts latest."""
        return self.remainder(_row(_NO_ROW, pauli))[1]

    def shortened(self, pauli: Pauli) -> Pauli:
        """Returns the shortest member of `pauli`'s coset met by sliding it left and right."""
        met, row, stop = [], _row(_NO_ROW, pauli), pauli.stop
        for side in (0, 1):
            for _, slid, _ in self.steps(row, side):
                met.append(slid)
                if slid.start >= stop or slid.stop <= pauli.start:
                    break
        return min(met, key=lambda member: (member.stop - member.start, member.weight))

    def ending_in(self, start: int, stop: int) -> list[Pauli]:
        """The rows whose last qubit is from `start` to `stop - 1`."""
        rows = map(self.pivots.get, range(4 * start + 1, 4 * stop, 2))
        return [row[1] for row in rows if row]

    def __contains__(self, pauli: Pauli) -> bool:
        return not self.reduced(pauli)

    def __len__(self) -> int:
        return len(self.pivots) // 2

    def __iter__(self) -> Iterator[Pauli]:
        """The rows, by first column."""
        return iter([self.pivots[lead][1] for lead in sorted(self.pivots) if lead % 2 == 0])
