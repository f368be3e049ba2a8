"""Stim circuits for a code: checks, gadgets, a schedule, noise, and the fault distance."""

from qcc_ft.circuits.distance.circuit_distance import (
    FaultDistance,
    data_syndrome_distance,
    fault_distance,
)
from qcc_ft.circuits.memory import memory_circuit
from qcc_ft.circuits.noise import NoiseModel

__all__ = [
    "FaultDistance",
    "NoiseModel",
    "data_syndrome_distance",
    "fault_distance",
    "memory_circuit",
]
