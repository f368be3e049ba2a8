"""The memory experiment, from a code and a few options to a noisy Stim circuit."""

import warnings
from collections.abc import Callable
from pathlib import Path

import stim

from qcc_ft.circuits.distance.circuit_distance import fault_distance
from qcc_ft.circuits.memory_writer import MemoryWriter
from qcc_ft.circuits.noise import NOISE_NAMES, RATE_NAMES, NoiseModel
from qcc_ft.circuits.protocols import Protocol
from qcc_ft.circuits.rounds import Round, build_round
from qcc_ft.codes import ConvolutionalCode, StabilizerCode, block_code
from qcc_ft.io import validation

DEFAULT_ROUNDS = 3
MAX_ROUNDS = 1_000_000_000

# Two faults with the same detectors lie within this many rounds.
_PROBED_ROUNDS = 3
_RATES_WITHOUT_GATES = ("every_tick", "measurement")


def memory_circuit(
    code: str | Path | ConvolutionalCode | StabilizerCode,
    *,
    k: int | None = None,
    termination: str = "terminated",
    protocol: Protocol = "repeated",
    rounds: int | None = None,
    flags: int = 0,
    noise: str | NoiseModel = "uniform",
    p: float | None = None,
    q: float | None = None,
    basis: str | None = None,
    gate_order: str = "searched",
    overlap: bool = False,
    noisy_receiver: bool = False,
) -> stim.Circuit:
    """Returns a circuit that stores a code's logical qubits through noisy rounds of checks.

    The same arguments always give the same circuit, and the gates do not depend on p or q.
    Detectors have the coordinates (position along the stream, round, kind), where kind is 0 for
    a generator, 1 for an added check and 2 for a flag.

    Args:
        code: A catalogue name, a file, generators in place, or a code object.
        k: The number of logical qubits to cut from a convolutional code.
        termination: "terminated" or "tail_biting".
        protocol: The checks to add to the generators in each round: "repeated" (none), "GR",
            "GA", a syndrome code such as "ds:11,01,11", "matrix:" and rows or a file, or the
            matrix A as an array of 0s and 1s of shape (added checks, generators).
        rounds: The noisy rounds. The default is 3; model A has just 1.
        flags: The faults that each check's gadget must survive: 0, 1 or 2.
        noise: "uniform", "si1000", "A", "B", "C", or a `NoiseModel` with rates of your own.
        p: The named model's rate of faults. 0 gives the noiseless circuit.
        q: The named model's rate for measurements. The default is p.
        basis: "X" or "Z" prepares and reads out the data qubits of a CSS code, with noise, and
            tracks k observables. The default starts and ends with noiseless measurements, and
            has X and Z of logical qubit i as observables 2i and 2i + 1.
        gate_order: "searched", or "plain" for each check's qubits in order along the stream.
        overlap: Starts each round before the last has ended, on further ancillas and flags, so
            that the data idles less. For the uniform model's gates.
        noisy_receiver: Puts noise on the receiver's halves of an assisted code's ebits too.

    Raises:
        ValueError: An option is unknown, out of range, or at odds with another.

    Warns:
        UserWarning: The circuit falls short of fault distance `2 * flags + 1`.
    """
    model = _noise_model(noise, p, q)
    is_model_a = not model.perfect_last_round
    if rounds is None:
        rounds = 1 if is_model_a else DEFAULT_ROUNDS
    rounds = validation.integer("rounds", rounds, 1, MAX_ROUNDS)
    if is_model_a and rounds != 1:
        raise ValueError(f"Model A has one round, not {rounds:,}. Model B has any number.")
    validation.switch("overlap", overlap)
    validation.switch("noisy_receiver", noisy_receiver)
    block = block_code(code, k=k, termination=termination)
    if basis is not None:
        basis = validation.one_of("basis", basis, ("X", "Z"))
        _refuse_transversal_ends(block, model)
    plan = build_round(
        block,
        protocol=protocol,
        flags=flags,
        gate_set=model.gate_set,
        gate_order=gate_order,
        overlap=overlap,
    )

    def noiseless_circuit(count: int) -> stim.Circuit:
        writer = MemoryWriter(block, plan, noisy_receiver=noisy_receiver)
        if basis is None:
            return writer.between_perfect_rounds(count, syndrome_is_logical=is_model_a)
        return writer.with_transversal_ends(count, basis=basis, gate_set=model.gate_set)

    def probe() -> stim.Circuit:
        has_hooks = model.two_qubit_gate or model.every_tick
        probing = model if has_hooks else NoiseModel.named("uniform", p=0.001)
        return probing.noisy_circuit(noiseless_circuit(min(rounds, _PROBED_ROUNDS)))

    if flags and block.k:
        _warn_if_short(block, plan, flags, basis, probe)
    return model.noisy_circuit(noiseless_circuit(rounds))


