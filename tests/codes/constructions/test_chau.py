"""Chau's constructions, against the paper's own formulas for the encoded states."""

import functools
import itertools
import math

import code_truth
import numpy as np
import pytest
import stim

import qcc_ft
from qcc_ft import StabilizerCode, bit_flip_code, fourier_dual, load_code, paste_codes
from qcc_ft.algebra.pauli import Pauli
from qcc_ft.algebra.pauli_text import frames_text
from qcc_ft.trellis import normalizer_basis

EQUATION_14 = "1+D^2, 1+D+D^2"


def texts(code, rows=None):
    return [frames_text(row, code.frame_size) for row in rows or code.generators]


def apply(pauli, state):
    """Acts on a state with one axis for each qubit."""
    for qubit, letter in pauli.terms():
        matrix = stim.PauliString(letter).to_unitary_matrix(endian="big")
        state = np.moveaxis(np.tensordot(matrix, state, (1, qubit)), 0, qubit)
    return state


def overlap(first, pauli, second):
    return np.vdot(first, apply(pauli, second)) / np.vdot(first, first)


def test_example_1_fixes_the_states_of_equation_7():
    def frame(u):
        state = np.zeros((2,) * 5)
        for p, q, r in itertools.product((0, 1), repeat=3):
            state[p, q, p ^ r, q ^ r, p ^ q ^ u] = (-1) ** (u * (p + q + r) + p * r)
        return state

    def encoded(k0, k1):
        return functools.reduce(np.multiply.outer, map(frame, (k0, k0 ^ k1, k1)))

    code = load_code("chau-fifth")
    for bits in itertools.product((0, 1), repeat=2):
        state = encoded(*bits)
        assert [overlap(state, row, state) for row in code.generators] == [1, 1, 1, -1]
        assert abs(overlap(encoded(bits[0] ^ 1, bits[1]), code.logical_xs[0], state)) == 1
    assert texts(code, code.logical_xs) == ["IZZIX|IZZIX"]
    assert (code.logical_zs, code.is_catastrophic) == (None, True)
    assert (code.free_distance, code.multiplicity, str(code.rate)) == (3, 30, "1/5")
    block = qcc_ft.block_code(code, k=2)
    assert block.logical_xs == (Pauli.from_text("IZZIX"), Pauli.from_text("IZZIX", 5))


@pytest.mark.parametrize(
    ("mu", "catastrophic"),
    [("1,0;0,1", False), ("1,1+D;0,D^2", False), ("1,D;1+D,1+D+D^2", False), ("1,D;D,1", True)],
)
def test_theorem_1_changes_only_the_logical_operators(mu, catastrophic):
    block = StabilizerCode(["XXXX", "ZZZZ"])
    code = qcc_ft.code_from_block(block, mu)
    assert (code.generators, code.free_distance, code.multiplicity) == (block.generators, 2, 18)
    assert code.is_catastrophic == (code.logical_zs is None) == catastrophic
    # Logical X i flips block qubit j in frame t just where mu has the term D^t.
    for x, row in zip(code.logical_xs, code.mu, strict=True):
        for z, entry in zip(block.logical_zs, row, strict=True):
            flipped = [t for t in range(-3, 4) if code_truth.anticommute(x, z.shifted(4 * t))]
            assert flipped == entry.exponents()


def test_lemma_3_and_its_fourier_dual():
    code = bit_flip_code(EQUATION_14)
    assert (texts(code), texts(code, code.logical_xs)) == (["ZZ|ZI|ZZ"], ["XX|IX|XX"])
    assert texts(code, code.lightest_logicals(only="X")) == ["XX|IX|XX"]
    assert (code.free_distance, code.is_catastrophic) == (1, False)
    dual = fourier_dual(code)
    assert texts(dual, dual.lightest_logicals(only="z")) == ["ZZ|IZ|ZZ"]
    assert dual.lightest_logicals(only="X")[0].weight == 1


def test_a_classical_encoder_with_a_common_factor_is_catastrophic():
    code = bit_flip_code("1+D, 1+D^2")
    assert (code.is_catastrophic, code.logical_zs) == (True, None)
    with pytest.raises(ValueError, match="catastrophic"):
        paste_codes(bit_flip_code(EQUATION_14), code)


def test_example_2():
    code = qcc_ft.code_from_classical(EQUATION_14)
    assert code.generators == load_code("chau-quarter").generators
    assert texts(code) == ["ZZZI|ZZII", "IIZZ|ZIZZ", "XXXI|IXXI|IIXI|XIXX"]
    assert code.logical_xs == (Pauli.from_text("IZII|ZIZI", 4),)
    assert code.logical_zs == (Pauli.from_text("XXXI|XIXX", 4),)
    assert set(texts(code, code.lightest_logicals())) == {
        "IZII|ZIZI",
        "IZII|IIII|IZZI",
        "IZII|IIII|IIIZ|IIIZ",
        "ZIIZ|IIII|IIII|IIIZ",
    }
    assert set(texts(code, code.lightest_logicals(only="X"))) == {"XXIX|XXII", "IIXX|IXXX"}
    assert (str(code.rate), code.is_catastrophic) == ("1/4", False)


