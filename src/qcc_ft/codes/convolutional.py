"""A quantum convolutional code: generators that stand for all their shifts by whole frames."""

import functools
import itertools
from collections.abc import Hashable, Iterable, Sequence
from fractions import Fraction
from typing import NamedTuple, Protocol

import stim

from qcc_ft.algebra.pauli import Pauli
from qcc_ft.algebra.pauli_text import PauliLike, WrittenPauli, frames_text, read_paulis
from qcc_ft.algebra.smith import Matrix
from qcc_ft.codes import stream_logicals
from qcc_ft.codes.generators import ComparedByValue, NotCommuting, is_css, refuse_identity
from qcc_ft.codes.shifts import ShiftGroup, clashing_shifts, in_first_frame, shifts_within
from qcc_ft.codes.stream_distance import StreamDistance
from qcc_ft.io import validation
from qcc_ft.trellis.bounds import DistanceBounds, Limits, require_exact

MAX_FRAME_SIZE = 256
MAX_GENERATORS = 512
MAX_MEMORY = 100
_MAX_FRAMES_FOR_STIM = 10_000


class Ends(NamedTuple):
    """The generators that close a block, beside the shifts that fit in it.

    Attributes:
        first: Placed as they are.
        last: Placed with qubit -1 on the block's last qubit.
        missing: How many qubits the block's last frame lacks.
    """

    first: tuple[Pauli, ...]
    last: tuple[Pauli, ...]
    missing: int = 0


class HasLogicals(Protocol):
    """A block code, as far as a stream that is built on it needs to know it."""

    @property
    def logical_xs(self) -> tuple[Pauli, ...]: ...

    @property
    def logical_zs(self) -> tuple[Pauli, ...]: ...


def common_frame_size(rows: Iterable[WrittenPauli], frame_size: int | None) -> int:
    """Returns the length that the written frames share, which must agree with `frame_size`."""
    sizes = {size for row in rows for size in row.frames}
    if frame_size is not None:
        sizes.add(validation.integer("frame_size", frame_size, 1, MAX_FRAME_SIZE))
    if not sizes:
        raise ValueError('Give frame_size, or generators as frames such as "XXX|XZY".')
    if len(sizes) > 1:
        raise ValueError(
            f"Frames of {min(sizes)} and of {max(sizes)} qubits are mixed. "
            "Fill short frames out with I, and put | between frames."
        )
    return validation.integer("The number of qubits in a frame", sizes.pop(), 1, MAX_FRAME_SIZE)


