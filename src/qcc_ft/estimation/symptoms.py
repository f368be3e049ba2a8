"""A model as detection events see it: its errors, grouped by the detectors that they flip."""

import itertools

import numpy as np
import scipy.sparse
import stim
from numpy.typing import NDArray

from qcc_ft.io.error_models import read_errors

Floats = NDArray[np.float64]
Indices = NDArray[np.int64]

# Where every probability of the model is 0, learning starts from this.
_BLIND_START = 1e-3
# At 1/2 an error's attenuation is infinite, and cannot be shared out.
MAX_RATE = 0.5 - 1e-9


def attenuation(rates: Floats) -> Floats:
    """-ln(1 - 2p), which adds over independent errors that flip the same detectors."""
    return -np.log1p(-2 * np.minimum(rates, MAX_RATE))


def rate_of(attenuations: Floats) -> Floats:
    return -np.expm1(-attenuations) / 2


class Symptoms:
    """The distinct sets of detectors that a model's errors flip.

    An error above 1/2 is taken to have happened, and its symptom is that it did not.

    Attributes:
        detectors: A row for each symptom.
        of_error: Each error's symptom, or -1 if it flips no detector.
        starting_rates: The chance of each symptom, as the model has it.
        presumed: The detectors that the errors above 1/2 flip.
    """

    def __init__(self, dem: stim.DetectorErrorModel) -> None:
        self.errors = errors = read_errors(dem)
        flips = errors.flips()
        seen = flips[:, : errors.num_detectors]
        self._effect_of = _numbered(flips)
        self.of_error = _numbered(seen)
        self._visible = np.flatnonzero(self.of_error >= 0)
        _, first = np.unique(self.of_error[self._visible], return_index=True)
        self.detectors = scipy.sparse.csr_array(seen[self._visible[first]])

        self._is_presumed = errors.probabilities > 0.5
        likely = seen[np.flatnonzero(self._is_presumed)]
        self.presumed = np.bincount(likely.indices, minlength=errors.num_detectors) % 2 == 1
        chances = np.minimum(errors.probabilities, 1 - errors.probabilities)[self._visible]
        least = chances[chances > 0].min() if chances.any() else _BLIND_START
        own = attenuation(np.where(chances > 0, chances, least))
        totals = np.bincount(self.of_error[self._visible], own, len(self)).astype(np.float64)
        self._shares = own / totals[self.of_error[self._visible]]
        self.starting_rates = rate_of(totals)

    def __len__(self) -> int:
        return int(self.detectors.shape[0])

    def shared_out(self, rates: Floats) -> Floats:
        """Each error's probability. Errors with one symptom keep their starting proportions."""
        own = rate_of(attenuation(rates)[self.of_error[self._visible]] * self._shares)
        probabilities = self.errors.probabilities.copy()
        probabilities[self._visible] = np.where(self._is_presumed[self._visible], 1 - own, own)
        return probabilities

    def firing_rates(self, rates: Floats) -> Floats:
        """How often each detector fires, if the symptoms have these rates."""
        fired = rate_of(self.detectors.T @ attenuation(rates))
        return np.where(self.presumed, 1 - fired, fired)

    def look_alikes(self) -> list[Indices]:
        """The groups of errors that flip the same detectors, but not all the same observables."""
        order = self._visible[np.argsort(self.of_error[self._visible], kind="stable")]
        groups = np.split(order, np.flatnonzero(np.diff(self.of_error[order])) + 1)
        return [group for group in groups if len(set(self._effect_of[group].tolist())) > 1]

    def invisible(self) -> Indices:
        """The errors that flip an observable and no detector."""
        return np.flatnonzero((self.of_error < 0) & (self._effect_of >= 0))


def _numbered(matrix: scipy.sparse.csr_array) -> Indices:
    """Numbers the distinct rows in order of appearance. An empty row gets -1."""
    columns = matrix.sorted_indices().indices.tolist()
    numbers: dict[tuple[int, ...], int] = {(): -1}
    rows = (tuple(columns[a:b]) for a, b in itertools.pairwise(matrix.indptr.tolist()))
    return np.array([numbers.setdefault(row, len(numbers) - 1) for row in rows], np.int64)
