"""A statistics file that one run appends to, and that is safe to kill at any moment."""

import contextlib
import warnings
from collections.abc import Iterable, Iterator
from pathlib import Path

import sinter

from qcc_ft.io import files
from qcc_ft.studies.records.locks import sole_writer
from qcc_ft.studies.records.stats_file import HEADER, CountedTwiceWarning, add_to, read_stats


def _rewrite(path: Path, totals: Iterable[sinter.TaskStats]) -> None:
    files.write_text(
        path, HEADER + "".join(stats.to_csv_line() + "\n" for stats in totals), is_update=True
    )


class StatsLog:
    """Running totals that are kept on disk, one appended row for each batch of shots."""

    def __init__(self, path: Path, totals: Iterable[sinter.TaskStats]) -> None:
        self.path = path
        self.totals = {stats.strong_id: stats for stats in totals}

    def replace(self, totals: Iterable[sinter.TaskStats]) -> None:
        self.totals.update({stats.strong_id: stats for stats in totals})
        _rewrite(self.path, self.totals.values())

    def append(self, stats: sinter.TaskStats) -> None:
        with self.path.open("ab") as stream:
            stream.write(f"{stats.to_csv_line()}\n".encode())
        add_to(self.totals, stats)


@contextlib.contextmanager
def open_log(path: Path) -> Iterator[StatsLog]:
    """Becomes the only writer of `path`, mends it, and leaves it with one row for each task."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with sole_writer(path):
        try:
            # Once the rows are added up and written back, nobody could take a copy out again.
            with warnings.catch_warnings(action="error", category=CountedTwiceWarning):
                log = StatsLog(path, read_stats(path) if path.exists() else [])
        except CountedTwiceWarning as doubt:
            raise ValueError(str(doubt)) from None
        _rewrite(path, log.totals.values())
        yield log
        _rewrite(path, log.totals.values())
