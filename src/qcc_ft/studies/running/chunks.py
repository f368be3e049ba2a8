"""Collection in seeded chunks, which gives the same counts on any number of workers.

A chunk's size and seed follow from its task and from the number of shots before it. Results are
recorded in that order, up to the first that meets the stopping rule. So the totals are all the
state there is: a rerun starts at the next chunk, and no chunk can count twice.
"""

import collections
import dataclasses
import hashlib
import pickle
import threading
import zlib
from collections.abc import Iterator, Mapping, Sequence
from typing import Protocol

import sinter

from qcc_ft.studies.running import samplers
from qcc_ft.studies.spec import versions
from qcc_ft.studies.spec.tasks import StudyTask, model_of

_FIRST_CHUNK_SHOTS = 256
_COMPILED_TASKS_KEPT = 8

_worker_state = threading.local()


@dataclasses.dataclass(frozen=True)
class Chunk:
    strong_id: str
    first_shot: int
    shots: int
    seed: int
    payload: bytes  # The task, packed, so that a worker that has compiled it need not parse it.


class Pool(Protocol):
    """Workers that run chunks."""

    def capacity(self) -> int:
        """How many chunks should be out at a time."""

    def submit(self, chunk: Chunk) -> None:
        """Hands a chunk out."""

    def finished(self) -> list[tuple[Chunk, sinter.AnonTaskStats]]:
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


def run_chunk(chunk: Chunk) -> sinter.AnonTaskStats:
    """Takes one chunk's shots. This is what workers call."""
    compiled = vars(_worker_state).setdefault("compiled", {})
    # Taking the entry out and putting it back keeps the least recently used one first.
    sampler = compiled.pop(chunk.strong_id, None) or _compile(chunk)
    compiled[chunk.strong_id] = sampler
    if len(compiled) > _COMPILED_TASKS_KEPT:
        del compiled[next(iter(compiled))]
    sampler.reseed(chunk.seed)
    stats = sinter.AnonTaskStats()
    while stats.shots < chunk.shots:
        stats += sampler.sample(chunk.shots - stats.shots)
    return stats


class _Ledger:
    """One task's chunks: those recorded, those out, and those that came back early."""

    def __init__(self, task: StudyTask, total: sinter.TaskStats | None, seed: int) -> None:
        self.task = task
        self.total = total.to_anon_stats() if total else sinter.AnonTaskStats()
        self._seed = seed
        self._payload = _pack(task)
        self._next_shot = self.total.shots
        self._unrecorded: collections.deque[int] = collections.deque()
        self._early: dict[int, sinter.AnonTaskStats] = {}

    def is_done(self) -> bool:
        return self.task.progress(self.total) >= 1

    def wants_chunk(self, capacity: int) -> bool:
        """Whether another chunk is likely to be needed. A wrong guess costs only time."""
        if not self._unrecorded:
            return True
        needed = self.task.max_shots
        if self.task.max_errors is not None:
            needed = min(needed, self.total.shots * self.task.max_errors // (self.total.errors + 1))
        return self._next_shot < needed and len(self._unrecorded) < 4 * capacity

    def next_chunk(self) -> Chunk:
        first, task = self._next_shot, self.task
        # Growing by a quarter at a time bounds how far a task overshoots `max_errors`.
        shots = min(max(_FIRST_CHUNK_SHOTS, first // 4), task.chunk_shots, task.max_shots - first)
        digest = hashlib.sha256(f"{self._seed},{task.strong_id},{first}".encode()).digest()
        self._next_shot += shots
        self._unrecorded.append(first)
        return Chunk(task.strong_id, first, shots, int.from_bytes(digest[:8]), self._payload)

    def accept(self, chunk: Chunk, result: sinter.AnonTaskStats) -> Iterator[sinter.TaskStats]:
        """Yields the results that are now next in order."""
        self._early[chunk.first_shot] = result
        while self._unrecorded and self._unrecorded[0] in self._early and not self.is_done():
            stats = self._early.pop(self._unrecorded.popleft())
            self.total += stats
            yield self.task.labelled(stats)


def collect(
    tasks: Sequence[StudyTask], totals: Mapping[str, sinter.TaskStats], pool: Pool, seed: int
) -> Iterator[sinter.TaskStats]:
    """Yields new statistics until they and `totals` meet every task's stopping rule."""
    ledgers = {task.strong_id: _Ledger(task, totals.get(task.strong_id), seed) for task in tasks}
    ledgers = {strong_id: ledger for strong_id, ledger in ledgers.items() if not ledger.is_done()}
    chunks_out = 0
    while ledgers:
        capacity = pool.capacity()
        # Earlier tasks go first, so that workers keep using what they have compiled.
        for ledger in ledgers.values():
            while chunks_out < capacity and ledger.wants_chunk(capacity):
                pool.submit(ledger.next_chunk())
                chunks_out += 1
            if chunks_out >= capacity:
                break
        for chunk, result in pool.finished():
            chunks_out -= 1
            if owner := ledgers.get(chunk.strong_id):
                yield from owner.accept(chunk, result)
                if owner.is_done():
                    del ledgers[chunk.strong_id]
