"""Stream decoding, against Stim's own unrolling and against whole-shot decoding."""

import itertools
import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import sinter
import stim
from hypothesis import given, settings
from hypothesis import strategies as st
from model_truth import error_table, sample, surface_code

import qcc_ft
from qcc_ft.cli.main import main
from qcc_ft.decoders.streams import decoder as stream_module
from qcc_ft.decoders.streams.folded import FoldedModel

CHAIN = "repeat {} {{\nerror(0.01) D0 D1 L0\nerror(0.001) D0\nshift_detectors 1\n}}"


def blocks(depth):
    targets = st.lists(st.sampled_from(["D0", "D1", "D2", "D4", "L0", "L1"]), max_size=3)
    chances = st.sampled_from([0.02, 0.1, 0.2, 0.9, 0])
    line = st.builds(lambda p, some: f"error({p}) {' '.join(some)}", chances, targets)
    line |= st.integers(0, 3).map("shift_detectors(1, 2) {}".format)
    if depth:
        line |= st.builds("repeat {} {{\n{}\n}}".format, st.integers(1, 9), blocks(depth - 1))
    return st.lists(line, min_size=1, max_size=5).map("\n".join)


# The last form has a long steady stretch, which the others seldom do.
LOOPED = (
    blocks(2)
    | st.builds("{}\nrepeat 14 {{\n{}\nshift_detectors 1\n}}\n{}".format, *[blocks(1)] * 3)
).map(stim.DetectorErrorModel)


def decode_in_portions(stream, shot, sizes):
    faults, sizes = [], itertools.cycle(sizes)
    while stream.num_pushed < len(shot):
        stream.push(shot[stream.num_pushed :][: next(sizes)])
        assert stream.num_pushed - stream.delay <= stream.num_decided <= stream.num_pushed
        faults += stream.take_faults().tolist()
    predicted = stream.finish()
    return predicted.tolist(), sorted(faults + stream.take_faults().tolist())


@settings(max_examples=60)
@given(LOOPED, st.integers(1, 12), st.integers(1, 12))
def test_every_window_of_a_stride_holds_the_errors_that_stim_unrolls(dem, size, step):
    model, (probabilities, flips) = FoldedModel(dem), error_table(dem)
    detectors = flips[:, : dem.num_detectors]
    firsts = {n: np.argmax(row) for n, row in enumerate(detectors) if row.any()}
    start = 0
    while start + size < dem.num_detectors:
        stride = model.stride(start, size, min(step, size))
        assert stride.step >= 1
        home = model.stretch(stride.home, stride.home + size)
        seen = np.flatnonzero(np.diff(home.detectors.indptr))
        rows = home.detectors[seen].tolil().rows
        for repeat in range(stride.repeats):
            numbers = home.numbers[seen] + stride.first_error + repeat * stride.errors_per_step
            assert numbers.tolist() == [n for n, d in firsts.items() if start <= d < start + size]
            assert np.array_equal(home.probabilities[seen], probabilities[numbers])
            assert list(rows) == [(np.flatnonzero(r) - start).tolist() for r in detectors[numbers]]
            assert start + size < dem.num_detectors
            start += stride.step


@settings(max_examples=30)
@given(LOOPED.filter(lambda dem: dem.num_detectors < 70), st.none() | st.integers(0, 15))
def test_the_decided_faults_give_the_shot_however_it_is_cut(dem, delay):
    _, flips = error_table(dem)
    stream = qcc_ft.compile_stream_decoder_for_dem(dem, delay=delay)
    shots = dem.compile_sampler(seed=1).sample(4)[0]
    for shot, expected in zip(shots, stream.decode_batch(shots), strict=True):
        unexplained = stream.num_unexplained_shots
        predicted, faults = decode_in_portions(stream, shot, [1])
        assert predicted == expected.tolist()
        flipped = (flips[faults].sum(axis=0) % 2).tolist()
        assert flipped[len(shot) :] == predicted
        if stream.num_unexplained_shots == unexplained:
            assert flipped[: len(shot)] == shot.tolist()
        assert decode_in_portions(stream, shot, [7, 0, 3]) == (predicted, faults)


# The first carries the sweep's list from window to window, and the second a draft.
@pytest.mark.parametrize(("distance", "p", "count"), [(3, 0.005, 1500), (7, 0.009, 4)])
def test_the_default_delay_does_as_well_as_the_whole_shot(distance, p, count):
    circuit = surface_code(distance, 60, p)
    dem, (shots, _) = circuit.detector_error_model(), sample(circuit, count)
    stream = qcc_ft.compile_stream_decoder_for_dem(dem)
    assert stream.delay < dem.num_detectors * 0.6
    predicted = stream.decode_batch(shots)
    whole = qcc_ft.compile_decoder_for_dem(dem).decode_batch(shots)
    assert np.mean(predicted != whole) < 0.02
    pushed, faults = decode_in_portions(stream, shots[0], [1000, 37])
    assert pushed == predicted[0].tolist()
    happened = np.isin(range(dem.num_errors), faults)[np.newaxis]
    events, flips, _ = dem.compile_sampler().sample(1, recorded_errors_to_replay=happened)
    assert (events[0].tolist(), flips[0].tolist()) == (shots[0].tolist(), pushed)


