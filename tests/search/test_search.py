"""The search for codes, against brute force and against fresh calculations from its files."""

import contextlib
import csv
import itertools
import json
import random
import types
from fractions import Fraction

import numpy as np
import pytest
import sinter
from hypothesis import given, settings
from hypothesis import strategies as st

import qcc_ft
from qcc_ft.cli.main import main
from qcc_ft.search import factors, finals, plans, ranking, screening, trial_log
from qcc_ft.search.limits import Limits
from qcc_ft.search.trials import Trial, is_degenerate
from qcc_ft.studies.records.locks import sole_writer
from qcc_ft.studies.running import pools

LIMITS = Limits(min_rate="1/5", max_weight=6, max_memory=6, max_qubits=35, max_distance=4, seed=3)
FLAGS = [word for key, value in vars(LIMITS).items() for word in (f"--{key}", str(value))]
TRIALS = 12


class ShufflingPool:
    """Runs jobs in this process, and finishes them in any order."""

    def __init__(self, size):
        self.size, self.waiting, self.rng = size, [], random.Random(size)

    def capacity(self):
        return self.size

    def submit(self, job):
        assert len(self.waiting) < self.size
        self.waiting.append(job)

    def finished(self):
        job = self.waiting.pop(self.rng.randrange(len(self.waiting)))
        return [(job, job.run())]


@pytest.fixture(autouse=True)
def short_climbs(monkeypatch):
    monkeypatch.setattr(factors, "_MAX_CHANGES", 30)
    monkeypatch.setattr(screening, "_FIRST_TO_BORROW", 4)


@pytest.fixture
def in_process(monkeypatch):
    monkeypatch.setattr(pools, "local_pool", lambda n: contextlib.nullcontext(ShufflingPool(n)))


def screened(path, count, size):
    log = trial_log.TrialLog(path, LIMITS)
    screening.screen(LIMITS, count, log, ShufflingPool(size), lambda *_: None)
    return log.results


def search(out_dir, *more):
    return main(["search", *FLAGS, "--out_dir", str(out_dir), *map(str, more)])


@settings(max_examples=40, deadline=None, derandomize=True)
@given(st.lists(st.tuples(st.integers(0, 1), st.integers(0, 2), st.integers(0, 3)), max_size=9))
def test_a_factors_merit_is_that_of_all_its_words(terms):
    matrix = np.zeros((8, 12), int)
    for (row, column, delay), frame in itertools.product(terms, range(4)):
        matrix[4 * row + frame, 4 * column + (frame + delay) % 4] ^= 1
    words = np.array(list(itertools.product((0, 1), repeat=12)))[1:]
    words = words[~(words @ matrix.T % 2).any(axis=1)]
    distance = words.sum(axis=1).min()
    lightest = words[words.sum(axis=1) == distance]
    count = int((lightest.argmax(axis=1) % 4 == 0).sum())
    ring = factors.Ring([factors.Term(*term) for term in terms], plans.Shape(2, 3, 0, 0), 4)
    assert ring.merit(12) == (distance, -count)
    assert ring.merit(12, (distance, -count)) == (distance, -count)
    assert ring.merit(12, (distance + 1, -1)) < (distance + 1, -1)
    assert ring.merit(distance - 1) == (distance, 0)


def test_climbing_reaches_the_bound_for_two_rows_of_monomials(monkeypatch):
    monkeypatch.setattr(factors, "_MAX_CHANGES", 200)
    found = factors.find_factor(
        plans.Shape(2, 4, 4, 2), max_delay=12, frames=13, max_distance=8, rng=random.Random(0)
    )
    rows = ";".join(",".join(map(str, row)) for row in found)
    assert qcc_ft.load_code(f"z:{rows}").lightest_logicals(only="X")[0].weight == 6


@settings(max_examples=50, deadline=None, derandomize=True)
@given(st.lists(st.tuples(st.integers(0, 4), st.integers(0, 4))))
def test_the_front_is_what_nothing_beats(points):
    def beats(a, b):
        return a != b and a[0] <= b[0] and a[1] <= b[1]

    expected = {point for point in points if not any(beats(other, point) for other in points)}
    assert ranking.unbeaten(points, lambda point: point) == sorted(expected)


def test_a_code_is_beaten_only_if_it_clearly_fails_more():
    def finalist(qubits, errors):
        metadata = {"k": 10, "rounds": 8, "p": 0.001, "observables": 20}
        row = sinter.TaskStats("id", "decoder", metadata, shots=1000, errors=errors)
        return finals.measured([types.SimpleNamespace(qubits=qubits, k=10)], [row])[0]

    assert finalist(70, 10).beats(finalist(70, 50))
    assert not finalist(71, 10).beats(finalist(70, 50))
    assert not finalist(70, 10).beats(finalist(90, 15))
    assert not finalist(70, 0).beats(finalist(90, 0))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("gf4-d3", False),
        ("ldpc-d6", False),
        ("ldpc-d8", True),
        # Shor's code in each frame, with its checks of weight 2 hidden in heavier ones.
        (
            "x:1,1,1,1,1,1,0,0,0;0,0,0,1,1,1,1,1,1;z:1,1,0,1,1,0,0,0,0;0,1,1,1,1,0,0,0,0;"
            "0,0,0,1,1,0,1,1,0;0,0,0,0,1,1,1,1,0;0,0,0,1,1,0,0,1,1;D,D,0,D,D,0,D,D,0",
            True,
        ),
    ],
)
def test_degeneracy(text, expected):
    code = qcc_ft.load_code(text)
    assert is_degenerate(code, code.free_distance) == expected


