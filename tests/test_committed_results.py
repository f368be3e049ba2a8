"""The committed experiments: today's code still gives their rates, and the manual their tables."""

import json
import math
import runpy
from pathlib import Path

import pytest

import qcc_ft
from qcc_ft.studies.spec.experiments import EXPERIMENTS
from qcc_ft.studies.spec.study_file import read_study

ROOT = Path(__file__).parents[1]
FOLDER = ROOT / "experiments"
_FOLDERS = (path.parent.relative_to(FOLDER) for path in FOLDER.rglob("stats.csv"))
# These are too slow to count again, or name files. search/test_committed_searches.py covers them.
_LEFT_OUT = ("best_memory", "ldpc", "lightest_checks")
RESULTS = sorted(str(folder) for folder in _FOLDERS if folder.parts[0] not in _LEFT_OUT)
_STUDY_FILES = {
    "assisted": FOLDER / "assisted" / "channel.toml",
}

pytestmark = pytest.mark.filterwarnings("ignore:.*distance")


def telling_rows(rows):
    """For each decoder, a row that is well counted, far from saturated and quick to count again."""
    usable = [
        row
        for row in rows
        if 0.005 < row.errors / row.shots < 0.2
        and row.json_metadata["d"] <= 3
        and "faults" not in row.json_metadata
    ]
    usable.sort(key=lambda row: (row.errors, row.strong_id))
    return {row.decoder: row for row in usable}


@pytest.mark.parametrize("name", [name for name in RESULTS if name != "demo"])
def test_fresh_shots_give_the_committed_rates(name, tmp_path):
    study = read_study(_STUDY_FILES.get(name, FOLDER / f"{name}.toml"))
    (kind,) = {sweep.experiment for sweep in study.sweeps}
    committed = telling_rows(qcc_ft.read_stats(FOLDER / name / "stats.csv"))
    assert committed.keys() == {decoder for sweep in study.sweeps for decoder in sweep.decoder}

    lines = ["version = 1", "seed = 2024", f'experiment = "{kind}"', "max_errors = 2000"]
    for decoder, row in committed.items():
        setting = {k: v for k, v in row.json_metadata.items() if k in EXPERIMENTS[kind].keys}
        setting |= {"decoder": decoder, "max_shots": 1_000_000}
        lines += ["[[sweep]]", *(f"{key} = {json.dumps(setting[key])}" for key in setting)]
    qcc_ft.Study.from_text("\n".join(lines)).collect(tmp_path, num_workers=1)

    fresh = {row.decoder: row for row in qcc_ft.read_stats(tmp_path / "stats.csv")}
    for decoder, old in committed.items():
        new = fresh[decoder]
        # Three and a half standard errors, which is from 11% to 24%.
        tolerance = 3.5 * math.hypot(old.errors**-0.5, new.errors**-0.5)
        assert tolerance < 0.27
        expected = pytest.approx(old.errors / old.shots, rel=tolerance)
        assert new.errors / new.shots == expected, (decoder, old.json_metadata)


def test_the_manual_holds_the_tables_that_the_statistics_give():
    page = (ROOT / "docs" / "results.md").read_text(encoding="utf-8")
    folder = FOLDER / "data_syndrome"
    for table in runpy.run_path(str(folder / "tables.py"))["all_tables"](folder):
        assert table in page
