"""The one reader of a detector error model's errors, into arrays."""

import itertools
import re
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import stim
from numpy.typing import NDArray

from qcc_ft.io import stim_files

if TYPE_CHECKING:
    import scipy.sparse

_ERROR = re.compile(r"^ *error(?:\[([^]]*)\])?\((.*)\)(.*)", re.MULTILINE)


@dataclass(frozen=True)
class Errors:
    """A model's errors, numbered as they come in `dem.flattened()`, counting `error` lines alone.

    Error i has the targets `columns[starts[i] : starts[i + 1]]`, as written but for any `^`.
    Detector d is column d, and observable j is column `num_detectors + j`. A target that is listed
    twice cancels.

    Attributes:
        tags: Each error's tag as Stim prints it, or "" if it has none or tags were not asked for.
    """

    probabilities: NDArray[np.float64]
    starts: NDArray[np.int64]
    columns: NDArray[np.int64]
    tags: list[str]
    num_detectors: int
    num_observables: int

    def __len__(self) -> int:
        return len(self.probabilities)

    def flips(self) -> "scipy.sparse.csr_array":
        """Returns a matrix of 0s and 1s, with a row for each error and these columns."""
        # Imported here, since making and checking circuits need not wait for SciPy to load.
        import scipy.sparse

        entries = (np.ones(len(self.columns), np.uint8), self.columns, self.starts)
        shape = (len(self), self.num_detectors + self.num_observables)
        matrix = scipy.sparse.csr_array(entries, shape=shape, copy=True)
        matrix.sum_duplicates()
        matrix.data &= 1
        matrix.eliminate_zeros()
        return matrix

    def targets(self) -> list[tuple[int, ...]]:
        """Returns each error's columns, as written."""
        columns = self.columns.tolist()
        return [tuple(columns[a:b]) for a, b in itertools.pairwise(self.starts.tolist())]


def read_errors(
    dem: stim.DetectorErrorModel, *, with_tags: bool = False, unroll: bool = True
) -> Errors:
    """Lists the errors of a model, with its REPEAT blocks unrolled and its shifts applied.

    Args:
        dem: The model.
        with_tags: Keeps the errors' tags.
        unroll: If False, each line is listed once and unshifted, however long the model runs.

    Raises:
        ValueError: The model unrolls past the limit.
    """
    # Stim prints probabilities exactly, and NumPy reads text far faster than Python walks targets.
    model = dem if with_tags else dem.without_tags()
    text = str(model)
    if unroll:
        stim_files.check_unrolled_size(text, "The model")
        if "repeat" in text or "shift_detectors" in text:
            text = str(model.flattened())
    lines = _ERROR.findall(text)

    # Each line's targets end with -1. Ln becomes -1n, that is, minus a 1 followed by n's digits.
    text = "".join(f"{targets} -1" for _, _, targets in lines)
    text = text.replace("^", "").replace("D", "").replace("L", "-1")
    tokens = np.fromstring(text, dtype=np.int64, sep=" ")
    ends = np.flatnonzero(tokens == -1)
    columns = np.delete(tokens, ends)
    marked = -columns[columns < 0]
    num_detectors = dem.num_detectors
    columns[columns < 0] = num_detectors + marked - 10 ** np.log10(marked).astype(np.int64)
    return Errors(
        probabilities=np.array([probability for _, probability, _ in lines], dtype=np.float64),
        starts=np.append(0, ends - np.arange(len(ends))),
        columns=columns,
        tags=[tag for tag, _, _ in lines],
        num_detectors=num_detectors,
        num_observables=dem.num_observables,
    )
