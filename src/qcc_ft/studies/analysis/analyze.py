"""From any sinter statistics to curves, slopes, break-even points and crossings."""

import dataclasses
import os
import warnings
from collections.abc import Collection, Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

import sinter

from qcc_ft.io import validation
from qcc_ft.io.options import rounded
from qcc_ft.studies.analysis import cautions, labels
from qcc_ft.studies.analysis.curves import Selection, select, sort_into_curves
from qcc_ft.studies.analysis.families import Families, fit_families
from qcc_ft.studies.analysis.fits import Fit
from qcc_ft.studies.analysis.fitted_curves import Curve, fit_curve, is_physical_rate
from qcc_ft.studies.analysis.points import LENGTH_KEYS, Point
from qcc_ft.studies.analysis.rates import Estimate
from qcc_ft.studies.analysis.scaling import Crossing
from qcc_ft.studies.records.folder import read_files_and_folders
from qcc_ft.studies.spec.study_values import UNITS

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_Sorted = list[tuple[dict[str, Any], list[Point]]]
_Stats: TypeAlias = sinter.TaskStats | str | os.PathLike[str]


@dataclasses.dataclass(frozen=True)
class Analysis:
    """What `analyze_stats` returns. Every interval is at 95%. It prints as tables.

    Two analyses are equal if they hold the same counts, metadata and fits.

    Attributes:
        x: The metadata key along the curves.
        per: The unit of the rates that were fitted.
        curves: Each has `label`, `settings`, `points`, `slope` and `break_even`.
        crossings: One for each family of growing distance, with `label`, `curves` (indices),
            `threshold`, `nu`, `pairs` and `per`.
        steady: Whether the rates are slopes against the number of rounds.
        notes: What was inferred from the metadata, and why any curve is in no family.

    An estimate has `value`, `low` and `high`. A fit, such as `slope`, has an `estimate` and a
    `note`. If the data give no number, the estimate is None and the note says why.
    """

    x: str
    per: str
    curves: tuple[Curve, ...]
    crossings: tuple[Crossing, ...]
    steady: bool = False
    notes: tuple[str, ...] = ()

    def __str__(self) -> str:
        from qcc_ft.studies.analysis.output import tables

        return tables.as_text(self)

    def __repr__(self) -> str:
        return str(self)

    def to_csv(self, table: str = "rates") -> str:
        """Returns a table as CSV: "rates" has a row for each point, and "fits" for each fit.

        Text that a spreadsheet would take for a formula, a number or a date gets an apostrophe.
        """
        from qcc_ft.studies.analysis.output import spreadsheet

        return spreadsheet.csv_text([self], table)

    def to_dict(self) -> dict[str, Any]:
        """Returns everything as JSON values, as in summary.json."""
        return {
            "x": self.x,
            "per": self.per,
            "steady": self.steady,
            "notes": list(self.notes),
            "curves": [_curve_dict(curve) for curve in self.curves],
            "crossings": [_crossing_dict(crossing) for crossing in self.crossings],
        }

    def plot(self, *, title: str = "", panels: str | None = None) -> "Figure":
        """Draws the curves, in one panel for each value of the metadata key `panels`."""
        from qcc_ft.studies.analysis.output import plots

        return plots.draw([self], title=title, panels=panels)


def _estimate_dict(estimate: Estimate | None) -> dict[str, float | None]:
    if estimate is None:
        return dict.fromkeys(("value", "low", "high"))
    return dataclasses.asdict(estimate.map(rounded))


def _fit_dict(fit: Fit) -> dict[str, Any]:
    return {**_estimate_dict(fit.estimate), "note": fit.note}


def _point_dict(point: Point, is_placed: bool) -> dict[str, Any]:
    found: dict[str, Any] = {"x": point.x if is_placed else None}
    found |= {"shots": point.shots, "errors": point.errors, "discards": point.discards}
    found |= {"overflowed": rounded(point.overflowed), "audited": point.audited}
    if point.audited:
        found["lost_to_pruning"] = point.lost_to_pruning
        found["pruning_share"] = _estimate_dict(point.pruning_share)
    if point.steady_rounds:
        found["steady_rounds"] = list(point.steady_rounds)
    found |= {f"per_{per}": _estimate_dict(rate) for per, rate in point.rates.items()}
    if point.worst_qubit is not None:
        found["worst_qubit"] = {"index": point.worst_qubit} | _estimate_dict(point.worst_qubit_rate)
    return found


def _curve_dict(curve: Curve) -> dict[str, Any]:
    return {
        "label": curve.label,
        "settings": dict(curve.settings),
        "slope": _fit_dict(curve.slope),
        "break_even": _fit_dict(curve.break_even),
        "points": [_point_dict(point, curve.is_placed) for point in curve.points],
    }


def _crossing_dict(crossing: Crossing) -> dict[str, Any]:
    return {
        "label": crossing.label,
        "curves": list(crossing.curves),
        "per": crossing.per,
        "threshold": _fit_dict(crossing.threshold),
        "nu": _fit_dict(crossing.nu),
        "pairs": [{"sizes": list(sizes), **_fit_dict(f)} for sizes, f in crossing.pairs.items()],
    }


