"""What a search may try, and the options that say so."""

import dataclasses
import re
from fractions import Fraction
from typing import Any

from qcc_ft.io.options import Option, whole


@dataclasses.dataclass(frozen=True)
class Limits:
    """With a trial's number, these decide all that it finds. `LIMIT_OPTIONS` describes them."""

    min_rate: str
    max_weight: int
    max_memory: int
    max_qubits: int
    max_distance: int
    seed: int


def _rate(name: str, value: Any) -> str:
    """Gives one spelling to each rate, so that a search continues however it is typed."""
    text = "".join(str(value).split())
    is_number = re.fullmatch(r"[0-9]{0,6}\.[0-9]{1,9}|[0-9]{1,6}/[1-9][0-9]{0,5}", text)
    if not is_number or not 0 < Fraction(text) < 1:
        raise ValueError(f"{name} must be between 0 and 1, as in 1/6 or 0.15, not {value!r}.")
    return str(Fraction(text))


LIMIT_OPTIONS = (
    Option("min_rate", str, "the least rate of the stream, as 1/6 or 0.15", _rate, default="1/10"),
    Option("max_weight", int, "the most qubits in a check", whole(5, 12), default=7),
    Option(
        "max_memory",
        int,
        "the most frames by which a check reaches past its first",
        whole(0, 100),
        default=8,
    ),
    Option("max_qubits", int, "the most data qubits in a ring", whole(10, 5000), default=300),
    Option(
        "max_distance",
        int,
        "the heaviest errors to try; a greater distance is given as a lower bound",
        whole(2, 14),
        default=10,
    ),
    Option("seed", int, "decides the trials and the shots", whole(0, 2**63 - 1), default=0),
)
