"""What was measured at one setting: one task's counts, or those of a stratified run's strata."""

import collections
import dataclasses
import functools
import warnings
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import sinter

from qcc_ft.io.options import rounded
from qcc_ft.studies.analysis import strata_rates
from qcc_ft.studies.analysis.metadata import key_of, plain
from qcc_ft.studies.analysis.qubit_rates import qubit_tally
from qcc_ft.studies.analysis.rates import Estimate, ShotSize, binomial_rate, is_number
from qcc_ft.studies.records import custom_counts, stats_file, strata_format
from qcc_ft.studies.records.footprint_keys import FOOTPRINT_KEYS


@dataclasses.dataclass(frozen=True)
class QubitRates:
    """Chances in a shot: of a given logical qubit on average, and of the one that failed most."""

    mean: Estimate
    worst: int | None
    of_worst: Estimate | None


@dataclasses.dataclass(frozen=True)
class Row:
    """Counts, and the rates per shot that they give.

    Attributes:
        parts: The strata by their numbers of faults, or a direct task alone under 0.
        poisson: For strata, the mean number of faults and the run's mismatch at this p.
    """

    metadata: dict[str, Any]
    parts: Mapping[int, sinter.TaskStats]
    poisson: tuple[float, float] | None = None

    @functools.cached_property
    def size(self) -> ShotSize:
        return ShotSize.of(self.metadata)

    @functools.cached_property
    def _weights(self) -> dict[int, float]:
        if not self.poisson:
            return {0: 1.0}
        return {
            faults: strata_rates.poisson_weight(faults, self.poisson[0]) for faults in self.parts
        }

    @functools.cached_property
    def _rates(self) -> dict[int, Estimate]:
        if self.poisson:
            return {faults: strata_rates.stratum_rate(one) for faults, one in self.parts.items()}
        stats = self.parts[0]
        return {0: binomial_rate(stats.errors, stats.shots - stats.discards)}

    def _combined(self, rates: Mapping[int, Estimate]) -> Estimate:
        return strata_rates.stratified_rate(rates, *self.poisson) if self.poisson else rates[0]

    @functools.cached_property
    def rate(self) -> Estimate:
        return self._combined(self._rates)

    @property
    def overflowed(self) -> float:
        return sum(
            self._weights[faults] * one.custom_counts[custom_counts.OVERFLOWED] / max(one.shots, 1)
            for faults, one in self.parts.items()
        )

    @property
    def pruning_share(self) -> Estimate | None:
        """The share of the failure rate that the audit put down to pruning."""
        shares = []
        for faults, stats in self.parts.items():
            audited = stats.custom_counts[custom_counts.AUDITED]
            lost = stats.custom_counts[custom_counts.LOST_TO_PRUNING]
            if audited > 0 and 0 <= lost <= audited:
                weight = self._weights[faults] * self._rates[faults].value
                shares.append((weight, binomial_rate(lost, audited)))
        if not (total := sum(weight for weight, _ in shares)):
            return None
        ends = zip(*((w * s.value, w * s.low, w * s.high) for w, s in shares), strict=True)
        return Estimate(*(sum(end) / total for end in ends))

    @functools.cached_property
    def qubit_rates(self) -> QubitRates | None:
        k = self.size.k
        if k == 1 and self.size.observables <= 2:
            return QubitRates(self.rate, None, None)
        if k is None or k != int(k) or k > 1e9:
            return None
        tallies = {}
        wrong: dict[int, float] = collections.defaultdict(float)
        for faults, stats in self.parts.items():
            is_exact = bool(self.poisson) and faults <= strata_format.MAX_ENUMERATED_FAULTS
            if (tally := qubit_tally(stats, int(k), is_exact=is_exact)) is None:
                return None
            tallies[faults] = tally
            for qubit, count in tally.wrong.items():
                wrong[qubit] += self._weights[faults] * count / tally.shots
        mean = self._combined({faults: one.mean_rate() for faults, one in tallies.items()})
        if not wrong:
            return QubitRates(mean, None, None)
        worst = max(sorted(wrong), key=wrong.__getitem__)
        rates = {faults: one.rate_as_worst(worst) for faults, one in tallies.items()}
        return QubitRates(mean, worst, self._combined(rates))


def _stratified_rows(run: list[sinter.TaskStats]) -> Iterator[Row]:
    shared = plain(run[0].json_metadata)
    del shared["faults"]
    strata = {stats.json_metadata["faults"]: stats for stats in run}
    if len(strata) < len(run):
        raise ValueError(
            f"Stratified runs of different circuits have the same metadata, {shared}. Analyse "
            "them through their study files, or in separate statistics files."
        )
    decoder = run[0].decoder.removeprefix(strata_format.DECODER_PREFIX)
    for p, mean, mismatch in shared.pop("serves"):
        metadata = shared | {"p": p, "decoder": decoder, "method": "stratified"}
        if is_number(shared.get("q_over_p")):
            metadata["q"] = rounded(shared["q_over_p"] * p)
        yield Row(metadata, strata, (mean, mismatch))


def rows_of(all_stats: Iterable[sinter.TaskStats]) -> Iterator[Row]:
    totals: dict[str, sinter.TaskStats] = {}
    for stats in all_stats:
        stats_file.add_to(totals, stats)
    runs = collections.defaultdict(list)
    for stats in totals.values():
        metadata = stats.json_metadata if isinstance(stats.json_metadata, dict) else {}
        if strata_format.is_stratum(stats):
            runs[stats.decoder, key_of(metadata, ["faults", *FOOTPRINT_KEYS])].append(stats)
        elif stats.shots > stats.discards:
            yield Row(plain(metadata) | {"decoder": stats.decoder}, {0: stats})
        elif stats.shots:
            warnings.warn(
                f"{stats.decoder} discarded every shot of {metadata}, so that task has no rate.",
                stacklevel=4,
            )
    for run in runs.values():
        yield from _stratified_rows(run)
