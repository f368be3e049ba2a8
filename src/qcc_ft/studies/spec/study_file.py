"""Reading a study file into sweeps and figures, with mistakes traced to their lines."""

import contextlib
import dataclasses
import math
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from qcc_ft.io import files, toml_text, validation
from qcc_ft.studies.records.saved_shots import MAX_SAVED
from qcc_ft.studies.records.strata_format import MAX_FAULTS
from qcc_ft.studies.spec import study_values as values
from qcc_ft.studies.spec.experiments import EXPERIMENTS

FORMAT_VERSION = 1
MAX_TASKS = 10_000
MAX_FILE_BYTES = 1 << 20
# Enough to tell a loss of a twentieth from one of a hundredth.
DEFAULT_AUDITS = 200


# Keys that take a list, each of whose values makes tasks of its own.
_AXES: dict[str, values.Reader] = {
    option.name: values.axis(option) for kind in EXPERIMENTS.values() for option in kind.options
}
_COMMON: dict[str, values.Reader] = {
    "experiment": values.choice(EXPERIMENTS),
    "decoder": values.list_of(values.text),
    "method": values.choice(("direct", "stratified")),
    "max_shots": values.whole(1),
    "max_errors": values.whole(1),
    "max_faults": values.whole(1, MAX_FAULTS),
    "chunk_shots": values.whole(1),
    "audit_failures": values.whole(0),
    "save_failures": values.whole(0, MAX_SAVED),
    "metadata": values.table_of(values.scalar),
}
_STUDY: dict[str, values.Reader] = {
    "version": values.whole(1),
    "title": values.text_or_empty,
    "seed": values.whole(0, 2**63 - 1),
    "plugins": values.list_of(values.plugin, may_be_empty=True),
    "sweep": values.list_of(values.table),
    "figure": values.list_of(values.table),
}
_FIGURE: dict[str, values.Reader] = {
    "name": values.file_stem,
    "title": values.text_or_empty,
    "sweeps": values.list_of(values.text),
    "where": values.table_of(values.list_of(values.scalar)),
    "ignore": values.list_of(values.text, may_be_empty=True),
    "x": values.text,
    "per": values.list_of(values.choice(values.UNITS)),
    "steady": values.boolean,
    "panels": values.text,
    "family": values.text,
    "formats": values.list_of(values.choice((*values.FIGURE_FORMATS, "csv"))),
}


@dataclasses.dataclass(frozen=True)
class Sweep:
    """The product of some lists of settings, and how to sample each combination."""

    places: Mapping[str, str]  # Where each key stands in the file, and under "" the sweep.
    experiment: str
    axes: Mapping[str, tuple[Any, ...]]
    max_shots: int
    name: str = ""
    decoder: tuple[str, ...] = ("qcc-coset",)
    method: str = "direct"
    max_errors: int | None = None
    max_faults: int | None = None
    chunk_shots: int = 100_000
    audit_failures: int = DEFAULT_AUDITS
    save_failures: int = 0
    metadata: Mapping[str, Any] = dataclasses.field(default_factory=dict)


@dataclasses.dataclass(frozen=True)
class FigureRequest:
    """One figure, and the fits that go with it."""

    name: str = "rates"
    title: str = ""
    sweeps: tuple[str, ...] = ()
    where: Mapping[str, Any] = dataclasses.field(default_factory=dict)
    ignore: tuple[str, ...] = ()
    x: str = "p"
    per: tuple[str | None, ...] = (None,)
    steady: bool = False
    panels: str | None = None
    family: str = "d"
    formats: tuple[str, ...] = ("png", "pdf")


@dataclasses.dataclass(frozen=True)
class StudyFile:
    folder: Path
    title: str
    seed: int | None
    plugins: tuple[str, ...]
    sweeps: tuple[Sweep, ...]
    figures: tuple[FigureRequest, ...]


class _Table:
    """A TOML table whose keys have been checked and whose values have been read."""

    def __init__(
        self,
        raw: Mapping[str, Any],
        readers: Mapping[str, values.Reader],
        name: str,
        lines: "_Lines",
    ) -> None:
        self.name, self._lines = name, lines
        self.values: dict[str, Any] = {}
        for spelt, value in raw.items():
            with self.blaming(spelt):
                key = validation.one_of("key", spelt, readers)
                if key in self.values:
                    raise ValueError(f"{key} is given twice.")
                self.values[key] = readers[key](key, value)

    def place(self, key: str = "") -> str:
        pattern = re.compile(rf"""\s*\[*\s*["']?{re.escape(key)}["']?\s*[=.\]]""", re.IGNORECASE)
        matches = [number for number, line in self._lines if key and pattern.match(line)]
        numbers = matches or [number for number, line in self._lines if line.strip()]
        return f"{self.name}, line {numbers[0]}" if numbers else self.name

    @contextlib.contextmanager
    def blaming(self, key: str = "") -> Iterator[None]:
        try:
            yield
        except ValueError as error:
            raise ValueError(f"{self.place(key)}: {error}") from None


_Lines = list[tuple[int, str]]


