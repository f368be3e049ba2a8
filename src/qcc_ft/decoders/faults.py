"""The independent faults of an error model, in one form however the model was written."""

import itertools
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
import scipy.sparse
import stim
from numpy.typing import NDArray

from qcc_ft.io import stim_files
from qcc_ft.io.error_models import read_errors

MAX_DETECTORS = 2_000_000
# Weights are rounded to this, so that the order in which equal errors were added cannot show.
_WEIGHT_UNIT = 2.0**-26

Matrix: TypeAlias = scipy.sparse.csr_array


@dataclass(frozen=True)
class Faults:
    """Distinct faults, none more likely than not. "Errors" are the user's own, before merging."""

    detectors: Matrix  # A row for each fault.
    observables: Matrix
    weights: NDArray[np.float64]  # ln((1 - p) / p)
    sources: NDArray[np.int64]  # The likeliest of the errors that each fault merges.
    # An error with p > 1/2 is taken to have happened, and its fault is that it did not.
    presumed_errors: NDArray[np.int64]
    presumed_detectors: NDArray[np.bool_]
    presumed_observables: NDArray[np.bool_]
    errors: Matrix  # A row for each: its detectors, then its observables.
    error_probabilities: NDArray[np.float64]
    stand_ins: NDArray[np.int64]  # The source of each error's fault, or -1 if it has none.

    @property
    def num_detectors(self) -> int:
        return int(self.detectors.shape[1])

    @property
    def num_observables(self) -> int:
        return int(self.observables.shape[1])

    @property
    def probabilities(self) -> NDArray[np.float64]:
        odds = np.exp(-self.weights)
        return odds / (1 + odds)

    @property
    def error_chances(self) -> NDArray[np.float64]:
        """For each error, the probability that it goes otherwise than presumed."""
        return np.minimum(self.error_probabilities, 1 - self.error_probabilities)

    @property
    def has_left_out_errors(self) -> bool:
        """Whether an error that flips something has no fault, being impossible or certain."""
        return bool(np.diff(self.errors.indptr)[self.stand_ins < 0].any())


def check_size(num_detectors: int, num_observables: int) -> None:
    """Refuses a model with more detectors or observables than the decoder takes."""
    for noun, count, limit in (
        ("detectors", num_detectors, MAX_DETECTORS),
        ("observables", num_observables, stim_files.MAX_OBSERVABLES),
    ):
        if count > limit:
            raise ValueError(
                f"The model has {count:,} {noun}, over the limit of {limit:,}. "
                "Use a shorter experiment, and number them from 0 without gaps."
            )


def check_is_model(dem: object) -> None:
    if not isinstance(dem, stim.DetectorErrorModel):
        raise ValueError(
            f"Expected a stim.DetectorErrorModel, but got a {type(dem).__name__}. For a circuit, "
            "pass circuit.detector_error_model(approximate_disjoint_errors=True)."
        )


def faults_from_dem(dem: stim.DetectorErrorModel) -> Faults:
    """Errors are numbered as they come in `dem.flattened()`, counting `error` lines alone."""
    check_size(dem.num_detectors, dem.num_observables)
    errors = read_errors(dem)
    return faults_from_errors(errors.flips(), errors.num_detectors, errors.probabilities)


def faults_from_errors(
    flips: Matrix, num_detectors: int, probabilities: NDArray[np.float64]
) -> Faults:
    """`flips` has a row for each error: its detectors, then its observables, counted modulo 2."""
    flips = Matrix(flips, dtype=np.uint8, copy=True)
    flips.sum_duplicates()
    flips.data &= 1
    flips.eliminate_zeros()

    presumed = np.flatnonzero(probabilities > 0.5)
    presumed_flips = np.bincount(flips[presumed].indices, minlength=flips.shape[1]) % 2 == 1
    chances = np.minimum(probabilities, 1 - probabilities)

    errors = np.flatnonzero((chances > 0) & (np.diff(flips.indptr) > 0))
    errors = errors[np.argsort(-chances[errors], kind="stable")]
    _, first, fault_of = np.unique(
        _rank_rows(flips[errors]), return_index=True, return_inverse=True
    )
    stand_ins = np.full(len(chances), -1)
    stand_ins[errors] = errors[first][fault_of]

    distinct = flips[errors[first]]
    return Faults(
        detectors=distinct[:, :num_detectors],
        observables=distinct[:, num_detectors:],
        weights=merged_weights(fault_of, chances[errors]),
        sources=errors[first],
        presumed_errors=presumed,
        presumed_detectors=presumed_flips[:num_detectors],
        presumed_observables=presumed_flips[num_detectors:],
        errors=flips,
        error_probabilities=probabilities,
        stand_ins=stand_ins,
    )


def merged_weights(
    fault_of: NDArray[np.int64], chances: NDArray[np.float64]
) -> NDArray[np.float64]:
    """The weight of each fault, from the chances, at most 1/2, of the errors that it merges."""
    # The bias 1 - 2p of a sum of independent bits is the product of theirs.
    with np.errstate(divide="ignore"):
        merged = np.abs(np.expm1(np.bincount(fault_of, np.log1p(-2 * chances)))) / 2
        weights = np.log1p(-merged) - np.log(merged)
    return np.maximum(np.round(weights / _WEIGHT_UNIT) * _WEIGHT_UNIT, 0.0)


def _rank_rows(matrix: Matrix) -> NDArray[np.int64]:
    """Numbers the distinct rows in lexicographic order."""
    raw = matrix.indices.astype(">u4").tobytes()
    ends = (4 * matrix.indptr.astype(np.int64)).tolist()
    keys = [raw[start:stop] for start, stop in itertools.pairwise(ends)]
    rank = {key: index for index, key in enumerate(sorted(set(keys)))}
    return np.array([rank[key] for key in keys], dtype=np.int64)
