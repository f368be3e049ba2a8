"""Finds one error with each given syndrome, by back-substitution on trellis-oriented checks."""

import numpy as np
from numpy.typing import NDArray

from qcc_ft.algebra.letters import LETTERS
from qcc_ft.algebra.span import SpanBasis, last_column


def coset_members(
    basis: SpanBasis, syndromes: NDArray[np.bool_], length: int
) -> tuple[NDArray[np.uint8], NDArray[np.bool_]]:
    """Returns an error for each syndrome, and whether the syndrome is possible at all.

    Args:
        basis: The checks.
        syndromes: Shape (checks in the order they were added to `basis`, shots).
        length: The number of positions.

    Returns:
        Symbols of shape (length, shots), and a mask of shape (shots,).
    """
    bits = syndromes.copy()
    for target, source in basis.products:
        bits[target] ^= bits[source]
    possible = np.delete(bits, list(basis.rows), axis=0).sum(axis=0) == 0

    xs, zs = np.zeros((2, length, bits.shape[1]), bool)
    for number, row in sorted(basis.rows.items(), key=lambda item: last_column(item[1])):
        wanting = bits[number]
        for position, letter in row.terms():
            if letter != "X":
                wanting ^= xs[position]
            if letter != "Z":
                wanting ^= zs[position]
        # No earlier row has anything in this row's last column.
        position, is_z = divmod(last_column(row), 2)
        (xs if is_z else zs)[position] = wanting
    symbols = xs * np.uint8(LETTERS.index("X")) ^ zs * np.uint8(LETTERS.index("Z"))
    return symbols.astype(np.uint8, copy=False), possible
