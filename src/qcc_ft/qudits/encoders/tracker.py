"""Follows qudit Paulis, with their phases, through gates."""

import numpy as np

from qcc_ft.qudits.algebra.span import Rows
from qcc_ft.qudits.circuit_text import Step


class Tracker:
    """Operator i is exp(i pi phases[i] / N) times the product of X^xs[q, i] Z^zs[q, i].

    An operator starts with no phase, unless its N-th power would then be -1.
    """

    def __init__(self, rows: Rows, dimension: int) -> None:
        self.dimension = dimension
        self.xs, self.zs = rows[:, 0::2].T.copy(), rows[:, 1::2].T.copy()
        self.phases = (self.xs * self.zs).sum(axis=0) * (dimension - 1) % 2
        self.steps: list[Step] = []

    def apply(self, name: str, qudits: tuple[int, ...], power: int = 1) -> None:
        """H takes the power 1 or -1, and P needs an even dimension."""
        xs, zs, q, modulus = self.xs, self.zs, qudits[0], self.dimension
        if power == (name == "MUL"):
            return
        if name == "H":
            self.phases -= 2 * xs[q] * zs[q]
            xs[q], zs[q] = -power * zs[q] % modulus, power * xs[q] % modulus
        elif name == "CNOT":
            xs[qudits[1]] = (xs[qudits[1]] + power * xs[q]) % modulus
            zs[q] = (zs[q] - power * zs[qudits[1]]) % modulus
        elif name == "MUL":
            xs[q], zs[q] = power * xs[q] % modulus, pow(power, -1, modulus) * zs[q] % modulus
        else:
            self.phases += power * xs[q] ** 2
            zs[q] = (zs[q] + power * xs[q]) % modulus
        step = Step(name, qudits, power)
        if self.steps and self.steps[-1] == step.inverse(modulus):
            self.steps.pop()
        else:
            self.steps.append(step)

    def support(self, half: Rows, operator: int, but: int) -> list[int]:
        return [qudit for qudit in np.flatnonzero(half[:, operator]).tolist() if qudit != but]
