"""A decoder from a check matrix and priors, for users with no circuit."""

from typing import Any

import numpy as np
import scipy.sparse
from numpy.typing import ArrayLike

from qcc_ft.decoders.compiled import CompiledTrellisDecoder
from qcc_ft.decoders.faults import Matrix, check_size, faults_from_errors
from qcc_ft.decoders.options import COSET, checked_options


def compile_decoder_for_check_matrix(
    check_matrix: Any,
    *,
    priors: ArrayLike,
    observables: Any = None,
    decoder: str = COSET,
    threads: int = 1,
    min_gap: float | None = None,
) -> CompiledTrellisDecoder:
    """Builds a trellis decoder for independent errors, one for each column of a binary matrix.

    Args:
        check_matrix: Shape (checks, errors), dense or SciPy sparse, of zeros and ones.
        priors: The probability of each error, or one probability for all.
        observables: Shape (observables, errors): the errors that flip each observable. Without it
            each error is its own observable, so `decode` returns the most likely error vector.
        decoder: As for `compile_decoder_for_dem`.
        threads: Likewise.
        min_gap: Likewise.

    Raises:
        ValueError: A shape, an entry or an option is wrong, or the model is past a limit.

    Examples:
        >>> import qcc_ft
        >>> repetition = [[1, 1, 0], [0, 1, 1]]
        >>> qcc_ft.compile_decoder_for_check_matrix(repetition, priors=0.1).decode([1, 1])
        array([False,  True, False])
    """
    options = checked_options(decoder, threads, min_gap)
    checks = _binary_matrix("check_matrix", check_matrix)
    num_checks, num_errors = checks.shape
    if observables is None:
        check_size(num_checks, num_errors)
        logicals = Matrix(scipy.sparse.eye_array(num_errors, dtype=np.uint8))
    else:
        logicals = _binary_matrix("observables", observables)
        check_size(num_checks, logicals.shape[0])
    if logicals.shape[1] != num_errors:
        raise ValueError(
            f"Expected observables of shape (observables, {num_errors}), with a column for each "
            f"column of check_matrix, but got shape {logicals.shape}."
        )

    chances = np.asarray(priors)
    if chances.shape not in ((), (num_errors,)):
        raise ValueError(
            f"Expected priors of shape ({num_errors},), or one number, but got {chances.shape}."
        )
    if chances.dtype.kind not in "iuf" or not np.all((chances >= 0) & (chances <= 1)):
        raise ValueError("Every prior must be a probability from 0 to 1, not a weight or text.")

    flips = Matrix(scipy.sparse.vstack([checks, logicals]).T)
    faults = faults_from_errors(flips, num_checks, np.full(num_errors, chances, dtype=np.float64))
    # When each error is an observable, a class is a single path and there is nothing to add up.
    return CompiledTrellisDecoder(
        faults, options, coordinates={}, sum_paths=observables is not None
    )


def _binary_matrix(name: str, matrix: Any) -> Matrix:
    given = matrix if scipy.sparse.issparse(matrix) else np.asarray(matrix)
    if given.ndim != 2 or given.dtype.kind not in "biuf":
        raise ValueError(
            f"{name} must be a two-dimensional array of zeros and ones, but it has shape "
            f"{given.shape} and dtype {given.dtype}."
        )
    sparse = Matrix(given, copy=True)
    sparse.sum_duplicates()
    wrong = sparse.data[(sparse.data != 0) & (sparse.data != 1)]
    if len(wrong):
        raise ValueError(f"{name} must hold zeros and ones, not {wrong[0]}. Reduce it modulo 2.")
    return sparse.astype(np.uint8)
