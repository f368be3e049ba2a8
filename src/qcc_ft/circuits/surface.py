"""The rotated surface code's memory, as a control with the same conventions as any other."""

import itertools
from collections.abc import Iterator, Mapping, Sequence

import stim

from qcc_ft.algebra.clifford import Gate
from qcc_ft.algebra.pauli import Pauli
from qcc_ft.circuits.gate_sets import Layer
from qcc_ft.circuits.memory_options import (
    BASIS,
    ROUNDS,
    number_of_rounds,
)
from qcc_ft.circuits.memory_writer import noisy_memory, write_memory
from qcc_ft.circuits.noise import NoiseModel
from qcc_ft.circuits.noise_options import NOISE_OPTIONS, read_noise
from qcc_ft.circuits.protocols import measured_checks
from qcc_ft.circuits.rounds import Round
from qcc_ft.codes import StabilizerCode
from qcc_ft.io import validation
from qcc_ft.io.options import Multiple, Option, takes, whole

MAX_DISTANCE = 100
# A study reads every experiment's d alike, and Stim's own circuits can be larger.
DISTANCE = Option("d", int, "the code's distance", whole(2, 1000), required=True)

# The corners of a square, as (row, column), in the order of their gates. An ancilla's error
# spreads to the last two, which lie across the logical operator of the check's own letter.
_CORNERS = {"X": ((0, 0), (0, 1), (1, 0), (1, 1)), "Z": ((0, 0), (1, 0), (0, 1), (1, 1))}


@takes(DISTANCE, BASIS, ROUNDS, *NOISE_OPTIONS)
def surface_circuit(
    *,
    d: int,
    rounds: int | str | None = None,
    noise: str | NoiseModel = "uniform",
    p: float | None = None,
    q: float | str | None = None,
    rates: Mapping[str, float | str] | None = None,
    gate_set: str | None = None,
    reset_ticks: int | None = None,
    measurement_ticks: int | None = None,
    noise_bias: Sequence[float] | str | None = None,
    erasure: float | None = None,
    erasure_on: str | None = None,
    basis: str | None = None,
) -> stim.Circuit:
    """Returns the memory of a d x d patch, with the standard four layers of gates in each round.

    The arguments, ends, observables and coordinates are those of `memory_circuit`, except that
    there are d rounds by default. The stream runs through the data qubits row by row.
    """
    validation.integer("For the surface code, d", d, 2, MAX_DISTANCE)
    model, typical = read_noise(
        noise,
        p=p,
        q=q,
        rates=rates,
        basis=basis,
        gate_set=gate_set,
        reset_ticks=reset_ticks,
        measurement_ticks=measurement_ticks,
        bias=noise_bias,
        erasure=erasure,
        erasure_on=erasure_on,
    )
    rounds = number_of_rounds(rounds, model, default=Multiple(1), distance=lambda: d)
    squares = list(_squares(d))
    code = StabilizerCode(
        [Pauli.from_terms((q, letter) for q in at.values()) for letter, at in squares],
        num_qubits=d * d,
        logicals=(
            [Pauli.from_terms((row * d, "X") for row in range(d))],
            [Pauli.from_terms((column, "Z") for column in range(d))],
        ),
    )
    checks = measured_checks(code, "repeated")
    if model.gate_set == "mpp":
        plan = Round.measured_whole(checks)
    else:
        layers = _layers(squares, first_ancilla=d * d)
        plan = Round(checks, layers, list(range(len(checks))), len(layers), d >= 3)
        plan = plan.mirrored_for(model.gate_set, d * d).on_machine(typical, d * d, overlap=False)
    noiseless = write_memory(code, plan, rounds, model=model, basis=basis, noisy_receiver=False)
    return noisy_memory(noiseless, model)


def _squares(d: int) -> Iterator[tuple[str, dict[int, int]]]:
    """Yields each check's letter, and the data qubit that it meets in each layer of gates."""
    for top, left in itertools.product(range(-1, d), repeat=2):
        letter = "XZ"[(top + left) % 2]
        # The top and bottom edges keep only their X checks, and the sides their Z checks.
        if 0 <= (left if letter == "X" else top) < d - 1:
            corners = ((top + down, left + right) for down, right in _CORNERS[letter])
            inside = ((i, r, c) for i, (r, c) in enumerate(corners) if 0 <= r < d and 0 <= c < d)
            yield letter, {layer: row * d + column for layer, row, column in inside}


def _layers(squares: list[tuple[str, dict[int, int]]], first_ancilla: int) -> list[Layer]:
    layers: list[Layer] = [[] for _ in range(6)]
    for ancilla, (letter, qubits) in enumerate(squares, first_ancilla):
        layers[0].append(Gate("RX", (ancilla,)))
        for layer, qubit in qubits.items():
            layers[1 + layer].append(Gate("C" + letter, (ancilla, qubit)))
        layers[-1].append(Gate("MX", (ancilla,)))
    return layers
