"""Rewrites layers of resets, controlled Paulis and measurements in a machine's own gates."""

import functools
from collections import defaultdict

import stim

from qcc_ft.algebra.clifford import Gate

GATE_SETS = ("controlled", "cnot", "cz", "mpp")


Layer = list[Gate]

# The native gate for each gate, and the rotation that each of its qubits needs beforehand.
_COLLAPSES = {"R": ("R", "I"), "RX": ("R", "H"), "M": ("M", "I"), "MX": ("M", "H")}
_NATIVE: dict[str, dict[str, tuple[str, ...]]] = {
    "cnot": {
        **_COLLAPSES,
        "CX": ("CX", "I", "I"),
        "CY": ("CX", "I", "S_DAG"),
        "CZ": ("CX", "I", "H"),
    },
    "cz": {
        **_COLLAPSES,
        "CX": ("CZ", "I", "H"),
        "CY": ("CZ", "I", "H_YZ"),
        "CZ": ("CZ", "I", "I"),
    },
}


def in_gate_set(layers: list[Layer], gate_set: str) -> list[Layer]:
    """Returns layers that do the same, with the same order of gates on every qubit.

    "controlled" keeps the layers. "cnot" uses R, H, S, S_DAG, CX and M. "cz" uses R, one-qubit
    Cliffords, CZ and M, and since its machine suffers most while it waits for a reset or a
    measurement, does all resets in the first layer and all measurements in the last.
    """
    if gate_set == "controlled":
        return layers
    rotated: dict[int, str] = {}
    sequence = []
    for layer in layers:
        for gate, qubits in layer:
            native, *rotations = _NATIVE[gate_set][gate]
            for qubit, rotation in zip(qubits, rotations, strict=True):
                if native != "R":
                    turns = _turns(rotated.get(qubit, "I"), rotation, gate_set)
                    sequence += [Gate(turn, (qubit,)) for turn in turns]
                rotated[qubit] = "I" if native == "M" else rotation
            sequence.append(Gate(native, qubits))
    for qubit, rotation in rotated.items():
        sequence += [Gate(turn, (qubit,)) for turn in _turns(rotation, "I", gate_set)]
    return _layered(sequence, together=gate_set == "cz")


@functools.cache
def _turns(old: str, new: str, gate_set: str) -> tuple[str, ...]:
    """Returns the gates that undo the rotation `old` and apply `new`."""
    if old == new:
        return ()
    undo = stim.gate_data(old).inverse
    if gate_set == "cnot":
        return tuple(gate for gate in (undo.name, new) if gate != "I")
    both = undo.tableau.then(stim.gate_data(new).tableau)
    gates = stim.gate_data().items()
    return (next(name for name, g in gates if g.is_single_qubit_gate and _acts_as(g, both)),)


def _acts_as(gate: stim.GateData, tableau: stim.Tableau) -> bool:
    return gate.is_unitary and gate.tableau == tableau


def _layered(sequence: list[Gate], *, together: bool) -> list[Layer]:
    """Measures as early as can be, then does all else as late as can be, to keep helpers brief."""
    ready: dict[int, int] = defaultdict(int)
    earliest = []
    for _, qubits in sequence:
        earliest.append(max(ready[qubit] for qubit in qubits))
        ready.update(dict.fromkeys(qubits, earliest[-1] + 1))
    layers: list[Layer] = [[] for _ in range(max(ready.values()))]
    due: dict[int, int] = defaultdict(lambda: len(layers) - 1)
    for operation, soonest in zip(reversed(sequence), reversed(earliest), strict=True):
        tick = min(due[qubit] for qubit in operation.qubits)
        if operation.name == ("R" if together else "M"):
            tick = soonest
        layers[tick].append(operation)
        due.update(dict.fromkeys(operation.qubits, tick - 1))
    return [layer[::-1] for layer in layers]
