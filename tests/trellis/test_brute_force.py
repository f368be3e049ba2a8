"""Every algorithm against a list of all 4^n errors, on random codes."""

import collections
import itertools

import numpy as np
import pytest
import stim
from hypothesis import given
from hypothesis import strategies as st

from qcc_ft.algebra.pauli import Pauli
from qcc_ft.trellis import (
    Trellis,
    data_syndrome_distance,
    distance,
    local_logicals,
    normalizer_basis,
    state_profile,
    trellis_oriented_form,
)

seeds = st.integers(0, 2**32)


def random_code(rng, most=6):
    """Commuting generators, from short to dense, now and then with a dependent one."""
    n = int(rng.integers(1, most + 1))
    circuit = stim.Circuit(f"I {n - 1}")
    for _ in range(rng.integers(0, 12 * n)):
        qubit = int(rng.integers(n))
        circuit.append(rng.choice(["H", "S"]), [qubit])
        if n > 1:
            circuit.append("CX", rng.permutation([qubit, (qubit + 1) % n]))
    tableau = stim.Tableau.from_circuit(circuit)
    rows = [tableau.z_output(i) for i in rng.permutation(n)[: rng.integers(n // 2, n + 1)]]
    if len(rows) > 1 and rng.random() < 0.3:
        rows.append(rows[0] * rows[-1])
    return [Pauli.from_text(str(row)[1:].replace("_", "I")) for row in rows], n


def as_array(paulis, n):
    return np.array([["IXYZ".index(c) for c in p.text(0, n)] for p in paulis], int).reshape(-1, n)


def all_errors(n):
    return np.array(list(itertools.product(range(4), repeat=n)))


def syndromes_of(errors, paulis):
    a, b = errors[:, None], as_array(paulis, errors.shape[1])
    return ((a > 0) & (b > 0) & (a != b)).sum(axis=2) % 2


def group_of(paulis, n):
    members = {(0,) * n}
    for row in as_array(paulis, n):
        members |= {tuple(row ^ member) for member in members}
    return members


def random_channel(rng, n):
    channel = rng.random((n, 4)) ** 3 * (rng.random((n, 4)) > 0.15)
    channel[:, 0] += 0.1
    return channel / channel.sum(axis=1, keepdims=True)


@given(seeds)
def test_profile_counts_the_partial_syndromes(seed):
    generators, n = random_code(np.random.default_rng(seed))
    errors = all_errors(n)
    passing = errors[~syndromes_of(errors, generators).any(axis=1)]
    states = [
        len({tuple(s) for s in syndromes_of(passing * (np.arange(n) < cut), generators)})
        for cut in range(n + 1)
    ]
    assert [1 << bits for bits in state_profile(generators, n)] == states
    assert group_of(normalizer_basis(generators, n), n) == set(map(tuple, passing))

    oriented = trellis_oriented_form(generators)
    assert group_of(oriented, n) == group_of(generators, n)
    assert len(group_of(oriented, n)) == 1 << len(oriented)
    for ends in ([p.start for p in oriented], [p.stop - 1 for p in oriented]):
        assert max(collections.Counter(ends).values(), default=0) <= 2
        assert len({(i, p.digit(i)) for i, p in zip(ends, oriented, strict=True)}) == len(ends)


@given(seeds, st.booleans())
def test_decoding(seed, noisy):
    rng = np.random.default_rng(seed)
    generators, n = random_code(rng, 4 if noisy else 6)
    xs, zs = local_logicals(generators, n)
    channel = random_channel(rng, n)
    errors = all_errors(n)
    prior = channel[np.arange(n), errors].prod(axis=1)
    records = syndromes_of(errors, generators)
    classes = syndromes_of(errors, xs + zs) @ (1 << np.arange(2 * len(xs)))
    if noisy and generators:
        trellis, q = Trellis.data_syndrome(generators, n), rng.random(len(generators))
        syndromes = rng.integers(0, 2, (5, len(generators)))
    else:
        trellis, q = Trellis(generators, n), None
        syndromes = records[rng.choice(len(errors), 5, p=prior)]

    best = trellis.most_likely_error(syndromes, channel, q=q)
    listed, listed_logs = trellis.most_likely_errors(syndromes, channel, count=6, q=q)
    marginals = trellis.marginals(syndromes, channel, q=q)
    logs = trellis.log_probability(syndromes, channel, q=q)
    shares = trellis.class_probabilities(syndromes, channel, logicals=xs + zs, q=q)
    for shot, syndrome in enumerate(syndromes):
        flips = records ^ syndrome
        rates = 0 if q is None else q
        joint = prior * np.where(flips, rates, 1 - rates).prod(axis=1)
        posterior = joint / joint.sum()
        assert logs[shot] == pytest.approx(np.log(joint.sum()))

        found = np.array([best[shot], *listed[shot][np.isfinite(listed_logs[shot])]])
        rows = found[:, trellis.qubits] @ 4 ** np.arange(n)[::-1]
        top = np.sort(joint[joint > 0])[::-1][:6]
        np.testing.assert_allclose(joint[rows], [top[0], *top])
        np.testing.assert_allclose(np.exp(listed_logs[shot, : len(top)]), top)
        assert len(set(rows[1:])) == len(top)

        expected = [np.bincount(column, posterior, 4) for column in errors.T]
        np.testing.assert_allclose(marginals[shot, trellis.qubits], expected, atol=1e-12)
        np.testing.assert_allclose(shares[shot], np.bincount(classes, posterior), atol=1e-12)
        if q is not None:
            assert (found[:, trellis.bits] == flips[rows]).all()
            assert marginals[shot, trellis.bits, 1] == pytest.approx(posterior @ flips)


@given(seeds, st.integers(0, 7))
def test_enumerator_of_any_coset(seed, max_weight):
    rng = np.random.default_rng(seed)
    generators, n = random_code(rng)
    errors = all_errors(n)
    records = syndromes_of(errors, generators)
    syndrome = rng.choice(records)
    coset = errors[(records == syndrome).all(axis=1) & ((errors > 0).sum(axis=1) <= max_weight)]
    expected = collections.Counter(tuple(np.bincount(e, minlength=4)[1:]) for e in coset)
    trellis = Trellis(generators, n)
    assert trellis.weight_enumerator(syndrome=syndrome, max_weight=max_weight) == dict(expected)


@pytest.mark.parametrize("guide_bits", [0, 2, 14])
@given(seeds)
def test_distances(guide_bits, seed):
    rng = np.random.default_rng(seed)
    generators, n = random_code(rng)
    noiseless = np.flatnonzero(rng.random(n) < 0.15).tolist()
    measured = generators * int(rng.integers(1, 3))
    stabilizer = group_of(generators, n)
    errors = all_errors(n)
    errors = errors[[tuple(e) not in stabilizer and not e[noiseless].any() for e in errors]]
    lit = syndromes_of(errors, measured).sum(axis=1)

    def check(found, candidates, weights):
        lightest = candidates[weights == weights.min()]
        assert (found.weight, found.multiplicity) == (weights.min(), len(lightest))
        assert as_array([found.witness], n)[0].tolist() in lightest.tolist()

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("qcc_ft.trellis.lightest._GUIDE_STATE_BITS", guide_bits)
        found = distance(generators, n, noiseless=noiseless)
        if lit.all():
            assert found is None
        else:
            check(found, errors[lit == 0], (errors[lit == 0] > 0).sum(axis=1))
        if len(errors):
            found = data_syndrome_distance(measured, n, noiseless=noiseless)
            check(found, errors, (errors > 0).sum(axis=1) + lit)


@given(seeds, st.booleans())
def test_logicals_are_a_symplectic_basis(seed, ring):
    generators, n = random_code(np.random.default_rng(seed), 14)
    xs, zs = local_logicals(generators, n, ring=ring)
    k = n - len(trellis_oriented_form(generators))
    operators = as_array(xs + zs, n)
    assert not syndromes_of(operators, generators).any()
    assert (
        syndromes_of(operators, xs + zs).tolist() == np.kron([[0, 1], [1, 0]], np.eye(k)).tolist()
    )
