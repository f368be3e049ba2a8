import itertools
import os
import time
from pathlib import Path

import sinter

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
