"""Checks on arguments, shared so that every refusal reads alike."""

import difflib
import numbers
from collections.abc import Iterable


def unknown_name(what: str, name: object, known: Iterable[str]) -> ValueError:
    """Returns the error for a name that is not in `known`, suggesting the nearest one."""
    choices = list(known)
    by_folded = {choice.casefold(): choice for choice in choices}
    near = difflib.get_close_matches(str(name).casefold(), by_folded, n=1)
    hint = f" Did you mean {by_folded[near[0]]!r}?" if near else ""
    return ValueError(f"Unknown {what} {name!r}.{hint} Choose from: {', '.join(choices)}.")


def one_of(what: str, name: object, known: Iterable[str]) -> str:
    """Returns the member of `known` that equals `name` but for letter case and outer spaces."""
    choices = list(known)
    for choice in choices:
        if isinstance(name, str) and choice.casefold() == name.strip().casefold():
            return choice
    raise unknown_name(what, name, choices)


def switch(what: str, value: object) -> None:
    """Refuses all but True and False, since a string such as "false" would count as true."""
    if value not in (True, False):
        raise ValueError(f"{what} must be True or False, not {value!r}.")


def instance(what: str, value: object, kind: type, kind_name: str) -> None:
    if not isinstance(value, kind):
        raise ValueError(f"{what} must be a {kind_name}, not {value!r:.80}.")


def _shown(value: object) -> str:
    """Says so when a number has been put in quotes."""
    return f"the text {value!r}" if isinstance(value, str) else repr(value)


def integer(what: str, value: object, low: int, high: int) -> int:
    """Returns `value` as an int, if it is a whole number from `low` to `high`."""
    if isinstance(value, numbers.Integral) and not isinstance(value, bool):
        if low <= int(value) <= high:
            return int(value)
        value = int(value)
    raise ValueError(
        f"{what} must be a whole number from {low:,} to {high:,}, not {_shown(value)}."
    )


def probability(what: str, value: object, high: float = 1.0) -> float:
    """Returns `value` as a float, if it is a number from 0 to `high`."""
    if isinstance(value, numbers.Real) and not isinstance(value, bool):
        # Compared first, because an int can be too large for a float.
        if 0 <= value <= high:  # type: ignore[operator]
            return float(value)
        value = value if isinstance(value, int) else float(value)
    raise ValueError(f"{what} must be a probability from 0 to {high:g}, not {_shown(value)}.")
