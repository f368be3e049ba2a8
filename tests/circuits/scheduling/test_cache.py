"""Schedules on disk: they spare the search, and never change a circuit."""

import pytest

from qcc_ft import memory_circuit
from qcc_ft.circuits.scheduling import cache, schedule

pytestmark = pytest.mark.usefixtures("brief_search")

TORIC = {"code": "bicycle:1+x,1+y;width:3;frames:3", "p": 0.001}
FLAGGED = {"code": "gf4-d3", "k": 1, "flags": 1, "p": 0.001}
CASES = [
    TORIC,
    TORIC | {"overlap": True},
    TORIC | {"measurement_ticks": 3},
    TORIC | {"gate_order": "plain"},
    FLAGGED,
    FLAGGED | {"k": 2},
    FLAGGED | {"flags": 0},
    FLAGGED | {"gate_set": "cz"},
    FLAGGED | {"gate_set": "cz", "stagger": True},
]


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv(cache.VARIABLE, str(tmp_path / "cache"))
    return tmp_path / "cache"


def test_a_second_run_gives_the_same_circuits_with_no_search(folder, monkeypatch):
    searched = [memory_circuit(**case) for case in CASES]
    assert len(list(folder.iterdir())) == len(CASES)
    monkeypatch.delattr(schedule, "_schedule")
    monkeypatch.delattr(schedule, "sparse_schedule")
    assert [memory_circuit(**case) for case in CASES] == searched
    memory_circuit(**FLAGGED | {"p": 0.02, "rounds": 7, "erasure": 0.5})


@pytest.mark.parametrize(
    "damage",
    [
        lambda text: b"",
        lambda text: text[: len(text) // 2],
        lambda text: b"\xff" + text,
        lambda text: b"7",
        lambda text: text.replace(b"[2, 0]", b"[3, 0]"),
    ],
)
def test_a_damaged_file_is_replaced(folder, damage):
    circuit = memory_circuit(**TORIC)
    (path,) = folder.iterdir()
    whole = path.read_bytes()
    assert damage(whole) != whole
    path.write_bytes(damage(whole))
    assert memory_circuit(**TORIC) == circuit
    assert path.read_bytes() == whole


def test_a_folder_that_cannot_be_made_is_no_error(folder):
    folder.write_text("a file")
    assert memory_circuit(**TORIC).num_detectors
    assert folder.read_text() == "a file"


def test_changed_source_code_searches_again_and_only_old_schedules_go(folder, monkeypatch):
    monkeypatch.setattr(cache, "MAX_FILES", 2)
    folder.mkdir()
    (folder / "notes.json").touch()
    for version in "abc":
        monkeypatch.setattr(cache, "_search_version", version.upper)
        memory_circuit(**TORIC)
    assert sorted(path.name[:5] for path in folder.iterdir()) == ["notes", "sched", "sched"]
