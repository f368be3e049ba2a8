"""Running tasks to their stopping rules, with everything learnt kept on disk as it comes."""

import contextlib
import datetime
import platform
import secrets
from collections.abc import Callable, Generator, Mapping, Sequence
from pathlib import Path
from typing import Any

import sinter

from qcc_ft.io.progress import Show
from qcc_ft.studies.records import folder, saved_shots, stats_log
from qcc_ft.studies.running import chunks, processes
from qcc_ft.studies.running.workers import Workers, despite_lost_workers
from qcc_ft.studies.spec import history, versions
from qcc_ft.studies.spec.tasks import StudyTask


class Collector:
    """Runs chunks on this machine or on Dask, and keeps the folder's files."""

    def __init__(self, seed: int | None, workers: Workers) -> None:
        self._seed, self._workers = seed, workers

    def _new_stats(
        self, tasks: Sequence[StudyTask], totals: Mapping[str, sinter.TaskStats], out_dir: Path
    ) -> Generator[sinter.TaskStats, None, None]:
        def save(task: StudyTask, known: int, lines: Sequence[str]) -> None:
            saved_shots.save(out_dir, task.sinter_task, task.strong_id, known, lines)

        seed = secrets.randbits(128) if self._seed is None else self._seed
        is_local = self._workers.scheduler is None
        pace = chunks.Pace(timed=is_local and self._seed is None, spread=is_local)
        with self._workers.pool() as pool:
            yield from chunks.collect(tasks, totals, pool, seed, pace, save)

    def _record_run(self, out_dir: Path, found: Sequence[history.TaskHistory]) -> None:
        tasks = [one.task for one in found]
        decoders = sorted({versions.package_of(task.sampling.decoder) for task in tasks})
        packages = dict.fromkeys(["qcc_ft", "stim", "sinter", "numpy", *decoders])
        run: dict[str, Any] = {
            "version": 1,
            "started": datetime.datetime.now(datetime.UTC).isoformat(timespec="seconds"),
            "tasks": len(tasks),
            "seed": self._seed,
            "workers": "dask" if self._workers.scheduler else self._workers.count,
            "machine": platform.machine(),
            "packages": [
                f"python {platform.python_version()}",
                *map(versions.of_package, packages),
            ],
        }
        replaced = {row.strong_id for one in found for row in one.earlier}
        if superseded := history.superseded(found, replaced | folder.superseded_ids(out_dir)):
            run[folder.SUPERSEDED] = sorted(superseded)
        folder.record_run(out_dir, run)

    def _attempt(self, tasks: Sequence[StudyTask], log: stats_log.StatsLog, show: Show) -> None:
        by_id = {task.strong_id: task for task in tasks}
        progress = {task.strong_id: task.progress(log.totals.get(task.strong_id)) for task in tasks}
        left = [task for task in tasks if progress[task.strong_id] < 1]
        fraction, done, shots = sum(progress.values()), len(tasks) - len(left), 0
        if not left:
            return
        show(fraction / len(tasks), f"{done} of {len(tasks)} tasks, starting workers")
        with contextlib.closing(self._new_stats(left, log.totals, log.path.parent)) as new_stats:
            for stats in new_stats:
                log.append(stats)
                before = progress[stats.strong_id]
                after = by_id[stats.strong_id].progress(log.totals[stats.strong_id])
                progress[stats.strong_id] = after
                fraction += after - before
                done += before < 1 <= after
                shots += stats.shots
                show(fraction / len(tasks), f"{done} of {len(tasks)} tasks, {shots:,} new shots")

    def run(
        self,
        tasks: Sequence[StudyTask],
        out_dir: Path,
        show: Show,
        announce: Callable[[Sequence[history.TaskHistory]], None],
    ) -> list[sinter.TaskStats]:
        """Returns the totals of `tasks`, those of earlier runs included.

        `announce` is shown what the folder holds before any shot is taken.
        """
        with processes.sigterm_unwinds(), stats_log.open_log(out_dir / folder.STATS_NAME) as log:
            found = history.histories(tasks, log.totals.values())
            announce(found)
            # Rows stored without a footprint get one, so that each task's rows agree.
            log.replace(one.current for one in found if one.current)
            is_revived = folder.superseded_ids(out_dir) & {task.strong_id for task in tasks}
            if is_revived or any(one.task.progress(one.current) < 1 for one in found):
                self._record_run(out_dir, found)
            despite_lost_workers(lambda: self._attempt(tasks, log, show))
            # Moving each task to the end leaves the file in the study's order.
            for task in tasks:
                log.totals[task.strong_id] = log.totals.pop(task.strong_id)
            return [log.totals[task.strong_id] for task in tasks]
