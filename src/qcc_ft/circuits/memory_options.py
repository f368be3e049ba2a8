"""The memory experiment's options: the arguments of `memory_circuit`, its flags and study keys."""

import dataclasses
import math
import re
from collections.abc import Callable, Mapping
from typing import Any

from qcc_ft.circuits.noise import NOISE_NAMES, RATE_NAMES, NoiseModel
from qcc_ft.codes import StabilizerCode
from qcc_ft.codes.block_options import BLOCK_OPTIONS, NOISY_RECEIVER
from qcc_ft.io import validation
from qcc_ft.io.options import Multiple, Option, choice, multiple_of, rounded, switch, whole
from qcc_ft.trellis import TrellisTooWide

DEFAULT_ROUNDS = 3
MAX_ROUNDS = 1_000_000_000

_RATES_WITHOUT_GATES = ("every_tick", "measurement")
_NAMED_PROTOCOLS = {name.casefold(): name for name in ("repeated", "GR", "GA")}


def _protocol(_name: str, value: Any) -> Any:
    """Mends a name's letter case. A matrix or a syndrome code is checked against the block."""
    return _NAMED_PROTOCOLS.get(value.casefold(), value) if isinstance(value, str) else value


def _noise(_name: str, value: Any) -> str | NoiseModel:
    if isinstance(value, NoiseModel):
        return value
    return validation.one_of("noise model", value, NOISE_NAMES)


def _pairs(text: str) -> dict[str, float | Multiple]:
    pairs: dict[str, float | Multiple] = {}
    for pair in re.findall(r"[^\s,]+", re.sub(r"\s*([=*])\s*", r"\1", text)):
        name, _, rate = pair.partition("=")
        name = validation.one_of("rate", name, RATE_NAMES)
        try:
            pairs[name] = multiple_of("p", rate) or float(rate)
        except ValueError:
            raise ValueError(f"rates takes {name}=NUMBER or {name}=2p, not {pair!r}.") from None
    return pairs


def _rates(name: str, value: Any) -> dict[str, float | Multiple]:
    """Reads {"idle": 0, "reset": "2p"}, or the text "idle=0, reset=2p"."""
    value = _pairs(value) if isinstance(value, str) else value
    if not isinstance(value, Mapping):
        raise ValueError(f"{name} must map names such as idle to their rates, not {value!r}.")
    given = {validation.one_of("rate", key, RATE_NAMES): rate for key, rate in value.items()}
    if len(given) < len(value) or None in given.values():
        raise ValueError(f"{name} must give each name one rate, not {value!r}.")
    return {
        key: Option(key, float, "", validation.probability, follows="p").read(given[key])
        for key in RATE_NAMES
        if key in given
    }


ROUNDS = Option(
    "rounds",
    int,
    f"noisy rounds, or a multiple of the distance such as d or 3d (default: {DEFAULT_ROUNDS}; "
    "model A has 1)",
    whole(1, MAX_ROUNDS),
    follows="d",
)
Q = Option(
    "q",
    float,
    "the rate for measurements, or a multiple of p such as 10p (default: p)",
    validation.probability,
    follows="p",
)
P = Option(
    "p",
    float,
    "the rate of faults; 0 gives the noiseless circuit",
    validation.probability,
    required=True,
)
BASIS = Option(
    "basis",
    str,
    "X or Z: noisy preparation and readout of a CSS code, with no MPP",
    choice("basis", ("X", "Z")),
)
NOISE_OPTIONS = (
    Option("noise", str, f"the noise model: {', '.join(NOISE_NAMES)}", _noise),
    Option(
        "rates",
        dict,
        f"replace some of the model's rates, as in idle=0 reset=2p: {', '.join(RATE_NAMES)}",
        _rates,
    ),
    Q,
    P,
)
# A study steps through the later options fastest.
MEMORY_OPTIONS = (
    *BLOCK_OPTIONS,
    Option(
        "protocol",
        str,
        "the checks added to the generators: repeated (none), GR, GA, a syndrome code such as "
        "ds:11,01,11, or matrix:FILE with the rows of A",
        _protocol,
    ),
    Option("flags", int, "faults that a gadget survives: 0, 1 or 2", whole(0, 2)),
    Option(
        "gate_order",
        str,
        "searched, or plain for qubit order",
        choice("gate order", ("searched", "plain")),
    ),
    Option("overlap", bool, "overlap the rounds, on more ancillas and flags", switch),
    BASIS,
    NOISY_RECEIVER,
    ROUNDS,
    *NOISE_OPTIONS,
)


def rate_at(name: str, rate: Any, p: float | None) -> Any:
    """Works out a rate that is a multiple of p. Any other is returned as it is."""
    if not isinstance(rate, Multiple):
        return rate
    if p is None:
        raise ValueError(f"{name} is a multiple of p, and there is no p. Give it as a number.")
    return validation.probability(f"{name} = {rate.factor:g}p", rate.factor * p)


def known_distance(block: StabilizerCode) -> int | None:
    try:
        return block.distance
    except TrellisTooWide:
        return None


def rounds_at(rounds: Multiple, distance: int | None) -> int:
    """Works out a multiple of the distance, rounding up."""
    if distance is None:
        raise ValueError("The code's distance is not known, so give rounds as a number.")
    return ROUNDS.read(max(1, math.ceil(rounded(rounds.factor * distance))))


def number_of_rounds(
    rounds: Any, model: NoiseModel, *, default: int | Multiple, distance: Callable[[], int | None]
) -> int:
    """Works out the option `rounds`. The distance is asked for only if it is needed."""
    if rounds is None:
        rounds = default if model.perfect_last_round else 1
    if isinstance(rounds, Multiple):
        rounds = rounds_at(rounds, distance())
    if not model.perfect_last_round and rounds != 1:
        raise ValueError(f"Model A has one round, not {rounds:,}. Model B has any number.")
    return rounds


def noise_model(
    noise: str | NoiseModel,
    *,
    p: float | None,
    q: Any,
    rates: Mapping[str, Any] | None,
    basis: str | None,
) -> NoiseModel:
    """Puts the noise options together, and refuses those that the model would ignore."""
    if isinstance(noise, str):
        if p is None:
            raise ValueError("Give the rate of faults p. With p=0 the circuit is noiseless.")
        noise = NoiseModel.named(noise, p=p, q=rate_at("q", q, p))
    elif p is not None or q is not None:
        raise ValueError("A NoiseModel holds its own rates, so leave out p and q.")
    changes = {name: rate_at(name, rate, p) for name, rate in (rates or {}).items()}
    model = dataclasses.replace(noise, **changes)
    unused = [n for n in RATE_NAMES if getattr(model, n) and n not in _RATES_WITHOUT_GATES]
    if model.gate_set == "mpp" and unused:
        raise ValueError(
            "Models A and B (the gate set 'mpp') have no gates, resets or idle ticks, so "
            f"{unused[0]} would have no effect. Set {' and '.join(_RATES_WITHOUT_GATES)}."
        )
    if model.gate_set == "mpp" and basis:
        raise ValueError(
            "Models A and B have no noisy preparation or readout. Leave out the basis, or use "
            "the noise model C, uniform or si1000."
        )
    return model
