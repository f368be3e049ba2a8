"""Puts gates in online order, frame by frame."""

import itertools
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Protocol, TypeVar

# The axis about which a gate turns each of its qubits. Gates that agree where they meet commute.
_AXES = {"CX": "ZX", "CY": "ZY", "CZ": "ZZ", "S": "Z", "S_DAG": "Z", "X": "X", "Y": "Y", "Z": "Z"}
_AXES |= {"CNOT": "ZX", "P": "Z"}  # The names of qudit gates.


class _Placed(Protocol):
    @property
    def name(self) -> str: ...

    @property
    def qubits(self) -> tuple[int, ...]: ...


Gate = TypeVar("Gate", bound=_Placed)


def online_steps(gates: Iterable[Gate], frame_of: Sequence[int]) -> list[list[Gate]]:
    """Reorders gates, to the same effect, so that step t holds those that frame t lets run."""
    steps: list[list[Gate]] = [[] for _ in range(max(frame_of) + 1)]
    latest: defaultdict[int, dict[str, int]] = defaultdict(dict)
    for gate in gates:
        turns = list(zip(gate.qubits, _AXES.get(gate.name, "??"), strict=False))
        step = max(frame_of[qubit] for qubit in gate.qubits)
        for qubit, axis in turns:
            for earlier_axis, earlier_step in latest[qubit].items():
                if earlier_step > step and (axis != earlier_axis or axis == "?"):
                    step = earlier_step
        for qubit, axis in turns:
            latest[qubit][axis] = max(step, latest[qubit].get(axis, 0))
        steps[step].append(gate)
    return steps


def held_qubits(steps: Sequence[Sequence[_Placed]], ignored: Iterable[int] = ()) -> int:
    """Returns the most qubits that have met a gate and await another, between any two steps."""
    first: dict[int, int] = {}
    last: dict[int, int] = {}
    for step, gates in enumerate(steps):
        for qubit in (qubit for gate in gates for qubit in gate.qubits):
            first.setdefault(qubit, step)
            last[qubit] = step
    change = [0] * len(steps)
    for qubit in first.keys() - set(ignored):
        change[first[qubit]] += 1
        change[last[qubit]] -= 1
    return max(itertools.accumulate(change))
