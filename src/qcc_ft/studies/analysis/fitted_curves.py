"""A curve of points, with its slope and break-even point."""

import dataclasses
import math
from collections.abc import Iterable, Mapping
from typing import Any

from qcc_ft.studies.analysis import fits
from qcc_ft.studies.analysis.fits import Fit
from qcc_ft.studies.analysis.points import Point
from qcc_ft.studies.analysis.rates import ShotSize


@dataclasses.dataclass(frozen=True)
class Curve:
    """The tasks that differ only in x, and their fits.

    Attributes:
        label: What sets it apart from the other curves.
        settings: The metadata that its points share, with the `decoder`.
        points: By growing x.
        slope: The exponent s of rate ∝ x^s at the low end.
        break_even: Where the rate rises through that of unprotected qubits.
        unprotected: That rate at each point; empty if the metadata do not give it.
    """

    label: str
    settings: Mapping[str, Any]
    points: tuple[Point, ...]
    slope: Fit
    break_even: Fit
    unprotected: tuple[float, ...]

    @property
    def is_placed(self) -> bool:
        """False for a lone task that has no x."""
        return not math.isnan(self.points[0].x)


def is_physical_rate(x: str, points: Iterable[Point]) -> bool:
    return x == "p" or all("p" not in point.metadata and point.x < 1 for point in points)


def fit_curve(
    label: str, settings: Mapping[str, Any], points: list[Point], x: str, per: str
) -> Curve:
    if math.isnan(points[0].x):
        nothing = Fit(None, f"no {x}")
        return Curve(label, settings, tuple(points), nothing, nothing, ())
    rates = [ShotSize.of(point.metadata).unprotected_rate(point.x, per) for point in points]
    line = tuple(rate for rate in rates if rate is not None)
    if not is_physical_rate(x, points):
        line, break_even = (), Fit(None, f"{x} is not the physical error rate")
    elif len(line) < len(points):
        lacking = "rounds" if ShotSize.of(points[0].metadata).k else "k"
        line, break_even = (), Fit(None, f"needs {lacking}, in the metadata or in `assume`")
    elif not all(line):
        line, break_even = (), Fit(None, "under this bias a bare qubit never fails in this basis")
    else:
        break_even = fits.fit_break_even(points, per)
    return Curve(label, settings, tuple(points), fits.fit_slope(points, per), break_even, line)
