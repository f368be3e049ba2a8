"""Runs one decoder in a process of its own, under any Python, and reports its CPU time and memory.

The process imports the decoder once, and forks for each model. So each model's memory is counted
from nothing, and a call that overruns can be stopped without losing the imports.
"""

import os
import resource
import signal
import subprocess
import sys
import time
import warnings
from multiprocessing.connection import Connection, Pipe
from typing import Any, NamedTuple

import numpy as np
import stim
from rivals import Hints, find_rival


class Reply(NamedTuple):
    answer: bytes
    seconds: float
    # The peak so far, above what the process held with the model read and nothing compiled.
    megabytes: float


class Stopped(Exception):
    """The decoder refused the model or crashed."""


class OutOfTime(Stopped):
    """A call ran past its limit."""


class Worker:
    """The race's end of the line. Only built-in types cross it, as the two Pythons may differ."""

    def __init__(self, decoder: str, python: str = sys.executable) -> None:
        self._line, theirs = Pipe()
        with theirs:
            self._process = subprocess.Popen(
                [python, __file__, decoder, str(theirs.fileno())],
                pass_fds=[theirs.fileno()],
                env=os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"},
                process_group=0,
            )
        self._holds_model = False
        try:
            self.version, self.wants = self._receive()
        except (Stopped, EOFError) as problem:
            self.close()
            raise ValueError(f"{python} cannot run {decoder}. {problem}") from None

    def compile(self, dem_text: str, hints: Hints, limit: float) -> Reply:
        self.forget()
        self._line.send("fork")
        self._holds_model = True
        self._line.send((dem_text, tuple(hints), limit))
        return Reply(*self._receive())

    def decode(self, events: np.ndarray, limit: float) -> Reply:
        self._line.send((events.tobytes(), events.shape, limit))
        return Reply(*self._receive())

    def forget(self) -> None:
        """Frees the compiled decoder."""
        if self._holds_model:
            self._line.send(None)
            self._holds_model = False

    def close(self) -> None:
        os.killpg(self._process.pid, signal.SIGKILL)
        self._process.wait()
        self._line.close()

    def _receive(self) -> Any:
        kind, content = self._line.recv()
        if kind == "done":
            return content
        self._holds_model = False
        raise OutOfTime if kind == "late" else Stopped(content)


def _peak_megabytes() -> float:
    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e6


def _serve_model(line: Connection, compile_: Any) -> None:
    def timed(limit: float, call: Any, *arguments: object) -> tuple[Any, float]:
        # The signal's default action ends the process, even inside compiled code.
        signal.setitimer(signal.ITIMER_PROF, limit)
        # While that timer runs, Linux keeps only the thread's clock exact.
        start = time.thread_time()
        try:
            return call(*arguments), time.thread_time() - start
        finally:
            signal.setitimer(signal.ITIMER_PROF, 0)

    text, hints, limit = line.recv()
    dem = stim.DetectorErrorModel(text)
    before = _peak_megabytes()
    decode, seconds = timed(limit, compile_, dem, Hints(*hints))
    line.send(("done", (b"", seconds, _peak_megabytes() - before)))
    while request := line.recv():
        data, shape, limit = request
        flips, seconds = timed(limit, decode, np.frombuffer(data, np.uint8).reshape(shape).copy())
        line.send(("done", (flips.tobytes(), seconds, _peak_megabytes() - before)))


def _serve(name: str, line: Connection) -> None:
    warnings.simplefilter("ignore")
    try:
        rival = find_rival(name)
        line.send(("done", (rival.load(), rival.wants)))
    except ImportError as missing:
        return line.send(("failed", f"{missing}. Install the peers: pip install '.[peers]'"))
    except ValueError as problem:
        return line.send(("failed", str(problem)))
    while line.recv():
        if not os.fork():
            try:
                _serve_model(line, rival.compile)
            except BaseException as problem:  # A panic in Rust is no Exception.
                line.send(("failed", " ".join(str(problem).split())[:200] or repr(problem)))
            finally:
                os._exit(0)
        if status := os.waitstatus_to_exitcode(os.wait()[1]):
            kind = "late" if status == -signal.SIGPROF else "failed"
            line.send((kind, f"crashed with status {status}"))
    return None


if __name__ == "__main__":
    _serve(sys.argv[1], Connection(int(sys.argv[2])))
