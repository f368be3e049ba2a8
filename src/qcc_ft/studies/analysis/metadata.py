"""Reading tasks' metadata, which other people spell in their own ways."""

import json
import math
import re
from collections.abc import Collection, Iterable, Mapping
from typing import Any

from qcc_ft.io import validation
from qcc_ft.io.options import multiple_of, rounded
from qcc_ft.studies.analysis.rates import is_number
from qcc_ft.studies.records.folder import SUPERSEDED

Settings = Mapping[str, Any]

SWITCHES = ("noisy_receiver", "overlap", "stagger")
# Keys that follow from a circuit's size, and so change along a curve against a size.
SIZE_KEYS = ("n", "ticks", "observables")
ROUNDS_KEYS = ("rounds", "r")
# What these keys hold is a name, even if it looks like a number.
_NAMING_KEYS = ("label", "name", "code", "circuit", "protocol", "decoder")
# With a leading zero, digits are more likely a polynomial or a serial number.
_NUMBER = re.compile(r"\s*[+-]?(?:(?:0|[1-9]\d{0,99})(\.\d*)?|(\.\d+))(e[+-]?\d+)?\s*", re.I | re.A)
_OTHER_NAMES = {
    "d": ("d", "distance", "code_distance", "dist", "l", "size"),
    "p": ("p", "physical_error_rate", "error_rate", "p_phys", "noise_strength"),
}


def _finite(value: Any) -> Any:
    """JSON has no infinity or NaN, so they become text."""
    if isinstance(value, float) and not math.isfinite(value):
        return str(value)
    if isinstance(value, dict):
        return {key: _finite(one) for key, one in value.items()}
    return [_finite(one) for one in value] if isinstance(value, list | tuple) else value


def plain_value(key: str, value: Any) -> Any:
    """Makes a number of one that was stored as text, and text of one that is not finite."""
    if isinstance(value, str) and key not in _NAMING_KEYS and (found := _NUMBER.fullmatch(value)):
        value = float(value) if any(found.groups()) else int(value)
    return _finite(value)


def plain(metadata: Settings) -> dict[str, Any]:
    return {key: plain_value(key, value) for key, value in metadata.items()}


def with_rounds_worked_out(metadata: Settings, distance_key: str) -> dict[str, Any]:
    """Replaces rounds such as "3d" by their number, as a study records them."""
    found, distance = dict(metadata), metadata.get(distance_key, "")
    for key in ROUNDS_KEYS:
        multiple = isinstance(found.get(key), str) and multiple_of("d", found[key])
        if multiple and is_number(distance) and distance * multiple.factor < 1e300:
            found[key] = math.ceil(rounded(multiple.factor * distance))
            found["rounds_over_d"] = multiple.factor
    return found


def usual_key(name: str, all_metadata: Collection[Settings]) -> str:
    """The key that stands for "d" or "p" in these tasks; `name` itself if none does."""
    if name not in _OTHER_NAMES or any(name in metadata for metadata in all_metadata):
        return name
    numeric = {k.casefold(): k for one in all_metadata for k, v in one.items() if is_number(v)}
    return next((numeric[other] for other in _OTHER_NAMES[name] if other in numeric), name)


def key_of(metadata: Settings, without: Collection[str] = ()) -> str:
    """Text that is equal for equal settings, whatever their order, with 1 equal to 1.0."""
    kept = {k: float(v) if is_number(v) else v for k, v in metadata.items() if k not in without}
    return json.dumps(kept, sort_keys=True, default=str)


def matches(metadata: Settings, key: str, wanted: Any) -> bool:
    if isinstance(wanted, list | tuple | set):
        return any(matches(metadata, key, one) for one in wanted)
    value = metadata.get(key, {"method": "direct", "dimension": 2}.get(key))
    if wanted is False:  # Switches that are off are not recorded.
        return not value
    wanted = plain_value(key, wanted)
    if not isinstance(wanted, str):
        return bool(value == wanted or (key in _NAMING_KEYS and value == str(wanted)))
    if isinstance(value, str):
        return value.casefold() == wanted.strip().casefold()
    follower, leader = ("rounds", "d") if key in ROUNDS_KEYS else (key, "p")
    multiple = multiple_of(leader, wanted)
    return bool(multiple and metadata.get(f"{follower}_over_{leader}") == multiple.factor)


def keys_of(all_metadata: Iterable[Settings]) -> set[str]:
    """The keys in use, and those whose absence stands for a default."""
    in_use = {key for metadata in all_metadata for key in metadata}
    return in_use | {"method", SUPERSEDED, *SWITCHES}


def known_key(name: str, keys: Collection[str]) -> str:
    return name if name in keys else validation.one_of("metadata key", name, sorted(keys))
