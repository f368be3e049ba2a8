"""From any sinter statistics to curves, slopes, break-even points and crossings."""

import collections
import dataclasses
import warnings
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import sinter

from qcc_ft.decoders.results import OVERFLOW_ADVICE, TELLING_SHARE
from qcc_ft.io import validation
from qcc_ft.io.options import rounded
from qcc_ft.studies.analysis import labels
from qcc_ft.studies.analysis.curves import (
    SIZE_KEYS,
    Point,
    key_of,
    keys_of,
    known_key,
    sort_into_curves,
)
from qcc_ft.studies.analysis.fits import Fit
from qcc_ft.studies.analysis.fitted_curves import Curve, fit_curve, is_physical_rate
from qcc_ft.studies.analysis.rates import Estimate, ShotSize, is_number
from qcc_ft.studies.analysis.scaling import Crossing, fit_crossing
from qcc_ft.studies.spec.study_values import UNITS

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# These may grow with the distance within a family. If that leaves two curves of one distance,
# they split the family instead, in this order.
_MAY_GROW = ("k", "rounds", "r", "code", "label")
# Below this rate per shot, the number of observables moves a rate per round by under 6%.
_RATE_WHERE_OBSERVABLES_MATTER = 0.1


@dataclasses.dataclass(frozen=True)
class Analysis:
    """What `analyze_stats` returns. Every interval is at 95%.

    Attributes:
        x: The metadata key along the curves.
        per: The unit of the rates that were fitted.
        curves: Each has `label`, `settings`, `points`, `slope` and `break_even`. A point has `x`,
            `shots`, `errors`, `discards`, `overflowed` (the share of shots in which a trellis
            decoder ran out of room, if a study counted them), and `rates`, which maps units to
            estimates.
        crossings: One for each family of growing distance, with `label`, `curves` (indices),
            `threshold`, `nu` and `pairs`.

    An estimate has `value`, `low` and `high`. A fit, such as `slope`, has an `estimate` and a
    `note`. If the data give no number, the estimate is None and the note says why.
    """

    x: str
    per: str
    curves: tuple[Curve, ...]
    crossings: tuple[Crossing, ...]

    def to_dict(self) -> dict[str, Any]:
        """Returns everything as JSON values, as in summary.json."""
        return {
            "x": self.x,
            "per": self.per,
            "curves": [_curve_dict(curve) for curve in self.curves],
            "crossings": [_crossing_dict(crossing) for crossing in self.crossings],
        }

    def plot(self, *, title: str = "", panels: str | None = None) -> "Figure":
        """Draws the curves, in one panel for each value of the metadata key `panels`."""
        from qcc_ft.studies.analysis import plots

        return plots.draw([self], title=title, panels=panels)


def _estimate_dict(estimate: Estimate | None) -> dict[str, float | None]:
    if estimate is None:
        return dict.fromkeys(("value", "low", "high"))
    return dataclasses.asdict(estimate.map(rounded))


def _fit_dict(fit: Fit) -> dict[str, Any]:
    return {**_estimate_dict(fit.estimate), "note": fit.note}


def _curve_dict(curve: Curve) -> dict[str, Any]:
    return {
        "label": curve.label,
        "settings": dict(curve.settings),
        "slope": _fit_dict(curve.slope),
        "break_even": _fit_dict(curve.break_even),
        "points": [
            {"x": point.x if curve.is_placed else None}
            | {"shots": point.shots, "errors": point.errors, "discards": point.discards}
            | {"overflowed": rounded(point.overflowed)}
            | {f"per_{per}": _estimate_dict(rate) for per, rate in point.rates.items()}
            for point in curve.points
        ],
    }


def _crossing_dict(crossing: Crossing) -> dict[str, Any]:
    return {
        "label": crossing.label,
        "curves": list(crossing.curves),
        "threshold": _fit_dict(crossing.threshold),
        "nu": _fit_dict(crossing.nu),
        "pairs": [{"sizes": list(sizes), **_fit_dict(f)} for sizes, f in crossing.pairs.items()],
    }


def _families(
    curves: Mapping[int, Curve], size: str, free: Sequence[str]
) -> Iterator[dict[float, int]]:
    """Yields {size: index} for curves that are alike but for their size and the keys `free`."""
    groups: dict[str, dict[int, Curve]] = collections.defaultdict(dict)
    for index, curve in curves.items():
        groups[key_of(curve.settings, (size, "circuit", *SIZE_KEYS, *free))][index] = curve
    for group in groups.values():
        by_size = {curve.settings[size]: index for index, curve in group.items()}
        if len(by_size) == len(group) > 1:
            yield dict(sorted(by_size.items()))
        elif len(by_size) > 1 and free:
            for key in free:  # Prefer one key that settles it, such as the code's name.
                rest = [other for other in free if other != key]
                spots = {key_of(c.settings, ("circuit", *SIZE_KEYS, *rest)) for c in group.values()}
                if len(spots) == len(group):
                    break
            else:
                rest = list(free[1:])
            yield from _families(group, size, rest)


