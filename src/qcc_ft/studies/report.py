"""Writing a study's figures and its summary.json."""

import json
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import sinter

from qcc_ft import figures, files
from qcc_ft.studies.analysis import Analysis, analyze_stats
from qcc_ft.studies.rates import CONFIDENCE
from qcc_ft.studies.study_file import FigureRequest

SUMMARY_NAME = "summary.json"
SUMMARY_VERSION = 1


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
    text = json.dumps(summary, indent=1)
    return re.sub(r"\n {8,}|\n {7}(?!\{)|\n {6}(?=\})", " ", text) + "\n"


def save_figure(request: FigureRequest, analyses: Sequence[Analysis], out_dir: Path) -> None:
    from qcc_ft.studies import plots

    figure = plots.draw(analyses, title=request.title, panels=request.panels)
    for ending in request.formats:
        figures.save_figure(figure, out_dir / f"{request.name}.{ending}")


def write_report(
    requests: Sequence[tuple[FigureRequest, Sequence[sinter.TaskStats]]], out_dir: Path
) -> dict[str, list[Analysis]]:
    """Analyses and draws each figure from its own statistics."""
    results = {}
    for request, stats in requests:
        try:
            results[request.name] = analyze_figure(request, stats)
            save_figure(request, results[request.name], out_dir)
        except ValueError as error:
            raise ValueError(f"Figure {request.name!r}: {error}") from error
    files.write_text(out_dir / SUMMARY_NAME, summary_json(results))
    return results
