"""Whether a memory circuit reaches the fault distance that its flags aim at."""

import dataclasses

from qcc_ft.circuits.distance.circuit_distance import fault_distance
from qcc_ft.circuits.memory_writer import write_memory
from qcc_ft.circuits.noise import NoiseModel
from qcc_ft.circuits.rounds import Round
from qcc_ft.codes import StabilizerCode

# Two faults with the same detectors lie within this many rounds.
_PROBED_ROUNDS = 3


def shortfall(
    code: StabilizerCode,
    plan: Round,
    rounds: int,
    *,
    flags: int,
    model: NoiseModel,
    basis: str | None,
    noisy_receiver: bool,
) -> str | None:
    """Says how the circuit falls short of fault distance `2 * flags + 1`, or None if it does not.

    Where the gadgets' design does not settle it, a few rounds are searched for faults.
    """
    if not flags or not code.k:
        return None
    goal = 2 * flags + 1
    try:
        reached = _distance_by_design(code, plan, flags, basis)
        if reached is None:
            probed = min(rounds, _PROBED_ROUNDS)
            probe = write_memory(
                code, plan, probed, model=model, basis=basis, noisy_receiver=noisy_receiver
            )
            has_hooks = model.two_qubit_gate or model.every_tick
            pauli_noise = dataclasses.replace(model, erasure=0)
            noise = pauli_noise if has_hooks else NoiseModel.named("uniform", p=0.001)
            reached = fault_distance(noise.noisy_circuit(probe), max_weight=goal - 1).distance
    except ValueError as error:
        return f"Fault distance {goal} is not proved. {error}"
    if reached is None or reached >= goal:
        return None
    return (
        f"flags={flags} aims at fault distance {goal}, but with this code and gate order it "
        f"reaches {reached}. `qcc-ft check` names the faults."
    )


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
