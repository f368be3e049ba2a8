"""Packs the kinds of check into a round, and moves them within it."""

import random
from collections.abc import Callable

from qcc_ft.circuits.scheduling.gadgets import Gadget, layout_families
from qcc_ft.circuits.scheduling.kinds import Kinds
from qcc_ft.circuits.scheduling.placement import Vacancy

# Steps of the depth-first search for one layout at one start: among other checks, and alone.
_PATIENCE = 200
_PATIENCE_ALONE = 1500
_ATTEMPTS_ALONE = 12
_TWO_FAULT_TEST_WORK = 50
# Past these, for one kind and in all, the checks of a dense code go one after another.
_MAX_PLACING_WORK = 300_000
_MAX_PACKING_WORK = 5_000_000
# The failures, for each kind at the ends of a block, that it takes to evict a periodic kind.
_SETBACKS = 3


class Packer:
    """Places and moves gadgets, one for each kind. Every result is a valid schedule.

    Attributes:
        work: The steps spent so far.
        unproved: The kinds for which no order was found that passes the test.
        rest: If set, a gadget that is moved must end this many ticks before it starts again.
    """

    def __init__(
        self,
        kinds: Kinds,
        *,
        flags: int,
        plain: bool,
        test: Callable[[int, Gadget], bool] | None,
    ) -> None:
        self.kinds = kinds
        self.work = 0
        self.unproved: set[int] = set()
        self.rest: int | None = None
        self.rng = random.Random(0)
        self._flags = flags
        self._plain = plain
        self._test = test
        self._families = [
            iter(layout_families(weight, flags, plain, kinds.flag_turns))
            for weight in kinds.weights
        ]
        self._layouts = [next(families) for families in self._families]
        self._neighbours = [
            sorted({overlap.other for overlap in overlaps} - {kind})
            for kind, overlaps in enumerate(kinds.overlaps)
        ]
        # A kind that meets many others is hard to place, so it goes first and moves seldom.
        self._bulk = [len(overlaps) for overlaps in kinds.overlaps]

    def shortest_round(self) -> int:
        """The ticks that the longest gadget needs even when it is alone."""
        return max(min(layout.longest.stop for layout in listed) for listed in self._layouts)

    def pack(self) -> list[Gadget]:
        """Starts each kind as early as it can. Empty if some kind clashes with its own shifts."""
        count = len(self._layouts)
        gadgets: list[Gadget | None] = [None] * count
        for kind in sorted(range(count), key=lambda kind: -self._bulk[kind]):
            alone = self._alone(kind)
            while alone is None and (safer := next(self._families[kind], None)):
                self._layouts[kind] = safer
                alone = self._alone(kind)
            if alone is None:
                self.unproved.add(kind)
                alone = self._alone(kind)
            if alone is None:
                return []
            placed = [gadgets[other] for other in self._neighbours[kind]]
            # Once every neighbour has had its last data gate, any gadget fits.
            clear = max((max(g.gates).tick for g in placed if g is not None), default=0)
            clear += max(map(max, self.kinds.turns))
            span = clear + alone.stop
            is_affordable = self.work < _MAX_PACKING_WORK or span < 4 * alone.stop
            found = is_affordable and self._place(kind, gadgets, span, span, hurry=1.0)
            gadgets[kind] = found or alone.delayed(clear)
        return [gadget for gadget in gadgets if gadget is not None]

    def refit(
        self,
        gadgets: list[Gadget],
        lifted: list[int],
        *,
        span: int,
        period: int,
        budget: int,
        reserve: int = 0,
    ) -> list[Gadget]:
        """Places the `lifted` kinds anew, evicting others as needed. Empty if that takes too long.

        The budget rises to `reserve` once the periodic kinds have fitted, since the ends of the
        block should not set the depth of the whole.
        """
        start, periodic, setbacks = self.work, self.kinds.periodic, 0
        tolerated = _SETBACKS * max(1, len(gadgets) - len(periodic))
        board: list[Gadget | None] = list(gadgets)
        waiting = list(lifted)
        for kind in waiting:
            board[kind] = None
        while waiting:
            kind = max(waiting, key=lambda kind: self._bulk[kind] * (1 + self.rng.random()))
            if periodic.isdisjoint(waiting):
                budget = max(budget, reserve)
            waiting.remove(kind)
            while (gadget := self._place(kind, board, span, period, hurry=0.0)) is None:
                if self.work > start + budget:
                    return []
                setbacks += kind not in periodic
                spare_periodic = setbacks % tolerated != 0
                for evicted in self._victims(kind, board, spare_periodic=spare_periodic):
                    board[evicted] = None
                    waiting.append(evicted)
            board[kind] = gadget
        return [gadget for gadget in board if gadget is not None]

    def choose_kinds(self) -> list[int]:
        """Picks a kind to move, at times with a neighbour. Crowded kinds matter most."""
        (kind,) = self.rng.choices(range(len(self._bulk)), [(1 + b) ** 2 for b in self._bulk])
        if not self._neighbours[kind] or self.rng.random() < 0.6:
            return [kind]
        return [kind, max(self._neighbours[kind], key=lambda k: self._bulk[k] * self.rng.random())]

    def _victims(self, kind: int, board: list[Gadget | None], *, spare_periodic: bool) -> list[int]:
        """Picks the neighbours to evict for a kind that does not fit."""
        periodic = self.kinds.periodic
        placed = [other for other in self._neighbours[kind] if board[other] is not None]
        ends = [other for other in placed if other not in periodic]
        if kind in periodic and ends:
            return ends
        pool = ends if ends and spare_periodic else [k for k in placed if k in periodic] or ends
        return [min(pool, key=lambda k: self._bulk[k] * self.rng.random())] if pool else []

    def _accepts(self, kind: int) -> Callable[[Gadget], bool]:
        test = None if kind in self.unproved else self._test

        def accepts(gadget: Gadget) -> bool:
            self.work += _TWO_FAULT_TEST_WORK * (self._flags == 2)
            return test is None or test(kind, gadget)

        return accepts

    def _alone(self, kind: int) -> Gadget | None:
        """Returns a gadget that is valid with no other kind present."""
        listed = sorted(self._layouts[kind], key=lambda layout: layout.longest.stop)
        attempts = [(listed[i % len(listed)], self._plain) for i in range(_ATTEMPTS_ALONE)]
        # In stream order a check never clashes with its shifts, except on a very short ring.
        plain = layout_families(self.kinds.weights[kind], self._flags, True)[0]
        if self._flags < 2 or listed == plain:
            attempts.append((plain[0], True))
        span = max(layout.longest.stop for layout in [listed[-1], attempts[-1][0]])
        vacancy = Vacancy(self.kinds, kind, [None] * len(self._layouts), span=span, period=span)
        for layout, in_order in attempts:
            gadget = vacancy.fill(
                layout,
                0,
                in_order=in_order,
                accept=self._accepts(kind),
                patience=_PATIENCE_ALONE,
                rng=self.rng,
            )
            if gadget is not None:
                break
        self.work += vacancy.work
        return gadget

    def _place(
        self, kind: int, board: list[Gadget | None], span: int, period: int, *, hurry: float
    ) -> Gadget | None:
        """Returns a gadget that fits, favouring short ones and, with `hurry`, early ones."""
        vacancy = Vacancy(self.kinds, kind, board, span=span, period=period)
        choices = [
            (
                hurry * 4 * (start + layout.longest.stop)
                + layout.longest.exposure
                + 3 * self.rng.random(),
                i,
                start,
            )
            for i, layout in enumerate(self._layouts[kind])
            if self.rest is None or layout.longest.stop + self.rest <= period
            for start in range(span - layout.longest.stop + 1)
        ]
        gadget = None
        for _, i, start in sorted(choices):
            gadget = vacancy.fill(
                self._layouts[kind][i],
                start,
                in_order=self._plain,
                accept=self._accepts(kind),
                patience=_PATIENCE,
                rng=self.rng,
            )
            if gadget is not None or vacancy.work > _MAX_PLACING_WORK:
                break
        self.work += vacancy.work + len(choices)
        return gadget
