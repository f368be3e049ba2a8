"""Finds the generators that keep a code's free distance where a block begins and where it ends.

Cutting the stream drops the generators that cross the cut, so some light errors near it pass all
the rest. Those errors are listed from the trellis. Operators that commute with the rest are then
promoted to generators, each chosen to detect as many of the listed errors as it can. Every
promotion costs one logical qubit, so a beam search looks for the fewest, and then the lightest.
"""

import functools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from qcc_ft import trellis
from qcc_ft.algebra.pauli import Pauli
from qcc_ft.codes.convolutional import Ends
from qcc_ft.codes.generators import is_css
from qcc_ft.codes.shifts import ShiftGroup, cut_shifts, span
from qcc_ft.codes.stream_trellis import StreamTrellis, tie_break, word_to_pauli

# Changing these changes the blocks, and so the results that users have recorded for them.
_BEAM_WIDTH = 12
_DETECTING_OPERATORS = 10
_MIXED_OPERATORS = 13


class _Attempt(NamedTuple):
    """Some promotions, and what they leave.

    Attributes:
        promoted: The new generators.
        basis: uint8, (operators, qubits). Spans what commutes with all generators, by last qubit.
        clashes: bool, (operators, errors). Which of them detect each light error that is left.
    """

    promoted: tuple[Pauli, ...]
    basis: NDArray[np.uint8]
    clashes: NDArray[np.bool_]


class _Choice(NamedTuple):
    """An operator to promote. Choices sort from best to worst."""

    excess_weight: int
    errors_left: int
    total_weight: int
    stop: int
    tie_break: bytes
    factors: tuple[int, ...]


@functools.lru_cache(maxsize=64)
def find_ends(rows: tuple[Pauli, ...], frame_size: int, distance: int, max_weight: int) -> Ends:
    """Returns ends that give a long block this distance, no heavier than `max_weight` if possible.

    Args:
        rows: Basic generators in the form of `ShiftGroup.rows`.
        frame_size: The number of qubits in a frame.
        distance: At most the free distance.
        max_weight: The weight to stay within.
    """
    first = _opening(ShiftGroup(rows, frame_size), distance, max_weight)
    mirror = _opening(ShiftGroup(map(_mirrored, rows), frame_size), distance, max_weight)
    return Ends(first, tuple(map(_mirrored, reversed(mirror))))


def _mirrored(pauli: Pauli) -> Pauli:
    return Pauli.from_terms((-1 - qubit, letter) for qubit, letter in pauli.terms())


def _opening(group: ShiftGroup, distance: int, max_weight: int) -> tuple[Pauli, ...]:
    """The generators to add to the shifts that start at qubit 0 or later."""
    css = is_css(group.rows)
    errors = [
        words
        for letters in (("X", "Z") if css else ("XYZ",))
        for words in StreamTrellis(group, letters=letters).cut_words(distance - 1)
        if len(words)
    ]
    if not errors:
        return ()
    start = _no_promotions(group, errors)
    best = _beam_search(start, css, max_weight)
    while (limit := max(row.weight for row in best) - 1) > 0:
        lighter = _beam_search(start, css, limit)
        if len(lighter) > len(best) or max(row.weight for row in lighter) > limit:
            break
        best = lighter
    return tuple(sorted(best, key=lambda row: (row.start, row.stop)))


def _no_promotions(group: ShiftGroup, errors: Sequence[NDArray[np.uint8]]) -> _Attempt:
    size = group.frame_size
    reach = max(words.shape[1] for words in errors)
    length = reach + max(map(span, group.rows)) + max(map(span, group.normalizer.rows))
    # Cut the stream at qubit 0, but let the generators that cross the far edge still count.
    crossing = [
        row.shifted(-offset) for row in group.rows for offset in range(size, row.stop, size)
    ]
    checks = cut_shifts(group.rows, size, length)
    for row in crossing:
        checks.remove(Pauli.from_terms(term for term in row.terms() if term[0] >= 0))
    operators = trellis.normalizer_basis(checks, length)
    basis = np.array([[row.symbol(i) for i in range(length)] for row in operators], np.uint8)
    return _Attempt((), basis, np.hstack([_clashes(basis, words) for words in errors]))


