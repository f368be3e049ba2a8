"""Times the qubit-level trellis on Q_k at growing lengths, in CPU seconds."""

import time
from collections.abc import Callable

import numpy as np

from qcc_ft import codes, trellis

SHOTS = 100


def seconds(work: Callable[[], object]) -> str:
    start = time.process_time()
    work()
    return f"{time.process_time() - start:.2f}"


def row(k: int) -> list[str]:
    code = codes.block_code("gf4-d3", k=k)
    generators, n = code.generators, code.num_qubits
    syndromes = np.random.default_rng(0).random((SHOTS, len(generators))) < 0.05
    built = trellis.Trellis(generators, n)
    return [
        f"{k:,}",
        seconds(lambda: trellis.Trellis(generators, n)),
        seconds(lambda: trellis.local_logicals(generators, n)),
        seconds(lambda: trellis.distance(generators, n)),
        seconds(lambda: built.most_likely_error(syndromes, 0.01)),
        seconds(lambda: built.marginals(syndromes, 0.01)),
    ]


if __name__ == "__main__":
    decoders = f"Min-sum, {SHOTS} shots | Sum-product, {SHOTS} shots"
    print(f"| k | Trellis | Logicals | Distance | {decoders} |")
    print("|---" * 6 + "|")
    for k in (100, 1000, 10_000):
        print("|", " | ".join(row(k)), "|", flush=True)
