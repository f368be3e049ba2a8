"""The frame decoder against brute force, and in Stim from the encoder to the decoder."""

import csv
import itertools
import pickle
import runpy
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
import stim
from hypothesis import given, settings
from hypothesis import strategies as st

import qcc_ft
from qcc_ft import compile_stream_decoder_for_code as compile_decoder

FOLDER = Path(__file__).parents[2] / "experiments" / "frames"
Transmission = runpy.run_path(str(FOLDER / "send.py"))["Transmission"]
ASSISTED = "assisted:gf4:11,12,13,10"
# The last two have a dependent generator, and generators of different degrees.
SMALL = ["gf4-d3", "XX|XX, ZZ|ZZ", "XXX|XZY, ZZZ|ZYX, YYY|YXZ", "ZZI, IZI|ZII|IIZ"]


def stim_syndromes(code, errors):
    error = stim.PauliString(np.ravel(errors).tolist())
    checks = [
        [g.shifted(t * code.frame_size).to_stim() for g in code.generators]
        for t in range(len(errors) - code.memory)
    ]
    return np.array([[not error.commutes(check) for check in row] for row in checks])


def decoded(decoder, rows):
    return np.vstack([decoder.push(rows), decoder.finish()])


def random_errors(code, frames, p, seed):
    rng = np.random.default_rng(seed)
    return rng.choice(4, (frames, code.frame_size), p=[1 - p, *[p / 3] * 3])


def least_cost(code, rows, channel, q, start=()):
    """Tries every error that begins with `start`. Returns minus the log of the best chance."""
    length = (len(rows) + code.memory) * code.frame_size
    costs, syndromes = np.zeros(1), np.zeros((1, rows.size), bool)
    for qubit in range(length):
        symbols = [start[qubit]] if qubit < len(start) else list(range(4))
        singles = np.eye(length, dtype=int)[qubit].reshape(-1, code.frame_size)
        flips = np.array([stim_syndromes(code, singles * s).ravel() for s in symbols])
        costs = (costs[:, None] - np.log(channel[qubit % code.frame_size, symbols])).ravel()
        syndromes = (syndromes[:, None] ^ flips).reshape(-1, rows.size)
    rates = np.tile(q, len(rows))
    with np.errstate(divide="ignore"):
        return (costs - np.log(np.where(syndromes != rows.ravel(), rates, 1 - rates)).sum(1)).min()


