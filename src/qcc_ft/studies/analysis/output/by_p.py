"""A statistics file that `sinter plot` can draw against p, from one that holds strata.

A stratum's rate is conditional on its number of faults, so it has no p. Here each stratified point
is one row, whose nominal counts give its rate and about as wide an interval.
"""

import hashlib
from collections.abc import Sequence
from pathlib import Path

import sinter

from qcc_ft.io import files
from qcc_ft.studies.analysis.metadata import key_of
from qcc_ft.studies.analysis.rates import Estimate, Z
from qcc_ft.studies.analysis.rows import Row, rows_of
from qcc_ft.studies.records import strata_format
from qcc_ft.studies.records.stats_file import HEADER

NAME = "by_p.csv"
_MAX_ERRORS = 10**6
_BOUND_IF_NONE_FAIL = 3.7


def _nominal_counts(rate: Estimate) -> tuple[int, int]:
    if not rate.value:
        return round(_BOUND_IF_NONE_FAIL / max(rate.high, 1e-99)), 0
    spread = max(rate.high / rate.value - 1, 1 - rate.low / rate.value, 1e-9)
    errors = min(max(1, round((Z / spread) ** 2)), _MAX_ERRORS)
    return round(errors / rate.value), errors


def _as_stats(row: Row) -> sinter.TaskStats:
    shots, errors = _nominal_counts(row.rate)
    metadata = row.metadata | {"method": "stratified, nominal counts"}
    return sinter.TaskStats(
        strong_id=hashlib.sha256(key_of(metadata).encode()).hexdigest(),
        decoder=metadata.pop("decoder"),
        json_metadata=metadata,
        shots=shots,
        errors=errors,
    )


def write_if_stratified(stats: Sequence[sinter.TaskStats], folder: Path) -> None:
    if strata := [row for row in stats if strata_format.is_stratum(row)]:
        rows = [row for row in stats if not strata_format.is_stratum(row)]
        rows += map(_as_stats, rows_of(strata))
        files.write_text(folder / NAME, HEADER + "".join(f"{row.to_csv_line()}\n" for row in rows))
