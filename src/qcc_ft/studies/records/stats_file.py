"""sinter's statistics files, read in a way that forgives spreadsheets."""

import collections
import contextlib
import csv
import json
import math
import os
import re
import warnings
from collections.abc import Mapping
from pathlib import Path

import sinter

from qcc_ft.io import files

HEADER = sinter.CSV_HEADER + "\n"
_REQUIRED = ("shots", "errors", "discards", "seconds", "decoder", "strong_id", "json_metadata")
_DELIMITERS = ",;\t|"
_MAX_COUNT = 10**18
# With fewer failures, two independent runs often have the same counts.
_TELLING_ERRORS = 20
_WHOLE = re.compile(r"\+?(\d+)(?:[.,]0{1,2})?", re.ASCII)
_GROUPED = re.compile(r"[1-9]\d{0,2}([,. '’])\d{3}(?:\1\d{3})*", re.ASCII)


def _count(column: str, text: str) -> int:
    if _GROUPED.fullmatch(text) and not re.fullmatch(r"\d+[.,]000", text):
        count = int(re.sub(r"\D", "", text))
    elif whole := _WHOLE.fullmatch(text):
        count = int(whole[1])
    else:
        # This refuses 1.2E+11, which has lost digits, and 1,000, which is 1 in much of the world.
        raise ValueError(
            f"{column} is {text!r}, not a plain whole number. If a spreadsheet wrote it, format "
            "the column with no decimals, separators or exponent."
        )
    if count > _MAX_COUNT:
        raise ValueError(f"{column} is over the limit of {_MAX_COUNT:.0e}.")
    return count


def _seconds(text: str) -> float:
    # The last separator is the decimal one; any before it group thousands.
    *groups, decimals = re.split(r"[.,]", text.replace(" ", ""))
    with contextlib.suppress(ValueError):
        seconds = float(f"{''.join(groups)}.{decimals}" if groups else decimals)
        if 0 <= seconds < math.inf:
            return seconds
    raise ValueError(f"seconds is {text!r}, not a duration.")


def _json(column: str, text: str) -> object:
    try:
        return json.loads(text)
    except (ValueError, RecursionError) as error:
        raise ValueError(f"{column} is not valid JSON ({error}).") from None


def _parse_row(columns: list[str], cells: list[str]) -> sinter.TaskStats:
    needed = max(columns.index(name) for name in _REQUIRED) + 1
    if len(cells) < needed or any(cells[len(columns) :]):
        raise ValueError(f"the row has {len(cells)} cells, but the header has {len(columns)}.")
    row = dict(zip(columns, cells, strict=False))
    shots, errors, discards = (_count(name, row[name]) for name in _REQUIRED[:3])
    if errors + discards > shots:
        raise ValueError(f"{errors} errors and {discards} discards exceed the {shots} shots.")
    if not row["strong_id"]:
        raise ValueError("strong_id is empty.")
    custom = _json("custom_counts", row.get("custom_counts") or "{}")
    if not isinstance(custom, dict) or any(type(count) is not int for count in custom.values()):
        raise ValueError("custom_counts must map names to whole numbers.")
    return sinter.TaskStats(
        strong_id=row["strong_id"].lower(),
        decoder=row["decoder"],
        json_metadata=_json("json_metadata", row["json_metadata"]),
        shots=shots,
        errors=errors,
        discards=discards,
        seconds=_seconds(row["seconds"]),
        custom_counts=collections.Counter(custom),
    )


