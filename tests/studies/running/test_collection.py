"""Real worker processes, stopped and killed at awkward times."""

import json
import multiprocessing
import os
import signal
import subprocess
import sys

import psutil
import pytest
import sinter
from studies import trial_decoders
from studies.helpers import REPETITION, collect_here, counts, environment, has_rows, wait_until

from qcc_ft.decoders.settings import Tuning
from qcc_ft.studies import Study, read_stats

STUDY = REPETITION + "p = [0.01, 0.02]\n"
SEEDS = pytest.mark.parametrize("seed", ["", "seed = 1\n"], ids=["unseeded", "seeded"])


def test_a_run_writes_its_file_and_a_rerun_adds_nothing(tmp_path):
    study = Study.from_text(STUDY + 'decoder = ["qcc-coset", "guess"]\nmax_shots = 5000')
    stats = study.collect(tmp_path, num_workers=2)
    assert [(s.strong_id, s.shots) for s in stats] == [(t.strong_id(), 5000) for t in study.tasks()]
    assert stats[0].errors < stats[1].errors / 2
    assert counts(sinter.read_stats_from_csv_files(tmp_path / "stats.csv")) == counts(stats)
    assert counts(study.collect(tmp_path)) == counts(stats)
    (run,) = map(json.loads, (tmp_path / "runs.jsonl").read_text().splitlines())
    assert f"sinter {sinter.__version__}" in run["packages"]
    assert not multiprocessing.active_children()

    narrower = Study.from_text(STUDY + 'decoder = "guess"\nmax_shots = 5000')
    assert counts(narrower.collect(tmp_path)) == counts(stats[1::2])
    assert len(read_stats(tmp_path / "stats.csv")) == 4
    ((analysis,),) = narrower.analyze(tmp_path).values()
    assert [curve.label for curve in analysis.curves] == ["guess"]


def _is_gone(process):
    try:
        return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.mark.skipif(sys.platform == "win32", reason="POSIX signals")
@pytest.mark.parametrize(
    ("seed", "number", "status"),
    [
        ("", signal.SIGINT, 130),
        ("", signal.SIGTERM, 143),
        ("", signal.SIGKILL, -9),
        ("seed = 1\n", signal.SIGKILL, -9),
    ],
)
def test_a_stopped_run_leaves_no_process_and_keeps_its_counts(tmp_path, seed, number, status):
    file, stats_path = tmp_path / "s.toml", tmp_path / "stats.csv"
    file.write_text(STUDY + seed + 'decoder = "slow"\nmax_shots = 1e12')
    # A test runner in the background ignores SIGINT, and its children would too.
    start = (
        "import signal, sys; from qcc_ft.cli.main import main; "
        "signal.signal(signal.SIGINT, signal.default_int_handler); sys.exit(main())"
    )
    command = [sys.executable, "-c", start, "study", file, "--out_dir", tmp_path, "--processes=1"]
    with subprocess.Popen(
        command, env=environment(tmp_path), stderr=subprocess.PIPE, text=True, process_group=0
    ) as run:
        try:
            wait_until(lambda: has_rows(stats_path, 3) or run.poll() is not None)
            with pytest.raises(RuntimeError, match="Another run"):
                Study.from_file(file).collect(tmp_path)
            family = psutil.Process(run.pid).children(recursive=True)
            rows = stats_path.read_text().split("\n")[1:-1]
            # Ctrl-C reaches the whole group; `kill` reaches the parent alone.
            (os.killpg if number == signal.SIGINT else os.kill)(run.pid, number)
            complaints = run.communicate(timeout=300)[1]
        finally:
            run.kill()
    assert run.returncode == status
    assert "Traceback" not in complaints
    assert {int(path.stem) for path in tmp_path.glob("*.pid")} <= {child.pid for child in family}
    wait_until(lambda: all(map(_is_gone, family)))
    kept = sum(stats.shots for stats in read_stats(stats_path))
    assert kept >= sum(int(row.split(",")[0]) for row in rows) > 0

    if number == signal.SIGKILL:
        with stats_path.open("a") as stream:
            stream.write(rows[-1][:70])
        file.write_text(file.read_text().replace("1e12", str(kept + 10)))
        slow = {"slow": trial_decoders.Slow(folder=str(tmp_path))}
        with pytest.warns(UserWarning, match="half-written"):
            Study.from_file(file, custom_decoders=slow).collect(tmp_path, num_workers=1)
        assert [s.shots for s in sinter.read_stats_from_csv_files(stats_path)] == [kept + 10] * 2


