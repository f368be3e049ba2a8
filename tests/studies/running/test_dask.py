"""A real scheduler and workers, which refuse every address but 127.0.0.1."""

import contextlib
import importlib.util
import subprocess
import sys

import pytest
from studies.helpers import REPETITION, ROOT, counts, environment, has_rows, wait_until

from qcc_ft.cli.main import main
from qcc_ft.studies import Study, read_stats

pytest.importorskip("distributed")
_spec = importlib.util.spec_from_file_location("cluster", ROOT / "experiments/loopback_cluster.py")
loopback_cluster = importlib.util.module_from_spec(_spec)
_spec.loader.exec_module(loopback_cluster)

STUDY = REPETITION + "seed = 5\np = [0.01, 0.03]\nchunk_shots = 500\n"
RUN = """
import sys, loopback_cluster, qcc_ft.cli.main
loopback_cluster.refuse_other_hosts()
sys.exit(qcc_ft.cli.main.main())
"""
COLLECT = """
import sys, loopback_cluster, qcc_ft
loopback_cluster.refuse_other_hosts()
text, out_dir, address, timeout = sys.argv[1:]
qcc_ft.Study.from_text(text).collect(out_dir, scheduler=address, worker_timeout=float(timeout))
"""


@contextlib.contextmanager
def collecting(text, out_dir, address, worker_timeout=300):
    command = [sys.executable, "-c", COLLECT, text, out_dir, address, str(worker_timeout)]
    with subprocess.Popen(
        command, cwd=ROOT / "experiments", stderr=subprocess.PIPE, text=True
    ) as run:
        try:
            yield run
        finally:
            run.kill()


@contextlib.contextmanager
def without_the_package(folder):
    """Processes that start in this block cannot import qcc_ft."""
    (folder / "bare").mkdir(exist_ok=True)
    (folder / "bare" / "sitecustomize.py").write_text("import sys; sys.modules['qcc_ft'] = None")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PYTHONPATH", str(folder / "bare"))
        yield


@pytest.fixture
def cluster(tmp_path, monkeypatch):
    for name in ("PYTHONPATH", "TRIAL_FOLDER"):
        monkeypatch.setenv(name, environment(tmp_path)[name])
    monkeypatch.setenv("DASK_TEMPORARY_DIRECTORY", str(tmp_path))
    monkeypatch.setenv("PYTHONDONTWRITEBYTECODE", "1")
    with contextlib.ExitStack() as stack:
        with without_the_package(tmp_path):  # A scheduler does not need it.
            started = stack.enter_context(loopback_cluster.cluster())
        yield started


def test_killing_workers_changes_no_count_and_never_hangs(tmp_path, cluster):
    workers = cluster.add_workers(2)
    text = STUDY + 'decoder = ["dies-once", "qcc-coset"]\nmax_shots = 20_000\nmax_errors = 1000'
    with collecting(text, tmp_path / "dask", cluster.address) as run:
        complaints = run.communicate(timeout=300)[1]
    assert run.returncode == 0, complaints
    wait_until(lambda: {worker.poll() for worker in workers} == {None, -9})
    alone = Study.from_text(text).collect(tmp_path / "local", num_workers=1)
    assert counts(read_stats(tmp_path / "dask" / "stats.csv")) == counts(alone)

    endless = STUDY + 'decoder = "slow"\nmax_shots = 1e12'
    with collecting(endless, tmp_path, cluster.address, worker_timeout=1) as run:
        wait_until(lambda: has_rows(tmp_path / "stats.csv", 2) or run.poll() is not None)
        for worker in workers:
            worker.kill()
        assert "has had no workers for 1 s" in run.communicate(timeout=300)[1]
    assert read_stats(tmp_path / "stats.csv")[0].shots > 0


def test_losing_the_scheduler_is_a_clear_error(tmp_path, cluster, monkeypatch):
    monkeypatch.setenv("DASK_DISTRIBUTED__COMM__TIMEOUTS__CONNECT", "10s")
    with collecting(STUDY + 'decoder = "slow"\nmax_shots = 1e12', tmp_path, cluster.address) as run:
        # The warning shows that the study has connected.
        assert any("Waiting for some" in line for line in run.stderr)
        cluster.scheduler.kill()
        assert "Lost the Dask scheduler" in run.communicate(timeout=300)[1].splitlines()[-1]


def test_a_worker_without_the_package_is_named(tmp_path, cluster):
    with without_the_package(tmp_path):
        (worker,) = cluster.add_workers(1)
    with collecting(STUDY + "max_shots = 10", tmp_path, cluster.address) as run:
        complaint = run.communicate(timeout=300)[1].splitlines()[-1]
    assert "worker tcp://127.0.0.1:" in complaint
    assert "cannot import qcc_ft" in complaint
    assert worker.poll() is None


def test_paused_workers_never_hang_a_study(tmp_path, cluster):
    text = STUDY + 'decoder = "pauses-once"\nmax_shots = 2000'
    cluster.add_workers(1, memory_limit="1MB")
    with collecting(text, tmp_path, cluster.address, worker_timeout=1) as run:
        assert "every worker paused for 1 s" in run.communicate(timeout=300)[1]
    cluster.add_workers(2)
    with collecting(text, tmp_path, cluster.address) as run:
        complaints = run.communicate(timeout=300)[1]
    assert run.returncode == 0, complaints
    assert (tmp_path / "paused").exists()
    assert [row.shots for row in read_stats(tmp_path / "stats.csv")] == [2000, 2000]


def test_a_search_for_codes_finds_the_same_on_a_cluster(tmp_path, cluster):
    cluster.add_workers(1)
    words = [
        "search",
        "--min_rate",
        "1/5",
        "--max_weight",
        "6",
        "--max_qubits",
        "35",
        "--trials",
        "4",
        "--finalists",
        "0",
    ]
    command = [sys.executable, "-c", RUN, *words, "--scheduler", cluster.address, "--out_dir"]
    subprocess.run([*command, tmp_path / "dask"], cwd=ROOT / "experiments", check=True, timeout=300)
    assert main([*words, "--processes", "1", "--out_dir", str(tmp_path / "local")]) == 0
    there, here = ((tmp_path / name / "trials.jsonl").read_text() for name in ("dask", "local"))
    assert there == here
