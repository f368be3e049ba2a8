"""Finds gates that take a code's operators to single qudits, from the end of the block backwards.

Each operator goes to the last qudit that is still free, so the gates stay within a window that
moves along the block. Run in reverse, they encode from the first frame on.
"""

import math

import numpy as np

from qcc_ft.qudits.algebra.span import Rows, blend, normaliser, prime_powers
from qcc_ft.qudits.circuit_text import Step
from qcc_ft.qudits.encoders.tracker import Tracker


def decoding_gates(
    stabilizers: Rows, xs: Rows, zs: Rows, dimension: int
) -> tuple[list[Step], list[int]]:
    """Returns the gates, and the qudit on which they leave each logical qudit."""
    rows = np.vstack([xs, zs, stabilizers])
    starts = (rows != 0).argmax(axis=1) // 2
    k, sweep = len(xs), _Sweep(rows, dimension)
    starts[:k] = np.minimum(starts[:k], starts[k : 2 * k])
    target, inputs, waiting = rows.shape[1] // 2 - 1, [0] * k, list[int]()
    for operator in sorted([*range(k), *range(2 * k, len(rows))], key=lambda i: (-starts[i], -i)):
        if operator < k:
            sweep.isolate_pair(operator, k + operator, target)
            inputs[operator], target = target, target - 1
            continue
        # For a composite N, a stabilizer may have to wait for others to give it the full order.
        waiting = [i for i in [operator, *waiting] if sweep.content(i) < dimension]
        while waiting and sweep.blended(waiting):
            sweep.isolate_stabilizer(waiting[0], target)
            target -= 1
            waiting = [i for i in waiting if sweep.content(i) < dimension]
    return sweep.steps, inputs


class _Sweep(Tracker):
    def content(self, operator: int) -> int:
        """N over the operator's order."""
        powers = np.concatenate([self.xs[:, operator], self.zs[:, operator]])
        return math.gcd(self.dimension, int(np.gcd.reduce(powers)))

    def blended(self, stabilizers: list[int]) -> bool:
        """Multiplies the first by powers of the others. Returns whether it then has order N."""
        first, *others = stabilizers
        primes = [prime for prime, _ in prime_powers(self.dimension)]
        for other in others:
            # This factor spares each prime at which the first is already of full order.
            own, offered = self.content(first), self.content(other)
            if any(own % prime == 0 and offered % prime for prime in primes):
                factor = math.prod(prime for prime in primes if own % prime)
                for half in (self.xs, self.zs):
                    half[:, first] = (half[:, first] + factor * half[:, other]) % self.dimension
        return self.content(first) == 1

    def isolate_stabilizer(self, operator: int, target: int) -> None:
        if self.xs[:, operator].any():
            self._to_x(operator, target)
            self.apply("H", (target,))
        else:
            self._gather_z(operator, target, self.support(self.zs, operator, target))
        # The qudit starts in |0>, where Z does nothing.
        self.zs[target] = 0

    def isolate_pair(self, x: int, z: int, target: int) -> None:
        self._to_x(x, target)
        if self.xs[:, z].any():
            self.apply("H", (target,), -1)
            self._to_x(z, target)
            self.apply("H", (target,))
        else:
            self._gather_z(z, target, self.support(self.zs, z, target))

    def _gather(self, half: Rows, operator: int, target: int, others: list[int]) -> None:
        """Clears the operator's X or Z from the others, with sums."""
        modulus = self.dimension

        def add(source: int, to: int, factor: int) -> None:
            if half is self.xs:
                self.apply("CNOT", (source, to), factor % modulus)
            else:
                self.apply("CNOT", (to, source), -factor % modulus)

        for other in others[::-1]:
            add(
                other,
                target,
                blend(int(half[target, operator]), int(half[other, operator]), modulus),
            )
            lead = int(half[target, operator])
            multiple = int(half[other, operator]) // math.gcd(lead, modulus)
            add(target, other, -multiple * normaliser(lead, modulus))

    def _gather_z(self, operator: int, target: int, others: list[int]) -> None:
        self._gather(self.zs, operator, target, others)

    def _to_x(self, operator: int, target: int) -> None:
        """If the operator already has X on the target, Z there is left alone."""
        modulus = self.dimension
        self._gather(self.xs, operator, target, self.support(self.xs, operator, target))
        while others := self.support(self.zs, operator, target):
            last = others.pop()
            self._gather_z(operator, last, others)
            self.apply("H", (last,), -1)
            self._gather(self.xs, operator, target, [last])
            if not self.zs[last, operator]:
                self.apply("H", (last,))

        def powers() -> tuple[int, int]:
            return int(self.xs[target, operator]), int(self.zs[target, operator])

        if math.gcd(powers()[0], modulus) > 1:
            if modulus % 2 == powers()[1] % 2 == 0:
                self.apply("H", (target,))
            x, z = powers()
            self._shear(target, 2 * blend(z, 2 * x % modulus, modulus))
            self.apply("H", (target,), -1)
        self.apply("MUL", (target,), pow(powers()[0], -1, modulus))
        self._shear(target, -powers()[1])

    def _shear(self, qudit: int, amount: int) -> None:
        """Takes X to X Z^amount. Only an odd amount in an even dimension needs the phase gate."""
        modulus = self.dimension
        if amount % 2 and modulus % 2 == 0:
            self.apply("P", (qudit,), amount)
        elif half := (amount + amount % 2 * modulus) // 2 % modulus * bool(amount % modulus):
            # The phases exp(2 pi i h j (l + j) / N) and exp(-2 pi i h j l / N) leave one in j
            # alone, whatever the level l of a neighbour.
            pair = qudit, qudit - 1 if qudit else 1
            for sign in (1, -1):
                self.apply("CNOT", pair, sign % modulus)
                self.apply("H", pair[1:], -1)
                self.apply("CNOT", pair, sign * half % modulus)
                self.apply("H", pair[1:])
