"""Prints the tables of docs/results.md from the statistics in a folder (by default, this one)."""

import itertools
import math
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import qcc_ft
from qcc_ft.studies.analysis.fits import Fit
from qcc_ft.studies.analysis.fitted_curves import Curve
from qcc_ft.studies.analysis.rates import Estimate

STUDIES = ("model_a", "model_b", "model_c", "two_step", "circuit_level", "slow_measurements")
MODEL_A = ("G", "GI", "GR", "GA")
LIFETIMES = ("GI, measured once", "GI", "GA")
PROTOCOLS = ("repeated", "GR", "GA")
# Model A's block error rates from a separate simulation, with standard errors of 3% to 12%.
REFERENCE = {
    (0.001, "p"): ("9.9e-5", "5.9e-5", "5.4e-5", "5.1e-5"),
    (0.01, "p"): ("1.07e-2", "6.5e-3", "5.6e-3", "5.1e-3"),
    (0.001, "10p"): ("5.4e-3", "7.5e-4", "1.2e-4", "7.0e-5"),
}
CIRCUIT_NOISE = {"C": "10p", "uniform": "p"}
CIRCUIT_P = 1e-4
# The machines of slow_measurements.toml: noise model, ticks of a measurement, rates and overlap.
MACHINES = {
    "Uniform noise, measurements of 1 tick": ("uniform", 1, None, False),
    "Uniform noise, 10 ticks": ("uniform", 10, None, False),
    "Uniform noise, 30 ticks": ("uniform", 30, None, False),
    "Model C, 10 ticks": ("C", 10, None, False),
    "Idle noise of p/10, 10 ticks": ("uniform", 10, "idle=0.1p", False),
    "Overlapped rounds, 10 ticks": ("uniform", 10, None, True),
}

Setting = dict[str, Any]


class Results:
    """One study's statistics, looked up by metadata."""

    def __init__(self, folder: Path, study: str) -> None:
        self._stats = qcc_ft.read_stats(folder / study / "stats.csv")

    def curve(self, where: Setting, per: str = "round") -> Curve:
        (curve,) = qcc_ft.analyze_stats(self._stats, where=where, per=per).curves
        return curve

    def rate(self, p: float, where: Setting, per: str = "round") -> Estimate:
        return self.curve(where | {"p": p}, per).points[0].rates[per]

    def over(self, label: str, p: float, where: Setting, per: str = "round") -> str:
        """One decoder's rate over that of the decoder `label`, as text."""
        if where["label"] == label:
            return "1"
        return show(ratio(self.rate(p, where, per), self.rate(p, where | {"label": label}, per)))


def ratio(a: Estimate, b: Estimate) -> Estimate:
    """a / b for independent estimates, whose logarithms' error bars add in quadrature."""
    value = a.value / b.value
    down = math.hypot(math.log(a.value / a.low), math.log(b.high / b.value))
    up = math.hypot(math.log(a.high / a.value), math.log(b.value / b.low))
    return Estimate(value, value * math.exp(-down), value * math.exp(up))


def show(number: Estimate | Fit) -> str:
    """A value and its interval, with one power of ten for all three."""
    estimate = number.estimate if isinstance(number, Fit) else number
    if estimate is None:
        return "none"
    power = math.floor(math.log10(estimate.value)) if estimate.value < 0.1 else 0
    digits = 2 if estimate.value / 10**power < 10 else 0
    value, low, high = (
        f"{x / 10**power:.{digits}f}" for x in (estimate.value, estimate.low, estimate.high)
    )
    return f"{value} ({low}–{high})" + f"e{power}" * (power != 0)


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = ["| " + " | ".join(map(str, row)) + " |" for row in (header, *rows)]
    return "\n".join([lines[0], "|---" * len(header) + "|", *lines[1:]])


def reference_values(results: Results) -> str:
    rows = [
        (p, q, label, show(results.rate(p, {"q": q, "label": label})), value)
        for (p, q), values in REFERENCE.items()
        for label, value in zip(MODEL_A, values, strict=True)
    ]
    return table(("p", "q", "Decoder", "Measured", "Reference"), rows)


def phenomenological(results: Results, labels: Sequence[str]) -> str:
    def row(q: str, label: str) -> list[str]:
        where = {"q": q, "label": label}
        curve = results.curve(where)
        against_ga = [results.over("GA", p, where) for p in (0.001, 0.01)]
        return [q, label, show(curve.slope), show(curve.break_even), *against_ga]

    header = ("q", "Decoder", "Slope", "Break-even p", "Over GA, p = 0.001", "Over GA, p = 0.01")
    return table(header, itertools.starmap(row, itertools.product(("p", "10p"), labels)))