def _crossings(curves: Sequence[Curve], size: str, per: str) -> Iterator[Crossing]:
    sized = {
        index: curve
        for index, curve in enumerate(curves)
        if curve.is_placed and is_number(curve.settings.get(size)) and curve.settings[size] > 0
    }
    families = list(_families(sized, size, [key for key in _MAY_GROW if key != size]))
    shared = []
    for family in families:
        first, *others = (curves[index].settings for index in family.values())
        shared.append({k: v for k, v in first.items() if all(o.get(k) == v for o in others)})
    for family, label in zip(families, labels.labels(shared), strict=True):
        points = {member: curves[index].points for member, index in family.items()}
        yield fit_crossing(label, tuple(family.values()), points, per)


def _unit(per: str | None, points: Sequence[Point]) -> str:
    if per is None:
        return "round" if all("round" in point.rates for point in points) else "shot"
    per = validation.one_of("unit", per, UNITS)
    for point in points:
        if missing := ShotSize.of(point.metadata).missing_for(per):
            raise ValueError(
                f"A rate per {UNITS[per]} needs {missing}, which {dict(point.metadata)} lacks. "
                f"Give it with `assume`, or choose rates per shot."
            )
    return per


def _warn_of_doubts(curves: Sequence[Curve], per: str) -> None:
    xs = {curve.points[0].x for curve in curves if curve.is_placed}
    if all(len(curve.points) == 1 for curve in curves) and len(xs) > 1:
        warnings.warn(
            "Every curve has one point. If another key changes along with x, name it in `ignore`.",
            stacklevel=3,
        )
    unsure = [
        (point.rates["shot"], size)
        for curve in curves
        for point in curve.points
        if (size := ShotSize.of(point.metadata)).pieces(per) != 1
        and "observables" not in point.metadata
    ]
    if any(rate.low > size.guessing_rate + 0.01 for rate, size in unsure):
        warnings.warn(
            "Some shots fail more often than guessing would. If they have several observables, "
            f"give the number as `observables` in `assume`, or the rates per {per} are wrong.",
            stacklevel=3,
        )
    elif any(rate.low > _RATE_WHERE_OBSERVABLES_MATTER and not size.k for rate, size in unsure):
        warnings.warn(
            f"The rates per {per} assume one observable, and are too high at the top if there are "
            "more. Give the number as `observables` in `assume`.",
            stacklevel=3,
        )


def _warn_of_overflows(curves: Sequence[Curve], x: str) -> None:
    for curve in curves:
        if points := [point for point in curve.points if point.overflowed >= TELLING_SHARE]:
            places = ", ".join(f"{point.x:g}" for point in points)
            where = f" at {x} = {places}" if curve.is_placed else ""
            warnings.warn(
                f'On the curve "{curve.label}"{where}, the decoder ran out of room in up to '
                f"{max(point.overflowed for point in points):.0%} of its shots, so it may fail "
                f"well above the optimal rate. {OVERFLOW_ADVICE}",
                stacklevel=3,
            )


def analyze_stats(
    stats: Iterable[sinter.TaskStats],
    *,
    x: str = "p",
    per: str | None = None,
    where: Mapping[str, Any] | None = None,
    ignore: Collection[str] = (),
    assume: Mapping[str, Any] | None = None,
    family: str = "d",
) -> Analysis:
    """Sorts statistics into curves, and fits their slopes, break-even points and crossings.

    Args:
        stats: From `read_stats`, `Study.collect` or sinter. Tasks with the same decoder, whose
            metadata differ only in `x`, form a curve.
        x: The metadata key along the curves.
        per: The unit of the rates: "shot", "round", "tick" or "qubit_round". The default is
            "round" if every task has `rounds` or `r`, and otherwise "shot".
        where: Keeps the tasks whose metadata, or `decoder`, have these values. A list allows
            any of its values.
        ignore: Further keys that may change along a curve.
        assume: Metadata for the tasks that lack it, such as `k`, `rounds` or `observables`.
        family: The key that holds the distance, for crossings.

    Raises:
        ValueError: A key is unknown, no task is left, or the unit needs metadata that is missing.
    """
    x, found = sort_into_curves(
        stats,
        x=x,
        where=where or {},
        ignore=[ignore] if isinstance(ignore, str) else ignore,
        assume=assume or {},
    )
    points = [point for _, members in found for point in members]
    unit = _unit(per, points)
    names = labels.labels([settings for settings, _ in found])
    curves = tuple(
        fit_curve(name, *curve, x, unit) for name, curve in zip(names, found, strict=True)
    )
    _warn_of_doubts(curves, unit)
    _warn_of_overflows(curves, x)
    if family != "d":
        family = known_key(family, keys_of(point.metadata for point in points))
    crossings = _crossings(curves, family, unit) if is_physical_rate(x, points) else ()
    return Analysis(x, unit, curves, tuple(crossings))
