"""Terminated blocks of a code whose trellis is too wide to search for ends.

A logical operator lighter than the free distance can only lie where the cut has dropped checks.
Each is promoted to a generator, lightest first, so the new generators are all lighter than that
distance. A promotion leaves fewer logical operators and makes no new ones.
"""

import contextlib
import itertools
from collections.abc import Iterable, Iterator

from qcc_ft.algebra.fault_search import OutOfWork
from qcc_ft.algebra.pauli import Pauli
from qcc_ft.algebra.span import SpanBasis
from qcc_ft.codes.convolutional import ConvolutionalCode
from qcc_ft.codes.shifts import shifts_touching, shifts_within
from qcc_ft.trellis.bounds import WORK_PER_EFFORT
from qcc_ft.trellis.light_errors import LightErrors
from qcc_ft.trellis.wide_distance import in_order

# The two ends hold many frames, each of which costs as much to search as the whole stream.
_WORK = 10 * WORK_PER_EFFORT


class _Block:
    """The shifts that fit in a length, and the operators promoted so far."""

    def __init__(self, code: ConvolutionalCode, length: int) -> None:
        self.code, self.length = code, length
        self.generators: list[Pauli] = []
        self._group = SpanBasis()
        self._on_qubit: list[list[Pauli]] = [[] for _ in range(length)]
        for row in shifts_within(code.generators, code.frame_size, length):
            self._add(row)

    @property
    def k(self) -> int:
        return self.length - len(self._group)

    def _add(self, row: Pauli) -> None:
        self.generators.append(row)
        self._group.add(row)
        for qubit, _ in row.terms():
            self._on_qubit[qubit].append(row)

    def promote(self, operators: Iterable[Pauli], down_to: int = 0) -> None:
        """Promotes each that is still a logical operator, from the ends inwards."""
        new = set(operators).difference(self.generators)
        for row in sorted(new, key=lambda p: (min(p.stop, self.length - p.start), in_order(p))):
            if self.k <= down_to:
                return
            near = (check for qubit, _ in row.terms() for check in self._on_qubit[qubit])
            if all(map(row.commutes, near)) and row not in self._group:
                self._add(row)

    def errors_at_the_ends(self) -> LightErrors:
        """The search among errors that touch a qubit of a dropped check."""
        exposed = {qubit for row in self._dropped() for qubit, _ in row.terms()}
        checks = [list(row.terms()) for row in self.generators]
        seeds = [i for i, terms in enumerate(checks) if any(q in exposed for q, _ in terms)]
        return LightErrors(checks, range(self.length), css=self.code.is_css, seeds=seeds)

    def _dropped(self) -> Iterator[Pauli]:
        size = self.code.frame_size
        for row, cut in itertools.product(self.code.generators, (0, self.length)):
            for frames in shifts_touching(row, size, cut, cut):
                yield row.shifted(frames * size)


def fewest_frames(code: ConvolutionalCode, k: int) -> int:
    """A length to start from: every generator fits, and no shorter block can hold k."""
    return max(code.memory + 1, (k - _dropped_at_a_cut(code)) // code.logicals_per_frame)


def _dropped_at_a_cut(code: ConvolutionalCode) -> int:
    return sum((row.stop - 1) // code.frame_size for row in code.generators)


def wide_block(code: ConvolutionalCode, k: int) -> tuple[list[Pauli], int]:
    """Returns the generators and the length of a block with k logical qubits, or a few more.

    It keeps as much of the free distance as is proved, unless the search runs out of work.
    """
    free = code.distance_bounds()
    target, size = free.lower_bound if free else 1, code.frame_size
    # A light product of generators may need some that do not fit, though it fits itself.
    products = [code.light_errors.passing(weight, _WORK) for weight in range(1, target)]
    frames = fewest_frames(code, k)
    while True:
        block = _Block(code, frames * size)
        with contextlib.suppress(OutOfWork):
            for weight, rows in enumerate(products, 1):
                block.promote(shifts_within(list(rows), size, block.length))
                if block.k >= k:
                    block.promote(block.errors_at_the_ends().of_weight(weight, _WORK))
        if block.k >= k:
            break
        frames -= (block.k - k) // code.logicals_per_frame
    if free and free.multiplicity:
        light = [row for row in code.lightest_logicals() if not (code.is_css and row.x and row.z)]
        block.promote(shifts_within(light, size, block.length), down_to=k)
    return block.generators, block.length
