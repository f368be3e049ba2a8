"""Stim circuits for a code: checks, gadgets, a schedule, noise, and the fault distance."""

from qcc_ft.circuits.channel import channel_circuit
from qcc_ft.circuits.distance import FaultDistance, data_syndrome_distance, fault_distance
from qcc_ft.circuits.encoder import Encoder
from qcc_ft.circuits.memory import memory_circuit
from qcc_ft.circuits.noise import NoiseModel

__all__ = [
    "Encoder",
    "FaultDistance",
    "NoiseModel",
    "channel_circuit",
    "data_syndrome_distance",
    "fault_distance",
    "memory_circuit",
]