@pytest.mark.parametrize("weight", [5, 7])
def test_trials_keep_the_limits_and_their_files_hold_what_they_claim(weight, tmp_path):
    limits = Limits("1/13", weight, max_memory=3, max_qubits=45, max_distance=6, seed=weight)
    for number in range(3):
        found = Trial(limits, number, plans.random_plan(limits, random.Random(number))).run()
        (tmp_path / "found.qcc").write_text(found.code_file())
        ring = qcc_ft.load_code(tmp_path / "found.qcc")
        assert (ring.n, ring.k, ring.distance) == (found.n, found.k, found.distance)
        assert ring.multiplicity == found.multiplicity
        assert ring.n <= 45
        assert ring.stream.rate == Fraction(found.rate) >= Fraction(1, 13)
        assert ring.stream.memory <= 3
        assert max(row.weight for row in ring.generators) <= found.check_weight <= weight
        assert ring.stream.free_distance == found.free_distance


def test_results_depend_on_neither_workers_nor_interruptions(tmp_path):
    alone = screened(tmp_path / "alone", TRIALS, 1)
    assert len({code.plan for code in alone}) > 2
    assert alone[-1].plan in [code.plan for code in ranking.screened_front(alone[: 11 // 2])]
    path = tmp_path / "cut"
    screened(path, 7, 5)
    path.write_bytes(path.read_bytes()[:-30])
    assert screened(path, TRIALS, 3) == alone
    assert path.read_text() == (tmp_path / "alone").read_text()


def test_the_command_simulates_its_finalists_and_continues(tmp_path, capsys, in_process):
    options = ["--finalists", 2, "--noise", "B", "--p", 0.02, "--rounds", 2, "--max_shots", 300]
    assert search(tmp_path, "--trials", TRIALS, *options) == 0
    printed = capsys.readouterr().out
    with (tmp_path / "finalists.csv").open() as stream:
        rows = {row["code"]: row for row in csv.DictReader(stream)}
    stats = qcc_ft.read_stats(tmp_path / "stats.csv")
    assert len(stats) == len(rows) == 2
    for task in stats:
        ring = qcc_ft.load_code(tmp_path / task.json_metadata["code"])
        row = rows[ring.name]
        assert [int(row[key]) for key in ("n", "k", "errors")] == [ring.n, ring.k, task.errors]
        assert task.errors > 0
        assert (ring.name in printed.partition("and failures")[2].split()) == int(row["unbeaten"])
    assert search(tmp_path, "--trials", TRIALS, *options) == 0
    assert capsys.readouterr().out == printed
    assert qcc_ft.read_stats(tmp_path / "stats.csv") == stats


def test_real_workers_run_trials(tmp_path):
    assert search(tmp_path, "--trials", 4, "--finalists", 0, "--processes", 2) == 0
    assert len((tmp_path / trial_log.NAME).read_text().splitlines()) == 5


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--min_rate", "0,15"], "as in 1/6 or 0.15"),
        (["--min_rate", "1/0"], "between 0 and 1"),
        (["--min_rate", "0.9"], "Lower min_rate"),
        (["--max_weight", "3"], "from 5 to 12"),
        (["--p", "0"], "above 0"),
        (["--noise", "A"], "Unknown noise model"),
        (["--processes", "0"], "number of workers"),
    ],
)
def test_bad_options_are_refused_before_anything_is_written(words, message, tmp_path, capsys):
    assert search(tmp_path / "out", *words) == 1
    assert message in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


def test_a_folder_is_kept_from_harm(tmp_path, capsys, in_process):
    def refusal(*words):
        before = {path: path.read_bytes() for path in tmp_path.glob("*.*l")}
        assert search(tmp_path, "--trials", 4, *words) == 1
        assert before == {path: path.read_bytes() for path in before}
        return capsys.readouterr().err

    path = tmp_path / trial_log.NAME
    assert search(tmp_path, "--trials", 4, "--finalists", 0, "--min_rate", "0.2") == 0
    assert "with --seed 3" in refusal("--seed", 4)
    with sole_writer(path):
        assert "Another run" in refusal()
    (tmp_path / "study.toml").write_text("version = 1\n")
    assert "not a search's own file" in refusal()
    lines = path.read_text().splitlines()
    for damaged in (lines[1], "[]", json.dumps(json.loads(lines[2]) | {"k": "many"})):
        path.write_text("\n".join([*lines[:2], damaged, *lines[3:], ""]))
        assert "line 3" in refusal()
    path.write_text("my notes\n")
    assert "not a search's record" in refusal()
