"""The committed statistics of the data-syndrome experiments, and the page that reports them."""

import math
import runpy
from pathlib import Path

import pytest

import qcc_ft

ROOT = Path(__file__).parents[2]
FOLDER = ROOT / "experiments" / "data_syndrome"
TABLES = runpy.run_path(str(FOLDER / "tables.py"))


def test_the_page_holds_the_current_tables():
    page = (ROOT / "docs" / "results.md").read_text(encoding="utf-8")
    for table in TABLES["all_tables"](FOLDER):
        assert table in page


def test_all_twelve_reference_values():
    results = TABLES["Results"](FOLDER, "model_a")
    for (p, q), values in TABLES["REFERENCE"].items():
        for label, reference in zip(TABLES["MODEL_A"], map(float, values), strict=True):
            (point,) = results.curve({"p": p, "q": q, "label": label}).points
            # The reference's own error runs from 3% at the highest rate to 12% at the lowest.
            spread = min(max((reference * 1e6) ** -0.5, 0.03), 0.12)
            tolerance = 2.5 * math.hypot(spread, point.errors**-0.5)
            assert point.errors / point.shots == pytest.approx(reference, rel=tolerance)


@pytest.mark.parametrize("study", ["model_a", "model_b", "model_c", "two_step"])
def test_every_point_has_a_hundred_failures(study):
    assert min(row.errors for row in qcc_ft.read_stats(FOLDER / study / "stats.csv")) >= 100


def test_the_statistics_are_those_of_the_study_file():
    def settings(tasks):
        keys = ("label", "protocol", "p", "q")
        return {(task.decoder, *(task.json_metadata[key] for key in keys)) for task in tasks}

    studies = {name: qcc_ft.Study.from_file(FOLDER / f"{name}.toml") for name in TABLES["STUDIES"]}
    stats = qcc_ft.read_stats(FOLDER / "model_b" / "stats.csv")
    assert settings(studies["model_b"].tasks()) == settings(stats)
