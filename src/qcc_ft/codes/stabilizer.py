"""A stabilizer code on a finite block of qubits."""

import functools
from collections.abc import Hashable, Iterable
from typing import Any

import stim

from qcc_ft import trellis
from qcc_ft.algebra.pauli import Pauli
from qcc_ft.algebra.pauli_text import PauliLike, block_length, read_paulis
from qcc_ft.codes import check_matrices
from qcc_ft.codes.convolutional import ConvolutionalCode
from qcc_ft.codes.generators import (
    ComparedByValue,
    NotCommuting,
    anticommuting_pairs,
    is_css,
    refuse_identity,
)
from qcc_ft.io import validation
from qcc_ft.trellis.bounds import DistanceBounds, Limits, require_exact
from qcc_ft.trellis.oriented import require_within
from qcc_ft.trellis.wide_distance import BlockDistance

MAX_QUBITS = 1_000_000
_GENERATORS_SHOWN = 6
_QUBITS_SPELT_OUT = 16


def require_room(k: int, count: int, what: str, limit: int = MAX_QUBITS) -> None:
    """Refuses a k whose block would hold more of `what` than the limit, before it is built."""
    if count > limit:
        raise ValueError(
            f"k = {k:,} needs {count:,} {what}, and the limit is {limit:,}. Use a smaller k."
        )


