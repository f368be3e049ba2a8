"""One round of syndrome extraction, as layers of gates on numbered qubits."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

from qcc_ft.algebra.pauli import LETTERS
from qcc_ft.circuits.gate_sets import Layer, Operation, in_gate_set
from qcc_ft.circuits.noise import NOISELESS
from qcc_ft.circuits.protocols import Check, Protocol, measured_checks
from qcc_ft.circuits.scheduling.schedule import schedule_round
from qcc_ft.codes import StabilizerCode
from qcc_ft.io import validation

GATE_ORDERS = ("searched", "plain")


@dataclass(frozen=True)
class Round:
    """A round's gates. Qubit n + i is check i's ancilla, and the flags come after the ancillas.

    Attributes:
        checks: The generators, then the added checks.
        layers: The operations of each tick. Empty where checks are measured whole, by MPP.
        owners: For each ancilla and flag, the check that it serves.
        period: The ticks from the start of one round to the start of the next.
        survives_one_fault: Whether the gate orders are proved to give fault distance 3.
    """

    checks: list[Check]
    layers: list[Layer]
    owners: list[int]
    period: int
    survives_one_fault: bool


def build_round(
    code: StabilizerCode,
    *,
    protocol: Protocol,
    flags: int,
    gate_set: str,
    gate_order: str,
    overlap: bool,
) -> Round:
    """Schedules the protocol's checks and writes them in the gate set."""
    flags = validation.integer("flags", flags, 0, 2)
    plain = validation.one_of("gate order", gate_order, GATE_ORDERS) == "plain"
    if overlap and gate_set != "controlled":
        raise ValueError("Rounds can overlap only on the gates of the uniform noise model.")
    if flags and gate_set == "mpp":
        raise ValueError(
            "Models A and B measure each check whole, so there are no gates for flags to watch. "
            "Use flags=0, or the noise model C, uniform or si1000."
        )
    checks = measured_checks(code, protocol)
    if not checks:
        raise ValueError("The code has no generators, so there is nothing to measure.")
    owners = list(range(len(checks)))
    if gate_set == "mpp":
        return Round(checks, [], owners, 1, False)

    paulis = [check.pauli for check in checks]
    schedule = schedule_round(code, paulis, flags=flags, plain=plain, overlap=overlap)
    layers: list[Layer] = [[] for _ in range(max(gadget.stop for gadget in schedule.gadgets))]
    for check, (terms, gadget) in enumerate(zip(schedule.terms, schedule.gadgets, strict=True)):
        helpers = [code.num_qubits + check]
        for _ in gadget.lifetimes[1:]:
            helpers.append(code.num_qubits + len(owners))
            owners.append(check)
        for helper, (first, last) in zip(helpers, gadget.lifetimes, strict=True):
            basis = "X" if helper == helpers[0] else ""
            layers[first].append(Operation("R" + basis, (helper,)))
            layers[last].append(Operation("M" + basis, (helper,)))
        for tick, flag in gadget.couplings:
            layers[tick].append(Operation("CX", (helpers[0], helpers[flag])))
        for (qubit, digit), (tick, helper) in zip(terms, gadget.gates, strict=True):
            layers[tick].append(Operation("C" + LETTERS[digit], (helpers[helper], qubit)))
    layers = in_gate_set(layers, gate_set)
    period = schedule.period if overlap else len(layers)
    return Round(checks, layers, owners, period, schedule.survives_one_fault)


def layer_text(layer: Iterable[Operation]) -> tuple[list[str], list[int]]:
    """Returns a layer's Stim instructions, and the qubits that it measures, in their order."""
    targets: dict[str, list[int]] = defaultdict(list)
    for gate, qubits in sorted(layer):
        targets[gate] += qubits
    lines = [f"{gate} {' '.join(map(str, qubits))}" for gate, qubits in targets.items()]
    return lines, targets["M"] + targets["MX"]


def products_text(products: Iterable[object], *, noiseless: bool) -> str:
    """Returns the MPP instruction that measures the products."""
    return f"MPP{f'[{NOISELESS}]' * noiseless} {' '.join(map(str, products))}"


def qubit_text(qubit: int, position: float, role: int, *, noiseless: bool) -> str:
    return f"QUBIT_COORDS{f'[{NOISELESS}]' * noiseless}({position}, {role}) {qubit}"
