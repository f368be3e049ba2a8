"""Sorting statistics into curves of points, by their metadata."""

import collections
import dataclasses
import json
import math
import warnings
from collections.abc import Collection, Iterable, Iterator, Mapping
from typing import Any

import sinter

from qcc_ft.io import validation
from qcc_ft.io.options import multiple_of, rounded
from qcc_ft.studies.analysis.rates import Estimate, ShotSize, binomial_rate, is_number
from qcc_ft.studies.analysis.strata_rates import (
    poisson_weight,
    stratified_rate,
    stratum_rate,
)
from qcc_ft.studies.records import strata_format
from qcc_ft.studies.records.folder import SUPERSEDED
from qcc_ft.studies.running.judge import OVERFLOW_KEY
from qcc_ft.studies.spec.study_values import UNITS

SWITCHES = ("noisy_receiver", "overlap")
# Keys that follow from a circuit's size, and so change along a curve against a size.
SIZE_KEYS = ("n", "ticks", "observables")
ROUNDS_KEYS = ("rounds", "r")
# Assuming a key that neither the tasks nor the analysis use can only be a slip.
_ASSUMABLE_KEYS = ("p", "q", "k", "d", "code", "label", *ROUNDS_KEYS, *SIZE_KEYS)


@dataclasses.dataclass(frozen=True)
class Point:
    """One point of a curve.

    Attributes:
        x: Where it stands, usually p. NaN if the task has no such number above 0.
        metadata: The task's metadata, with its `decoder`.
        shots: How many were taken; for a stratified point, in all its strata.
        errors: How many of them failed.
        discards: How many were discarded. Rates are over the rest.
        rates: The failure rate in each unit that the metadata allow.
        overflowed: The share of shots in which a trellis decoder ran out of room.
    """

    x: float
    metadata: Mapping[str, Any]
    shots: int
    errors: int
    discards: int
    rates: Mapping[str, Estimate]
    overflowed: float

    @property
    def is_stratified(self) -> bool:
        return self.metadata.get("method") == "stratified"

    def is_saturated(self, per: str) -> bool:
        """Whether its shots might be guesses. Fits leave such a point out."""
        return ShotSize.of(self.metadata).is_saturated(self.rates["shot"], per)

    def is_lower_bound(self, per: str) -> bool:
        """Whether only the low end of its rate in this unit says anything."""
        return self.is_saturated(per) and ShotSize.of(self.metadata).pieces(per) != 1


@dataclasses.dataclass(frozen=True)
class _Row:
    metadata: dict[str, Any]
    counts: sinter.AnonTaskStats
    rate: Estimate
    overflowed: float


def _overflowed(stats: sinter.TaskStats) -> float:
    return float(stats.custom_counts[OVERFLOW_KEY] / max(stats.shots, 1))


def _stratified_rows(run: list[sinter.TaskStats]) -> Iterator[_Row]:
    shared = dict(run[0].json_metadata)
    del shared["faults"]
    strata = {stats.json_metadata["faults"]: stratum_rate(stats) for stats in run}
    if len(strata) < len(run):
        raise ValueError(
            f"Stratified runs of different circuits have the same metadata, {shared}. Analyse "
            "them through their study files, or in separate statistics files."
        )
    counts = sum((stats.to_anon_stats() for stats in run), sinter.AnonTaskStats())
    decoder = run[0].decoder.removeprefix(strata_format.DECODER_PREFIX)
    for p, mean, mismatch in shared.pop("serves"):
        metadata = shared | {"p": p, "decoder": decoder, "method": "stratified"}
        if is_number(shared.get("q_over_p")):
            metadata["q"] = rounded(shared["q_over_p"] * p)
        overflowed = sum(
            poisson_weight(stats.json_metadata["faults"], mean) * _overflowed(stats)
            for stats in run
        )
        yield _Row(metadata, counts, stratified_rate(strata, mean, mismatch), overflowed)


def _rows(all_stats: Iterable[sinter.TaskStats]) -> Iterator[_Row]:
    totals: dict[str, sinter.TaskStats] = {}
    for stats in all_stats:
        known = totals.get(stats.strong_id)
        totals[stats.strong_id] = known + stats if known else stats
    runs = collections.defaultdict(list)
    for stats in totals.values():
        metadata = stats.json_metadata if isinstance(stats.json_metadata, dict) else {}
        if strata_format.is_stratum(stats):
            runs[stats.decoder, key_of(metadata, ["faults"])].append(stats)
        elif stats.shots > stats.discards:
            rate = binomial_rate(stats.errors, stats.shots - stats.discards)
            named = metadata | {"decoder": stats.decoder}
            yield _Row(named, stats.to_anon_stats(), rate, _overflowed(stats))
        elif stats.shots:
            warnings.warn(
                f"{stats.decoder} discarded every shot of {metadata}, so that task has no rate.",
                stacklevel=4,
            )
    for run in runs.values():
        yield from _stratified_rows(run)


