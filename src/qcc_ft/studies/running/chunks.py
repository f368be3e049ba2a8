"""Collection in chunks, each a number of shots of one task with a seed of its own.

A chunk's seed follows from its task and from the number of shots before it. Results are recorded
in that order, up to the first that meets the stopping rule. So the totals are all the state there
is: a rerun starts at the next chunk, and no chunk can count twice. Unless chunks are sized by the
clock, the counts are the same on any number of workers.
"""

import collections
import dataclasses
import hashlib
import pickle
import threading
import time
import zlib
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Protocol

import sinter

from qcc_ft.studies.records import custom_counts
from qcc_ft.studies.running import samplers
from qcc_ft.studies.running.judge import Findings
from qcc_ft.studies.spec import versions
from qcc_ft.studies.spec.tasks import StudyTask, model_of

_FIRST_CHUNK_SHOTS = 256
_COMPILED_TASKS_KEPT = 8
# Long enough to hide the cost of handing a chunk out, and little to lose if the run is killed.
_SECONDS_PER_CHUNK = 1.0
_MAX_GROWTH = 16

_worker_state = threading.local()

Result = tuple[sinter.AnonTaskStats, Findings]
# Takes a task, how many of its failing shots have been saved, and the next ones.
Save = Callable[[StudyTask, int, Sequence[str]], None]


@dataclasses.dataclass(frozen=True)
class Chunk:
    strong_id: str
    first_shot: int
    shots: int
    seed: int
    payload: bytes  # The task, packed, so that a worker that has compiled it need not parse it.
    audits: int  # How many of its failures the task may still want audited, and saved.
    saves: int

    def run(self, tasks_kept: int = _COMPILED_TASKS_KEPT) -> Result:
        return run_chunk(self, tasks_kept)


@dataclasses.dataclass(frozen=True)
class Pace:
    """How work is cut up and handed out.

    Attributes:
        timed: Chunks are sized by how long they take, so the counts do not repeat.
        spread: Each worker gets a task of its own while there are enough. That saves compiling, if
            the pool sends a task's chunks to one worker.
    """

    timed: bool = False
    spread: bool = False


_FIXED_PACE = Pace()


class Pool(Protocol):
    """Workers that run chunks."""

    def capacity(self) -> int:
        """How many chunks should be out at a time."""

    def submit(self, chunk: Chunk) -> None:
        """Hands a chunk out."""

    def finished(self) -> list[tuple[Chunk, Result]]:
        """Waits a while for results, and returns those that came."""


def _pack(task: StudyTask) -> bytes:
    source = task.sinter_task
    # The model is far larger than the circuit, and quick to derive from it.
    parts = (source.circuit, source.decoder, source.json_metadata, task.sampling)
    return zlib.compress(pickle.dumps((versions.of_sampler(task.sampling.decoder), parts)))


def _compile(chunk: Chunk) -> samplers.GuardedSampler:
    expected, (circuit, name, metadata, sampling) = pickle.loads(zlib.decompress(chunk.payload))
    if (found := versions.of_sampler(sampling.decoder)) != expected:
        raise RuntimeError(f"A worker has {found}, but the study has {expected}. Install the same.")
    model = model_of(circuit)
    return samplers.GuardedSampler(
        sampling,
        sinter.Task(
            circuit=circuit, detector_error_model=model, decoder=name, json_metadata=metadata
        ),
    )


def run_chunk(chunk: Chunk, tasks_kept: int = _COMPILED_TASKS_KEPT) -> Result:
    """Takes one chunk's shots. This is what workers call."""
    compiled = vars(_worker_state).setdefault("compiled", {})
    # Taking the entry out and putting it back keeps the least recently used one first.
    sampler = compiled.pop(chunk.strong_id, None) or _compile(chunk)
    compiled[chunk.strong_id] = sampler
    if len(compiled) > tasks_kept:
        del compiled[next(iter(compiled))]
    return sampler.take(chunk.shots, seed=chunk.seed, audits=chunk.audits, saves=chunk.saves)


