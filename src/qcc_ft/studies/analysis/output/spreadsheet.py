"""Results as CSV files, with one row for each point or each fitted number."""

import re
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

from qcc_ft.io import files, validation
from qcc_ft.studies.analysis.fits import Fit
from qcc_ft.studies.analysis.output.fitted import Fitted
from qcc_ft.studies.analysis.rates import Estimate

# Text that starts with a letter is safe, unless it is a truth value or reads as a date.
_CONVERTED = re.compile(
    r"(true|false)\s*$|(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*[\s\d,./-]*\d\s*$",
    re.IGNORECASE,
)


def _field(value: Any) -> str:
    """An apostrophe keeps a spreadsheet from taking text for a formula, a number or a date."""
    if not isinstance(value, str):
        return "" if value is None else f"{value:.6g}" if isinstance(value, float) else str(value)
    if value and (not value[0].isalpha() or _CONVERTED.match(value)):
        value = f"'{value}"
    # The csv module would leave semicolons and tabs bare, and spreadsheets may split at them.
    return value if re.fullmatch(r"\w*", value) else '"' + value.replace('"', '""') + '"'


def csv_line(row: Iterable[Any]) -> str:
    return ",".join(map(_field, row)) + "\n"


def _ends(estimate: Estimate | None) -> tuple[float | None, ...]:
    return (estimate.value, estimate.low, estimate.high) if estimate else (None,) * 3


def _rates(analysis: Fitted) -> Iterator[tuple[Any, ...]]:
    for curve in analysis.curves:
        for point in curve.points:
            yield (
                *(curve.label, point.x if curve.is_placed else None),
                *(point.shots, point.errors, point.discards, *_ends(point.rates[analysis.per])),
                int(point.is_saturated(analysis.per)),
                *(point.audited, point.lost_to_pruning, point.worst_qubit, analysis.per),
            )


def _fits(analysis: Fitted) -> Iterator[tuple[Any, ...]]:
    def row(label: str, quantity: str, fit: Fit, per: str = analysis.per) -> tuple[Any, ...]:
        return label, quantity, *_ends(fit.estimate), fit.note, per

    for curve in analysis.curves:
        yield row(curve.label, "slope", curve.slope)
        yield row(curve.label, "break_even", curve.break_even)
    for crossing in analysis.crossings:
        yield row(crossing.label, "threshold", crossing.threshold, crossing.per)
        yield row(crossing.label, "nu", crossing.nu, crossing.per)
        for (small, large), fit in crossing.pairs.items():
            yield row(crossing.label, f"crossing of {small:g} and {large:g}", fit, crossing.per)


_TABLES = {
    "rates": (
        _rates,
        "curve x shots errors discards rate low high may_be_guesses audited lost_to_pruning "
        "worst_qubit",
    ),
    "fits": (_fits, "label quantity value low high note"),
}
TABLE_NAMES = tuple(_TABLES)


def csv_text(analyses: Sequence[Fitted], table: str) -> str:
    rows_of, columns = _TABLES[validation.one_of("table", table, _TABLES)]
    header = (*columns.split(), "per", "steady", "x_key")
    rows = ((*row, int(one.steady), one.x) for one in analyses for row in rows_of(one))
    return "".join(map(csv_line, (header, *rows)))


def write_csv(path: Path, analyses: Sequence[Fitted], table: str) -> None:
    text = csv_text(analyses, table)
    # Without a byte-order mark, Excel reads UTF-8 as its local code page.
    files.write_text(path, text if text.isascii() else f"\ufeff{text}")
