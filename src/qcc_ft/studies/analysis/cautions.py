"""Warnings about numbers that were worked out rightly, and could still mislead."""

import math
from collections.abc import Callable, Iterator, Sequence

from qcc_ft.decoders.results import OVERFLOW_ADVICE, TELLING_SHARE
from qcc_ft.studies.analysis.curves import QUBIT_COUNT_KEYS
from qcc_ft.studies.analysis.fitted_curves import Curve
from qcc_ft.studies.analysis.metadata import ROUNDS_KEYS
from qcc_ft.studies.analysis.points import Point
from qcc_ft.studies.analysis.rates import TAIL, Estimate, ShotSize, binomial_bound
from qcc_ft.studies.spec.experiments import experiment_of

# Below this rate per shot, the number of observables moves a rate per round by under 6%.
_RATE_WHERE_OBSERVABLES_MATTER = 0.1
# The chance that a file of honest guesses, however many, is said to fail more often than that.
_FALSE_ALARM = 1e-3
# A loss matters at a twentieth of the failures, once the interval rules out a hundredth.
_TELLING_LOSS, _NEGLIGIBLE_LOSS = 0.05, 0.01
_MAX_CURVES_NAMED = 10
PRUNING_ADVICE = "The rate may be too high by that share. Compare it with a wider decoder."


def pruning_matters(share: Estimate | None) -> bool:
    return share is not None and share.value >= _TELLING_LOSS and share.low > _NEGLIGIBLE_LOSS


def place(label: str, points: Sequence[Point], x: str) -> str:
    at = f" at {x} = {', '.join(f'{point.x:g}' for point in points)}"
    return f'"{label}"' + at * (not math.isnan(points[0].x))


def listed(names: Sequence[str]) -> str:
    more = len(names) - _MAX_CURVES_NAMED
    return "; ".join(names[:_MAX_CURVES_NAMED]) + f"; and {more} more curves" * (more > 0)


def _places(curves: Sequence[Curve], x: str, is_meant: Callable[[Point], bool]) -> str:
    """Names the points that are meant, curve by curve. Empty if there are none."""
    chosen = ((curve, [point for point in curve.points if is_meant(point)]) for curve in curves)
    return listed([place(curve.label, points, x) for curve, points in chosen if points])


def _of_lone_points(curves: Sequence[Curve], x: str) -> Iterator[str]:
    placed = [curve for curve in curves if curve.is_placed]
    xs = {curve.points[0].x for curve in placed}
    if x not in QUBIT_COUNT_KEYS and len(xs) > 1 and all(len(c.points) == 1 for c in curves):
        seen = {key: {str(c.settings.get(key)) for c in placed} for key in placed[0].settings}
        tied = [key for key, values in seen.items() if len(values) >= len(xs)]
        yield (
            f"Every curve has one point. If another key changes along with {x}, name it in "
            "`ignore`." + f" These might: {', '.join(tied)}." * bool(tied)
        )


def _of_rounds(curves: Sequence[Curve]) -> Iterator[str]:
    for metadata in (point.metadata for curve in curves for point in curve.points):
        for key in metadata.keys() & ROUNDS_KEYS if not ShotSize.of(metadata).rounds else ():
            yield (
                f"{key} = {metadata[key]!r} is neither a number above 0 nor a multiple of a known "
                "distance, such as 3d, so the rates are per shot."
            )
            return


def _of_observables(curves: Sequence[Curve], x: str, per: str) -> Iterator[str]:
    count = sum(len(curve.points) for curve in curves)

    def is_unsure(point: Point) -> bool:
        is_split = point.steady_rounds or ShotSize.of(point.metadata).pieces(per) != 1
        return "observables" not in point.metadata and bool(is_split)

    def least_rate(point: Point, tail: float) -> float:
        return binomial_bound(point.errors, point.shots - point.discards, upper=False, tail=tail)

    def is_beyond_guessing(point: Point) -> bool:
        guessing = ShotSize.of(point.metadata).guessing_rate
        is_above = point.errors > guessing * (point.shots - point.discards) and is_unsure(point)
        return is_above and least_rate(point, _FALSE_ALARM / count) > guessing + 0.01

    def depends_on_them(point: Point) -> bool:
        has_k = ShotSize.of(point.metadata).k
        matters = is_unsure(point) and least_rate(point, TAIL) > _RATE_WHERE_OBSERVABLES_MATTER
        return matters and not has_k

    if named := _places(curves, x, is_beyond_guessing):
        yield (
            f"Shots fail more often than guessing would on {named}. If they have several "
            "observables, give the number as `observables` in `assume`, or the rates per "
            f"{per} are wrong."
        )
    elif _places(curves, x, depends_on_them):
        yield (
            f"The rates per {per} assume one observable, and are too high at the top if there are "
            "more. Give the number as `observables` in `assume`."
        )


def _of_decoding(curves: Sequence[Curve], x: str) -> Iterator[str]:
    for curve in curves:
        if points := [point for point in curve.points if point.overflowed >= TELLING_SHARE]:
            yield (
                f"On the curve {place(curve.label, points, x)}, the decoder ran out of room in "
                f"up to {max(point.overflowed for point in points):.0%} of its shots, so it may "
                f"fail well above the optimal rate. {OVERFLOW_ADVICE}"
            )
        if points := [point for point in curve.points if pruning_matters(point.pruning_share)]:
            shares = (f"{p.pruning_share.value:.0%}" for p in points if p.pruning_share)
            yield (
                f"On the curve {place(curve.label, points, x)}, pruning caused "
                f"{', '.join(shares)} of the failures: a far wider search decodes them rightly. "
                f"{PRUNING_ADVICE}"
            )


def _of_conventions(curves: Sequence[Curve]) -> Iterator[str]:
    bases = [ShotSize.of(curve.points[0].metadata).bases for curve in curves]
    kinds = [experiment_of(curve.points[0].metadata) for curve in curves]
    if {1, 2} <= set(bases):
        named = listed([f'"{c.label}"' for c, n in zip(curves, bases, strict=True) if n == 1])
        yield (
            f"The curves mix conventions: some count failures in both bases, and these in only "
            f"one, which about halves their rates: {named}."
        )
    if "stim" in kinds and {"memory", "surface"} & set(kinds):
        named = listed([f'"{c.label}"' for c, k in zip(curves, kinds, strict=True) if k == "stim"])
        yield (
            "The curves mix conventions: these are Stim's own circuits, whose idle qubits take no "
            f'noise during gates: {named}. For a fair control use experiment = "surface".'
        )


def cautions(curves: Sequence[Curve], x: str, per: str) -> Iterator[str]:
    yield from _of_lone_points(curves, x)
    yield from _of_rounds(curves)
    yield from _of_observables(curves, x, per)
    yield from _of_decoding(curves, x)
    yield from _of_conventions(curves)
