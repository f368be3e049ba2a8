"""Results and tasks as tables on the screen."""

import math
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence

import sinter
from rich import box
from rich.console import Console
from rich.table import Table

from qcc_ft.io.terminal import printable
from qcc_ft.studies.analysis import labels
from qcc_ft.studies.analysis.fits import Fit
from qcc_ft.studies.analysis.output.fitted import Fitted, rate_name
from qcc_ft.studies.analysis.points import Point
from qcc_ft.studies.analysis.rates import Estimate

# Longer lists of points are left to summary.json and the CSV files.
_MAX_POINTS_SHOWN = 40
_COUNTS = ("shots", "errors", "discards", "max_shots", "max_errors")

# A title, a header and rows. With no header, the title stands alone as a note.
TextTable = tuple[str, Sequence[str], Sequence[Sequence[str]]]


def _made_printable(tables: Iterable[TextTable]) -> Iterator[TextTable]:
    """Labels come from files, which may hold anything. Only a note may have several lines."""
    for title, header, rows in tables:
        lines = [title] if header else title.split("\n")
        header, *rows = ([printable(cell) for cell in row] for row in (header, *rows))
        yield "\n".join(map(printable, lines)), header, rows


def _plain_lines(header: Sequence[str], rows: Sequence[Sequence[str]]) -> Iterator[str]:
    widths = [max(map(len, column)) for column in zip(header, *rows, strict=True)]
    for row in (header, ["-" * width for width in widths], *rows):
        cells = zip(header, row, widths, strict=True)
        yield "  ".join(c.rjust(w) if n in _COUNTS else c.ljust(w) for n, c, w in cells).rstrip()


def _text(tables: Iterable[TextTable]) -> str:
    """Whole lines, however long, for files, pipes and notebooks."""
    return "\n\n".join(
        "\n".join([title, *(_plain_lines(header, rows) if header else ())])
        for title, header, rows in _made_printable(tables)
    )


def print_tables(tables: Iterable[TextTable]) -> None:
    if not sys.stdout.isatty():
        print(_text(tables), end="\n\n")
        return
    console = Console(markup=False, highlight=False, emoji=False)
    for title, header, rows in _made_printable(tables):
        console.print(title, style="bold" if header else None)
        if header:
            table = Table(
                box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True
            )
            for name in header:
                is_count = name in _COUNTS
                table.add_column(name, justify="right" if is_count else "left", overflow="fold")
            for row in rows:
                table.add_row(*row)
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


def rate_text(point: Point, per: str) -> str:
    if point.is_lower_bound(per):
        return f"> {point.rates[per].low:.1e} (the shots may be guesses)"
    return _interval(point.rates[per], "e")


def _fit(fit: Fit, kind: str = "e") -> str:
    return _interval(fit.estimate, kind) if fit.estimate else fit.note


def _note_on(fit: Fit) -> str:
    return fit.note if fit.estimate else ""


def _worst_qubit(point: Point) -> str:
    if point.worst_qubit is None:
        return ""
    rate = point.worst_qubit_rate
    return f"{point.worst_qubit}" + (f": {_interval(rate, 'e')}" if rate else "")


def _point_cells(point: Point, per: str) -> dict[str, str]:
    """By column. A column that is empty throughout is not shown."""
    counts = {"shots": point.shots, "errors": point.errors, "discards": point.discards or None}
    return {
        "rounds": ", ".join(f"{rounds:g}" for rounds in point.steady_rounds),
        **{k: "" if point.is_stratified or n is None else f"{n:,}" for k, n in counts.items()},
        "by pruning": f"{point.lost_to_pruning:,} of {point.audited:,}" * (point.audited > 0),
        "rate": rate_text(point, per),
        "worst qubit": _worst_qubit(point) if per == "marginal" else "",
    }


def _points(analysis: Fitted, prefix: str) -> TextTable:
    title = f"{prefix}{rate_name(analysis)} (95% interval)"
    count = sum(len(curve.points) for curve in analysis.curves)
    if count > max(_MAX_POINTS_SHOWN, len(analysis.curves)):
        return f"{title}: {count:,} points, which the JSON and CSV output list.", (), ()
    places, cells = [], []
    for curve in analysis.curves:
        for point in curve.points:
            label = curve.label if point is curve.points[0] else ""
            places.append([label, f"{point.x:.3g}" if curve.is_placed else ""])
            cells.append(_point_cells(point, analysis.per))
    shown = [name for name in cells[0] if any(one[name] for one in cells)]
    rows = [[*at, *(one[name] for name in shown)] for at, one in zip(places, cells, strict=True)]
    return title, ["curve", analysis.x, *shown], rows


def _crossing_rows(analysis: Fitted) -> list[list[str]]:
    rows = []
    for crossing in analysis.crossings:
        threshold = crossing.threshold
        label = crossing.label + f" (per {crossing.per})" * (crossing.per != analysis.per)
        rows.append([label, "all", _fit(threshold), _note_on(threshold)])
        if crossing.nu.estimate:
            rows[-1][-1] = f"nu = {_fit(crossing.nu, 'f')}; {threshold.note}"
        if any(_fit(fit) != threshold.note for fit in crossing.pairs.values()):
            rows += [["", f"{a:g} and {b:g}", _fit(f), ""] for (a, b), f in crossing.pairs.items()]
    return rows


def _tables(analysis: Fitted, prefix: str) -> Iterator[TextTable]:
    yield _points(analysis, prefix)
    if curves := [curve for curve in analysis.curves if len(curve.points) > 1]:
        yield (
            f"{prefix}Fits to these rates (95% interval)",
            ["curve", "slope", f"over {analysis.x}", f"break-even {analysis.x}"],
            [[c.label, _fit(c.slope, "f"), _note_on(c.slope), _fit(c.break_even)] for c in curves],
        )
    if rows := _crossing_rows(analysis):
        yield f"{prefix}Crossings of these rates", ["family", "sizes", analysis.x, "fit"], rows
    if analysis.notes:
        yield "\n".join(map(printable, analysis.notes)), (), ()


def as_text(analysis: Fitted) -> str:
    return _text(_tables(analysis, ""))


def print_results(results: Mapping[str, Sequence[Fitted]]) -> None:
    for name, analyses in results.items():
        for analysis in analyses:
            print_tables(_tables(analysis, f"{name}: " if len(results) > 1 else ""))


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
    print_tables([(title, [*varied, "max_shots", "max_errors", "shots", "errors"], rows)])
