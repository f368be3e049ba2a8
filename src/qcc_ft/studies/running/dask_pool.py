"""Chunks on a Dask cluster, whose workers may come, go, pause, or lack this package."""

import concurrent.futures
import contextlib
import pickle
import pkgutil
import queue
import time
import uuid
import warnings
from collections.abc import Collection, Iterator
from typing import Any

import qcc_ft
from qcc_ft.studies.running.pools import Job

_SECONDS_BETWEEN_HEAD_COUNTS = 1.0
_SECONDS_BEFORE_WARNING = 5.0
_SECONDS_TO_FETCH = 10.0


class _RunWhenUnpickled:
    """Dask sees only bytes. So the scheduler needs no qcc_ft, and a worker without it survives."""

    def __init__(self, chunk: Job) -> None:
        self._chunk = chunk

    def __reduce__(self) -> tuple[Any, ...]:
        return self._chunk.run, ()


class DaskPool:
    """Dask itself runs a lost worker's chunks again, and the seed makes them the same chunks."""

    def __init__(self, client: Any, worker_timeout: float) -> None:
        self._client = client
        self._worker_timeout = worker_timeout
        self._out: dict[Any, Job] = {}
        self._done: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._threads = 0
        self._checked: set[str] = set()
        self._counted_at = -_SECONDS_BETWEEN_HEAD_COUNTS
        self._last_staffed_at = time.monotonic()
        self._warned = False

    def capacity(self) -> int:
        if time.monotonic() - self._counted_at >= _SECONDS_BETWEEN_HEAD_COUNTS:
            with self._explaining_failures():
                threads = self._client.nthreads()
                known = self._client.scheduler_info(n_workers=-1).get("workers", {})
                paused = {name for name in known if known[name].get("status") == "paused"}
                self._threads = sum(threads[name] for name in threads.keys() - paused)
                self._check_workers(threads.keys() - paused - self._checked)
                if paused and self._threads:
                    self._take_back_from(paused)
            self._counted_at = time.monotonic()
            self._check_staffing(bool(paused))
        # Each thread has chunks waiting, so it is not idle while a result travels. With no
        # workers, waiting chunks are what makes an adaptive cluster start some.
        return 3 * max(self._threads, 1)

    def _check_workers(self, newcomers: Collection[str]) -> None:
        if not newcomers:
            return
        answers = self._client.run(
            pkgutil.resolve_name, "qcc_ft:__version__", workers=list(newcomers), on_error="return"
        )
        self._checked.update(newcomers)
        for name, answer in answers.items():
            if isinstance(answer, ImportError | AttributeError):
                problem = f"cannot import qcc_ft ({answer})"
            elif isinstance(answer, str) and answer != qcc_ft.__version__:
                problem = f"has qcc_ft {answer}"
            else:
                continue  # Any other error is from a worker that has just left.
            raise RuntimeError(
                f"The Dask worker {name} {problem}. Install qcc_ft {qcc_ft.__version__} in the "
                "workers' environment, start them again, and run the study again."
            )

    def _take_back_from(self, paused: Collection[str]) -> None:
        """Dask can leave a chunk with a paused worker for ever, and later ones wait for it."""
        stuck = {key for keys in self._client.processing(list(paused)).values() for key in keys}
        for future in [future for future in self._out if future.key in stuck]:
            self.submit(self._out.pop(future))
            future.cancel()

    def _check_staffing(self, any_paused: bool) -> None:
        waited = self._counted_at - self._last_staffed_at
        if self._threads:
            self._last_staffed_at, self._warned = self._counted_at, False
        elif waited > self._worker_timeout:
            seconds = f"{self._worker_timeout:g} s"
            problem = (
                f"Dask has kept every worker paused for {seconds}, as they are short of memory. "
                "Raise their memory limit"
                if any_paused
                else f"The Dask scheduler has had no workers for {seconds}. Start some"
            )
            raise RuntimeError(
                f"{problem}, or raise worker_timeout, and run the study again to continue."
            )
        elif waited > _SECONDS_BEFORE_WARNING and not self._warned:
            self._warned = True
            warnings.warn(
                "Dask has paused every worker, as they are short of memory. Waiting for them."
                if any_paused
                else "The Dask scheduler has no workers. Waiting for some.",
                stacklevel=2,
            )

    def submit(self, chunk: Job) -> None:
        with self._explaining_failures():
            job = pickle.dumps(_RunWhenUnpickled(chunk))
            future = self._client.submit(pickle.loads, job, key=f"chunk-{uuid.uuid4()}")
            self._out[future] = chunk
            future.add_done_callback(self._done.put)

    def finished(self) -> list[tuple[Any, Any]]:
        try:
            done = [self._done.get(timeout=_SECONDS_BETWEEN_HEAD_COUNTS)]
        except queue.Empty:
            return []
        done += [self._done.get() for _ in range(self._done.qsize())]
        done = [future for future in done if future in self._out]  # Not those taken back.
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

    async def _gather(self, futures: list[Any]) -> list[Any]:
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
