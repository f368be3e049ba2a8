"""qcc-ft predict and qcc-ft describe."""

import io
import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import stim
from hypothesis import given, settings
from hypothesis import strategies as st
from model_truth import sample, surface_code

import qcc_ft
from qcc_ft.cli.main import main
from qcc_ft.io import shot_files

CIRCUIT = surface_code(rounds=2, p=0.005)
DEM = CIRCUIT.detector_error_model()
# More than one chunk.
SHOTS, TRUTH = sample(CIRCUIT, 8192 + 640)
EXPECTED = qcc_ft.compile_decoder_for_dem(DEM).decode_batch(SHOTS)
MISTAKES = f"{np.sum(EXPECTED != TRUTH)} mistakes / {len(SHOTS)} shots"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    CIRCUIT.to_file("c.stim")
    DEM.to_file("m.dem")
    Path("tiny.dem").write_text("error(0.1) D0 L0\nerror(0.09) D0\nerror(0.1) D1 L0\ndetector D2")


def write(path, kind, detectors=SHOTS[:, :0], observables=TRUTH[:, :0]):
    stim.write_shot_data_file(
        data=np.hstack([detectors, observables]),
        path=path,
        format=kind,
        num_detectors=detectors.shape[1],
        num_observables=observables.shape[1],
    )


def predict(words):
    return main(["predict", *words.split()])


@pytest.mark.parametrize("kind", shot_files.FORMATS)
def test_every_format(kind, capsys):
    write("in", kind, SHOTS, TRUTH)
    flags = f"--in_format {kind} --out_format {kind} --in_includes_appended_observables"
    assert predict(f"--dem m.dem --in in --out out {flags}") == 0
    write("expected", kind, observables=EXPECTED)
    assert Path("out").read_bytes() == Path("expected").read_bytes()
    assert MISTAKES in capsys.readouterr().err


def test_a_pipe_with_observables_beside_it():
    write("in", "01", SHOTS)
    write("obs", "b8", observables=TRUTH)
    words = "-m qcc_ft predict --circuit c.stim --obs_in obs --obs_in_format b8"
    done = subprocess.run(
        [sys.executable, *words.split()],
        input=Path("in").read_text(),
        text=True,
        capture_output=True,
    )
    assert done.stdout.split() == [str(int(bit)) for bit in EXPECTED[:, 0]]
    assert (done.returncode, done.stderr.strip()) == (0, MISTAKES)


def test_appending_through_dev_stdout_keeps_the_file():
    Path("in").write_text("100\n")
    Path("log").write_text("kept\n")
    words = "-m qcc_ft predict --dem tiny.dem --in in --out /dev/stdout"
    with Path("log").open("a") as log:
        subprocess.run([sys.executable, *words.split()], stdout=log, check=True)
    assert Path("log").read_text() == "kept\n1\n"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be"])
@pytest.mark.parametrize(
    ("kind", "text"),
    [
        ("01", "\r\n 100 \r\n\r\n0 0 0\r\n110"),
        ("hits", " 0 \r\n\r\n0, 1"),
        ("dets", "SHOT d0\r\n\r\n shot\r\nshot  D0\tD1 l0"),
    ],
)
def test_text_as_people_save_it(kind, text, encoding):
    Path("in").write_bytes(text.encode(encoding))
    assert predict(f"--dem tiny.dem --in in --in_format {kind} --out out") == 0
    assert Path("out").read_text() == "1\n0\n0\n"


@pytest.mark.filterwarnings("default")
def test_gaps_statuses_and_discards(capsys):
    Path("in").write_text("100\n010\n001\n")
    flags = "--decoder qcc-coset:min_gap=1 --gap_out gaps --status_out status --out out"
    assert predict(f"--dem tiny.dem --in in {flags}") == 0
    odds = [0.1 * 0.91 / (0.9 * 0.09), 0.9 * 0.91 / (0.1 * 0.09), 1]
    assert np.loadtxt("gaps") == pytest.approx(np.log(odds), abs=1e-4)
    assert Path("status").read_text().split() == ["discarded", "ok", "unexplained,discarded"]
    assert "explain 1 of the 3 shots" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("data", "flags", "message"),
    [
        (b"100\n1001\n", "", "in, line 2: expected 3 bits but found 4"),
        (b"1x0\n", "", "line 1: found 'x'"),
        (b"100\n\xe9\n", "", "line 2: this is not UTF-8"),
        (b"0\n3\n", "--in_format hits", "line 2: found '3'"),
        (b"shot D3\n", "--in_format dets", "'D3' is none of"),
        (b"\x08", "--in_format b8", "bits set past"),
        (b"\x01", "--in_format r8", "ends inside a shot"),
        (b"\x09", "--in_format r8", "passes the end"),
        (b"\x01", "--in_format ptb64", "ends inside a record"),
        (b"100\n", "--out_format ptb64", "multiple of 64"),
        (b"100\n", "--decoder qcc-coset:min_gap=1", "--status_out"),
        (b"100\n", "--gap_out in", "overwritten"),
        (b"100\n", "--obs_in missing", "missing: No such file"),
        (b"100\n100\n", "--obs_in out.obs", "fewer shots"),
        (b"", "--obs_in out.obs", "more shots"),
    ],
)
def test_bad_input_leaves_the_old_output(data, flags, message, capsys):
    Path("in").write_bytes(data)
    Path("out").write_text("old")
    Path("out.obs").write_text("1\n")
    assert predict(f"--dem tiny.dem --in in --out out {flags}") == 1
    assert message in capsys.readouterr().err
    assert Path("out").read_text() == "old"
    assert not list(Path().glob(".*"))


@pytest.mark.filterwarnings("ignore:F looks like text")
@settings(max_examples=400)
@given(
    st.sampled_from(shot_files.FORMATS),
    st.binary(max_size=30) | st.text("01,\n shotDL2", max_size=30).map(str.encode),
)
def test_fuzzed_shots_are_read_or_refused_by_name(kind, data):
    source = shot_files.Source("F", kind, "--in_format")
    chunks = shot_files.read_shots(io.BytesIO(data), source, num_detectors=2, num_observables=1)
    try:
        assert all(chunk.shape[1] == 3 for chunk in chunks)
    except ValueError as error:
        assert str(error).startswith("F")


@pytest.mark.parametrize(("kind", "text"), [("hits", "1,1\n1,0,1,1\n"), ("dets", "shot D1 D1\n")])
def test_a_repeated_index_is_read_as_stim_reads_it(kind, text):
    Path("in").write_text(text)
    shots = stim.read_shot_data_file(path="in", format=kind, num_detectors=3)
    source = shot_files.Source("F", kind, "--in_format")
    stream = io.BytesIO(text.encode())
    (read,) = shot_files.read_shots(stream, source, num_detectors=3, num_observables=0)
    assert np.array_equal(read, shots)


def test_pymatchings_command_line_works():
    write("in", "b8", SHOTS)
    assert predict("--dem m.dem --in in --in_format b8 --out out --enable_correlations") == 0
    predicted = stim.read_shot_data_file(path="out", format="01", num_observables=1)
    assert np.array_equal(predicted, EXPECTED)


def test_describe(capsys):
    assert main(["describe", "--circuit", "c.stim", "--json"]) == 0
    facts = json.loads(capsys.readouterr().out)
    assert sorted(facts["order"]) == list(range(DEM.num_detectors))
    assert facts["num_faults"] == DEM.num_errors
    assert main(["describe", "--dem", "m.dem"]) == 0
    assert f"{max(facts['widths'])} at most" in capsys.readouterr().out
