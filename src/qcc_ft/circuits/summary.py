"""A circuit's size at a glance."""

from collections import Counter
from dataclasses import dataclass

import stim

from qcc_ft.circuits.footprint import footprint, operations
from qcc_ft.io import validation


@dataclass(frozen=True)
class CircuitSummary:
    """What a machine would do to run a circuit. It prints as a table.

    Noise channels are left out, as are `[noiseless]` instructions and the qubits only they touch.

    Attributes:
        qubits: The physical qubits: data, ancillas and flags.
        ticks: The TICK instructions, with loops unrolled.
        gates: How often each gate, reset and measurement is applied, by Stim's name for it.
        two_qubit_gates: How many of those act on two qubits.
        partners: The most qubits with which any one shares a two-qubit gate.
        detectors: The number of detectors.
        observables: The number of observables.
    """

    qubits: int
    ticks: int
    gates: dict[str, int]
    two_qubit_gates: int
    partners: int
    detectors: int
    observables: int

    def __str__(self) -> str:
        rows = {
            "qubits": f"{self.qubits:,}",
            "ticks": f"{self.ticks:,}",
            "gates": "  ".join(f"{name} {count:,}" for name, count in self.gates.items()) or "none",
            "two-qubit gates": f"{self.two_qubit_gates:,}",
            "partners": f"at most {self.partners:,} for a qubit",
            "detectors": f"{self.detectors:,}",
            "observables": f"{self.observables:,}",
        }
        return "\n".join(f"{name:<17}{value}" for name, value in rows.items())


def summarize_circuit(circuit: stim.Circuit) -> CircuitSummary:
    """Counts the qubits, ticks and gates of any Stim circuit, without unrolling its loops.

    Examples:
        >>> import qcc_ft
        >>> circuit = qcc_ft.memory_circuit("css:1111", rounds=10, gate_order="plain", p=0.001)
        >>> summary = qcc_ft.summarize_circuit(circuit)
        >>> summary.qubits, summary.gates
        (6, {'CX': 40, 'CZ': 40, 'MX': 20, 'RX': 20})
    """
    validation.instance("circuit", circuit, stim.Circuit, "stim.Circuit")
    gates: Counter[str] = Counter()
    for operation, gate, times in operations(circuit):
        gates[gate.name] += times * len(operation.target_groups())
    size = footprint(circuit)
    return CircuitSummary(
        qubits=size.qubits,
        ticks=circuit.num_ticks,
        gates=dict(sorted(gates.items())),
        two_qubit_gates=sum(
            n for name, n in gates.items() if stim.gate_data(name).is_two_qubit_gate
        ),
        partners=size.partners,
        detectors=circuit.num_detectors,
        observables=circuit.num_observables,
    )
