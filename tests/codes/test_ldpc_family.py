"""The catalogue's codes with light checks, against a plain search that shares no code with them."""

import hashlib

import numpy as np
import pytest

import qcc_ft

FAMILY = {"ldpc-d4": (4, 10), "ldpc-d6": (6, 20), "ldpc-d8": (8, 10), "ldpc-d10": (10, 10)}


def as_number(row):
    return sum(1 << int(place) for place in np.flatnonzero(row))


def reduced(word, basis):
    for row in basis:
        word = min(word, word ^ row)
    return word


def has_logical(checks, stabilizers, weight, starts):
    """Whether an error of at most this weight, on one of `starts`, passes and does harm."""
    basis = []
    for row in stabilizers:
        basis.append(reduced(as_number(row), basis))
    columns = [as_number(column) for column in checks.T]
    rows = [np.flatnonzero(row).tolist() for row in checks]
    heaviest = max(column.bit_count() for column in columns)

    def grow(error, lit):
        if not lit:
            return bool(reduced(error, basis))
        return lit.bit_count() <= heaviest * (weight - error.bit_count()) and any(
            grow(error | 1 << qubit, lit ^ columns[qubit])
            for qubit in rows[lit.bit_length() - 1]
            if not error >> qubit & 1
        )

    return any(grow(1 << qubit, columns[qubit]) for qubit in starts)


@pytest.mark.parametrize("name", FAMILY)
def test_only_the_delays_grow(name):
    code = qcc_ft.load_code(name)
    assert (code.frame_size, code.logicals_per_frame, len(code.generators)) == (34, 4, 30)
    assert {row.weight for row in code.generators} == {6, 7}
    assert (code.free_distance, code.multiplicity) == FAMILY[name]
    assert not code.is_catastrophic


@pytest.mark.parametrize(("name", "frames"), [("ldpc-d4", 3), ("ldpc-d6", 5), ("ldpc-d8", 8)])
def test_short_rings_keep_the_distance(name, frames):
    ring = qcc_ft.block_code(name, k=4 * frames, termination="tail_biting")
    hx, hz = ring.css_matrices()
    distance = FAMILY[name][0]
    assert ring.n == 34 * frames
    for checks, stabilizers in ((hx, hz), (hz, hx)):
        assert not has_logical(checks, stabilizers, distance - 1, range(34))
    assert has_logical(hx, hz, distance, range(34))


def test_the_named_codes_never_change():
    text = "".join(str(row) for name in FAMILY for row in qcc_ft.load_code(name).generators)
    assert hashlib.sha256(text.encode()).hexdigest()[:16] == "ed62304a1e11fa97"
