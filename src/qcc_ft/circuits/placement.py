"""Fits one kind of check into the time that the other kinds leave free.

Two rules make a schedule valid. A data qubit takes one gate a tick. And of two checks, each goes
first on an even number of the shared qubits where they anticommute; otherwise their ancillas end
up entangled and both outcomes are random.
"""

import random
from collections.abc import Callable, Sequence

from qcc_ft.circuits.gadgets import Gadget
from qcc_ft.circuits.kinds import Kinds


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
        self._rivals: list[set[int]] = [set() for _ in range(weight)]
        self._races: list[list[tuple[int, int, int, int]]] = [[] for _ in range(weight)]
        reach = (span - 1) // period
        lags = range(-reach * period, reach * period + 1, period)
        rule = 1
        for other, shared, anticommuting in kinds.overlaps[kind]:
            placed = gadgets[other]
            if other == kind:
                for pair in shared:
                    self._rivals[max(pair)].add(min(pair))
                for lag in lags if anticommuting else ():
                    for own, theirs in anticommuting:
                        self._races[max(own, theirs)].append((own, theirs, lag, rule))
                    self._settled[max(map(max, anticommuting))] |= rule
                    rule <<= 1
            elif placed is not None:
                for own, theirs in shared:
                    self._busy[own].add(placed.gates[theirs].tick % period)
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
        layout: Gadget,
        start: int,
        *,
        in_order: bool,
        accept: Callable[[Gadget], bool],
        patience: int,
        rng: random.Random,
    ) -> Gadget | None:
        """Searches depth first for a slot for each term, giving up after `patience` steps.

        Args:
            layout: The slots on offer.
            start: The tick of the ancilla's reset.
            in_order: Keeps the terms in their order along the stream.
            accept: A last test of a gadget that obeys the rules.
            patience: The most steps to spend.
            rng: Decides the order in which slots are tried.
        """
        period, weight = self._period, len(self._busy)
        slot_ticks = [start + tick for tick, _ in layout.gates]
        spare = len(slot_ticks) - weight
        options = []
        for term, busy in enumerate(self._busy):
            self.work += 1
            reachable = range(term, term + spare + 1) if in_order else range(len(slot_ticks))
            free = [slot for slot in reachable if slot_ticks[slot] % period not in busy]
            if not free:
                return None
            options.append(free)
        for free in options:
            free.sort(key=lambda _: rng.random())
        self.work += 2 * weight
        deadline = self.work + patience
        slots, ticks = [0] * weight, [0] * weight
        layout = layout.delayed(start)

        def extend(term: int, taken: int, parity: int) -> Gadget | None:
            if term == weight:
                self.work += 2 * weight
                gadget = layout.filled(slots)
                return gadget if accept(gadget) else None
            self.work += 1
            barred = [ticks[rival] % period for rival in self._rivals[term]]
            toggles, races, settled = self._toggles[term], self._races[term], self._settled[term]
            for slot in options[term]:
                tick = slot_ticks[slot]
                if taken >> slot & 1 or tick % period in barred:
                    continue
                ticks[term] = tick
                rules = parity ^ toggles[tick]
                for own, theirs, lag, rule in races:
                    if ticks[own] < ticks[theirs] + lag:
                        rules ^= rule
                if rules & settled:
                    continue
                slots[term] = slot
                gadget = extend(term + 1, (2 << slot) - 1 if in_order else taken | 1 << slot, rules)
                if gadget is not None or self.work > deadline:
                    return gadget
            return None

        return extend(0, 0, 0)