def _clashes(operators: NDArray[np.uint8], words: NDArray[np.uint8]) -> NDArray[np.bool_]:
    """Which operators anticommute with which words. The words may be the shorter."""
    operators = operators[:, : words.shape[1]]
    left = np.hstack((operators & 1, operators >> 1)).astype(np.float32)
    right = np.hstack((words >> 1, words & 1)).astype(np.float32)
    return (left @ right.T).astype(np.int32) & 1 == 1


def _beam_search(start: _Attempt, css: bool, max_weight: int) -> tuple[Pauli, ...]:
    beam = [start]
    while True:
        ranked = sorted(
            (choice, index)
            for index, attempt in enumerate(beam)
            for choice in _choices(attempt, css, max_weight)
        )
        following: dict[frozenset[Pauli], _Attempt] = {}
        for choice, index in ranked:
            if choice.excess_weight > ranked[0][0].excess_weight or len(following) == _BEAM_WIDTH:
                break
            attempt = _promote(beam[index], choice)
            following.setdefault(frozenset(attempt.promoted), attempt)
        beam = list(following.values())
        if done := [attempt.promoted for attempt in beam if not attempt.clashes.size]:
            return min(done, key=lambda rows: sorted((row.weight for row in rows), reverse=True))


def _choices(attempt: _Attempt, css: bool, max_weight: int) -> Iterator[_Choice]:
    """Yields the best products of the earliest operators that detect an error."""
    spent = sum(row.weight for row in attempt.promoted)
    detecting = attempt.clashes.any(axis=1)
    has_z = (attempt.basis > 1).any(axis=1)
    for usable in (has_z, ~has_z) if css else (np.ones_like(has_z),):
        useful = np.flatnonzero(usable & detecting)[:_DETECTING_OPERATORS]
        if not len(useful):
            continue
        # Operators that detect nothing, such as generators, can still make a product lighter.
        others = np.flatnonzero(usable & ~detecting)
        nearest = others[np.argsort(abs(others[:, None] - useful).min(axis=1), kind="stable")]
        mixed = np.concatenate((useful, nearest))[:_MIXED_OPERATORS]
        products = np.zeros((1, attempt.basis.shape[1]), np.uint8)
        for operator in attempt.basis[mixed]:
            products = np.vstack((products, products ^ operator))
        weights = np.count_nonzero(products, axis=1).reshape(-1, 1 << len(useful))
        lightest = weights.argmin(axis=0) * weights.shape[1] + np.arange(weights.shape[1])
        weights = weights.min(axis=0)
        excess = np.maximum(weights - max_weight, 0)
        left = _undetected_counts(attempt.clashes[useful])
        order = np.lexsort((weights, left, excess))
        for i in order[left[order] < left[0]][:_BEAM_WIDTH]:
            symbols = products[lightest[i]]
            yield _Choice(
                int(excess[i]),
                int(left[i]),
                spent + int(weights[i]),
                int(np.flatnonzero(symbols)[-1]),
                tie_break(symbols),
                tuple(int(row) for bit, row in enumerate(mixed) if lightest[i] >> bit & 1),
            )


def _undetected_counts(clashes: NDArray[np.bool_]) -> NDArray[np.int64]:
    """How many errors each product of the operators misses, by a Walsh-Hadamard transform."""
    signatures = sum(row.astype(np.int32) << bit for bit, row in enumerate(clashes))
    sums = np.bincount(signatures, minlength=1 << len(clashes))
    for bit in range(len(clashes)):
        low, high = sums.reshape(-1, 2, 1 << bit).transpose(1, 0, 2)
        sums = np.stack((low + high, low - high), axis=1).ravel()
    return (sums + sums[0]) // 2


def _promote(attempt: _Attempt, choice: _Choice) -> _Attempt:
    symbols = np.bitwise_xor.reduce(attempt.basis[list(choice.factors)])
    missed = ~np.logical_xor.reduce(attempt.clashes[list(choice.factors)])
    basis, clashes = attempt.basis.copy(), attempt.clashes[:, missed]
    # Multiplying by the earliest rival makes the others commute, and cancels that one itself.
    rivals = np.flatnonzero(_clashes(basis, symbols[None]))
    if len(rivals):
        basis[rivals] ^= basis[rivals[0]]
        clashes[rivals] ^= clashes[rivals[0]]
    kept = basis.any(axis=1)
    # An error that nothing can detect any more has become a product of generators.
    harmful = clashes.any(axis=0)
    promoted = (*attempt.promoted, word_to_pauli(symbols))
    return _Attempt(promoted, basis[kept], clashes[kept][:, harmful])
