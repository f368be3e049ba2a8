"""Declares a function's options once, for its own checks, its flags and its study keys."""

import dataclasses
import functools
import inspect
import re
from collections.abc import Callable, Iterable
from typing import Any, ParamSpec, TypeVar

from qcc_ft.io import validation

# Takes an option's name and a value, and returns the value in its usual form or raises ValueError.
Check = Callable[[str, Any], Any]

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")


@dataclasses.dataclass(frozen=True)
class Multiple:
    """A setting that follows another, as "10p" does."""

    factor: float


def rounded(number: float) -> float:
    """Keeps the six digits that survive in a printed or pickled Stim circuit."""
    return float(f"{number:.6g}")


def multiple_of(symbol: str, value: str) -> Multiple | None:
    """Reads "p", "10p" or "0.1 * p"."""
    number = r"(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d{1,2})?"
    found = re.fullmatch(rf"(?:({number})\s*\*?\s*)?{symbol}", value.strip().lower(), re.ASCII)
    return Multiple(rounded(float(found[1] or 1))) if found and len(value) < 100 else None


@dataclasses.dataclass(frozen=True)
class Option:
    """One argument of a function, which is also a flag and a key of study files.

    Attributes:
        type: What a command line or a study file gives: int, float, bool, str, or dict for
            NAME=VALUE pairs. `check` may accept more from Python.
        help: The flag's help, less its default.
        check: None for a value that can be judged only together with the others.
        follows: The setting of which a value may be a multiple, as q may be of "p".
        required: Whether a command line or a study file must give it.
        default: Copied by `takes` from the function's signature.
    """

    name: str
    type: type
    help: str
    check: Check | None = None
    follows: str = ""
    required: bool = False
    default: Any = None

    def read(self, value: Any) -> Any:
        """Returns the value in its usual form, or raises ValueError."""
        is_left_out = value is None and self.default is None
        if is_left_out or (self.follows and isinstance(value, Multiple)):
            return value
        if self.follows and isinstance(value, str):
            if multiple := multiple_of(self.follows, value):
                return multiple
            raise ValueError(
                f"{self.name} must be a number, or a multiple such as 3{self.follows}, not the "
                f"text {value!r}."
            )
        return self.check(self.name, value) if self.check else value


def whole(low: int, high: int) -> Check:
    return lambda name, value: validation.integer(name, value, low, high)


def choice(noun: str, known: Iterable[str]) -> Check:
    return lambda _name, value: validation.one_of(noun, value, known)


def switch(name: str, value: Any) -> bool:
    validation.switch(name, value)
    return bool(value)


def takes(
    *options: Option,
) -> Callable[[Callable[_Arguments, _Result]], Callable[_Arguments, _Result]]:
    """Declares all of a function's arguments, and passes its keywords through `Option.read`.

    The wrapper adds a frame, which the `stacklevel` of the function's warnings must count.
    """

    def declare(function: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
        parameters = inspect.signature(function).parameters
        if unmatched := parameters.keys() ^ {option.name for option in options}:
            raise TypeError(f"{function.__name__} and its options differ in {sorted(unmatched)}.")
        table = {
            o.name: dataclasses.replace(o, default=parameters[o.name].default) for o in options
        }

        @functools.wraps(function)
        def checked(*arguments: Any, **keywords: Any) -> _Result:
            read = {name: table[name].read(keywords[name]) for name in table if name in keywords}
            return function(*arguments, **(keywords | read))

        vars(checked)["_options"] = tuple(table.values())
        return checked

    return declare


def options_of(function: Callable[..., Any]) -> tuple[Option, ...]:
    """The options that `takes` declared, with their defaults."""
    return vars(function)["_options"]
