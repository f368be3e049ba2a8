"""Chunks in processes on this machine."""

import contextlib
import multiprocessing.connection
from collections.abc import Iterator
from multiprocessing.connection import Connection
from typing import Any, Protocol

from qcc_ft.studies.running import processes

# A local worker stays with one task, and a compiled task can take gigabytes.
_TASKS_KEPT_LOCALLY = 2


class Job(Protocol):
    """What a pool runs: a chunk of shots, or a trial of a search for codes."""

    @property
    def strong_id(self) -> str:
        """Jobs that share this reuse what a worker has compiled."""

    def run(self, tasks_kept: int = ...) -> Any:
        """Does the work on a worker, which may keep so many compiled tasks."""


def _serve(connection: Connection) -> None:
    processes.die_with_parent()
    while True:
        connection.send(connection.recv().run(_TASKS_KEPT_LOCALLY))


class LocalPool:
    def __init__(self, workers: list[processes.Child]) -> None:
        self._idle = dict.fromkeys(workers, "")  # With the id of the task that each ran last.
        self._busy: dict[Any, tuple[processes.Child, Job]] = {}

    def capacity(self) -> int:
        return len(self._idle) + len(self._busy)

    def submit(self, chunk: Job) -> None:
        worker = max(self._idle, key=lambda worker: self._idle[worker] == chunk.strong_id)
        del self._idle[worker]
        worker.send(chunk)
        self._busy[worker.connection] = worker, chunk

    def finished(self) -> list[tuple[Any, Any]]:
        results = []
        for connection in multiprocessing.connection.wait(self._busy):
            worker, chunk = self._busy.pop(connection)
            results.append((chunk, worker.receive()))
            self._idle[worker] = chunk.strong_id
        return results


@contextlib.contextmanager
def local_pool(num_workers: int) -> Iterator[LocalPool]:
    with contextlib.ExitStack() as stack:
        workers = []
        for _ in range(num_workers):
            workers.append(processes.Child(_serve))
            stack.callback(workers[-1].stop)
        yield LocalPool(workers)
