"""Qudit memories and their decoder, against brute force, the exact trellis, Stim and sdim."""

import collections
import importlib
import itertools

import numpy as np
import pytest
import qudit_truth as truth
from hypothesis import given, settings
from hypothesis import strategies as st

import qcc_ft
from qcc_ft.qudits.algebra.span import Span
from qcc_ft.qudits.codes.cutting import cut_block
from qcc_ft.qudits.codes.loading import over_z_n
from qcc_ft.qudits.simulation.decoder import Beam, QuditDecoder
from qcc_ft.qudits.simulation.error_model import ErrorModel, Mechanism, error_model
from qcc_ft.qudits.simulation.memory import build_memory
from qcc_ft.qudits.simulation.sampler import DECODERS, CompiledQuditSampler
from qcc_ft.studies.analysis.rates import ShotSize

UNPRUNED = Beam(100, 10**6, 100)


def distribution(model):
    """The probability of each value of the detectors and observables, by convolution."""
    size = model.num_detectors + model.num_observables
    table = truth.basis_state(size, model.dimension, {}).real
    for one in model.mechanisms:
        effects = truth.span(one.effects.rows(), model.dimension)
        spread = sum(np.roll(table, effect, one.columns.tolist()) for effect in effects)
        table = (1 - one.probability) * table + one.probability * spread / len(effects)
    return table


@settings(max_examples=20)
@given(st.sampled_from([2, 3, 4, 6]), st.integers(0, 10**6))
def test_the_unpruned_decoder_is_optimal_and_the_sampler_is_fair(modulus, seed):
    rng, mechanisms = np.random.default_rng(seed), []
    for _ in range(6):
        columns = np.sort(rng.choice(5, rng.integers(1, 4), replace=False))
        rows = rng.integers(modulus, size=(rng.integers(1, 3), len(columns)))
        mechanisms.append(Mechanism(columns, Span(rows, modulus), rng.uniform(0.02, 0.5)))
    model = ErrorModel(modulus, [(0, place) for place in range(3)], 2, mechanisms)
    table, shots = distribution(model), truth.all_vectors(3, modulus).astype(np.uint8)
    predictions, unexplained = QuditDecoder(model, UNPRUNED).decode(shots)
    best = table.max(axis=(3, 4)).ravel()
    assert np.array_equal(unexplained, best == 0)
    assert table[tuple(np.hstack([shots, predictions]).T)] == pytest.approx(best, rel=0.01)
    seen = np.zeros(table.shape)
    np.add.at(seen, tuple(np.hstack(model.sample(20_000, rng)).T), 1)
    assert (abs(seen - 20_000 * table) <= 5 * np.sqrt(20_000 * table) + 3 * (table > 0)).all()


@pytest.mark.parametrize("dimension", [3, 4])
def test_model_a_is_the_channel_that_it_claims_to_be(dimension):
    block = qcc_ft.load_code("pauli: X (XZ) Z^-1", dimension=dimension)
    found = distribution(error_model(build_memory(block, "A", 1, 0.2, 0.1)))
    pairs = itertools.chain(*zip(block.logical_xs, block.logical_zs, strict=True))
    operators = np.array([truth.vector(pauli, 3) for pauli in (*pairs, *block.generators)])
    errors, expected = truth.all_vectors(6, dimension), np.zeros(found.shape)
    weights, values = truth.weights(errors), truth.syndromes(errors, operators, dimension)
    chances = (0.2 / (dimension**2 - 1)) ** weights * 0.8 ** (3 - weights)
    for shift in range(dimension):
        share = 0.1 / (dimension - 1) if shift else 0.9
        np.add.at(expected, ((values[:, -1] + shift) % dimension, *values.T), chances * share)
    assert np.allclose(found, expected)


