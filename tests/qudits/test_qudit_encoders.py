"""Encoders as state vectors, against the formulas of Chau's paper."""

import itertools
import warnings

import numpy as np
import pytest
import qudit_truth as truth
from hypothesis import given

import qcc_ft

pytestmark = pytest.mark.filterwarnings("ignore:.*distance")


def encoded(encoder, levels):
    code = encoder.code
    state = truth.basis_state(
        code.n, code.dimension, dict(zip(encoder.inputs, levels, strict=True))
    )
    return truth.run_chp(encoder.encoding_circuit(), state)


def superposition(terms, n, modulus):
    """From pairs of a power of omega and a basis state."""
    state = np.zeros((modulus,) * n, complex)
    for power, levels in terms:
        state[tuple(np.mod(levels, modulus))] += np.exp(2j * np.pi * power / modulus)
    return state / np.linalg.norm(state)


def equation_7(ks, modulus):
    """With the frames in reverse, so that it can be made online."""
    state = np.ones(())
    for k in np.add(ks, [*ks[1:], 0]):
        terms = (
            (k * (p + q + r) + p * r, [p, q, p + r, q + r, p + q + k])
            for p, q, r in itertools.product(range(modulus), repeat=3)
        )
        state = np.multiply.outer(state, superposition(terms, 5, modulus))
    return state


def equation_16(k, modulus):
    """Around a ring, so that the paper's indices wrap."""

    def term(p, q):
        power = (k + np.roll(k, 2)) @ p + (k + np.roll(k, 1) + np.roll(k, 2)) @ q
        p_before, q_before = np.roll(p, 1), np.roll(q, 1)
        registers = p + p_before, p + p_before + q_before, q + q_before, q + q_before + p
        return power, np.column_stack(registers).ravel()

    terms = (term(*np.split(row, 2)) for row in truth.all_vectors(2 * len(k), modulus))
    return superposition(terms, 4 * len(k), modulus)


def assert_equal_up_to_one_phase(encoder, formula, inputs):
    overlaps = [
        np.vdot(formula(np.array(k), encoder.code.dimension), encoded(encoder, k)) for k in inputs
    ]
    assert abs(overlaps[0]) == pytest.approx(1)
    assert overlaps == pytest.approx(overlaps[:1] * len(inputs))


@pytest.mark.parametrize(
    ("dimension", "inputs"),
    [
        (2, [(0, 0, 0), (1, 0, 1)]),
        (3, [(0, 0), (1, 0), (2, 2)]),
        (4, [(0,), (1,), (2,), (3,)]),
        (6, [(0,), (5,)]),
    ],
)
def test_example_1_is_the_papers_state(dimension, inputs):
    encoder = qcc_ft.QuditEncoder("chau-fifth", dimension=dimension, k=len(inputs[0]))
    assert_equal_up_to_one_phase(encoder, equation_7, inputs)
    assert "\nP" not in encoder.encoding_circuit()


@pytest.mark.parametrize(
    ("dimension", "inputs"),
    [(2, [(0, 0, 0, 0), (1, 0, 1, 1)]), (3, [(0, 0), (1, 0), (1, 2)]), (4, [(0, 0), (3, 2)])],
)
def test_example_2_is_the_papers_state(dimension, inputs):
    encoder = qcc_ft.QuditEncoder(
        "chau-quarter", dimension=dimension, k=len(inputs[0]), termination="tail_biting"
    )
    assert_equal_up_to_one_phase(encoder, equation_16, inputs)
    assert "\nP" not in encoder.encoding_circuit()


@pytest.mark.parametrize("dimension", [3, 4])
def test_lemmas_1_and_3_are_the_papers_states(dimension):
    def equation_14(k, modulus):
        outputs = np.column_stack([k + np.roll(k, 2), k + np.roll(k, 1) + np.roll(k, 2)])
        return superposition([(0, outputs.ravel())], 2 * len(k), modulus)

    def equation_9(k, modulus):
        return np.fft.ifftn(equation_14(k, modulus), norm="ortho")

    flips = qcc_ft.bit_flip_code("1+D^2, 1+D+D^2", dimension=dimension)
    for code, formula in ((flips, equation_14), (qcc_ft.fourier_dual(flips), equation_9)):
        encoder = qcc_ft.QuditEncoder(code, k=3, termination="tail_biting")
        assert_equal_up_to_one_phase(encoder, formula, [(0, 0, 0), (1, 2, 0), (0, 1, 1)])


@given(truth.small_checks())
def test_any_block_is_encoded_with_the_right_phases(drawn):
    checks, modulus = drawn
    n, size = checks.shape[1] // 2, len(truth.span(checks, modulus))
    primes = [p for p in (2, 3, 5) if modulus % p == 0]
    if any(
        round(np.log(len(truth.span(checks % p, p))) / np.log(p), 6)
        != round(np.log(size) / np.log(modulus), 6)
        for p in primes
    ):
        with pytest.raises(ValueError, match="No circuit takes"):
            qcc_ft.QuditEncoder(truth.text(checks), dimension=modulus)
        return
    with warnings.catch_warnings(record=True) as clashing:
        warnings.simplefilter("always")
        encoder = qcc_ft.QuditEncoder(truth.text(checks), dimension=modulus)
    assert not clashing or size < modulus ** len(checks)
    code, rng = encoder.code, np.random.default_rng(0)
    plain = np.zeros((modulus,) * n, complex)
    plain[tuple(slice(None) if qudit in encoder.inputs else 0 for qudit in range(n))] = rng.normal(
        size=(modulus,) * code.k
    )
    plain /= np.linalg.norm(plain)
    state = truth.run_chp(encoder.encoding_circuit(), plain)
    assert np.allclose(truth.run_chp(encoder.decoding_circuit(), state), plain)
    values = np.array([np.vdot(state, truth.apply_pauli(state, row)) for row in checks])
    assert np.allclose(abs(values) if clashing else values, 1)
    for index, qudit in enumerate(() if clashing else encoder.inputs):
        for half, logical in enumerate((code.logical_xs[index], code.logical_zs[index])):
            before = truth.apply_pauli(plain, np.eye(2 * n, dtype=int)[half * n + qudit])
            after = truth.apply_pauli(state, truth.vector(logical, n))
            assert np.allclose(truth.run_chp(encoder.encoding_circuit(), before), after)
    assert modulus % 2 == 0 or "\nP" not in encoder.encoding_circuit()


@pytest.mark.parametrize("name", ["chau-quarter", "chau-fifth", "ollivier-tillich"])
def test_encoders_are_online_and_their_memory_does_not_grow(name):
    short, long = (qcc_ft.QuditEncoder(name, dimension=3, k=k) for k in (8, 16))
    assert long.memory == short.memory <= 12
    frames = long.encoding_circuit().partition("qudits=")[2].split("TICK\n")
    for frame, gates in enumerate(frames[1:], 1):
        qudits = [int(word) for word in gates.split() if word.isdigit()]
        assert max(qudits, default=0) < (frame + 1) * long.code.frame_size
    assert max(map(len, frames)) < 5 * np.median(list(map(len, frames)))
