"""Logical operators of a convolutional code: pairs that stand for all their shifts."""

import functools
import itertools
from collections.abc import Iterator, Sequence

from qcc_ft import trellis
from qcc_ft.algebra import smith
from qcc_ft.algebra.laurent import Laurent
from qcc_ft.algebra.pauli import Pauli
from qcc_ft.algebra.pauli_text import frame_start
from qcc_ft.codes.shifts import (
    ShiftGroup,
    clashing_shifts,
    cut_shifts,
    shifts_touching,
    span,
    span_and_weight,
    windows,
)

_MAX_TRIAL_QUBITS = 200


def combination(factors: Sequence[Laurent], rows: Sequence[Pauli], frame_size: int) -> Pauli:
    """Returns the product, over `rows`, of the shifts that each row's factor names."""
    product = Pauli()
    for factor, row in zip(factors, rows, strict=True):
        for frames in factor.exponents():
            product *= row.shifted(frames * frame_size)
    return product


@functools.lru_cache(maxsize=32)
def short_pairs(stabilizer: ShiftGroup, *, css: bool) -> tuple[tuple[Pauli, Pauli], ...]:
    """Returns a short (X, Z) for each logical qubit of a frame, pure for a CSS code."""
    xs = _commuting_logicals(stabilizer, css)
    options = [list(zip(xs, conjugates(stabilizer, xs) or (), strict=True))]
    if repeating := _repeating_pairs(stabilizer.closure):
        options.append(repeating)
    best = min(options, key=lambda pairs: sum(span(x) + span(z) for x, z in pairs))
    starts = (frame_start(pair, stabilizer.frame_size) for pair in best)
    return tuple((x.shifted(-at), z.shifted(-at)) for (x, z), at in zip(best, starts, strict=True))


def _repeating_pairs(group: ShiftGroup) -> list[tuple[Pauli, Pauli]] | None:
    """The pairs in the middle of a block, if their shifts pair up too. They are often shorter."""
    size = group.frame_size
    middle = 2 * max(row.stop for row in group.normalizer.rows) // size * size + size
    if middle > _MAX_TRIAL_QUBITS:
        return None
    found = trellis.local_logicals(cut_shifts(group.rows, size, 2 * middle), 2 * middle)
    pairs = [pair for pair in zip(*found, strict=True) if frame_start(pair, size) == middle]
    flat = [pauli for pair in pairs for pauli in pair]
    conjugate = all(
        clashing_shifts(a, b, size) == ([0] if i ^ 1 == j else [])
        for (i, a), (j, b) in itertools.combinations_with_replacement(enumerate(flat), 2)
    )
    return pairs if conjugate and len(pairs) == size - len(group.rows) else None


def _commuting_logicals(stabilizer: ShiftGroup, css: bool) -> tuple[Pauli, ...]:
    """Short logical X operators, one for each logical qubit of a frame."""
    group = stabilizer.closure
    chosen = []
    while len(group.rows) < group.frame_size:
        candidates = itertools.chain(_short_words(group, css), [_word_from_standard_form(group)])
        chosen.append(next(word for word in candidates if _extends(group, word)))
        group = group.extended(chosen[-1:])
    return tuple(chosen)


def _extends(group: ShiftGroup, word: Pauli) -> bool:
    """Whether `word` can be a further logical X, with a finite logical Z to go with it."""
    if word in group or clashing_shifts(word, word, group.frame_size):
        return False
    return group.extended([word]).is_basic


def _short_words(group: ShiftGroup, css: bool) -> Iterator[Pauli]:
    """Yields the normalizer's rows, and for codes that are not CSS their products in pairs."""
    rows = [row for row in group.normalizer.rows if not (css and row.z)]
    yield from sorted(rows, key=span_and_weight)
    if not css and not group.is_long:
        products = (
            first * second.shifted(frames * group.frame_size)
            for first, second in itertools.combinations(rows, 2)
            for frames in shifts_touching(second, group.frame_size, first.start, first.stop)
        )
        yield from sorted(products, key=span_and_weight)


def _word_from_standard_form(group: ShiftGroup) -> Pauli:
    """A logical X that always exists, though it may be long: X-only words commute."""
    size = group.frame_size
    only_x = group.extended(Pauli(1, 0, column) for column in range(size)).normalizer
    word = min((row for row in only_x.rows if row not in group), key=span_and_weight)
    # The word may be a multiple of a shorter one. Euclid's algorithm on the overlaps with an
    # operator that tells its shifts apart finds that one.
    probe = next(row for row in group.normalizer.rows if clashing_shifts(word, row, size))
    return _least_overlap(group.extended([word]).closure.rows, probe, size)


def _least_overlap(rows: Sequence[Pauli], probe: Pauli, size: int) -> Pauli:
    """The product of shifts of `rows` whose clashes with `probe` are the gcd of theirs."""
    overlaps = [[Laurent.from_exponents(clashing_shifts(row, probe, size))] for row in rows]
    return combination(smith.smith_form(overlaps).left[0], rows, size)


def conjugates(stabilizer: ShiftGroup, given: Sequence[Pauli]) -> tuple[Pauli, ...] | None:
    """Returns the other half of each logical pair, or None if one has infinite weight."""
    size = stabilizer.frame_size
    if not stabilizer.closure.extended(given).is_basic:
        return None
    partners: list[Pauli] = []
    for logical in given:
        if stabilizer.is_long:
            partner = _partner_by_euclid(logical, stabilizer.closure, given)
        else:
            partner = _shortest_partner(logical, [*stabilizer.closure.rows, *given], size)
        for other, its_partner in zip(given, partners, strict=False):
            for frames in clashing_shifts(partner, its_partner, size):
                partner *= other.shifted(frames * size)
        # Clashes with its own shifts come in pairs, t and -t, and one product mends both.
        for frames in clashing_shifts(partner, partner, size):
            if frames > 0:
                partner *= logical.shifted(frames * size)
        shorten = stabilizer.trimmed if stabilizer.is_long else stabilizer.shortened
        partners.append(shorten(partner))
    return tuple(partners)


def _partner_by_euclid(logical: Pauli, stabilizer: ShiftGroup, given: Sequence[Pauli]) -> Pauli:
    """A Pauli that anticommutes with `logical` alone among the shifts of all of these."""
    size = stabilizer.frame_size
    others = stabilizer.extended(row for row in given if row != logical)
    partner = _least_overlap(others.normalizer.rows, logical, size)
    (frames,) = clashing_shifts(logical, partner, size)
    # These all commute, so a product with them changes no clash.
    return others.extended([logical]).trimmed(partner.shifted(frames * size))


def _shortest_partner(logical: Pauli, rows: Sequence[Pauli], frame_size: int) -> Pauli:
    """The shortest Pauli that anticommutes with `logical` alone among the shifts of `rows`."""
    margins = windows(rows, frame_size)
    while True:
        margin = next(margins)
        length = 3 * margin
        centred = logical.shifted(margin - logical.start // frame_size * frame_size)
        checks = cut_shifts(rows, frame_size, length)
        checks.remove(centred)
        found = [
            row for row in trellis.normalizer_basis(checks, length) if not row.commutes(centred)
        ]
        if found:
            return min(found, key=span_and_weight).shifted(logical.start - centred.start)
