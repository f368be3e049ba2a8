"""Collection through `sinter.iter_collect`, guarded against dead workers and stray ones.

sinter waits for ever on a worker that was killed, and cannot be woken from another thread. So it
runs in a process of its own, which is ended and replaced when that happens.
"""

import contextlib
import multiprocessing
import multiprocessing.connection
import signal
import threading
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from multiprocessing.connection import Connection
from multiprocessing.process import BaseProcess

import sinter

from qcc_ft.studies.running import processes
from qcc_ft.studies.running.samplers import TaskSampler
from qcc_ft.studies.spec.tasks import StudyTask

# A killed run loses the shots since each worker's last report.
_SECONDS_BETWEEN_REPORTS = 5
_MAX_BATCH_SHOTS = 1 << 14
# sinter kills its own workers as it finishes. That must not count as a loss.
_SECONDS_OF_GRACE = 2


class _Lifeline:
    """Ties each process that unpickles it to its parent. sinter has no start-up hook."""

    def __reduce__(self) -> tuple[Callable[[], None], tuple[()]]:
        return processes.die_with_parent, ()


def _unwind_main_thread() -> None:
    if hasattr(signal, "pthread_kill"):
        signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGTERM)
    else:
        signal.raise_signal(signal.SIGTERM)


def _watch_workers(num_workers: int, exit_codes: list[int | None], done: threading.Event) -> None:
    workers: set[BaseProcess] = set()
    while len(workers) < num_workers:
        workers.update(multiprocessing.active_children())
        time.sleep(0.005)
    ended = multiprocessing.connection.wait([worker.sentinel for worker in workers])
    if not done.wait(_SECONDS_OF_GRACE):
        exit_codes.extend(worker.exitcode for worker in workers if worker.sentinel in ended)
        _unwind_main_thread()


def _supervise(connection: Connection) -> None:
    processes.die_with_parent(clean_up=_unwind_main_thread)
    tasks, totals, num_workers = connection.recv()
    exit_codes: list[int | None] = []
    done = threading.Event()
    threading.Thread(
        target=_watch_workers, args=(num_workers, exit_codes, done), daemon=True
    ).start()
    updates = sinter.iter_collect(
        num_workers=num_workers,
        tasks=[task.sinter_task for task in tasks],
        custom_decoders={"": _Lifeline()}
        | {t.sinter_task.decoder: TaskSampler(t.sampling) for t in tasks},
        additional_existing_data=totals,
        max_batch_seconds=_SECONDS_BETWEEN_REPORTS,
        max_batch_size=_MAX_BATCH_SHOTS,
        allowed_cpu_affinity_ids=[],
    )
    try:
        with processes.sigterm_unwinds(), contextlib.closing(updates):
            for update in updates:
                if update.new_stats:
                    connection.send(update.new_stats)
    except SystemExit:
        if exit_codes:
            raise processes.worker_lost(exit_codes[0]) from None
        raise
    except RuntimeError as error:
        # sinter's message is the worker's whole traceback; the sampler's names the task.
        raise RuntimeError(str(error.__cause__ or error)) from None
    finally:
        done.set()
        # This process is ending anyway, and must get to release sinter's semaphores.
        signal.signal(signal.SIGTERM, signal.SIG_IGN)
    connection.send(None)


def collect(
    tasks: Sequence[StudyTask], totals: Mapping[str, sinter.TaskStats], num_workers: int
) -> Iterator[sinter.TaskStats]:
    """Yields new statistics until they and `totals` meet every task's stopping rule."""
    with contextlib.ExitStack() as stack:
        supervisor = processes.Child(_supervise)
        stack.callback(supervisor.stop)
        supervisor.send((tasks, dict(totals), num_workers))
        while (batch := supervisor.receive()) is not None:
            yield from batch
