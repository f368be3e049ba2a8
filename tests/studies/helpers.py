import contextlib
import itertools
import os
import random
import threading
import time
from pathlib import Path

import sinter

from qcc_ft.studies.running import chunks

ROOT = Path(__file__).parents[2]
REPETITION = """
version = 1
experiment = "stim"
code = "repetition_code:memory"
d = 3
plugins = "studies.trial_decoders:decoders"
"""

_ids = itertools.count()


def stats_of(shots, errors, *, decoder="dec", discards=0, **metadata):
    return sinter.TaskStats(
        strong_id=f"{next(_ids):064x}",
        decoder=decoder,
        json_metadata=metadata,
        shots=int(shots),
        errors=int(errors),
        discards=discards,
    )


def counts(all_stats):
    return [(stats.strong_id, stats.shots, stats.errors) for stats in all_stats]


def environment(folder):
    """For a subprocess that is to find the trial decoders."""
    path = os.pathsep.join([str(ROOT / "tests"), *filter(None, [os.environ.get("PYTHONPATH")])])
    return os.environ | {"PYTHONPATH": path, "TRIAL_FOLDER": str(folder)}


def wait_until(condition):
    """The limit only turns a hang into a failure."""
    deadline = time.monotonic() + 300
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def has_rows(path, count):
    return path.exists() and path.read_text().count("\n") > count


class ShufflingPool:
    """Runs chunks in this process, and returns them in any order."""

    def __init__(self, size, seed=0):
        self.size, self.rng, self.waiting, self.seen = size, random.Random(seed), [], []

    def capacity(self):
        return self.size

    def submit(self, chunk):
        self.waiting.append(chunk)
        self.seen.append(chunk)

    def finished(self):
        chunk = self.waiting.pop(self.rng.randrange(len(self.waiting)))
        return [(chunk, chunks.run_chunk(chunk))]


def local_pool_here(num_workers):
    return contextlib.nullcontext(ShufflingPool(num_workers))


def collect_here(study, folder, monkeypatch, num_workers=1):
    """Runs a study in this process, where patches hold and no worker has to start."""
    monkeypatch.setattr("qcc_ft.studies.running.pools.local_pool", local_pool_here)
    monkeypatch.setattr(chunks, "_worker_state", threading.local())
    return study.collect(folder, num_workers=num_workers)
