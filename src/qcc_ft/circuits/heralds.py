"""Gives each new erasure herald a detector, and mends the look-backs that heralds displace."""

from collections.abc import Mapping, Sequence

import stim

from qcc_ft.io.circuit_text import CircuitText, targets_of

# Stim's tag on the erasures that a noise model has added.
ADDED = "added"


def with_herald_detectors(
    circuit: stim.Circuit, coordinates: Mapping[int, Sequence[float]]
) -> stim.Circuit:
    """Takes a circuit whose `rec` targets do not count its `HERALDED_ERASE[added]` outcomes.

    Each herald's detector has the `coordinates` of its qubit, if there are any.
    """
    rewriter = _Rewriter(coordinates, _longest_look_back(circuit))
    rewriter.block(circuit)
    return rewriter.text.circuit()


def _longest_look_back(circuit: stim.Circuit) -> int:
    longest = 0
    for item in circuit:
        if isinstance(item, stim.CircuitRepeatBlock):
            longest = max(longest, _longest_look_back(item.body_copy()))
        else:
            looks = (-t.value for t in item.targets_copy() if t.is_measurement_record_target)
            longest = max(longest, max(looks, default=0))
    return longest


class _Rewriter:
    def __init__(self, coordinates: Mapping[int, Sequence[float]], look_back: int) -> None:
        self.text = CircuitText()
        self._coordinates, self._look_back = coordinates, look_back
        # The length of the new record, and the place in it of each of the circuit's own outcomes.
        # A long loop counts for just as many passes as any instruction looks back through.
        self._length = 0
        self._places: list[int] = []

    def block(self, circuit: stim.Circuit) -> None:
        for item in circuit:
            if isinstance(item, stim.CircuitRepeatBlock):
                self._loop(item)
            elif item.name == "HERALDED_ERASE" and item.tag == ADDED:
                self._erasure(item)
            else:
                self._instruction(item)

    def _erasure(self, item: stim.CircuitInstruction) -> None:
        qubits = [target.value for target in item.targets_copy()]
        self.text.add(item.name, qubits, *item.gate_args_copy())
        for back, qubit in enumerate(qubits, -len(qubits)):
            self.text.add("DETECTOR", [f"rec[{back}]"], *self._coordinates.get(qubit, ()))
        self._length += len(qubits)

    def _instruction(self, item: stim.CircuitInstruction) -> None:
        targets = [
            f"rec[{self._back(int(target[4:-1]))}]" if target.startswith("rec") else target
            for target in targets_of(item)
        ]
        self.text.add(item.name, targets, *item.gate_args_copy(), tag=item.tag)
        self._places += range(self._length, self._length + item.num_measurements)
        self._length += item.num_measurements

    def _back(self, offset: int) -> int:
        if -offset > len(self._places):
            raise ValueError(f"rec[{offset}] looks back before the circuit's first measurement.")
        return self._places[offset] - self._length

    def _loop(self, repeat: stim.CircuitRepeatBlock) -> None:
        """Unrolls passes until one leaves all that the body looks back at as it found it."""
        body = repeat.body_copy()
        reach = _longest_look_back(body)

        def recent() -> list[int]:
            return [place - self._length for place in self._places[-reach:]] if reach else []

        for left in reversed(range(repeat.repeat_count)):
            before, mark, start, first = recent(), self.text.mark(), self._length, len(self._places)
            self.block(body)
            if left and recent() == before:
                self.text.repeat_from(mark, 1 + left, tag=repeat.tag)
                self._skip(left, self._places[first:], self._length - start)
                return

    def _skip(self, passes: int, places: list[int], length: int) -> None:
        """Records further passes like the last, which had these outcomes and this length."""
        if places:
            passes = min(passes, -(-self._look_back // len(places)))
            self._places += (p + i * length for i in range(1, passes + 1) for p in places)
        self._length += passes * length
