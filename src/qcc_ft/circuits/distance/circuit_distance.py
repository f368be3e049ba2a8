"""The fault distance of a circuit, and the distance of a data-syndrome code."""

import sys
from dataclasses import dataclass
from pathlib import Path

import stim

from qcc_ft import trellis
from qcc_ft.algebra.fault_search import FaultSearch, OutOfWork
from qcc_ft.circuits.distance.fault_list import Fault, FaultList
from qcc_ft.circuits.protocols import Protocol, measured_checks, refuse_long_round
from qcc_ft.codes import ConvolutionalCode, StabilizerCode, block_code
from qcc_ft.io import validation

MAX_WEIGHT = 32
# The steps allowed for one weight: about half a minute.
MAX_WORK = 3e9

# The steps spent on a weight that is too long to finish, in case a logical error turns up early.
_GLANCE = 1e8
# Outcomes that exclude one another can make false candidates by the million.
_STEPS_TO_CONFIRM = 5000
_MAX_GRAPHLIKE_DETECTORS = 3000


@dataclass(frozen=True)
class FaultDistance:
    """What is known of the fewest faults that flip an observable and light no detector.

    Attributes:
        lower_bound: No smaller set of faults does so.
        faults: The smallest such set that was found, or () if none was. Each fault has a `tick`,
            a `gate`, a `channel` and an `error`, and the `detectors` and `observables` it flips.
    """

    lower_bound: int
    faults: tuple[Fault, ...]

    @property
    def upper_bound(self) -> int | None:
        """The size of `faults`, or None if no logical error was found."""
        return len(self.faults) or None

    @property
    def distance(self) -> int | None:
        """The exact fault distance, or None if only bounds are known."""
        return self.lower_bound if self.lower_bound == self.upper_bound else None

    def __str__(self) -> str:
        if self.distance is not None:
            return f"fault distance {self.distance} (exact)"
        if self.upper_bound is None:
            return f"fault distance at least {self.lower_bound} (a lower bound)"
        return f"fault distance from {self.lower_bound} to {self.upper_bound} (bounds)"


def fault_distance(
    circuit: stim.Circuit, *, max_weight: int | None = None, print_progress: bool = False
) -> FaultDistance:
    """Searches all sets of one fault, then of two, and so on, for an undetected logical error.

    A fault is any one outcome of a noise channel that has a non-zero probability. Outcomes that
    exclude one another, as in PAULI_CHANNEL_1 or ELSE_CORRELATED_ERROR, are never combined.

    Args:
        circuit: Any noisy circuit with deterministic detectors and observables.
        max_weight: The largest sets to try. The default goes on for as long as a weight takes
            less than about half a minute, and then returns bounds.
        print_progress: Reports each weight on standard error.

    Raises:
        ValueError: No fault flips an observable, the circuit is past a limit, or `max_weight` is
            out of reach. The last message gives the bound that was proved.
    """
    if not isinstance(circuit, stim.Circuit):
        raise ValueError(f"circuit must be a stim.Circuit, not {type(circuit).__name__}.")
    if max_weight is not None:
        max_weight = validation.integer("max_weight", max_weight, 1, MAX_WEIGHT)
    if not circuit.num_observables:
        raise ValueError("The circuit has no OBSERVABLE_INCLUDE, so it has no fault distance.")
    listed = FaultList(circuit)
    if not any(listed.observables):
        raise ValueError(
            "No fault flips an observable, so there is no fault distance. Is the circuit noisy?"
        )
    usable = listed.concealable()
    if not any(listed.observables[fault] for fault in usable):
        return FaultDistance((max_weight or MAX_WEIGHT) + 1, ())
    search = FaultSearch(
        [listed.detectors[fault] for fault in usable],
        [listed.observables[fault] for fault in usable],
    )
    cleared = 0
    for weight in range(1, (max_weight or MAX_WEIGHT) + 1):
        work = search.estimate(weight)
        if print_progress:
            count = len(usable)
            print(f"Trying sets of {weight} among {count:,} faults.", file=sys.stderr, flush=True)
        if work == float("inf"):
            break
        # The estimate is from a sample, so leave it some room.
        candidates = search.candidates(weight, 2 * MAX_WORK if work < MAX_WORK else _GLANCE)
        try:
            for candidate in candidates:
                found = [usable[fault] for fault in candidate]
                if listed.is_logical_error(found):
                    return FaultDistance(weight, listed.describe(found))
                search.spend(_STEPS_TO_CONFIRM)
        except OutOfWork:
            break
        cleared = weight

    is_small = circuit.num_detectors <= _MAX_GRAPHLIKE_DETECTORS
    witness = listed.graphlike_error() if is_small else None
    result = FaultDistance(cleared + 1, listed.describe(witness) if witness else ())
    if max_weight is not None and cleared < max_weight and result.distance is None:
        raise ValueError(
            f"Trying every set of {cleared + 1} faults would take too long. So far: {result}. "
            f"Use max_weight={cleared}, fewer rounds or a shorter code."
        )
    return result


def data_syndrome_distance(
    code: str | Path | ConvolutionalCode | StabilizerCode,
    *,
    k: int | None = None,
    termination: str = "terminated",
    protocol: Protocol = "repeated",
) -> int:
    """Returns the fewest qubit errors and wrong outcomes that one round of checks cannot see.

    The qubit errors must not make up a stabilizer. The arguments are those of `memory_circuit`.
    """
    refuse_long_round(code, k, termination, protocol)
    block = block_code(code, k=k, termination=termination)
    paulis = [check.pauli for check in measured_checks(block, protocol)]
    found = trellis.data_syndrome_distance(
        paulis, block.num_qubits, noiseless=block.receiver_qubits
    )
    return found.weight
