"""Pauli operators on qudits, and their form as rows (x0, z0, x1, z1, ...) of exponents."""

import dataclasses
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from qcc_ft.qudits.algebra.span import LinearMap, Rows, combined


@dataclasses.dataclass(frozen=True, repr=False)
class QuditPauli:
    """A product of powers X^x Z^z on qudits, without a phase.

    X adds 1 to a qudit's level j modulo N, and Z multiplies it by exp(2 pi i j / N).

    Attributes:
        dimension: N.
        start: The first qudit that it acts on.
        powers: (x, z) for each qudit from there to the last that it acts on.
    """

    dimension: int
    start: int = 0
    powers: tuple[tuple[int, int], ...] = ()

    @classmethod
    def from_row(cls, row: Rows | Sequence[int], dimension: int, start: int = 0) -> "QuditPauli":
        pairs = np.reshape(row, (-1, 2)) % dimension
        used = np.flatnonzero(pairs.any(axis=1)).tolist()
        if not used:
            return cls(dimension)
        kept = pairs[used[0] : used[-1] + 1].tolist()
        return cls(dimension, start + used[0], tuple(map(tuple, kept)))

    @property
    def stop(self) -> int:
        return self.start + len(self.powers)

    @property
    def weight(self) -> int:
        """The number of qudits that it acts on."""
        return sum(map(any, self.powers))

    def terms(self) -> Iterator[tuple[int, int, int]]:
        """Yields (qudit, x, z) for each qudit that it acts on."""
        return ((at, x, z) for at, (x, z) in enumerate(self.powers, self.start) if x or z)

    def __bool__(self) -> bool:
        return bool(self.powers)

    def shifted(self, qudits: int) -> "QuditPauli":
        return QuditPauli(self.dimension, self.start + qudits, self.powers) if self else self

    def in_first_frame(self, frame_size: int) -> "QuditPauli":
        return self.shifted(-(self.start // frame_size) * frame_size)

    def __pow__(self, exponent: int) -> "QuditPauli":
        return self.from_row(np.array(self.powers, np.int64) * exponent, self.dimension, self.start)

    def __mul__(self, other: "QuditPauli") -> "QuditPauli":
        if not (self and other):
            return self or other
        start, stop = min(self.start, other.start), max(self.stop, other.stop)
        return self.from_row(rows_of([self, other], start, stop).sum(axis=0), self.dimension, start)

    def fourier(self) -> "QuditPauli":
        """What a Fourier gate on each qudit makes of it: X becomes Z, and Z becomes X^-1."""
        powers = tuple((-z % self.dimension, x) for x, z in self.powers)
        return QuditPauli(self.dimension, self.start, powers)

    def text(self, start: int, stop: int, frame_size: int | None = None) -> str:
        """Spells the qudits from `start` to `stop`, as in "X Z^2|I (X^2Z)"."""
        pairs = rows_of([self], start, stop).reshape(-1, 2).tolist()
        words = [self._word(x, z) for x, z in pairs]
        size = frame_size or len(words)
        return "|".join(" ".join(words[at : at + size]) for at in range(0, len(words), size))

    def _word(self, x: int, z: int) -> str:
        word = _power("X", x) + _power("Z", z)
        return ("Y" if self.dimension == 2 else f"({word})") if x and z else word or "I"

    def __str__(self) -> str:
        factors = (
            _power(f"{p}{at}", n) for at, x, z in self.terms() for p, n in (("X", x), ("Z", z))
        )
        return "*".join(filter(None, factors)) or "I"

    def __repr__(self) -> str:
        return f"<QuditPauli {self}, dimension {self.dimension}>"


def _power(base: str, exponent: int) -> str:
    return "" if not exponent else base if exponent == 1 else f"{base}^{exponent}"


def rows_of(paulis: Sequence[QuditPauli], start: int, stop: int) -> Rows:
    """The exponents on the qudits from `start` to `stop`. Any others are cut off."""
    rows = np.zeros((len(paulis), stop - start, 2), np.int64)
    for row, pauli in zip(rows, paulis, strict=True):
        first, last = max(start, pauli.start), min(stop, pauli.stop)
        if first < last:
            row[first - start : last - start] = pauli.powers[
                first - pauli.start : last - pauli.start
            ]
    return rows.reshape(len(paulis), 2 * (stop - start))


def paulis_of(rows: Iterable[Rows], dimension: int, start: int = 0) -> tuple[QuditPauli, ...]:
    return tuple(QuditPauli.from_row(row, dimension, start) for row in rows)


def x_then_z(rows: Rows) -> Rows:
    """Reorders the columns as (X|Z)."""
    return np.concatenate([rows[..., 0::2], rows[..., 1::2]], axis=-1)


def readings(checks: Rows, dimension: int) -> Rows:
    """What each check, one a column, reads for X and for Z on each qudit."""
    table = np.empty(checks.shape[::-1], np.int64)
    table[0::2], table[1::2] = checks.T[1::2], -checks.T[0::2] % dimension
    return table


def syndromes(errors: Rows, checks: Rows, dimension: int) -> Rows:
    """Entry (e, c) is s where check c times error e is exp(2 pi i s / N) times e times c."""
    return combined(errors, readings(checks, dimension), dimension)


def syndrome_map(checks: Rows, dimension: int) -> LinearMap:
    """Its kernel is all that commutes with the checks."""
    errors = np.eye(checks.shape[1], dtype=np.int64)
    return LinearMap(errors, readings(checks, dimension), dimension)


def is_css(paulis: Iterable[QuditPauli]) -> bool:
    return not any(all(map(any, zip(*pauli.powers, strict=True))) for pauli in paulis if pauli)
