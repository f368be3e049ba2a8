"""Draws failures against qubits: python experiments/best_memory/plot.py [FOLDER]

FOLDER holds the counts of overhead.toml, and gets overhead.png. The default is the committed one.
"""

import sys
import warnings
from pathlib import Path
from typing import Any

import qcc_ft
from qcc_ft.io.figures import COLOURS, new_figure, save_figure

NOISES = {"uniform": "Uniform noise", "si1000": "SI1000 noise"}
UNITS = {
    "qubit_round": "Block failures, for each\nlogical qubit and round",
    "marginal": "Failures of a given\nlogical qubit in a round",
}
# In points. It keeps the label of a bound clear of the code that lies nearest.
_BOUND_LABEL_RISE = {"qubit_round": -12, "marginal": 10}
# Each group's legend, colour and marker.
GROUPS = {
    "best": ("Best lifted product", COLOURS[1], "*"),
    "finalist": ("Other lifted products", COLOURS[4], "P"),
    "ldpc": ("Rings of the ldpc family", COLOURS[0], "o"),
    "gf4": ("Flagged ring of gf4-d3", COLOURS[2], "^"),
    "bicycle": ("Bicycle code [[72,12,6]]", COLOURS[3], "D"),
    "surface": ("Rotated surface code", COLOURS[6], "s"),
}


def group_of(point: qcc_ft.Point) -> str:
    return point.metadata.get("label") or point.metadata["code"].partition("-")[0]


def points_in(folder: Path) -> list[qcc_ft.Point]:
    rows = qcc_ft.read_stats(folder / "stats.csv")
    with warnings.catch_warnings(action="ignore"):  # The study has warned of any pruning.
        return [qcc_ft.analyze_stats([row]).curves[0].points[0] for row in rows]


def _draw_group(axes: Any, group: str, points: list[qcc_ft.Point], per: str) -> None:
    legend, colour, marker = GROUPS[group]
    style = {"color": colour, "marker": marker, "markersize": 12 if group == "best" else 5}
    axes.plot([], [], linestyle="none", label=legend, **style)
    for point in points:
        qubits, rate = point.metadata["qubits_per_logical"], point.rates[per]
        height = rate.value or rate.high
        if point.errors:
            axes.errorbar(qubits, height, [[height - rate.low], [rate.high - height]], **style)
        else:
            axes.errorbar(qubits, height, 0.6 * height, uplims=True, **style)
        if group in ("ldpc", "surface"):
            axes.annotate(
                f"d = {point.metadata['d']}",
                (qubits, height),
                (6, 0 if point.errors else _BOUND_LABEL_RISE[per]),
                textcoords="offset points",
                va="center",
                color=colour,
                fontsize=8,
            )


def draw(folder: Path) -> None:
    points = points_in(folder)
    figure = new_figure(9, 7)
    panels = figure.subplots(2, 2, sharex=True, sharey=True)
    for row, per in zip(panels, UNITS, strict=True):
        for axes, noise in zip(row, NOISES, strict=True):
            for group in GROUPS:
                own = [p for p in points if (group_of(p), p.metadata["noise"]) == (group, noise)]
                _draw_group(axes, group, own, per)
            axes.set(xscale="log", yscale="log", xlim=(5, 280))
            axes.set_xticks([5, 10, 20, 50, 100, 200], ["5", "10", "20", "50", "100", "200"])
            axes.grid(alpha=0.3)
        row[0].set_ylabel(UNITS[per])
    for top, bottom, title in zip(*panels, NOISES.values(), strict=True):
        top.set_title(f"{title}, p = 0.001")
        bottom.set_xlabel("Physical qubits for each logical one")
    panels[0, 0].plot(
        [], [], "k", marker="$↓$", linestyle="none", label="No failure: an upper bound"
    )
    figure.legend(
        *panels[0, 0].get_legend_handles_labels(), loc="outside lower center", ncols=4, fontsize=9
    )
    save_figure(figure, folder / "overhead.png")


if __name__ == "__main__":
    draw(Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).with_name("overhead"))
