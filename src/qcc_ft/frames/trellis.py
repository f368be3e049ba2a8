"""One period of a code's syndrome trellis, and the step of Viterbi's algorithm across it.

A state has a bit for each generator that straddles the cut: whether the error so far anticommutes
with it. Unlike `StreamTrellis`, this keeps the generators as they are measured, and the edges that
violate them, since either the error or the measurement may be to blame.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from qcc_ft.algebra.pauli import Pauli
from qcc_ft.trellis.sections import MAX_STATE_BITS, TrellisTooWide

# The result of a generator that was never measured, as it reaches past an end of the stream.
UNMEASURED = 2
MAX_FRAME_EDGES = 1 << 24
_MAX_OPEN_GENERATORS = 63
# Whole-number costs add exactly, so ties stay ties and the same scores come round again.
_UNITS_PER_NAT = 1024


class Step(NamedTuple):
    """The best path into each state at the end of a frame.

    Attributes:
        scores: The paths' costs above the least, as the bytes of float64, to serve as a key.
        best: The state whose path costs least, or -1 if no path is possible.
        sources: Each path's state at the start of the frame.
        symbols: Each path's Paulis in the frame, shape (states, frame size).
    """

    scores: bytes
    best: int
    sources: NDArray[np.int32]
    symbols: NDArray[np.uint8]


class _Section(NamedTuple):
    """One qubit's edges. Each array has the shape (edges into a state, states after)."""

    sources: NDArray[np.int32]
    symbols: NDArray[np.uint8]
    costs: NDArray[np.float64]
    parities: dict[int, NDArray[np.uint8]]  # For each generator that ends here, its true result.


def _costs(probabilities: NDArray[np.float64]) -> NDArray[np.float64]:
    with np.errstate(divide="ignore"):
        return np.round(-_UNITS_PER_NAT * np.log(probabilities))


def _too_wide() -> TrellisTooWide:
    return TrellisTooWide(
        f"The code's trellis passes a limit: 2^{MAX_STATE_BITS} states, {MAX_FRAME_EDGES:,} edges "
        f"a frame, or {_MAX_OPEN_GENERATORS} generators that overlap a frame. Use shorter "
        "generators, or decode the error model of channel_circuit, whose decoder prunes."
    )


class FrameTrellis:
    """The sections of one frame, with their costs.

    Args:
        generators: Each starts in frame 0.
        channel: P(I), P(X), P(Y), P(Z) of each qubit of a frame.
        flips: The probability that each generator's result is wrong.
    """

    def __init__(
        self, generators: Sequence[Pauli], channel: NDArray[np.float64], flips: NDArray[np.float64]
    ) -> None:
        self.frame_size = size = len(channel)
        self.degrees = [(row.stop - 1) // size for row in generators]
        if sum(self.degrees) + len(generators) > _MAX_OPEN_GENERATORS:
            raise _too_wide()
        # A generator has one bit for each age in frames, side by side, so a shift ages them all.
        self._shifts = [
            (index, row.shifted(-age * size))
            for index, row in enumerate(generators)
            for age in range(self.degrees[index] + 1)
        ]
        right, wrong = _costs(1 - flips), _costs(flips)
        # By generator, reported result and true result.
        self._result_costs = np.zeros((len(generators), 3, 2))
        self._result_costs[:, :2] = np.transpose([[right, wrong], [wrong, right]], (2, 0, 1))

        # The states that errors can reach stop growing once every age has been filled.
        states = np.zeros(1, np.int64)
        for _ in range(max(self.degrees) + 1):
            self._sections: list[_Section] = []
            edges = 0
            for column, costs in enumerate(_costs(channel)):
                if len(states) > 1 << MAX_STATE_BITS or edges + 4 * len(states) > MAX_FRAME_EDGES:
                    raise _too_wide()
                edges += 4 * len(states)
                section, states = self._section(column, states, costs)
                self._sections.append(section)
            states = states << 1
        self.num_states = len(states)
        self.start = np.where(states == 0, 0, np.inf).tobytes()

    def _section(
        self, column: int, states: NDArray[np.int64], costs: NDArray[np.float64]
    ) -> tuple[_Section, NDArray[np.int64]]:
        own = [row.symbol(column) for _, row in self._shifts]
        # An error that cannot happen keeps its edge, so that all states have equally many.
        allowed = np.arange(4 if np.isfinite(costs[1:]).any() else 1, dtype=np.uint8)
        flipped = [
            sum(1 << bit for bit, symbol in enumerate(own) if error and symbol not in (0, error))
            for error in allowed
        ]
        ending = {i: bit for bit, (i, row) in enumerate(self._shifts) if row.stop == column + 1}
        after = (states[:, None] ^ np.array(flipped)).ravel()
        targets = after & ~sum(1 << bit for bit in ending.values())
        reached = np.unique(targets)
        edges = np.argsort(targets, kind="stable").reshape(len(reached), -1).T.copy()
        symbols = allowed[edges % len(allowed)]
        parities = {i: (after[edges] >> bit & 1).astype(np.uint8) for i, bit in ending.items()}
        sources = (edges // len(allowed)).astype(np.int32)
        return _Section(sources, symbols, costs[symbols], parities), reached

    def step(self, scores: bytes, results: bytes) -> Step:
        """Crosses a frame, given the result of each generator's shift that ends in it."""
        best = np.frombuffer(scores)
        choices = []
        for section in self._sections:
            through = best[section.sources] + section.costs
            for index, parity in section.parities.items():
                through += self._result_costs[index, results[index]][parity]
            choices.append(through.argmin(axis=0))
            best = through.min(axis=0)
        states = np.arange(self.num_states, dtype=np.int32)
        symbols = np.empty((self.num_states, self.frame_size), np.uint8)
        for column in reversed(range(self.frame_size)):
            edge = choices[column][states], states
            symbols[:, column] = self._sections[column].symbols[edge]
            states = self._sections[column].sources[edge]
        if np.isinf(least := best.min()):
            return Step(scores, -1, states, symbols)
        return Step((best - least).tobytes(), int(best.argmin()), states, symbols)
