"""A stabilizer code on a finite block of qudits."""

import functools
import math
from collections.abc import Hashable, Iterable, Iterator, Sequence

import numpy as np

from qcc_ft.codes.generators import ComparedByValue, NotCommuting
from qcc_ft.io import validation
from qcc_ft.qudits.algebra.pairs import conjugate_pairs
from qcc_ft.qudits.algebra.pauli import (
    QuditPauli,
    is_css,
    paulis_of,
    rows_of,
    syndrome_map,
    syndromes,
    x_then_z,
)
from qcc_ft.qudits.algebra.pauli_text import MAX_QUDITS, read_paulis
from qcc_ft.qudits.algebra.span import Rows, Span
from qcc_ft.qudits.codes.distance import DistanceSearch, Found, LightErrors, exact
from qcc_ft.qudits.codes.options import checked_dimension
from qcc_ft.qudits.codes.stream import Paulis, QuditConvolutionalCode, state_digits
from qcc_ft.trellis.bounds import DistanceBounds, Limits

_FIRST_WINDOW = 80


class QuditStabilizerCode(ComparedByValue):
    """A stabilizer code on a finite block of qudits. Phases are ignored.

    `block_code` makes one from a convolutional code, a catalogue name or a file.

    Args:
        generators: Letters such as "X Z Z^-1 X^-1 I", or products such as "X0*Z4^2". They must
            commute, and may be dependent.
        dimension: N, from 2 to 64.
        num_qudits: The length of the block. By default, that of the generators.
        name: A label for tables and messages.
        logicals: The logical X operators and the logical Z operators, in matching order. By
            default, short ones are found.

    Attributes:
        generators: The checks.
        n: The number of qudits.
        stream: The convolutional code that the block was cut from, or None.
        is_ring: Whether it was cut as a ring.

    Raises:
        ValueError: The generators do not commute, or the logical operators do not fit them.

    Examples:
        >>> import qcc_ft
        >>> code = qcc_ft.QuditStabilizerCode(["X X X", "Z Z Z"], dimension=3)
        >>> code.n, code.k, code.distance
        (3, 1, 2)
    """

    stream: QuditConvolutionalCode | None = None
    is_ring = False
    # Pairs of logical operators to keep, if the rest are found.
    seeds: Sequence[tuple[QuditPauli, QuditPauli]] = ()

    def __init__(
        self,
        generators: Iterable[QuditPauli | str],
        *,
        dimension: int,
        num_qudits: int | None = None,
        name: str = "",
        logicals: tuple[Iterable[QuditPauli | str], Iterable[QuditPauli | str]] | None = None,
    ) -> None:
        self.dimension, self.name = checked_dimension(dimension), name
        written = read_paulis(generators, dimension)
        halves = [read_paulis(half, dimension) for half in logicals or ()]
        listed = [row for rows in (written, *halves) for row in rows]
        if num_qudits is None:
            if any(row.is_stream for row in listed):
                raise ValueError(
                    "These generators have | between frames. Use QuditConvolutionalCode, or drop "
                    "the bars."
                )
            num_qudits = max((sum(row.frames) or row.pauli.stop for row in listed), default=0)
        self.n = validation.integer("The number of qudits", num_qudits, 1, MAX_QUDITS)
        validation.integer("The number of generators", len(written), 0, 2 * MAX_QUDITS)
        for row in listed:
            if sum(row.frames) not in (0, self.n) or row.pauli.start < 0 or row.pauli.stop > self.n:
                raise ValueError(
                    f"{row.pauli} is not written on the block's {self.n} qudits. Fill short rows "
                    "out with I."
                )
        self.generators = tuple(row.pauli for row in written)
        self.checks = self.rows(self.generators)
        self._check_generators()
        if halves:
            xs, zs = (tuple(row.pauli for row in half) for half in halves)
            self._logicals = xs, zs
            self._check_logicals(xs, zs)

    @property
    def frame_size(self) -> int:
        return self.stream.frame_size if self.stream else self.n

    def rows(self, paulis: Sequence[QuditPauli]) -> Rows:
        return rows_of(paulis, 0, self.n)

    def _check_generators(self) -> None:
        if not all(self.generators):
            raise ValueError(f"A generator is the identity modulo {self.dimension}. Drop it.")
        for i, j in np.argwhere(syndromes(self.checks, self.checks, self.dimension))[:1].tolist():
            raise NotCommuting(
                f"In dimension {self.dimension}, generators {i} ({self.generators[i]}) and {j} "
                f"({self.generators[j]}) do not commute. Their exponents need other values or "
                "signs.",
                (i, j),
            )

    def _check_logicals(self, xs: Paulis, zs: Paulis) -> None:
        k, everything = len(xs), xs + zs + self.generators
        if len(zs) != k:
            raise ValueError(f"There are {k} logical X operators but {len(zs)} logical Z.")
        table = np.triu(syndromes(self.rows(xs + zs), self.rows(everything), self.dimension))
        for i in range(k):
            if table[i, k + i] == 0 or self.dimension % table[i, k + i]:
                raise ValueError(f"{xs[i]} and {zs[i]} must act as X and Z do on one qudit.")
            table[i, k + i] = 0
        for i, j in np.argwhere(table)[:1]:
            raise ValueError(
                f"The logical operator {everything[i]} must commute with {everything[j]}."
            )
        if math.prod(self.logical_dimensions) * self.stabilizer.size != self.dimension**self.n:
            raise ValueError("The code has more logical qudits than that. Give them all, or none.")

    @functools.cached_property
    def stabilizer(self) -> Span:
        return Span(self.checks, self.dimension)

    @functools.cached_property
    def normalizer(self) -> Rows:
        """Short rows that span all that commutes with the generators.

        Elimination on a long block takes cubic time, so it is tried on overlapping windows first.
        """
        width, window = 2 * self.n, _FIRST_WINDOW
        while 2 * window < width:
            found = []
            for start in range(0, width, window // 2):
                columns = np.arange(start, start + window) % width
                checks = self.checks[:, columns]
                kernel = syndrome_map(checks[checks.any(axis=1)], self.dimension).kernel()
                found.append(np.zeros((len(kernel), width), np.int64))
                found[-1][:, columns] = kernel
            span = Span(np.vstack(found), self.dimension)
            if span.size * self.stabilizer.size == self.dimension**width:
                return span.rows()
            window *= 4
        return syndrome_map(self.checks, self.dimension).kernel()

    @functools.cached_property
    def _logicals(self) -> tuple[Paulis, Paulis]:
        seeds = self.rows([pauli for pair in self.seeds for pauli in pair])
        halves = conjugate_pairs(self.normalizer, seeds, self.dimension)
        xs, zs = (
            paulis_of(map(self.stabilizer.shortened, half), self.dimension) for half in halves
        )
        found = list(zip(xs, zs, strict=True))[len(self.seeds) :]
        pairs = [*self.seeds, *found]
        if not self.is_ring or found:
            pairs.sort(key=lambda pair: sum(pauli.start + pauli.stop for pauli in pair))
        return tuple(x for x, _ in pairs), tuple(z for _, z in pairs)

    @property
    def logical_xs(self) -> Paulis:
        """The logical X operators, in order along the block."""
        return self._logicals[0]

    @property
    def logical_zs(self) -> Paulis:
        """The logical Z operators. Each commutes with every X but that of the same index."""
        return self._logicals[1]

    @property
    def k(self) -> int:
        """The number of logical qudits."""
        return len(self.logical_xs)

    @property
    def logical_dimensions(self) -> tuple[int, ...]:
        """The levels of each logical qudit: N, or for a composite N perhaps a divisor of it."""
        xs, zs = map(self.rows, self._logicals)
        own = (xs[:, 0::2] * zs[:, 1::2] - xs[:, 1::2] * zs[:, 0::2]).sum(axis=1) % self.dimension
        return tuple((self.dimension // own).tolist())

    @property
    def is_css(self) -> bool:
        """Whether each generator holds only X or only Z."""
        return is_css(self.generators)

    def check_matrix(self) -> Rows:
        """Returns the generators' exponents as (X|Z), with shape (generators, 2n)."""
        return x_then_z(self.checks)

    @functools.cached_property
    def _light_errors(self) -> LightErrors:
        return LightErrors(self.checks, self.normalizer, self.dimension)

    def of_weight(self, weight: int, steps: float = math.inf) -> Iterator[Found]:
        return self._light_errors.of_weight(weight, range(self.n), steps)

    @functools.cached_property
    def _search(self) -> DistanceSearch:
        return DistanceSearch(self.of_weight, self.logical_xs + self.logical_zs)

    def distance_bounds(
        self, *, max_weight: int | None = None, effort: int = 1
    ) -> DistanceBounds | None:
        """Returns what can be proved of the distance, or None if there is no logical operator."""
        return self._search.bounds(Limits.checked(max_weight, effort))

    @property
    def distance(self) -> int | None:
        """The least weight of a logical operator, or None if there is none."""
        bounds = self.distance_bounds()
        return exact(bounds).distance if bounds else None

    @property
    def multiplicity(self) -> int:
        """The number of logical operators of least weight. Powers count apart."""
        bounds = self.distance_bounds()
        return (exact(bounds, counted=True).multiplicity or 0) if bounds else 0

    def state_profile(self) -> list[int | float]:
        """Returns log_N of the minimal trellis's states at each of the n + 1 cuts."""
        return state_digits(self.stabilizer, range(self.n + 1))

    def _value(self) -> Hashable:
        return "qudit block", self.dimension, self.generators, self.n

    def __repr__(self) -> str:
        label = f" {self.name!r}" if self.name else ""
        return f"<QuditStabilizerCode{label}: dimension={self.dimension}, n={self.n}, k={self.k}>"


QuditCode = QuditConvolutionalCode | QuditStabilizerCode
