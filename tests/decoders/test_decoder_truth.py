"""Answers against enumeration, and against the exact decoder where enumeration cannot go."""

import dataclasses
import itertools
import math

import numpy as np
import pymatching
import pytest
import stim
from hypothesis import given
from hypothesis import strategies as st
from model_truth import enumerate_paths, error_table, sample, small_models, surface_code

import qcc_ft
from qcc_ft.decoders import faults, options, order, pruned, sections, settings
from qcc_ft.decoders.shots import pack, unpack

ANY_PROBABILITY = st.sampled_from([0, 0.5, 1, 0.9, 0.7]) | st.floats(0.001, 0.999)


def unpruned(dem, sum_paths):
    model = faults.faults_from_dem(dem)
    laid = sections.lay_out(model, order.choose_order(model, {}))
    chosen = settings.derive_settings(laid, settings.DEFAULT_TUNING, sum_paths=sum_paths, reach=0)
    return pruned.PrunedEngine(
        laid,
        pruned.build_tables(laid),
        dataclasses.replace(chosen, prune=False, use_detours=False),
        1,
    )


@given(small_models())
def test_unpruned_viterbi_finds_the_lightest_path(dem):
    probabilities, flips = error_table(dem)
    # Errors that flip the same things are one fault to the decoder, so keep one of each.
    kept = sorted({row.tobytes(): i for i, row in enumerate(flips) if row.any()}.values())
    distinct = stim.DetectorErrorModel()
    for index, instruction in enumerate(dem):
        if index in kept or instruction.type != "error":
            distinct.append(instruction)
    engine = unpruned(distinct, sum_paths=False)
    for shot, classes in enumerate_paths(distinct).items():
        chosen = np.isin(range(len(kept)), engine.chosen_errors(pack(np.array([shot]))))
        chance = math.prod(np.where(chosen, probabilities[kept], 1 - probabilities[kept]))
        assert tuple(flips[kept][chosen].sum(axis=0)[: len(shot)] % 2) == shot
        assert chance == pytest.approx(max(map(max, classes.values())), rel=1e-6)


@given(small_models())
def test_unpruned_coset_finds_the_likeliest_class(dem):
    engine = unpruned(dem, sum_paths=True)
    for shot, classes in enumerate_paths(dem).items():
        predicted = unpack(engine.decode(pack(np.array([shot]))).predictions, dem.num_observables)
        best = max(map(sum, classes.values()))
        assert sum(classes[tuple(predicted[0])]) == pytest.approx(best, rel=1e-4)


@given(small_models(ANY_PROBABILITY))
def test_exact_decoder_equals_enumeration(dem):
    decoder = qcc_ft.compile_decoder_for_dem(dem, decoder="qcc-coset-exact")
    paths = enumerate_paths(dem)
    soft = decoder.decode_soft(list(paths))
    for row, classes in enumerate(paths.values()):
        masses = {bits: sum(chances) for bits, chances in classes.items()}
        best, *others = sorted(masses.values(), reverse=True)
        flips = sum(np.array(bits) * mass for bits, mass in masses.items()) / sum(masses.values())
        assert masses[tuple(soft.predictions[row])] == pytest.approx(best)
        gap = math.log(best / others[0]) if others else math.inf
        assert soft.gaps[row] == pytest.approx(gap, abs=1e-6)
        assert soft.flip_probabilities[row] == pytest.approx(flips, abs=1e-6)


@pytest.mark.parametrize("name", qcc_ft.sinter_decoders())
@given(small_models(ANY_PROBABILITY))
def test_chosen_errors_give_the_shot_and_unexplained_shots_are_reported(name, dem):
    decoder = qcc_ft.compile_decoder_for_dem(dem, decoder=name)
    possible = enumerate_paths(dem)
    shots = list(itertools.product([False, True], repeat=dem.num_detectors))
    status = decoder.decode_with_status(shots)
    assert status.unexplained.tolist() == [shot not in possible for shot in shots]
    assert decoder.num_unexplained_shots == len(shots) - len(possible)
    _, flips = error_table(dem)
    for shot in list(possible)[:6]:
        flipped = flips[decoder.decode_to_faults(shot)].sum(axis=0) % 2
        assert flipped.tolist() == [*shot, *decoder.decode(shot)]


@pytest.mark.parametrize("name", ["qcc-viterbi", "qcc-coset"])
@pytest.mark.parametrize("p", [0.05, 1e-3, 1e-7, 1e-12])
def test_correctable_errors_are_corrected_at_any_noise(name, p):
    length = 11
    checks = np.eye(length - 1, length, dtype=int) + np.eye(length - 1, length, 1, dtype=int)
    decoder = qcc_ft.compile_decoder_for_check_matrix(
        checks, priors=p, observables=np.eye(1, length), decoder=name
    )
    errors = np.array([e for e in itertools.product([0, 1], repeat=length) if sum(e) <= 5])
    assert np.array_equal(decoder.decode_batch(errors @ checks.T % 2), errors[:, :1])


def test_coin_flips_do_not_narrow_the_search():
    chain = "error(1e-3) D0 L0\n" + "".join(f"error(1e-3) D{i} D{i + 1}\n" for i in range(5))
    coins = "".join(f"error(0.5) D{i} D{i + 1}\nerror(0.4) D{i}\n" for i in range(6, 40))
    dem = stim.DetectorErrorModel(chain + "error(1e-3) D5\n" + coins)
    shots = np.zeros((64, dem.num_detectors), dtype=bool)
    shots[:, :6] = list(itertools.product([0, 1], repeat=6))
    exact = qcc_ft.compile_decoder_for_dem(dem, decoder="qcc-coset-exact").decode_batch(shots)
    assert np.array_equal(qcc_ft.compile_decoder_for_dem(dem).decode_batch(shots), exact)


