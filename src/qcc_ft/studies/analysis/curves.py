"""Choosing among statistics, and sorting them into curves of points by their metadata."""

import collections
import dataclasses
import math
import warnings
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any

import sinter

from qcc_ft.studies.analysis import metadata as meta
from qcc_ft.studies.analysis.metadata import ROUNDS_KEYS, SIZE_KEYS, Settings, key_of, known_key
from qcc_ft.studies.analysis.points import LENGTH_KEYS, Point, point_of, steady_point_of
from qcc_ft.studies.analysis.rates import is_number
from qcc_ft.studies.analysis.rows import Row, rows_of
from qcc_ft.studies.records import footprint_keys
from qcc_ft.studies.records.footprint_keys import FOOTPRINT_KEYS, without_footprint

# Assuming a key that neither the tasks nor the analysis use can only be a slip.
_ASSUMABLE_KEYS = ("p", "q", "k", "d", "code", "label", "basis", *ROUNDS_KEYS, *SIZE_KEYS)
QUBIT_COUNT_KEYS = (footprint_keys.QUBITS, footprint_keys.PER_LOGICAL)


@dataclasses.dataclass(frozen=True)
class Selection:
    """The rows to analyse, with the keys `x`, `family` and `ignored` as the metadata spell them."""

    rows: Sequence[Row]
    x: str
    family: str
    ignored: frozenset[str]


def _assuming(row: Row, assumed: Settings) -> dict[str, Any]:
    """Adds what the row lacks. `rounds` and `r` are one setting."""
    own_rounds = ROUNDS_KEYS if row.metadata.keys() & ROUNDS_KEYS else ()
    return {key: value for key, value in assumed.items() if key not in own_rounds} | row.metadata


def select(
    stats: Iterable[sinter.TaskStats],
    *,
    x: str,
    family: str,
    where: Mapping[str, Any],
    ignore: Collection[str],
    assume: Mapping[str, Any],
) -> Selection:
    rows = list(rows_of(stats))
    if not rows:
        raise ValueError("There are no shots to analyse.")
    assumable = meta.keys_of(row.metadata for row in rows) | {x, *_ASSUMABLE_KEYS}
    assumed = meta.plain({known_key(name, assumable): value for name, value in assume.items()})
    filled = [_assuming(row, assumed) for row in rows]
    keys = meta.keys_of(filled)
    x = meta.usual_key(x, filled) if x == "p" else known_key(x, keys)
    family = meta.usual_key(family, filled) if family == "d" else known_key(family, keys)
    rows = [
        dataclasses.replace(row, metadata=meta.with_rounds_worked_out(metadata, family))
        for row, metadata in zip(rows, filled, strict=True)
    ]
    for name, wanted in where.items():
        key = known_key(name, keys)
        rows = [row for row in rows if meta.matches(row.metadata, key, wanted)]
        if not rows:
            raise ValueError(f"No statistics are left with {name} = {wanted!r}.")
    return Selection(rows, x, family, frozenset(known_key(key, keys) for key in ignore))


def _moving_keys(x: str, family: str, metadata: Settings) -> set[str]:
    """The keys that change along a curve against `x`."""
    if x == "q":
        return {x, "q_over_p"}
    if x in ROUNDS_KEYS:
        return {x, *SIZE_KEYS, "rounds_over_d"}
    if x in ("k", "d", family, *QUBIT_COUNT_KEYS):
        tied = ROUNDS_KEYS if "rounds_over_d" in metadata else ()
        return {x, *SIZE_KEYS, *tied, *[family] * (x in QUBIT_COUNT_KEYS)}
    return {x, "q"} if x == "p" and "q_over_p" in metadata else {x}


def _with_shared_footprint(settings: Settings, points: Sequence[Point], x: str) -> dict[str, Any]:
    """The footprint splits no curve, since rows stored without one have the same circuits."""
    shared = dict(settings)
    for key in FOOTPRINT_KEYS:
        found = [point.metadata[key] for point in points if key in point.metadata]
        if key != x and found and all(value == found[0] for value in found):
            shared[key] = found[0]
    return shared


def sort_into_curves(chosen: Selection, steady: bool) -> list[tuple[dict[str, Any], list[Point]]]:
    """Returns each curve's settings, and its points in order."""
    x, rows = chosen.x, chosen.rows
    curves: dict[str, tuple[dict[str, Any], dict[float | None, list[Row]]]] = {}
    repeats: collections.Counter[tuple[str, float | None]] = collections.Counter()
    for row in rows:
        place = row.metadata[x] if is_number(row.metadata.get(x)) and row.metadata[x] > 0 else None
        moving = chosen.ignored | (_moving_keys(x, chosen.family, row.metadata) if place else set())
        settings = {k: v for k, v in without_footprint(row.metadata).items() if k not in moving}
        spot = key_of(settings) + str(row.size.rounds if steady else ""), place
        repeats[spot] += 1
        if repeats[spot] > 1:
            settings["repeat"] = repeats[spot]
        if steady:
            settings = {key: value for key, value in settings.items() if key not in LENGTH_KEYS}
        members = curves.setdefault(f"{key_of(settings)}{not place}", (settings, {}))[1]
        members.setdefault(place, []).append(row)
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
    found = []
    for settings, members in curves.values():
        points = [
            steady_point_of(alike, at or math.nan) if steady else point_of(alike[0], at or math.nan)
            for at, alike in sorted(members.items())
        ]
        found.append((_with_shared_footprint(settings, points, x), points))
    return found
