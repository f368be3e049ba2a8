"""The tables and the plot of a race.

Usage: python decoders/race_report.py RACE.csv prints the tables of docs/benchmark.md.
"""

import csv
import sys
from collections.abc import Callable

import rich.box
import rich.console
import rich.table
import sinter
from matplotlib.figure import Figure

from qcc_ft.io import figures, files

DEFAULT = "qcc-coset"
Row = dict[str, str]


def show(circuit: str, rows: list[dict[str, object]], sampling: float) -> None:
    table = rich.table.Table(
        title=circuit, caption=f"Stim samples a shot in {sampling:.2f} us.", box=rich.box.SIMPLE
    )
    for key in rows[0]:
        table.add_column(key.replace("_", "\n"), justify="left" if key == "decoder" else "right")
    for row in rows:
        table.add_row(*map(str, row.values()))
    rich.console.Console(width=120).print(table)


def draw(rows: list[dict]) -> Figure:
    circuits = list(dict.fromkeys(row["circuit"] for row in rows))
    names = list(dict.fromkeys(row["decoder"] for row in rows))
    columns = min(3, len(circuits))
    lines = -(-len(circuits) // columns)
    figure = Figure(figsize=(max(7, 3.6 * columns), 2.7 * lines + 1), layout="constrained")
    handles = {}
    for index, circuit in enumerate(circuits, 1):
        axes = figure.add_subplot(lines, columns, index, xscale="log", yscale="log", title=circuit)
        axes.grid(alpha=0.3)
        for row in (row for row in rows if row["circuit"] == circuit):
            fit = sinter.fit_binomial(
                num_shots=int(row["shots"]), num_hits=int(row["failures"]), max_likelihood_factor=7
            )
            style, rate = names.index(row["decoder"]), fit.best or fit.high
            handles[row["decoder"]] = axes.errorbar(
                float(row["us_per_shot"]),
                rate,
                yerr=[[rate - fit.low], [fit.high - rate]] if fit.best else rate / 3,
                uplims=not fit.best,
                fmt=figures.MARKERS[style % len(figures.MARKERS)],
                color=figures.COLOURS[style % len(figures.COLOURS)],
                markerfacecolor=None if row["decoder"].startswith("qcc-") else "white",
            )[0]
    figure.supxlabel("Decoding time (µs per shot)")
    figure.supylabel("Failures per shot (95% interval; an arrow is an upper bound)")
    figure.legend(handles.values(), handles, loc="outside upper center", ncols=4, frameon=False)
    return figure


def markdown_table(rows: list[Row], decoders: list[str], cell: Callable[[Row], str]) -> str:
    """Returns a line for each circuit and a column for each decoder."""
    cells = {(row["circuit"], row["decoder"]): cell(row) for row in rows}
    lines = [["Circuit", *decoders], ["---"] * (1 + len(decoders))]
    for circuit in dict.fromkeys(row["circuit"] for row in rows):
        lines.append([circuit, *(cells.get((circuit, name), "") for name in decoders)])
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def rounded(text: str) -> str:
    return f"{float(f'{float(text):.2g}'):,.10g}"


def markdown_tables(path: str) -> list[str]:
    """Returns the times, and the failures beside the default's on the shots that both decoded."""
    rows = list(csv.DictReader(files.read_text(path).splitlines()))
    names = list(dict.fromkeys(row["decoder"] for row in rows))
    others = [name for name in names if name != DEFAULT]
    return [
        markdown_table(rows, names, lambda row: rounded(row["us_per_shot"])),
        markdown_table(rows, others, lambda row: row["failures_vs_coset"]),
    ]


if __name__ == "__main__":
    print("\n\n".join(markdown_tables(sys.argv[1])))
