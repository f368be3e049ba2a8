"""Measures what a second Dask worker gains, and what the scheduler spends on a chunk.

Run `python experiments/benchmark_dask.py` on an otherwise idle machine. It takes about two minutes.
"""

import math
import tempfile
import time

import loopback_cluster
import psutil

import qcc_ft

STUDY = """
version = 1
seed = 1
code = "gf4-d3"
k = 6
flags = 1
rounds = 3
p = [5e-4, 1e-3]
decoder = "qcc-coset"
max_shots = {shots}
chunk_shots = {chunk_shots}
"""
TASKS = 2
CHUNK_SHOTS = 100_000  # A study's default.
SECONDS_ON_ONE_WORKER = 60
TINY_CHUNKS = 1000


def collect(address: str, shots: int, chunk_shots: int) -> tuple[float, float, list[int]]:
    """Returns the wall time, this process's CPU time, and each task's errors."""
    study = qcc_ft.Study.from_text(STUDY.format(shots=shots, chunk_shots=chunk_shots))
    study.tasks()
    with tempfile.TemporaryDirectory() as out_dir:
        wall, cpu = time.perf_counter(), time.process_time()
        stats = study.collect(out_dir, scheduler=address)
        return time.perf_counter() - wall, time.process_time() - cpu, [s.errors for s in stats]


def main() -> None:
    loopback_cluster.refuse_other_hosts()
    with loopback_cluster.cluster() as cluster:
        cluster.add_workers(1)
        collect(cluster.address, 1000, CHUNK_SHOTS)  # The worker imports and compiles.
        trial, _, _ = collect(cluster.address, 2 * CHUNK_SHOTS, CHUNK_SHOTS)
        shots = math.ceil(2 * SECONDS_ON_ONE_WORKER / trial) * CHUNK_SHOTS
        one, _, errors_on_one = collect(cluster.address, shots, CHUNK_SHOTS)

        cluster.add_workers(1)
        collect(cluster.address, 20_000, 1000)
        two, _, errors_on_two = collect(cluster.address, shots, CHUNK_SHOTS)

        scheduler = psutil.Process(cluster.scheduler.pid)
        before = sum(scheduler.cpu_times()[:2])
        _, client_cpu, _ = collect(cluster.address, TINY_CHUNKS // TASKS, 1)
        scheduler_cpu = sum(scheduler.cpu_times()[:2]) - before

    # The scheduler and the study are separate processes, so the slower of them sets the limit.
    cost = max(scheduler_cpu, client_cpu) / TINY_CHUNKS
    print(f"{TASKS * shots:,} shots: one worker {one:.1f} s, two workers {two:.1f} s")
    print(f"gain from the second worker: {one / two:.2f} times")
    print(f"the same counts on both: {errors_on_one == errors_on_two}")
    print(f"scheduler CPU for each chunk: {scheduler_cpu / TINY_CHUNKS * 1e3:.1f} ms")
    print(f"study process CPU for each chunk: {client_cpu / TINY_CHUNKS * 1e3:.1f} ms")
    print(f"workers it could feed with chunks of 1 s: {1 / cost:.0f}")


if __name__ == "__main__":
    main()
