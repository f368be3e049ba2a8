"""Readers for the values in a study file. Each takes the key and the value that TOML gave."""

import math
import re
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from qcc_ft.io import validation
from qcc_ft.io.options import Multiple, Option, rounded

MAX_POINTS = 1000
FIGURE_FORMATS = ("png", "pdf", "svg")
UNITS = {
    "shot": "Logical failures per shot",
    "round": "Logical failures per round",
    "tick": "Logical failures per tick",
    "qubit_round": "Block failures per round, divided by k",
    "marginal": "Failures of a given logical qubit per round",
}

Reader = Callable[[str, Any], Any]


def text_or_empty(key: str, value: Any) -> str:
    if not isinstance(value, str):
        raise ValueError(f"{key} must be text in quotes, not {value!r}.")
    return value.strip()


def text(key: str, value: Any) -> str:
    if not text_or_empty(key, value):
        raise ValueError(f"{key} is empty. Fill it in, or leave the key out.")
    return value.strip()


def boolean(key: str, value: Any) -> bool:
    if not isinstance(value, bool):
        raise ValueError(f"{key} must be true or false, not {value!r}.")
    return value


def scalar(key: str, value: Any) -> str | int | float:
    if isinstance(value, str | int | float):
        # JSON has no infinity or NaN.
        return str(value) if isinstance(value, float) and not math.isfinite(value) else value
    raise ValueError(f"{key} must be text, a number, true or false, not {value!r}.")


def table(key: str, value: Any) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise ValueError(f"{key} must be a table, not {value!r}.")
    return value


def probability(key: str, value: Any) -> float:
    return rounded(validation.probability(key, value)) + 0.0


def plugin(key: str, value: Any) -> str:
    if not re.fullmatch(r"\w[\w.]*\s*:\s*\w+", text(key, value)):
        raise ValueError(f'A plug-in is written "module:function", not {value!r}.')
    return value.strip()


def file_stem(key: str, value: Any) -> str:
    if not re.fullmatch(r"\w[\w=,.+ -]{0,99}", text(key, value)):
        raise ValueError(f"{key} becomes a file's name, so it cannot be {value!r}.")
    return value.strip()


def _as_whole(value: Any) -> Any:
    """Lets a count be written as 1e7."""
    return int(value) if isinstance(value, float) and value.is_integer() else value


def whole(low: int, high: int = 10**15) -> Reader:
    def read(key: str, value: Any) -> int:
        return validation.integer(key, _as_whole(value), low, high)

    return read


def choice(known: Iterable[str]) -> Reader:
    def read(key: str, value: Any) -> str:
        if isinstance(value, list):
            raise ValueError(
                f"{key} takes one value here. For several, write a [[sweep]] for each."
            )
        return validation.one_of(key, value, known)

    return read


def list_of(read_one: Reader, *, may_be_empty: bool = False) -> Reader:
    def read(key: str, value: Any) -> tuple[Any, ...]:
        if value == [] and not may_be_empty:
            raise ValueError(f"{key} is an empty list.")
        if isinstance(value, list) and len(value) > MAX_POINTS:
            raise ValueError(f"{key} has {len(value):,} values, over the limit of {MAX_POINTS:,}.")
        return tuple(read_one(key, one) for one in (value if isinstance(value, list) else [value]))

    return read


def table_of(read_one: Reader) -> Reader:
    def read(key: str, value: Any) -> dict[str, Any]:
        return {name: read_one(f"{key}.{name}", one) for name, one in table(key, value).items()}

    return read


def _series(key: str, value: Any) -> list[float]:
    if not isinstance(value, dict):
        return [probability(key, value)]
    names = ("from", "to", "points", "spacing")
    given = {validation.one_of(f"key of {key}", name, names): one for name, one in value.items()}
    if missing := [name for name in names[:3] if name not in given]:
        raise ValueError(f"The range of {key} lacks `{missing[0]}`.")
    first, last = (probability(f"{key}.{name}", given[name]) for name in names[:2])
    points = whole(2, MAX_POINTS)(f"{key}.points", given["points"])
    if validation.one_of("spacing", given.get("spacing", "log"), ("log", "linear")) == "linear":
        return [rounded(p) for p in np.linspace(first, last, points)]
    if not first or not last:
        raise ValueError(f'A log-spaced range of {key} cannot reach 0. Add spacing = "linear".')
    return [rounded(p) for p in np.geomspace(first, last, points)]


def probabilities(key: str, value: Any) -> tuple[float, ...]:
    """Reads a number, a range such as {from = 1e-4, to = 1e-2, points = 5}, or a list of both."""
    return tuple(p for series in list_of(_series)(key, value) for p in series)


def _pairs_text(pairs: dict[str, float | Multiple]) -> str | None:
    """One value for the metadata, which stays the same along a curve against p."""
    texts = (
        f"{name}={rate.factor:g}p" if isinstance(rate, Multiple) else f"{name}={rate + 0.0:g}"
        for name, rate in sorted(pairs.items())
    )
    return ",".join(texts) or None


def axis(option: Option) -> Reader:
    """Reads one value of an experiment's option, or a list of them."""

    def read(key: str, value: Any) -> Any:
        if option.type is dict:
            return _pairs_text(option.read(value))
        if option.type is int:
            return option.read(_as_whole(value))
        if option.type is float:
            value = option.read(value)
            return value if isinstance(value, Multiple) else rounded(value) + 0.0
        return option.read((boolean if option.type is bool else text)(key, value))

    return probabilities if option.name == "p" else list_of(read)
