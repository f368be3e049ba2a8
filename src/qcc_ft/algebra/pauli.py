"""Pauli operators without signs, stored so that a local one costs the same on any length."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import stim

from qcc_ft.algebra.letters import LETTERS, gf4_digits, read_product, spaced_frames
from qcc_ft.io import validation

_MAX_STIM_QUBITS = 1 << 24
_X_BITS = str.maketrans(LETTERS, "0110")
_Z_BITS = str.maketrans(LETTERS, "0011")


@dataclass(frozen=True, slots=True)
class Pauli:
    """A Pauli operator up to phase. Bit i of `x` and `z` describes qubit `start + i`.

    `start` is moved to the first qubit acted on, so equal operators compare equal.

    Examples:
        >>> import qcc_ft
        >>> pauli = qcc_ft.Pauli.from_text("IXIZ")
        >>> pauli
        qcc_ft.Pauli.from_text('X1*Z3')
        >>> pauli.to_stim(5)
        stim.PauliString("+_X_Z_")
    """

    x: int = 0
    z: int = 0
    start: int = 0

    def __post_init__(self) -> None:
        support = self.x | self.z
        if not support:
            object.__setattr__(self, "start", 0)
        elif not support & 1:
            gap = (support & -support).bit_length() - 1
            object.__setattr__(self, "x", self.x >> gap)
            object.__setattr__(self, "z", self.z >> gap)
            object.__setattr__(self, "start", self.start + gap)

    @classmethod
    def from_terms(cls, terms: Iterable[tuple[int, str]]) -> "Pauli":
        """Returns the product of (qubit, letter) terms."""
        listed = list(terms)
        start = min((qubit for qubit, _ in listed), default=0)
        x = z = 0
        for qubit, letter in listed:
            digit = gf4_digits(LETTERS.index(letter))
            x ^= (digit & 1) << (qubit - start)
            z ^= (digit >> 1) << (qubit - start)
        return cls(x, z, start)

    @classmethod
    def from_text(cls, text: str, start: int = 0) -> "Pauli":
        """Reads "XXX|XZY", "-iX_Z" or "X0*Z4", with the text's qubit 0 on qubit `start`."""
        if terms := read_product(text):
            return cls.from_terms(terms).shifted(start)
        backwards = "".join(spaced_frames(text)).replace(" ", "")[::-1] or "I"
        return cls(
            int(backwards.translate(_X_BITS), 2), int(backwards.translate(_Z_BITS), 2), start
        )

    @property
    def stop(self) -> int:
        """One past the last qubit acted on."""
        return self.start + (self.x | self.z).bit_length()

    @property
    def weight(self) -> int:
        return (self.x | self.z).bit_count()

    def symbol(self, qubit: int) -> int:
        """The Pauli on one qubit: 0, 1, 2, 3 for I, X, Y, Z, as in Stim and in a trellis."""
        offset = qubit - self.start
        return 0 if offset < 0 else (self.x >> offset & 1) ^ (self.z >> offset & 1) * 3

    def digit(self, qubit: int) -> int:
        """The same as a digit of the `gf4:` notation: 0, 1, 2, 3 for I, X, Z, Y."""
        return gf4_digits(self.symbol(qubit))

    def terms(self) -> Iterator[tuple[int, str]]:
        """Yields (qubit, letter) for each qubit acted on, in order."""
        support = self.x | self.z
        while support:
            qubit = self.start + (support & -support).bit_length() - 1
            yield qubit, LETTERS[self.symbol(qubit)]
            support &= support - 1

    def text(self, start: int, stop: int) -> str:
        """The letters on qubits `start` to `stop - 1`."""
        return "".join(LETTERS[self.symbol(qubit)] for qubit in range(start, stop))

    def to_stim(self, num_qubits: int | None = None) -> stim.PauliString:
        """Returns Stim's form, with a plus sign. By default it ends on the last qubit acted on."""
        if self.start < 0:
            raise ValueError(
                f"This Pauli starts on qubit {self.start}, and Stim's qubits start at 0. Move it "
                "with shifted()."
            )
        length = self.stop if num_qubits is None else num_qubits
        result = stim.PauliString(
            validation.integer("num_qubits", length, self.stop, _MAX_STIM_QUBITS)
        )
        for qubit, letter in self.terms():
            result[qubit] = letter
        return result

    def shifted(self, qubits: int) -> "Pauli":
        return Pauli(self.x, self.z, self.start + qubits)

    def commutes(self, other: "Pauli") -> bool:
        early, late = (self, other) if self.start <= other.start else (other, self)
        gap = late.start - early.start
        return not ((early.x >> gap & late.z) ^ (early.z >> gap & late.x)).bit_count() & 1

    def __mul__(self, other: "Pauli") -> "Pauli":
        if self.start == other.start:
            return Pauli(self.x ^ other.x, self.z ^ other.z, self.start)
        if not self or not other:
            return self or other
        early, late = (self, other) if self.start < other.start else (other, self)
        gap = late.start - early.start
        return Pauli(early.x ^ late.x << gap, early.z ^ late.z << gap, early.start)

    def __bool__(self) -> bool:
        return bool(self.x | self.z)

    def __str__(self) -> str:
        return "*".join(f"{letter}{qubit}" for qubit, letter in self.terms()) or "I"

    def __repr__(self) -> str:
        if self.start < 0:
            return f"qcc_ft.Pauli.from_text('{self.shifted(-self.start)}', start={self.start})"
        return f"qcc_ft.Pauli.from_text('{self}')"
