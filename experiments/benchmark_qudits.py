"""Times the sampling and decoding of qudit memories, for the table in docs/qudits.md."""

import time

import qcc_ft
from qcc_ft.qudits.simulation.error_model import error_model
from qcc_ft.qudits.simulation.memory import build_memory
from qcc_ft.qudits.simulation.sampler import QuditSampler

# The noise model, rounds, p, q and shots.
SETTINGS = [
    ("A", 1, 0.01, 0, 50_000),
    ("A", 1, 0.01, 0.01, 50_000),
    ("B", 1, 0.01, 0.01, 50_000),
    ("B", 3, 0.01, 0.01, 3000),
    ("uniform", 1, 0.001, 0.001, 200),
]

if __name__ == "__main__":
    block = qcc_ft.block_code("chau-quarter", k=8, dimension=3)
    for noise, rounds, p, q, shots in SETTINGS:
        model = error_model(build_memory(block, noise, rounds, p, q))
        sampler = QuditSampler("qudit-coset", model).compiled_sampler_for_task(None)
        sampler.reseed(1)
        clock = time.process_time()
        taken = sampler.sample(shots).shots
        speed = taken / (time.process_time() - clock)
        print(f"{noise}, {rounds} rounds, p = {p}, q = {q}: {speed:,.0f} shots a CPU-second")
