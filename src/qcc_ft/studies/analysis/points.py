"""A point of a curve: the counts at one setting, and its failure rate in each unit."""

import dataclasses
from collections.abc import Mapping, Sequence
from typing import Any

from qcc_ft.studies.analysis.metadata import ROUNDS_KEYS
from qcc_ft.studies.analysis.rates import Estimate, ShotSize, compound
from qcc_ft.studies.analysis.rows import Row
from qcc_ft.studies.analysis.steady import steady_rate
from qcc_ft.studies.records import custom_counts
from qcc_ft.studies.spec.study_values import UNITS

# The keys in which the memories behind one steady rate differ.
LENGTH_KEYS = (*ROUNDS_KEYS, "rounds_over_d", "ticks")


@dataclasses.dataclass(frozen=True)
class Point:
    """One point of a curve.

    Attributes:
        x: Where it stands, usually p. NaN if the task has no such number above 0.
        metadata: The task's metadata, with its `decoder`.
        shots: How many were taken; for a stratified or steady point, in all its tasks.
        errors: How many of them failed.
        discards: How many were discarded. Rates are over the rest.
        rates: The failure rate in each unit that the metadata and the counts allow.
        overflowed: The share of shots in which a trellis decoder ran out of room.
        audited: How many of the failures were decoded again by a far wider search.
        lost_to_pruning: How many of those it got right.
        pruning_share: That as a share of the failure rate; None if nothing was audited. A steady
            point has the largest among its tasks.
        worst_qubit: The logical qubit that failed most, if there are several and any failed.
        worst_qubit_rate: Its rate per round. A steady point has none.
        steady_rounds: For a steady point, the rounds of the memories that it rests on.
    """

    x: float = dataclasses.field(compare=False)  # It may be NaN, and the metadata hold it too.
    metadata: Mapping[str, Any]
    shots: int
    errors: int
    discards: int
    rates: Mapping[str, Estimate]
    overflowed: float
    audited: int = 0
    lost_to_pruning: int = 0
    pruning_share: Estimate | None = None
    worst_qubit: int | None = None
    worst_qubit_rate: Estimate | None = None
    steady_rounds: tuple[float, ...] = ()
    _guessed_in: frozenset[str] = dataclasses.field(default=frozenset(), repr=False)

    @property
    def is_stratified(self) -> bool:
        return self.metadata.get("method") == "stratified"

    def is_saturated(self, per: str) -> bool:
        """Whether its shots might be guesses. Fits leave such a point out."""
        return per in self._guessed_in

    def is_lower_bound(self, per: str) -> bool:
        """Whether only the low end of its rate in this unit says anything."""
        return self.is_saturated(per) and ShotSize.of(self.metadata).pieces(per) != 1


def _per_shot(row: Row, per: str) -> tuple[ShotSize, Estimate] | None:
    """The rate per shot behind a unit, and what fails at it: the block, or one logical qubit."""
    if row.size.missing_for(per):
        return None
    if per != "marginal":
        return row.size, row.rate
    return (row.size.of_one_qubit(), row.qubit_rates.mean) if row.qubit_rates else None


def _totals(rows: Sequence[Row]) -> dict[str, Any]:
    parts = [stats for row in rows for stats in row.parts.values()]
    shares = [share for row in rows if (share := row.pruning_share)]
    return {
        "shots": sum(int(stats.shots) for stats in parts),
        "errors": sum(int(stats.errors) for stats in parts),
        "discards": sum(int(stats.discards) for stats in parts),
        "overflowed": max(row.overflowed for row in rows),
        "audited": sum(stats.custom_counts[custom_counts.AUDITED] for stats in parts),
        "lost_to_pruning": sum(s.custom_counts[custom_counts.LOST_TO_PRUNING] for s in parts),
        "pruning_share": max(shares, key=lambda share: share.low, default=None),
    }


def point_of(row: Row, x: float) -> Point:
    sources = {per: source for per in UNITS if (source := _per_shot(row, per))}
    qubits = row.qubit_rates if "marginal" in sources else None
    of_worst = qubits.of_worst if qubits else None
    return Point(
        x,
        row.metadata,
        rates={per: size.convert_estimate(shot, per) for per, (size, shot) in sources.items()},
        worst_qubit=qubits.worst if qubits else None,
        worst_qubit_rate=of_worst and row.size.of_one_qubit().convert_estimate(of_worst, "round"),
        _guessed_in=frozenset(
            per for per, (size, shot) in sources.items() if size.is_saturated(shot, per)
        ),
        **_totals([row]),
    )


def steady_point_of(rows: Sequence[Row], x: float) -> Point:
    """From memories that differ only in length. It lacks each unit with too few to go on."""
    rates = {}
    for per in ("round", "tick", "marginal"):
        sources = (source for row in rows if (source := _per_shot(row, per)))
        telling = [(size, shot) for size, shot in sources if not size.is_saturated(shot, per)]
        lengths = [size.pieces(per) for size, _ in telling]
        size = (telling[0][0].observables, telling[0][0].levels) if telling else (1, 2)
        if rate := steady_rate(lengths, [shot for _, shot in telling], *size):
            rates[per] = rate
    if "round" in rates and (k := rows[0].size.k):
        rates["qubit_round"] = rates["round"].map(lambda rate: compound(rate, 1 / k))
    longest = max(rows, key=lambda row: row.size.rounds or 0)
    return Point(
        x,
        {key: value for key, value in longest.metadata.items() if key not in LENGTH_KEYS},
        rates=rates,
        worst_qubit=longest.qubit_rates.worst if longest.qubit_rates else None,
        steady_rounds=tuple(sorted(row.size.rounds or 0 for row in rows)),
        **_totals(rows),
    )
