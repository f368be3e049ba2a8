"""Telling the user which tasks cannot carry on from their stored counts, and why."""

import collections
from collections.abc import Sequence

from qcc_ft.io.terminal import printable
from qcc_ft.studies.analysis import labels
from qcc_ft.studies.analysis.metadata import key_of
from qcc_ft.studies.spec.history import TaskHistory, served_rates

_MAX_CURVES_NAMED = 30


def restarts_by_reason(found: Sequence[TaskHistory], *, name_all: bool = False) -> str:
    """A line for each reason, and under it a line for each curve whose tasks start again."""
    curves, curve_of = {}, []
    for one in found:
        metadata = one.task.sinter_task.json_metadata
        moving = ("p", "faults", "serves", *["q"] * ("q_over_p" in metadata))
        settings = {key: value for key, value in metadata.items() if key not in moving}
        settings["decoder"] = one.task.sinter_task.decoder
        curve_of.append(key_of(settings))
        curves[curve_of[-1]] = settings
    names = dict(zip(curves, labels.labels(list(curves.values())), strict=True))
    reasons: dict[str, dict[str, list[str]]] = collections.defaultdict(dict)
    for one, curve in zip(found, curve_of, strict=True):
        if one.starts_again:
            metadata = one.task.sinter_task.json_metadata
            rates = served_rates(metadata) if one.task.sampling.stratified else [metadata.get("p")]
            places = reasons[one.reason].setdefault(names[curve], [])
            places += [str(p) for p in rates if p is not None and str(p) not in places]
    lines = []
    for reason, members in reasons.items():
        lines.append(f"  Because {reason}:")
        shown = list(members.items())[: None if name_all else _MAX_CURVES_NAMED]
        lines += [f"    {name}" + f" at p = {', '.join(ps)}" * bool(ps) for name, ps in shown]
        if len(shown) < len(members):
            lines.append(f"    and {len(members) - len(shown)} more curves, which --dry_run lists")
    return "\n".join(map(printable, lines))


def restart_notice(found: Sequence[TaskHistory], *, name_all: bool = False) -> str:
    """What a run is about to do; empty if every task is new or carries on."""
    if not (count := sum(one.starts_again for one in found)):
        return ""
    return (
        f"Starting again from zero: {count} of the {len(found)} tasks. The old rows are kept, and "
        f"drawn apart as superseded.\n{restarts_by_reason(found, name_all=name_all)}"
    )
