"""Rewrites layers of resets, controlled Paulis and measurements in a machine's own gates."""

import functools
import itertools
from collections import defaultdict
from collections.abc import Iterable

import stim

from qcc_ft.algebra.clifford import Gate

GATE_SETS = ("controlled", "cnot", "cz", "mpp")


Layer = list[Gate]
# The rotation that each qubit has been given, where "I" or no entry stands for none.
Frame = dict[int, str]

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
_MIRRORED = {"R": "RX", "RX": "R", "M": "MX", "MX": "M", "CX": "CX", "CZ": "CX"}


def in_gate_set(layers: list[Layer], gate_set: str, *, together: bool = False) -> list[Layer]:
    """Returns layers that do the same, with the same order of gates on every qubit.

    "controlled" keeps the layers. "cnot" uses R, H, S, S_DAG, CX and M. "cz" uses R, one-qubit
    Cliffords, CZ and M. With `together`, for a machine that suffers most while it waits for them,
    these two do all resets in the first layer and all measurements in the last.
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
    return _layered(sequence, together=together)


def in_gate_set_on_time(
    layers: list[Layer], gate_set: str, period: int, num_qubits: int
) -> tuple[list[Layer], list[Frame]]:
    """Rewrites a round that overlaps the next, and whose gates leave their qubits time to turn.

    Every two-qubit gate comes just one tick later. A data qubit's rotations fall between the gates
    of different rounds, so they are left out of the layers.

    Returns:
        The layers, and for each tick of a period the rotation of the data qubits at its end.
    """
    timed: list[Layer] = [[] for _ in range(len(layers) + added_ticks(gate_set))]
    needed: list[Frame] = [{} for _ in range(period)]
    rotated: Frame = {}
    resets: dict[int, int] = {}
    for tick, layer in enumerate(layers, 1):
        for gate, qubits in layer:
            native, *rotations = _NATIVE[gate_set][gate]
            if native == "R":
                rotated[qubits[0]], resets[qubits[0]] = rotations[0], tick
                continue
            delay = 0
            for qubit, rotation in zip(qubits, rotations, strict=True):
                if qubit < num_qubits:
                    needed[tick % period][qubit] = rotation
                    continue
                turns = turning({qubit: rotated[qubit]}, {qubit: rotation}, gate_set)
                rotated[qubit] = rotation
                delay = len(turns) * (native == "M")
                timed[tick + delay - 1] += turns
                if qubit in resets:
                    timed[resets.pop(qubit) - len(turns)].append(Gate("R", (qubit,)))
            timed[tick + delay].append(Gate(native, qubits))
    return timed, _frames(needed, gate_set)


def _frames(needed: list[Frame], gate_set: str) -> list[Frame]:
    """Fills in the ticks between a qubit's gates. It turns as late as it can."""
    frames: list[Frame] = [{} for _ in needed]
    for qubit in set().union(*needed):
        uses = [(tick, frame[qubit]) for tick, frame in enumerate(needed) if qubit in frame]
        uses.append((uses[0][0] + len(needed), uses[0][1]))
        for (start, old), (stop, new) in itertools.pairwise(uses):
            # A turn of two gates goes by way of no rotation.
            turn = ["I", new][2 - len(_turns(old, new, gate_set)) :]
            for tick, rotation in enumerate([old] * (stop - start - len(turn)) + turn, start):
                frames[tick % len(needed)][qubit] = rotation
    return frames


def turning(old: Frame, new: Frame, gate_set: str) -> Layer:
    """The gates that take qubits from one frame to another."""
    return [
        Gate(turn, (qubit,))
        for qubit in old.keys() | new.keys()
        for turn in _turns(old.get(qubit, "I"), new.get(qubit, "I"), gate_set)
    ]


def added_ticks(gate_set: str) -> int:
    """The ticks that a round gains as its ancillas turn, after reset and before measurement."""
    return 0 if gate_set == "controlled" else 2


def is_mirrored(letters: Iterable[str], gate_set: str) -> bool:
    """Whether a check's helpers are better measured in the other basis, as the targets of CX."""
    return gate_set == "cnot" and set(letters) == {"Z"}


def mirrored(gate: Gate) -> Gate:
    """A gate of a check of Zs, with X and Z exchanged on its helpers. No data qubit must turn."""
    return Gate(_MIRRORED[gate.name], gate.qubits[::-1])


def turns_between(letter: str, other: str, gate_set: str) -> int:
    """The ticks that a data qubit spends in rotations between two controlled Paulis."""
    if gate_set == "controlled":
        return 0
    old, new = (_NATIVE[gate_set]["C" + each][2] for each in (letter, other))
    return len(_turns(old, new, gate_set))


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
