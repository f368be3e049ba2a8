"""The trellis over Z_N against sums over all errors, and against the qubit trellis."""

import collections

import numpy as np
import pytest
import qudit_truth as truth
from hypothesis import given
from hypothesis import strategies as st

import qcc_ft


@given(truth.small_checks(), st.integers(0, 10**6))
def test_every_pass_agrees_with_brute_force(drawn, seed):
    (checks, modulus), rng = drawn, np.random.default_rng(seed)
    n, trellis = checks.shape[1] // 2, qcc_ft.QuditTrellis(truth.text(checks), dimension=modulus)
    channel = rng.dirichlet(np.ones(modulus**2), n).reshape(n, modulus, modulus)
    errors = truth.all_vectors(2 * n, modulus)
    chances = channel[range(n), errors[:, :n], errors[:, n:]].prod(axis=1)
    every = truth.syndromes(errors, checks, modulus)
    happened = rng.choice(errors, 2)
    syndromes = trellis.syndromes_of(happened)
    assert np.array_equal(syndromes, truth.syndromes(happened, checks, modulus))
    probes = rng.integers(modulus, size=(2, 2 * n))
    logicals = [" ".join(f"(X^{x}Z^{z})" for x, z in row.reshape(2, n).T) for row in probes]

    best, marginals = (
        trellis.most_likely_error(syndromes, channel),
        trellis.marginals(syndromes, channel),
    )
    classes = trellis.class_probabilities(syndromes, channel, logicals=logicals)
    likeliest = trellis.most_likely_class(syndromes, channel, logicals=logicals)
    for shot, syndrome in enumerate(syndromes):
        fits = (every == syndrome).all(axis=1)
        own, shares = errors[fits], chances[fits] / chances[fits].sum()
        assert np.array_equal(best[shot], own[shares.argmax()])
        assert trellis.log_probability(syndrome, channel) == pytest.approx(
            np.log(chances[fits].sum())
        )
        by_qudit, by_class = np.zeros(channel.shape), np.zeros((modulus, modulus))
        np.add.at(by_qudit, (range(n), own[:, :n], own[:, n:]), shares[:, None])
        np.add.at(by_class, tuple(truth.syndromes(own, probes, modulus).T), shares)
        assert np.allclose(marginals[shot], by_qudit)
        assert np.allclose(classes[shot], by_class)
        assert by_class[tuple(likeliest[shot])] == by_class.max()
        counted = collections.Counter(truth.weights(own).tolist())
        assert trellis.weight_enumerator(syndrome=syndrome) == counted

    unseen = errors[~every.any(axis=1)]
    for cut, width in enumerate(trellis.state_profile()):
        partial = truth.syndromes(unseen * np.tile(np.arange(n) < cut, 2), checks, modulus)
        assert modulus**width == pytest.approx(len(np.unique(partial, axis=0)), rel=1e-4)


def test_dimension_two_agrees_with_the_qubit_trellis():
    block = qcc_ft.block_code("gf4-d3", k=3)
    ours, theirs = qcc_ft.QuditTrellis(block), qcc_ft.Trellis(block.generators)
    syndromes = np.random.default_rng(0).integers(2, size=(5, len(block.generators)))
    assert ours.state_profile() == theirs.state_profile()
    i_x_y_z = ours.marginals(syndromes, 0.1)[..., [0, 1, 1, 0], [0, 0, 1, 1]]
    assert np.allclose(i_x_y_z, theirs.marginals(syndromes, 0.1))
    counts = collections.Counter()
    for letters, count in theirs.weight_enumerator().items():
        counts[sum(letters)] += count
    assert ours.weight_enumerator() == counts


@pytest.mark.parametrize(("dimension", "frames"), [(3, 5), (4, 3)])
def test_the_enumerator_and_the_search_of_sets_find_the_same_lightest_errors(dimension, frames):
    block = qcc_ft.block_code("ollivier-tillich", frames=frames, dimension=dimension)
    found = qcc_ft.QuditTrellis(block).weight_enumerator(max_weight=3)
    assert found == {0: 1, block.distance: block.multiplicity}


def test_counts_past_64_bits_are_exact():
    block = qcc_ft.block_code("chau-fifth", k=8, dimension=3)
    assert sum(qcc_ft.QuditTrellis(block).weight_enumerator().values()) == 3**48


def test_a_syndrome_that_no_error_has():
    trellis = qcc_ft.QuditTrellis("pauli: Z^2 Z^2", dimension=4)
    assert trellis.log_probability([1], 0.1) == -np.inf
    assert trellis.weight_enumerator(syndrome=[1]) == {}
    for method in (trellis.most_likely_error, trellis.marginals, trellis.most_likely_class):
        with pytest.raises(ValueError, match="probability 0"):
            method([1], 0.1)


@pytest.mark.parametrize(
    ("syndrome", "channel", "message"),
    [
        ([0, 0], 0.1, r"shape \(1,\)"),
        ([0.5], 0.1, "whole numbers"),
        ([0], [0.7, 0.1, 0.1, 0.1], r"shape \(3, 3\)"),
        ([0], np.full((3, 3), 0.1), "sum to 1"),
    ],
)
def test_bad_input_is_refused(syndrome, channel, message):
    with pytest.raises(ValueError, match=message):
        qcc_ft.QuditTrellis("pauli: Z Z", dimension=3).marginals(syndrome, channel)


def test_limits_are_refused_before_anything_is_built():
    with pytest.raises(ValueError, match=r"16\^7 states"):
        qcc_ft.QuditTrellis(qcc_ft.block_code("chau-quarter", k=4, dimension=16))
    trellis = qcc_ft.QuditTrellis(qcc_ft.block_code("chau-fifth", k=40, dimension=3))
    with pytest.raises(ValueError, match="fewer logicals"):
        trellis.most_likely_class([0] * 160, 0.1)