class _Ledger:
    """One task's chunks: those recorded, those out, and those that came back early."""

    def __init__(
        self, task: StudyTask, total: sinter.TaskStats | None, seed: int, timed: bool
    ) -> None:
        self.task = task
        self.chunks_out = 0
        self._timed, self._timely_shots = timed, 1
        self._sent_at: dict[int, float] = {}
        self.total = total.to_anon_stats() if total else sinter.AnonTaskStats()
        self._seed = seed
        self._payload = _pack(task)
        self._next_shot = self.total.shots
        self._unrecorded: collections.deque[int] = collections.deque()
        self._early: dict[int, Result] = {}

    def is_done(self) -> bool:
        return self.task.progress(self.total) >= 1

    def _shots_needed(self) -> int:
        """How many shots in all are likely to meet the stopping rule."""
        if self.task.max_errors is None:
            return self.task.max_shots
        by_errors = self.total.shots * self.task.max_errors // (self.total.errors + 1)
        return int(min(self.task.max_shots, by_errors))

    def wants_chunk(self, capacity: int) -> bool:
        """Whether another chunk is likely to be needed. A wrong guess costs only time."""
        if not self._unrecorded:
            return True
        return self._next_shot < self._shots_needed() and len(self._unrecorded) < 4 * capacity

    def _size(self) -> int:
        first = self._next_shot
        if not self._timed:
            # Growing by a quarter at a time bounds how far a task overshoots `max_errors`.
            return min(max(_FIRST_CHUNK_SHOTS, first // 4), self.task.chunk_shots)
        # Going half way each time ends close to `max_errors`, and shares out the last shots.
        half_way = (self._shots_needed() - first) // 2
        return min(self._timely_shots, max(_FIRST_CHUNK_SHOTS, first // 50, half_way))

    def next_chunk(self) -> Chunk:
        first, task = self._next_shot, self.task
        shots = min(self._size(), task.max_shots - first)
        self._sent_at[first] = time.monotonic()
        self.chunks_out += 1
        digest = hashlib.sha256(f"{self._seed},{task.strong_id},{first}".encode()).digest()
        self._next_shot += shots
        self._unrecorded.append(first)
        seed = int.from_bytes(digest[:8])
        return Chunk(task.strong_id, first, shots, seed, self._payload, *self._looks_left())

    def _looks_left(self) -> tuple[int, int]:
        """How many more failures are to be audited, and saved."""
        counts = self.total.custom_counts
        return (
            max(0, self.task.audit_failures - counts[custom_counts.AUDITED]),
            max(0, self.task.save_failures - counts[custom_counts.SAVED]),
        )

    def accept(self, chunk: Chunk, result: Result, save: Save) -> Iterator[sinter.TaskStats]:
        """Yields the results that are now next in order."""
        self.chunks_out -= 1
        seconds = time.monotonic() - self._sent_at.pop(chunk.first_shot)
        growth = _SECONDS_PER_CHUNK / max(seconds, _SECONDS_PER_CHUNK / _MAX_GROWTH)
        self._timely_shots = max(1, round(chunk.shots * growth))
        self._early[chunk.first_shot] = result
        while self._unrecorded and self._unrecorded[0] in self._early and not self.is_done():
            stats, findings = self._early.pop(self._unrecorded.popleft())
            # Chunks that ran side by side may together have looked at more than were wanted.
            findings = findings.first(*self._looks_left())
            if findings.lines:
                save(self.task, self.total.custom_counts[custom_counts.SAVED], findings.lines)
            stats += findings.as_stats()
            self.total += stats
            yield self.task.labelled(stats)


def _next_in_line(ledgers: Iterable[_Ledger], capacity: int, spread: bool) -> _Ledger | None:
    """Earlier tasks go first, so that workers keep using what they have compiled."""
    best = None
    for ledger in (ledger for ledger in ledgers if ledger.wants_chunk(capacity)):
        if not spread or not ledger.chunks_out:
            return ledger
        if best is None or ledger.chunks_out < best.chunks_out:
            best = ledger
    return best


def collect(
    tasks: Sequence[StudyTask],
    totals: Mapping[str, sinter.TaskStats],
    pool: Pool,
    seed: int,
    pace: Pace = _FIXED_PACE,
    save: Save = lambda *_shots: None,
) -> Iterator[sinter.TaskStats]:
    """Yields new statistics until they and `totals` meet every task's stopping rule."""
    every = (_Ledger(task, totals.get(task.strong_id), seed, pace.timed) for task in tasks)
    ledgers = {ledger.task.strong_id: ledger for ledger in every if not ledger.is_done()}
    chunks_out = 0
    while ledgers:
        capacity = pool.capacity()
        while chunks_out < capacity:
            if (ledger := _next_in_line(ledgers.values(), capacity, pace.spread)) is None:
                break
            pool.submit(ledger.next_chunk())
            chunks_out += 1
        for chunk, result in pool.finished():
            chunks_out -= 1
            if owner := ledgers.get(chunk.strong_id):
                yield from owner.accept(chunk, result, save)
                if owner.is_done():
                    del ledgers[chunk.strong_id]