class StabilizerCode(ComparedByValue):
    """A stabilizer code on a finite block of qubits. Signs are ignored.

    `block_code` makes one from a convolutional code, a catalogue name or a file. Two blocks are
    equal if they have the same generators, in the same order, on the same qubits. Names and the
    choice of logical operators do not count.

    Args:
        generators: The checks to measure, as letters such as "XZZXI", products such as "X0*Z4",
            or `stim.PauliString`s. They must commute, and may be dependent. Bars between frames
            are refused, as the mark of a `ConvolutionalCode`, unless a size below is given.
        num_qubits: The length of the block. By default, that of the generators.
        name: A label for tables and messages.
        logicals: The logical X operators and the logical Z operators, in matching order. By
            default, local ones are found.
        frame_size: The number of qubits in a frame. By default, the whole block.
        is_ring: Whether the last qubit neighbours the first.
        receiver_qubits: The receiver's halves of the ebits of an assisted code.

    Attributes:
        generators: The checks. Each has `weight`, `terms()` and `text(start, stop)`.
        num_qubits: The length of the block, with any receiver's qubits.
        stream: The convolutional code that the block was cut from, or None.

    Raises:
        ValueError: The generators do not commute, or the logical operators do not fit them.

    Examples:
        >>> import qcc_ft
        >>> code = qcc_ft.StabilizerCode(["XZZXI", "IXZZX", "XIXZZ", "ZXIXZ"])
        >>> code.num_qubits, code.k, code.distance
        (5, 1, 3)
    """

    stream: ConvolutionalCode | None = None
    # Operators of an assisted code that carry classical bits, and so are not measured as checks.
    bit_readouts: tuple[Pauli, ...] = ()

    def __init__(
        self,
        generators: Iterable[PauliLike],
        *,
        num_qubits: int | None = None,
        name: str = "",
        logicals: tuple[Iterable[PauliLike], Iterable[PauliLike]] | None = None,
        frame_size: int | None = None,
        is_ring: bool = False,
        receiver_qubits: Iterable[int] = (),
    ) -> None:
        written = read_paulis(generators)
        self.generators = tuple(row.pauli for row in written)
        lengths = {sum(row.frames) for row in written if row.frames}
        if num_qubits is None:
            if frame_size is None and any(row.is_stream for row in written):
                raise ValueError(
                    "These generators have | between frames, as a convolutional code's do. Use "
                    "ConvolutionalCode, and block_code to cut a block from it. If they are the "
                    "whole of a block, drop the bars or give num_qubits."
                )
            num_qubits = block_length(written)
        self.num_qubits = validation.integer("The number of qubits", num_qubits, 1, MAX_QUBITS)
        if wrong := lengths - {self.num_qubits}:
            raise ValueError(
                f"A generator has {min(wrong)} letters, but the block has {self.num_qubits} "
                "qubits. Fill short generators out with I."
            )
        self.name = name
        frame_size = self.num_qubits if frame_size is None else frame_size
        self.frame_size = validation.integer("frame_size", frame_size, 1, MAX_QUBITS)
        self.is_ring = is_ring
        self.receiver_qubits = frozenset(
            validation.integer("A receiver's qubit", qubit, 0, self.num_qubits - 1)
            for qubit in receiver_qubits
        )
        self._check_generators()
        if logicals is not None:
            xs, zs = (tuple(row.pauli for row in read_paulis(half)) for half in logicals)
            self._check_logicals(xs, zs)
            self._logicals = xs, zs

    @classmethod
    def from_check_matrix(cls, matrix: Any, *, name: str = "") -> "StabilizerCode":
        """Returns the code with a generator for each row of (X|Z) that is not zero.

        Args:
            matrix: 0s and 1s of shape (generators, 2n): a NumPy array, lists or a SciPy sparse
                matrix. Column j is a generator's X part on qubit j, and column n + j its Z part.
            name: A label.
        """
        generators, length = check_matrices.read_symplectic(matrix)
        return cls(generators, num_qubits=length, name=name)

    @classmethod
    def from_css_matrices(cls, hx: Any, hz: Any, *, name: str = "") -> "StabilizerCode":
        """Returns the CSS code with X checks from the rows of `hx`, then Z checks from `hz`'s.

        Each has n columns, and is of a type that `from_check_matrix` takes.
        """
        generators, length = check_matrices.read_css(hx, hz)
        return cls(generators, num_qubits=length, name=name)

    def check_matrix(self, *, sparse: bool = False) -> Any:
        """Returns (X|Z): uint8, (generators, 2 num_qubits), as an array or a SciPy CSR matrix."""
        return check_matrices.symplectic(self.generators, self.num_qubits, sparse=sparse)

    def css_matrices(self, *, sparse: bool = False) -> tuple[Any, Any]:
        """Returns a CSS code's Hx and Hz: uint8, (checks, num_qubits), dense or CSR."""
        return check_matrices.css_pair(self.generators, self.num_qubits, sparse=sparse)

    def _check_generators(self) -> None:
        require_within(self.generators, self.num_qubits)
        refuse_identity(self.generators)
        for i, j in anticommuting_pairs(self.generators)[:1]:
            raise NotCommuting(
                f"Generators {i} ({self.generators[i]}) and {j} ({self.generators[j]}) "
                "anticommute. Correct them, or share ebits: put assisted: before the code.",
                (i, j),
            )

    def _check_logicals(self, xs: tuple[Pauli, ...], zs: tuple[Pauli, ...]) -> None:
        require_within(xs + zs, self.num_qubits)
        k = len(xs)
        if len(zs) != k:
            raise ValueError(f"There are {k} logical X operators but {len(zs)} logical Z.")
        everything = xs + zs + self.generators
        conjugate = {(i, k + i) for i in range(k)}
        for i, j in sorted(conjugate.symmetric_difference(anticommuting_pairs(everything)))[:1]:
            other = "generator" if j >= 2 * k else "logical operator"
            raise ValueError(
                f"The logical operator {everything[i]} must "
                f"{'anticommute' if (i, j) in conjugate else 'commute'} with the {other} "
                f"{everything[j]}, and does not."
            )
        # An assisted block may also hold classical bits, and qubits that only the receiver has.
        if not self.receiver_qubits and k != self.num_qubits - self.rank:
            raise ValueError(
                f"The code has {self.num_qubits - self.rank} logical qubits, but operators for "
                f"{k} were given. Give them all, or none."
            )

    @functools.cached_property
    def rank(self) -> int:
        """The number of independent generators."""
        return len(trellis.trellis_oriented_form(self.generators))

    @functools.cached_property
    def _logicals(self) -> tuple[tuple[Pauli, ...], tuple[Pauli, ...]]:
        return trellis.local_logicals(
            self._harmless,
            self.num_qubits,
            ring=self.is_ring,
            noiseless=self.receiver_qubits,
        )

    @property
    def logical_xs(self) -> tuple[Pauli, ...]:
        """The logical X operators, in order along the block."""
        return self._logicals[0]

    @property
    def logical_zs(self) -> tuple[Pauli, ...]:
        """The logical Z operators. Each anticommutes with the X of the same index alone."""
        return self._logicals[1]

    @property
    def k(self) -> int:
        """The number of logical qubits."""
        return len(self.logical_xs)

    @property
    def n(self) -> int:
        """The number of qubits that suffer errors: all but an assisted code's receiver's."""
        return self.num_qubits - len(self.receiver_qubits)

    @property
    def is_css(self) -> bool:
        """Whether each generator holds only X or only Z."""
        return is_css(self.generators)

    @property
    def _harmless(self) -> tuple[Pauli, ...]:
        return self.generators + self.bit_readouts

    @functools.cached_property
    def _distance(self) -> BlockDistance:
        return BlockDistance(
            self.generators,
            self._harmless,
            self.num_qubits,
            noiseless=self.receiver_qubits,
            period=self.frame_size if self.is_ring else None,
        )

    def distance_bounds(
        self, *, max_weight: int | None = None, effort: int = 1
    ) -> DistanceBounds | None:
        """Returns what can be proved of the distance, or None if there is no logical operator.

        The arguments are those of `ConvolutionalCode.distance_bounds`.
        """
        return self._distance.bounds(Limits.checked(max_weight, effort))

    @property
    def distance(self) -> int | None:
        """The least weight of a logical operator, or None if there is none.

        It is found at first use, and raises ValueError if `distance_bounds` cannot settle it.
        """
        bounds = self.distance_bounds()
        return require_exact(bounds).distance if bounds else None

    @property
    def multiplicity(self) -> int:
        """The number of logical operators of least weight."""
        bounds = self.distance_bounds()
        return (require_exact(bounds, counted=True).multiplicity or 0) if bounds else 0

    @property
    def lightest_logical(self) -> Pauli | None:
        """One logical operator of least weight."""
        bounds = self.distance_bounds()
        return require_exact(bounds).witness if bounds else None

    def state_profile(self) -> list[int]:
        """Returns the minimal trellis's state bits at each of the `num_qubits + 1` cuts."""
        return trellis.state_profile(
            self.generators, self.num_qubits, noiseless=self.receiver_qubits
        )

    def to_stim(self) -> list[stim.PauliString]:
        """Returns the generators as Stim's Pauli strings, each as long as the block."""
        return [row.to_stim(self.num_qubits) for row in self.generators]

    def _value(self) -> Hashable:
        return "block", self.generators, self.num_qubits, self.receiver_qubits, self.bit_readouts

    def __repr__(self) -> str:
        label = f" {self.name!r}" if self.name else ""
        shown = [
            row.text(0, self.num_qubits) if self.num_qubits <= _QUBITS_SPELT_OUT else str(row)
            for row in self.generators[:_GENERATORS_SHOWN]
        ]
        if more := len(self.generators) - len(shown):
            shown.append(f"and {more:,} more")
        return f"<StabilizerCode{label}: {', '.join([f'n={self.n}', f'k={self.k}', *shown])}>"
