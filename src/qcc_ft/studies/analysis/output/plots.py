"""Figures of failure rate against p."""

import collections
import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from qcc_ft.io.figures import COLOURS, MARKERS, new_figure
from qcc_ft.studies.analysis import labels
from qcc_ft.studies.analysis.fitted_curves import Curve
from qcc_ft.studies.analysis.output.fitted import Fitted, rate_name
from qcc_ft.studies.analysis.rates import ShotSize
from qcc_ft.studies.records import footprint_keys

MAX_PANELS = 24
MAX_CURVES_PER_PANEL = 60
_PANEL_INCHES = (5.4, 4.3)
_LEGEND_ROWS_INSIDE = 10
_LINES = ("-", "--", "-.", ":")
_GREY = "0.4"
_X_LABELS = {
    "p": "Physical error rate $p$",
    "q": "Measurement error rate $q$",
    "k": "Logical qubits $k$",
    "d": "Distance $d$",
    footprint_keys.QUBITS: "Physical qubits",
    footprint_keys.PER_LOGICAL: "Physical qubits for each logical qubit",
}

Style = dict[str, Any]


def _plain(text: str) -> str:
    return text.replace("$", r"\$")


def _styles(settings: Sequence[labels.Settings], panels: Sequence[str]) -> list[Style]:
    """Colour follows the setting with most values, and the line's dashes follow the rest."""
    keys = labels.telling_keys(settings, panels)
    main = max(keys, key=lambda key: len({labels.term(key, s) for s in settings}), default="")
    colours: dict[str, int] = {}
    lines: dict[str, int] = {}
    styles = []
    for one in settings:
        colour = colours.setdefault(labels.term(main, one), len(colours))
        line = lines.setdefault(labels.label([k for k in keys if k != main], one), len(lines))
        styles.append(
            {
                "color": COLOURS[colour % len(COLOURS)],
                "marker": MARKERS[(colour + line // len(_LINES)) % len(MARKERS)],
                "linestyle": _LINES[line % len(_LINES)],
                "markerfacecolor": "white" if line % 2 else COLOURS[colour % len(COLOURS)],
                "markersize": 4.5,
                "linewidth": 1.2,
            }
        )
    return styles


def _ring(curve: Curve, per: str) -> tuple[float, float] | None:
    """Where the curve breaks even. The fit bends between points, so both lines are led there."""
    if not (at := curve.break_even.estimate):
        return None
    height = ShotSize.of(curve.points[0].metadata).unprotected_rate(at.value, per)
    return (at.value, height) if height else None


def _draw_curve(axes: Axes, curve: Curve, per: str, style: Style) -> None:
    xs = np.array([point.x for point in curve.points])
    rates = [point.rates[per] for point in curve.points]
    value, low, high = np.array([(rate.value, rate.low, rate.high) for rate in rates]).T
    guessed = np.array([point.is_lower_bound(per) for point in curve.points])
    seen = (value > 0) & ~guessed
    marked = list(zip(xs[seen], value[seen], strict=True))
    path = sorted([*marked, *filter(None, [_ring(curve, per)])])
    axes.plot(*np.reshape(path, (-1, 2)).T, markevery=[at in marked for at in path], **style)
    axes.errorbar(
        xs[seen],
        value[seen],
        np.abs([value - low, high - value])[:, seen],
        fmt="none",
        ecolor=style["color"],
        elinewidth=0.9,
        capsize=2,
    )
    for chosen, bounds, side in ((value == 0, high, "uplims"), (guessed, low, "lolims")):
        if chosen.any():
            arrow = {side: True, "fmt": "_", "color": style["color"], "lw": 0.9}
            axes.errorbar(xs[chosen], bounds[chosen], bounds[chosen] * 0.45, **arrow)


def _line_formula(k: float | None, harmful: float) -> str:
    """The harmful share of k·p. `k` is None if it differs among the curves."""
    is_in_thirds = math.isclose(harmful, 2 / 3)
    number = (k or 1) * (2 if is_in_thirds else harmful)
    factors = f"{number:.4g}" * (number != 1) + "k" * (k is None)
    return f"${factors}p{'/3' * is_in_thirds}$"


def _draw_break_even(axes: Axes, analysis: Fitted, shown: Mapping[int, Style]) -> list[Line2D]:
    per, curves = analysis.per, [analysis.curves[index] for index in shown]
    lines: dict[tuple[Any, float, str], dict[float, float]] = collections.defaultdict(dict)
    colours = collections.defaultdict(set)
    for curve, style in zip(curves, shown.values(), strict=True):
        if curve.unprotected:
            size = ShotSize.of(curve.points[0].metadata)
            k = 1 if per in ("qubit_round", "marginal") else size.k
            key = (
                k,
                size.harmful,
                labels.label(["rounds", "r"], curve.settings) if per == "shot" else "",
            )
            lines[key].update(zip((p.x for p in curve.points), curve.unprotected, strict=True))
            lines[key].update(filter(None, [_ring(curve, per)]))
            colours[key].add(style["color"])
    for key, line in lines.items():
        # Where curves have lines of their own, colour tells whose is whose.
        colour = colours[key].pop() if len(lines) > 1 and len(colours[key]) == 1 else _GREY
        axes.plot(*zip(*sorted(line.items()), strict=True), color=colour, ls=":", lw=1.3, zorder=1)
    if not lines:
        return []
    ks = {k for k, _, _ in lines}
    formulas = (
        _line_formula(next(iter(ks)) if len(ks) == 1 else None, harmful)
        for harmful in sorted({harmful for _, harmful, _ in lines})
    )
    name = f"Break-even, {' or '.join(formulas)}" + " a round" * (per == "shot")
    handles = [Line2D([], [], color=_GREY, ls=":", lw=1.3, label=name)]
    for curve in curves:
        if ring := _ring(curve, per):
            axes.plot(*ring, "o", ms=10, mfc="none", mec="black", mew=0.9, zorder=5)
            handles[0].set(marker="o", ms=8, mfc="none", mec="black", mew=0.9)
    return handles


def _draw_thresholds(axes: Axes, analysis: Fitted, shown: Mapping[int, Style]) -> list[Line2D]:
    crossings = [c for c in analysis.crossings if set(c.curves) <= shown.keys()]
    handles = []
    for crossing in crossings:
        if (at := crossing.threshold.estimate) is not None:
            dashes = shown[crossing.curves[0]]["linestyle"]
            owner = f", {_plain(crossing.label)}" if len(crossings) > 1 else ""
            unit = f" per {crossing.per}" * (crossing.per != analysis.per)
            name = f"Crossing{unit}{owner}: {at.value:.3g} ({at.low:.3g} to {at.high:.3g})"
            axes.axvspan(at.low, at.high, color="black", alpha=0.08, lw=0)
            handles.append(axes.axvline(at.value, color="black", lw=0.8, ls=dashes, label=name))
    return handles


def _dress(axes: Axes, analysis: Fitted, handles: Sequence[Line2D]) -> None:
    axes.set_xlabel(_X_LABELS.get(analysis.x, _plain(analysis.x)))
    axes.set_ylabel(rate_name(analysis))
    axes.set_ylim(top=min(axes.get_ylim()[1], 1.5))
    for axis, (low, high) in ((axes.xaxis, axes.get_xlim()), (axes.yaxis, axes.get_ylim())):
        if high / low < 100:  # Powers of ten alone would leave the axis nearly bare.
            steps = (2, 5) if high / low > 8 else (1.5, 2, 3, 5, 7)
            if high / low > 3:
                axis.set_minor_locator(ticker.LogLocator(subs=steps))
            else:  # Even steps, with no power of ten to crowd them.
                axis.set_major_locator(ticker.MaxNLocator(5, steps=[1, 2, 5, 10]))
                axis.set_minor_locator(ticker.NullLocator())
            axis.set_minor_formatter("{x:g}")
            axis.set_major_formatter("{x:g}")
        else:
            axis.set_minor_formatter(ticker.NullFormatter())
    # A label stands off by its tick's length and its pad, so the two must add up alike.
    axes.tick_params(which="major", labelsize=9, length=3.5, pad=3.5)
    axes.tick_params(which="minor", labelsize=9, length=2, pad=5)
    axes.grid(which="major", color="0.85", lw=0.6)
    axes.grid(which="minor", color="0.94", lw=0.5)
    axes.set_axisbelow(True)
    if len(handles) <= _LEGEND_ROWS_INSIDE:
        # Only curves against p are sure to leave the lower right empty.
        corner: Any = "lower right" if analysis.x == "p" else "best"
        axes.legend(handles=handles, fontsize=8, loc=corner, framealpha=0.9)
    else:
        axes.legend(
            handles=handles, fontsize=7, loc="upper center", bbox_to_anchor=(0.5, -0.16), ncols=2
        )


def _draw_panel(
    axes: Axes, analysis: Fitted, members: Sequence[int], panels: Sequence[str]
) -> list[Line2D]:
    """Returns the entries of the legend."""
    placed = {index: curve for index, curve in enumerate(analysis.curves) if curve.is_placed}
    settings = [curve.settings for curve in placed.values()]
    styles = dict(zip(placed, _styles(settings, panels), strict=True))
    names = dict(zip(placed, labels.labels(settings, panels), strict=True))
    xs = [point.x for index in members for point in analysis.curves[index].points]
    margin = (max(xs) / min(xs)) ** 0.05 if max(xs) > min(xs) else 2
    axes.set(xscale="log", yscale="log", xlim=(min(xs) / margin, max(xs) * margin))
    handles = []
    for index in members:
        _draw_curve(axes, analysis.curves[index], analysis.per, styles[index])
        handles.append(Line2D([], [], label=_plain(names[index]), **styles[index]))
    shown = {index: styles[index] for index in members}
    handles += _draw_break_even(axes, analysis, shown) + _draw_thresholds(axes, analysis, shown)
    return handles


def _draw_lone_points(axes: Axes, analysis: Fitted, members: Sequence[int]) -> None:
    """One row for each task, when none has an x."""
    curves = [analysis.curves[index] for index in members]
    for row, curve in enumerate(curves):
        rate = curve.points[0].rates[analysis.per]
        if rate.value:
            bar = [[rate.value - rate.low], [rate.high - rate.value]]
            axes.errorbar(rate.value, row, xerr=bar, fmt="o", color=COLOURS[0], capsize=2)
        else:
            axes.errorbar(rate.high, row, xerr=rate.high * 0.45, xuplims=True, color=COLOURS[0])
    axes.set_yticks(range(len(curves)), [_plain(curve.label) for curve in curves], fontsize=8)
    axes.set(xscale="log", xlabel=rate_name(analysis))
    axes.set_ylim(len(curves) - 0.5, -0.5)
    axes.grid(color="0.85", lw=0.6)


def draw(analyses: Sequence[Fitted], *, title: str, panels: str | None) -> Figure:
    """Draws one panel for each analysis and each value of the key `panels`.

    Bars are 95% intervals, and arrows are bounds: where nothing failed, or shots may be guesses.
    """
    split = labels.panel_keys([curve.points[0].metadata for curve in analyses[0].curves], panels)
    has_curves = any(curve.is_placed for curve in analyses[0].curves)
    cells: dict[tuple[int, str], list[int]] = collections.defaultdict(list)
    for row, analysis in enumerate(analyses):
        for index, curve in enumerate(analysis.curves):
            if curve.is_placed == has_curves:
                cells[row, labels.label(split, curve.settings)].append(index)
    if len(cells) > MAX_PANELS or max(map(len, cells.values())) > MAX_CURVES_PER_PANEL:
        raise ValueError(
            f"A figure holds at most {MAX_PANELS} panels of {MAX_CURVES_PER_PANEL} curves. Choose "
            "fewer with `where`, or spread them with `panels`."
        )
    across = len(cells) // len(analyses) if split else len(cells)
    columns = across if across <= 3 else 2 if across == 4 else 3
    rows = math.ceil(len(cells) / columns)
    crowd = max(map(len, cells.values())) + 2
    height = _PANEL_INCHES[1] + (0.09 * crowd if crowd > _LEGEND_ROWS_INSIDE else 0)
    figure = new_figure(_PANEL_INCHES[0] * columns, height * rows)
    first_in_unit: dict[int, Axes] = {}
    drawn = []
    for place, ((row, name), members) in enumerate(cells.items(), 1):
        axes = figure.add_subplot(rows, columns, place, sharey=first_in_unit.get(row))
        if has_curves:
            first_in_unit.setdefault(row, axes)
            drawn.append((axes, analyses[row], _draw_panel(axes, analyses[row], members, split)))
        else:
            _draw_lone_points(axes, analyses[row], members)
        if name:
            axes.set_title(_plain(name), fontsize=10)
    # Ticks depend on the shared range, which is known only now.
    for axes, analysis, handles in drawn:
        _dress(axes, analysis, handles)
    if title := title or labels.heading([curve.settings for curve in analyses[0].curves]):
        figure.suptitle(_plain(title), fontsize=11, wrap=True)
    return figure
