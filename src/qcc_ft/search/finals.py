"""Simulates a search's finalists as a study, and tabulates them."""

import dataclasses
import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import sinter

from qcc_ft.io import files
from qcc_ft.io.options import Option, choice, whole
from qcc_ft.io.validation import probability
from qcc_ft.search.trials import Candidate
from qcc_ft.studies.analysis.analyze import analyze_stats
from qcc_ft.studies.analysis.output.spreadsheet import csv_line
from qcc_ft.studies.analysis.output.tables import TextTable, rate_text
from qcc_ft.studies.analysis.points import Point
from qcc_ft.studies.records import footprint_keys

STUDY_NAME, TABLE_NAME, CODES_NAME = "study.toml", "finalists.csv", "codes"
_UNITS = ("qubit_round", "marginal")
_HEADING = "# Written by qcc-ft search, and again at each run. Copy it before you edit it."
_MAX_COUNT = 10**15


def _positive_rate(name: str, value: Any) -> float:
    if not probability(name, value, 0.1):
        raise ValueError(f"With {name} = 0 no code can fail. Give a rate above 0.")
    return float(value)


# Each is also a key of the study.
STUDY_OPTIONS = (
    Option("p", float, "the rate of faults in the simulations", _positive_rate, default=0.001),
    Option(
        "noise",
        str,
        "their noise model: uniform, si1000, B or C",
        choice("noise model", ("uniform", "si1000", "B", "C")),
        default="uniform",
    ),
    Option("rounds", int, "their noisy rounds", whole(1, 1000), default=8),
    Option("max_shots", int, "the most shots for a code", whole(1, _MAX_COUNT), default=20_000),
    Option("max_errors", int, "stop a code at so many failures", whole(1, _MAX_COUNT), default=100),
)


class Finalist(NamedTuple):
    code: Candidate
    point: Point

    @property
    def qubits_per_logical(self) -> float:
        """Models with no gates have no helpers, so theirs are those that gates would need."""
        return self.code.qubits / self.code.k

    def costs(self) -> tuple[float, float]:
        return self.qubits_per_logical, self.point.rates[_UNITS[0]].value

    def beats(self, other: "Finalist") -> bool:
        """The intervals must not overlap, so that chance alone strikes no code out."""
        mine, theirs = (one.point.rates[_UNITS[0]] for one in (self, other))
        return self.qubits_per_logical <= other.qubits_per_logical and mine.high < theirs.low


def _unbeaten(finalists: Sequence[Finalist]) -> list[Finalist]:
    ordered = sorted(finalists, key=Finalist.costs)
    return [one for one in ordered if not any(other.beats(one) for other in finalists)]


def _file_of(code: Candidate) -> str:
    return f"{CODES_NAME}/{code.name}.qcc"


def write_codes(codes: Sequence[Candidate], out_dir: Path) -> None:
    for code in codes:
        files.write_text(out_dir / _file_of(code), code.code_file())


def write_study(
    codes: Sequence[Candidate], settings: Mapping[str, Any], seed: int, out_dir: Path
) -> Path:
    names = [_file_of(code) for code in codes]
    keys = {"version": 1, "seed": seed, "code": names, "termination": "tail_biting", **settings}
    # One shot of a weak code can be slow to decode, and far slower to audit.
    keys |= {"chunk_shots": 2000, "audit_failures": 0}
    path = out_dir / STUDY_NAME
    if path.exists() and not files.read_text(path).startswith(_HEADING):
        raise ValueError(f"{path} is not a search's own file. Move it, or choose another folder.")
    lines = [_HEADING]
    lines += [f"{key} = {json.dumps(value)}" for key, value in keys.items()]
    files.write_text(path, "\n".join(lines) + "\n", is_update=True)
    return path


def measured(codes: Sequence[Candidate], stats: Sequence[sinter.TaskStats]) -> list[Finalist]:
    """Pairs the codes with their tasks' counts, which are in the same order."""
    return [
        Finalist(code, analyze_stats([row]).curves[0].points[0])
        for code, row in zip(codes, stats, strict=True)
    ]


def write_table(finalists: Sequence[Finalist], out_dir: Path) -> None:
    front = _unbeaten(finalists)
    rows = []
    for finalist in sorted(finalists, key=Finalist.costs):
        code, point = finalist
        row: dict[str, Any] = {
            "code": code.name,
            "unbeaten": int(finalist in front),
            "qubits_per_logical": finalist.qubits_per_logical,
            "shots": point.shots,
            "errors": point.errors,
        }
        for per in _UNITS:
            value, low, high = dataclasses.astuple(point.rates[per])
            row |= {per: value, f"{per}_low": low, f"{per}_high": high}
        row |= {key: point.metadata.get(key) for key in (footprint_keys.PARTNERS, "ticks")}
        facts = ("n", "k", "distance", "multiplicity", "check_weight", "memory", "state_bits")
        rows.append(row | {key: getattr(code, key) for key in facts})
    lines = [csv_line(rows[0]), *(csv_line(row.values()) for row in rows)]
    files.write_text(out_dir / TABLE_NAME, "".join(lines))


_CODE_COLUMNS = ("code", "ring", "multiplicity", "check weight", "memory", "qubits a logical")


def _code_cells(code: Candidate) -> list[str]:
    counts = (code.multiplicity or "not counted", code.check_weight, code.memory)
    return [code.name, code.parameters, *map(str, counts), f"{code.qubits / code.k:.1f}"]


def screened_table(front: Sequence[Candidate]) -> TextTable:
    title = "Unbeaten on qubits, and on distance and multiplicity"
    return title, _CODE_COLUMNS, [_code_cells(code) for code in front]


def simulated_table(finalists: Sequence[Finalist]) -> TextTable:
    rows = [
        [*_code_cells(code), f"{point.shots:,}", f"{point.errors:,}", rate_text(point, _UNITS[0])]
        for code, point in _unbeaten(finalists)
    ]
    header = (*_CODE_COLUMNS, "shots", "errors", "block failures a qubit and round")
    return "Unbeaten on qubits and failures", header, rows
