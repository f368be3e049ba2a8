"""Commands keep their inputs, doubt a wrong format, and send no control codes to the terminal."""

import io
import sys
from pathlib import Path

import numpy as np
import pytest
import sinter
import stim

from qcc_ft.cli.main import main

pytestmark = pytest.mark.filterwarnings("default")

CODE = "XXXX\nZZZZ\n"
GEN = "gen --p 0.01 --noise B"
STUDY = 'version = 1\ncode = "css:1111"\nnoise = "B"\np = 0.1\nmax_shots = 20\naudit_failures = 0\n'
HOSTILE = "a\x1b[2Jb\nc\x9bd\u202e"
SPELT = r"a\x1b[2Jb\nc\x9bd\u202e"
SHOTS = np.random.default_rng(1).random((64, 8)) < 0.1


def stats(label):
    row = sinter.TaskStats("id", "decoder", {"label": label, "p": 0.1}, shots=100, errors=5)
    return f"{sinter.CSV_HEADER}\n{row.to_csv_line()}\n"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("m.qcc", "m.svg"):
        Path(name).write_text(CODE)
    Path("soft").symlink_to("m.qcc")
    Path("hard").hardlink_to("m.qcc")
    Path("a.txt").write_text("11\n")
    Path("m.dem").write_text("".join(f"error(0.1) D{i} L0\n" for i in range(8)))
    Path("shots").write_bytes(b"\x01")
    Path("stats.svg").write_text(stats("one"))


@pytest.mark.parametrize(
    "command",
    [
        f"{GEN} --code m.qcc --out m.qcc",
        f"{GEN} --code assisted:m.qcc --out ./m.qcc",
        f"{GEN} --code m.qcc --out soft",
        f"{GEN} --code soft --out hard",
        f"{GEN} --code m.qcc --protocol matrix:a.txt --out a.txt",
        "encoder --code m.qcc --out m.qcc",
        "code --code m.svg --draw_checks m.svg",
        "code --code m.qcc --draw_checks new.svg --draw_trellis new.svg",
        "predict --dem m.dem --in shots --in_format b8 --out shots",
        "predict --dem m.dem --in_format b8 --status_out shots",
        "predict --dem m.dem --in shots --in_format b8 --out m.dem",
        "analyze stats.svg --plot stats.svg",
    ],
)
def test_no_command_overwrites_an_input(command, monkeypatch, capsys):
    before = {path: path.read_bytes() for path in Path().iterdir()}
    with Path("shots").open() as redirected:
        monkeypatch.setattr(sys, "stdin", redirected)
        assert main(command.split()) == 1
    assert "would be overwritten" in capsys.readouterr().err
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_a_study_updates_its_records_and_keeps_its_inputs(capsys):
    Path("summary.json").write_text("11\n")
    Path("s.toml").write_text(f'{STUDY}protocol = "matrix:summary.json"\nfigure.formats = "csv"')
    command = ["study", "s.toml", "--processes", "1", "--out_dir"]
    assert main([*command, "."]) == 1
    assert "summary.json is also an input" in capsys.readouterr().err
    assert Path("summary.json").read_text() == "11\n"
    for shots in ("20", "40"):
        Path("s.toml").write_text(Path("s.toml").read_text().replace("20", shots))
        assert main([*command, "elsewhere"]) == 0


def test_an_earlier_output_may_be_replaced():
    assert main(f"{GEN} --code m.qcc --out a.txt".split()) == 0
    assert stim.Circuit.from_file("a.txt").num_detectors


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize("claimed", ["b8", "r8", "ptb64"])
@pytest.mark.parametrize("kind", ["01", "hits", "dets"])
def test_text_that_is_read_as_binary_is_doubted(kind, claimed, encoding, capsys):
    stim.write_shot_data_file(data=SHOTS, path="shots", format=kind, num_detectors=8)
    Path("shots").write_text(Path("shots").read_text(), encoding)
    main(f"predict --dem m.dem --in shots --in_format {claimed} --out out".split())
    assert f"If it is text, use --in_format {kind}." in capsys.readouterr().err


@pytest.mark.parametrize("kind", ["b8", "r8", "ptb64"])
def test_binary_that_is_read_as_text_names_the_flag(kind, capsys):
    stim.write_shot_data_file(data=SHOTS, path="shots", format=kind, num_detectors=8)
    command = "predict --dem m.dem --in shots --out out"
    for claimed in ("01", "hits", "dets"):
        assert main(f"{command} --in_format {claimed}".split()) == 1
        assert "--in_format" in capsys.readouterr().err
    assert main(f"{command} --in_format {kind} --obs_in shots".split()) == 1
    assert "--obs_in_format" in capsys.readouterr().err
    assert main(f"{command} --in_format {kind}".split()) == 0
    assert capsys.readouterr().err == ""


@pytest.mark.parametrize("on_screen", [False, True])
@pytest.mark.parametrize(
    "words",
    [
        ["code", "--code", f"{HOSTILE}.qcc"],
        ["check", HOSTILE],
        ["analyze", "hostile.csv"],
        ["study", "hostile.toml", "--dry_run"],
    ],
    ids=lambda words: words[0],
)
def test_control_codes_are_spelt_out(words, on_screen, monkeypatch, capsys):
    Path(f"{HOSTILE}.qcc").write_text(CODE)
    Path("hostile.csv").write_text(stats(HOSTILE))
    label = "".join(f"\\u{ord(character):04x}" for character in HOSTILE)
    Path("hostile.toml").write_text(f'{STUDY}metadata = {{label = "{label}"}}')
    monkeypatch.setattr(sys.stdout, "isatty", lambda: on_screen)
    monkeypatch.setenv("COLUMNS", "400")
    main(words)
    shown = "".join(capsys.readouterr())
    assert SPELT in shown
    assert "\x1b[2J" not in shown


def test_a_label_that_the_screen_cannot_encode_is_spelt_out(monkeypatch):
    Path("greek.csv").write_text(stats("ω"), "utf-8")
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(io.BytesIO(), "ascii", write_through=True))
    assert main(["analyze", "greek.csv"]) == 0
    assert rb"\u03c9" in sys.stdout.buffer.getvalue()
