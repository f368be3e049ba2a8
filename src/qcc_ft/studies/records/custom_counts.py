"""The custom counts that a study keeps with each task. All of them add up from row to row."""

import collections
import dataclasses
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

# The shots in which a trellis decoder's list was full most of the way.
OVERFLOWED = "overflowed_shots"
# The failures that were decoded again far more widely, and those that then came out right.
AUDITED, LOST_TO_PRUNING = "audited_failures", "lost_to_pruning"
SAVED = "saved_failures"
# Each of these is followed by a number: of an observable, of a logical qubit, and of the logical
# qubits that one failure spoilt.
WRONG_OBSERVABLE, WRONG_QUBIT, SPOILT = "wrong_L", "wrong_Q", "qubits_spoilt="
# Written by `sinter collect --count_observable_error_combos`, before a pattern such as E__E.
SINTER_PATTERN = "obs_mistake_mask="


@dataclasses.dataclass(frozen=True)
class LogicalQubits:
    """Which observables belong to which logical qubit.

    With one basis, qubit i has observable i. With two it has 2i and 2i + 1. Any further
    observables, such as classical bits, belong to no qubit.
    """

    k: int
    bases: int

    @classmethod
    def of(cls, metadata: Any, num_observables: int) -> "LogicalQubits":
        """Takes each observable for a qubit, unless the metadata's k leaves two for each."""
        k = metadata.get("k") if isinstance(metadata, Mapping) else None
        if isinstance(k, int | float) and 1 <= k <= num_observables / 2 and k == int(k):
            return cls(int(k), 2)
        return cls(num_observables, 1)

    @property
    def shots_key(self) -> str:
        """The count of the kept shots that were tallied. Older rows have shots that were not."""
        return f"tallied_shots:k={self.k}"

    def tally(
        self, wrong: NDArray[np.bool_], kept_shots: int, weights: NDArray[np.int64] | None = None
    ) -> collections.Counter[str]:
        """Counts failures by observable and by qubit. `wrong` has shape (failures, observables)."""
        by_qubit = wrong[:, : self.k * self.bases].reshape(-1, self.k, self.bases).any(axis=2)
        counts = collections.Counter({self.shots_key: kept_shots})
        for prefix, totals in (
            (WRONG_OBSERVABLE, wrong.sum(axis=0) if weights is None else weights @ wrong),
            (WRONG_QUBIT, by_qubit.sum(axis=0) if weights is None else weights @ by_qubit),
            (SPOILT, np.bincount(by_qubit.sum(axis=1), weights)),
        ):
            counts.update({f"{prefix}{n}": int(totals[n]) for n in np.flatnonzero(totals)})
        return +counts


def numbered(counts: Mapping[str, int], prefix: str) -> dict[int, int]:
    """The counts whose keys are `prefix` and a number, by that number."""
    tails = ((key[len(prefix) :], n) for key, n in counts.items() if key.startswith(prefix))
    return {int(tail): n for tail, n in tails if tail.isdecimal() and len(tail) < 10 and n > 0}