def test_example_2_fixes_the_states_of_equation_16_on_a_ring():
    frames = 4

    def encoded(k):
        state = np.zeros((2,) * 4 * frames)
        for bits in itertools.product((0, 1), repeat=2 * frames):
            p, q = bits[:frames], bits[frames:]
            index, phase = [], 0
            for i in range(frames):
                index += [p[i] ^ p[i - 1], p[i] ^ p[i - 1] ^ q[i - 1]]
                index += [q[i] ^ q[i - 1], q[i] ^ q[i - 1] ^ p[i]]
                phase += (k[i] ^ k[i - 2]) * p[i] + (k[i] ^ k[i - 1] ^ k[i - 2]) * q[i]
            state[tuple(index)] += (-1) ** phase
        return state

    code = load_code("chau-quarter")
    with pytest.warns(UserWarning, match="distance 2"):
        ring = qcc_ft.block_code(code, k=frames, termination="tail_biting")
    state = encoded((0, 1, 1, 0))
    assert all(overlap(state, row, state) == 1 for row in ring.generators)
    assert overlap(encoded((1, 1, 1, 0)), code.logical_xs[0], state) == 1


def test_example_2_has_distance_2_where_the_papers_stream_starts():
    code = load_code("chau-quarter")
    word = Pauli.from_terms([(3, "Z"), (11, "Z")])
    # With zero memory before frame 0, no X generator starts earlier.
    started = code_truth.all_shifts(code.generators, 4, range(6))
    assert not any(code_truth.anticommute(word, row) for row in started)
    assert code_truth.rank([*started, word]) == code_truth.rank(started) + 1
    assert qcc_ft.block_code(code, k=5).distance == 3


@pytest.mark.parametrize("k", range(1, 6))
def test_zero_terminating_both_encoders_gives_distance_2(k):
    def parity_checks(inputs):
        words = code_truth.all_shifts([Pauli.from_text("XX|IX|XX")], 2, range(inputs))
        return [row for row in normalizer_basis(words, 2 * inputs + 4) if row.z], words

    outer_checks, _ = parity_checks(k)
    inner_checks, inner_words = parity_checks(2 * k + 4)
    phase_checks = [
        math.prod((inner_words[qubit] for qubit, _ in row.terms()), start=Pauli())
        for row in outer_checks
    ]
    block = StabilizerCode(inner_checks + phase_checks)
    assert (block.n, block.k, block.distance) == (4 * k + 12, k, 2)


def test_pasting_in_the_other_order():
    flip = bit_flip_code(EQUATION_14)
    literal = paste_codes(flip, fourier_dual(flip))
    assert not any(row.z for row in literal.generators)
    assert literal.free_distance == 1
    mended = paste_codes(flip, fourier_dual(flip, inputs=True))
    assert texts(mended) == ["XXXI|XXII", "IIXX|XIXX", "ZZZI|IZZI|IIZI|ZIZZ"]
    assert (mended.free_distance, mended.multiplicity) == (3, 4)


@pytest.mark.parametrize(
    ("encoder", "classical", "phase"),
    [(EQUATION_14, 5, 3), ("1+D+D^3, 1+D+D^2+D^3", 6, 3), ("1+D^3+D^4, 1+D+D^2+D^4", 7, 4)],
)
def test_the_phase_distance_is_not_inherited(encoder, classical, phase):
    assert bit_flip_code(encoder).lightest_logicals(only="X")[0].weight == classical
    code = qcc_ft.code_from_classical(encoder)
    assert code.lightest_logicals(only="Z")[0].weight == phase
    assert code.lightest_logicals(only="X")[0].weight >= classical


def test_block_codes_paste_too():
    shor = qcc_ft.block_code(qcc_ft.code_from_classical("1,1,1"))
    assert (shor.n, shor.k, shor.distance) == (9, 1, 3)
    # Three qubits a frame go into two a block, so frames regroup on both sides.
    code = paste_codes(load_code("gf4-d3"), StabilizerCode(["XXXX", "ZZZZ"]))
    assert (code.frame_size, str(code.rate)) == (12, "1/6")
    assert code.free_distance == 4
    code_truth.assert_is_code(qcc_ft.block_code(code, k=3), 3)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: qcc_ft.code_from_block(load_code("XXXX,ZZZZ"), "1+D"), "must be 2 by 2"),
        (lambda: qcc_ft.code_from_block(load_code("XXXX,ZZZZ"), "1,D;1,D"), "determinant 0"),
        (lambda: qcc_ft.code_from_block(load_code("gf4-d3"), "1"), "Expected a block code"),
        (lambda: bit_flip_code("1,D; D,D^2"), "dependent"),
        (lambda: bit_flip_code("1,D; 1,1,1"), "one length"),
        (lambda: bit_flip_code("5,7"), "one digit for each power"),
        (lambda: bit_flip_code([[1, 1]]), "Expected rows"),
        (lambda: fourier_dual("gf4-d3"), "load_code"),
        (lambda: fourier_dual(load_code("wilde-brun")), "not assisted"),
        (lambda: paste_codes(load_code("XX,ZZ"), load_code("XX,ZZ")), "no logical qubits"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(ValueError, match=message):
        call()
