"""The periodic trellis of a convolutional code, and the light words on it."""

import itertools
from collections.abc import Collection, Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from qcc_ft.algebra.letters import LETTERS, gf4_digits
from qcc_ft.algebra.pauli import Pauli
from qcc_ft.codes.shifts import ShiftGroup, shifts_touching
from qcc_ft.trellis import TrellisTooWide
from qcc_ft.trellis.sections import MAX_STATE_BITS, Section

MAX_FRAME_VERTICES = 1 << 24
MAX_LIGHT_WORDS = 500_000
_SYMBOL_WEIGHTS = np.array([0, 1, 1, 1], np.int16)
# Past this, refuse before the slow reduction that might narrow generators which are not basic.
_HOPELESS_STATE_BITS = 128
_NEVER = 1 << 14


def word_to_pauli(symbols: NDArray[np.uint8], start: int = 0) -> Pauli:
    """Returns the Pauli with these symbols, from qubit `start` on."""
    return Pauli.from_terms((start + int(i), LETTERS[symbols[i]]) for i in np.flatnonzero(symbols))


def tie_break(symbols: NDArray[np.uint8]) -> bytes:
    """Orders words by their GF(4) digits. The generators of released blocks depend on this."""
    return gf4_digits(symbols).tobytes()


def _section(rows: Sequence[Pauli], frame_size: int, column: int) -> Section:
    present = [
        row.shifted(frames * frame_size)
        for row in rows
        for frames in shifts_touching(row, frame_size, column, column + 1)
    ]
    present.sort(key=lambda row: row.start)
    return Section(
        sum(row.start < column for row in present),
        tuple(row.symbol(column) for row in present),
        tuple(bit for bit, row in enumerate(present) if row.stop == column + 1),
    )


def _fits(profile: list[int]) -> bool:
    vertices = sum(1 << bits for bits in profile)
    return max(profile) <= MAX_STATE_BITS and vertices <= MAX_FRAME_VERTICES


def _require_fit(profile: list[int]) -> int:
    """Returns the width of a trellis with this profile, if it is within the limits."""
    width = max(profile)
    if not _fits(profile):
        raise TrellisTooWide(
            f"The code's trellis has {width} state bits (2^{width} states), and the limit is "
            f"{MAX_STATE_BITS}, or {MAX_FRAME_VERTICES:,} vertices a frame. Use fewer generators, "
            "or shorter ones."
        )
    return width


class StreamTrellis:
    """The errors that commute with every shift of some checks, as paths from state 0 to state 0.

    Args:
        checks: The checks.
        letters: The Paulis that an error may use.
        noiseless: The columns of a frame that suffer no errors.

    Raises:
        TrellisTooWide: The trellis would not fit in memory.
    """

    def __init__(
        self, checks: ShiftGroup, *, letters: str = "XYZ", noiseless: Collection[int] = ()
    ) -> None:
        self.frame_size = checks.frame_size
        # A check made of the errors' one letter sees none of them, and would only add states.
        seeing = ShiftGroup(
            (row for row in checks.rows if {letter for _, letter in row.terms()} != {letters}),
            self.frame_size,
        )
        self._width = _require_fit(seeing.profile())
        self._targets = []
        for column in range(self.frame_size):
            section = _section(seeing.rows, self.frame_size, column)
            targets = section.step(np.arange(1 << section.bits_before)).astype(np.int32)
            allowed = "I" if column in noiseless else "I" + letters
            targets[:, [letter not in allowed for letter in LETTERS]] = -1
            self._targets.append(targets)
        self._to_finish = self._weights_to_finish()

    def _weights_to_finish(self) -> list[NDArray[np.int16]]:
        """For the cut after each column, the least weight from each state to state 0.

        An extra last entry serves the target -1, which stands for a missing edge.
        """
        after = self._targets[1:] + self._targets[:1]
        weights = [np.full(len(targets) + 1, _NEVER, np.int16) for targets in after]
        for cut in weights:
            cut[0] = 0
        settled = False
        while not settled:
            settled = True
            for column in reversed(range(self.frame_size)):
                through = (weights[column][self._targets[column]] + _SYMBOL_WEIGHTS).min(axis=1)
                before = weights[column - 1][:-1]
                settled &= not (through < before).any()
                np.minimum(before, through, out=before)
        return weights

    def _paths(
        self, column: int, states: NDArray[np.int32], max_weight: int
    ) -> Iterator[NDArray[np.uint8]]:
        """Yields the words that lead from `states` to their first state 0, one array a length."""
        words = np.zeros((len(states), 0), np.uint8)
        weights = np.zeros(len(states), np.int16)
        finished = 0
        while len(states):
            targets = self._targets[column][states]
            spent = weights[:, None] + _SYMBOL_WEIGHTS
            promising = spent + self._to_finish[column][targets] <= max_weight
            promising[states == 0, 0] = False
            parents, symbols = np.nonzero(promising)
            if finished + len(parents) > MAX_LIGHT_WORDS:
                raise TrellisTooWide(
                    f"The code's trellis has {self._width} state bits, and its words of weight up "
                    f"to {max_weight} pass the limit of {MAX_LIGHT_WORDS:,}."
                )
            words = np.column_stack((words[parents], symbols.astype(np.uint8)))
            states, weights = targets[promising], spent[promising]
            going = states != 0
            finished += int((~going).sum())
            yield words[~going]
            words, states, weights = words[going], states[going], weights[going]
            column = (column + 1) % self.frame_size

    def words(self, weight: int) -> Iterator[Pauli]:
        """Yields the words of this weight that start in frame 0 and do not split into two words."""
        for column in range(self.frame_size):
            for words in self._paths(column, np.zeros(1, np.int32), weight):
                found = words[np.count_nonzero(words, axis=1) == weight]
                for symbols in sorted(found, key=tie_break):
                    yield word_to_pauli(symbols, column)

    def cut_words(self, max_weight: int) -> list[NDArray[np.uint8]]:
        """The light errors from qubit 0 on that only the checks which start before it detect."""
        return list(self._paths(0, np.arange(1, len(self._targets[0]), dtype=np.int32), max_weight))


def is_narrow(checks: ShiftGroup) -> bool:
    """Whether the minimal trellis of these checks is within the limits."""
    return max(checks.profile()) <= _HOPELESS_STATE_BITS and _fits(checks.closure.profile())


def lightest_logicals(
    checks: ShiftGroup, harmless: ShiftGroup, *, letters: str, noiseless: Collection[int]
) -> tuple[Pauli, ...]:
    """Returns the lightest errors that start in frame 0, pass `checks` and are not `harmless`.

    There must be some.
    """
    if max(checks.profile()) > _HOPELESS_STATE_BITS:
        _require_fit(checks.profile())
    paths = StreamTrellis(checks.closure, letters=letters, noiseless=noiseless)
    # A lightest logical operator never splits, or one of its parts would be a lighter one.
    found = (
        tuple(word for word in paths.words(weight) if word not in harmless)
        for weight in itertools.count(1)
    )
    return next(filter(None, found))
