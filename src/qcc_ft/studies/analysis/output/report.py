"""Writing a study's figures and its summary.json."""

import contextlib
import json
import re
import warnings
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import sinter

from qcc_ft.io import figures, files
from qcc_ft.studies.analysis import labels
from qcc_ft.studies.analysis.analyze import Analysis, analyze_stats
from qcc_ft.studies.analysis.output import spreadsheet
from qcc_ft.studies.analysis.rates import CONFIDENCE
from qcc_ft.studies.spec.study_file import FigureRequest

SUMMARY_NAME = "summary.json"
SUMMARY_VERSION = 1

Requests = Sequence[tuple[FigureRequest, Sequence[sinter.TaskStats]]]


def analyze_figure(
    request: FigureRequest,
    stats: Sequence[sinter.TaskStats],
    assume: Mapping[str, Any] | None = None,
) -> list[Analysis]:
    return [
        analyze_stats(
            stats,
            x=request.x,
            per=per,
            where=request.where,
            ignore=request.ignore,
            assume=assume,
            family=request.family,
            steady=request.steady,
        )
        for per in request.per
    ]


def summary_json(results: Mapping[str, Sequence[Analysis]]) -> str:
    summary = {
        "version": SUMMARY_VERSION,
        "confidence": CONFIDENCE,
        "figures": {name: [one.to_dict() for one in many] for name, many in results.items()},
    }
    # One line for each point keeps the file short enough to read. Strings hold no line breaks.
    text = json.dumps(summary, indent=1, allow_nan=False)
    return re.sub(r"\n {8,}|\n {7}(?!\{)|\n {6}(?=\})", " ", text) + "\n"


@contextlib.contextmanager
def _naming(request: FigureRequest) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise ValueError(f"Figure {request.name!r}: {error}") from error


def check_figures(requests: Requests) -> None:
    """Tries the figures' keys and units on stand-in counts, so that a slip costs no run."""
    for request, stats in requests:
        with _naming(request), warnings.catch_warnings(action="ignore"):
            curves = analyze_figure(request, stats)[0].curves
            labels.panel_keys([curve.points[0].metadata for curve in curves], request.panels)


def write_report(requests: Requests, out_dir: Path) -> dict[str, list[Analysis]]:
    """Analyses and draws each figure from its own statistics."""
    from qcc_ft.studies.analysis.output import plots

    results = {}
    for request, stats in requests:
        try:
            with _naming(request):
                results[request.name] = analyze_figure(request, stats)
                for table in spreadsheet.TABLE_NAMES if "csv" in request.formats else ():
                    path = out_dir / f"{request.name}.{table}.csv"
                    spreadsheet.write_csv(path, results[request.name], table)
                figure = plots.draw(
                    results[request.name], title=request.title, panels=request.panels
                )
        except ValueError as error:
            # Its tasks have no shots yet, or it is too crowded. That should not cost the others.
            warnings.warn(f"{error} It is not drawn.", stacklevel=3)
            continue
        for ending in (ending for ending in request.formats if ending != "csv"):
            figures.save_figure(figure, out_dir / f"{request.name}.{ending}")
    files.write_text(out_dir / SUMMARY_NAME, summary_json(results))
    return results
