"""Entanglement-assisted convolutional codes, from generators that need not commute."""

import warnings
from collections.abc import Hashable, Iterable, Sequence
from fractions import Fraction

from qcc_ft.algebra.pauli import Pauli
from qcc_ft.algebra.pauli_text import PauliLike, read_paulis
from qcc_ft.algebra.shift_gates import PauliRow, ShiftGate, simplified
from qcc_ft.codes.assisted.theorem import Decomposition, decompose, require_independent
from qcc_ft.codes.convolutional import (
    ConvolutionalCode,
    common_frame_size,
    require_within_limits,
)
from qcc_ft.codes.shifts import ShiftGroup
from qcc_ft.io import validation

EXTRA_ROWS = ("syndrome", "bits", "teleport")
# The most qubits in a sender's frame. The elimination's time grows as the fourth power of this.
MAX_SENDER_FRAME_SIZE = 32


def parameters_text(n: int, k: int | Fraction, bits: int, ebits: int | Fraction) -> str:
    return f"[[{n},{k}{f':{bits}' if bits else ''};{ebits}]]"


class AssistedCode(ConvolutionalCode):
    """A convolutional code on frames of c receiver's qubits, then n sender's qubits.

    Its generators are the extra rows that give syndrome, then the main rows, whose sender's parts
    are the given rows, then any that the ancillas add.

    Attributes:
        decomposition: The reduction by Theorem 1.
        extra_rows: What the extra rows are used for, one of `EXTRA_ROWS`.
        bit_readouts: The extra rows that carry bits.
        bit_flips: For each of those, the sender's operator that flips it alone.
        carrier_columns: For each of those, the column in which `decoder` leaves its bit.
        decoder: Gates that leave the information and the bits, and |0> in every other column.
    """

    def __init__(self, rows: Sequence[PauliRow], *, extra_rows: str, name: str) -> None:
        self.decomposition = theorem = decompose(rows)
        self.extra_rows = extra_rows
        size = theorem.c + theorem.n
        flips = {} if extra_rows == "syndrome" else _enhancements(theorem)
        self.bit_flips = tuple(flip.to_pauli() for flip in flips.values())
        self.bit_readouts = tuple(theorem.extra_row(i).to_pauli() for i in flips)
        self.carrier_columns = tuple(theorem.c + i for i in flips)
        self.decoder = _enhanced_decoder(theorem, flips)

        def encoded(letter: str, columns: Iterable[int]) -> list[Pauli]:
            bare = (PauliRow.from_pauli(Pauli.from_text(letter, j), size) for j in columns)
            return [row.after(reversed(self.decoder)).to_pauli() for row in bare]

        main = [theorem.main_row(row).to_pauli() for row in rows]
        extra = [theorem.extra_row(i).to_pauli() for i in range(theorem.c) if i not in flips]
        zeroed = set(range(theorem.information_columns.start)) - set(self.carrier_columns)
        whole = encoded("Z", sorted(zeroed))
        require_within_limits([*main, *extra, *whole], size)
        generators = _not_generated(extra, main, size) + main
        generators += _not_generated(ShiftGroup(whole, size).rows, generators, size)
        super().__init__(
            generators,
            frame_size=size,
            name=name,
            logical_xs=encoded("X", theorem.information_columns),
            logical_zs=encoded("Z", theorem.information_columns),
            receiver_columns=range(theorem.c),
        )

    def _value(self) -> Hashable:
        return super()._value(), self.extra_rows

    @property
    def bits_per_frame(self) -> int:
        """The classical bits that a frame delivers."""
        return len(self.bit_flips) if self.extra_rows == "bits" else 0

    @property
    def teleported_per_frame(self) -> Fraction:
        """The qubits that a frame teleports. Each takes two bits and one more ebit."""
        return Fraction(len(self.bit_flips) - self.bits_per_frame, 2)

    @property
    def ebits_per_frame(self) -> Fraction:
        return self.decomposition.c + self.teleported_per_frame

    @property
    def rate(self) -> Fraction:
        return (self.logicals_per_frame + self.teleported_per_frame) / self.decomposition.n

    @property
    def finite_depth(self) -> bool:
        """Whether the encoder needs no MUL gate. The decoder never needs one."""
        return self.decomposition.s == self.decomposition.c

    @property
    def parameters(self) -> str:
        """A frame's [[n,k;c]], or [[n,k:s;c]] if it carries s bits."""
        n = self.decomposition.n
        return parameters_text(n, self.rate * n, self.bits_per_frame, self.ebits_per_frame)

    def summary(self) -> dict[str, object]:
        """What there is to say of an assisted code beyond any other, ready for JSON."""
        ebits = self.ebits_per_frame
        return {
            "extra_rows": self.extra_rows,
            "ebits_per_frame": int(ebits) if ebits.denominator == 1 else float(ebits),
            "bits_per_frame": self.bits_per_frame,
            "finite_depth_ebits": self.decomposition.s,
            "finite_depth_encoder": self.finite_depth,
        }


