"""Studies beside other tools: Stim's gauge detectors, sinter's plots, file systems and Python."""

import errno
import os
import pickle
import platform
import subprocess
import sys

import pytest
import sinter
from studies.helpers import REPETITION, ROOT, collect_here, stats_of

from qcc_ft import Estimate, Fit, Study, analyze_stats, read_stats
from qcc_ft.studies.records import stats_log

# D0 and D1 are each random, but their sum tells whether the observable flipped.
GAUGES = """
H 0
CX 0 1
X_ERROR(0.2) 2
CX 2 1
M 0 1
M(0.05) 2
DETECTOR rec[-3]
DETECTOR rec[-2]
OBSERVABLE_INCLUDE(0) rec[-1]
"""


def test_a_study_takes_gauge_detectors(tmp_path, monkeypatch):
    (tmp_path / "p=0.2.stim").write_text(GAUGES)
    text = f"version = 1\nseed = 1\ncircuit = '{tmp_path}/*.stim'\nmax_shots = 20_000\n"
    with pytest.warns(UserWarning, match="taken as gauge detectors"):
        (stats,) = collect_here(Study.from_text(text), tmp_path, monkeypatch)
    assert stats.errors / stats.shots == pytest.approx(0.05, abs=0.006)
    with pytest.raises(ValueError, match='method = "direct"'):
        Study.from_text(text + "method = 'stratified'").tasks()

    (tmp_path / "p=0.2.stim").write_text(GAUGES + "OBSERVABLE_INCLUDE(1) rec[-2]")
    with pytest.raises(ValueError, match="non-deterministic observables"):
        Study.from_text(text).tasks()


def test_sinter_can_plot_a_stratified_study_against_p(tmp_path, monkeypatch):
    from matplotlib.figure import Figure

    monkeypatch.setattr("qcc_ft.io.figures.save_figure", lambda *_: None)
    text = "seed = 1\np = [1e-5, 1e-4]\nmethod = 'stratified'\nmax_shots = 2000\n"
    study = Study.from_text(REPETITION + text)
    (curve,) = analyze_stats(collect_here(study, tmp_path, monkeypatch)).curves
    study.analyze(tmp_path)
    rows = sinter.read_stats_from_csv_files(tmp_path / "by_p.csv")
    axes = Figure().subplots()
    sinter.plot_error_rate(ax=axes, stats=rows, x_func=lambda row: row.json_metadata["p"])
    xs, ys = axes.lines[0].get_data()
    assert list(xs) == [1e-5, 1e-4]
    assert list(ys) == pytest.approx([p.rates["shot"].value for p in curve.points], rel=0.01)
    nominal = analyze_stats(rows).curves[0].points[0].rates["shot"]
    assert nominal.high == pytest.approx(curve.points[0].rates["shot"].high, rel=0.05)


@pytest.mark.parametrize("code", [errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP])
def test_one_run_at_a_time_where_there_are_no_locks(tmp_path, monkeypatch, code):
    def flock(*_):
        raise OSError(code, os.strerror(code))

    monkeypatch.setattr("fcntl.flock", flock)
    path, claim = tmp_path / "stats.csv", tmp_path / ".stats.claim"
    with stats_log.open_log(path) as log:
        log.append(stats_of(10, 1))
        with pytest.raises(RuntimeError, match="Another run"), stats_log.open_log(path):
            pass
        assert claim.exists()
    assert not claim.exists()

    with subprocess.Popen([sys.executable, "-S", "-c", ""]) as ended:
        claim.write_text(f"elsewhere {ended.pid}")
    with pytest.raises(RuntimeError, match=r"delete .*stats\.claim"), stats_log.open_log(path):
        pass
    claim.write_text(f"{platform.node()} {ended.pid}")
    with stats_log.open_log(path) as log:
        assert [stats.shots for stats in log.totals.values()] == [10]


def test_statistics_may_be_named_by_path():
    folder = ROOT / "tests/released/study/seeded"
    expected = analyze_stats(read_stats(folder / "stats.csv"))
    for given in (str(folder / "stats.csv"), folder, [folder / "stats.csv"]):
        assert analyze_stats(given) == expected
    assert analyze_stats(folder, per="shot") != expected
    with pytest.raises(ValueError, match="not int"):
        analyze_stats(5)


@pytest.mark.filterwarnings("ignore:1 of the 2 tasks")
def test_analyses_print_and_compare_by_value():
    analysis = analyze_stats([stats_of(1000, 17, p=0.01), stats_of(1000, 3)])
    assert pickle.loads(pickle.dumps(analysis)) == analysis
    assert "17" in repr(analysis)
    assert str(Fit(Estimate(1.9876, 1.9, 2.1), "3 points")) == "1.99 (1.9 to 2.1), 3 points"
