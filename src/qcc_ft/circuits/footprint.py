"""What a circuit asks of a machine: its qubits, and which of them must share gates."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

import stim

from qcc_ft.circuits.noise import NOISELESS


@dataclass(frozen=True)
class Footprint:
    """The size and the connections of a circuit.

    Attributes:
        qubits: The physical qubits: data, ancillas and flags. Those that only `[noiseless]`
            instructions touch, as a memory's reference qubits, do not count.
        partners: The most qubits with which any one shares a two-qubit gate.
        reach: The longest two-qubit gate, by its qubits' first coordinates. In a memory that is
            the distance along the stream in data qubits, with each helper at the mean of its
            check. None if there are no such gates, or if one of their qubits has no coordinates.
    """

    qubits: int
    partners: int
    reach: float | None


def footprint(circuit: stim.Circuit, *, ring: int | None = None) -> Footprint:
    """Measures any circuit, without unrolling its loops.

    Args:
        circuit: The circuit, with or without noise.
        ring: The number of data qubits, if the stream closes on itself. A gate then goes the
            shorter way round.
    """
    qubits: set[int] = set()
    pairs: set[tuple[int, int]] = set()
    for operation, gate, _ in operations(circuit):
        for group in operation.target_groups():
            met = [qubit for target in group if (qubit := target.qubit_value) is not None]
            qubits.update(met)
            if gate.is_two_qubit_gate and len(met) == 2:
                pairs.add((min(met), max(met)))
    partners = Counter(qubit for pair in pairs for qubit in pair)
    places = {q: place[0] for q, place in circuit.get_final_qubit_coordinates().items() if place}
    reach = None
    if pairs and partners.keys() <= places.keys():
        spans = (abs(places[one] - places[other]) for one, other in pairs)
        reach = round(max(min(span, ring - span) if ring else span for span in spans), 6)
    return Footprint(len(qubits), max(partners.values(), default=0), reach)


def machine_gate(item: stim.CircuitInstruction) -> stim.GateData | None:
    """The gate, reset or measurement that a machine would carry out for this, if any."""
    if item.tag == NOISELESS or item.name.startswith(("HERALDED", "MPAD")):
        return None
    gate = stim.gate_data(item.name)
    return gate if gate.is_unitary or gate.is_reset or gate.produces_measurements else None


def operations(
    circuit: stim.Circuit, times: int = 1
) -> Iterator[tuple[stim.CircuitInstruction, stim.GateData, int]]:
    """Yields what a machine would carry out, each with the number of times that loops run it."""
    for item in circuit:
        if isinstance(item, stim.CircuitRepeatBlock):
            yield from operations(item.body_copy(), times * item.repeat_count)
        elif gate := machine_gate(item):
            yield item, gate, times