def _not_generated(candidates: Iterable[Pauli], rows: Sequence[Pauli], size: int) -> list[Pauli]:
    """The candidates that `rows` and the candidates before them do not generate."""
    group = ShiftGroup(rows, size)
    new = []
    for candidate in candidates:
        if candidate not in group:
            new.append(candidate)
            group = group.extended([candidate])
    return new


def _enhancements(theorem: Decomposition) -> dict[int, PauliRow]:
    """The operator that flips each extra row, for those that have one."""
    found = {i: theorem.enhancement(i) for i in range(theorem.s)}
    flips = {i: flip for i, flip in found.items() if flip is not None}
    reasons = []
    if theorem.s < theorem.c:
        deep = ", ".join(map(str, range(theorem.s, theorem.c)))
        reasons.append(f"the ebit of extra row {deep} passes through an infinite-depth gate")
    if lacking := [str(i) for i in found if i not in flips]:
        reasons.append(f"no finite enhancement operator flips extra row {', '.join(lacking)} alone")
    if not flips:
        raise ValueError(
            f"This code can carry no classical bits: {', and '.join(reasons)}. "
            "Use the extra rows as syndrome."
        )
    if reasons:
        warnings.warn(
            f"Only {len(flips)} of the {theorem.c} extra rows can carry bits, and the rest give "
            f"syndrome: {', and '.join(reasons)}.",
            stacklevel=4,
        )
    return flips


def _enhanced_decoder(theorem: Decomposition, flips: dict[int, PauliRow]) -> list[ShiftGate]:
    """The decoder, then gates by which each bit undoes what its operator did to other columns."""
    decoder = theorem.decoder()
    undoing = []
    for i, flip in flips.items():
        decoded, carrier = flip.after(decoder), theorem.c + i
        undoing += [ShiftGate("CX", carrier, j, f) for j, f in enumerate(decoded.x) if j != carrier]
    return simplified(decoder + undoing)


def assisted_code(
    generators: Iterable[PauliLike],
    *,
    frame_size: int | None = None,
    extra_rows: str = "syndrome",
    name: str = "",
) -> ConvolutionalCode:
    """Makes any independent generators into a convolutional code, by adding shared ebits.

    This is Theorem 1 of Wilde and Brun. Each frame of the result holds the receiver's halves of
    the ebits, then the sender's qubits. Generators that commute give an ordinary code, with none.

    Args:
        generators: The sender's checks, as frames of letters such as "ZXZI|ZZIZ".
        frame_size: The sender's qubits in a frame. By default, as the generators are written.
        extra_rows: Each ebit adds one stabilizer beyond the given ones. "syndrome" measures it,
            "bits" sends a classical bit on it, and "teleport" spends those bits on more qubits.
        name: A label for tables and messages.

    Raises:
        ValueError: The generators are dependent, or no extra row can carry a bit.

    Warns:
        UserWarning: Only some of the extra rows can carry bits.

    Examples:
        >>> import qcc_ft
        >>> qcc_ft.assisted_code(["ZXZI|ZZIZ", "XYXI|XXIX"], extra_rows="bits").parameters
        '[[4,2:2;2]]'
    """
    extra_rows = validation.one_of("use of the extra rows", extra_rows, EXTRA_ROWS)
    written = read_paulis(generators)
    frame_size = common_frame_size(written, frame_size)
    validation.integer("The sender's frame size", frame_size, 1, MAX_SENDER_FRAME_SIZE)
    paulis = [row.pauli for row in written]
    require_within_limits(paulis, frame_size)
    rows = [PauliRow.from_pauli(pauli, frame_size) for pauli in paulis]
    if any(first.product(second) for first in rows for second in rows):
        return AssistedCode(rows, extra_rows=extra_rows, name=name)
    require_independent(rows)
    if extra_rows != "syndrome":
        raise ValueError(
            "These generators commute, so they need no ebits and have no extra rows to carry "
            f"bits. Leave out {extra_rows!r}."
        )
    return ConvolutionalCode(paulis, frame_size=frame_size, name=name)
