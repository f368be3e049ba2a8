"""GF(2) elimination that keeps Paulis short, so that a banded set costs time linear in length.

Qubit i has two columns: 2i for its X part and 2i + 1 for its Z part.
"""

from collections.abc import Iterable, Iterator

from qcc_ft.algebra.pauli import Pauli


def first_column(pauli: Pauli) -> int:
    """The first non-zero column of a Pauli other than the identity."""
    return 2 * pauli.start + 1 - (pauli.x & 1)


def last_column(pauli: Pauli) -> int:
    """The last non-zero column of a Pauli other than the identity."""
    return 2 * pauli.start + max(2 * pauli.x.bit_length() - 2, 2 * pauli.z.bit_length() - 1)


class SpanBasis:
    """A basis of a group of Paulis in which no two rows share a first or a last column.

    No other basis of the group has shorter rows. Rows are numbered in the order they were added.

    Attributes:
        rows: The current value of each row that is not the identity, by number.
        products: Every row operation so far, in order: (i, j) multiplied row i by row j.
    """

    def __init__(self, paulis: Iterable[Pauli] = ()) -> None:
        self.rows: dict[int, Pauli] = {}
        self.products: list[tuple[int, int]] = []
        self._added = 0
        self._by_first: dict[int, int] = {}
        self._by_last: dict[int, int] = {}
        for pauli in paulis:
            self.add(pauli)

    def add(self, pauli: Pauli) -> bool:
        """Adds a row, and returns whether it was independent of the others."""
        rank = len(self.rows)
        pending = [(self._added, pauli)]
        self._added += 1
        while pending:
            number, row = pending.pop()
            if not row:
                continue
            first, last = first_column(row), last_column(row)
            clash = self._by_first.get(first, self._by_last.get(last))
            if clash is None:
                self.rows[number] = row
                self._by_first[first] = self._by_last[last] = number
                continue
            # The product replaces the longer of the two, so the total length always falls.
            rival = self.rows[clash]
            if last_column(rival) - first_column(rival) <= last - first:
                self.products.append((number, clash))
                pending.append((number, row * rival))
            else:
                self.remove(rival)
                self.products.append((clash, number))
                pending += [(clash, row * rival), (number, row)]
        return len(self.rows) > rank

    def remove(self, row: Pauli) -> None:
        """Drops one of the current rows."""
        del self._by_last[last_column(row)]
        del self.rows[self._by_first.pop(first_column(row))]

    def reduced(self, pauli: Pauli) -> Pauli:
        """Returns the member of `pauli`'s coset that starts latest."""
        while pauli and (number := self._by_first.get(first_column(pauli))) is not None:
            pauli *= self.rows[number]
        return pauli

    def shortened(self, pauli: Pauli) -> Pauli:
        """Returns the shortest member of `pauli`'s coset met by sliding it left and right."""
        met = [pauli]
        for index, column in ((self._by_first, first_column), (self._by_last, last_column)):
            slid = pauli
            while slid and slid.start < pauli.stop and slid.stop > pauli.start:
                if (number := index.get(column(slid))) is None:
                    break
                slid *= self.rows[number]
                met.append(slid)
        return min(met, key=lambda member: (member.stop - member.start, member.weight))

    def ending_in(self, start: int, stop: int) -> list[Pauli]:
        """The rows whose last qubit is from `start` to `stop - 1`."""
        numbers = map(self._by_last.get, range(2 * start, 2 * stop))
        return [self.rows[number] for number in numbers if number is not None]

    def __contains__(self, pauli: Pauli) -> bool:
        return not self.reduced(pauli)

    def __len__(self) -> int:
        return len(self.rows)

    def __iter__(self) -> Iterator[Pauli]:
        """The rows, by first column."""
        return iter(sorted(self.rows.values(), key=first_column))
