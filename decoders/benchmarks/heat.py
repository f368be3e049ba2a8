"""One heat of the race: several decoders take turns on the same shots of one circuit."""

import contextlib
import hashlib
import secrets
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import stim
from one_basis import basis_detectors
from results import Result
from rivals import Hints
from worker import OutOfTime, Stopped, Worker

BATCH = 1024
# Batches shrink to about this, so that a slow decoder stops near its budget.
_SECONDS_A_CALL = 0.1
# A decoder runs at least this long, however soon it has its failures, to give a steady time.
_LEAST_SECONDS = 0.5
_COMPILE_SECONDS = 120
_SLOW_BATCHES, _SLOW_SHOTS = 8, 3
_LEAST_LISTED = 1000


@dataclass(frozen=True)
class Limits:
    # The CPU time of each decoder.
    seconds: dict[str, float]
    failures: int
    shots: int

    def leave_room_for(self, result: Result) -> bool:
        return (
            not result.note
            and result.seconds < self.seconds[result.decoder]
            and result.failures < self.failures
            and result.shots < self.shots
        )


class _Runner:
    def __init__(self, worker: Worker, result: Result, limits: Limits) -> None:
        self.worker, self.result = worker, result
        self._budget = limits.seconds[result.decoder]
        self._listed = max(_LEAST_LISTED, 2 * limits.failures)
        if len(result.failed_shots) < result.failures:
            # A list that was once cut short must not go on after a gap.
            self._listed = len(result.failed_shots)
        self._slow_batches: list[tuple[float, np.ndarray]] = []

    @property
    def can_run(self) -> bool:
        return not self.result.note and self.result.seconds < self._budget

    def run(self, first_shot: int, events: np.ndarray, truth: np.ndarray) -> None:
        result, done = self.result, self.result.shots - first_shot
        while done < len(events) and self.can_run:
            fitting = int(_SECONDS_A_CALL * result.shots / max(result.seconds, 1e-9))
            batch = events[done : done + max(1, min(fitting, 4 * result.shots))]
            limit = 2 * self._budget - result.seconds
            try:
                reply = self.worker.decode(batch, limit)
            except OutOfTime:
                # The time counts, or the slowest shots would drop out of the mean.
                result.seconds += limit
                self._note_time(limit / len(batch), batch[:1])
                result.note = f"cut off after {limit:.2g} s in a batch of {len(batch)}"
                return
            except Stopped as problem:
                result.note = str(problem)
                return
            flips = np.frombuffer(reply.answer, np.uint8).reshape(len(batch), truth.shape[1])
            failed = np.flatnonzero((flips != truth[done : done + len(batch)]).any(axis=1))
            room = max(0, self._listed - len(result.failed_shots))
            result.failed_shots += (result.shots + failed[:room]).tolist()
            result.failures += len(failed)
            result.shots += len(batch)
            result.seconds += reply.seconds
            result.megabytes = max(result.megabytes, reply.megabytes)
            done += len(batch)
            self._note_time(reply.seconds, batch)

    def _note_time(self, seconds: float, batch: np.ndarray) -> None:
        if len(batch) == 1:
            slowest = sorted([*self.result.slowest_seconds, seconds], reverse=True)
            self.result.slowest_seconds = slowest[:_SLOW_SHOTS]
            return
        mean = self.result.seconds / self.result.shots
        self._slow_batches.append((seconds, batch))
        self._slow_batches.sort(key=lambda each: mean * len(each[1]) - each[0])
        del self._slow_batches[_SLOW_BATCHES:]

    def find_slowest_shots(self) -> None:
        """Decodes the batches that most overran again, shot by shot, in a tenth of the time."""
        spent = 0.0
        with contextlib.suppress(Stopped):
            for _, batch in self._slow_batches:
                if self.result.note or spent > self.result.seconds / 10:
                    return
                for shot in batch[:, np.newaxis]:
                    seconds = self.worker.decode(shot, 2 * self._budget).seconds
                    self._note_time(seconds, shot)
                    spent += seconds


def run_heat(
    name: str,
    circuit: stim.Circuit,
    workers: dict[str, Worker],
    limits: Limits,
    *,
    seed: int | None = None,
    earlier: Sequence[Result] = (),
) -> list[Result]:
    """Returns a result for each worker, on the shots of the `earlier` results if there are any.

    All go on until each has its failures or has used its time, so the best is counted well too.
    A worker with an earlier result of its own adds to it.
    """
    seed = earlier[0].seed if earlier else secrets.randbits(63) if seed is None else seed
    sampler = circuit.compile_detector_sampler(seed=seed)
    events, truth = sampler.sample(BATCH, bit_packed=True, separate_observables=True)
    digest = hashlib.sha256(str(circuit).encode() + events.tobytes()).hexdigest()[:12]
    if earlier and earlier[0].digest != digest:
        raise ValueError(
            f"The earlier shots of {name} cannot be made again: the circuit, Stim or the machine "
            "has changed. Remove its rows, or name a new CSV file."
        )
    dem = circuit.detector_error_model(approximate_disjoint_errors=True)
    wanted = {worker.wants for worker in workers.values()}
    hints = Hints("surface" in name, basis_detectors(circuit) if "one basis" in wanted else [])
    texts = dict.fromkeys(("whole", "one basis"), str(dem))
    if "graph" in wanted:
        with contextlib.suppress(ValueError):
            texts["graph"] = str(
                circuit.detector_error_model(
                    decompose_errors=True, approximate_disjoint_errors=True
                )
            )

    begun = {result.decoder: result for result in earlier}
    runners = []
    for decoder, worker in workers.items():
        size = dem.num_detectors, dem.num_errors
        result = begun.get(decoder) or Result(name, decoder, worker.version, *size, seed, digest)
        if result.version != worker.version:
            raise ValueError(f"{name} was begun with {decoder} {result.version}. Use --again.")
        runners.append(_Runner(worker, result, limits))
        if worker.wants not in texts:
            result.note = "the model is not a graph"
            continue
        try:
            reply = worker.compile(texts[worker.wants], hints, _COMPILE_SECONDS)
            result.compile_seconds = reply.seconds
            result.megabytes = max(result.megabytes, reply.megabytes)
        except Stopped as problem:
            result.note = str(problem) or f"not compiled in {_COMPILE_SECONDS} s"

    racing = runners
    for done in range(0, limits.shots, BATCH):
        racing = [runner for runner in racing if runner.can_run]
        if all(runner.result.failures >= limits.failures for runner in racing):
            racing = [runner for runner in racing if runner.result.seconds < _LEAST_SECONDS]
        if not racing:
            break
        for runner in racing:
            runner.run(done, events[: limits.shots - done], truth)
        events, truth = sampler.sample(BATCH, bit_packed=True, separate_observables=True)
    for runner in runners:
        runner.find_slowest_shots()
        runner.worker.forget()
    return [runner.result for runner in runners]
