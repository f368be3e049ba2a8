"""Finding the families of growing distance among curves, or the reason why there are none."""

import collections
import dataclasses
import itertools
from collections.abc import Iterator, Mapping, Sequence

from qcc_ft.studies.analysis import labels
from qcc_ft.studies.analysis.fits import Fit
from qcc_ft.studies.analysis.fitted_curves import Curve
from qcc_ft.studies.analysis.metadata import SIZE_KEYS, Settings, key_of
from qcc_ft.studies.analysis.rates import ShotSize, is_number
from qcc_ft.studies.analysis.scaling import Crossing, fit_crossing
from qcc_ft.studies.records.folder import SUPERSEDED
from qcc_ft.studies.records.footprint_keys import FOOTPRINT_KEYS
from qcc_ft.studies.spec.experiments import experiment_of

_NEVER_SPLIT = ("circuit", *SIZE_KEYS, *FOOTPRINT_KEYS)
# These may change with the distance in any way, unless that leaves two curves of one distance.
_MAY_CHANGE = ("k", "rounds", "r", "code", "label")
_ALWAYS_SPLIT = ("repeat", SUPERSEDED, "q_over_p", "rounds_over_d")

Group = Mapping[int, Settings]


@dataclasses.dataclass(frozen=True)
class Families:
    """The crossings that were fitted, what was inferred, and a mend for curves in no family."""

    crossings: tuple[Crossing, ...] = ()
    note: str = ""
    mend: str = ""


def _value(settings: Settings, key: str) -> str:
    return key_of({key: settings.get(key)})


def _varying(group: Group, keys: Sequence[str]) -> list[str]:
    first, *others = group.values()
    return [key for key in keys if any(one.get(key) != first.get(key) for one in others)]


def _grows(ordered: Sequence[Settings], key: str) -> bool:
    values = [settings.get(key, "") for settings in ordered]
    # Any two numbers are in some order, so two must at least look like counts.
    return (
        all(map(is_number, values))
        and all(a < b for a, b in itertools.pairwise(values))
        and (len(values) > 2 or all(value == int(value) for value in values))
    )


def _families(group: Group, size: str, free: Sequence[str]) -> Iterator[dict[float, int]]:
    """Splits curves that differ only in `size` and `free`. Yields {size: index} for each family."""
    by_size: dict[float, dict[int, Settings]] = collections.defaultdict(dict)
    for index, settings in group.items():
        by_size[settings[size]][index] = settings
    if len(by_size) < 2:
        return
    if len(by_size) < len(group):
        dividing = {key for alike in by_size.values() for key in _varying(alike, free)}
    else:
        family = {member: next(iter(by_size[member])) for member in sorted(by_size)}
        ordered = [group[index] for index in family.values()]
        varying = (key for key in _varying(group, free) if key not in _MAY_CHANGE)
        if not (dividing := {key for key in varying if not _grows(ordered, key)}):
            yield family
    if dividing:
        # A choice, such as the code's name, has fewer values than what follows from it and d.
        key = min(
            (key for key in free if key in dividing),
            key=lambda key: len({_value(settings, key) for settings in group.values()}),
        )
        parts: dict[str, dict[int, Settings]] = collections.defaultdict(dict)
        for index, settings in group.items():
            parts[_value(settings, key)][index] = settings
        for part in parts.values():
            yield from _families(part, size, [other for other in free if other != key])


def _free_keys(settings: Settings, size: str) -> list[str]:
    """Any number might be a size in other people's metadata. In ours, the sizes are known."""
    numbers = [] if experiment_of(settings) else [k for k, v in settings.items() if is_number(v)]
    fixed = (size, *_NEVER_SPLIT, *_ALWAYS_SPLIT)
    return [key for key in dict.fromkeys([*_MAY_CHANGE, *sorted(numbers)]) if key not in fixed]