def _split(line: str, delimiter: str) -> list[str]:
    try:
        cells = next(csv.reader([line.strip(" ")], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error as error:
        raise ValueError(f"this is not a row of a CSV file ({error}).") from None
    return [cell.strip() for cell in cells]


def _header(line: str) -> tuple[list[str], str] | None:
    """Returns the column names and the delimiter, if `line` is a header."""
    if "shots" in line.lower():
        for delimiter in _DELIMITERS:
            columns = [re.sub("[ -]", "_", cell.lower()) for cell in _split(line, delimiter)]
            if "shots" in columns and "errors" in columns:
                if missing := [name for name in _REQUIRED if name not in columns]:
                    raise ValueError(f"the header lacks sinter's column {missing[0]}.")
                if repeated := [name for name in _REQUIRED if columns.count(name) > 1]:
                    raise ValueError(f"the header has the column {repeated[0]} twice.")
                return columns, delimiter
    return None


def _require_same_task(known: sinter.TaskStats | None, stats: sinter.TaskStats) -> None:
    if known and (known.decoder, known.json_metadata) != (stats.decoder, stats.json_metadata):
        raise ValueError("an earlier row has this strong_id, but another decoder or metadata.")


def add_to(totals: dict[str, sinter.TaskStats], stats: sinter.TaskStats) -> None:
    """Adds counts to the total of their task."""
    known = totals.get(stats.strong_id)
    _require_same_task(known, stats)
    totals[stats.strong_id] = known + stats if known else stats


def _read_file(path: Path, earlier: Mapping[str, sinter.TaskStats]) -> dict[str, sinter.TaskStats]:
    """Returns the file's own totals, which must agree with `earlier` on what each id stands for."""
    totals: dict[str, sinter.TaskStats] = {}
    *lines, unfinished = files.read_text(path).split("\n")
    layout = None
    for number, line in enumerate([*lines, unfinished], 1):
        if not line.strip(_DELIMITERS + ' "') or line.lstrip().startswith("#"):
            continue
        try:
            if header := _header(line):
                layout = header
            elif layout:
                stats = _parse_row(layout[0], _split(line, layout[1]))
                known = totals.get(stats.strong_id)
                if number > len(lines) and _looks_cut(stats, known, line):
                    raise ValueError("the row is cut short.")
                _require_same_task(earlier.get(stats.strong_id), stats)
                add_to(totals, stats)
            elif re.search("[0-9a-f]{64}", line):
                raise ValueError("this row comes before any header.")
        except ValueError as error:
            if number <= len(lines):
                raise ValueError(f"{path}, line {number}: {error}") from None
            warnings.warn(
                f"{path}, line {number}: left out a half-written last row: {error}", stacklevel=3
            )
    if layout is None and (any(map(str.strip, lines)) or unfinished.strip() not in HEADER):
        raise ValueError(
            f"{path}, line 1: found no header with the columns {', '.join(_REQUIRED)}."
        )
    return totals


def _looks_cut(stats: sinter.TaskStats, known: sinter.TaskStats | None, line: str) -> bool:
    """Whether a row that parses, but has no line ending, lost its end."""
    lost_counts = known is not None and bool(known.custom_counts) and not stats.custom_counts
    return lost_counts or line.count('"') % 2 == 1


def _look_like_copies(
    first: Mapping[str, sinter.TaskStats], second: Mapping[str, sinter.TaskStats]
) -> bool:
    """Whether most of the tasks that two files share, and that failed often, have equal counts."""
    equal = [
        (stats.shots, stats.errors) == (second[task].shots, second[task].errors)
        for task, stats in first.items()
        if task in second and stats.errors >= _TELLING_ERRORS
    ]
    return 2 * sum(equal) > len(equal)


def read_stats(*paths: str | os.PathLike[str]) -> list[sinter.TaskStats]:
    """Reads sinter's statistics files, and returns the totals of each task.

    Unlike sinter's own reader, this accepts files that a spreadsheet saved and files joined end
    to end. A half-written last row is left out with a warning. So that no shot counts twice,
    there is a warning too if two files have the same counts.

    Raises:
        ValueError: A row cannot be read. The message names the file, the line and the cause.
    """
    totals: dict[str, sinter.TaskStats] = {}
    seen: dict[Path, dict[str, sinter.TaskStats]] = {}
    for path in map(Path, paths):
        if path.resolve() in seen:
            raise ValueError(f"{path} is given twice, which would count its shots twice.")
        found = _read_file(path, totals)
        for other in (other for other in seen if _look_like_copies(seen[other], found)):
            warnings.warn(
                f"{path} has the same counts as {other}. If it is a copy, or was collected with "
                "the same seed, its shots now count twice: leave it out.",
                stacklevel=2,
            )
        seen[path.resolve()] = found
        for stats in found.values():
            add_to(totals, stats)
    return list(totals.values())
