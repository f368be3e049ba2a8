"""Flag patterns that keep fault distance 5 on any code, in any gate order.

The pattern for a check is such that any v <= 4 faults that leave its flags down put errors on at
most v data qubits, up to the check itself. An undetected logical error raises no flag, so with
four faults or fewer it would have weight 4 or less.
"""

import functools
import itertools
import random
from collections import defaultdict

MAX_TWO_FAULT_WEIGHT = 40

_FAULTS = 4
_MAX_COUPLINGS_IN_A_ROW = 2
_RESTARTS = 6
_PATIENCE = 400

# X errors on the ancilla, as masks: of the flags they raise, of the data qubits they spread to,
# and of the data qubits that the same faulty gates may hit.
_Hooks = tuple[int, int, int]


@functools.cache
def coupling_sequence(weight: int) -> tuple[int, ...]:
    """Returns the ancilla's steps in order: 0 for a data gate, or the number of a flag."""
    if weight > MAX_TWO_FAULT_WEIGHT:
        raise ValueError(
            f"A check has weight {weight}, over the limit of {MAX_TWO_FAULT_WEIGHT} for flags=2. "
            "Use flags=1, or lighter checks."
        )
    rng = random.Random(0)
    attempts = (flags for flags in itertools.count(weight // 3) for _ in range(_RESTARTS))
    return next(filter(None, (_Search(weight, flags, rng).extend((), 0) for flags in attempts)))


class _Search:
    """Builds a sequence depth first, testing each new fault with all the earlier ones."""

    def __init__(self, weight: int, flags: int, rng: random.Random) -> None:
        self._weight = weight
        self._flags = flags
        self._rng = rng
        self._patience = _PATIENCE
        self._singles: list[_Hooks] = []
        self._pairs: list[_Hooks] = []
        self._pairs_by_flags: dict[int, list[_Hooks]] = defaultdict(list)

    def extend(self, sequence: tuple[int, ...], raised: int) -> tuple[int, ...] | None:
        done, opened = sequence.count(0), max(sequence, default=0)
        if done == self._weight:
            return None if raised else sequence
        if raised.bit_count() > _MAX_COUPLINGS_IN_A_ROW * (self._weight - done):
            return None
        couplings = []
        if 0 in sequence[-_MAX_COUPLINGS_IN_A_ROW:]:
            couplings = [flag for flag in range(1, opened + 1) if raised >> flag & 1]
            couplings += [opened + 1] * (opened < self._flags)
        # Prefer a data gate, and then closing an old flag.
        for step in [0, *sorted(couplings, key=lambda flag: flag + 6 * self._rng.random())]:
            self._patience -= 1
            if self._patience < 0:
                return None
            hit = 0 if step else 1 << done
            spread = (1 << self._weight) - (1 << done) ^ hit
            hook = (raised ^ (1 << step if step else 0), spread, hit)
            if self._is_harmless(hook):
                found = self._extend_with(hook, (*sequence, step))
                if found:
                    return found
        return None

    def _extend_with(self, hook: _Hooks, sequence: tuple[int, ...]) -> tuple[int, ...] | None:
        pairs = [_sum(hook, single) for single in self._singles]
        self._singles.append(hook)
        self._pairs += pairs
        for pair in pairs:
            self._pairs_by_flags[pair[0]].append(pair)
        found = self.extend(sequence, hook[0])
        for pair in pairs:
            self._pairs_by_flags[pair[0]].pop()
            self._pairs.pop()
        self._singles.pop()
        return found

    def _is_harmless(self, hook: _Hooks) -> bool:
        everything = (1 << self._weight) - 1

        def harmless(count: int, hooks: _Hooks) -> bool:
            raised, spread, hit = hooks
            # Each raised flag takes one more fault to hide.
            faults = count + raised.bit_count()
            hurt = min((spread | hit).bit_count(), (spread ^ everything | hit).bit_count())
            return faults > _FAULTS or hurt <= faults

        twos = [_sum(hook, single) for single in self._singles]
        near = (pair for pair in self._pairs if (pair[0] ^ hook[0]).bit_count() <= 1)
        return (
            harmless(1, hook)
            and all(harmless(2, two) for two in twos)
            and all(harmless(3, _sum(hook, pair)) for pair in near)
            and all(harmless(4, _sum(a, b)) for a in twos for b in self._pairs_by_flags[a[0]])
        )


def _sum(one: _Hooks, other: _Hooks) -> _Hooks:
    return one[0] ^ other[0], one[1] ^ other[1], one[2] | other[2]
