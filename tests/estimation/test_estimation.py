"""Noise learnt from syndromes, against the true rates and against brute force."""

import csv
import itertools
from pathlib import Path

import numpy as np
import pytest
import stim
from hypothesis import given
from hypothesis import strategies as st

import qcc_ft
from qcc_ft.cli.main import main
from qcc_ft.decoders.shots import pack
from qcc_ft.estimation.estimate import Estimation
from qcc_ft.estimation.posteriors import Explanations
from qcc_ft.estimation.rewrites import Rewriter
from qcc_ft.estimation.symptoms import Symptoms

Model = stim.DetectorErrorModel


def model(masks, rates):
    targets = (" ".join(f"D{d}" for d in range(16) if mask >> d & 1) for mask in masks)
    return Model("\n".join(f"error({p}) {t}" for p, t in zip(rates, targets, strict=True)))


def rates_of(dem):
    return np.array([line.args_copy()[0] for line in dem.flattened() if line.type == "error"])


def sample(dem, shots):
    return Model(str(dem)).compile_sampler(seed=5).sample(shots)[0]


@given(st.lists(st.sets(st.integers(0, 7), min_size=1, max_size=3), min_size=2, max_size=25))
def test_every_rewrite_of_a_pair_is_found_and_is_near(sets):
    masks = list(dict.fromkeys(sum(1 << d for d in one) for one in sets))
    rewriter = Rewriter(Symptoms(model(masks, [0.01] * len(masks))).detectors)
    pairs = np.array(list(itertools.combinations(range(len(masks)), 2)), int).reshape(-1, 2)
    ways, near, padded = rewriter.of_pairs(*pairs.T), rewriter.are_near(*pairs.T), [*masks, 0]
    truth = [
        (index, a, b)
        for index, (f, g) in enumerate(pairs)
        for a, b in itertools.combinations(range(len(padded)), 2)
        if padded[a] ^ padded[b] == masks[f] ^ masks[g] and (a, b) != (f, g)
    ]
    assert sorted((i, min(a, b), max(a, b)) for i, a, b in zip(*ways, strict=True)) == truth
    assert all(near[index] for index, _, _ in truth)


def test_posteriors_agree_with_a_sum_over_all_explanations():
    masks = [0b0011, 0b1100, 0b0101, 0b1010, 0b1111, 0b0001, 0b0010]
    rates = np.array([0.02, 0.01, 0.015, 0.01, 0.0001, 0.01, 0.02])
    exact = np.zeros(len(masks) + 1)
    for bits in itertools.product([False, True], repeat=len(masks)):
        if np.bitwise_xor.reduce(np.array(masks)[list(bits)]) == 0b1111:
            exact += np.where(bits, rates, 1 - rates).prod() * np.array([*bits, 1])
    rewriter = Rewriter(Symptoms(model(masks, rates)).detectors)
    found = Explanations(rewriter, [np.array([0, 1])], np.array([3])).counts(rates).expected
    assert found / 3 == pytest.approx(exact[:-1] / exact[-1], abs=0.003)
    assert 0.1 < found[4] / 3 < 0.3


@pytest.fixture(scope="module")
def surface():
    """A circuit's model, with each error's rate off by up to ten times, and what is learnt."""
    circuit = qcc_ft.NoiseModel.named("uniform", p=1e-3).noisy_circuit(
        stim.Circuit.generated("surface_code:rotated_memory_z", distance=3, rounds=2)
    )
    start, truth, rng = circuit.detector_error_model(), Model(), np.random.default_rng(1)
    for line in start.flattened():
        scale = 10 ** rng.uniform(-1, 1) if line.type == "error" else 1
        truth.append(line.type, np.multiply(line.args_copy(), scale), line.targets_copy())
    return start, truth, Estimation.of(start, pack(sample(truth, 200_000)), lambda *_: None)


def test_hyperedges_are_learnt_without_bias_and_with_honest_error_bars(surface):
    _, truth, found = surface
    true, learnt = Symptoms(truth).starting_rates, found.learnt.rates
    sizes = np.diff(found.symptoms.detectors.indptr)
    for size in (1, 2, 3, 4):
        assert learnt[sizes == size].sum() == pytest.approx(true[sizes == size].sum(), rel=0.04)
    assert 0.75 < np.std(np.log(learnt / true) / found.learnt.relative_errors) < 1.3
    assert not list(found.cautions())


def test_the_learnt_model_decodes_as_well_as_the_true_one(surface):
    start, truth, found = surface
    events, flips, _ = truth.compile_sampler(seed=9).sample(400_000)
    best, learnt, guessed = (
        (qcc_ft.compile_decoder_for_dem(dem).decode_batch(events) != flips).sum()
        for dem in (truth, found.model(), start)
    )
    assert best > 1000
    assert learnt < 1.05 * best
    assert guessed > 1.15 * best


def test_a_right_model_is_not_spoilt_by_few_shots(surface):
    start = surface[0]
    ratios = rates_of(qcc_ft.estimate_error_model(start, sample(start, 2000))) / rates_of(start)
    assert 0.6 < ratios.min() <= ratios.max() < 1.6


