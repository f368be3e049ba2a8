"""Results and tasks as tables on the screen."""

import math
import sys
from collections.abc import Iterable, Mapping, Sequence

import sinter
from rich import box
from rich.console import Console
from rich.table import Table

from qcc_ft.studies.analysis import labels
from qcc_ft.studies.analysis.analyze import Analysis
from qcc_ft.studies.analysis.curves import Point
from qcc_ft.studies.analysis.fits import Fit
from qcc_ft.studies.analysis.rates import Estimate
from qcc_ft.studies.spec.study_values import UNITS

# Longer lists of points are left to summary.json.
_MAX_POINTS_SHOWN = 40


def _print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for name in header:
        counts = name in ("shots", "errors", "discards", "max_shots", "max_errors")
        table.add_column(name, justify="right" if counts else "left", overflow="fold")
    for row in rows:
        table.add_row(*row)
    # Files and pipes get whole lines.
    width = None if sys.stdout.isatty() else 10_000
    console = Console(markup=False, highlight=False, emoji=False, width=width)
    console.print(title, style="bold")
    console.print(table)
    console.print()


def _interval(estimate: Estimate, kind: str) -> str:
    if kind == "e" and estimate.value == 0:
        return f"< {estimate.high:.1e}"
    # Enough digits to tell the ends of the interval from the value.
    width = (estimate.high - estimate.low) / (estimate.value if kind == "e" else 1)
    digits = min(5, max(1, math.ceil(-math.log10(max(width, 1e-9) / 4))))
    value, low, high = (f"{v:.{digits}{kind}}" for v in vars(estimate).values())
    return f"{value} ({low}, {high})"


def _rate(point: Point, per: str) -> str:
    if point.is_lower_bound(per):
        return f"> {point.rates[per].low:.1e} (the shots may be guesses)"
    return _interval(point.rates[per], "e")


def _fit(fit: Fit, kind: str = "e") -> str:
    return _interval(fit.estimate, kind) if fit.estimate else fit.note


def _note_on(fit: Fit) -> str:
    return fit.note if fit.estimate else ""


def _print_points(analysis: Analysis, prefix: str) -> None:
    discards = any(point.discards for curve in analysis.curves for point in curve.points)
    rows = []
    for curve in analysis.curves:
        for point in curve.points:
            counts = (point.shots, point.errors, point.discards)[: 2 + discards]
            rows.append(
                [
                    curve.label if point is curve.points[0] else "",
                    f"{point.x:.3g}" if curve.is_placed else "",
                    *("" if point.is_stratified else f"{count:,}" for count in counts),
                    _rate(point, analysis.per),
                ]
            )
    if len(rows) <= max(_MAX_POINTS_SHOWN, len(analysis.curves)):
        header = ["curve", analysis.x, "shots", "errors", *["discards"] * discards, "rate"]
        _print_table(f"{prefix}Failures per {UNITS[analysis.per]} (95% interval)", header, rows)


def _print_crossings(analysis: Analysis, prefix: str) -> None:
    rows = []
    for crossing in analysis.crossings:
        threshold = crossing.threshold
        rows.append([crossing.label, "all", _fit(threshold), _note_on(threshold)])
        if crossing.nu.estimate:
            rows[-1][-1] = f"nu = {_fit(crossing.nu, 'f')}; {threshold.note}"
        rows += [["", f"{a:g} and {b:g}", _fit(fit), ""] for (a, b), fit in crossing.pairs.items()]
    if rows:
        title = f"{prefix}Crossings of the rates per {UNITS[analysis.per]}"
        _print_table(title, ["family", "sizes", analysis.x, "fit"], rows)


def print_results(results: Mapping[str, Sequence[Analysis]]) -> None:
    for name, analyses in results.items():
        prefix = f"{name}: " if len(results) > 1 else ""
        for analysis in analyses:
            _print_points(analysis, prefix)
            if not any(curve.is_placed for curve in analysis.curves):
                continue
            _print_table(
                f"{prefix}Fits to the rates per {UNITS[analysis.per]} (95% interval)",
                ["curve", "slope", f"over {analysis.x}", f"break-even {analysis.x}"],
                [
                    [c.label, _fit(c.slope, "f"), _note_on(c.slope), _fit(c.break_even)]
                    for c in analysis.curves
                ],
            )
            _print_crossings(analysis, prefix)


def print_tasks(tasks: Sequence[sinter.Task], totals: Iterable[sinter.TaskStats]) -> None:
    """Lists the tasks, with the counts that each has in `totals`."""
    done = {stats.strong_id: stats for stats in totals}
    settings = [task.json_metadata | {"decoder": task.decoder} for task in tasks]
    keys = sorted({key for one in settings for key in one} - {"decoder_options", "serves"})
    shared = [key for key in keys if len({labels.term(key, one) for one in settings}) == 1]
    varied = labels.telling_keys(settings, ["p"]) + ["p"] * ("p" in keys and "p" not in shared)
    rows = []
    for task, one in zip(tasks, settings, strict=True):
        stats, rule = done.get(task.strong_id()), task.collection_options
        counts = (rule.max_shots, rule.max_errors, stats and stats.shots, stats and stats.errors)
        rows.append(
            [str(one.get(key, "")) for key in varied]
            + ["" if c is None else f"{c:,}" for c in counts]
        )
    common = ", ".join(f"{key} = {settings[0].get(key)}" for key in shared if key in settings[0])
    title = f"{len(tasks):,} task{'s' * (len(tasks) != 1)}" + (f", with {common}" if common else "")
    _print_table(title, [*varied, "max_shots", "max_errors", "shots", "errors"], rows)
