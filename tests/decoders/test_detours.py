"""Crowded models, which go to detours, and models with hubs: against matching and exact answers."""

import _thread
import dataclasses
import itertools
import threading

import numpy as np
import pymatching
import pytest
import stim
from hypothesis import given
from hypothesis import strategies as st
from model_truth import error_table, sample, small_models, surface_code
from models import shared_parity

import qcc_ft
from qcc_ft.decoders import _kernel, faults, order, pruned, sections, settings
from qcc_ft.decoders.results import OVERFLOWED, UNEXPLAINED
from qcc_ft.decoders.shots import pack, unpack

CROWDED = surface_code(distance=9, rounds=9, p=0.01)


def detours_only(dem, *, sum_paths=True, reach=0):
    model = faults.faults_from_dem(dem)
    laid = sections.lay_out(model, order.choose_order(model, {}))
    chosen = settings.derive_settings(
        laid, settings.DEFAULT_TUNING, sum_paths=sum_paths, reach=reach
    )
    chosen = dataclasses.replace(chosen, first_budget=0, second_budget=0)
    return pruned.PrunedEngine(laid, pruned.build_tables(laid), chosen, 1)


@given(
    small_models(st.sampled_from([0.5, 1e-300]) | st.floats(0.001, 0.5)), st.sampled_from([0, 10])
)
def test_the_faults_give_the_shot_whenever_any_do(dem, reach):
    engine = detours_only(dem, reach=reach)
    _, flips = error_table(dem)
    possible = {(False,) * dem.num_detectors}
    for row in flips[:, : dem.num_detectors].astype(bool):
        possible |= {tuple(row ^ shot) for shot in possible}
    for shot in itertools.product([False, True], repeat=dem.num_detectors):
        packed = pack(np.array([shot], dtype=bool))
        decoded = engine.decode(packed)
        assert bool(decoded.statuses[0] & UNEXPLAINED) == (shot not in possible)
        if shot in possible:
            predicted = unpack(decoded.predictions[0], dem.num_observables)
            flipped = flips[engine.chosen_errors(packed)].sum(axis=0) % 2
            assert flipped.tolist() == [*shot, *predicted]


def test_detours_come_close_to_the_minimum_weight_matching():
    dem = stim.Circuit.generated(
        "repetition_code:memory",
        distance=15,
        rounds=15,
        before_round_data_depolarization=0.08,
        before_measure_flip_probability=0.04,
    ).detector_error_model(flatten_loops=True)
    probabilities, _ = error_table(dem)
    weights = np.log((1 - probabilities) / probabilities)
    shots, _, _ = dem.compile_sampler(seed=3).sample(300)
    _, least = pymatching.Matching(dem).decode_batch(shots, return_weights=True)
    engine = detours_only(dem, sum_paths=False)
    found = [weights[engine.chosen_errors(pack(shot[None]))].sum() for shot in shots]
    assert np.mean(found > least + 0.2) <= 0.01


def test_the_pool_recovers_most_of_what_summing_paths_gains():
    circuit = surface_code(p=0.015)
    dem = circuit.detector_error_model()
    shots, _ = sample(circuit, 1500)
    exact = qcc_ft.compile_decoder_for_dem(dem, decoder="qcc-coset-exact").decode_soft(shots)

    def expected_failures(predictions):
        return np.abs(exact.flip_probabilities - predictions).sum()

    lightest, summed = (
        expected_failures(
            unpack(detours_only(dem, sum_paths=sums).decode(pack(shots)).predictions, 1)
        )
        - expected_failures(exact.predictions)
        for sums in (False, True)
    )
    assert summed < lightest / 3


def test_a_crowded_surface_code_fails_less_than_under_matching():
    dem = CROWDED.detector_error_model(decompose_errors=True)
    shots, truth = sample(CROWDED, 500)
    decoder = qcc_ft.compile_decoder_for_dem(dem)
    assert decoder.decode_with_status(shots[:20]).pruned.all()
    matched = pymatching.Matching(dem).decode_batch(shots)
    assert (decoder.decode_batch(shots) != truth).sum() < 0.8 * (matched != truth).sum()


