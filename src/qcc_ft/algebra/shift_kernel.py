"""The Paulis on a stream that commute with all shifts of some rows, in time quadratic in degree."""

from collections.abc import Sequence

from qcc_ft.algebra.pauli import Pauli


def commuting_rows(rows: Sequence[Pauli], frame_size: int) -> list[Pauli]:
    """Returns Paulis whose shifts generate all that commutes with the shifts of `rows`.

    This is the order basis of Beckermann and Labahn. Each of 2n errors starts as X or Z on one
    qubit. The checks are met in stream order. Of the errors that violate one, that which ends
    first mends the others, and is then moved a frame later.

    Args:
        rows: Paulis that start in frame 0, and whose shifts are independent.
        frame_size: The number of qubits in a frame.
    """
    count = len(rows)
    # Bit t * count + i of a syndrome is row i, moved so that it ends in frame t.
    syndromes = [0] * (2 * frame_size)
    for i, row in enumerate(rows):
        for qubit, letter in row.terms():
            bit = 1 << ((row.stop - 1) // frame_size - qubit // frame_size) * count + i
            syndromes[qubit % frame_size * 2] ^= bit * (letter != "X")
            syndromes[qubit % frame_size * 2 + 1] ^= bit * (letter != "Z")
    # Qubit q has bit 2q of an error for X, and the next for Z.
    errors = [1 << column for column in range(2 * frame_size)]
    live = [index for index, syndrome in enumerate(syndromes) if syndrome]
    while len(live) > count:
        violating = [index for index in live if syndromes[index] & 1]
        if violating:
            first = min(violating, key=errors.__getitem__)
            for index in violating:
                if index != first:
                    syndromes[index] ^= syndromes[first]
                    errors[index] ^= errors[first]
            syndromes[first] <<= count
            errors[first] <<= 2 * frame_size
        for index in live:
            syndromes[index] >>= 1
        live = [index for index in live if syndromes[index]]
    found = (f"{error:b}"[::-1] for index, error in enumerate(errors) if not syndromes[index])
    return [Pauli(int(bits[::2][::-1], 2), int("0" + bits[1::2][::-1], 2)) for bits in found]
