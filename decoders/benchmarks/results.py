"""A race's results: one row of a CSV file for each circuit and decoder."""

import csv
import dataclasses
import io
import itertools
import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple, get_origin

from qcc_ft.io import files


@dataclass
class Result:
    circuit: str
    decoder: str
    version: str
    detectors: int
    errors: int
    # The seed gives the shots again, and the digest shows whether they came out the same.
    seed: int
    digest: str
    shots: int = 0
    failures: int = 0
    seconds: float = 0.0
    compile_seconds: float = 0.0
    megabytes: float = 0.0
    slowest_seconds: list[float] = field(default_factory=list)
    # Why the decoder left early, or never started.
    note: str = ""
    # The numbers of the first shots that failed. The file holds the steps between them.
    failed_shots: list[int] = field(default_factory=list)

    @property
    def microseconds(self) -> float:
        return 1e6 * self.seconds / self.shots

    @property
    def listed_shots(self) -> int:
        """How many shots `failed_shots` accounts for."""
        return self.shots if len(self.failed_shots) == self.failures else self.failed_shots[-1] + 1


class Pairing(NamedTuple):
    """Failures on the shots that two decoders both decoded."""

    shots: int
    first: int
    second: int
    both: int

    @property
    def spread(self) -> float:
        """The standard error of the difference, to which the shared failures add nothing."""
        return math.sqrt(self.first + self.second - 2 * self.both)


def pair(first: Result, second: Result) -> Pairing:
    if first.digest != second.digest:
        raise ValueError(
            f"{first.decoder} and {second.decoder} had different shots of {first.circuit}. "
            "Race them with one CSV file, or with one --seed."
        )
    shots = min(first.listed_shots, second.listed_shots)
    ours, theirs = ({s for s in each.failed_shots if s < shots} for each in (first, second))
    return Pairing(shots, len(ours), len(theirs), len(ours & theirs))


_TYPES = {each.name: each.type for each in dataclasses.fields(Result)}


def write_results(path: str | Path, results: Iterable[Result]) -> None:
    def cell(value: object) -> str:
        if isinstance(value, list):
            return " ".join(map(cell, value))
        return f"{value:.4g}" if isinstance(value, float) else str(value)

    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(_TYPES)
    for result in results:
        steps = [b - a for a, b in itertools.pairwise([0, *result.failed_shots])]
        writer.writerow(map(cell, (vars(result) | {"failed_shots": steps}).values()))
    files.write_text(path, text.getvalue())


def read_results(path: str | Path) -> list[Result]:
    def value(kind: type, text: str) -> object:
        return list(map(kind.__args__[0], text.split())) if get_origin(kind) else kind(text)

    lines = csv.reader(files.read_text(path).splitlines())
    if next(lines, None) != list(_TYPES):
        raise ValueError(f"{path} does not have a race's columns. Name another file.")
    results = []
    for cells in filter(None, lines):
        try:
            result = Result(*(value(*each) for each in zip(_TYPES.values(), cells, strict=True)))
        except ValueError:
            raise ValueError(f"{path}, line {lines.line_num} is damaged. Remove it.") from None
        result.failed_shots = list(itertools.accumulate(result.failed_shots))
        results.append(result)
    return results