def require_within_limits(rows: Sequence[Pauli], frame_size: int) -> None:
    """Raises ValueError if there are too many rows, or one is too long."""
    validation.integer("The number of generators", len(rows), 0, MAX_GENERATORS)
    for row in rows:
        if (memory := (in_first_frame(row, frame_size).stop - 1) // frame_size) > MAX_MEMORY:
            raise ValueError(f"An operator has degree {memory:,}; the limit is {MAX_MEMORY}.")


class ConvolutionalCode(ComparedByValue):
    """A stabilizer code on an endless stream of frames. Signs are ignored.

    `load_code` reads the other notations, and `block_code` cuts a finite block. Two codes are
    equal if they have the same generators, in the same order, on the same frames. Names, ends and
    the choice of logical operators do not count.

    Args:
        generators: Frames of letters such as "XXX|XZY". Each stands for all its shifts by whole
            frames, and all those must commute. They may be dependent.
        frame_size: The number of qubits in a frame. By default, as the generators are written.
        name: A label for tables and messages.
        logical_xs: What an encoder makes of X on each logical qubit of frame 0.
        logical_zs: Likewise for Z. Either list, or both, is computed if it is left out.
        receiver_columns: The positions in a frame of the receiver's halves of ebits.

    Attributes:
        generators: The generators, each shifted to start in frame 0.
        frame_size: The number of qubits in a frame, with any receiver's qubits.

    Raises:
        ValueError: Two generators anticommute at some shift, or the logical operators do not fit.

    Examples:
        >>> import qcc_ft
        >>> code = qcc_ft.ConvolutionalCode(["XXX|XZY", "ZZZ|ZYX"])
        >>> str(code.rate), code.memory, code.free_distance, code.multiplicity
        ('1/3', 1, 3, 3)
    """

    # The ends of a terminated block, where a paper or a code file fixes them.
    ends: Ends | None = None
    # In Chau's Theorem 1, the matrix that acts on the logical qubits and the block code after it.
    mu: Matrix | None = None
    inner_block: HasLogicals | None = None
    # Operators of an assisted code that carry classical bits, and so are not measured as checks.
    bit_readouts: tuple[Pauli, ...] = ()

    def __init__(
        self,
        generators: Iterable[PauliLike],
        *,
        frame_size: int | None = None,
        name: str = "",
        logical_xs: Iterable[PauliLike] | None = None,
        logical_zs: Iterable[PauliLike] | None = None,
        receiver_columns: Iterable[int] = (),
    ) -> None:
        written = read_paulis(generators)
        xs, zs = (read_paulis(() if half is None else half) for half in (logical_xs, logical_zs))
        self.frame_size = common_frame_size(written + xs + zs, frame_size)
        self.generators = tuple(in_first_frame(row.pauli, self.frame_size) for row in written)
        self.name = name
        self.receiver_columns = frozenset(
            validation.integer("A receiver's column", column, 0, self.frame_size - 1)
            for column in receiver_columns
        )
        self.given_xs = tuple(row.pauli for row in xs)
        self.given_zs = tuple(row.pauli for row in zs)
        for rows in (self.generators, self.given_xs, self.given_zs):
            require_within_limits(rows, self.frame_size)
        self._check_generators()
        self._check_logicals()

    def _quoted(self, row: Pauli) -> str:
        return frames_text(in_first_frame(row, self.frame_size), self.frame_size)

    def _check_generators(self) -> None:
        refuse_identity(self.generators)
        for (i, a), (j, b) in itertools.combinations_with_replacement(
            enumerate(self.generators), 2
        ):
            if clashes := clashing_shifts(a, b, self.frame_size):
                shift = min(clashes, key=lambda frames: (abs(frames), frames < 0))
                raise NotCommuting(
                    f"Generator {i} ({self._quoted(a)}) anticommutes with generator {j} "
                    f"({self._quoted(b)}) at a shift of {shift} frame{'s' * (abs(shift) != 1)}. "
                    "Correct them, or share ebits: put assisted: before the code.",
                    (i, j),
                )

    def _check_logicals(self) -> None:
        halves = {"X": self.given_xs, "Z": self.given_zs}
        named = [(kind, i, row) for kind, half in halves.items() for i, row in enumerate(half)]
        for kind, i, row in named:
            for generator in self.generators:
                if clashing_shifts(row, generator, self.frame_size):
                    raise ValueError(
                        f"Logical {kind} {i} ({self._quoted(row)}) anticommutes with a shift of "
                        f"the generator {self._quoted(generator)}."
                    )
        for (kind, i, a), (other, j, b) in itertools.combinations_with_replacement(named, 2):
            expected = [0] if i == j and kind != other else []
            if (found := clashing_shifts(a, b, self.frame_size)) != expected:
                raise ValueError(
                    f"Logical {kind} {i} and logical {other} {j} anticommute at the shifts "
                    f"{found}, and should at {expected}."
                )
        # An assisted code's frame may also hold classical bits.
        for kind, half in halves.items():
            if half and not self.receiver_columns:
                independent = len(self.group.extended(half).rows) - len(self.group.rows)
                if not len(half) == independent == self.logicals_per_frame:
                    raise ValueError(
                        f"A frame has {self.logicals_per_frame} logical qubits, but {len(half)} "
                        f"logical {kind} operators were given, {independent} of them independent."
                    )

    @functools.cached_property
    def group(self) -> ShiftGroup:
        return ShiftGroup(self.generators, self.frame_size)

    @functools.cached_property
    def _harmless(self) -> ShiftGroup:
        return self.group.extended(self.bit_readouts) if self.bit_readouts else self.group

    @property
    def logicals_per_frame(self) -> int:
        """The number of logical qubits in a frame."""
        return self.frame_size - len(self._harmless.rows)

    @property
    def rate(self) -> Fraction:
        """Logical qubits for each qubit sent."""
        return Fraction(self.logicals_per_frame, self.frame_size - len(self.receiver_columns))

    @property
    def memory(self) -> int:
        """The most frames by which a generator reaches past its first: the highest degree."""
        return max(((row.stop - 1) // self.frame_size for row in self.generators), default=0)

    @property
    def is_css(self) -> bool:
        """Whether each generator holds only X or only Z."""
        return is_css(self.generators)

    @functools.cached_property
    def _logicals(self) -> tuple[tuple[Pauli, ...] | None, tuple[Pauli, ...] | None]:
        if self.given_zs:
            xs = self.given_xs or stream_logicals.conjugates(self._harmless, self.given_zs)
            return xs, self.given_zs
        if self.given_xs:
            return self.given_xs, stream_logicals.conjugates(self._harmless, self.given_xs)
        pairs = stream_logicals.short_pairs(self._harmless, css=self.is_css)
        return tuple(x for x, _ in pairs), tuple(z for _, z in pairs)

    @property
    def logical_xs(self) -> tuple[Pauli, ...] | None:
        """The logical X operators of frame 0, or None if the encoder makes them infinite."""
        return self._logicals[0]

    @property
    def logical_zs(self) -> tuple[Pauli, ...] | None:
        """The logical Z operators of frame 0, or None if the encoder makes them infinite."""
        return self._logicals[1]

    @property
    def is_catastrophic(self) -> bool:
        """Whether decoding can turn a finite error into infinitely many.

        That is so if the check matrix is not basic, or if the given logical operators of one kind
        have no finite conjugates.
        """
        return (
            not self.group.is_basic
            or not self._harmless.extended(self.given_xs or self.given_zs).is_basic
        )

    def distance_bounds(
        self, *, max_weight: int | None = None, effort: int = 1
    ) -> DistanceBounds | None:
        """Returns what can be proved of the free distance, or None if nothing is logical.

        It is exact if the trellis is narrow. Otherwise errors are tried a weight at a time.

        Args:
            max_weight: Lets the search stop once no error up to this weight is logical.
            effort: Each unit allows about ten seconds for a weight. The result does not depend on
                the machine's speed, and an exact one is remembered.
        """
        return self.light_errors.lightest(Limits.checked(max_weight, effort)).bounds

    def lightest_logicals(self, *, only: str | None = None) -> tuple[Pauli, ...]:
        """Returns the logical operators of least weight that start in frame 0.

        Args:
            only: "X", "Y" or "Z" to allow that Pauli alone. "X" gives the bit-flip distance.

        Raises:
            ValueError: The trellis is too wide, and there are too many light errors to try.
        """
        search = self.light_errors
        if only is not None:
            search = self._search(validation.one_of("Pauli", only, "XYZ"))
        found = search.lightest(Limits())
        if found.bounds:
            require_exact(found.bounds, counted=True)
        return found.operators

    def _search(self, letters: str) -> StreamDistance:
        return StreamDistance(
            self.generators,
            self.group,
            self._harmless,
            letters=letters,
            noiseless=self.receiver_columns,
        )

    @functools.cached_property
    def light_errors(self) -> StreamDistance:
        return self._search("XYZ")

    @property
    def free_distance(self) -> int | None:
        """The least weight of a finite logical operator, or None if there is none.

        It raises ValueError if `distance_bounds` cannot settle it.
        """
        bounds = self.distance_bounds()
        return require_exact(bounds).distance if bounds else None

    @property
    def multiplicity(self) -> int:
        """The number of logical operators of least weight, per frame."""
        return len(self.lightest_logicals())

    def state_profile(self) -> list[int]:
        """Returns the minimal trellis's state bits at the cut before each qubit of a frame."""
        fixed = (Pauli.from_text(p, column) for column in self.receiver_columns for p in "XZ")
        return self.group.extended(fixed).closure.profile()

    def to_stim(self, num_frames: int) -> list[stim.PauliString]:
        """Returns the generators' shifts that fit in so many frames, as Stim's Pauli strings.

        They leave the two ends unprotected. `block_code(...).to_stim()` gives a whole code.
        """
        frames = validation.integer("num_frames", num_frames, self.memory + 1, _MAX_FRAMES_FOR_STIM)
        length = frames * self.frame_size
        shifts = shifts_within(self.generators, self.frame_size, length)
        return [row.to_stim(length) for row in shifts]

    def _value(self) -> Hashable:
        return "stream", self.generators, self.frame_size, self.receiver_columns, self.bit_readouts

    def __repr__(self) -> str:
        label = f" {self.name!r}" if self.name else ""
        return f"<ConvolutionalCode{label}: {', '.join(map(self._quoted, self.generators))}>"
