"""Child processes whose death is noticed, and that never outlive their parent."""

import contextlib
import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from multiprocessing.connection import Connection
from typing import Any

_SECONDS_TO_STOP = 10


class WorkerLostError(RuntimeError):
    """A worker died without a word. Its work can be tried again."""


def available_cpus() -> int:
    """The CPUs this process may use, which under a batch system is not all of the machine's."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def die_with_parent() -> None:
    """Makes this child process end when its parent does, even by SIGKILL."""

    def watch() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


@contextlib.contextmanager
def sigterm_unwinds() -> Iterator[None]:
    """Turns SIGTERM into SystemExit, so that clean-up runs, unless the program handles it."""
    in_main_thread = threading.current_thread() is threading.main_thread()
    if not in_main_thread or signal.getsignal(signal.SIGTERM) != signal.SIG_DFL:
        yield
        return

    def unwind(number: int, _frame: object) -> None:
        signal.signal(number, signal.SIG_IGN)  # A second one must not cut the clean-up short.
        sys.exit(128 + number)

    signal.signal(signal.SIGTERM, unwind)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, signal.SIG_DFL)


@contextlib.contextmanager
def _ctrl_c_held() -> Iterator[None]:
    """Children inherit the block, so Ctrl-C cannot make them print a traceback as they start."""
    if sys.platform == "win32":
        yield
        return
    from multiprocessing import resource_tracker

    resource_tracker.ensure_running()  # It lifts the block if it starts later.
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _child_main(target: Callable[[Connection], None], connection: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    with contextlib.suppress(EOFError, ConnectionError):  # The parent has gone.
        connection.send("ready")
        try:
            target(connection)
        except (EOFError, ConnectionError):
            raise
        except Exception as error:
            # The original may not survive pickling.
            connection.send(RuntimeError(str(error) or repr(error)))


class Child:
    """A fresh process that runs `target(connection)`. Its exceptions surface in `receive`."""

    def __init__(self, target: Callable[[Connection], None]) -> None:
        context = multiprocessing.get_context("spawn")
        self.connection, theirs = context.Pipe()
        self._process = context.Process(target=_child_main, args=(target, theirs))
        self._ready = False
        with _ctrl_c_held(), theirs:
            self._process.start()

    def send(self, message: object) -> None:
        if not self._ready:
            self.receive()
            self._ready = True
        try:
            self.connection.send(message)
        except ConnectionError:
            raise self._cause_of_death() from None

    def receive(self) -> Any:
        try:
            message = self.connection.recv()
        except (EOFError, ConnectionError):
            raise self._cause_of_death() from None
        if isinstance(message, Exception):
            raise message
        return message

    def _cause_of_death(self) -> RuntimeError:
        self._process.join(_SECONDS_TO_STOP)
        if not self._ready and self._process.exitcode == 1:
            return RuntimeError(
                "A worker failed as it started. Workers import the main script, so run the study "
                'from a file, under `if __name__ == "__main__":`.'
            )
        return _worker_lost(self._process.exitcode)

    def stop(self) -> None:
        self._process.terminate()
        self._process.join(_SECONDS_TO_STOP)
        self._process.kill()
        self._process.join()
        self.connection.close()


def _worker_lost(exit_code: int | None) -> WorkerLostError:
    how = f"signal {-exit_code}" if exit_code and exit_code < 0 else f"exit status {exit_code}"
    return WorkerLostError(f"A worker process died ({how}).")
