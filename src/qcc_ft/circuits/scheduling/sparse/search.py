"""Finds a light CSS code's shortest period, then its gate orders, then the checks to flag."""

import functools
import itertools
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator

from qcc_ft.circuits.scheduling.costs import Pace
from qcc_ft.circuits.scheduling.gadgets import Gadget, Schedule, round_span
from qcc_ft.circuits.scheduling.kinds import Block, Kinds, sort_into_kinds
from qcc_ft.circuits.scheduling.sparse.hook_errors import HookErrors, Pattern
from qcc_ft.circuits.scheduling.sparse.orders import OrderSearch, Rated
from qcc_ft.circuits.scheduling.sparse.timetable import Shape, Timetable, shortest_life
from qcc_ft.codes import StabilizerCode

MAX_WEIGHT = 8
MAX_GATES = 4_000

# The solver's propagations: for one shape, and for all that is trimmed from the result.
_SHAPE_WORK = 6_000_000
_TRIMMING_WORK = 2_000_000
# Steps of about ten nanoseconds: for the orders, and for proving what the flags promise.
_ORDER_WORK = 4e8
_PROOF_WORK = 3e9
_PERIODS_TRIED = 8
# A window that is a little longer than the gadgets leaves far more orders to choose from.
_SPARE_TICKS = 4


def is_sparse_css(code: StabilizerCode) -> bool:
    """Whether the code is CSS with light checks, and no X check lies on just a Z check's qubits.

    Checks on the same qubits leave little to interleave, and their hooks need the general search.
    """
    typical = (code.stream or code).generators
    supports = [{(g.start, g.x or g.z) for g in typical if bool(g.x) == is_x} for is_x in (0, 1)]
    return (
        code.is_css
        and not code.receiver_qubits
        and not code.bit_readouts
        and all(generator.weight <= MAX_WEIGHT for generator in typical)
        and all(supports)
        and supports[0].isdisjoint(supports[1])
    )


@functools.lru_cache(maxsize=32)
def sparse_schedule(code: Block, gate_set: str, pace: Pace, flags: int) -> Schedule | None:
    """Returns a schedule, or None if the code is too large or needs more than one flag a check.

    With flags, a check gets one only if its hooks would bring the fault distance below the code's.
    """
    kinds = sort_into_kinds(code, code.generators, code.frame_size, gate_set)
    if sum(kinds.weights) > MAX_GATES:
        return None
    errors = HookErrors(code, kinds)
    distance = _distance(errors.by_size([], _ORDER_WORK / 10))
    flagged: set[int] = set()
    while True:
        timed = _shortest_timetable(kinds, flagged, pace)
        if timed is None:
            return None
        table, gadgets = timed
        search = OrderSearch(table, errors, limit=distance, budget=_ORDER_WORK)
        best = search.descend(gadgets)
        if not flags or not (needy := _kinds_to_flag(best, distance)):
            break
        flagged = flagged | needy
    gadgets = _trimmed(table, best.gadgets)
    proved = _proved_distance(errors, gadgets, 2 * flags + 1) if flags else 1
    if proved is None:
        return None
    is_staggered = pace.overlap or pace.turnaround is not None
    return Schedule(
        terms=kinds.terms,
        gadgets=[gadgets[kind] for kind in kinds.kind_of],
        period=table.shape.period if is_staggered else round_span(gadgets),
        survives_one_fault=proved >= 3,
        is_staggered=is_staggered,
    )


def _distance(sizes: Iterator[Counter[Pattern]]) -> int:
    """The first size that has an error, or one more than were tried."""
    return 1 + sum(1 for _ in itertools.takewhile(lambda found: not found, sizes))


def _proved_distance(errors: HookErrors, gadgets: list[Gadget], goal: int) -> int | None:
    """The goal, or the code's distance if that is less. None unless hooks are proved to keep it."""
    sizes = errors.by_size(gadgets, _PROOF_WORK, everywhere=True)
    for size in range(1, goal):
        if (found := next(sizes, None)) is None:
            return None
        if found:
            return size if any(not pattern.hooks for pattern in found) else None
    return goal


def _shortest_timetable(
    kinds: Kinds, flagged: Collection[int], pace: Pace
) -> tuple[Timetable, list[Gadget]] | None:
    for shape in _shapes(kinds, flagged, pace):
        table = Timetable(kinds, flagged, shape)
        if gadgets := table.solve([], _SHAPE_WORK):
            return table, gadgets
    return None


def _shapes(kinds: Kinds, flagged: Collection[int], pace: Pace) -> Iterator[Shape]:
    """Yields shapes of growing period, from the least that the busiest qubit and helper allow."""
    life = max(
        shortest_life(kinds, kind, is_flagged=kind in flagged) for kind in range(len(kinds.weights))
    )
    symbols = defaultdict(list)
    for terms, kind in zip(kinds.terms, kinds.kind_of, strict=True):
        for (qubit, _), symbol in zip(terms, kinds.symbols[kind], strict=True):
            symbols[qubit].append(symbol)
    loads = [(len(own), kinds.turns[min(own)][max(own)]) for own in symbols.values()]
    # A qubit turns from one letter to the other, and back before the next period.
    cyclic = max(gates + 2 * turns for gates, turns in loads)
    if pace.turnaround is None and not pace.overlap:
        least = max(life, *(gates + turns for gates, turns in loads))
        yield from (Shape(w + 2, w, w) for w in range(least, least + _PERIODS_TRIED))
        return
    turnaround = pace.turnaround or 0
    least = max(cyclic, -(-life // 2) + 1 if pace.overlap else life + turnaround)
    for period in range(least, least + _PERIODS_TRIED):
        # Further helpers are used only where one set cannot keep up.
        if turnaround and period - turnaround >= life:
            yield Shape(period, period - turnaround + _SPARE_TICKS, period - turnaround)
        if pace.overlap:
            longest = max(life, min(life + 2, 2 * period - turnaround))
            yield Shape(period, max(period, longest) + _SPARE_TICKS, longest)


def _kinds_to_flag(rated: Rated, distance: int) -> set[int]:
    """Picks a few kinds, so that each error lighter than the code's has a hook in one of them."""
    left = [{kind for kind, _ in p.cuts} for p in rated.patterns if p.cuts and p.faults < distance]
    chosen: set[int] = set()
    while left:
        counts = Counter(itertools.chain(*left))
        chosen.add(max(sorted(counts), key=counts.__getitem__))
        left = [kinds for kinds in left if kinds.isdisjoint(chosen)]
    return chosen


def _trimmed(table: Timetable, gadgets: list[Gadget]) -> list[Gadget]:
    """Keeps the orders, while shortening first each helper's life and then the whole round."""
    kinds = table.kinds
    held = [v for kind, gadget in enumerate(gadgets) for v in table.keeps_order(kind, gadget)]
    demands = [
        [table.lives_within(kind, life)]
        for life in reversed(range(1, table.shape.life))
        for kind in range(len(gadgets))
        if life >= shortest_life(kinds, kind, is_flagged=kind in table.flagged)
    ]
    demands += map(table.ends_within, reversed(range(1, table.shape.window)))
    deadline = table.work + _TRIMMING_WORK
    for demand in demands:
        if table.work > deadline:
            break
        if found := table.solve([*held, *demand], _TRIMMING_WORK // 20):
            gadgets, held = found, held + demand
    first = min(gadget.lifetimes[0][0] for gadget in gadgets)
    return [gadget.delayed(-first) for gadget in gadgets]
