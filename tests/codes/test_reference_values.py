"""Published codes have the parameters that were computed for them independently.

The [[5,1,1]] code and that of rate 1/5 are Ollivier and Tillich's examples, the codes of rate 1/3
follow Forney, Grassl and Guha, and Q_k is that of Zeng, Ashikhmin, Woolls and Pryadko. The numbers
were computed from the generators outside this package, and are not copied from the papers' tables.
"""

import functools
import hashlib
import warnings

import code_truth
import pytest

from qcc_ft import ConvolutionalCode, StabilizerCode, block_code, load_code
from qcc_ft.algebra.pauli import Pauli
from qcc_ft.algebra.pauli_text import frames_text
from qcc_ft.codes import CATALOGUE

# The wide codes have tests of their own, in test_ldpc_family.py.
ORDINARY = [name for name in CATALOGUE if not name.startswith(("wilde-brun", "ldpc"))]
STEANE = "IIIXXXX IXXIIXX XIXIXIX IIIZZZZ IZZIIZZ ZIZIZIZ"


def ring_distance(code, k):
    with warnings.catch_warnings(action="ignore"):
        ring = block_code(code, k=k, termination="tail_biting")
    assert (ring.n, ring.k, ring.is_ring) == (k * ring.frame_size, k, True)
    return ring.distance


@pytest.mark.parametrize(
    ("generators", "k", "d", "count", "profile"),
    [
        ("XXXX ZZZZ", 2, 2, 18, [0, 2, 2, 2, 0]),
        ("ZXIII XZXII IXZXI IIXZX", 1, 1, 1, [0, 2, 2, 2, 1, 0]),
        ("XZZXI IXZZX XIXZZ ZXIXZ", 1, 3, 30, [0, 2, 4, 4, 2, 0]),
        (STEANE, 1, 3, 21, [0, 2, 4, 4, 6, 4, 2, 0]),
    ],
)
def test_block_codes(generators, k, d, count, profile):
    code = StabilizerCode(generators.split())
    assert (code.k, code.distance, code.multiplicity) == (k, d, count)
    assert code.state_profile() == profile
    code_truth.assert_is_code(code, k)


@pytest.mark.parametrize(
    ("name", "text", "weight", "d", "count", "state_bits", "first"),
    [
        ("gf4-d3", "gf4:11 12 13", 6, 3, 3, 2, "XXX|XZY"),
        ("gf4-d4", "gf4:111 121 110", 8, 4, 12, 4, "XXX|XZX|XXI"),
        ("gf4-d5", "gf4:1001 1113 1232", 10, 5, 3, 6, "XXX|IXZ|IXY|XYZ"),
        ("gf4-d6", "gf4:12331 13013 11122", 14, 6, 3, 8, "XXX|ZYX|YIX|YXZ|XYZ"),
        ("gf4-d8", "gf4:112031 113103 132222", 16, 8, 75, 10, "XXX|XXY|ZYZ|IXZ|YIZ|XYZ"),
        ("css-d3", "css:111 101 1", 6, 3, 6, 4, "XXX|XII|XXI"),
        ("css-d4", "css:111 1011 1111", 10, 4, 9, 6, "XXX|XIX|XXX|IXX"),
        ("css-d5", "css:10101 100101 100111", 10, 5, 6, 10, "XXX|III|XII|IXX|XIX|IXX"),
    ],
)
def test_codes_of_rate_one_third(name, text, weight, d, count, state_bits, first):
    code = load_code(name)
    assert code.generators == load_code(text).generators
    assert frames_text(code.generators[0], 3) == first
    assert {row.weight for row in code.generators} == {weight}
    assert (code.free_distance, code.multiplicity) == (d, count)
    assert (str(code.rate), code.memory) == ("1/3", first.count("|"))
    assert code.state_profile()[0] == state_bits
    assert not code.is_catastrophic
    if code.is_css:
        assert len(code.lightest_logicals(only="X")) == count // 3
    assert block_code(text, k=4).generators == block_code(name, k=4).generators


def test_near_misses_of_the_table():
    for misprint in ("gf4:1001,1113,1231", "gf4:12321,13013,11122"):
        with pytest.raises(ValueError, match=r"anticommutes with generator \d .* at a shift of"):
            load_code(misprint)
    assert load_code("gf4:1001,1113,3231").free_distance == 4
    assert load_code("css:100111,1111001,1110011").free_distance == 6


@pytest.mark.parametrize(
    ("name", "first_k", "distances"),
    [
        ("gf4-d3", 2, [2] + [3] * 11),
        ("css-d3", 2, [1, 2, 2] + [3] * 9),
        ("gf4-d4", 2, [2, 2, 3] + [4] * 9),
        ("gf4-d5", 4, [3, 4, 2, 4, 5, 3, 5, 5, 4] + [5] * 12),
        ("ollivier-tillich", 1, [3] * 5),
        ("chau-quarter", 2, [1, 1, 2, 3, 2, 3, 3]),
    ],
)
def test_tail_biting_distances(name, first_k, distances):
    assert [ring_distance(name, first_k + i) for i in range(len(distances))] == distances