def _lines_by_table(text: str) -> dict[tuple[str, int], _Lines]:
    """Sorts the lines among the tables, since tomllib keeps no positions."""
    tables: dict[tuple[str, int], _Lines] = {("", 0): []}
    current = ("", 0)
    counts = {"sweep": 0, "figure": 0}
    for number, line in enumerate(text.split("\n"), 1):
        if header := re.match(r"\s*\[\[?\s*([A-Za-z_]\w*)\s*\]", line):
            tables["", 0].append((number, line))
            kind = header[1].lower()
            current = (kind, counts.get(kind, 0))
            counts[kind] = current[1] + 1
        tables.setdefault(current, []).append((number, line))
    return tables


def _parse_toml(text: str, name: str) -> dict[str, Any]:
    # TOML would file [[Sweep]] apart from [[sweep]].
    text = re.sub(r"(?im)^[ \t]*\[\[?[ \t]*(sweep|figure)\b", lambda match: match[0].lower(), text)
    return toml_text.parse_toml(text, name)


def _check_version(document: Mapping[str, Any], name: str) -> None:
    version = next((value for key, value in document.items() if key.lower() == "version"), None)
    if type(version) is int and version > FORMAT_VERSION:
        raise ValueError(
            f"{name}: the file is of version {version}, and this qcc_ft reads version "
            f"{FORMAT_VERSION}. Upgrade qcc_ft."
        )


def _sweep(top: _Table, own: _Table, used: set[str]) -> Sweep:
    given = {key: value for key, value in top.values.items() if key in _AXES | _COMMON}
    given |= {key: value for key, value in own.values.items() if key not in _STUDY}
    given["metadata"] = top.values.get("metadata", {}) | own.values.get("metadata", {})
    kind = given.setdefault("experiment", "file" if "circuit" in given else "memory")
    experiment = EXPERIMENTS[kind]
    for key in own.values:
        if key in _AXES and key not in experiment.keys:
            raise ValueError(
                f"{own.place(key)}: the experiment {kind!r} takes no {key}. It takes: "
                f"{', '.join(experiment.keys)}."
            )
    for key in (*experiment.required, "max_shots"):
        if key not in given:
            raise ValueError(f"{own.place()}: {key} is missing.")
    if "max_faults" in own.values and given.get("method") != "stratified":
        raise ValueError(f'{own.place("max_faults")}: max_faults needs method = "stratified".')
    axes = {key: given[key] for key in experiment.keys if key in given}
    used.update(axes)
    rest = {key: value for key, value in given.items() if key not in _AXES}
    places = {key: (own if key in own.values else top).place(key) for key in given}
    places[""] = top.name if own is top else own.place()
    return Sweep(places=places, axes=axes, **rest)


def _figures(tables: list[_Table], sweeps: list[Sweep]) -> tuple[FigureRequest, ...]:
    figures: dict[str, FigureRequest] = {}
    names = [sweep.name for sweep in sweeps if sweep.name]
    for table in tables:
        with table.blaming("sweeps"):
            chosen = [validation.one_of("sweep", s, names) for s in table.values.get("sweeps", ())]
        figure = dataclasses.replace(FigureRequest(**table.values), sweeps=tuple(chosen))
        if figures.setdefault(figure.name.lower(), figure) is not figure:
            raise ValueError(
                f"{table.place('name')}: two figures are named {figure.name!r}. Give each a name."
            )
    return tuple(figures.values()) or (FigureRequest(),)


def parse_study(text: str, name: str, folder: Path) -> StudyFile:
    """Reads a study from TOML text. Errors cite `name`; paths in it start from `folder`."""
    document = _parse_toml(text, name)
    _check_version(document, name)
    lines = _lines_by_table(text)
    top = _Table(document, _STUDY | _AXES | _COMMON, name, lines["", 0])
    if "version" not in top.values:
        raise ValueError(f"{name}, line 1: start the file with `version = {FORMAT_VERSION}`.")

    def tables(kind: str, readers: Mapping[str, values.Reader]) -> list[_Table]:
        return [
            _Table(raw, readers, name, lines.get((kind, index), lines["", 0]))
            for index, raw in enumerate(top.values.get(kind, ()))
        ]

    used: set[str] = set()
    own_tables = tables("sweep", {"name": values.text} | _AXES | _COMMON) or [top]
    sweeps = [_sweep(top, own, used) for own in own_tables]
    for key in top.values:
        if key in _AXES and key not in used:
            raise ValueError(f"{top.place(key)}: no sweep's experiment takes {key}.")
    check_task_count(
        sum(len(s.decoder) * math.prod(map(len, s.axes.values())) for s in sweeps), name
    )
    return StudyFile(
        folder=folder,
        title=top.values.get("title", ""),
        seed=top.values.get("seed"),
        plugins=top.values.get("plugins", ()),
        sweeps=tuple(sweeps),
        figures=_figures(tables("figure", _FIGURE), sweeps),
    )


def check_task_count(count: int, place: str) -> None:
    if count > MAX_TASKS:
        raise ValueError(
            f"{place}: {count:,} tasks are over the limit of {MAX_TASKS:,}. Split the study."
        )


def read_study(path: Path) -> StudyFile:
    if path.stat().st_size > MAX_FILE_BYTES:
        raise ValueError(f"{path} is over the limit of {MAX_FILE_BYTES:,} bytes for a study file.")
    return parse_study(files.read_text(path), str(path), path.parent)
