"""The race counts what it says it does, and the manual holds its committed results."""

import csv
from pathlib import Path

import benchmark
import race_report
import stim

ROOT = Path(__file__).parents[2]


def test_a_race_counts_the_failures_of_each_decoder(tmp_path):
    # No detector sees the flip of L0, so the best guess fails never, or one time in four.
    certain = "X_ERROR(1) 0\nX_ERROR(0.1) 1\nM 0 1\nDETECTOR rec[-1]\nOBSERVABLE_INCLUDE(0) rec[-2]"
    (tmp_path / "certain.stim").write_text(certain)
    stim.Circuit(certain.replace("(1)", "(0.25)")).to_file(tmp_path / "unseen.stim")
    table, plot = tmp_path / "race.csv", tmp_path / "race.png"

    flags = f"--decoders qcc-coset qcc-viterbi --max_shots 4096 --seed 1 --circuits {tmp_path}"
    benchmark.main([*flags.split(), "--csv", str(table), "--plot", str(plot)])

    rows = list(csv.DictReader(table.read_text().splitlines()))
    assert [row["shots"] for row in rows] == ["4096"] * 4
    failures = [int(row["failures"]) for row in rows]
    assert failures[:2] == [0, 0]
    assert 900 < failures[2] == failures[3] < 1150
    assert rows[3]["failures_vs_coset"] == f"{failures[3]} : {failures[2]}"
    assert plot.read_bytes().startswith(b"\x89PNG")


def test_the_page_holds_the_committed_race():
    page = (ROOT / "docs" / "benchmark.md").read_text(encoding="utf-8")
    for table in race_report.markdown_tables(ROOT / "experiments" / "benchmark" / "race.csv"):
        assert table in page
