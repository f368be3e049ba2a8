"""A quick estimate of a schedule's failure rate, for choosing among schedules.

It lists the faults of one round near the first and last few checks of each kind, so its cost does
not grow with the code's length. A fault is a 64-bit word: a linear hash of the outcomes that it
changes above, and of the observables that it flips below. A decoder fails on all but the
likeliest class of each syndrome. Faults on the couplings of flags are counted only roughly.
"""

import random
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from qcc_ft.algebra.letters import LETTERS
from qcc_ft.circuits.scheduling.costs import Costs
from qcc_ft.circuits.scheduling.gadgets import Gadget
from qcc_ft.circuits.scheduling.kinds import Block, Kinds

_OBSERVABLE_BITS = 20
_SYNDROME_BITS = 43
# Where rounds overlap, a fault may first be seen one round before its own, or two after it.
_ROUNDS = 4


def _next_round(words: np.ndarray) -> np.ndarray:
    """The same faults one round later. The hash is built so that this rotates the syndrome."""
    syndromes = words >> _OBSERVABLE_BITS
    rotated = syndromes >> 1 | (syndromes & 1) << _SYNDROME_BITS - 1
    return words ^ (syndromes ^ rotated) << _OBSERVABLE_BITS


def _run_starts(values: np.ndarray) -> np.ndarray:
    return np.flatnonzero(np.append(True, values[1:] != values[:-1]))