def test_one_broken_gate_is_learnt_in_full_and_spoils_no_other_rate():
    masks = [1 << a | 1 << b for a, b in itertools.combinations(range(16), 2)]
    start, true = np.full(len(masks), 2e-5), np.r_[0.05, np.full(len(masks) - 1, 2e-5)]
    learnt = qcc_ft.estimate_error_model(model(masks, start), sample(model(masks, true), 100_000))
    assert rates_of(learnt)[0] == pytest.approx(0.05, rel=0.05)
    assert np.log(rates_of(learnt) / true).std() < 0.3


def test_only_the_probabilities_change():
    text = """
        repeat 2 {
            error[a(1)](0.1) D0 ^ D1 L0
            detector[error(1)](1, 2) D0
            shift_detectors(0, 1) 1
        }
        logical_observable L3
    """
    learnt = qcc_ft.estimate_error_model(Model(text), sample(text.replace("0.1", "0.3"), 20_000))
    assert learnt.approx_equals(Model(text.replace("0.1", "0.3")).flattened(), atol=0.015)


@pytest.mark.parametrize(
    ("start", "true"),
    [
        ([0, 0], [0.1, 0.02]),
        ([0.9, 1], [0.7, 0.95]),
        ([0.5, 1e-30], [0.01, 0.4]),
        ([0.1] * 2, [0] * 2),
    ],
)
def test_extreme_rates_are_learnt(start, true):
    learnt = qcc_ft.estimate_error_model(model([3, 2], start), sample(model([3, 2], true), 50_000))
    assert rates_of(learnt) == pytest.approx(true, abs=0.01)
    assert rates_of(learnt).min() > 0


def test_errors_that_look_alike_are_named_and_keep_their_proportions():
    text = "error({}) D0\nerror(0.2) L0\nerror({}) D0 L0\nerror(0.01) D1\nerror(0.01) D1"
    with pytest.warns(UserWarning) as caught:
        learnt = qcc_ft.estimate_error_model(
            Model(text.format(0.001, 0.003)), sample(text.format(0.04, 0), 200_000)
        )
    assert [str(one.message).rpartition(": ")[2] for one in caught] == ["errors 0, 2.", "errors 1."]
    assert rates_of(learnt) == pytest.approx([0.01, 0.2, 0.03, 0.01, 0.01], rel=0.07)


def test_a_model_that_lacks_errors_is_reported():
    shots = sample(model([3, 4], [0.1, 0.1]), 5000)
    with pytest.warns(UserWarning) as caught:
        qcc_ft.estimate_error_model(model([3], [0.1]) + Model("detector D2"), shots)
    left_out, misfit = (str(one.message) for one in caught)
    assert f"explain {shots[:, 2].sum()} of the 5,000 shots" in left_out
    assert ": D2." in misfit


@pytest.mark.parametrize(
    ("dem", "shots", "message"),
    [
        ("error(0.1) D0", [[0]], "must be a stim.DetectorErrorModel"),
        (Model("error(0.1) D0"), [[0, 1]], r"shape \(shots, 1\)"),
        (Model("error(0.1) D0"), np.zeros((0, 1)), "no shots"),
        (Model("detector D0"), [[0]], "nothing to learn"),
        (Model("error(0.1) D0 D1"), [[0, 1]], "explain 100% of the shots"),
    ],
)
def test_bad_input_is_refused(dem, shots, message):
    with pytest.raises(ValueError, match=message):
        qcc_ft.estimate_error_model(dem, shots)


@pytest.mark.parametrize("kind", ["01", "b8", "dets"])
def test_the_command_gives_what_python_does(kind, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    dem = Model("error(0.01) D0 L0\nerror(0.01) D0 D1\nerror(0.02) D1 ^ D0")
    dem.to_file("a.dem")
    shots = np.column_stack([sample(model([1, 3], [0.1, 0.2]), 3000), np.ones(3000, bool)])
    stim.write_shot_data_file(
        data=shots, path="in", format=kind, num_detectors=2, num_observables=1
    )
    words = f"estimate --dem a.dem --in in --in_format {kind} --in_includes_appended_observables"
    assert main([*words.split(), "--out=b.dem", "--table_out=b.csv"]) == 0
    assert "3 errors flip 2 distinct sets" in capsys.readouterr().err
    learnt = qcc_ft.estimate_error_model(dem, pack(shots[:, :2]), bit_packed=True)
    assert Model.from_file("b.dem") == learnt
    rows = list(csv.DictReader(Path("b.csv").read_text().splitlines()))
    assert [(row["group"], row["group_size"]) for row in rows] == [("0", "1"), *[("1", "2")] * 2]
    assert [float(row["learnt"]) for row in rows] == pytest.approx(rates_of(learnt), rel=1e-5)
    assert main([*words.split(), "--out=a.dem"]) == 1
    assert Model.from_file("a.dem") == dem
