"""Runs a search's trials on the pools that run studies.

Each odd trial borrows the plan of a code that was unbeaten in the first half of the trials before
it. So effort follows success, yet many trials can run at once, and none depends on which finished
first.
"""

import random
from collections.abc import Sequence
from pathlib import Path

from qcc_ft.io.progress import Show, progress_display
from qcc_ft.search import ranking, trial_log
from qcc_ft.search.limits import Limits
from qcc_ft.search.plans import random_plan, shape_pairs
from qcc_ft.search.trial_log import TrialLog
from qcc_ft.search.trials import Candidate, Trial
from qcc_ft.studies.records.locks import sole_writer
from qcc_ft.studies.running import processes
from qcc_ft.studies.running.dask_pool import DaskPool
from qcc_ft.studies.running.pools import LocalPool
from qcc_ft.studies.running.workers import Workers, despite_lost_workers

# The first trials all have random plans.
_FIRST_TO_BORROW = 32


def _trials_consulted(number: int) -> int:
    return number // 2 if number % 2 and number >= _FIRST_TO_BORROW else 0


def _trial(limits: Limits, number: int, results: Sequence[Candidate | None]) -> Trial:
    rng = random.Random(f"{limits.seed}, plan of trial {number}")
    if front := ranking.screened_front(filter(None, results[: _trials_consulted(number)])):
        # The front ends with its strongest codes, which gain the most from another try.
        (model,) = rng.choices(front, weights=range(1, len(front) + 1))
        return Trial(limits, number, model.plan)
    return Trial(limits, number, random_plan(limits, rng))


def screen(
    limits: Limits, count: int, log: TrialLog, pool: LocalPool | DaskPool, show: Show
) -> None:
    """Adds trials to the log, in order, until it holds `count`."""
    early: dict[int, Candidate | None] = {}
    sent = len(log.results)
    while (done := len(log.results)) < count:
        best = min(filter(None, log.results), key=ranking.weakness, default=None)
        so_far = f", the strongest {best.parameters}" if best else ""
        show(done / count, f"{done:,} of {count:,} trials{so_far}")
        last = min(count, done + len(early) + pool.capacity())
        while sent < last and _trials_consulted(sent) <= done:
            pool.submit(_trial(limits, sent, log.results))
            sent += 1
        early |= {trial.number: result for trial, result in pool.finished()}
        while len(log.results) in early:
            log.append(early.pop(len(log.results)))


def screened_codes(limits: Limits, count: int, out_dir: Path, workers: Workers) -> list[Candidate]:
    """Returns the codes of the first `count` trials, running those that `out_dir` lacks."""
    shape_pairs(limits)  # Refuses limits that nothing meets, before the folder is tied to them.
    path = out_dir / trial_log.NAME
    out_dir.mkdir(parents=True, exist_ok=True)
    with processes.sigterm_unwinds(), sole_writer(path), progress_display("Screening") as show:
        log = TrialLog(path, limits)

        def attempt() -> None:
            with workers.pool() as pool:
                screen(limits, count, log, pool, show)

        if len(log.results) < count:
            despite_lost_workers(attempt)
    return list(filter(None, log.results[:count]))