@SEEDS
def test_a_dead_worker_is_replaced(tmp_path, seed):
    custom = {"dies": trial_decoders.Dies(str(tmp_path), 1)}
    study = Study.from_text(
        STUDY + seed + 'decoder = "dies"\nmax_shots = 5000', custom_decoders=custom
    )
    with pytest.warns(UserWarning, match=r"died \(signal 9\)"):
        stats = study.collect(tmp_path, num_workers=1)
    assert [s.shots for s in stats] == [5000, 5000]
    assert not multiprocessing.active_children()
    if seed:
        assert counts(study.collect(tmp_path / "undisturbed", num_workers=2)) == counts(stats)


@pytest.mark.filterwarnings("ignore:A worker")
def test_workers_that_keep_dying_end_the_run(tmp_path, monkeypatch):
    monkeypatch.setattr("qcc_ft.studies.running.workers.MAX_RETRIES", 1)
    custom = {"dies": trial_decoders.Dies(str(tmp_path), 99)}
    text = STUDY + 'seed = 1\ndecoder = "dies"\nmax_shots = 5000'
    with pytest.raises(RuntimeError, match="died 2 times"):
        Study.from_text(text, custom_decoders=custom).collect(tmp_path, num_workers=1)
    assert read_stats(tmp_path / "stats.csv")[0].shots == 4 * 256


def test_a_decoder_that_raises_ends_the_run_with_one_line(tmp_path):
    custom = {"bad": trial_decoders.Raises()}
    study = Study.from_text(STUDY + 'decoder = "bad"\nmax_shots = 10', custom_decoders=custom)
    with pytest.raises(RuntimeError, match=r"^bad on .* failed: UnpicklableError: no thanks$"):
        study.collect(tmp_path, num_workers=1)
    assert not multiprocessing.active_children()


def test_a_script_with_no_main_guard_is_told_so(tmp_path):
    text = STUDY + 'decoder = "guess"\nmax_shots = 10'
    script = tmp_path / "script.py"
    script.write_text(f"import qcc_ft\nqcc_ft.Study.from_text({text!r}).collect({str(tmp_path)!r})")
    run = subprocess.run(
        [sys.executable, script], env=environment(tmp_path), capture_output=True, timeout=300
    )
    assert b'under `if __name__ == "__main__":`' in run.stderr.splitlines()[-1]


@SEEDS
def test_overflows_are_kept_with_the_counts_and_the_analysis_names_their_points(
    seed, tmp_path, monkeypatch, recwarn
):
    # With its own budgets the decoder runs out of room only after seconds a shot.
    hasty = Tuning(crowded_budget=300, sparse_budget=300, second_budget=300, detour_budget=5)
    monkeypatch.setattr("qcc_ft.decoders.options.DEFAULT_TUNING", hasty)
    text = 'version = 1\ncode = "gf4-d6"\nk = 12\nnoise = "A"\nq = 0\np = [0.005, 0.25]\n'
    study = Study.from_text(seed + text + "max_shots = 24\naudit_failures = 0")
    collect_here(study, tmp_path, monkeypatch)
    assert not [each for each in recwarn if "ran out of room" in str(each.message)]

    with pytest.warns(UserWarning, match=r"at p = 0\.25, the decoder ran out of room"):
        ((analysis,),) = study.analyze(tmp_path).values()
    easy, hard = analysis.to_dict()["curves"][0]["points"]
    assert easy["overflowed"] == 0
    assert 0.5 < hard["overflowed"] <= 1
