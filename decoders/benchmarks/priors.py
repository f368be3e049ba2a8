"""Measures what priors cost and gain, and the speed of heralded erasure. Prints Markdown tables.

Usage: python decoders/benchmarks/priors.py
"""

import time
from collections.abc import Callable
from functools import partial

import numpy as np
import pymatching
import scipy.sparse
import stim
from models import flagged, ring, surface
from report import markdown, rounded

import qcc_ft
from qcc_ft.decoders.faults import faults_from_dem
from qcc_ft.io.stim_files import circuit_to_dem

CIRCUITS = {
    "flagged k=6 r=12 p=1e-3": (partial(flagged, 6, 12, 1e-3), 4000),
    "surface d=5 p=6e-3": (partial(surface, 5, 6e-3), 6000),
    "surface d=11 p=4e-3": (partial(surface, 11, 4e-3), 300),
    "ldpc-d6 ring k=20 p=2e-3": (partial(ring, "ldpc-d6", 20, p=2e-3), 500),
}
# In each shot this many errors are a hundred times as likely as usual, up to a chance of 0.3.
CHANGES = 5


def timed(run: Callable[[], np.ndarray]) -> tuple[np.ndarray, float]:
    start = time.process_time()
    answer = run()
    return answer, (time.process_time() - start) / len(answer) * 1e6


def cost_of_priors(dem: stim.DetectorErrorModel, count: int) -> list[str]:
    faults, random = faults_from_dem(dem), np.random.default_rng(2026)
    usual = faults.error_probabilities
    errors = np.sort([random.choice(len(usual), CHANGES, replace=False) for _ in range(count)])
    raised = np.minimum(100 * usual[errors], 0.3)
    starts = np.arange(count + 1) * CHANGES
    sparse = scipy.sparse.csr_array((raised.ravel(), errors.ravel(), starts), (count, len(usual)))
    dense = np.tile(usual, (count, 1))
    np.put_along_axis(dense, errors, raised, axis=1)
    happened = scipy.sparse.csr_array(random.random(dense.shape) < dense, dtype=np.uint8)
    shots, truth = np.hsplit((happened @ faults.errors).toarray() % 2 == 1, [dem.num_detectors])
    every = dense * random.uniform(0.9, 1.1, dense.shape)

    decoder = qcc_ft.compile_decoder_for_dem(dem)
    decoder.decode_batch(shots[:50], every[:50])
    runs = [
        timed(partial(decoder.decode_batch, shots, each)) for each in (None, sparse, dense, every)
    ]
    failures = (str((answers != truth).any(axis=1).sum()) for answers, _ in runs[:2])
    return [rounded(runs[0][1]), *(f"{each / runs[0][1]:.1f}" for _, each in runs[1:]), *failures]


def erasure(distance: int, rate: float, count: int) -> list[str]:
    """The X errors of a planar code under erasure alone, beside a new graph for each shot."""
    graph = pymatching.Matching.from_detector_error_model(
        stim.Circuit.generated(
            "surface_code:rotated_memory_z",
            distance=distance,
            rounds=1,
            before_round_data_depolarization=0.1,
        ).detector_error_model()
    )
    edges = graph.edges()
    checks = np.zeros((graph.num_detectors, len(edges)), np.uint8)
    lines = []
    for edge, (a, b, facts) in enumerate(edges):
        checks[[a] if b is None else [a, b], edge] = 1
        targets = [f"D{len(edges) + end}" for end in (a, b) if end is not None]
        targets += ["L0"] * len(facts["fault_ids"])
        lines += [f"error({rate / 2}) D{edge} {' '.join(each)}" for each in ([], targets)]
    logical = np.array([[len(facts["fault_ids"]) for *_, facts in edges]], np.uint8)
    random = np.random.default_rng(2026)
    erased = random.random((count, len(edges))) < rate
    flipped = erased & (random.random(erased.shape) < 0.5)
    syndromes, truth = flipped @ checks.T % 2, flipped @ logical.T % 2
    used = np.flatnonzero(checks.any(axis=1))
    matrix = scipy.sparse.csc_matrix(checks[used])

    def rematch() -> np.ndarray:
        build = partial(pymatching.Matching, matrix, faults_matrix=logical)
        pairs = zip(erased, syndromes[:, used], strict=True)
        return np.array([build(weights=np.where(e, 1.0, 1000.0)).decode(s) for e, s in pairs])

    decoder = qcc_ft.compile_decoder_for_dem(stim.DetectorErrorModel("\n".join(lines)))
    shots = np.hstack([erased, syndromes])[:, : decoder.num_detectors]
    runs = timed(partial(decoder.decode_batch, shots)), timed(rematch)
    return [cell for got, us in runs for cell in (rounded(us), str((got != truth).sum()))]


def main() -> None:
    columns = ["Circuit", "Plain, µs", "Sparse", "Dense, few differ", "Dense, all differ"]
    lines = [
        [name, *cost_of_priors(circuit_to_dem(build()), count)]
        for name, (build, count) in CIRCUITS.items()
    ]
    print(markdown([*columns, "Failures, plain", "Failures, priors"], lines), end="\n\n")
    columns = ["Erasure", "`qcc-coset`, µs", "Failures", "A new graph, µs", "Failures"]
    lines = [[f"d=13, {rate:.0%}", *erasure(13, rate, 5000)] for rate in (0.35, 0.45)]
    print(markdown(columns, lines))


if __name__ == "__main__":
    main()
