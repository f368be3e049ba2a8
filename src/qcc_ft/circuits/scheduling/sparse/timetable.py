"""The valid timings of a round with a given period, as a formula for a SAT solver.

The rules are those of `placement.py`. The solver's budgets count propagations, never time.
"""

import functools
import itertools
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass

from qcc_ft.circuits.scheduling.gadgets import Gadget, Step
from qcc_ft.circuits.scheduling.kinds import Kinds

# A kind and one of its terms.
_Gate = tuple[int, int]
# A kind, and the terms on one side of a cut in its order of gates.
Cut = tuple[int, tuple[int, ...]]

_TRUE = 1


@dataclass(frozen=True)
class Shape:
    """The room that a round has.

    Attributes:
        period: The ticks from the start of one round to the start of the next.
        window: The ticks from a round's first two-qubit gate to its last.
        life: The same for one gadget.
    """

    period: int
    window: int
    life: int


def cut_of(kind: int, terms: Iterable[int], weight: int) -> Cut:
    """Both sides of a cut make the same error, up to the check. This names the side with term 0."""
    side = set(terms)
    return kind, tuple(term for term in range(weight) if (term in side) == (0 in side))


def margin(kinds: Kinds, *, is_flagged: bool) -> int:
    """The ticks that a flag adds at each end of a gadget's data gates."""
    return (1 + kinds.flag_turns) * is_flagged


