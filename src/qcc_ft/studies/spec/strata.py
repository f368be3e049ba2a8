"""Sampling by number of faults, for rates too low to meet by chance.

A fault of probability f acts exactly as a Poisson number of flips with mean -ln(1 - 2f) / 2. So a
shot's total number of flips is Poisson too, and given that number the flips are independent
draws in proportion to their means. If changing p only scales the means, the failure rate of each
stratum stays as it is, and one run gives the whole curve.
"""

import collections
import dataclasses
import json
import math
from collections.abc import Iterable, Iterator

import numpy as np
import scipy.sparse
import scipy.special
import stim

from qcc_ft.decoders.faults import Matrix, faults_from_dem
from qcc_ft.io import stim_files
from qcc_ft.studies.records.strata_format import MAX_FAULTS
from qcc_ft.studies.spec.experiments import Built

# Rates share a run if no fault's share of the total differs by more than this, in nats.
_MAX_MISMATCH = 0.01
_MIN_DEFAULT_FAULTS = 6
_DEFAULT_TAIL = 1e-7


@dataclasses.dataclass(frozen=True)
class PoissonFaults:
    """A model's distinct faults, with a row of `flips` for each: detectors, then observables."""

    flips: Matrix
    means: np.ndarray

    @classmethod
    def of(cls, model: stim.DetectorErrorModel) -> "PoissonFaults":
        faults = faults_from_dem(model)
        if len(faults.presumed_errors) or not faults.weights.all():
            raise ValueError("Stratified sampling needs every fault to be rarer than 1/2.")
        if not len(faults.weights):
            raise ValueError("Stratified sampling needs a circuit with some noise.")
        # The observables start on a byte of their own.
        padding = Matrix((len(faults.weights), -faults.num_detectors % 8), dtype=np.uint8)
        flips = scipy.sparse.hstack([faults.detectors, padding, faults.observables], format="csr")
        return cls(flips, -np.log1p(-2 * faults.probabilities) / 2)

    @property
    def shares(self) -> np.ndarray:
        return self.means / self.means.sum()

    def mismatch(self, other: "PoissonFaults") -> float:
        if self.flips.shape != other.flips.shape or (self.flips != other.flips).nnz:
            return math.inf
        return float(np.abs(np.log(self.shares / other.shares)).max())


def _exact_faults(circuit: stim.Circuit) -> PoissonFaults:
    stim_files.circuit_to_dem(circuit)  # It explains the faults that any method would meet.
    try:
        return PoissonFaults.of(circuit.detector_error_model())
    except ValueError as error:
        if "approximate_disjoint_errors" not in str(error):
            raise
        raise ValueError(
            "Stratified sampling needs independent faults, and this circuit has a channel that "
            'Stim can only approximate by them. Use method = "direct".'
        ) from None


def _default_max_faults(mean: float) -> int:
    for count in range(_MIN_DEFAULT_FAULTS, MAX_FAULTS + 1):
        if scipy.special.pdtrc(count, mean) <= _DEFAULT_TAIL:
            return count
    raise ValueError(
        f"A shot has {mean:.0f} faults on average, too many for the limit of {MAX_FAULTS} strata. "
        'Use method = "direct" at this p.'
    )


def _runs(
    curve: list[tuple[float, stim.Circuit]],
) -> Iterator[tuple[stim.Circuit, list[list[float]]]]:
    """Groups the rates that can share a run, with the circuit of the lowest of each group."""
    # A decoder built for a higher p might prefer two likely faults to a rare one. That would
    # leave a false term in p at the low end.
    runs: list[tuple[stim.Circuit, PoissonFaults, list[list[float]]]] = []
    for p, circuit in sorted(curve, key=lambda point: point[0]):
        faults = _exact_faults(circuit)
        if not runs or runs[-1][1].mismatch(faults) > _MAX_MISMATCH:
            runs.append((circuit, faults, []))
        mismatch = math.ceil(runs[-1][1].mismatch(faults) * 1e6) / 1e6
        entry = [p, float(f"{faults.means.sum():.9g}"), mismatch]
        if entry not in runs[-1][2]:
            runs[-1][2].append(entry)
    return ((circuit, serves) for circuit, _, serves in runs)


def split_into_strata(circuits: Iterable[Built], max_faults: int | None) -> Iterator[Built]:
    """Replaces circuits that differ only in p by one circuit for each number of faults."""
    curves = collections.defaultdict(list)
    for circuit, metadata in circuits:
        if not isinstance(metadata.get("p"), int | float):
            raise ValueError("Stratified sampling needs p, in the file's name or in metadata.")
        moving = ("p", "q") if "q_over_p" in metadata else ("p",)
        fixed = {key: value for key, value in metadata.items() if key not in moving}
        curves[json.dumps(fixed, sort_keys=True)].append((metadata["p"], circuit))
    for shared, curve in curves.items():
        for circuit, serves in _runs(curve):
            most = max_faults or _default_max_faults(max(mean for _, mean, _ in serves))
            for count in range(most + 1):
                yield circuit, json.loads(shared) | {"faults": count, "serves": serves}
