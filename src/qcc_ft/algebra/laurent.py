"""Laurent polynomials over GF(2) in the delay D, where D^t means t frames later."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

# The largest exponent, of either sign, that `Laurent.parse` accepts.
MAX_EXPONENT = 1000

_TERM = re.compile(r"([01])|(1/)?D(?:(?:\^|\*\*|(?!-))(-?[0-9]{1,9}))?")
_BRACKETED_EXPONENT = re.compile(r"(?<=[\^*])[({](-?[0-9]+)[)}]")


@dataclass(frozen=True, slots=True)
class Laurent:
    """An immutable polynomial in D and 1/D. Bit i of `bits` is the coefficient of D^(low + i).

    `low` is moved to the lowest term, so equal polynomials compare equal. The units of the ring
    are the powers of D.
    """

    bits: int = 0
    low: int = 0

    def __post_init__(self) -> None:
        if not self.bits:
            object.__setattr__(self, "low", 0)
        elif not self.bits & 1:
            gap = (self.bits & -self.bits).bit_length() - 1
            object.__setattr__(self, "bits", self.bits >> gap)
            object.__setattr__(self, "low", self.low + gap)

    @classmethod
    def from_exponents(cls, exponents: Iterable[int]) -> "Laurent":
        """Returns the sum of D^e over `exponents`. Repeats cancel in pairs."""
        listed = list(exponents)
        low = min(listed, default=0)
        bits = 0
        for exponent in listed:
            bits ^= 1 << (exponent - low)
        return cls(bits, low)

    @classmethod
    def parse(cls, text: str) -> "Laurent":
        """Reads a sum such as "1 + D + D^-2" or "D^2 + 1/D". Spaces and letter case are ignored."""
        compact = "".join(text.split()).upper().replace("−", "-")
        if compact.startswith("(") and compact.endswith(")"):
            compact = compact[1:-1]
        exponents = []
        for term in _BRACKETED_EXPONENT.sub(r"\1", compact).split("+"):
            match = _TERM.fullmatch(term)
            if match is None:
                raise ValueError(
                    f"Cannot read {text.strip()[:60]!r} as a polynomial. Write a sum of terms "
                    "such as 1 + D + D^2 + D^-1, or 0."
                )
            constant, reciprocal, power = match.groups()
            exponent = 0 if constant else int(power or 1) * (-1 if reciprocal else 1)
            if abs(exponent) > MAX_EXPONENT:
                raise ValueError(f"The exponent of {term} is past the limit of {MAX_EXPONENT:,}.")
            if constant != "0":
                exponents.append(exponent)
        return cls.from_exponents(exponents)

    @property
    def high(self) -> int:
        """The highest exponent, or -1 for zero."""
        return self.low + self.span

    @property
    def span(self) -> int:
        """The highest exponent less the lowest, or -1 for zero. Division makes this smaller."""
        return self.bits.bit_length() - 1

    @property
    def weight(self) -> int:
        """The number of terms."""
        return self.bits.bit_count()

    @property
    def is_unit(self) -> bool:
        """Whether this is a power of D."""
        return self.bits == 1

    def exponents(self) -> list[int]:
        """The exponent of each term, lowest first."""
        digits = reversed(f"{self.bits:b}")
        return [exponent for exponent, digit in enumerate(digits, self.low) if digit == "1"]

    def shifted(self, frames: int) -> "Laurent":
        """Returns this times D^frames."""
        return Laurent(self.bits, self.low + frames)

    def reversed(self) -> "Laurent":
        """Returns f(1/D), the reverse in time."""
        return Laurent(int(f"{self.bits:b}"[::-1], 2), -self.high)

    def gcd(self, other: "Laurent") -> "Laurent":
        """Returns the greatest common divisor whose lowest term is 1, or zero for two zeros."""
        first, second = self, other
        while second:
            first, second = second, first % second
        return Laurent(first.bits)

    def __add__(self, other: "Laurent") -> "Laurent":
        if not self.bits or not other.bits:
            return self if self.bits else other
        early, late = (self, other) if self.low <= other.low else (other, self)
        return Laurent(early.bits ^ late.bits << (late.low - early.low), early.low)

    def __mul__(self, other: "Laurent") -> "Laurent":
        sparse, dense = sorted((self.bits, other.bits), key=int.bit_count)
        product = 0
        while sparse:
            product ^= dense * (sparse & -sparse)
            sparse &= sparse - 1
        return Laurent(product, self.low + other.low)

    def __divmod__(self, divisor: "Laurent") -> tuple["Laurent", "Laurent"]:
        """Cancels terms from the top until the remainder's span is below the divisor's."""
        if not divisor:
            raise ZeroDivisionError("Division by the zero polynomial.")
        quotient, remainder = 0, self.bits
        while (gap := remainder.bit_length() - divisor.bits.bit_length()) >= 0:
            quotient ^= 1 << gap
            remainder ^= divisor.bits << gap
        return Laurent(quotient, self.low - divisor.low), Laurent(remainder, self.low)

    def __floordiv__(self, divisor: "Laurent") -> "Laurent":
        return divmod(self, divisor)[0]

    def __mod__(self, divisor: "Laurent") -> "Laurent":
        return divmod(self, divisor)[1]

    def __bool__(self) -> bool:
        return bool(self.bits)

    def __str__(self) -> str:
        names = {0: "1", 1: "D"}
        return "+".join(names.get(power, f"D^{power}") for power in self.exponents()) or "0"

    def __repr__(self) -> str:
        return f"Laurent.parse('{self}')"


ZERO = Laurent()
ONE = Laurent(1)
D = Laurent(1, 1)