def toric_code(size, p):
    lines = []
    for x, y in itertools.product(range(size), repeat=2):
        lines.append(f"error({p}) D{x * size + y} D{(x + 1) % size * size + y}" + " L0" * (x == 0))
        lines.append(f"error({p}) D{x * size + y} D{x * size + (y + 1) % size}" + " L1" * (y == 0))
    return stim.DetectorErrorModel("\n".join(lines))


def test_a_lost_path_is_recovered_from_far_back():
    dem = toric_code(24, 0.03)
    shots, truth, _ = dem.compile_sampler(seed=2).sample(10_000)
    assert np.array_equal(pymatching.Matching(dem).decode_batch(shots), truth)
    assert np.array_equal(qcc_ft.compile_decoder_for_dem(dem).decode_batch(shots), truth)


def test_a_model_too_hard_for_the_search_brings_a_warning(monkeypatch):
    # Small budgets only make the search give up sooner.
    hasty = settings.Tuning(
        crowded_budget=10, sparse_budget=10, second_budget=10, detour_cap=2, detour_budget=10
    )
    monkeypatch.setattr(options, "DEFAULT_TUNING", hasty)
    # A random code with no structure, and far more errors than it can correct.
    rng = np.random.default_rng(2)
    checks = np.transpose([rng.permutation(120) < 4 for _ in range(240)])
    shots = (rng.random((15, 240)) < 0.2) @ checks.T.astype(int) % 2
    decoder = qcc_ft.compile_decoder_for_check_matrix(checks, priors=0.2)
    with pytest.warns(UserWarning, match="ran out of room"):
        assert decoder.decode_with_status(shots).pruned.all()


@pytest.mark.parametrize("p", [1e-3, 1e-30, 1e-200, 1e-300])
@pytest.mark.parametrize("half", [2, 5])
def test_a_tie_has_no_gap_at_any_probability(p, half):
    ends = ["D0 L0", *(f"D{i} D{i + 1}" for i in range(2 * half - 2)), f"D{2 * half - 2}"]
    dem = stim.DetectorErrorModel("\n".join(f"error({p}) {targets}" for targets in ends))
    shot = np.arange(dem.num_detectors) == half - 1
    assert qcc_ft.compile_decoder_for_dem(dem).decode_soft([shot]).gaps[0] < 0.01


def test_pruning_costs_little_and_soft_output_is_near_exact():
    circuit = surface_code(p=0.015)
    dem = circuit.detector_error_model()
    shots, _ = sample(circuit, 1500)
    exact = qcc_ft.compile_decoder_for_dem(dem, decoder="qcc-coset-exact").decode_soft(shots)

    def expected_failures(predictions):
        return np.abs(exact.flip_probabilities - predictions).sum()

    for name, allowed in (("qcc-coset", 1.03), ("qcc-coset-wide", 1.002)):
        predictions = qcc_ft.compile_decoder_for_dem(dem, decoder=name).decode_batch(shots)
        assert expected_failures(predictions) < allowed * expected_failures(exact.predictions)
    soft = qcc_ft.compile_decoder_for_dem(dem).decode_soft(shots)
    assert soft.gaps == pytest.approx(np.minimum(exact.gaps, 10), abs=0.25)
    assert soft.flip_probabilities == pytest.approx(exact.flip_probabilities, abs=0.005)


def test_viterbi_finds_the_minimum_weight_matching():
    circuit = stim.Circuit.generated(
        "repetition_code:memory",
        distance=7,
        rounds=30,
        before_round_data_depolarization=0.03,
        before_measure_flip_probability=0.01,
    )
    dem = circuit.detector_error_model().flattened()
    probabilities, _ = error_table(dem)
    weights = np.log((1 - probabilities) / probabilities)
    decoder = qcc_ft.compile_decoder_for_dem(dem, decoder="qcc-viterbi")
    shots, _ = sample(circuit, 300)
    _, least = pymatching.Matching(dem).decode_batch(shots, return_weights=True)
    assert [weights[decoder.decode_to_faults(s)].sum() for s in shots] == pytest.approx(least, 1e-4)


def test_a_long_stream_decides_each_observable_as_a_short_one_does():
    # Two paths of 0.1 * 0.1 outweigh one of 0.015, but only when they are added.
    block = stim.DetectorErrorModel(
        "error(0.015) D0 \n error(0.1) D0 D1 L0 \n error(0.1) D1 \n"
        "error(0.1) D0 D2 L0 \n error(0.1) D2 \n shift_detectors 3"
    )
    count = 2000
    dem = stim.DetectorErrorModel(
        "\n".join(str(block).replace("L0", f"L{i}") for i in range(count))
    )
    shots = np.random.default_rng(0).random((4, count, 3)) < 0.3
    one = qcc_ft.compile_decoder_for_dem(block, decoder="qcc-coset-exact")
    expected = one.decode_soft(shots.reshape(-1, 3))
    assert one.decode([1, 0, 0])[0]

    decoder = qcc_ft.compile_decoder_for_dem(dem)
    soft = decoder.decode_soft(shots.reshape(4, -1))
    assert np.array_equal(
        decoder.decode_batch(shots.reshape(4, -1)).ravel(), expected.predictions[:, 0]
    )
    assert soft.flip_probabilities.ravel() == pytest.approx(
        expected.flip_probabilities[:, 0], abs=1e-3
    )
    assert soft.gaps == pytest.approx(expected.gaps.reshape(4, -1).min(axis=1), abs=1e-3)
