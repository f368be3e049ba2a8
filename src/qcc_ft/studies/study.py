"""A study: a file of sweeps, collected into a directory and analysed from it."""

import dataclasses
import os
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import sinter

from qcc_ft.io.progress import progress_display
from qcc_ft.studies.analysis.analyze import Analysis
from qcc_ft.studies.analysis.output import by_p, report, restarts
from qcc_ft.studies.records import folder, stats_file
from qcc_ft.studies.running import collection
from qcc_ft.studies.running.workers import Workers
from qcc_ft.studies.spec import history, study_file
from qcc_ft.studies.spec.decoder_names import load_plugins
from qcc_ft.studies.spec.tasks import StudyTask, plan_tasks


def _warn_of_restarts(found: Sequence[history.TaskHistory]) -> None:
    if notice := restarts.restart_notice(found):
        warnings.warn(notice, stacklevel=4)


def _warn_of_gaps(found: Sequence[history.TaskHistory]) -> None:
    if short := sum(not one.is_finished for one in found):
        warnings.warn(f"{short} of the {len(found)} tasks are not finished.", stacklevel=3)
    if dated := sum(one.starts_again for one in found):
        warnings.warn(
            f"{dated} of the {len(found)} tasks have only earlier counts, which are drawn as they "
            f"were stored. A run would start them again.\n{restarts.restarts_by_reason(found)}",
            stacklevel=3,
        )


def dry_run(study: "Study", out_dir: Path) -> list[history.TaskHistory]:
    """The study's tasks, each with what `out_dir` holds for it."""
    path = out_dir / folder.STATS_NAME
    rows = stats_file.read_stats(path) if path.exists() else []
    return history.histories(study._plan(print_progress=True), rows)


class Study:
    """The tasks and figures that a study file asks for.

    A Study comes from `Study.from_file` or `Study.from_text`. Its constructor is internal.

    Workers are fresh processes that import the main script, so call `collect` under
    `if __name__ == "__main__":`, as with `sinter.collect`.
    """

    def __init__(
        self, description: study_file.StudyFile, custom_decoders: Mapping[str, Any] | None
    ) -> None:
        self._description = description
        self._custom_decoders = dict(custom_decoders or {})
        self._planned: list[StudyTask] | None = None

    @classmethod
    def from_file(
        cls, path: str | os.PathLike[str], *, custom_decoders: Mapping[str, Any] | None = None
    ) -> "Study":
        """Reads a study file. Paths in it start from its folder.

        Args:
            path: The TOML file.
            custom_decoders: Further decoders that the study may name, each a `sinter.Decoder`
                or a `sinter.Sampler`.

        Raises:
            ValueError: The file is not a valid study. The message names the line.
        """
        return cls(study_file.read_study(Path(path)), custom_decoders)

    @classmethod
    def from_text(cls, text: str, *, custom_decoders: Mapping[str, Any] | None = None) -> "Study":
        """As `from_file`, from TOML text. Paths in it start from the current folder."""
        return cls(study_file.parse_study(text, "study", Path.cwd()), custom_decoders)

    def _plan(self, print_progress: bool) -> list[StudyTask]:
        if self._planned is None:
            plugins = load_plugins(self._description.plugins, self._description.folder)
            with progress_display("Building circuits", enabled=print_progress) as show:
                tasks = plan_tasks(
                    self._description,
                    plugins | self._custom_decoders,
                    lambda count: show(None, f"{count} tasks"),
                )
            flawless = sinter.AnonTaskStats(shots=1000)
            stand_ins = {task.strong_id: [task.labelled(flawless)] for task in tasks}
            report.check_figures(self._figures(tasks, stand_ins))
            self._planned = tasks
        return self._planned

    def _figures(
        self, tasks: list[StudyTask], rows: Mapping[str, list[sinter.TaskStats]]
    ) -> report.Requests:
        requests = []
        for figure in self._description.figures:
            chosen = [task for task in tasks if not figure.sweeps or task.sweeps & {*figure.sweeps}]
            titled = dataclasses.replace(figure, title=figure.title or self._description.title)
            # The strata of one run share their earlier rows.
            distinct = {row.strong_id: row for task in chosen for row in rows[task.strong_id]}
            requests.append((titled, list(distinct.values())))
        return requests

    def tasks(self, *, print_progress: bool = False) -> list[sinter.Task]:
        """Builds the tasks, each with its circuit, model, decoder, metadata and stopping rule."""
        return [task.sinter_task for task in self._plan(print_progress)]

    def collect(
        self,
        out_dir: str | os.PathLike[str],
        *,
        num_workers: int | None = None,
        scheduler: str | None = None,
        worker_timeout: float = 600,
        print_progress: bool = False,
    ) -> list[sinter.TaskStats]:
        """Samples until every task meets its stopping rule, adding to `out_dir`/stats.csv.

        Args:
            out_dir: Where the statistics are kept. Counts already there are continued. A task
                whose circuit or decoder has changed starts again, with a warning that says why.
            num_workers: How many local processes to use. The default is one for each CPU.
            scheduler: The address of a Dask scheduler, whose workers are used instead.
            worker_timeout: How many seconds the scheduler may be without workers.
            print_progress: Whether to show progress on standard error.

        Returns:
            The totals of this study's tasks, in the order of `tasks`.

        Raises:
            RuntimeError: Another run is using `out_dir`, a decoder failed, or workers keep
                dying. The counts so far are saved.
        """
        workers = Workers.checked(num_workers, scheduler, worker_timeout)
        collector = collection.Collector(self._description.seed, workers)
        tasks = self._plan(print_progress)
        with progress_display("Collecting", enabled=print_progress) as show:
            return collector.run(tasks, Path(out_dir), show, _warn_of_restarts)

    def analyze(
        self, out_dir: str | os.PathLike[str], *, print_progress: bool = False
    ) -> dict[str, list[Analysis]]:
        """Fits the counts in `out_dir`, and writes the figures and summary.json there.

        Counts that an earlier circuit or decoder gave for the same settings are drawn too, on
        curves of their own. Other rows of stats.csv are left out.

        Returns:
            For each figure's name, one analysis for each unit in its `per`.
        """
        path = Path(out_dir) / folder.STATS_NAME
        stored = stats_file.read_stats(path)
        tasks = self._plan(print_progress)
        found = history.histories(tasks, stored)
        if not any(one.current or one.earlier for one in found):
            raise ValueError(
                f"{path} has no counts for this study's settings. Collect them, or fit the file "
                "as it is with `qcc-ft analyze`."
            )
        _warn_of_gaps(found)
        superseded = history.superseded(found, folder.superseded_ids(path.parent))
        marked = {row.strong_id: row for row in folder.marked(stored, superseded)}
        marked |= {one.task.strong_id: one.current for one in found if one.current}
        rows = {
            one.task.strong_id: [
                marked[row.strong_id] for row in (one.current, *reversed(one.earlier)) if row
            ]
            for one in found
        }
        drawn = {row.strong_id: row for of_task in rows.values() for row in of_task}
        by_p.write_if_stratified(list(drawn.values()), path.parent)
        return report.write_report(self._figures(tasks, rows), path.parent)