def key_of(metadata: Mapping[str, Any], without: Collection[str] = ()) -> str:
    """Text that is equal for equal settings, whatever their order, with 1 equal to 1.0."""
    kept = {k: float(v) if is_number(v) else v for k, v in metadata.items() if k not in without}
    return json.dumps(kept, sort_keys=True, default=str)


def _matches(metadata: Mapping[str, Any], key: str, wanted: Any) -> bool:
    if isinstance(wanted, list | tuple | set):
        return any(_matches(metadata, key, one) for one in wanted)
    value = metadata.get(key, "direct" if key == "method" else None)
    if wanted is False:  # Switches that are off are not recorded.
        return not value
    if not isinstance(wanted, str):
        return bool(value == wanted)
    symbol = {"q": "p", "rounds": "d"}.get(key)
    if symbol and (multiple := multiple_of(symbol, wanted)):
        return bool(metadata.get(f"{key}_over_{symbol}") == multiple.factor)
    return isinstance(value, str) and value.casefold() == wanted.strip().casefold()


def keys_of(all_metadata: Iterable[Mapping[str, Any]]) -> set[str]:
    """The keys in use, and those whose absence stands for a default."""
    return {key for metadata in all_metadata for key in metadata} | {
        "method",
        SUPERSEDED,
        *SWITCHES,
    }


def known_key(name: str, keys: Collection[str]) -> str:
    return name if name in keys else validation.one_of("metadata key", name, sorted(keys))


def _moving_keys(x: str, metadata: Mapping[str, Any]) -> set[str]:
    """The keys that change along a curve against `x`."""
    if x == "q":
        return {x, "q_over_p"}
    if x in ("k", "d", *ROUNDS_KEYS):
        tied = (
            {"rounds_over_d" if x == "rounds" else "rounds"} if "rounds_over_d" in metadata else ()
        )
        return {x, *SIZE_KEYS, *tied}
    return {x, "q"} if x == "p" and "q_over_p" in metadata else {x}


def _point(row: _Row, x: float) -> Point:
    size = ShotSize.of(row.metadata)
    rates = {
        per: size.convert_estimate(row.rate, per) for per in UNITS if size.missing_for(per) is None
    }
    counts = row.counts
    return Point(
        x,
        row.metadata,
        int(counts.shots),
        int(counts.errors),
        int(counts.discards),
        rates,
        row.overflowed,
    )


def _assuming(row: _Row, assumed: Mapping[str, Any]) -> _Row:
    """Adds what the row lacks. `rounds` and `r` are one setting."""
    own_rounds = ROUNDS_KEYS if row.metadata.keys() & ROUNDS_KEYS else ()
    lacking = {key: value for key, value in assumed.items() if key not in own_rounds}
    return dataclasses.replace(row, metadata=lacking | row.metadata)


def sort_into_curves(
    stats: Iterable[sinter.TaskStats],
    *,
    x: str,
    where: Mapping[str, Any],
    ignore: Collection[str],
    assume: Mapping[str, Any],
) -> tuple[str, list[tuple[dict[str, Any], list[Point]]]]:
    """Returns `x` as the metadata spell it, and each curve's settings and points in order."""
    rows = list(_rows(stats))
    if not rows:
        raise ValueError("There are no shots to analyse.")
    assumable = keys_of(row.metadata for row in rows) | {x, *_ASSUMABLE_KEYS}
    assumed = {known_key(name, assumable): value for name, value in assume.items()}
    rows = [_assuming(row, assumed) for row in rows]
    keys = keys_of(row.metadata for row in rows)
    if x != "p" or "P" in keys:
        x = known_key(x, keys)
    ignored = {known_key(key, keys) for key in ignore}
    for name, wanted in where.items():
        rows = [row for row in rows if _matches(row.metadata, known_key(name, keys), wanted)]
        if not rows:
            raise ValueError(f"No statistics are left with {name} = {wanted!r}.")
    curves: dict[str, tuple[dict[str, Any], list[Point]]] = {}
    repeats: collections.Counter[tuple[str, float | None]] = collections.Counter()
    for row in rows:
        place = row.metadata[x] if is_number(row.metadata.get(x)) and row.metadata[x] > 0 else None
        moving = ignored | _moving_keys(x, row.metadata) if place else ignored
        settings = {key: value for key, value in row.metadata.items() if key not in moving}
        spot = key_of(settings), place
        repeats[spot] += 1
        if repeats[spot] > 1:
            settings["repeat"] = repeats[spot]
        members = curves.setdefault(f"{key_of(settings)}{not place}", (settings, []))[1]
        members.append(_point(row, place or math.nan))
    if unplaced := sum(count for (_, place), count in repeats.items() if not place):
        warnings.warn(
            f"{unplaced} of the {len(rows)} tasks have no {x} that is a number above 0, so they "
            "are on no curve. To use another key, give it as `x`.",
            stacklevel=3,
        )
    if max(repeats.values()) > 1:
        warnings.warn(
            "Different tasks have the same metadata, perhaps because a circuit changed. Their "
            "counts are not added: the later ones form curves of their own, marked `repeat`.",
            stacklevel=3,
        )
    return x, [
        (settings, sorted(points, key=lambda p: p.x)) for settings, points in curves.values()
    ]
