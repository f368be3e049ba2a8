"""A convolutional code over Z_N."""

import functools
import itertools
from collections.abc import Hashable, Iterable, Iterator
from fractions import Fraction

from qcc_ft.codes.generators import ComparedByValue, NotCommuting
from qcc_ft.io import validation
from qcc_ft.qudits.algebra.pauli import QuditPauli, is_css, rows_of, syndrome_map
from qcc_ft.qudits.algebra.pauli_text import read_paulis
from qcc_ft.qudits.algebra.shifts import ShiftSpan, clashes, shifts_touching
from qcc_ft.qudits.algebra.span import Span, digits
from qcc_ft.qudits.codes.distance import DistanceSearch, Found, LightErrors, OutOfWork, exact
from qcc_ft.qudits.codes.options import checked_dimension
from qcc_ft.trellis.bounds import DistanceBounds, Limits

MAX_FRAME_SIZE = 32
MAX_GENERATORS = 64
MAX_SPAN = 256
_MAX_SEARCHED = 1024

Paulis = tuple[QuditPauli, ...]
# For each row and column, the coefficient of each power of D.
Polynomials = list[list[dict[int, int]]]


def state_digits(stabilizer: Span, cuts: Iterable[int]) -> list[int | float]:
    """The minimal trellis has a state for each stabilizer, up to those on one side of the cut."""
    size, width = stabilizer.size, stabilizer.width
    sides = (
        stabilizer.size_from(2 * cut) * stabilizer.mirrored.size_from(width - 2 * cut)
        for cut in cuts
    )
    return [digits(size // one_sided, stabilizer.modulus) for one_sided in sides]


class QuditConvolutionalCode(ComparedByValue):
    """A stabilizer code on an endless stream of frames of qudits. Phases are ignored.

    It has the members of `ConvolutionalCode` that have a meaning over Z_N.

    Args:
        generators: Frames such as "Z Z^2|Z I|Z Z^2". Each stands for all its shifts by whole
            frames, and all those must commute. They may be dependent.
        dimension: N, from 2 to 64.
        frame_size: The number of qudits in a frame. By default, as the generators are written.
        name: A label for tables and messages.
        logical_xs: What an encoder makes of X on each logical qudit of frame 0.
        logical_zs: Likewise for Z. Either list, or both, is computed if it is left out.

    Attributes:
        generators: The generators, each shifted to start in frame 0.

    Raises:
        ValueError: Two generators clash at some shift, or the logical operators do not fit.
    """

    # In Chau's Theorem 1, the matrix that acts first, and the block code's logical X and Z.
    mu: Polynomials | None = None
    inner_logicals: tuple[Paulis, Paulis] | None = None

    def __init__(
        self,
        generators: Iterable[QuditPauli | str],
        *,
        dimension: int,
        frame_size: int | None = None,
        name: str = "",
        logical_xs: Iterable[QuditPauli | str] | None = None,
        logical_zs: Iterable[QuditPauli | str] | None = None,
    ) -> None:
        self.dimension, self.name = checked_dimension(dimension), name
        written, xs, zs = (
            read_paulis(() if rows is None else rows, dimension)
            for rows in (generators, logical_xs, logical_zs)
        )
        sizes = {size for row in written + xs + zs for size in row.frames}
        if len(sizes := sizes | ({frame_size} if frame_size is not None else set())) != 1:
            raise ValueError(
                "Write the generators in frames of one length, with | between frames and I for "
                "a qudit that is left alone."
            )
        size = validation.integer("The number of qudits in a frame", sizes.pop(), 1, MAX_FRAME_SIZE)
        validation.integer("The number of generators", len(written), 0, MAX_GENERATORS)
        for row in written + xs + zs:
            validation.integer("The qudits that a row spans", len(row.pauli.powers), 0, MAX_SPAN)
        self.frame_size = size
        self.generators = tuple(row.pauli.in_first_frame(size) for row in written)
        self.given_xs, self.given_zs = (tuple(row.pauli for row in half) for half in (xs, zs))
        self._check_generators()
        self.group = ShiftSpan(self.generators, size, dimension)
        self._check_logicals()
        self._searches: dict[str, DistanceSearch] = {}

    def first_frame_of(self, paulis: Paulis) -> int:
        """The qudit on which the earliest frame that they touch starts."""
        return min((row.start for row in paulis), default=0) // self.frame_size * self.frame_size

    def spelt(self, pauli: QuditPauli, start: int | None = None) -> str:
        size = self.frame_size
        start = self.first_frame_of((pauli,)) if start is None else start
        return pauli.text(start, max(start + size, -(-pauli.stop // size) * size), size)

    def _check_generators(self) -> None:
        if not all(self.generators):
            raise ValueError(f"A generator is the identity modulo {self.dimension}. Drop it.")
        numbered = enumerate(self.generators)
        for (i, a), (j, b) in itertools.combinations_with_replacement(numbered, 2):
            if found := clashes(a, b, self.frame_size):
                shift = min(found, key=lambda frames: (abs(frames), frames < 0))
                raise NotCommuting(
                    f"In dimension {self.dimension}, generator {i} ({self.spelt(a)}) does not "
                    f"commute with generator {j} ({self.spelt(b)}) at a shift of {shift} "
                    f"frame{'s' * (abs(shift) != 1)}. Their exponents need other values or signs.",
                    (i, j),
                )

    def _check_logicals(self) -> None:
        halves = {"X": self.given_xs, "Z": self.given_zs}
        named = [(kind, i, row) for kind, half in halves.items() for i, row in enumerate(half)]
        for (kind, i, row), generator in itertools.product(named, self.generators):
            if clashes(row, generator, self.frame_size):
                raise ValueError(
                    f"Logical {kind} {i} ({self.spelt(row)}) does not commute with a shift of the "
                    f"generator {self.spelt(generator)}."
                )
        for (kind, i, a), (other, j, b) in itertools.combinations_with_replacement(named, 2):
            are_conjugate = i == j and kind != other
            if clashes(a, b, self.frame_size) != ({0: 1} if are_conjugate else {}):
                relation = "act as X and Z, and otherwise commute" if are_conjugate else "commute"
                raise ValueError(f"Logical {kind} {i} and logical {other} {j} must {relation}.")
        for kind, half in halves.items():
            if half and not (len(half) == self.logicals_per_frame and self._are_free(half)):
                raise ValueError(
                    f"A frame has {self.logicals_per_frame} logical qudits, and needs as many "
                    f"logical {kind} operators, independent modulo {self.dimension}."
                )

    def _are_free(self, paulis: Paulis) -> bool:
        wanted = self.group.growth * self.dimension ** len(paulis)
        return self.group.extended(paulis).growth == wanted

    @property
    def logicals_per_frame(self) -> int | float:
        """The logical qudits in a frame. For a composite N, this logarithm may be a fraction."""
        return digits(self.dimension**self.frame_size // self.group.growth, self.dimension)

    @property
    def rate(self) -> Fraction:
        """Logical qudits for each qudit sent."""
        return Fraction(self.logicals_per_frame).limit_denominator(1000) / self.frame_size

    @property
    def memory(self) -> int:
        """The most frames by which a generator reaches past its first: the highest degree."""
        return max(((row.stop - 1) // self.frame_size for row in self.generators), default=0)

    @property
    def is_css(self) -> bool:
        """Whether each generator holds only X or only Z."""
        return is_css(self.generators)

    @functools.cached_property
    def _logicals(self) -> tuple[Paulis | None, Paulis | None]:
        if not self.given_zs:
            xs = self.given_xs or self._short_xs()
            return xs, xs and self.group.conjugates(xs)
        if self.given_xs:
            return self.given_xs, self.given_zs
        inverses = self.group.conjugates(self.given_zs)
        return inverses and tuple(pauli**-1 for pauli in inverses), self.given_zs

    def _short_xs(self) -> Paulis | None:
        """Picks short operators one at a time. That can fail for a code that is not CSS."""
        xs: Paulis = ()
        while len(xs) < self.logicals_per_frame:
            group = self.group.extended(xs)
            commutant = group.commutant_in("X") if self.is_css else group.commutant
            usable = (
                pauli
                for pauli in sorted(commutant.paulis, key=lambda pauli: pauli.stop)
                if not clashes(pauli, pauli, self.frame_size)
                and self._are_free((*xs, pauli))
                and group.extended([pauli]).is_basic
            )
            if (found := next(usable, None)) is None:
                return None
            xs += (found,)
        return xs

    @property
    def logical_xs(self) -> Paulis | None:
        """The logical X operators of frame 0, or None if no finite ones were found."""
        return self._logicals[0]

    @property
    def logical_zs(self) -> Paulis | None:
        """The logical Z operators of frame 0, or None if no finite ones were found."""
        return self._logicals[1]

    @property
    def is_catastrophic(self) -> bool:
        """Whether decoding can turn a finite error into infinitely many."""
        encoded = self.group.extended(self.given_xs or self.given_zs)
        return not (self.group.is_basic and encoded.is_basic)

    def _of_weight(self, letters: str, weight: int, steps: float) -> Iterator[Found]:
        span = max((len(row.powers) for row in self.generators), default=1)
        length = self.frame_size + (weight - 1) * (span - 1)
        if length > _MAX_SEARCHED:
            raise OutOfWork
        checks = rows_of(shifts_touching(self.generators, self.frame_size, 0, length), 0, length)
        tests = syndrome_map(self.group.within(length).rows(), self.dimension).kernel()
        errors = LightErrors(checks, tests, self.dimension, letters)
        return errors.of_weight(weight, range(self.frame_size), steps)

    def distance_bounds(
        self, *, max_weight: int | None = None, effort: int = 1, only: str | None = None
    ) -> DistanceBounds | None:
        """Returns what can be proved of the free distance, or None if nothing is logical.

        Args:
            max_weight: Lets the search stop once no error up to this weight is logical.
            effort: Each unit allows about ten seconds for a weight.
            only: "X" or "Z" to allow the powers of that alone. "X" gives the bit-flip distance.
        """
        letters = "XZ" if only is None else validation.one_of("Pauli", only, "XZ")
        if letters not in self._searches:
            commutant = self.group.commutant if only is None else self.group.commutant_in(letters)
            known = (pauli for pauli in commutant.paulis if pauli not in self.group)
            of_weight = functools.partial(self._of_weight, letters)
            self._searches[letters] = DistanceSearch(of_weight, known)
        return self._searches[letters].bounds(Limits.checked(max_weight, effort))

    @property
    def free_distance(self) -> int | None:
        """The least weight of a finite logical operator, or None if there is none."""
        bounds = self.distance_bounds()
        return exact(bounds).distance if bounds else None

    @property
    def multiplicity(self) -> int:
        """The number of logical operators of least weight, per frame. Powers count apart."""
        bounds = self.distance_bounds()
        return (exact(bounds, counted=True).multiplicity or 0) if bounds else 0

    def state_profile(self) -> list[int | float]:
        """Returns log_N of the minimal trellis's states, before each qudit of a frame."""
        closure, size = self.group.commutant.commutant, self.frame_size
        middle = max((row.stop // size + 1 for row in closure.paulis), default=0) * size
        return state_digits(closure.within(2 * middle + size), range(middle, middle + size))

    def _value(self) -> Hashable:
        return "qudit stream", self.dimension, self.generators, self.frame_size

    def __repr__(self) -> str:
        label = f" {self.name!r}" if self.name else ""
        rows = [f"dimension={self.dimension}", *map(self.spelt, self.generators)]
        return f"<QuditConvolutionalCode{label}: {', '.join(rows)}>"
