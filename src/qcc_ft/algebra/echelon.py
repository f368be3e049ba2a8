"""Gaussian elimination over GF(2), for any way of storing a row."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import Generic, TypeVar

Row = TypeVar("Row")


class Echelon(ABC, Generic[Row]):
    """Independent rows, no two of which share a lead.

    A subclass says what a row's leads are and how rows add. A row may carry more than its vector,
    such as the error behind a syndrome. Its lead is usually its first 1; for the shortest basis,
    its last 1 is a second lead.

    Attributes:
        pivots: The row that has each lead, in the order they were placed.
    """

    def __init__(self) -> None:
        self.pivots: dict[int, Row] = {}

    @abstractmethod
    def leads(self, row: Row) -> tuple[int, ...]:
        """The row's leads, or () if its vector is zero."""

    @abstractmethod
    def plus(self, row: Row, pivot: Row) -> Row:
        """What `row` becomes when `pivot` is added to it."""

    def displaces(self, row: Row, pivot: Row) -> bool:
        """Whether `row` takes the place of a pivot with which it shares a lead."""
        return False

    def insert(self, row: Row) -> Row | None:
        """Adds a row. If it depends on the others, returns the sum whose vector came to zero."""
        pivots, pending, vanished = self.pivots, [row], None
        while pending:
            row = pending.pop()
            leads = self.leads(row)
            for lead in leads:
                if lead in pivots:
                    pivot = pivots[lead]
                    if self.displaces(row, pivot):
                        self.drop(pivot)
                        pending += [self.plus(pivot, row), row]
                    else:
                        pending.append(self.plus(row, pivot))
                    break
            else:
                for lead in leads:
                    pivots[lead] = row
                if not leads:
                    vanished = row
        return vanished

    def drop(self, pivot: Row) -> None:
        for lead in self.leads(pivot):
            del self.pivots[lead]

    def steps(self, row: Row, side: int = 0) -> Iterator[Row]:
        """Yields `row`, then what is left each time that a pivot clears its lead on that side."""
        yield row
        while (leads := self.leads(row)) and leads[side] in self.pivots:
            row = self.plus(row, self.pivots[leads[side]])
            yield row

    def remainder(self, row: Row) -> Row:
        """Returns the last of the steps. Its vector is zero just if the pivots span the row's."""
        *_, last = self.steps(row)
        return last


class BitEchelon(Echelon[int]):
    """Rows held in integers, each led by its lowest bit.

    Args:
        width: The number of bits in a vector. Higher bits are carried along, and never lead.
    """

    def __init__(self, width: int) -> None:
        super().__init__()
        self.width = width

    def leads(self, row: int) -> tuple[int, ...]:
        lowest = (row & -row).bit_length() - 1
        return (lowest,) if 0 <= lowest < self.width else ()

    def plus(self, row: int, pivot: int) -> int:
        return row ^ pivot