def _unit(per: str | None, chosen: Selection, steady: bool) -> str:
    if per is None:
        per = "round" if steady or all(row.size.rounds for row in chosen.rows) else "shot"
    per = validation.one_of("unit", per, UNITS)
    if steady and (per == "shot" or chosen.x in LENGTH_KEYS):
        raise ValueError(
            "A steady rate is a slope against rounds, so it cannot be per shot or be drawn "
            "against the rounds."
        )
    for row in chosen.rows:
        if missing := row.size.missing_for(per) or (steady and row.size.missing_for("round")):
            raise ValueError(
                f"A rate per {per} needs {missing}, which {row.metadata} lacks. "
                f"Give it with `assume`, or choose rates per shot."
            )
        if per == "marginal" and row.qubit_rates is None:
            raise ValueError(
                f"The marginal rate needs failures counted for each of the k logical qubits, and "
                f"the task {row.metadata} has none. Take more shots in a study, or give `sinter "
                "collect` the flag --count_observable_error_combos."
            )
    return per


def _with_steady_rates(found: _Sorted, x: str, per: str) -> _Sorted:
    """Leaves out the points that have no slope against rounds, and names them."""
    kept = [(settings, [p for p in points if per in p.rates]) for settings, points in found]
    need = "two numbers of rounds, as in rounds = [5, 15], at which the shots beat guessing"
    if not any(points for _, points in kept):
        raise ValueError(f"A steady rate needs tasks that are alike but for {need}.")
    names = labels.labels([settings for settings, _ in found])
    lacking = [
        cautions.place(name, left_out, x)
        for name, (_, points) in zip(names, found, strict=True)
        if (left_out := [point for point in points if per not in point.rates])
    ]
    if lacking:
        warnings.warn(
            f"There is no steady rate for {cautions.listed(lacking)}. It needs {need}.",
            stacklevel=3,
        )
    return [(settings, points) for settings, points in kept if points]


def _read(stats: _Stats | Iterable[_Stats]) -> list[sinter.TaskStats]:
    given = [stats] if isinstance(stats, str) or not isinstance(stats, Iterable) else list(stats)
    for item in given:
        if not isinstance(item, sinter.TaskStats | str | os.PathLike):
            raise ValueError(
                f"Expected sinter.TaskStats or the paths of statistics, not {type(item).__name__}."
            )
    paths = [Path(item) for item in given if not isinstance(item, sinter.TaskStats)]
    rows = [item for item in given if isinstance(item, sinter.TaskStats)]
    return rows + read_files_and_folders(paths)


def analyze_stats(
    stats: _Stats | Iterable[_Stats],
    *,
    x: str = "p",
    per: str | None = None,
    where: Mapping[str, Any] | None = None,
    ignore: Collection[str] = (),
    assume: Mapping[str, Any] | None = None,
    family: str = "d",
    steady: bool = False,
) -> Analysis:
    """Sorts statistics into curves, and fits their slopes, break-even points and crossings.

    Args:
        stats: A statistics file, a study's folder, a list of those, or the statistics from
            `read_stats`, `Study.collect` or sinter. Tasks with the same decoder, whose metadata
            differ only in `x`, form a curve.
        x: The metadata key along the curves.
        per: The unit of the rates: "shot", "round", "tick"; "marginal", the chance in a round
            that a given logical qubit goes wrong; or "qubit_round", the block's rate per round
            divided by k. The default is "round" if every task has `rounds` or `r`, else "shot".
        where: Keeps the tasks whose metadata, or `decoder`, have these values. A list allows
            any of its values.
        ignore: Further keys that may change along a curve.
        assume: Metadata for the tasks that lack it, such as `k`, `rounds` or `observables`.
        family: The key that holds the distance, for crossings. If no task has "d", a key such as
            "distance" is taken.
        steady: Makes one point of the tasks that differ only in their rounds. Its rate is the
            slope of their failures against rounds, which a memory's ends do not affect.

    Raises:
        ValueError: A key is unknown, no task is left, or the unit needs metadata that is missing.
    """
    validation.switch("steady", steady)
    chosen = select(
        _read(stats),
        x=x,
        family=family,
        where=where or {},
        ignore=[ignore] if isinstance(ignore, str) else ignore,
        assume=assume or {},
    )
    unit = _unit(per, chosen, steady)
    found = sort_into_curves(chosen, steady)
    if steady:
        found = _with_steady_rates(found, chosen.x, unit)
    names = labels.labels([settings for settings, _ in found])
    curves = tuple(
        fit_curve(name, *curve, chosen.x, unit) for name, curve in zip(names, found, strict=True)
    )
    families = Families(
        note=f"No crossing is fitted, as {chosen.x} is not the physical error rate."
    )
    if is_physical_rate(chosen.x, (point for curve in curves for point in curve.points)):
        families = fit_families(curves, chosen.family, unit, is_chosen=per is not None)
    doubts = list(cautions.cautions(curves, chosen.x, unit))
    # A study is often of one code, but other people's files are analysed for their thresholds.
    is_foreign = not any("decoder_version" in curve.settings for curve in curves)
    if families.mend and not families.crossings and is_foreign:
        doubts += [families.mend] * any(len(curve.points) > 1 for curve in curves)
    for doubt in doubts:
        warnings.warn(doubt, stacklevel=2)
    renamed = (
        f"The key {used} is taken for {asked}."
        for asked, used in ((x, chosen.x), (family, chosen.family))
        if asked.casefold() != used.casefold()
    )
    notes = tuple(filter(None, (*renamed, families.note, families.mend)))
    return Analysis(chosen.x, unit, curves, families.crossings, bool(steady), notes)
