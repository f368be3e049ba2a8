"""Checks users' priors, and lists the errors whose probabilities each shot changes."""

import numbers
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.sparse
from numpy.typing import NDArray

# A shot with this many errors this near a probability of 1/2 has been hit by erasures.
_MIN_COINS, _COIN_BIAS = 3, 0.05


@dataclass(frozen=True)
class Changes:
    """Shot s changes `errors[starts[s] : starts[s + 1]]`, each at most once."""

    starts: NDArray[np.uint64]
    errors: NDArray[np.uint32]
    probabilities: NDArray[np.float64]

    @classmethod
    def of(cls, starts: Any, errors: Any, probabilities: Any) -> "Changes":
        return cls(
            np.ascontiguousarray(starts, np.uint64),
            np.ascontiguousarray(errors, np.uint32),
            np.ascontiguousarray(probabilities, np.float64),
        )

    def applied_to(self, usual: NDArray[np.float64], shot: int) -> NDArray[np.float64]:
        """Returns the probability of every error in one shot."""
        span = slice(int(self.starts[shot]), int(self.starts[shot + 1]))
        own = usual.copy()
        own[self.errors[span]] = self.probabilities[span]
        return own

    def erased_shots(self) -> NDArray[np.bool_]:
        coins = np.flatnonzero(np.abs(self.probabilities - 0.5) < _COIN_BIAS)
        before = np.searchsorted(coins, self.starts.astype(np.int64))
        return np.diff(before) >= _MIN_COINS

    def only(self, shots: NDArray[np.bool_]) -> "Changes":
        counts = np.diff(self.starts).astype(np.int64)
        kept = np.repeat(shots, counts)
        starts = np.r_[0, np.cumsum(counts[shots])]
        return Changes.of(starts, self.errors[kept], self.probabilities[kept])


def read_priors(priors: Any, usual: NDArray[np.float64], num_shots: int, *, batch: bool) -> Changes:
    """`usual` has the model's own probabilities. Unless `batch`, the priors are one shot's."""
    shape = (num_shots, len(usual)) if batch else (len(usual),)
    if isinstance(priors, Mapping):
        if batch:
            raise ValueError("A batch needs a list of priors, with one dict for each shot.")
        return _from_dicts([priors], len(usual))
    if batch and isinstance(priors, Sequence) and all(isinstance(p, Mapping) for p in priors):
        if len(priors) != num_shots:
            raise ValueError(
                f"Expected priors with one dict for each of the {num_shots} shots, but got "
                f"{len(priors)}. Give {{}} for a shot with no changes."
            )
        return _from_dicts(priors, len(usual))
    if scipy.sparse.issparse(priors):
        # A row of a sparse matrix keeps two dimensions.
        if batch or priors.shape != (1, len(usual)):
            _check_shape(priors.shape, shape)
        return _from_sparse(priors.reshape(num_shots, len(usual)))
    try:
        array = np.asarray(priors)
    except ValueError:
        raise ValueError(f"Expected priors of shape {shape}, but their rows differ.") from None
    _check_shape(array.shape, shape)
    array = _numbers(array).reshape(num_shots, len(usual))
    differs = array != usual
    starts = np.r_[0, np.cumsum(np.count_nonzero(differs, axis=1))]
    errors = np.broadcast_to(np.arange(len(usual), dtype=np.uint32), array.shape)[differs]
    return _checked(Changes.of(starts, errors, array[differs]))


def _from_dicts(shots: Sequence[Mapping[Any, Any]], num_errors: int) -> Changes:
    keys = [key for shot in shots for key in shot]
    errors = np.array(keys if set(map(type, keys)) <= {int} else [_index(key) for key in keys])
    if len(errors) and not (errors.min() >= 0 and errors.max() < num_errors):
        wrong = next(key for key in keys if not 0 <= key < num_errors)
        raise ValueError(
            f"The priors name error {wrong}, but the model's {num_errors} errors are numbered "
            "from 0, counting the `error` lines of dem.flattened()."
        )
    values = [value for shot in shots for value in shot.values()]
    if not all(issubclass(kind, numbers.Real) for kind in set(map(type, values))):
        raise ValueError("Each value in a dict of priors must be one number, from 0 to 1.")
    starts = np.cumsum([0, *map(len, shots)])
    return _checked(Changes.of(starts, errors, _numbers(np.array(values))))


def _index(key: object) -> int:
    if isinstance(key, bool) or not isinstance(key, numbers.Integral):
        raise ValueError(f"The keys of priors are the numbers of errors, not {key!r}.")
    return int(key)


def _from_sparse(priors: Any) -> Changes:
    rows = scipy.sparse.csr_array(priors)
    if not rows.has_canonical_format:
        rows = rows.copy()
        rows.sum_duplicates()
    # Adding up two probabilities of one error, as SciPy would, is never what was meant.
    if rows.nnz != priors.nnz:
        raise ValueError(
            "The sparse priors give some error twice in one shot, or do not keep their zeros. "
            "Use a CSR array with each entry once."
        )
    return _checked(Changes.of(rows.indptr, rows.indices, _numbers(rows.data)))


def _check_shape(shape: tuple[int, ...], expected: tuple[int, ...]) -> None:
    if shape != expected:
        rows = "a row for each shot and " if len(expected) == 2 else ""
        raise ValueError(
            f"Expected priors of shape {expected}, with {rows}an entry for each `error` line of "
            f"dem.flattened(), but got shape {shape}."
        )


def _numbers(array: NDArray[Any]) -> NDArray[Any]:
    if array.dtype.kind not in "iuf":
        raise ValueError(f"priors must be numbers from 0 to 1, but their dtype is {array.dtype}.")
    return array


def _checked(changes: Changes) -> Changes:
    values = changes.probabilities
    if len(values) and not (values.min() >= 0 and values.max() <= 1):
        at = np.flatnonzero(~((values >= 0) & (values <= 1)))[0]
        shot = np.searchsorted(changes.starts, at, side="right") - 1
        raise ValueError(
            f"priors must be probabilities from 0 to 1, but error {changes.errors[at]} has "
            f"{values[at]} in shot {shot}. For a weight w, give 1 / (1 + exp(w))."
        )
    return changes