@pytest.mark.parametrize(
    ("name", "k", "count"),
    [("gf4-d3", 3, 36), ("css-d3", 5, 45), ("gf4-d4", 5, 105), ("gf4-d5", 8, 144)],
)
def test_shortest_rings_with_the_full_distance(name, k, count):
    ring = block_code(name, k=k, termination="tail_biting")
    assert ring.multiplicity == count
    code_truth.assert_is_code(ring, k)


def test_ollivier_and_tillichs_code():
    code = load_code("ollivier-tillich")
    assert (code.free_distance, code.multiplicity) == (3, 14)
    assert {"ZXIIX", "ZYZII"} <= {frames_text(word, 5) for word in code.lightest_logicals()}
    assert code.state_profile() == [2, 2, 2, 3, 3]
    for k in range(1, 5):
        block = block_code(code, k=k)
        assert (block.n, block.k, block.distance) == (5 * k + 2, k, 3)
        first, *shifts, last = block.generators
        assert (first, last) == (Pauli.from_text("XZ"), Pauli.from_text("ZX", 5 * k))
        assert StabilizerCode(shifts).distance == 1


def correctable(code: ConvolutionalCode, spacing: int, letters: str = "XYZ") -> bool:
    """Whether no two errors, each with this spacing, differ by a logical operator.

    Explores (the gap since each error's last fault, the pending syndrome and logical bits).
    """
    size = code.frame_size
    logicals = [p for half in (code.logical_xs, code.logical_zs) for p in half or ()]
    rows = [(row, False) for row in code.generators] + [(row, True) for row in logicals]

    @functools.cache
    def flips(column, letter):
        error = Pauli.from_text(letter, column)
        return frozenset(
            (index, shift.stop - column - 1)
            for index, (row, _) in enumerate(rows)
            for shift in code_truth.all_shifts([row], size, range(-12, 12))
            if code_truth.anticommute(shift, error)
        )

    start = (0, spacing, spacing, frozenset(), False)
    seen, stack = {start}, [start]
    while stack:
        column, gap_a, gap_b, pending, harmed = stack.pop()
        if harmed and all(rows[index][1] for index, _ in pending):
            return False
        for a in "I" + letters * (gap_a >= spacing):
            for b in "I" + letters * (gap_b >= spacing):
                lit = pending ^ flips(column, a) ^ flips(column, b)
                ended = [rows[index][1] for index, left in lit if left == 0]
                if not all(ended):
                    continue
                state = (
                    (column + 1) % size,
                    min(spacing, gap_a + 1) if a == "I" else 1,
                    min(spacing, gap_b + 1) if b == "I" else 1,
                    frozenset((index, left - 1) for index, left in lit if left),
                    harmed or bool(ended),
                )
                if state not in seen:
                    seen.add(state)
                    stack.append(state)
    return True


@pytest.mark.parametrize(
    ("code", "letters", "least"),
    [
        ("ollivier-tillich", "XYZ", 7),
        ("pauli:ZZZZI|IIIII,ZXXIX,IZXXZ,XXIZZ", "XYZ", 5),
        ("pauli:ZZ|ZI|ZZ", "X", 4),
        ("chau-quarter", "X", 4),
        ("chau-quarter", "XYZ", 16),
    ],
)
def test_least_correctable_spacing(code, letters, least):
    assert correctable(load_code(code), least, letters)
    assert not correctable(load_code(code), least - 1, letters)


@pytest.mark.parametrize("k", [1, 2, 6])
@pytest.mark.parametrize("code", ["gf4-d3", "pauli:XXX|XZY,ZZZ|ZYX"])
def test_q_k_is_the_papers(code, k):
    block = block_code(code, k=k)
    end = 3 * (k + 1)
    rows = [("XZY", 0), ("YZX", 0)]
    rows += [(text, 3 * t) for t in range(k + 1) for text in ("XXX|XZY", "ZZZ|ZYX")]
    rows += [("YZX", end), ("XXX", end)]
    assert block.generators == tuple(Pauli.from_text(*row) for row in rows)
    assert block.logical_xs == tuple(Pauli.from_text("YZX", at) for at in range(3, end, 3))
    assert block.logical_zs == tuple(Pauli.from_text("XYZ", at) for at in range(3, end, 3))
    assert (block.n, block.distance) == (3 * (k + 2), 3)


def test_named_blocks_never_change():
    blocks = (block_code(name, k=k) for name in ORDINARY for k in (1, 6))
    text = "".join(str(row) for block in blocks for row in block.generators)
    assert hashlib.sha256(text.encode()).hexdigest()[:16] == "693a6e6251c1dc78"
