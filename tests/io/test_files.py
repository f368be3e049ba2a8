"""The shared reader and writer, and Stim files as people save them."""

import pytest
import stim
from hypothesis import given, settings
from hypothesis import strategies as st
from model_truth import surface_code

from qcc_ft.io import files, stim_files

CIRCUIT = surface_code(rounds=12)
DEM = CIRCUIT.detector_error_model(decompose_errors=True)
SAVINGS = {
    "mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "bare utf-16": lambda text: text.encode("utf-16-be"),
    "utf-32": lambda text: text.encode("utf-32"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr after a comment": lambda text: ("# ω\n" + text).replace("\n", "\r").encode(),
    "spaces": lambda text: text.replace(" ", " \t\xa0").replace("\n", " \n\n ").encode(),
    "upper": lambda text: text.upper().encode(),
    "lower": lambda text: text.lower().encode(),
}


@pytest.mark.parametrize("saving", SAVINGS)
@pytest.mark.parametrize(
    ("read", "content"), [(stim_files.read_circuit, CIRCUIT), (stim_files.read_dem, DEM)]
)
def test_stim_files_as_people_save_them(tmp_path, saving, read, content):
    (tmp_path / "file").write_bytes(SAVINGS[saving](str(content)))
    assert read(tmp_path / "file") == content


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"H 0\nREPEAT 2 {\nHH 0\n}", "c.stim, line 3: .*HH"),
        (b"H 0\nREPEAT 2 {\nH 0", "line 2: this block is never closed"),
        (b"H 0\n}", "line 2"),
        (b"H 0\n# caf\xe9", "line 2: this is not UTF-8"),
        (b"# nothing\n", "holds no instructions"),
        (b"H[unclosed", "line 1"),
        (b"REPEAT 999999999999 {\nH 0\n}", "unrolls"),
        (b"REPEAT 1 {\n" * 100_000, "deep"),
    ],
    ids=range(8),
)
def test_bad_circuits_are_located(tmp_path, data, message):
    (tmp_path / "c.stim").write_bytes(data)
    with pytest.raises(ValueError, match=message):
        stim_files.read_circuit(tmp_path / "c.stim")


WORDS = ["error", "(0.1)", " D0", " L1", "REPEAT", " 2", " {", "}", "\n", "[", "]", "#", "M", " ^"]


@settings(max_examples=300)
@given(st.lists(st.sampled_from(WORDS), max_size=14).map("".join))
def test_fuzzed_stim_text_is_read_or_refused_by_name(tmp_path_factory, text):
    path = tmp_path_factory.getbasetemp() / "fuzzed"
    path.write_text(text)
    for read in (stim_files.read_circuit, stim_files.read_dem):
        try:
            assert isinstance(read(path), stim.Circuit | stim.DetectorErrorModel)
        except ValueError as error:
            assert str(error).startswith(str(path))


def test_an_interrupted_write_keeps_the_old_file(tmp_path):
    files.write_text(tmp_path / "out", "old")
    with pytest.raises(KeyboardInterrupt), files.write_whole(tmp_path / "out") as stream:
        stream.write(b"half")
        raise KeyboardInterrupt
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("out", "old")]
