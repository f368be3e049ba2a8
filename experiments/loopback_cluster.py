"""A real Dask scheduler and workers on 127.0.0.1, for the benchmark and the tests.

Each runs in a process of its own, has no dashboard, and refuses to use any other address.
"""

import asyncio
import contextlib
import os
import subprocess
import sys
import threading
from collections.abc import Iterator

HOST = "127.0.0.1"


def refuse_other_hosts() -> None:
    """Makes it an error for this process to bind, reach or look up anything but HOST."""

    def audit(event: str, arguments: tuple) -> None:
        if event in ("socket.bind", "socket.connect", "socket.sendto"):
            host = arguments[1][0] if isinstance(arguments[1], tuple) else HOST
        elif event in ("socket.getaddrinfo", "socket.gethostbyname"):
            host = arguments[0]
        else:
            return
        if host != HOST:
            raise RuntimeError(f"Refused {event} for {host!r}.")

    sys.addaudithook(audit)


class Cluster:
    def __init__(self, stack: contextlib.ExitStack) -> None:
        self._stack = stack
        self.scheduler = self._start()
        self.address = self._first_line(self.scheduler)

    def _start(self, *arguments: str) -> subprocess.Popen:
        command = [sys.executable, __file__, *arguments]
        process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        self._stack.enter_context(process)
        self._stack.callback(process.kill)
        return process

    @staticmethod
    def _first_line(process: subprocess.Popen) -> str:
        if not (line := process.stdout.readline().decode().strip()):
            raise RuntimeError("A Dask process failed to start.")
        return line

    def add_workers(self, count: int, memory_limit: str = "0") -> list[subprocess.Popen]:
        """Starts workers of one thread each, and waits until they have joined."""
        workers = [self._start(self.address, memory_limit) for _ in range(count)]
        for worker in workers:
            self._first_line(worker)
        return workers


@contextlib.contextmanager
def cluster() -> Iterator[Cluster]:
    with contextlib.ExitStack() as stack:
        yield Cluster(stack)


async def _serve(scheduler_address: str | None = None, memory_limit: str = "0") -> None:
    import dask
    import distributed

    # Dask opens an HTTP port even with no dashboard. This leaves nothing behind it.
    dask.config.set({f"distributed.{role}.http.routes": [] for role in ("scheduler", "worker")})
    where = {"host": HOST, "port": 0, "dashboard": False, "dashboard_address": f"{HOST}:0"}
    if scheduler_address is None:
        node = distributed.Scheduler(**where)
    else:
        node = distributed.Worker(scheduler_address, nthreads=1, memory_limit=memory_limit, **where)
    async with node:
        print(node.address, flush=True)
        await node.finished()


def _end_with_parent() -> None:
    sys.stdin.read()
    os._exit(0)


if __name__ == "__main__":
    refuse_other_hosts()
    os.environ["DASK_LOGGING__DISTRIBUTED"] = "error"
    threading.Thread(target=_end_with_parent, daemon=True).start()
    asyncio.run(_serve(*sys.argv[1:]))
