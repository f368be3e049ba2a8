"""The study folders that release 0.1.0 wrote open whole, with the numbers they had."""

import json
import shutil

import pytest
from released.released_surface import HERE

from qcc_ft.cli.main import main

NAMES = ["direct", "seeded", "stratified"]


def assert_holds(present, released):
    """`present` may have further keys, at any depth."""
    if isinstance(released, dict):
        for key, value in released.items():
            assert_holds(present[key], value)
    elif isinstance(released, list):
        for new, old in zip(present, released, strict=True):
            assert_holds(new, old)
    elif isinstance(released, float):
        assert present == pytest.approx(released, rel=1e-4)
    else:
        assert present == released


def released_figures(folder):
    """The stored summary, less the one result that was wrong."""
    figures = json.loads((folder / "summary.json").read_text())["figures"]
    for curve in (c for many in figures.values() for one in many for c in one["curves"]):
        # It set a memory of one basis against p, though a bare qubit then fails at 2p/3.
        if curve["settings"]["observables"] == curve["settings"]["k"]:
            del curve["break_even"]
    return figures


@pytest.fixture
def stored(tmp_path):
    return shutil.copytree(HERE / "study", tmp_path / "study")


@pytest.mark.parametrize("name", NAMES)
def test_a_stored_folder_redraws_whole(name, stored):
    folder = stored / name
    released = released_figures(folder)
    (folder / "summary.json").unlink()
    assert main(["study", f"{folder}.toml", "--out_dir", str(folder), "--analyze_only"]) == 0
    assert_holds(json.loads((folder / "summary.json").read_text())["figures"], released)
    assert all((folder / f"{figure}.png").exists() for figure in released)
    assert (folder / "stats.csv").read_bytes() == (HERE / "study" / name / "stats.csv").read_bytes()
