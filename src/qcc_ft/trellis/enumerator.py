"""The trivariate weight enumerator: sum-product over polynomials with exact coefficients."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from qcc_ft.trellis.sections import Section

MAX_COEFFICIENTS = 1 << 23
MAX_ADDITIONS = 1 << 30


def weight_enumerator(
    sections: Sequence[Section], offset: NDArray[np.uint8], max_weight: int
) -> dict[tuple[int, int, int], int]:
    """Counts the paths, each times `offset`, by their numbers of X, Y and Z."""
    # Monomials are listed by degree, so those in reach after each section are a prefix.
    in_reach = [math.comb(min(done + 1, max_weight) + 3, 3) for done in range(len(sections))]
    sizes = [terms << section.bits_after for terms, section in zip(in_reach, sections, strict=True)]
    if max(sizes) > MAX_COEFFICIENTS or 4 * sum(sizes) > MAX_ADDITIONS:
        raise ValueError(
            f"The enumerator up to weight {max_weight} needs {max(sizes):,} coefficients at once "
            f"and up to {4 * sum(sizes):,} additions; the limits are {MAX_COEFFICIENTS:,} and "
            f"{MAX_ADDITIONS:,}. Pass a lower max_weight."
        )
    monomials = [
        (x, y, degree - x - y)
        for degree in range(max_weight + 1)
        for x in range(degree + 1)
        for y in range(degree - x + 1)
    ]
    index = {monomial: number for number, monomial in enumerate(monomials)}
    growing = monomials[: math.comb(max_weight + 2, 3)]
    times = [np.arange(len(monomials))] + [
        np.array([index[x + dx, y + dy, z + dz] for x, y, z in growing], np.int64)
        for dx, dy, dz in ((1, 0, 0), (0, 1, 0), (0, 0, 1))
    ]

    counts = np.ones((1, 1), object)
    for section, shift, terms in zip(sections, offset, in_reach, strict=True):
        _, sources, symbols = section.edges()
        before, counts = counts, np.zeros((sources.shape[1], terms), object)
        for symbol in range(4):
            # No two edges into a state have the same symbol.
            edge, state = np.nonzero(symbols == symbol)
            columns = times[symbol ^ shift][: before.shape[1]]
            counts[state[:, None], columns] += before[sources[edge, state], : len(columns)]
    return {monomials[number]: count for number, count in enumerate(counts[0]) if count}