def _merged(words: np.ndarray, rates: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    order = np.argsort(words)
    words = words[order]
    starts = _run_starts(words)
    return words[starts], np.add.reduceat(rates[order], starts)


def _misread(words: np.ndarray, rates: np.ndarray) -> float:
    """The total rate outside the likeliest class of each syndrome. The words are sorted."""
    starts = _run_starts(words >> _OBSERVABLE_BITS)
    return float(rates.sum() - np.maximum.reduceat(rates, starts).sum())


class FailureEstimate:
    """Estimates failure rates, in the units of `Costs`.

    Attributes:
        work: The steps spent so far.
    """

    def __init__(self, code: Block, kinds: Kinds, costs: Costs, *, checks_at_each_end: int) -> None:
        self.work = 0
        self._costs = costs
        members = defaultdict(list)
        for check, kind in enumerate(kinds.kind_of):
            members[kind].append(check)
        ends = checks_at_each_end
        window = sorted({c for listed in members.values() for c in listed[:ends] + listed[-ends:]})
        # A gate is (check, term). Faults follow the window's gates, but any gate may see them.
        gates = [(c, term) for c in window for term in range(len(kinds.terms[c]))]
        qubits = [kinds.terms[c][term][0] for c, term in gates]
        users: dict[int, list[tuple[int, int, int]]] = {qubit: [] for qubit in qubits}
        for check, terms in enumerate(kinds.terms):
            for term, (qubit, symbol) in enumerate(terms):
                if qubit in users:
                    users[qubit].append((check, term, symbol))
        seeing = sorted({check for listed in users.values() for check, _, _ in listed})
        row_of = {check: row for row, check in enumerate(seeing, 1)}

        rng = random.Random(0)
        # For each check, a word for a change in its outcome in each round, and one for its flag.
        drawn = [
            rng.getrandbits(_SYNDROME_BITS) << _OBSERVABLE_BITS for _ in range(2 * len(seeing))
        ]
        changes, self._flags = np.array([0, 0, *drawn]).reshape(-1, 2).T
        by_round = [changes]
        for _ in range(_ROUNDS - 1):
            by_round.append(_next_round(by_round[-1]))
        self._words = np.stack(by_round, axis=1)
        flips = {qubit: [0, 0] for qubit in users}
        for logical in code.tracked:
            touched = [
                (flips[qubit], letter) for qubit, letter in logical.terms() if qubit in flips
            ]
            word = rng.getrandbits(_OBSERVABLE_BITS) if touched else 0
            for flip, letter in touched:
                for error in range(2):
                    flip[error] ^= word * (letter != LETTERS[1 + error])
        self._flips = np.array([flips[qubit] for qubit in qubits]).T

        # Each gate's place in the list of all kinds' gates.
        offsets = np.cumsum([0, *kinds.weights])
        self._kinds = np.array([kinds.kind_of[check] for check, _ in gates])
        self._places = offsets[self._kinds] + [term for _, term in gates]
        self._rows = np.array([row_of[check] for check, _ in gates])
        self._symbols = np.array([kinds.terms[check][term][1] for check, term in gates])
        self._is_first = np.array([term == 0 for _, term in gates])
        # For each gate, the gates on its qubit, and which of them see an X error and a Y error.
        load = max(map(len, users.values()))
        self._peers = np.repeat(self._places[:, None], load, axis=1)
        self._seers = np.zeros((2, len(gates), load), np.int64)
        for gate, qubit in enumerate(qubits):
            for column, (check, term, symbol) in enumerate(users[qubit]):
                self._peers[gate, column] = offsets[kinds.kind_of[check]] + term
                self._seers[:, gate, column] = [row_of[check] * (symbol != d) for d in (1, 2)]
        native = np.concatenate(kinds.symbols)
        self._turns = np.array(kinds.turns)[native[self._places, None], native[self._peers]]
        # For each gate, the gates of its check, padded with itself.
        self._siblings = np.repeat(np.arange(len(gates))[:, None], max(kinds.weights), axis=1)
        for gate, (check, term) in enumerate(gates):
            weight = len(kinds.terms[check])
            self._siblings[gate, :weight] = range(gate - term, gate - term + weight)

    @property
    def gates(self) -> int:
        """The number of gates whose faults are listed."""
        return len(self._places)

    def from_singles(self, gadgets: Sequence[Gadget], period: int) -> float:
        """Returns the failures from single faults that one more round adds to the window."""
        words, rates = self._faults(gadgets, period)
        two_rounds = _merged(np.append(words, _next_round(words)), np.append(rates, rates))
        self.work += 80 + self.gates
        return _misread(*two_rounds) - _misread(words, rates)

    def from_pairs(self, gadgets: Sequence[Gadget], period: int) -> float:
        """Returns the failures from pairs of one round's faults in the window."""
        words, rates = self._faults(gadgets, period)
        one, other = np.triu_indices(len(words), 1)
        self.work += 80 + len(one) // 50
        # The factor lets any single fault outweigh the pairs with its syndrome.
        scale = 1 << 20
        all_words = np.append(words, words[one] ^ words[other])
        all_rates = np.append(rates * scale, rates[one] * rates[other])
        return _misread(*_merged(all_words, all_rates)) - scale * _misread(words, rates)

    def _faults(self, gadgets: Sequence[Gadget], period: int) -> tuple[np.ndarray, np.ndarray]:
        all_ticks, all_helpers = np.array([step for g in gadgets for step in g.gates]).T
        ticks, helpers = all_ticks[self._places], all_helpers[self._places]
        spans = [[tick for tick, _ in gadget.couplings] or [0, 0] for gadget in gadgets]
        opened, closed = np.array(spans)[self._kinds].T
        exposure = np.array([gadget.exposure for gadget in gadgets])[self._kinds]

        # Errors on a gate's qubit just after the gate, in the order I, X, Y, Z.
        lead = ticks[:, None] - all_ticks[self._peers]
        rounds = 2 + lead // period
        x, y = np.bitwise_xor.reduce(self._words[self._seers, rounds], axis=2) ^ self._flips
        data = np.stack([0 * x, x, y, x ^ y], axis=1)
        waits = (-lead - 1) % period
        following = np.arange(len(waits)), waits.argmin(axis=1)
        turns = np.minimum(self._turns, waits)[following]
        spent = np.stack([waits[following] - turns, turns, lead[following] >= 0], axis=1)

        # Errors on its helper: X spreads to later gates, and Z spoils the outcome.
        copied = (ticks < opened)[:, None] | (helpers[self._siblings] == helpers[:, None])
        reached = copied & (ticks[self._siblings] > ticks[:, None])
        spread = data[np.arange(len(data)), self._symbols][self._siblings]
        flag = self._flags[self._rows] * (closed > 0)
        hook = np.bitwise_xor.reduce(spread * reached, axis=1)
        hook ^= flag * ((opened < ticks) & (ticks < closed))
        outcome = self._words[self._rows, 1] ^ self._words[self._rows, 2]
        helper = np.stack([0 * x, hook, hook ^ outcome, outcome], axis=1)

        words = data[:, :, None] ^ helper[:, None, :]
        costs = self._costs
        rates = np.tile(np.reshape([0, *costs.gate], (4, 4)), (len(words), 1, 1))
        rates[:, 1:, 0] += spent @ [costs.idle, costs.turn, costs.pause]
        later = np.where(reached, ticks[self._siblings] - ticks[:, None], 1 << 20).min(axis=1)
        rates[:, 0, 1:] += np.where(reached.any(axis=1), later - 1, 0)[:, None] * costs.idle
        # Resets, measurements, couplings and waits, once for each check.
        once = self._is_first
        flips = costs.outcome + costs.exposure * exposure[once]
        words = np.concatenate([words.ravel(), outcome[once], flag[once]])
        return _merged(words, np.concatenate([rates.ravel(), flips, flips]))
