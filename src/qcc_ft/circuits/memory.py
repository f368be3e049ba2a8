"""The memory experiment, from a code and a few options to a noisy Stim circuit."""

import dataclasses
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path

import stim

from qcc_ft.circuits.memory_options import (
    DEFAULT_ROUNDS,
    MEMORY_OPTIONS,
    known_distance,
    number_of_rounds,
)
from qcc_ft.circuits.memory_writer import noisy_memory, write_memory
from qcc_ft.circuits.noise import NoiseModel
from qcc_ft.circuits.noise_options import read_noise
from qcc_ft.circuits.protocols import Check, Protocol, measured_checks, refuse_long_round
from qcc_ft.circuits.rounds import Round
from qcc_ft.circuits.scheduling import Costs, Pace, schedule_round
from qcc_ft.circuits.shortfall import shortfall
from qcc_ft.codes import ConvolutionalCode, StabilizerCode, block_code
from qcc_ft.io.options import takes


@takes(*MEMORY_OPTIONS)
def memory_circuit(
    code: str | Path | ConvolutionalCode | StabilizerCode,
    *,
    k: int | None = None,
    termination: str = "terminated",
    protocol: Protocol = "repeated",
    rounds: int | str | None = None,
    flags: int = 0,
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
    gate_order: str = "searched",
    overlap: bool = False,
    stagger: bool = False,
    noisy_receiver: bool = False,
) -> stim.Circuit:
    """Returns a circuit that stores a code's logical qubits through noisy rounds of checks.

    The same arguments always give the same circuit, and the gates do not depend on p or q.
    Detectors have the coordinates (position along the stream, round, kind), where kind is 0 for
    a generator, 1 for an added check, 2 for a flag and 3 for the herald of an erasure.

    Args:
        code: A catalogue name, a file, generators in place, or a code object.
        k: The number of logical qubits to cut from a convolutional code.
        termination: "terminated" or "tail_biting".
        protocol: The checks to add to the generators in each round: "repeated" (none), "GR",
            "GA", a syndrome code such as "ds:11,01,11", "matrix:" and rows or a file, or the
            matrix A as an array of 0s and 1s of shape (added checks, generators).
        rounds: The noisy rounds, or a multiple of the block's distance such as "d" or "3d". The
            default is 3; model A has just 1.
        flags: The faults that each check's gadget must survive: 0, 1 or 2.
        noise: "uniform", "si1000", "A", "B", "C", or a `NoiseModel` with rates of your own.
        p: The named model's rate of faults. 0 gives the noiseless circuit.
        q: The named model's rate for measurements, or a multiple such as "10p". The default is p.
        rates: Replaces some of the `NoiseModel`'s rates, as in {"idle": 0, "reset": "2p"}.
        gate_set: "controlled", "cnot" or "cz", in place of the model's gates.
        reset_ticks: The ticks that a reset lasts, in place of the model's 1.
        measurement_ticks: The same for a measurement.
        noise_bias: The relative rates of X, Y and Z errors, such as "1:1:10", in place of the
            model's depolarizing noise.
        erasure: The share of depolarizing noise that is heralded erasure, from 0 to 1.
        erasure_on: "all" for erasure in gates and idling, or "gates" for those alone.
        basis: "X" or "Z" prepares and reads out the data qubits of a CSS code, with noise, and
            tracks k observables. The default starts and ends with noiseless measurements, and
            has X and Z of logical qubit i as observables 2i and 2i + 1.
        gate_order: "searched" for the best found under this noise model, "uniform" for the best
            found under uniform noise, or "plain" for each check's qubits in stream order.
        overlap: Starts each round before the last has ended, on further ancillas and flags, so
            that the data idles less.
        stagger: Starts each ancilla and flag again as soon as it is ready, with no further
            qubits. CSS codes with light checks do so unasked.
        noisy_receiver: Puts noise on the receiver's halves of an assisted code's ebits too.

    Raises:
        ValueError: An option is unknown, out of range, or at odds with another.

    Warns:
        UserWarning: The circuit falls short of fault distance `2 * flags + 1`.
    """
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
    refuse_long_round(code, k, termination, protocol)
    block = block_code(code, k=k, termination=termination)
    rounds = number_of_rounds(
        rounds, model, default=DEFAULT_ROUNDS, distance=lambda: known_distance(block)
    )
    _refuse_conflicts(block, model, flags=flags, basis=basis, overlap=overlap)
    if stagger:
        _refuse_stagger(typical, overlap=overlap)
    checks = measured_checks(block, protocol)
    if model.gate_set == "mpp":
        plan = Round.measured_whole(checks)
    else:
        pace = Pace.of(typical, overlap=overlap, stagger=stagger)
        plan = _gates(block, checks, typical, pace, flags=flags, gate_order=gate_order)
    noiseless = write_memory(
        block, plan, rounds, model=model, basis=basis, noisy_receiver=noisy_receiver
    )
    circuit = noisy_memory(noiseless, model)

    if warning := shortfall(
        block, plan, rounds, flags=flags, model=model, basis=basis, noisy_receiver=noisy_receiver
    ):
        warnings.warn(warning, stacklevel=3)
    return circuit


