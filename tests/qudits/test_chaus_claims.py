"""What is true of the claims of Chau's paper for N above 2, as the manual lists it."""

import itertools

import pytest

import qcc_ft

LEMMA_3 = "1+D^2, 1+D+D^2"


def confuses(code, letter, spacing):
    """Whether two errors of this spacing, in one letter, differ by an error that no check sees.

    Such a difference has any three of its qudits spread over more than `spacing` places. The search
    adds one qudit at a time, and keeps what the checks that are still open read.
    """
    size, modulus, half = code.frame_size, code.dimension, 1 + (letter == "X")
    checks = [{term[0]: term[half] for term in row.terms()} for row in code.generators]
    each, length = len(checks), len(checks) * (code.memory + 1)
    # For each qudit of a frame, what the checks read of it, the newest checks first.
    reads = [
        [checks[i % each].get(at + i // each * size, 0) for i in range(length)]
        for at in range(size)
    ]

    def added(so_far, at, gap):
        for power in range(1, modulus):
            yield (
                at,
                gap,
                tuple((a + power * b) % modulus for a, b in zip(so_far, reads[at], strict=False)),
            )

    waiting = [state for at in range(size) for state in added([0] * length, at, spacing)]
    seen = set(waiting)
    for at, last_gap, so_far in waiting:
        if not any(so_far):
            return True
        for gap in itertools.count(max(1, spacing - last_gap)):
            frames, new = divmod(at + gap, size)
            if any((aged := (0,) * frames * each + so_far)[length:]):
                break
            fresh = set(added(aged, new, min(gap, spacing))) - seen
            seen |= fresh
            waiting += fresh
    return False


@pytest.mark.parametrize("dimension", [3, 4, 5, 7])
def test_lemma_3_needs_spacing_4(dimension):
    code = qcc_ft.bit_flip_code(LEMMA_3, dimension=dimension)
    assert [confuses(code, "X", spacing) for spacing in (3, 4)] == [True, False]


def test_example_2_needs_spacing_19_for_qutrits():
    code = qcc_ft.load_code("chau-quarter", dimension=3)
    assert [confuses(code, "Z", spacing) for spacing in (18, 19)] == [True, False]


@pytest.mark.parametrize("dimension", [4, 5, 7])
def test_example_2_corrects_less_than_the_five_register_code(dimension):
    # No stabilizer is so sparse: each starts with three Z within five places.
    assert confuses(qcc_ft.load_code("chau-quarter", dimension=dimension), "Z", 5)
