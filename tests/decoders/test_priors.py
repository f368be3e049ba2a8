"""Priors and heralds, against enumeration and against decoders compiled for each shot."""

import itertools
import re

import numpy as np
import pytest
import scipy.sparse
import stim
from hypothesis import given, settings
from hypothesis import strategies as st
from model_truth import enumerate_paths, error_table, sample, small_models, surface_code

import qcc_ft

ANY_PROBABILITY = st.sampled_from([0, 0.5, 1, 0.9, 0.7]) | st.floats(0.001, 0.999)
CHAIN = stim.DetectorErrorModel("error(0.1) D0 L0\nerror(0.1) D0 D1\nerror(0.1) D1")


def with_probabilities(dem, probabilities):
    rest = iter(probabilities)
    text = re.sub(r"error\(.*\)", lambda _: f"error({next(rest)})", str(dem.flattened()))
    return stim.DetectorErrorModel(text)


def check_against_enumeration(decoder, truth, priors=None):
    """The best class wherever it is clearly the best, and errors that give the answer."""
    probabilities, flips = error_table(truth)
    for shot, classes in enumerate_paths(truth).items():
        totals = {logical: sum(paths) for logical, paths in classes.items()}
        predicted = tuple(decoder.decode(shot, priors))
        assert totals[predicted] >= 0.7 * max(totals.values())
        chosen = np.isin(range(len(flips)), decoder.decode_to_faults(shot, priors))
        assert tuple(flips[chosen].sum(axis=0) % 2) == shot + predicted
        assert np.where(chosen, probabilities, 1 - probabilities).all()


@settings(max_examples=15)
@given(small_models(ANY_PROBABILITY), st.sampled_from(["-wide", "-exact"]), st.data())
def test_priors_give_the_best_class_under_those_priors(dem, kind, data):
    own, _ = error_table(dem)
    priors = [data.draw(st.just(p) | ANY_PROBABILITY) for p in own]
    decoder = qcc_ft.compile_decoder_for_dem(dem, decoder=f"qcc-coset{kind}")
    check_against_enumeration(decoder, with_probabilities(dem, priors), np.array(priors, float))


def test_soft_output_follows_the_priors():
    soft = qcc_ft.compile_decoder_for_dem(CHAIN).decode_soft([[1, 0]], [{0: 0.01, 2: 0.3}])
    odds = (0.1 / 0.9) * (0.3 / 0.7) / (0.01 / 0.99)
    assert soft.predictions.tolist() == [[False]]
    assert soft.gaps[0] == pytest.approx(np.log(odds), abs=1e-3)


def test_a_shot_that_the_priors_forbid_is_unexplained():
    decoder = qcc_ft.compile_decoder_for_dem(CHAIN)
    status = decoder.decode_with_status([[1, 0], [1, 0]], [{0: 0, 1: 0}, {0: 0}])
    assert status.unexplained.tolist() == [True, False]


# The second goes to detours, which keep tables of their own.
@pytest.fixture(scope="module", params=[(3, 3, 0.01), (11, 5, 0.006)])
def noisy(request):
    distance, rounds, p = request.param
    dem = surface_code(distance, rounds, p).detector_error_model()
    own = np.array([line.args_copy()[0] for line in dem.flattened() if line.type == "error"])
    random = np.random.default_rng(1)
    priors = np.tile(own, (30, 1))
    priors[random.random(priors.shape) < 12 / len(own)] = 0.5
    priors[random.random(priors.shape) < 0.05] = 0
    priors[::5] = own
    models = [with_probabilities(dem, row) for row in priors[:10]]
    drawn = [model.compile_sampler(seed=2).sample(3)[:2] for model in models]
    shots, truth = (np.concatenate(each) for each in zip(*drawn, strict=True))
    return dem, own, priors[:10].repeat(3, axis=0), shots, truth


def test_each_form_gives_the_same_answers_in_any_batch(noisy):
    dem, own, priors, shots, _ = noisy
    decoder = qcc_ft.compile_decoder_for_dem(dem)
    plain = decoder.decode_batch(shots)
    faults = [decoder.decode_to_faults(*each).tolist() for each in zip(shots, priors, strict=True)]
    expected = decoder.decode_batch(shots, priors)

    rows, columns = np.nonzero(priors != own)
    sparse = scipy.sparse.coo_array((priors[rows, columns], (rows, columns)), shape=priors.shape)
    dicts = [{e: row[e] for e in np.flatnonzero(row != own)} for row in priors]
    other = qcc_ft.compile_decoder_for_dem(dem, threads=2)
    again = [other.decode_to_faults(shots[s], dicts[s]).tolist() for s in range(len(shots))[::-1]]
    assert again[::-1] == faults
    assert np.array_equal(other.decode_batch(shots, priors=sparse), expected)
    assert np.array_equal(other.decode_batch(shots, priors=dicts), expected)
    assert np.array_equal(other.decode_batch(shots), plain)