@settings(max_examples=16)
@given(st.sampled_from(SMALL), st.booleans(), st.integers(0, 2**32))
def test_the_correction_is_the_likeliest_error(name, is_noisy, seed):
    code, rng = qcc_ft.load_code(name), np.random.default_rng(seed)
    channel = rng.dirichlet([3, 1, 1, 1], code.frame_size)
    q = rng.uniform(0.01, 0.7, len(code.generators)) * is_noisy
    rows = stim_syndromes(code, random_errors(code, 9 // code.frame_size, 0.5, seed))
    rows ^= rng.random(rows.shape) < q
    found = decoded(compile_decoder(code, p=channel, q=q), rows).ravel()
    best = least_cost(code, rows, channel, q)
    assert least_cost(code, rows, channel, q, found) == pytest.approx(best, abs=0.02)


@given(st.integers(0, 4), st.lists(st.integers(0, 30), max_size=6), st.integers(0, 2**32))
def test_a_frame_is_decided_from_just_the_rows_up_to_its_delay(delay, cuts, seed):
    rows = np.random.default_rng(seed).random((30, 2)) < 0.2
    decoder = compile_decoder("gf4-d4", p=[0.9, 0.05, 0.02, 0.03], q=0.04, delay=delay)
    found = np.vstack([decoder.push(part) for part in np.split(rows, sorted(cuts))])
    assert len(found) == 30 - delay
    assert len(decoder.finish()) == delay + 2
    whole = compile_decoder("gf4-d4", p=[0.9, 0.05, 0.02, 0.03], q=0.04, delay=100)
    for t in (0, 7, 25):
        assert np.array_equal(found[t], decoded(whole, rows[: t + delay + 1])[t])


@pytest.mark.parametrize("name", ["gf4-d5", "ollivier-tillich", "chau-quarter", "wilde-brun"])
def test_syndromes_agree_with_stim(name):
    decoder = compile_decoder(name, p=0.1)
    errors = random_errors(decoder.code, 12, 0.4, 1)
    assert np.array_equal(decoder.syndromes_of(errors), stim_syndromes(decoder.code, errors))


def test_distance_five_corrects_every_pair_of_errors():
    decoder = compile_decoder("gf4-d5", p=0.01)
    for first, gap, a, b in itertools.product(range(30, 33), range(1, 13), (1, 2, 3), (1, 2, 3)):
        errors = np.zeros((24, 3), int)
        errors.flat[[first, first + gap]] = a, b
        assert np.array_equal(decoded(decoder, decoder.syndromes_of(errors)), errors)


@pytest.mark.parametrize("name", ["gf4-d3", "chau-quarter", ASSISTED])
def test_a_quantum_state_survives_if_and_only_if_it_is_corrected(name):
    encoder, decoder = qcc_ft.Encoder(name, k=60), compile_decoder(name, p=0.01, delay=5)
    code, size = decoder.code, decoder.code.frame_size
    frames = encoder.code.num_qubits // size
    state = stim.Tableau.random(len(encoder.inputs))
    simulator = stim.TableauSimulator()
    simulator.do_tableau(state, list(encoder.inputs))
    simulator.do(encoder.entangling_circuit() + encoder.encoding_circuit())
    for count, frame in enumerate(range(7, frames - 7, 7)):
        simulator.do(stim.Circuit(f"{'XYZ'[count % 3]} {(frame + 1) * size - 1 - count % 2}"))
    uncorrected, done = simulator.copy(), 0
    for t in range(frames - code.memory):
        checks = (g.shifted(t * size).to_stim() for g in code.generators)
        for fix in decoder.push([simulator.measure_observable(check) for check in checks]):
            simulator.do(stim.PauliString(done * size) + stim.PauliString(fix.tolist()))
            done += 1
    assert done == frames - code.memory - 5
    for receiver, survives in ((simulator, True), (uncorrected, False)):
        receiver.do(encoder.decoding_circuit())
        receiver.do_tableau(state.inverse(), list(encoder.outputs))
        assert all(receiver.peek_z(qubit) == 1 for qubit in encoder.outputs) == survives


@pytest.mark.parametrize(
    ("case", "name", "k", "p", "q", "delay"),
    [
        ("gf4-d3", "gf4-d3", 500, 0.02, 0, 8),
        ("gf4-d3, q = p", "gf4-d3", 500, 0.02, 0.02, 8),
        (ASSISTED, ASSISTED, 500, 0.02, 0, 0),
        ("catastrophic encoder", "chau-fifth", 100, 0.005, 0, 4),
    ],
)
def test_fresh_streams_give_the_committed_rates(case, name, k, p, q, delay):
    with (FOLDER / "counts.csv").open() as stream:
        (old,) = (
            row
            for row in csv.DictReader(stream)
            if (row["case"], int(row["delay"])) == (case, delay)
            and (name != "chau-fifth" or int(row["frames"]) == k)
        )
    decoder = compile_decoder(name, p=p, q=q, delay=delay)
    streams = 2000 if name == "chau-fifth" else 64
    sent = Transmission(qcc_ft.Encoder(name, k=k), decoder.code, p=p, q=q, streams=streams, seed=99)
    rate = sent.wrong_outputs(decoder).sum() / streams / sent.noisy_frames
    assert rate == pytest.approx(float(old["rate"]), rel=0.35)


def test_memory_stays_flat():
    decoder = compile_decoder("gf4-d3", p=0.05)
    rows = decoder.syndromes_of(random_errors(decoder.code, 2000, 0.05, 0))
    tracemalloc.start()
    try:
        held = []
        for _ in range(6):
            decoder.push(rows)
            held.append(tracemalloc.get_traced_memory()[0])
    finally:
        tracemalloc.stop()
    assert held[-1] - held[2] < 2000


def test_a_refused_push_changes_nothing():
    decoder = compile_decoder("XXX|XZY, ZZZ|ZYX, YYY|YXZ", p=0.05, delay=2)
    rows = decoder.syndromes_of(random_errors(decoder.code, 20, 0.1, 3))
    expected = decoded(decoder, rows)
    parts = [decoder.push(rows[:9]), decoder.push([])]
    for bad, message in [
        ([*rows[9:14], [1, 0, 0]], "up to row 14"),
        ([0, 1], r"\(rows, 3\)"),
        ([0, 2, 0], "only 0 and 1"),
    ]:
        with pytest.raises(ValueError, match=message):
            decoder.push(bad)
    parts.append(decoded(pickle.loads(pickle.dumps(decoder)), rows[9:]))
    assert np.array_equal(np.vstack(parts), expected)


@pytest.mark.parametrize(
    ("code", "options", "message"),
    [
        ("XXXX, ZZZZ", {}, "block code"),
        ("gf4-d3", {"p": 1.5}, "p must"),
        ("gf4-d3", {"p": float("nan")}, "p must"),
        ("gf4-d3", {"q": [0.1] * 3}, "q must"),
        ("gf4-d3", {"delay": -1}, "delay"),
        ("gf4-d3", {"delay": 2.5}, "delay"),
        ("z:1+D^70,1", {}, "passes a limit"),
    ],
)
def test_bad_arguments(code, options, message):
    with pytest.raises(ValueError, match=message):
        compile_decoder(code, **{"p": 0.01} | options)