def _without_sizes(placed: Group, size: str) -> Families:
    sizes = {key for one in placed.values() for key, v in one.items() if is_number(v) and v > 1}
    choices = _varying(placed, sorted(sizes - {*_ALWAYS_SPLIT}))
    reason = f"No crossing is fitted, as no curve has a distance {size}."
    if not choices:
        return Families(note=reason)
    flags = " or ".join(f"--family {key}" for key in choices)
    return Families(mend=f"{reason} If another key holds it, give {flags} (`family`).")


def _mend_for_lone_curves(sized: Group, lone: Sequence[int], size: str) -> str:
    """Names the fewest keys that keep the first lone curve from one of another size."""
    first = sized[lone[0]]
    known = {size, *_NEVER_SPLIT, *_MAY_CHANGE}
    gaps = (
        sorted(key for key in {*first, *other} - known if first.get(key) != other.get(key))
        for other in sized.values()
        if other[size] != first[size]
    )
    keys = min(filter(None, gaps), key=len, default=[])
    flags = " ".join(f"--ignore {key}" for key in keys)
    return (
        f"{len(lone)} of the {len(sized)} curves have no crossing fitted, as no curve of another "
        f"{size} matches them."
        + f" The first differs from its nearest in {', '.join(keys)}. If those two are of one "
        f"family, give {flags} (`ignore`)." * bool(keys)
    )


def _shared(members: Sequence[Settings]) -> dict[str, object]:
    first, *others = members
    return {key: v for key, v in first.items() if all(one.get(key) == v for one in others)}


def _crossing(
    name: str, family: Mapping[float, int], curves: Sequence[Curve], per: str, is_chosen: bool
) -> Crossing:
    """Rounds that grow with the distance move the crossing per round out among the guesses."""
    members, points = tuple(family.values()), {d: curves[i].points for d, i in family.items()}
    found = fit_crossing(name, members, points, per)
    lengths = {ShotSize.of(curve[0].metadata).pieces(per) for curve in points.values()}
    if found.threshold.estimate or len(lengths) == 1 or per not in ("round", "tick"):
        return found
    by_shot = fit_crossing(name, members, points, "shot")
    if not by_shot.threshold.estimate:
        return found
    if not is_chosen:
        return by_shot
    note = f"{found.threshold.note}; the rates per shot do cross, so try --per shot"
    return dataclasses.replace(found, threshold=Fit(None, note))


def fit_families(curves: Sequence[Curve], size: str, per: str, *, is_chosen: bool) -> Families:
    """`is_chosen` says that the user asked for the unit `per`, so no other will do."""
    placed = {index: curve.settings for index, curve in enumerate(curves) if curve.is_placed}
    sized = {i: one for i, one in placed.items() if is_number(one.get(size)) and one[size] > 0}
    if len(placed) < 2:
        return Families()
    if not sized:
        return _without_sizes(placed, size)
    if len(sizes := {settings[size] for settings in sized.values()}) == 1:
        return Families(note=f"No crossing is fitted, as the only {size} is {sizes.pop():g}.")
    groups: dict[tuple[str, ...], dict[int, Settings]] = collections.defaultdict(dict)
    for index, settings in sized.items():
        free = _free_keys(settings, size)
        groups[key_of(settings, (size, *_NEVER_SPLIT, *free)), *free][index] = settings
    families, inferred = [], set()
    for (_, *free), group in groups.items():
        for family in _families(group, size, free):
            families.append(family)
            inferred.update(_varying({index: sized[index] for index in family.values()}, free))
    names = labels.labels([_shared([sized[i] for i in family.values()]) for family in families])
    crossings = tuple(
        _crossing(name, family, curves, per, is_chosen)
        for name, family in zip(names, families, strict=True)
    )
    growing = ", ".join(sorted(inferred - {*_MAY_CHANGE}))
    lone = sorted(sized.keys() - {index for family in families for index in family.values()})
    # A control, such as the surface code, is never of one family with the code that it controls.
    kinds = collections.Counter(map(experiment_of, sized.values()))
    lone = [index for index in lone if kinds[experiment_of(sized[index])] > 1]
    return Families(
        crossings,
        f"These keys grow with {size}, so they do not split a family: {growing}." * bool(growing),
        _mend_for_lone_curves(sized, lone, size) if lone else "",
    )
