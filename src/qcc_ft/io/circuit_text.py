"""The one writer of Stim circuits. It collects text, which Stim takes far faster than calls."""

from collections.abc import Iterable, Sequence

import stim

_TAG_ESCAPES = str.maketrans({"\\": "\\B", "]": "\\C", "\r": "\\r", "\n": "\\n"})


def _tagged(name: str, tag: str) -> str:
    return f"{name}[{tag.translate(_TAG_ESCAPES)}]" if tag else name


def targets_of(instruction: stim.CircuitInstruction) -> list[str]:
    """An instruction's targets as Stim prints them. A product such as X0*Z1 counts as one."""
    rest = str(instruction)[len(_tagged(instruction.name, instruction.tag)) :]
    return rest.rpartition(")")[2].split()


class CircuitText:
    """The lines of a circuit. Arguments keep every digit, where Stim would print six.

    Attributes:
        num_measurements: The outcomes that `measure` has put in the record.
    """

    def __init__(self) -> None:
        self._lines: list[str] = []
        self.num_measurements = 0

    def add(self, name: str, targets: Iterable[object] = (), *args: float, tag: str = "") -> None:
        """Adds an instruction. A target is anything that prints as one, such as 3 or a `Pauli`."""
        head = _tagged(name, tag) + (f"({', '.join(map(str, args))})" if args else "")
        self._lines.append(" ".join([head, *map(str, targets)]))

    def copy(self, instruction: stim.CircuitInstruction) -> None:
        """Adds an instruction of another circuit."""
        if args := instruction.gate_args_copy():
            self.add(instruction.name, targets_of(instruction), *args, tag=instruction.tag)
        else:
            self._lines.append(str(instruction))

    def tick(self) -> None:
        self._lines.append("TICK")

    def noise(self, name: str, qubits: Sequence[int], *rates: float) -> None:
        """Adds a noise channel, unless it would do nothing."""
        if qubits and any(rates):
            self.add(name, qubits, *rates)

    def measure(self, name: str, targets: Sequence[object], *, tag: str = "") -> range:
        """Measures each target. Returns their places in the record, as if loops ran once."""
        if targets:
            self.add(name, targets, tag=tag)
        self.num_measurements += len(targets)
        return range(self.num_measurements - len(targets), self.num_measurements)

    def rec(self, outcome: int) -> str:
        """The target that looks back from here to a place in the record."""
        return f"rec[{outcome - self.num_measurements}]"

    def mark(self) -> int:
        """The present place, for `repeat_from`."""
        return len(self._lines)

    def repeat_from(self, mark: int, count: int, *, tag: str = "") -> None:
        """Makes all that was added since `mark` the body of a REPEAT block."""
        self._lines.insert(mark, f"{_tagged('REPEAT', tag)} {count} {{")
        self._lines.append("}")

    def circuit(self) -> stim.Circuit:
        return stim.Circuit("\n".join(self._lines))
