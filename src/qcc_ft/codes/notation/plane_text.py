"""Rows of binary polynomials in x and y, which describe a code on the plane."""

import re
from collections.abc import Sequence

from qcc_ft.algebra.laurent import MAX_EXPONENT
from qcc_ft.algebra.letters import excerpt
from qcc_ft.codes.notation.markup import unwrapped
from qcc_ft.codes.notation.polynomial_text import read_matrix

# The exponents of x and y in each term.
PlanePolynomial = frozenset[tuple[int, int]]

_SUPERSCRIPTS = str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "-0123456789")
_FACTOR = r"([xyd])(?:\^(?:(-?[0-9]{1,9})|[({](-?[0-9]{1,9})[)}]))?"


def _term(text: str, entry: str) -> tuple[int, int]:
    if not re.fullmatch(rf"1|{_FACTOR}(?: ?\*? ?{_FACTOR})*", text):
        raise ValueError(
            f"Cannot read {excerpt(entry)} as a polynomial in x and y. Write a sum of terms such "
            "as 1 + x^3 + x y^-2, or 0, and put commas between a row's polynomials."
        )
    factors = re.findall(_FACTOR, text)
    powers = [(name == "y", int(plain or bracketed or 1)) for name, plain, bracketed in factors]
    along, across = (sum(power for is_y, power in powers if is_y == side) for side in (0, 1))
    if max(abs(along), abs(across)) > MAX_EXPONENT:
        raise ValueError(f"An exponent of {excerpt(entry)} is past the limit of {MAX_EXPONENT:,}.")
    return along, across


def _polynomial(entry: str) -> PlanePolynomial:
    plain = re.sub("[⁻⁰¹²³⁴-⁹]+", lambda raised: "^" + raised[0].translate(_SUPERSCRIPTS), entry)
    for typed, meant in ("**", "^"), ("−", "-"), ("·", "*"), ("\\cdot", "*"):
        plain = plain.replace(typed, meant)
    terms: set[tuple[int, int]] = set()
    for term in map(str.strip, re.sub(r" ?\^ ?", "^", plain.lower()).split("+")):
        if term != "0":
            terms ^= {_term(term, entry)}
    return frozenset(terms)


def read_plane_matrix(matrix: str | Sequence[str]) -> list[list[PlanePolynomial]]:
    """Reads rows such as "1+x, 1+y", given as a list or as one string with `;` between them."""
    return read_matrix(
        matrix,
        lambda row: [_polynomial(unwrapped(entry)) for entry in re.split("[,&|]", row)],
        example="1+x, 1+y",
    )
