"""The two places where chunks run: processes on this machine, and a Dask cluster."""

import concurrent.futures
import contextlib
import multiprocessing.connection
import queue
import time
import warnings
from collections.abc import Iterator
from multiprocessing.connection import Connection
from typing import Any

from qcc_ft.studies.running import processes
from qcc_ft.studies.running.chunks import Chunk, Result, run_chunk

_SECONDS_BETWEEN_HEAD_COUNTS = 1.0
_SECONDS_BEFORE_WARNING = 5.0
_SECONDS_TO_FETCH = 10.0
# A local worker stays with one task, and a compiled task can take gigabytes.
_TASKS_KEPT_LOCALLY = 2


def _serve(connection: Connection) -> None:
    processes.die_with_parent()
    while True:
        connection.send(run_chunk(connection.recv(), _TASKS_KEPT_LOCALLY))


class LocalPool:
    def __init__(self, workers: list[processes.Child]) -> None:
        self._idle = dict.fromkeys(workers, "")  # With the id of the task that each ran last.
        self._busy: dict[Any, tuple[processes.Child, Chunk]] = {}

    def capacity(self) -> int:
        return len(self._idle) + len(self._busy)

    def submit(self, chunk: Chunk) -> None:
        worker = max(self._idle, key=lambda worker: self._idle[worker] == chunk.strong_id)
        del self._idle[worker]
        worker.send(chunk)
        self._busy[worker.connection] = worker, chunk

    def finished(self) -> list[tuple[Chunk, Result]]:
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


class DaskPool:
    """Dask itself runs a lost worker's chunks again, and the seed makes them the same chunks."""

    def __init__(self, client: Any, worker_timeout: float) -> None:
        self._client = client
        self._worker_timeout = worker_timeout
        self._out: dict[Any, Chunk] = {}
        self._done: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._threads = 0
        self._counted_at = -_SECONDS_BETWEEN_HEAD_COUNTS
        self._last_staffed_at = time.monotonic()
        self._warned = False

    def capacity(self) -> int:
        now = time.monotonic()
        if now - self._counted_at >= _SECONDS_BETWEEN_HEAD_COUNTS:
            self._counted_at = now
            with self._explaining_failures():
                self._threads = sum(self._client.nthreads().values())
            self._check_staffing(now)
        # Each thread has chunks waiting, so it is not idle while a result travels. With no
        # workers, waiting chunks are what makes an adaptive cluster start some.
        return 3 * max(self._threads, 1)

    def _check_staffing(self, now: float) -> None:
        if self._threads:
            self._last_staffed_at, self._warned = now, False
        elif now - self._last_staffed_at > self._worker_timeout:
            raise RuntimeError(
                f"The Dask scheduler has had no workers for {self._worker_timeout:g} s. Start "
                "some, or raise worker_timeout, and run the study again to continue."
            )
        elif now - self._last_staffed_at > _SECONDS_BEFORE_WARNING and not self._warned:
            self._warned = True
            warnings.warn("The Dask scheduler has no workers. Waiting for some.", stacklevel=2)

    def submit(self, chunk: Chunk) -> None:
        with self._explaining_failures():
            future = self._client.submit(run_chunk, chunk, pure=False)
            self._out[future] = chunk
            future.add_done_callback(self._done.put)

    def finished(self) -> list[tuple[Chunk, Result]]:
        try:
            done = [self._done.get(timeout=_SECONDS_BETWEEN_HEAD_COUNTS)]
        except queue.Empty:
            return []
        done += [self._done.get() for _ in range(self._done.qsize())]
        with self._explaining_failures():
            # If the last worker dies holding a result, fetching it waits for a new worker. Coming
            # back now and then lets `worker_timeout` apply to that wait too.
            try:
                results = self._client.sync(self._gather, done, callback_timeout=_SECONDS_TO_FETCH)
            except TimeoutError:
                for future in done:
                    self._done.put(future)
                return []
        return [(self._out.pop(f), result) for f, result in zip(done, results, strict=True)]

    async def _gather(self, futures: list[Any]) -> list[Result]:
        return await self._client.gather(futures, asynchronous=True)

    @contextlib.contextmanager
    def _explaining_failures(self) -> Iterator[None]:
        import distributed

        try:
            yield
        except distributed.KilledWorker:
            raise RuntimeError(
                "One chunk has killed several Dask workers in turn. They may be short of memory."
            ) from None
        except (ImportError, AttributeError) as error:
            if self._client.status != "running":
                raise self._scheduler_lost() from None
            raise RuntimeError(f"A Dask worker cannot load the study's code: {error}.") from None
        except (OSError, concurrent.futures.CancelledError):
            raise self._scheduler_lost() from None
        except Exception:
            if self._client.status != "running":
                raise self._scheduler_lost() from None
            raise

    @staticmethod
    def _scheduler_lost() -> RuntimeError:
        return RuntimeError("Lost the Dask scheduler. Run the study again to continue.")


@contextlib.contextmanager
def dask_pool(address: str, worker_timeout: float) -> Iterator[DaskPool]:
    try:
        import distributed
    except ImportError:
        raise RuntimeError(
            'A scheduler needs Dask. Install it with: pip install "dask[distributed]"'
        ) from None
    try:
        client = distributed.Client(address, set_as_default=False)
    except (OSError, ValueError) as error:
        raise RuntimeError(f"Cannot reach a Dask scheduler at {address!r}: {error}") from None
    with contextlib.closing(client):
        yield DaskPool(client, worker_timeout)