def test_the_pruned_decoder_fails_no_more_than_the_exact_trellis():
    block = qcc_ft.block_code("ollivier-tillich", k=2, dimension=3)
    model = error_model(build_memory(block, "A", 1, 0.06, 0))
    detectors, _ = model.sample(400, np.random.default_rng(0))
    predictions, _ = QuditDecoder(model, DECODERS["qudit-coset"][0]).decode(detectors)
    pairs = itertools.chain(*zip(block.logical_xs, block.logical_zs, strict=True))
    distinct, first, repeats = np.unique(detectors, axis=0, return_index=True, return_counts=True)
    exact = qcc_ft.QuditTrellis(block).class_probabilities(distinct, 0.06, logicals=list(pairs))
    ours = 1 - exact[(range(len(distinct)), *predictions[first, :4].T)]
    least = 1 - exact.reshape(len(distinct), -1).max(axis=1)
    assert 10 < repeats @ least <= repeats @ ours < 1.01 * (repeats @ least)


def test_a_shots_answer_does_not_depend_on_its_batch(monkeypatch):
    model = error_model(
        build_memory(qcc_ft.block_code("chau-fifth", dimension=5), "B", 2, 0.1, 0.1)
    )
    detectors, _ = model.sample(40, np.random.default_rng(1))
    decoder = QuditDecoder(model, Beam(2, 30))
    together = decoder.decode(detectors)[0]
    monkeypatch.setattr("qcc_ft.qudits.simulation.decoder._BRANCHES_AT_ONCE", 3000)
    assert np.array_equal(decoder.decode(detectors[::-1])[0][::-1], together)


def test_the_audit_blames_a_narrow_search_and_not_a_wide_one():
    block = qcc_ft.block_code("chau-fifth", dimension=3)
    model, shares = error_model(build_memory(block, "B", 2, 0.1, 0.1)), []
    for beam in (Beam(0.75, 8), Beam(3, 4096)):
        sampler = CompiledQuditSampler(model, QuditDecoder(model, beam))
        sampler.reseed(0)
        sampler.watch(12)
        assert sampler.sample(150).errors >= 12
        shares.append(sum(sampler.lost_to_pruning()))
    assert shares[0] > shares[1] == 0


@pytest.mark.parametrize(("noise", "rounds"), [("A", 1), ("B", 2)])
def test_dimension_two_has_stims_error_model(noise, rounds):
    qubits = qcc_ft.block_code("ZZZZI, ZXXIX, IZXXZ, XYXYI")
    block = cut_block(over_z_n(qubits, 2), None, "terminated", None)
    model = error_model(build_memory(block, noise, rounds, 0.1, 0.05))
    circuit = qcc_ft.memory_circuit(qubits, noise=noise, rounds=rounds, p=0.1, q=0.05)
    count, theirs = circuit.num_detectors, []
    for line in circuit.detector_error_model().flattened():
        if line.type == "error":
            columns = np.array(
                [t.val + count * t.is_logical_observable_id() for t in line.targets_copy()]
            )
            flips = Span(np.ones((1, len(columns)), int), 2)
            theirs.append(Mechanism(columns, flips, 2 * line.args_copy()[0]))
    other = ErrorModel(2, [(0, 0)] * count, circuit.num_observables, theirs)
    # The two may number the detectors and choose the logical operators in their own ways.
    assert np.allclose(*(np.sort(distribution(one), axis=None) for one in (model, other)))


def study(text):
    return qcc_ft.Study.from_text(f'version = 1\ncode = "chau-fifth"\nnoise = "A"\n{text}')


