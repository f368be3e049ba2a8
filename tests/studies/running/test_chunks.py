import dataclasses
import itertools
import types

import pytest
import sinter
from studies import trial_decoders
from studies.helpers import REPETITION, ShufflingPool, counts

from qcc_ft.studies import Study
from qcc_ft.studies.running import chunks
from qcc_ft.studies.spec import versions

SEEDED = REPETITION + "seed = 1\np = [0.01, 0.05]\nmax_shots = 9000\nchunk_shots = 700\n"


def collect(text, pool, *, seed=1, totals=(), rows=None, pace=None, **custom):
    tasks = Study.from_text(text, custom_decoders=custom)._plan(False)
    totals = {stats.strong_id: stats for stats in totals}
    for stats in itertools.islice(
        chunks.collect(tasks, dict(totals), pool, seed, pace or chunks.Pace()), rows
    ):
        known = totals.get(stats.strong_id)
        totals[stats.strong_id] = known + stats if known else stats
    return [totals[task.strong_id] for task in tasks if task.strong_id in totals]


def test_counts_depend_on_the_seed_alone():
    text = SEEDED + 'decoder = "guess"\nmax_errors = 600'
    alone = collect(text, ShufflingPool(1))
    assert [stats.shots == 9000 for stats in alone] == [True, False]
    assert 600 <= alone[1].errors < 850
    for size in (2, 7, 50):
        assert counts(collect(text, ShufflingPool(size, size))) == counts(alone)
    assert counts(collect(text, ShufflingPool(1), seed=2)) != counts(alone)


@pytest.mark.parametrize("rows", [1, 5, 14])
def test_stopping_and_resuming_changes_nothing(rows):
    text = SEEDED + 'decoder = "guess"\nmax_errors = 600'
    begun = collect(text, ShufflingPool(5), rows=rows)
    resumed = collect(text, ShufflingPool(3), totals=begun)
    assert counts(begun) != counts(resumed) == counts(collect(text, ShufflingPool(1)))


def test_no_seed_is_used_twice_when_a_study_is_extended():
    first, second = ShufflingPool(4), ShufflingPool(4)
    text = SEEDED + 'decoder = "guess"'
    extended = collect(text.replace("9000", "12000"), second, totals=collect(text, first))
    assert [stats.shots for stats in extended] == [12000, 12000]
    seeds = [chunk.seed for chunk in first.seen + second.seen]
    assert len(set(seeds)) == len(seeds)


def test_rates_match_the_exact_flip_probability():
    text = SEEDED.replace("9000", "200_000").replace("700", "50_000") + 'decoder = "guess"'
    for task, stats in zip(
        Study.from_text(text).tasks(), collect(text, ShufflingPool(1)), strict=True
    ):
        bias = 1.0
        for error in task.circuit.detector_error_model().flattened():
            if error.type == "error" and any(
                t.is_logical_observable_id() for t in error.targets_copy()
            ):
                bias *= 1 - 2 * error.args_copy()[0]
        assert stats.errors / stats.shots == pytest.approx((1 - bias) / 2, rel=0.05)


def test_discards_are_not_errors():
    pool = ShufflingPool(1)
    low, _ = collect(SEEDED + 'decoder = "mine"', pool, mine=trial_decoders.DiscardsLit())
    assert low.discards > 1000
    assert low.errors < 5


def test_a_decoder_that_only_reads_files_works():
    text = SEEDED.replace("9000", "600") + 'decoder = "mine"'
    _, high = collect(text, ShufflingPool(1), mine=trial_decoders.FilesOnly())
    assert 0.1 < high.errors / high.shots < 0.35


@pytest.mark.parametrize(
    ("decoder", "message"),
    [
        (trial_decoders.Guess(byte=2), "beyond the last observable"),
        (trial_decoders.Guess(width=3), r"shape \(256, 3\)"),
        (trial_decoders.Unseedable(), "no reseed method"),
    ],
)
def test_a_faulty_decoder_is_named_with_its_task(decoder, message):
    with pytest.raises(RuntimeError, match=f'mine on .*"p": 0.01.*{message}'):
        collect(SEEDED + 'decoder = "mine"', ShufflingPool(1), mine=decoder)


def test_a_sampler_may_overshoot_in_a_study_without_a_seed():
    text = SEEDED.replace("seed = 1", "") + 'decoder = "mine"'
    for stats in collect(text, ShufflingPool(4), mine=trial_decoders.Unseedable()):
        assert isinstance(stats, sinter.TaskStats)
        assert 9000 <= stats.shots < 9100


def test_a_worker_with_another_version_refuses(monkeypatch):
    pool = ShufflingPool(1)
    pool.finished = lambda: (
        monkeypatch.setattr(versions, "of_package", str) or chunks.run_chunk(pool.waiting[0])
    )
    with pytest.raises(RuntimeError, match="Install the same"):
        collect(SEEDED + 'decoder = "vacuous"', pool)


TIMED = chunks.Pace(timed=True, spread=True)


@pytest.mark.parametrize("seconds_per_shot", [1e-6, 0.01, 3])
def test_timed_chunks_last_about_a_second_whatever_the_decoder(seconds_per_shot, monkeypatch):
    now, pool = [0.0], ShufflingPool(1)
    monkeypatch.setattr(chunks, "time", types.SimpleNamespace(monotonic=lambda: now[0]))

    def finished():
        chunk = pool.waiting.pop()
        now[0] += chunk.shots * seconds_per_shot
        return [(chunk, chunks.run_chunk(dataclasses.replace(chunk, shots=1)))]

    pool.finished = finished
    text = REPETITION + 'p = 0.01\nmax_shots = 1e12\ndecoder = "guess"'
    collect(text, pool, rows=10, pace=TIMED)
    assert pool.seen[0].shots == 1
    assert pool.seen[-1].shots == max(1, round(1 / seconds_per_shot))


def test_timed_chunks_stop_close_to_the_limits():
    text = (
        REPETITION + 'p = [0.001, 0.01]\nmax_shots = 70_001\nmax_errors = 2000\ndecoder = "guess"'
    )
    by_shots, by_errors = collect(text, ShufflingPool(3), pace=TIMED)
    assert by_shots.shots == 70_001
    assert 2000 <= by_errors.errors < 2200


def test_workers_get_tasks_of_their_own_while_there_are_enough():
    pool = ShufflingPool(3)
    collect(SEEDED + 'decoder = "guess"', pool, rows=1, pace=chunks.Pace(spread=True))
    first, second, third = (chunk.strong_id for chunk in pool.seen[:3])
    assert first == third != second
