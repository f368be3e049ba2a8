"""Stim circuits for a code: checks, gadgets, a schedule, noise, and the fault distance."""

from qcc_ft.circuits.distance.circuit_distance import (
    FaultDistance,
    data_syndrome_distance,
    fault_distance,
)
from qcc_ft.circuits.drawing import draw_gadget, draw_round
from qcc_ft.circuits.memory import memory_circuit
from qcc_ft.circuits.noise import NoiseModel
from qcc_ft.circuits.summary import CircuitSummary, summarize_circuit

__all__ = [
    "CircuitSummary",
    "FaultDistance",
    "NoiseModel",
    "data_syndrome_distance",
    "draw_gadget",
    "draw_round",
    "fault_distance",
    "memory_circuit",
    "summarize_circuit",
]
