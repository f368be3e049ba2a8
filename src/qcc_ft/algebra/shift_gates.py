"""Shift-invariant Clifford gates: their action on polynomial rows, and on a finite stream."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from qcc_ft.algebra import smith
from qcc_ft.algebra.clifford import Gate
from qcc_ft.algebra.laurent import ONE, ZERO, Laurent
from qcc_ft.algebra.pauli import Pauli

# The most gates that a stream may be unrolled into.
MAX_GATES = 3_000_000


class ShiftGate(NamedTuple):
    """A gate repeated in every frame, on columns `first` and `second`.

    CX and CZ join `first` in frame t to `second` in frame t + d, for each term D^d of `f`. CZ may
    join a column to itself. H and S act on `first` alone, and SWAP ignores `f`. MUL multiplies the
    X part of `first` by `f`, whose lowest or highest term is 1; it alone has infinite depth.
    """

    name: str
    first: int
    second: int = -1
    f: Laurent = ONE

    def __str__(self) -> str:
        columns = [self.first] if self.second < 0 else [self.first, self.second]
        polynomial = [] if self.f == ONE else [self.f]
        return f"{self.name}({','.join(map(str, [*columns, *polynomial]))})"


@dataclass(frozen=True)
class PauliRow:
    """A Pauli operator on a stream, as the polynomial row (z | x)."""

    z: tuple[Laurent, ...]
    x: tuple[Laurent, ...]

    @classmethod
    def from_pauli(cls, pauli: Pauli, frame_size: int) -> "PauliRow":
        z, x = [ZERO] * frame_size, [ZERO] * frame_size
        for qubit, letter in pauli.terms():
            frame, column = divmod(qubit, frame_size)
            z[column] += Laurent(int(letter != "X"), frame)
            x[column] += Laurent(int(letter != "Z"), frame)
        return cls(tuple(z), tuple(x))

    def to_pauli(self) -> Pauli:
        """Returns the operator on qubits frame * frame_size + column, which may be negative."""
        return Pauli.from_terms(
            (frame * len(self.x) + column, letter)
            for letter, half in (("Z", self.z), ("X", self.x))
            for column, entry in enumerate(half)
            for frame in entry.exponents()
        )

    @property
    def entries(self) -> tuple[Laurent, ...]:
        return self.z + self.x

    def product(self, other: "PauliRow") -> Laurent:
        """Has the term D^t if this row anticommutes with `other` moved t frames later."""
        return smith.dot(self.entries, [entry.reversed() for entry in other.x + other.z])

    def after(self, gates: Iterable[ShiftGate]) -> "PauliRow":
        """Returns what the gates turn this row into.

        Raises:
            ValueError: A MUL gate gives it infinite weight.
        """
        z, x = list(self.z), list(self.x)
        for name, i, j, f in gates:
            if name == "CX":
                x[j] += f * x[i]
                z[i] += f.reversed() * z[j]
            elif name == "CZ":
                z[j] += f * x[i]
                z[i] += f.reversed() * x[j]
            elif name == "H":
                z[i], x[i] = x[i], z[i]
            elif name == "S":
                z[i] += x[i]
            elif name == "SWAP":
                z[i], z[j], x[i], x[j] = z[j], z[i], x[j], x[i]
            else:
                x[i] *= f
                z[i], remainder = divmod(z[i], f.reversed())
                if remainder:
                    raise ValueError(f"{ShiftGate(name, i, j, f)} gives this row infinite weight.")
        return PauliRow(tuple(z), tuple(x))


def wrapped(pauli: Pauli, length: int) -> Pauli:
    """Returns what an operator on a stream becomes on a ring of `length` qubits."""
    return Pauli.from_terms((qubit % length, letter) for qubit, letter in pauli.terms())


def as_gates(operations: Iterable[smith.ColumnOperation]) -> list[ShiftGate]:
    """Returns the gates that do these column operations to the X half."""
    return [
        ShiftGate("SWAP", i, j) if factor is None else ShiftGate("CX", i, j, factor)
        for i, j, factor in operations
    ]


def relabelled(gates: Iterable[ShiftGate], columns: Sequence[int]) -> list[ShiftGate]:
    """Returns the gates with `columns[i]` in place of each column i."""
    return [ShiftGate(name, columns[i], columns[j] if j >= 0 else j, f) for name, i, j, f in gates]


def simplified(gates: Iterable[ShiftGate]) -> list[ShiftGate]:
    """Returns fewer gates with the same effect, signs included, on any finite stream."""
    kept: list[ShiftGate] = []
    for gate in (gate for gate in gates if gate.f):
        columns = {gate.first, gate.second} - {-1}
        sharing = (i for i in reversed(range(len(kept))) if not columns.isdisjoint(kept[i][1:3]))
        # Between two H gates, the target of a CX becomes an end of a CZ.
        targeted = []
        last = next(sharing, None)
        while last is not None and gate.name == "H" and kept[last][::2] == ("CX", gate.first):
            targeted.append(last)
            last = next(sharing, None)
        if last is None or kept[last][:3] != gate[:3] or gate.name not in ("CX", "CZ", "H"):
            kept.append(gate)
        elif total := kept[last].f + gate.f:
            kept[last] = gate._replace(f=total)
        else:
            for index in targeted:
                kept[index] = kept[index]._replace(name="CZ")
            del kept[last]
    return kept


def gates_per_frame(gates: Iterable[ShiftGate]) -> int:
    return sum(gate.f.weight - (gate.name == "MUL") for gate in gates)


def require_closable(gates: Iterable[ShiftGate]) -> None:
    if any(gate.name == "MUL" for gate in gates):
        raise ValueError(
            "This code's encoder has infinite depth, so it cannot be closed into a ring. "
            "Use the termination 'terminated'."
        )


def unrolled(
    gates: Sequence[ShiftGate], *, frames: int, frame_size: int, ring: bool = False
) -> list[Gate]:
    """Returns the gates on a finite stream. Those that would leave it wrap round or are dropped."""
    count = gates_per_frame(gates) * frames
    if count > MAX_GATES:
        raise ValueError(
            f"The encoder needs {count:,} gates on {frames:,} frames, past the limit of "
            f"{MAX_GATES:,}. Use a smaller k."
        )
    if ring:
        require_closable(gates)
    return [copy for gate in gates for copy in _copies(gate, frames, frame_size, ring)]


def _copies(gate: ShiftGate, frames: int, frame_size: int, ring: bool) -> Iterator[Gate]:
    name, i, j, f = gate
    delays = f.exponents()
    if name == "MUL":
        # Each frame must be read before it is overwritten, which fixes the direction of travel.
        order = range(frames) if f.high == 0 else reversed(range(frames))
        pairs = [(target - delay, target) for target in order for delay in delays if delay]
        name, j = "CX", i
    else:
        pairs = [(frame, frame + delay) for frame in range(frames) for delay in delays]
    for source, target in pairs:
        a, b = source * frame_size + i, (target % frames if ring else target) * frame_size + j
        if j < 0:
            yield Gate(name, (a,))
        elif a != b and min(a, b) >= 0 and max(a, b) < frames * frame_size:
            yield Gate(name, (a, b))