def _distance_by_design(
    code: StabilizerCode, plan: Round, flags: int, basis: str | None
) -> int | None:
    """The fault distance, up to `2 * flags + 1`, if the design of the gadgets settles it."""
    # The proofs tell hooks apart by the whole last syndrome, and readout in one basis gives half
    # of it. That half is enough only if no check mixes X and Z.
    if basis and any(check.pauli.x and check.pauli.z for check in plan.checks):
        return None
    if flags == 1:
        return 3 if plan.survives_one_fault else None
    if code.receiver_qubits:
        return None
    # One basis may be better protected than the code as a whole.
    kept = min(code.distance or 5, 5)
    return None if basis and kept < 5 else kept


def _warn_if_short(
    code: StabilizerCode,
    plan: Round,
    flags: int,
    basis: str | None,
    probe: Callable[[], stim.Circuit],
) -> None:
    goal = 2 * flags + 1
    try:
        reached = _distance_by_design(code, plan, flags, basis)
        if reached is None:
            reached = fault_distance(probe(), max_weight=goal - 1).distance
    except ValueError as error:
        warnings.warn(f"Fault distance {goal} is not proved. {error}", stacklevel=3)
        return
    if reached is not None and reached < goal:
        warnings.warn(
            f"flags={flags} aims at fault distance {goal}, but with this code and gate order it "
            f"reaches {reached}. `qcc-ft check` names the faults.",
            stacklevel=3,
        )


def _noise_model(noise: str | NoiseModel, p: float | None, q: float | None) -> NoiseModel:
    if isinstance(noise, NoiseModel):
        if p is not None or q is not None:
            raise ValueError("A NoiseModel holds its own rates, so leave out p and q.")
        unused = [n for n in RATE_NAMES if getattr(noise, n) and n not in _RATES_WITHOUT_GATES]
        if noise.gate_set == "mpp" and unused:
            raise ValueError(
                "Models A and B (the gate set 'mpp') have no gates, resets or idle ticks, so "
                f"{unused[0]} would have no effect. Set {' and '.join(_RATES_WITHOUT_GATES)}."
            )
        return noise
    name = validation.one_of("noise model", noise, NOISE_NAMES)
    if p is None:
        raise ValueError("Give the rate of faults p. With p=0 the circuit is noiseless.")
    return NoiseModel.named(name, p=p, q=q)


def _refuse_transversal_ends(code: StabilizerCode, model: NoiseModel) -> None:
    if code.bit_readouts:
        raise ValueError("Readout in one basis would lose this code's bits. Leave out the basis.")
    if not code.is_css:
        raise ValueError(
            "Readout in one basis needs a CSS code, whose generators are each all X or all Z. "
            "Leave out the basis, or choose a code such as css-d3."
        )
    if model.gate_set == "mpp":
        raise ValueError(
            "Models A and B have no noisy preparation or readout. Leave out the basis, or use "
            "the noise model C, uniform or si1000."
        )
