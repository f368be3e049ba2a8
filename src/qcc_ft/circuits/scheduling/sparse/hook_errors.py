"""The light logical errors that a CSS round's gate orders allow.

In a CSS round a fault leaves at most one data error of each letter: on one qubit, or a hook on all
the qubits that a helper has yet to touch. A logical error of the circuit is therefore one of the
code with hooks added as single faults, whose distance is a lower bound on the fault distance.
"""

import itertools
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from qcc_ft.algebra.fault_search import FaultSearch, OutOfWork
from qcc_ft.algebra.letters import LETTERS
from qcc_ft.circuits.scheduling.gadgets import Gadget
from qcc_ft.circuits.scheduling.hooks import flipped_operators
from qcc_ft.circuits.scheduling.kinds import Block, Kinds
from qcc_ft.circuits.scheduling.sparse.timetable import Cut, cut_of

_X, _Z = LETTERS.index("X"), LETTERS.index("Z")
_MAX_FAULTS = 12
# In the steps of a `FaultSearch`: listing a fault, starting on a size, and recording an error.
_STEPS_TO_LIST = 700
_STEPS_TO_START = 500_000
_STEPS_TO_RECORD = 700


class Pattern(NamedTuple):
    """What some logical errors have in common.

    Attributes:
        faults: The number of faults.
        hooks: How many of them are hooks.
        cuts: The cuts that the hooks without a flag need.
    """

    faults: int
    hooks: int
    cuts: tuple[Cut, ...]


class _Fault(NamedTuple):
    detectors: frozenset[int]
    observables: frozenset[int]
    is_hook: bool = False
    cut: Cut | None = None


class HookErrors:
    """Counts logical errors by pattern.

    Attributes:
        work: The steps spent so far, each about ten nanoseconds.
    """

    def __init__(self, code: Block, kinds: Kinds) -> None:
        self.work = 0.0
        self._kinds = kinds
        syndromes = flipped_operators(code.generators, code.num_qubits)
        flips = flipped_operators(code.tracked, code.num_qubits)
        self._singles = {
            (qubit, symbol): _Fault(
                frozenset(syndromes[qubit][symbol]), frozenset(flips[qubit][symbol])
            )
            for qubit in range(code.num_qubits)
            for symbol in (_X, _Z)
        }
        members = defaultdict(list)
        for check, kind in enumerate(kinds.kind_of):
            members[kind].append(check)
        self._typical = [checks[len(checks) // 2] for checks in members.values()]

    def by_size(
        self, gadgets: Sequence[Gadget], budget: float, *, everywhere: bool = False
    ) -> Iterator[Counter[Pattern]]:
        """Yields the errors of one fault, then of two, and so on while the budget is enough.

        Args:
            gadgets: Each kind's gadget. With none there are no hooks.
            budget: The steps allowed for each number of faults.
            everywhere: Counts all errors, and not just those near one check of each kind.
        """
        faults = [*self._singles.values(), *(self._hooks(gadgets) if gadgets else ())]
        search = FaultSearch(
            [tuple(fault.detectors) for fault in faults],
            [tuple(fault.observables) for fault in faults],
            seeds=None if everywhere else self._typical,
        )
        self.work += _STEPS_TO_LIST * len(faults)
        for size in range(1, _MAX_FAULTS + 1):
            if size > 3 and search.estimate(size) > budget:
                return
            errors = set()
            try:
                for error in search.candidates(size, 2 * budget):
                    errors.add(frozenset(error))
                    search.spend(_STEPS_TO_RECORD)
            except OutOfWork:
                return
            finally:
                self.work += search.work + _STEPS_TO_START
            yield Counter(_pattern([faults[i] for i in e]) for e in errors if len(e) == size)

    def _hooks(self, gadgets: Sequence[Gadget]) -> Iterator[_Fault]:
        kinds = self._kinds
        tails = [list(_tails(kind, gadget)) for kind, gadget in enumerate(gadgets)]
        for check, (terms, kind) in enumerate(zip(kinds.terms, kinds.kind_of, strict=True)):
            flag = frozenset([len(kinds.terms) + check] if gadgets[kind].couplings else [])
            if flag:
                yield _Fault(flag, frozenset())
            for tail, cut in tails[kind]:
                detectors, observables = flag, frozenset[int]()
                for term in tail:
                    single = self._singles[terms[term]]
                    detectors ^= single.detectors
                    observables ^= single.observables
                yield _Fault(detectors, observables, True, cut)


def cuts_in(gadgets: Sequence[Gadget]) -> set[Cut]:
    return {cut for kind, gadget in enumerate(gadgets) for _, cut in _tails(kind, gadget) if cut}


def _tails(kind: int, gadget: Gadget) -> Iterator[tuple[list[int], Cut | None]]:
    """Yields the terms of each hook, and its cut if no flag watches it."""
    weight = len(gadget.gates)
    order = sorted(range(weight), key=gadget.gates.__getitem__)
    if not gadget.couplings:
        yield from ((order[i:], cut_of(kind, order[i:], weight)) for i in range(2, weight - 1))
        return
    for helper in (0, 1):
        own = [term for term in order if gadget.gates[term].helper == helper]
        yield from zip((own[i:] for i in range(len(own))), itertools.repeat(None))


def _pattern(faults: list[_Fault]) -> Pattern:
    cuts = sorted({fault.cut for fault in faults if fault.cut})
    return Pattern(len(faults), sum(fault.is_hook for fault in faults), tuple(cuts))