def test_a_study_gives_the_exact_failure_rate_and_resumes(tmp_path):
    text = "seed = 1\ndimension = [2, 3]\nk = 1\np = 0.1\nq = 0\nmax_shots = 20_000"
    qubits, qudits = study(text).collect(tmp_path, num_workers=1)
    assert (qudits.decoder, qudits.json_metadata["dimension"]) == ("qudit-coset", 3)
    assert qubits.strong_id == study(text.replace("dimension", "#")).tasks()[0].strong_id()
    trellis = qcc_ft.QuditTrellis(qcc_ft.block_code("chau-fifth", dimension=3))
    syndromes = truth.all_vectors(4, 3)
    best = trellis.class_probabilities(syndromes, 0.1).max(axis=(1, 2))
    exact = 1 - best @ np.exp(trellis.log_probability(syndromes, 0.1))
    assert qudits.errors / qudits.shots == pytest.approx(exact, rel=0.08)
    assert qudits.custom_counts["wrong_Q0"] == qudits.errors
    assert qudits.custom_counts["audited_failures"] == 200
    assert study(text).collect(tmp_path, num_workers=1)[1].errors == qudits.errors
    curves = qcc_ft.analyze_stats([qubits, qudits]).curves
    assert sorted(curve.label[:13] for curve in curves) == ["dimension = 2", "dimension = 3"]


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ("flags = 1", "for qubits alone"),
        ('decoder = "pymatching"', "decoder for qudits"),
        ('method = "stratified"', "cannot be stratified"),
        ("rounds = 2", "one round"),
    ],
)
def test_a_study_refuses_what_qudits_lack(more, message):
    with pytest.raises(ValueError, match=message):
        study(f"dimension = 3\np = 0.1\nmax_shots = 1\n{more}").tasks()


def test_rates_per_round_allow_for_the_levels_of_an_observable():
    step = np.where(np.eye(3), 0.8, 0.1)
    per_shot = 1 - np.linalg.matrix_power(step, 5)[0, 0] ** 2
    (task,) = study("dimension = 3\np = 0.1\nmax_shots = 1").tasks()
    size = ShotSize.of(task.json_metadata | {"rounds": 5, "observables": 2})
    assert size.convert(per_shot, "round") == pytest.approx(1 - 0.8**2)
    assert size.guessing_rate == pytest.approx(8 / 9)


@pytest.fixture
def read_with_sdim(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_DISABLE_JIT", "1")  # Compiling takes longer than these circuits.
    sdim = pytest.importorskip("sdim")
    importlib.import_module("sdim.dem")

    def read(text):
        (tmp_path / "circuit.chp").write_text(text)
        return sdim, sdim.read_circuit(str(tmp_path / "circuit.chp"))

    return read


@pytest.mark.parametrize(
    ("dimension", "noise"), [(2, "B"), (3, "uniform"), (4, "uniform"), (5, "A")]
)
def test_sdim_finds_the_same_error_model(dimension, noise, read_with_sdim):
    block = over_z_n("pauli: X (XZ) Z^-1 I, Z Z^-1 I X", dimension)
    memory = build_memory(block, noise, 1, 0.01, 0.02)
    sdim, circuit = read_with_sdim(memory.text())
    theirs = sdim.dem.DetectorErrorModel.from_circuit(circuit, check_dimension_prime=False)
    model = error_model(memory)
    size, spared = model.num_detectors + model.num_observables, collections.defaultdict(float)
    for one in theirs.mechanisms:
        rows = [[row.get(column, 0) for column in range(size)] for row in one.generators]
        spared[frozenset(truth.span(rows, dimension))] += np.log1p(-one.probability)
    for one in model.mechanisms:
        rows = one.effects.rows() @ np.eye(size, dtype=int)[one.columns]
        assert spared.pop(frozenset(truth.span(rows, dimension))) == pytest.approx(
            np.log1p(-one.probability)
        )
    assert not spared


@pytest.mark.parametrize("dimension", [2, 3, 4])
def test_sdim_runs_the_encoder(dimension, read_with_sdim):
    encoder = qcc_ft.QuditEncoder("pauli: X (X^-1Z) Z I, Z Z I (XZ^-1)", dimension=dimension)
    sdim, circuit = read_with_sdim(encoder.encoding_circuit())
    state = sdim.circuit_to_cirq_circuit(circuit).final_state_vector().reshape((dimension,) * 4)
    for row in encoder.code.check_matrix():
        assert np.allclose(truth.apply_pauli(state, row), state, atol=1e-5)
