"""The memory experiment's options: the arguments of `memory_circuit`, its flags and study keys."""

import math
from collections.abc import Callable
from typing import Any

from qcc_ft.circuits.noise import NoiseModel
from qcc_ft.circuits.noise_options import NOISE_OPTIONS
from qcc_ft.codes import StabilizerCode
from qcc_ft.codes.block_options import BLOCK_OPTIONS, NOISY_RECEIVER
from qcc_ft.io.options import Multiple, Option, choice, rounded, switch, whole
from qcc_ft.trellis import TrellisTooWide

DEFAULT_ROUNDS = 3
MAX_ROUNDS = 1_000_000_000

_NAMED_PROTOCOLS = {name.casefold(): name for name in ("repeated", "GR", "GA")}


def _protocol(_name: str, value: Any) -> Any:
    """Mends a name's letter case. A matrix or a syndrome code is checked against the block."""
    return _NAMED_PROTOCOLS.get(value.casefold(), value) if isinstance(value, str) else value


ROUNDS = Option(
    "rounds",
    int,
    f"noisy rounds, or a multiple of the distance such as d or 3d (default: {DEFAULT_ROUNDS}; "
    "model A has 1)",
    whole(1, MAX_ROUNDS),
    follows="d",
)
BASIS = Option(
    "basis",
    str,
    "X or Z: noisy preparation and readout of a CSS code, with no MPP",
    choice("basis", ("X", "Z")),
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
        "searched for the noise model in use, uniform for the order searched for uniform noise, "
        "or plain for qubit order",
        choice("gate order", ("searched", "uniform", "plain")),
    ),
    Option("overlap", bool, "overlap the rounds, on more ancillas and flags", switch),
    Option("stagger", bool, "start each ancilla and flag again as soon as it is ready", switch),
    BASIS,
    NOISY_RECEIVER,
    ROUNDS,
    *NOISE_OPTIONS,
)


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