def test_answers_ignore_history_threads_and_vector_path(monkeypatch):
    dem = CROWDED.detector_error_model()
    shots, _ = sample(CROWDED, 40)
    first = qcc_ft.compile_decoder_for_dem(dem)
    expected = [first.decode_to_faults(shot).tolist() for shot in shots]
    for path in _kernel.vector_paths():
        monkeypatch.setenv("QCC_FT_VECTOR_PATH", path)
        decoder = qcc_ft.compile_decoder_for_dem(dem, threads=3)
        assert np.array_equal(decoder.decode_batch(shots), first.decode_batch(shots))
        assert [decoder.decode_to_faults(s).tolist() for s in shots[::-1]] == expected[::-1]


def test_ctrl_c_stops_detours_and_leaves_the_decoder_usable():
    dem = CROWDED.detector_error_model()
    shots, _ = sample(CROWDED, 10)
    decoder = qcc_ft.compile_decoder_for_dem(dem)
    expected = [decoder.decode_to_faults(shot).tolist() for shot in shots]
    noise = np.random.default_rng(0).integers(0, 256, (20_000, dem.num_detectors // 8), np.uint8)
    with pytest.raises(KeyboardInterrupt):
        threading.Timer(0.3, _thread.interrupt_main).start()
        decoder.decode_shots_bit_packed(bit_packed_detection_event_data=noise)
    assert [decoder.decode_to_faults(shot).tolist() for shot in shots] == expected


@pytest.mark.parametrize(("rows", "columns"), [(1, 32), (4, 4)])
def test_shared_parities_come_last_and_cost_no_accuracy(rows, columns):
    circuit = shared_parity(rows, columns, 7, 0.02)
    dem = circuit.detector_error_model()
    decoder = qcc_ft.compile_decoder_for_dem(dem)
    hubs = 1 if rows == 1 else rows + columns
    assert min(decoder.describe()["order"][-hubs:]) == dem.num_detectors - hubs
    shots, truth = sample(circuit, 600)
    ours, matched = (
        (each.decode_batch(shots) != truth).any(axis=1).sum()
        for each in (decoder, pymatching.Matching(dem))
    )
    assert ours <= matched + 2


def test_a_hub_can_overturn_a_choice_made_at_the_far_end():
    # Each memory is a chain of seven faults. The hub makes one take five faults instead of two.
    lines = []
    for memory in range(200):
        chain = [f"D{6 * memory + i}" for i in range(6)]
        ends = [f"{chain[0]} D1200 L{memory}", *map(" ".join, itertools.pairwise(chain)), chain[5]]
        lines += [f"error(0.01) {targets}" for targets in ends]
    decoder = qcc_ft.compile_decoder_for_dem(stim.DetectorErrorModel("\n".join(lines)))
    for memory in (0, 100, 199):
        shot = np.isin(np.arange(1201), [6 * memory + 4, 1200])
        assert np.flatnonzero(decoder.decode(shot)).tolist() == [memory]


def test_a_spent_budget_is_reported_and_the_shot_is_still_explained():
    dem = CROWDED.detector_error_model()
    model = faults.faults_from_dem(dem)
    laid = sections.lay_out(model, order.choose_order(model, {}))
    tables, shot = pruned.build_tables(laid), dem.compile_sampler(seed=1).sample(1)[0]
    for budget, is_spent in ((0.1, True), (settings.DEFAULT_TUNING.detour_budget, False)):
        tuning = settings.Tuning(detour_budget=budget, second_budget=0)
        chosen = settings.derive_settings(laid, tuning, sum_paths=True, reach=0)
        engine = pruned.PrunedEngine(laid, tables, chosen, 1)
        assert bool(engine.decode(pack(shot)).statuses[0] & OVERFLOWED) == is_spent
        flipped = model.errors[engine.chosen_errors(pack(shot))].sum(axis=0) % 2
        assert np.array_equal(flipped[: dem.num_detectors], shot[0])
