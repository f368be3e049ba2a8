"""Wilde and Brun's Theorem 1: ebits and gates that make any independent rows into a code.

Two printed steps are corrected. The receiver's X block of eq. 27 is the identity, without which
the rows do not commute, and the block of eq. 7 need not have full rank.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from qcc_ft.algebra import smith
from qcc_ft.algebra.laurent import ONE, ZERO, Laurent
from qcc_ft.algebra.shift_gates import PauliRow, ShiftGate, as_gates, relabelled, simplified


@dataclass(frozen=True)
class Decomposition:
    """A check matrix, reduced by gates until ebits can supply it.

    Of the sender's n columns, the first c hold her halves of the ebits, the next `num_ancillas`
    hold ancillas, and the rest hold information. The operators and circuits derived here act on
    c + n columns, the receiver's c first.

    Attributes:
        gates: The column operations, as gates on the sender's n columns.
        reduced: The rows after `gates` and row operations.
        pivots: The c invariant factors of the X half, each with highest term 1.
    """

    gates: tuple[ShiftGate, ...]
    reduced: tuple[PauliRow, ...]
    pivots: tuple[Laurent, ...]
    num_ancillas: int

    @property
    def n(self) -> int:
        return len(self.reduced[0].x)

    @property
    def c(self) -> int:
        return len(self.pivots)

    @property
    def s(self) -> int:
        """How many ebits need only finite-depth gates. They come first."""
        return self.pivots.count(ONE)

    @property
    def information_columns(self) -> range:
        return range(2 * self.c + self.num_ancillas, self.c + self.n)

    def encoder(self) -> list[ShiftGate]:
        """The sender's gates. They start from Bell pairs on columns (i, c + i) and |0> ancillas."""
        gates = self._hadamards()
        for i in range(self.s, self.c):
            gates += self._spread(i, control=self.c + i)
            gates.append(ShiftGate("MUL", self.c + i, f=self.pivots[i]))
        return simplified(gates + self._sender_gates()[::-1])

    def decoder(self) -> list[ShiftGate]:
        """Finite-depth gates that return the information and leave all other columns in |0>.

        Z on column c + i is then extra row i.
        """
        gates = self._sender_gates()
        for i, pivot in enumerate(self.pivots):
            gates += self._spread(i, control=i)
            gates += [ShiftGate("CX", i, self.c + i, pivot), ShiftGate("H", i)]
        return simplified(gates + self._hadamards())

    def _hadamards(self) -> list[ShiftGate]:
        # Ancillas need |+>. On the information this keeps a CSS code's logical X made of X.
        return [ShiftGate("H", j) for j in range(2 * self.c, self.c + self.n)]

    def _sender_gates(self) -> list[ShiftGate]:
        return relabelled(self.gates, range(self.c, self.c + self.n))

    def _spread(self, i: int, control: int) -> list[ShiftGate]:
        entries = self.reduced[i].x
        return [ShiftGate("CX", control, j, entries[j - self.c]) for j in self.information_columns]

    def extra_row(self, i: int) -> PauliRow:
        """The encoded ZZ stabilizer of ebit i."""
        z = [ZERO] * (self.c + self.n)
        z[i], z[self.c + i] = self.pivots[i].reversed(), ONE
        return self._encoded(PauliRow(tuple(z), (ZERO,) * len(z)))

    def main_row(self, row: PauliRow) -> PauliRow:
        """Extends one of the sender's rows to the receiver, so that all such rows commute."""
        reduced = row.after(self.gates)
        z = tuple(reduced.z[i] * pivot.reversed() for i, pivot in enumerate(self.pivots))
        x = tuple(reduced.x[i] // pivot for i, pivot in enumerate(self.pivots))
        return PauliRow(z + row.z, x + row.x)

    def enhancement(self, i: int) -> PauliRow | None:
        """Returns an operator of the sender's that flips extra row i and no other row, if any.

        The paper's formula (eq. 38) commutes with the first s main rows only. This solves for all.
        """
        flipped = [row.z[i] for row in self.reduced]
        # The narrower system keeps the operator off the information qubits.
        for width in (self.c + self.num_ancillas, self.n):
            solution = smith.solve([row.x[:width] for row in self.reduced], flipped)
            if solution is not None:
                z = [ZERO] * self.c + [f.reversed() for f in solution] + [ZERO] * (self.n - width)
                x = [ONE if j == self.c + i else ZERO for j in range(len(z))]
                return self._encoded(PauliRow(tuple(z), tuple(x)))
        return None

    def _encoded(self, row: PauliRow) -> PauliRow:
        return row.after(reversed(self._sender_gates()))


def require_independent(rows: Sequence[PauliRow]) -> None:
    """Raises ValueError, naming the first row that depends on those before it."""
    if not rows:
        raise ValueError("An assisted code needs at least one generator.")
    matrix = [row.entries for row in rows]
    if smith.rank(matrix) < len(rows):
        index = next(i for i in range(len(rows)) if smith.rank(matrix[: i + 1]) <= i)
        cause = "is the identity" if not any(matrix[index]) else "depends on those before it"
        raise ValueError(
            f"The generators must be independent under shifts and products, but generator {index} "
            f"(counting from 0) {cause}. Leave it out."
        )


def decompose(rows: Sequence[PauliRow]) -> Decomposition:
    """Reduces independent rows, commuting or not. It charges rank X ebits, even if they commute."""
    require_independent(rows)
    n = len(rows[0].x)

    first = smith.smith_form([row.x for row in rows])
    c = len(first.pivots)
    gates = as_gates(first.column_operations) + [ShiftGate("H", j) for j in range(c, n)]
    # A MUL gate can run in stream order only if its polynomial reaches back in time, not forward.
    pivots = [pivot.shifted(-pivot.high) for pivot in first.pivots]
    left = [[f.shifted(g.low) for f in row] for row, g in zip(first.left, pivots, strict=False)]
    work = [row.after(gates) for row in _combined([*left, *first.left[c:]], rows)]

    clearing = [
        ShiftGate("CX", i, j, work[i].x[j]) for i in range(pivots.count(ONE)) for j in range(c, n)
    ]
    second = smith.smith_form([row.x[c:] for row in work[c:]])
    later = clearing + relabelled(as_gates(second.column_operations), range(c, n))
    reduced = [row.after(later) for row in work[:c] + _combined(second.left, work[c:])]
    return Decomposition(
        gates=tuple(simplified(gates + later)),
        reduced=tuple(reduced),
        pivots=tuple(pivots),
        num_ancillas=len(second.pivots),
    )


def _combined(factors: smith.MatrixLike, rows: Sequence[PauliRow]) -> list[PauliRow]:
    zs, xs = [row.z for row in rows], [row.x for row in rows]
    return list(map(PauliRow, smith.multiply(factors, zs), smith.multiply(factors, xs)))