def model_c(results: Results) -> str:
    def row(order: str, q: str | int, label: str) -> list[object]:
        where = {"gate_order": order, "q": q, "label": label}
        curve = results.curve(where)
        against_ga = [results.over("GA", 1e-5, where, per) for per in ("round", "tick")]
        fits = [show(curve.slope), show(results.rate(1e-5, where))]
        ticks = curve.settings["ticks"]
        return [order, q, label, ticks, *fits, *against_ga]

    header = ("Order", "q", "Decoder", "Ticks", "Slope", "Per round", "Over GA, per round")
    settings = itertools.product(("plain", "searched"), (0, "10p"), LIFETIMES)
    return table((*header, "Over GA, per tick"), itertools.starmap(row, settings))


def two_step(results: Results) -> str:
    points = ((0.001, "p"), (0.01, "p"), (0.001, "10p"), (0.004, "10p"), (0.01, "10p"))

    def row(name: str) -> list[str]:
        label = f"two-step, {name}"
        return [name, *(results.over("joint", p, {"q": q, "label": label}) for p, q in points)]

    rows = map(row, ("Viterbi", "BCJR", "list of 2", "list of 8"))
    return table(("First step", *(f"p = {p}, q = {q}" for p, q in points)), rows)


def circuit_level(results: Results) -> list[str]:
    def setting(noise: str, protocol: str, flags: int, decoder: str) -> Setting:
        where = {"noise": noise, "protocol": protocol, "flags": flags, "decoder": decoder}
        return where | {"q": CIRCUIT_NOISE[noise], "gate_order": "searched"}

    def best(where: Setting, per: str) -> Estimate:
        orders = (where | {"gate_order": order} for order in ("plain", "searched"))
        return min((results.rate(CIRCUIT_P, w, per) for w in orders), key=lambda rate: rate.value)

    rates, gains = [], []
    for noise, protocol in itertools.product(CIRCUIT_NOISE, PROTOCOLS):
        for flags in (0, 1):
            where = setting(noise, protocol, flags, "qcc-coset")
            curve = results.curve(where)
            ticks = curve.settings["ticks"] // curve.settings["rounds"]
            measured = [results.rate(CIRCUIT_P, where, per) for per in ("round", "tick")]
            cells = map(show, (*measured, curve.slope, curve.break_even))
            rates.append([noise, protocol, flags, ticks, *cells])
        paper, paper_flagged, bare, flagged = (
            best(setting(noise, protocol, flags, decoder), "tick")
            for decoder in ("paper-joint", "qcc-coset")
            for flags in (0, 1)
        )
        pairs = ((paper, paper_flagged), (paper, bare), (bare, flagged), (paper, flagged))
        gains.append([noise, protocol, show(paper), *(show(ratio(*pair)) for pair in pairs)])
    names = ("Noise", "Protocol")
    gained = ("Flags alone", "`qcc-coset` alone", "Flags, given `qcc-coset`", "Both")
    return [
        table((*names, "Flags", "Ticks", "Per round", "Per tick", "Slope", "Break-even p"), rates),
        table((*names, "The paper's way, per tick", *gained), gains),
    ]


def slow_measurements(folder: Path) -> str:
    stats = qcc_ft.read_stats(folder / "slow_measurements" / "stats.csv")

    def rate(machine: tuple[object, ...], protocol: str) -> Estimate:
        defaults = {"noise": None, "measurement_ticks": 1, "rates": None, "overlap": False}
        rows = [
            row
            for row in stats
            if tuple(itertools.starmap(row.json_metadata.get, defaults.items())) == machine
        ]
        where = {"protocol": protocol}
        (curve,) = qcc_ft.analyze_stats(rows, where=where, per="tick", steady=True).curves
        return curve.points[0].rates["tick"]

    def row(name: str, machine: tuple[object, ...]) -> list[str]:
        rates = [rate(machine, protocol) for protocol in PROTOCOLS]
        return [name, *map(show, rates), show(ratio(rates[-1], rates[0]))]

    header = ("Machine", *PROTOCOLS, "GA over repeated")
    return table(header, itertools.starmap(row, MACHINES.items()))


def all_tables(folder: Path) -> list[str]:
    a, b, c, steps, circuits = (Results(folder, study) for study in STUDIES[:-1])
    return [
        phenomenological(a, MODEL_A),
        reference_values(a),
        phenomenological(b, LIFETIMES),
        model_c(c),
        two_step(steps),
        *circuit_level(circuits),
        slow_measurements(folder),
    ]


if __name__ == "__main__":
    print("\n\n".join(all_tables(Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).parent)))
