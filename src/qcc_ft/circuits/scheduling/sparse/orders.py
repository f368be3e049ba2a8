"""Changes the orders of gates, within a timetable, until few light logical errors are left."""

import itertools
import random
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from qcc_ft.circuits.scheduling.gadgets import Gadget
from qcc_ft.circuits.scheduling.sparse.hook_errors import HookErrors, Pattern, cuts_in
from qcc_ft.circuits.scheduling.sparse.timetable import Cut, Timetable

# An error counts this much less for each further fault, so that the fault distance comes first,
_FAULT_ODDS = 200
# and this much less for each hook, which is rarer than an error on a data qubit.
_HOOK_ODDS = 3
# In the steps of `HookErrors`: a move, each gate that it reads back, and a solver's propagation.
_STEPS_TO_MOVE = 50_000
_STEPS_TO_READ = 500
_STEPS_TO_PROPAGATE = 12
_MOVE_PROPAGATIONS = 150_000
_GUARDED_PATTERNS = 200
# The part of the budget that the errors of one size may take to count.
_COUNTING_SHARE = 0.2
# The search ends after this many moves in a row, for each kind, have gained nothing.
_PATIENCE = 40


@dataclass(frozen=True)
class Rated:
    """A timing with its logical errors.

    Attributes:
        score: The errors' total weight. Lower is better.
        distance: The fewest faults in one of them, or one more than were tried.
    """

    gadgets: list[Gadget]
    patterns: Counter[Pattern]
    score: int
    distance: int

    @property
    def has_hooks(self) -> bool:
        """Whether some of the errors need a hook that no flag watches."""
        return any(pattern.cuts for pattern in self.patterns)


class OrderSearch:
    """A descent that forbids one harmful hook at a time, and disturbs as few checks as it can.

    Counting errors costs far more than solving, so each count is remembered by the cuts that its
    errors need. A timing is counted only if what is remembered does not rule it out.
    """

    def __init__(self, table: Timetable, errors: HookErrors, *, limit: int, budget: float) -> None:
        """Errors of up to `limit` faults count, and the whole search may take `budget` steps."""
        self._table, self._errors, self._limit, self._budget = table, errors, limit, budget
        self._rng = random.Random(0)
        self._known: Counter[tuple[Cut, ...]] = Counter()
        # The largest errors that are counted for now.
        self._most = 0

    def descend(self, gadgets: list[Gadget]) -> Rated:
        deadline = self._spent() + self._budget
        steps = _STEPS_TO_MOVE + _STEPS_TO_READ * sum(self._table.kinds.weights)
        best, idle = self._widened(gadgets), 0
        while best.has_hooks and idle < _PATIENCE * len(gadgets) and self._spent() < deadline:
            deadline, idle = deadline - steps, idle + 1
            moved = self._moved(best)
            if moved and (rated := self._no_worse(moved, best.score)):
                idle *= rated.score == best.score
                best = rated if rated.has_hooks else self._widened(moved)
        return best

    def _widened(self, gadgets: list[Gadget]) -> Rated:
        """Counts ever larger errors, until some have a hook that another order could remove."""
        sizes = []
        counts = self._errors.by_size(gadgets, self._budget * _COUNTING_SHARE)
        for found in itertools.islice(counts, self._limit):
            sizes.append(found)
            if any(pattern.cuts for pattern in found):
                break
        self._most = len(sizes)
        return self._rated(gadgets, sizes)

    def _spent(self) -> float:
        return self._errors.work + _STEPS_TO_PROPAGATE * self._table.work

    def _weight(self, pattern: Pattern) -> int:
        most = self._limit
        return _FAULT_ODDS ** (most - pattern.faults) * _HOOK_ODDS ** (most - pattern.hooks)

    def _weights(self, patterns: Counter[Pattern]) -> Counter[tuple[Cut, ...]]:
        weights: Counter[tuple[Cut, ...]] = Counter()
        for pattern, count in sorted(patterns.items()):
            weights[pattern.cuts] += count * self._weight(pattern)
        return weights

    def _rated(self, gadgets: list[Gadget], sizes: Sequence[Counter[Pattern]]) -> Rated:
        patterns = sum(sizes, Counter[Pattern]())
        weights = self._weights(patterns)
        for cuts, weight in weights.items():
            # Errors through flagged hooks come and go with orders that no cut describes.
            self._known[cuts] = weight if self._table.flagged else max(weight, self._known[cuts])
        distance = min((pattern.faults for pattern in patterns), default=len(sizes) + 1)
        return Rated(gadgets, patterns, sum(weights.values()), distance)

    def _no_worse(self, gadgets: list[Gadget], score: int) -> Rated | None:
        present = cuts_in(gadgets)
        if sum(w for cuts, w in self._known.items() if present.issuperset(cuts)) > score:
            return None
        sizes = []
        for found in self._errors.by_size(gadgets, 2 * self._budget * _COUNTING_SHARE):
            sizes.append(found)
            if (rated := self._rated(gadgets, sizes)).score > score:
                break
            if len(sizes) == self._most:
                return rated
        return None

    def _moved(self, best: Rated) -> list[Gadget] | None:
        """Returns a timing without one of the harmful cuts, and with none known to be worse."""
        table, rng = self._table, self._rng
        harmful = {cuts: weight for cuts, weight in self._weights(best.patterns).items() if cuts}
        (target,) = rng.choices(list(harmful), list(harmful.values()))
        cut = rng.choice(target)
        worse = [c for c, w in self._known.items() if w >= harmful[target] and c not in harmful]
        worse.sort(key=self._known.__getitem__, reverse=True)
        guards = [table.avoids(cuts) for cuts in worse[:_GUARDED_PATTERNS] if cuts]
        held = {
            kind: table.keeps_order(kind, gadget)
            for kind, gadget in enumerate(best.gadgets)
            if kind != cut[0]
        }
        deadline = table.work + _MOVE_PROPAGATIONS
        while (left := deadline - table.work) > 0:
            assumed = [-table.has_cut(cut), *itertools.chain(*held.values()), *guards]
            if found := table.solve(assumed, left):
                return found
            blamed = [kind for kind, order in held.items() if not table.obstacles.isdisjoint(order)]
            if not blamed:
                break
            del held[rng.choice(blamed)]
        return None
