"""Fits one kind of check into the time that the other kinds leave free.

Two rules make a schedule valid. A data qubit takes one gate a tick. And of two checks, each goes
first on an even number of the shared qubits where they anticommute; otherwise their ancillas end
up entangled and both outcomes are random. On a machine with one two-qubit gate, a data qubit also
needs time to turn between gates of different letters.
"""

import random
from collections.abc import Callable, Sequence

from qcc_ft.circuits.scheduling.gadgets import Gadget, Layout
from qcc_ft.circuits.scheduling.kinds import Kinds

# The ways of sharing gates between ancilla and flag that are tried for one set of ticks.
_SHARINGS = 4


class Vacancy:
    """The ticks open to one kind, with each parity rule as one bit of a mask.

    Attributes:
        work: The steps spent so far. The scheduler counts these in place of reading a clock.
    """

    def __init__(
        self, kinds: Kinds, kind: int, gadgets: Sequence[Gadget | None], *, span: int, period: int
    ) -> None:
        """Lists the rules for a round of `span` ticks that starts again every `period` ticks."""
        weight = kinds.weights[kind]
        self._period = period
        self._busy: list[set[int]] = [set() for _ in range(weight)]
        # The rules toggled by a term in a tick, and the rules whose last term it is.
        self._toggles = [[0] * span for _ in range(weight)]
        self._settled = [0] * weight
        # Against shifts of itself, a term's rules depend on the ticks of earlier terms.
        self._rivals: list[set[tuple[int, int]]] = [set() for _ in range(weight)]
        self._races: list[list[tuple[int, int, int, int]]] = [[] for _ in range(weight)]
        reach = (span - 1) // period
        lags = range(-reach * period, reach * period + 1, period)
        rule = 1
        for other, shared, anticommuting in kinds.overlaps[kind]:
            placed = gadgets[other]
            if other == kind:
                for *pair, turns in shared:
                    self._rivals[max(pair)].update((min(pair), t) for t in range(-turns, turns + 1))
                for lag in lags if anticommuting else ():
                    for own, theirs in anticommuting:
                        self._races[max(own, theirs)].append((own, theirs, lag, rule))
                    self._settled[max(map(max, anticommuting))] |= rule
                    rule <<= 1
            elif placed is not None:
                for own, theirs, turns in shared:
                    taken = placed.gates[theirs].tick
                    for tick in range(taken - turns, taken + turns + 1):
                        self._busy[own].add(tick % period)
                for lag in lags if anticommuting else ():
                    for own, theirs in anticommuting:
                        last = min(placed.gates[theirs].tick + lag, span) - 1
                        if last >= 0:
                            self._toggles[own][last] ^= rule
                    self._settled[anticommuting[-1][0]] |= rule
                    rule <<= 1
        for toggles in self._toggles:
            for tick in reversed(range(span - 1)):
                toggles[tick] ^= toggles[tick + 1]
        self.work = 2 * len(kinds.overlaps[kind]) + weight * span // 8

    def fill(
        self,
        layout: Layout,
        start: int,
        *,
        in_order: bool,
        accept: Callable[[Gadget], bool],
        patience: int,
        rng: random.Random,
    ) -> Gadget | None:
        """Searches depth first for a tick for each term, giving up after `patience` steps.

        Args:
            layout: The ticks on offer.
            start: The tick of the ancilla's reset.
            in_order: Keeps the terms in their order along the stream.
            accept: A last test of a gadget that obeys the rules.
            patience: The most steps to spend.
            rng: Decides the order in which ticks are tried.
        """
        period, weight = self._period, len(self._busy)
        offered = [start + tick for tick in layout.carriers]
        spare = len(offered) - weight
        options = []
        for term, busy in enumerate(self._busy):
            self.work += 1
            reachable = offered[term : term + spare + 1] if in_order else offered
            free = [tick for tick in reachable if tick % period not in busy]
            if not free:
                return None
            options.append(free)
        for free in options:
            free.sort(key=lambda _: rng.random())
        self.work += weight
        deadline = self.work + patience + weight
        room = {start + tick: len(helpers) for tick, helpers in layout.carriers.items()}
        ticks = [0] * weight

        def finish() -> Gadget | None:
            # The rules do not care which helper controls a gate, but the hooks do.
            for _ in range(_SHARINGS if layout.is_shared else 1):
                self.work += 2 * weight
                gadget = layout.filled(ticks, start, rng.getrandbits(offered[-1] - start + 1))
                if accept(gadget):
                    return gadget
            return None

        def extend(term: int, parity: int) -> Gadget | None:
            if term == weight:
                return finish()
            self.work += 1
            barred = [(ticks[rival] + near) % period for rival, near in self._rivals[term]]
            earliest = ticks[term - 1] + 1 if in_order and term else 0
            toggles, races, settled = self._toggles[term], self._races[term], self._settled[term]
            for tick in options[term]:
                if not room[tick] or tick < earliest or tick % period in barred:
                    continue
                ticks[term] = tick
                rules = parity ^ toggles[tick]
                for own, theirs, lag, rule in races:
                    if ticks[own] < ticks[theirs] + lag:
                        rules ^= rule
                if rules & settled:
                    continue
                room[tick] -= 1
                gadget = extend(term + 1, rules)
                if gadget is not None or self.work > deadline:
                    return gadget
                room[tick] += 1
            return None

        return extend(0, 0)