def shortest_life(kinds: Kinds, kind: int, *, is_flagged: bool) -> int:
    """The ticks that a gadget's two-qubit gates need. A flag takes half of the data gates."""
    return -(-kinds.weights[kind] // (1 + is_flagged)) + 2 * margin(kinds, is_flagged=is_flagged)


class Timetable:
    """Finds timings, under assumptions that are literals from the methods below.

    Attributes:
        obstacles: After a failure, the assumptions that may be to blame.
    """

    def __init__(self, kinds: Kinds, flagged: Collection[int], shape: Shape) -> None:
        from pysat.solvers import Minisat22

        self.kinds, self.flagged, self.shape = kinds, flagged, shape
        self.obstacles: set[int] = set()
        self._solver = Minisat22()
        self._variables = itertools.count(_TRUE + 1)
        self._add = self._solver.add_clause
        self._add([_TRUE])
        self._before = functools.cache(self._new_before)
        self.has_cut = functools.cache(self._new_cut)
        self.lives_within = functools.cache(self._new_life)
        self.avoids = functools.cache(self._new_avoidance)
        # Variable t of a gate says that its tick is at most t.
        self._bounds = {
            (kind, term): [next(self._variables) for _ in range(shape.window - 1)]
            for kind, weight in enumerate(kinds.weights)
            for term in range(weight)
        }
        self._phases = {gate: self._new_phases(gate) for gate in self._bounds}
        for kind in range(len(kinds.weights)):
            self._share_helpers(kind)
            self._share_data(kind)
            self._add([self.lives_within(kind, shape.life)])

    @property
    def work(self) -> int:
        """The solver's propagations so far, each about a tenth of a microsecond."""
        return self._solver.accum_stats()["propagations"]

    def solve(self, assumptions: Sequence[int], budget: int) -> list[Gadget] | None:
        """Returns each kind's gadget, or None if there is no timing or it is too hard to find."""
        self._solver.prop_budget(budget)
        found = self._solver.solve_limited(list(assumptions))
        self.obstacles = set(assumptions if found is None else self._solver.get_core() or ())
        if not found:
            return None
        model = self._solver.get_model()
        return [
            self._gadget(
                kind, [sum(model[v - 1] < 0 for v in self._bounds[kind, t]) for t in range(weight)]
            )
            for kind, weight in enumerate(self.kinds.weights)
        ]

    def keeps_order(self, kind: int, gadget: Gadget) -> list[int]:
        """The literals that hold a kind's gates in this order, and so on the same helpers."""
        order = sorted(range(len(gadget.gates)), key=lambda term: (gadget.gates[term].tick, term))
        return [self._earlier((kind, a), (kind, b)) for a, b in itertools.pairwise(order)]

    def ends_within(self, window: int) -> list[int]:
        """The literals that keep all two-qubit gates in this many ticks."""
        return [
            self._by(gate, window - 1 - margin(self.kinds, is_flagged=gate[0] in self.flagged))
            for gate in self._bounds
        ]

    def _gadget(self, kind: int, ticks: list[int]) -> Gadget:
        """Tick 0 is left for resets. A flag and its ancilla take turns with the data gates."""
        is_flagged = kind in self.flagged
        ranks = sorted(range(len(ticks)), key=ticks.__getitem__)
        gates = tuple(Step(1 + t, ranks.index(i) % 2 * is_flagged) for i, t in enumerate(ticks))
        gap = margin(self.kinds, is_flagged=is_flagged)
        couplings = Step(1 + min(ticks) - gap, 1), Step(1 + max(ticks) + gap, 1)
        return Gadget(gates, couplings if is_flagged else ())

    def _by(self, gate: _Gate, tick: int) -> int:
        """The literal that a gate comes no later than this tick."""
        bounds = self._bounds[gate]
        return -_TRUE if tick < 0 else bounds[tick] if tick < len(bounds) else _TRUE

    def _elsewhen(self, gate: _Gate, tick: int) -> list[int]:
        """A clause that the gate is not in this tick."""
        return [-self._by(gate, tick), self._by(gate, tick - 1)]

    def _new_phases(self, gate: _Gate) -> list[int]:
        """Returns a variable for each tick of a period, which holds if the gate is in it."""
        period, window = self.shape.period, self.shape.window
        phases = [next(self._variables) for _ in range(period)]
        for tick in range(window):
            self._add([-self._by(gate, tick - 1), self._by(gate, tick)])
            self._add([*self._elsewhen(gate, tick), phases[tick % period]])
        self._add(phases)
        for phase, variable in enumerate(phases):
            ticks = range(phase - period, window + period, period)
            for early, late in itertools.pairwise(ticks):
                self._add([-variable, self._by(gate, early), -self._by(gate, late - 1)])
        gap = margin(self.kinds, is_flagged=gate[0] in self.flagged)
        self._add([-self._by(gate, gap - 1)])
        self._add([self._by(gate, window - 1 - gap)])
        return phases

    def _share_helpers(self, kind: int) -> None:
        """Each helper has one gate a tick."""
        gates = [(kind, term) for term in range(self.kinds.weights[kind])]
        for crowd in itertools.combinations(gates, 2 + (kind in self.flagged)):
            if self.shape.life <= self.shape.period:
                for phases in zip(*(self._phases[gate] for gate in crowd), strict=True):
                    self._add([-phase for phase in phases])
            else:
                for tick in range(self.shape.window):
                    self._add([v for gate in crowd for v in self._elsewhen(gate, tick)])

    def _share_data(self, kind: int) -> None:
        """Each data qubit has one gate a tick, and checks commute with those of every round."""
        period = self.shape.period
        reach = (self.shape.window - 1) // period
        overlaps = [overlap for overlap in self.kinds.overlaps[kind] if overlap.other >= kind]
        for other, own, theirs, turns in sorted(
            {(overlap.other, *pair) for overlap in overlaps for pair in overlap.shared}
        ):
            for tick, gap in itertools.product(range(period), range(-turns, turns + 1)):
                taken = self._phases[other, theirs][(tick + gap) % period]
                self._add([-self._phases[kind, own][tick], -taken])
        for other, _, pairs in overlaps:
            for lag in range(-reach * period, reach * period + 1, period) if pairs else ():
                self._even([self._before((kind, i), (other, j), lag) for i, j in pairs])

    def _even(self, literals: list[int]) -> None:
        while len(literals) > 4:
            link = next(self._variables)
            self._even([*literals[:3], link])
            literals = [link, *literals[3:]]
        for signs in itertools.product((1, -1), repeat=len(literals)):
            if signs.count(-1) % 2:
                self._add([sign * v for sign, v in zip(signs, literals, strict=True)])

    def _new_before(self, gate: _Gate, other: _Gate, lag: int) -> int:
        """The literal that `gate` comes before `other` does `lag` ticks later."""
        variable = next(self._variables)
        for tick in range(self.shape.window):
            self._add([-variable, -self._by(other, tick), self._by(gate, tick + lag - 1)])
            self._add([variable, -self._by(gate, tick), self._by(other, tick - lag)])
        return variable

    def _earlier(self, gate: _Gate, other: _Gate) -> int:
        """The literal that `gate` comes first. In a tie, the lower term does."""
        return self._before(gate, other, 0) if gate > other else -self._before(other, gate, 0)

    def _new_life(self, kind: int, life: int) -> int:
        """The literal that a gadget's two-qubit gates lie within this many ticks."""
        variable = next(self._variables)
        apart = life - 1 - 2 * margin(self.kinds, is_flagged=kind in self.flagged)
        begun: dict[int, int] = defaultdict(lambda: next(self._variables))
        for term, tick in itertools.product(
            range(self.kinds.weights[kind]), range(self.shape.window - 1 - apart)
        ):
            self._add([-self._by((kind, term), tick), begun[tick]])
            self._add([-variable, -begun[tick], self._by((kind, term), tick + apart)])
        return variable

    def _new_cut(self, cut: Cut) -> int:
        """A literal that holds if an unflagged kind's order has this cut."""
        kind, side = cut
        rest = [term for term in range(self.kinds.weights[kind]) if term not in side]
        across = [self._earlier((kind, i), (kind, j)) for i in side for j in rest]
        variable = next(self._variables)
        self._add([variable, *across])
        self._add([variable, *(-literal for literal in across)])
        return variable

    def _new_avoidance(self, cuts: tuple[Cut, ...]) -> int:
        """The literal that the orders lack at least one of these cuts."""
        variable = next(self._variables)
        self._add([-variable, *(-self.has_cut(cut) for cut in cuts)])
        return variable
