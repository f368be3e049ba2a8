"""Prints the tables of docs/results.md on codes with light checks, from the committed files."""

import json
import math
import runpy
from fractions import Fraction
from pathlib import Path
from typing import Any

import qcc_ft
from qcc_ft.codes import CATALOGUE
from qcc_ft.search.trials import is_degenerate

EXPERIMENTS = Path(__file__).parents[1]
_FORMATS = runpy.run_path(str(EXPERIMENTS / "data_syndrome" / "tables.py"))
show, table = _FORMATS["show"], _FORMATS["table"]
_PLOT = runpy.run_path(str(EXPERIMENTS / "best_memory" / "plot.py"))

STUDIES = {"capacity": "Code capacity", "model_b": "Model B", "circuit": "Uniform circuit noise"}
MOST_STATE_BITS = (12, 32, 64, 128, 256)
WEIGHTS = (4, 5, 6, 7, 8, 10, 16)


def _rate(point: qcc_ft.Point, per: str) -> str:
    return show(point.rates[per]) if point.errors else f"below {_rounded_up(point.rates[per].high)}"


def _rounded_up(bound: float) -> str:
    power = math.floor(math.log10(bound))
    return f"{math.ceil(10 * bound / 10**power) / 10}e{power}"


def crossings() -> str:
    def crossing(study: str, **where: str) -> str:
        found = qcc_ft.analyze_stats(EXPERIMENTS / "ldpc" / study, where=where, per="shot")
        (family,) = found.crossings
        assert family.threshold.estimate
        percent = family.threshold.estimate.map(lambda p: 100 * p)
        return f"{percent.value:#.3g}% ({percent.low:#.3g}–{percent.high:#.3g})"

    rows = [
        [
            title,
            crossing(study, termination="tail_biting"),
            *(crossing(study, code="surface", decoder=name) for name in ("bp-lsd", "pymatching")),
        ]
        for study, title in STUDIES.items()
    ]
    return table(("Noise", "ldpc family, BP-LSD", "Surface, BP-LSD", "Surface, PyMatching"), rows)


def pruning() -> str:
    rows = []
    for point in _PLOT["points_in"](EXPERIMENTS / "ldpc" / "trellis"):
        noise, p, code = (point.metadata[key] for key in ("noise", "p", "code"))
        study = {"A": "capacity", "B": "model_b", "uniform": "circuit"}[noise]
        peer = qcc_ft.analyze_stats(EXPERIMENTS / "ldpc" / study, where={"code": code, "p": p})
        counts = (
            f"{one.errors:,} of {one.shots:,} ({one.errors / one.shots:.0%})"
            for one in (peer.curves[0].points[0], point)
        )
        lost = f"{point.lost_to_pruning} of {point.audited}"
        rows.append([STUDIES[study], p, f"`{code}`", *counts, lost])
    header = ("Noise", "p", "Code", "BP-LSD fails", "`qcc-coset` fails", "Of those, by pruning")
    return table(header, sorted(rows, key=lambda row: -row[1]))


def _name(metadata: Any) -> str:
    label, code = metadata.get("label"), metadata.get("code")
    if label == "best":
        return "**Best**, [[510,102,9]]"
    kinds = {"finalist": "Lifted product", "bicycle": "Bicycle", "surface": "Surface"}
    return kinds.get(label or code, f"`{code}`") + ", [[{n},{k},{d}]]".format(**metadata)


def overheads(noise: str) -> str:
    points = _PLOT["points_in"](EXPERIMENTS / "best_memory" / "overhead")
    rows = [
        [
            _name(point.metadata),
            f"{point.metadata['qubits_per_logical']:.3g}",
            f"{point.errors:,} of {point.shots:,}",
            *(_rate(point, per) for per in _PLOT["UNITS"]),
            f"{point.lost_to_pruning} of {point.audited}" if point.audited else "",
        ]
        for point in sorted(points, key=lambda point: point.metadata["qubits_per_logical"])
        if point.metadata["noise"] == noise
    ]
    header = ("Memory", "Qubits", "Failed shots", "Block", "A given qubit", "By pruning")
    return table(header, rows)


def known_streams() -> list[dict[str, Any]]:
    """Every trial of the committed searches, and the catalogue's ordinary codes."""
    logs = (path.read_text().splitlines()[1:] for path in EXPERIMENTS.rglob("trials.jsonl"))
    found = [json.loads(line) for lines in logs for line in lines]
    for name in sorted({*CATALOGUE} - {"wilde-brun"}):
        code = qcc_ft.load_code(name)
        assert isinstance(code, qcc_ft.ConvolutionalCode)
        distance = code.free_distance or 0
        found.append(
            {
                "check_weight": max(row.weight for row in code.generators),
                "state_bits": max(code.state_profile()),
                "free_distance": distance,
                "rate": str(code.rate),
                "is_degenerate": is_degenerate(code, distance),
            }
        )
    return found


def distances() -> str:
    streams = known_streams()

    def best(weight: int, bits: int) -> str:
        fitting = [s for s in streams if s["check_weight"] <= weight and s["state_bits"] <= bits]
        code = max(fitting, key=lambda s: (s["free_distance"], Fraction(s["rate"])))
        cell = f"{code['free_distance']} at {code['rate']}"
        return f"**{cell}**" if code["is_degenerate"] else cell

    rows = [[weight, *(best(weight, bits) for bits in MOST_STATE_BITS)] for weight in WEIGHTS]
    return table(("Check weight", *(f"{bits} state bits" for bits in MOST_STATE_BITS)), rows)


def all_tables() -> list[str]:
    return [overheads("uniform"), overheads("si1000"), crossings(), pruning(), distances()]


if __name__ == "__main__":
    print(*all_tables(), sep="\n\n")