def test_the_faults_are_as_light_as_those_of_a_decoder_compiled_for_the_shot(noisy):
    dem, _, priors, shots, _ = noisy
    decoder = qcc_ft.compile_decoder_for_dem(dem, decoder="qcc-viterbi")
    ours = theirs = blind = 0
    for first in (3, 6):
        row = priors[first]
        compiled = qcc_ft.compile_decoder_for_dem(
            with_probabilities(dem, row), decoder="qcc-viterbi"
        )
        weights = np.log((1 - row) / np.maximum(row, 1e-9))
        for shot in shots[first : first + 3]:
            ours += weights[decoder.decode_to_faults(shot, row)].sum()
            theirs += weights[compiled.decode_to_faults(shot)].sum()
            blind += weights[decoder.decode_to_faults(shot)].sum()
    assert ours <= 1.01 * theirs
    assert ours < blind


@pytest.mark.parametrize(
    ("priors", "complaint"),
    [
        ([[0.1, 1.5, 0.1]], "error 1 has 1.5 in shot 0"),
        ([[0.1, 0.1, np.nan]], "error 2 has nan"),
        ([{2: -0.1}], "error 2 has -0.1"),
        ([0.1, 0.1, 0.1], r"shape \(1, 3\)"),
        ([[0.1, 0.1]], r"shape \(1, 3\)"),
        (scipy.sparse.csr_array((2, 3)), r"shape \(1, 3\)"),
        (scipy.sparse.coo_array(([0.1, 0.2], ([0, 0], [1, 1])), shape=(1, 3)), "twice"),
        ([["a", "b", "c"]], "numbers"),
        ([{0: "0.1"}], "one number"),
        ([{3: 0.1}], "error 3"),
        ([{-1: 0.1}], "error -1"),
        ([{"D0": 0.1}], "numbers of errors"),
        ([{}, {}], "each of the 1 shots"),
        ({0: 0.1}, "list of priors"),
    ],
)
def test_bad_priors_are_refused_by_name(priors, complaint):
    with pytest.raises(ValueError, match=complaint) as caught:
        qcc_ft.compile_decoder_for_dem(CHAIN).decode_batch([[1, 0]], priors=priors)
    assert "priors" in str(caught.value)


def heralded_model(groups, chances, others):
    lines = [f"error({p}) {targets}" for p, targets in others]
    for herald, (generators, p) in enumerate(zip(groups, chances, strict=True)):
        for taken in itertools.product([0, 1], repeat=len(generators)):
            targets = " ".join(itertools.compress(generators, taken))
            lines.append(f"error({p}) D{3 + herald} {targets}")
    return stim.DetectorErrorModel("\n".join(lines))


@pytest.mark.parametrize("chances", [(0.05, 0.1, 0.2, 0.25), (0.01, 0.5, 0.02, 0.8)])
def test_reading_heralds_keeps_the_posterior_of_the_whole_model(chances):
    groups = [["D0 L0", "D0 D1"], ["D1 D2"], ["D2"], ["D0 D1"]]
    dem = heralded_model(groups, chances, [(0.05, "D0 L0"), (0.7, "D1 D2")])
    decoder = qcc_ft.compile_decoder_for_dem(dem)
    assert decoder.describe()["order_source"].startswith("4 heralds")
    assert sorted(decoder.describe()["order"]) == list(range(7))
    check_against_enumeration(decoder, dem)
    paths = enumerate_paths(dem)
    flipped = [sum(each[(True,)]) / sum(map(sum, each.values())) for each in paths.values()]
    soft = decoder.decode_soft(list(paths))
    assert soft.flip_probabilities[:, 0] == pytest.approx(flipped, abs=2e-3)

    priors = error_table(dem)[0] / np.arange(1, dem.num_errors + 1) ** 0.5
    wide = qcc_ft.compile_decoder_for_dem(dem, decoder="qcc-coset-wide")
    check_against_enumeration(wide, with_probabilities(dem, priors), priors)


def test_erasures_fewer_than_the_distance_are_always_corrected():
    qubits = " ".join(map(str, range(9)))
    heralds = "\n".join(f"DETECTOR rec[{q - 18}]" for q in range(9))
    checks = "\n".join(f"DETECTOR rec[{q - 9}] rec[{q - 8}]" for q in range(8))
    circuit = stim.Circuit(
        f"HERALDED_ERASE(0.7) {qubits}\nM {qubits}\n{heralds}\n{checks}\n"
        "OBSERVABLE_INCLUDE(0) rec[-1]"
    )
    shots, truth = sample(circuit, 500)
    dem = circuit.detector_error_model(approximate_disjoint_errors=True)
    wrong = (qcc_ft.compile_decoder_for_dem(dem).decode_batch(shots) != truth)[:, 0]
    assert wrong.any()
    assert shots[wrong, :9].all()
