"""sinter's statistics files, read in a way that forgives spreadsheets."""

import collections
import contextlib
import csv
import json
import math
import os
import re
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path

import sinter

from qcc_ft.io import files
from qcc_ft.studies.records.footprint_keys import without_footprint

HEADER = sinter.CSV_HEADER + "\n"
_REQUIRED = ("shots", "errors", "discards", "seconds", "decoder", "strong_id", "json_metadata")
_DELIMITERS = ",;\t|"
# Rates that were computed rather than sampled are stored with a huge nominal number of shots.
_MAX_COUNT = 10**100
# With fewer failures, two independent runs often have the same counts.
_TELLING_ERRORS = 20
_TELLING_SECONDS = 0.1
_WHOLE = re.compile(r"\+?(\d+)(?:[.,]0{1,2})?", re.ASCII)
_GROUPED = re.compile(r"[1-9]\d{0,2}([,. '’])\d{3}(?:\1\d{3})*", re.ASCII)

_Row = tuple[int, sinter.TaskStats]  # With its line number.


class CountedTwiceWarning(UserWarning):
    """Some rows look like copies of others."""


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
    # The limit belongs to the whole process, and a histogram in custom_counts can pass it.
    limit = csv.field_size_limit(max(len(line), csv.field_size_limit()))
    try:
        cells = next(csv.reader([line.strip(" ")], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error as error:
        raise ValueError(f"this is not a row of a CSV file ({error}).") from None
    finally:
        csv.field_size_limit(limit)
    return [cell.strip() for cell in cells]


def _header(line: str) -> tuple[list[str], str] | None:
    """Returns the column names and the delimiter, if `line` is a header."""
    if "{" not in line and "shots" in line.lower():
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
        # NaN is unequal to itself, but its text is not.
        first, second = (
            json.dumps([one.decoder, without_footprint(one.json_metadata)], sort_keys=True)
            for one in (known, stats)
        )
        if first != second:
            raise ValueError("an earlier row has this strong_id, but another decoder or metadata.")


def add_to(totals: dict[str, sinter.TaskStats], stats: sinter.TaskStats) -> None:
    """Adds counts to the total of their task."""
    known = totals.get(stats.strong_id)
    _require_same_task(known, stats)
    if known:
        total = known.to_anon_stats() + stats.to_anon_stats()
        metadata = known.json_metadata
        stats = known.with_edits(
            json_metadata=metadata | stats.json_metadata if isinstance(metadata, dict) else None,
            **vars(total),
        )
    totals[stats.strong_id] = stats


def _read_file(path: Path, known: dict[str, sinter.TaskStats]) -> list[list[_Row]]:
    """Returns the rows under each header. `known` gains a row for each id, which all must match."""
    stretches: list[list[_Row]] = []
    has_custom_counts = set()
    *lines, unfinished = files.read_text(path).split("\n")
    layout = None
    for number, line in enumerate([*lines, unfinished], 1):
        if not line.strip(_DELIMITERS + ' "') or line.lstrip().startswith("#"):
            continue
        try:
            if header := _header(line):
                layout = header
                stretches.append([])
            elif layout:
                stats = _parse_row(layout[0], _split(line, layout[1]))
                lost_counts = stats.strong_id in has_custom_counts and not stats.custom_counts
                if number > len(lines) and (lost_counts or line.count('"') % 2):
                    raise ValueError("the row is cut short.")
                _require_same_task(known.setdefault(stats.strong_id, stats), stats)
                has_custom_counts.update([stats.strong_id] * bool(stats.custom_counts))
                stretches[-1].append((number, stats))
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
    return stretches


def _split_at_repeat(rows: Sequence[_Row]) -> list[Sequence[_Row]]:
    """Finds where a file was joined to itself without its header."""
    marks = [(one.strong_id, one.shots, one.errors, one.seconds) for _, one in rows]
    for size in range(1, len(rows) // 2 + 1):
        if len(rows) % size == 0 and marks[size:] == marks[:-size]:
            # A run that was stopped early can have a quick batch or two alike by chance.
            if size > 2 or sum(seconds for *_, seconds in marks[:size]) >= _TELLING_SECONDS:
                return [rows[start : start + size] for start in range(0, len(rows), size)]
            break
    return [rows] if rows else []


def _look_like_copies(
    first: Mapping[str, sinter.TaskStats], second: Mapping[str, sinter.TaskStats]
) -> bool:
    """Whether the tasks in common mostly have equal counts, too many or too exactly for chance."""
    pairs = [(stats, second[task]) for task, stats in first.items() if task in second]
    equal = [
        (one.shots, one.errors) == (other.shots, other.errors)
        for one, other in pairs
        if one.errors >= _TELLING_ERRORS
    ]
    is_timed_alike = all(
        (one.shots, one.errors, one.seconds) == (other.shots, other.errors, other.seconds)
        for one, other in pairs
    )
    seconds = sum(one.seconds for one, _ in pairs)
    return 2 * sum(equal) > len(equal) or (is_timed_alike and seconds >= _TELLING_SECONDS)


def read_stats(*paths: str | os.PathLike[str]) -> list[sinter.TaskStats]:
    """Reads sinter's statistics files, and returns the totals of each task.

    Unlike sinter's own reader, this accepts files that a spreadsheet saved and files joined end
    to end. A half-written last row is left out with a warning. So that no shot counts twice,
    there is a warning too if two files, or two parts of one, have the same counts.

    Raises:
        ValueError: A row cannot be read. The message names the file, the line and the cause.
    """
    totals: dict[str, sinter.TaskStats] = {}
    known: dict[str, sinter.TaskStats] = {}
    given: set[Path] = set()
    seen: dict[str, dict[str, sinter.TaskStats]] = {}
    seen_in: dict[str, list[str]] = collections.defaultdict(list)
    for path in map(Path, paths):
        if path.resolve() in given:
            raise ValueError(f"{path} is given twice, which would count its shots twice.")
        given.add(path.resolve())
        parts = [part for rows in _read_file(path, known) for part in _split_at_repeat(rows)]
        for part in parts:
            name = f"{path} from line {part[0][0]}" if len(parts) > 1 else str(path)
            found: dict[str, sinter.TaskStats] = {}
            for _, stats in part:
                add_to(found, stats)
            others = dict.fromkeys(other for task in found for other in seen_in[task])
            if copied := next((o for o in others if _look_like_copies(seen[o], found)), None):
                warnings.warn(
                    f"{name} has the same counts as {copied}. If it is a copy, or was collected "
                    "with the same seed, its shots now count twice: leave it out.",
                    CountedTwiceWarning,
                    stacklevel=2,
                )
            seen[name] = found
            for task, stats in found.items():
                seen_in[task].append(name)
                add_to(totals, stats)
    return list(totals.values())
