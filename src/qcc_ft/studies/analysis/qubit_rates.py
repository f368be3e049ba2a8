"""How often single logical qubits go wrong in a shot, from a task's custom counts."""

import collections
import dataclasses
from collections.abc import Mapping

import numpy as np
import sinter

from qcc_ft.studies.analysis.rates import TAIL, Estimate, binomial_bound, binomial_rate
from qcc_ft.studies.records import custom_counts
from qcc_ft.studies.records.custom_counts import LogicalQubits, numbered

# A failure that has yet to be seen may spoil this many qubits, or twice the most so far. To allow
# for all k would make the interval useless on a long stream.
_UNSEEN_QUBITS = 16


@dataclasses.dataclass(frozen=True)
class QubitTally:
    """The failures of k logical qubits in some shots.

    Attributes:
        wrong: For each qubit that failed, how often.
        spoilt: For each number of qubits, how many failures spoilt that many.
        is_exact: The counts are the probabilities of enumerated cases, and have no error bars.
    """

    k: int
    shots: int
    wrong: Mapping[int, int]
    spoilt: Mapping[int, int]
    is_exact: bool = False

    def mean_rate(self) -> Estimate:
        """The chance that a given qubit goes wrong, averaged over the qubits.

        Qubits that fail together are worth fewer trials than k for each shot. So the interval is
        Clopper and Pearson's for the counts divided by the mean size of the failure that a wrong
        qubit is part of. The upper end allows for one more failure, larger than any that was seen.
        """
        trials = self.k * self.shots
        total = sum(size * count for size, count in self.spoilt.items())
        squares = sum(size**2 * count for size, count in self.spoilt.items())
        value = total / trials
        if self.is_exact:
            return Estimate(value, value, value)
        unseen = min(self.k, max(_UNSEEN_QUBITS, 2 * max(self.spoilt, default=self.k)))
        size = squares / total if total else 1
        padded = (squares + unseen**2) / (total + unseen)
        low = binomial_bound(total / size, trials / size, upper=False)
        high = binomial_bound((total + unseen) / padded - 1, trials / padded, upper=True)
        return Estimate(value, min(low, value), max(high, value))

    def rate_as_worst(self, qubit: int) -> Estimate:
        """One qubit's rate, with a lower end that allows for its being the worst of k."""
        rate = binomial_rate(self.wrong.get(qubit, 0), self.shots)
        if self.is_exact:
            return Estimate(rate.value, rate.value, rate.value)
        low = binomial_bound(self.wrong.get(qubit, 0), self.shots, upper=False, tail=TAIL / self.k)
        return Estimate(rate.value, low, rate.high)


def _from_sinters_patterns(stats: sinter.TaskStats, k: int) -> collections.Counter[str]:
    """Converts what `sinter collect --count_observable_error_combos` counts, if it is whole."""
    prefix = custom_counts.SINTER_PATTERN
    found = {key[len(prefix) :]: n for key, n in stats.custom_counts.items() if prefix in key}
    if sum(found.values()) != stats.errors or len(set(map(len, found))) != 1:
        return collections.Counter()
    wrong = np.array([[letter == "E" for letter in pattern] for pattern in found], np.bool_)
    if not wrong.size or min(found.values()) < 0 or stats.errors >= 2**53:
        return collections.Counter()
    qubits = LogicalQubits.of({"k": k}, wrong.shape[1])
    return qubits.tally(wrong, stats.shots - stats.discards, np.array(list(found.values())))


def qubit_tally(stats: sinter.TaskStats, k: int, *, is_exact: bool = False) -> QubitTally | None:
    """None if the task's failures were not counted for k logical qubits."""
    if not stats.errors:
        kept = stats.shots - stats.discards
        return QubitTally(k, kept, {}, {}, is_exact) if kept else None
    key = LogicalQubits(k, 1).shots_key
    counts = stats.custom_counts if key in stats.custom_counts else _from_sinters_patterns(stats, k)
    wrong = numbered(counts, custom_counts.WRONG_QUBIT)
    spoilt = numbered(counts, custom_counts.SPOILT)
    is_sound = (
        counts[key] >= max(1, sum(spoilt.values()), *wrong.values())
        and max(spoilt, default=0) <= k
        and sum(wrong.values()) == sum(size * count for size, count in spoilt.items())
    )
    spoilt.pop(0, None)
    return QubitTally(k, counts[key], wrong, spoilt, is_exact) if is_sound else None
