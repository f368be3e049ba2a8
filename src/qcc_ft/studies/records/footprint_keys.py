"""The metadata that say what a task's circuit asks of a machine.

They follow from the circuit, so rows carry them but ids do not cover them. A row that was stored
without them is the same task, and carries on.
"""

from typing import Any

QUBITS, PER_LOGICAL = "physical_qubits", "qubits_per_logical"
PARTNERS, REACH = "gate_partners", "gate_reach"
FOOTPRINT_KEYS = (QUBITS, PER_LOGICAL, PARTNERS, REACH)


def without_footprint(metadata: Any) -> Any:
    """Only a study's rows have a footprint. In other people's, these keys are settings."""
    if not isinstance(metadata, dict) or "decoder_version" not in metadata:
        return metadata
    return {key: value for key, value in metadata.items() if key not in FOOTPRINT_KEYS}