def _gates(
    block: StabilizerCode,
    checks: list[Check],
    model: NoiseModel,
    pace: Pace,
    *,
    flags: int,
    gate_order: str,
) -> Round:
    """Schedules a round for this machine or for uniform noise, in the gates of this one."""
    is_early = pace.overlap or pace.stagger
    if gate_order == "searched":
        costs = Costs.of(model, overlap=is_early)
    elif is_early:
        # Rounds that start early must leave their qubits time to turn, whatever the order.
        costs = Costs(model.gate_set)
    else:
        costs, pace = Costs(), Pace.of(NoiseModel(), overlap=False, stagger=False)
    plan = schedule_round(block, checks, costs, pace, flags=flags, plain=gate_order == "plain")
    if costs.gate_set != model.gate_set:
        plan = dataclasses.replace(plan, is_staggered=False)
    return plan.on_machine(model, block.num_qubits, overlap=pace.overlap)


def _refuse_stagger(model: NoiseModel, *, overlap: bool) -> None:
    if overlap:
        raise ValueError("Give overlap, which adds helpers, or stagger, which does not; not both.")
    if model.gate_set == "mpp":
        raise ValueError(
            "Models A and B measure each check whole, so there are no helpers to stagger. Use the "
            "noise model C or uniform."
        )
    if model.waiting:
        raise ValueError(
            "Under waiting noise, as in si1000, every tick with a reset or a measurement is "
            "costly, and staggering would add such ticks. Leave out stagger, or set waiting=0."
        )


def _refuse_conflicts(
    code: StabilizerCode, model: NoiseModel, *, flags: int, basis: str | None, overlap: bool
) -> None:
    """Refuses options that are each valid, but at odds with the code or the noise model."""
    if basis:
        _refuse_transversal_ends(code)
    if overlap and model.gate_set == "mpp":
        raise ValueError(
            "Models A and B measure each check whole, so their rounds cannot overlap. Use the "
            "noise model C, uniform or si1000."
        )
    if flags and model.gate_set == "mpp":
        raise ValueError(
            "Models A and B measure each check whole, so there are no gates for flags to watch. "
            "Use flags=0, or the noise model C, uniform or si1000."
        )
    if not code.generators:
        raise ValueError("The code has no generators, so there is nothing to measure.")


def _refuse_transversal_ends(code: StabilizerCode) -> None:
    if code.bit_readouts:
        raise ValueError("Readout in one basis would lose this code's bits. Leave out the basis.")
    if not code.is_css:
        raise ValueError(
            "Readout in one basis needs a CSS code, whose generators are each all X or all Z. "
            "Leave out the basis, or choose a code such as css-d3."
        )