def test_a_short_delay_costs_failures_in_sinter():
    names = ["qcc-coset:delay=0", "qcc-coset:delay=auto"]
    stats = sinter.collect(
        num_workers=1,
        tasks=[sinter.Task(circuit=surface_code(3, 20, 0.004))],
        decoders=names,
        custom_decoders=qcc_ft.sinter_decoders(),
        max_shots=2000,
    )
    errors = {row.decoder: row.errors for row in stats}
    assert errors[names[0]] > 2 * errors[names[1]] > 0


def test_sinters_command_is_given_the_names_that_it_asks_for(monkeypatch):
    words = "collect --decoders qcc-coset:delay=40 --custom_decoders_module_function qcc_ft:x"
    monkeypatch.setattr(sys, "argv", words.split())
    assert {**qcc_ft.sinter_decoders()}["qcc-coset:delay=40"].name == "qcc-coset:delay=40"


def test_a_study_takes_a_delay_and_audits_it(tmp_path):
    Path(tmp_path / "s.toml").write_text(
        'version = 1\nexperiment = "surface"\nd = 3\nrounds = 20\np = 0.003\nmax_shots = 300\n'
        'decoder = "qcc-coset:delay=30"\n'
    )
    main(["study", str(tmp_path / "s.toml"), "--out_dir", str(tmp_path), "--processes", "1"])
    (row,) = qcc_ft.read_stats(tmp_path / "stats.csv")
    assert row.decoder == "qcc-coset:delay=30"
    assert 0 < row.errors == row.custom_counts["audited_failures"]


def test_nested_loops_of_a_billion_turns_stay_folded():
    inner = CHAIN.format(1000)
    dem = stim.DetectorErrorModel(f"repeat 1000000000 {{\n{inner}\nerror(0.1) D0 L1\n}}")
    stream = qcc_ft.compile_stream_decoder_for_dem(dem, delay=8)
    events = np.zeros(200_010, bool)
    events[[150_500, 150_501, 199_000]] = True
    stream.push(events)
    assert stream.take_faults().tolist() == [150 * 2001 + 1000, 199 * 2001 - 1]
    assert stream.observables.tolist() == [True, True]
    assert len(stream._windows._kept) < 20


def test_wrong_counts_are_refused_and_the_shot_goes_on():
    stream = qcc_ft.compile_stream_decoder_for_dem(stim.DetectorErrorModel(CHAIN.format(20)))
    stream.push([1, 1])
    for bad, complaint in (([0] * 20, "Too many"), ([[0]], "one row"), ([2], "0 or 1")):
        with pytest.raises(ValueError, match=complaint):
            stream.push(bad)
    with pytest.raises(ValueError, match="Too few"):
        stream.finish()
    stream.push([0] * 19)
    assert stream.finish().tolist() == [True]
    assert pickle.loads(pickle.dumps(stream)).delay == stream.delay


def test_unread_faults_are_not_kept_for_ever_nor_lost_in_silence(monkeypatch):
    monkeypatch.setattr(stream_module, "MAX_UNREAD_FAULTS", 5)
    stream = qcc_ft.compile_stream_decoder_for_dem(stim.DetectorErrorModel(CHAIN.format(10**9)))
    for _ in range(10):
        stream.push([1, 1, 0, 0, 0] * 4)
    with pytest.raises(ValueError, match="more often"):
        stream.take_faults()
    assert 0 < len(stream.take_faults()) < 15


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ({"delay": -1}, "delay"),
        ({"delay": 2.5}, "delay"),
        ({"delay": 10**7}, "over the limit"),
        ({"decoder": "qcc-coset-exact"}, "whole shots"),
    ],
)
def test_bad_options_are_refused(options, complaint):
    with pytest.raises(ValueError, match=complaint):
        qcc_ft.compile_stream_decoder_for_dem(
            stim.DetectorErrorModel(CHAIN.format(10**9)), **options
        )


def test_predict_writes_decisions_while_its_pipe_is_open(tmp_path):
    (tmp_path / "m.dem").write_text(CHAIN.format(10**12))
    command = "-m qcc_ft predict --dem m.dem --stream --decoder qcc-coset:delay=3"
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen([sys.executable, *command.split()], cwd=tmp_path, **pipes) as process:
        process.stdin.write(b"0011\r\n000\r\n")
        process.stdin.flush()
        assert process.stdout.readline() == b"4 1 4\n"
        _, complaint = process.communicate()
    assert process.returncode
    assert b"ends after 7 of" in complaint


@pytest.mark.parametrize(
    ("kind", "data"), [("b8", b"\x0c\x00"), ("01", "00110000000\r\n".encode("utf-16"))]
)
def test_predict_ends_a_stream_with_the_whole_answer(tmp_path, monkeypatch, capsys, kind, data):
    monkeypatch.chdir(tmp_path)
    Path("m.dem").write_text(CHAIN.format(10))
    Path("in").write_bytes(data)
    main(["predict", "--dem", "m.dem", "--stream", "--in", "in", "--in_format", kind])
    assert capsys.readouterr().out == "11 1 4\n"
