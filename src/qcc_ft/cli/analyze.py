"""`qcc-ft analyze`: fits and plots any sinter statistics file."""

import argparse
import json
from pathlib import Path
from typing import Any

from qcc_ft.io import files, overwriting, validation
from qcc_ft.io.progress import progress_display


def _setting(text: str) -> tuple[str, Any]:
    key, equals, value = (part.strip() for part in text.partition("="))
    if not key or not equals:
        raise argparse.ArgumentTypeError(f"write KEY=VALUE, not {text!r}")
    for read in (int, float, json.loads):
        try:
            return key, read(value)
        except (ValueError, RecursionError):
            continue
    return key, value


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "stats",
        nargs="+",
        type=Path,
        metavar="STATS",
        help="sinter's statistics files, or studies' folders",
    )
    parser.add_argument("--x", default="p", metavar="KEY", help="key along the curves (default: p)")
    parser.add_argument(
        "--per",
        action="append",
        metavar="UNIT",
        help="shot, round, tick, marginal (a given logical qubit's rate in a round) or qubit_round "
        "(the block's, divided by k); repeat for more panels (default: round, if every task has "
        "rounds or r, else shot)",
    )
    parser.add_argument(
        "--steady",
        action="store_true",
        help="take each rate from the slope against rounds, among tasks that differ only in them",
    )
    parser.add_argument(
        "--where",
        action="append",
        default=[],
        type=_setting,
        metavar="KEY=VALUE",
        help="keep only such tasks; repeat a key to allow several values",
    )
    parser.add_argument(
        "--ignore",
        action="append",
        default=[],
        metavar="KEY",
        help="a key that changes with x, or within a family",
    )
    parser.add_argument(
        "--assume",
        action="append",
        default=[],
        type=_setting,
        metavar="KEY=VALUE",
        help="metadata for tasks that lack it, such as k, rounds or observables",
    )
    parser.add_argument(
        "--family",
        default="d",
        metavar="KEY",
        help="key of the distance, for crossings (default: d)",
    )
    parser.add_argument("--panels", metavar="KEY", help="draw a panel for each value of this key")
    parser.add_argument("--title", default="", help="the figure's title")
    parser.add_argument(
        "--plot",
        action="append",
        default=[],
        type=Path,
        metavar="FILE",
        help="write the figure as .png, .pdf or .svg; may be repeated",
    )
    parser.add_argument("--json", action="store_true", help="print JSON in place of the tables")
    parser.add_argument("--csv", type=Path, metavar="FILE", help="write each point's rate as CSV")
    parser.add_argument("--fits_csv", type=Path, metavar="FILE", help="write the fits as CSV")


def run(args: argparse.Namespace) -> None:
    from qcc_ft.io import figures
    from qcc_ft.studies.analysis.output import report, spreadsheet, tables
    from qcc_ft.studies.records.folder import read_files_and_folders
    from qcc_ft.studies.spec import study_file, study_values

    for path in args.plot:
        validation.one_of("figure format", path.suffix.lstrip("."), study_values.FIGURE_FORMATS)
    overwriting.expect_outputs(args.csv, args.fits_csv, *dict.fromkeys(args.plot))
    where: dict[str, list[Any]] = {}
    for key, value in args.where:
        where.setdefault(key, []).append(value)
    request = study_file.FigureRequest(
        x=args.x,
        per=tuple(args.per or [None]),
        where=where,
        ignore=tuple(args.ignore),
        family=args.family,
        steady=args.steady,
    )
    with progress_display("Analysing") as show:
        stats = read_files_and_folders(args.stats)
        show(None, f"{len(stats):,} tasks")
        analyses = report.analyze_figure(request, stats, dict(args.assume))
    for table, path in (("rates", args.csv), ("fits", args.fits_csv)):
        if path:
            spreadsheet.write_csv(path, analyses, table)
    if args.plot:
        from qcc_ft.studies.analysis.output import plots

        figure = plots.draw(analyses, title=args.title, panels=args.panels)
        for path in args.plot:
            figures.save_figure(figure, path)
    if args.json:
        files.write_text(None, report.summary_json({request.name: analyses}))
    else:
        tables.print_results({request.name: analyses})
