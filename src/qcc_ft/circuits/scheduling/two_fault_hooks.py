"""Proves that a light gadget for two faults keeps distance 5, on one code in one gate order.

In a light gadget one or two faults that raise no flag hurt at most as many qubits. Three or four
may hurt more. So four faults make an undetected logical error lighter than the code allows only
if three or more are in one gadget, and then the error lies on its check and one other qubit at
most. The test lists the logical operators that lie so, and counts the faults that each would take.
"""

import functools
import itertools
from collections.abc import Iterator

import numpy as np

from qcc_ft.algebra.echelon import BitEchelon
from qcc_ft.circuits.scheduling.gadgets import Gadget
from qcc_ft.circuits.scheduling.hooks import coordinates, flipped_operators
from qcc_ft.circuits.scheduling.kinds import Block, Kinds

_FAULTS = 4
# A check with more than 2 to this power of undetected errors on its qubits is not tested.
_MAX_UNDETECTED_BITS = 11

# An error: the number of its qubits off the check, then a symbol for each term.
_Error = tuple[int, ...]


def _logicals(weight: int, syndromes: tuple[int, ...], cosets: tuple[int, ...]) -> Iterator[_Error]:
    """Yields the logical operators on a check's qubits and one other at most.

    The syndromes and cosets are those of X and Y on each of its qubits, then of the errors nearby.

    Raises:
        OverflowError: There are too many.
    """
    # From its lowest bit, a row holds a syndrome, an error on the check, and a coset.
    width, inside = max(syndromes).bit_length(), 2 * weight
    basis = BitEchelon(width)
    undetected, offsets = [0], [(0, 0)]
    for index, (syndrome, coset) in enumerate(zip(syndromes, cosets, strict=True)):
        row = syndrome | coset << width + inside
        if index >= inside:
            if not basis.leads(rest := basis.remainder(row)):
                offsets.append((1, rest))
        elif (unseen := basis.insert(row | 1 << width + index)) is not None:
            if len(undetected) >> _MAX_UNDETECTED_BITS:
                raise OverflowError
            undetected += [unseen ^ other for other in undetected]
    for (outside, offset), other in itertools.product(offsets, undetected):
        error = (offset ^ other) >> width
        if error >> inside:
            yield outside, *(error >> 2 * term & 3 for term in range(weight))


@functools.cache
def _heavy_errors(steps: tuple[int, ...], carriers: tuple[int, ...]) -> np.ndarray:
    """Lists the sets of faults that raise no flag and hurt more qubits than their number.

    Args:
        steps: The ancilla's steps in order: 0 for a data gate, or the number of a flag.
        carriers: The helper of each data gate, sorted by helper and then by time.

    Returns:
        Three rows: the number of faults, the mask of the gates that they spread to, and the mask
        of the gates on whose qubits they may put any error.
    """
    gates = [
        [1 << gate for gate, carrier in enumerate(carriers) if carrier == helper]
        for helper in range(max(steps) + 1)
    ]
    everything = (1 << len(carriers)) - 1
    hooks = []
    raised, spread, own = 0, everything, iter(gates[0])
    for flag in steps:
        hit = 0 if flag else next(own)
        raised ^= bool(flag) << flag
        # A flag that is open already does not copy the ancilla's error.
        spread &= ~(sum(gates[flag]) if flag else hit)
        hooks.append((raised, spread, hit))
    for flag, listed in enumerate(gates[1:], 1):
        hooks += [(1 << flag, sum(listed[i:]), hit) for i, hit in enumerate([0, *listed])]
    heavy = set()
    for count in range(1, _FAULTS + 1):
        for chosen in itertools.combinations(hooks, count):
            raised = spread = hit = 0
            for hook in chosen:
                raised, spread, hit = raised ^ hook[0], spread ^ hook[1], hit | hook[2]
            faults = count + raised.bit_count()
            hurt = min((spread | hit).bit_count(), (spread ^ everything | hit).bit_count())
            if faults <= _FAULTS and hurt > faults:
                heavy.add((faults, spread & ~hit, hit))
    return np.array(sorted(heavy), np.min_scalar_type(everything)).reshape(-1, 3).T.copy()


class TwoFaultTest:
    """Tests gadgets in every distinct neighbourhood that their kind has."""

    def __init__(self, code: Block, kinds: Kinds) -> None:
        syndromes = flipped_operators(code.generators, code.num_qubits)
        cosets = flipped_operators(code.generators + code.tracked, code.num_qubits)
        supports = [[qubit for qubit, _ in generator.terms()] for generator in code.generators]
        neighbourhoods: list[set[tuple[tuple[int, ...], ...]]] = [set() for _ in kinds.weights]
        symbols = {}
        for terms, kind in zip(kinds.terms, kinds.kind_of, strict=True):
            errors = [(qubit, symbol) for qubit, _ in terms for symbol in (1, 2)]
            seeing = {generator for q, symbol in errors for generator in syndromes[q][symbol]}
            near = {q for generator in seeing for q in supports[generator]} - dict(terms).keys()
            nearby = itertools.product(sorted(near), (1, 2, 3))
            errors += [
                (q, symbol) for q, symbol in nearby if seeing.issuperset(syndromes[q][symbol])
            ]
            tables = (syndromes, cosets)
            neighbourhoods[kind].add(
                tuple(coordinates([t[q][d] for q, d in errors]) for t in tables)
            )
            symbols[kind] = [symbol for _, symbol in terms]

        # For each kind, its logical operators, with 1 for a term's own letter and 2 for another.
        self._logicals: list[np.ndarray | None] = []
        for kind, weight in enumerate(kinds.weights):
            try:
                found = {row for pair in neighbourhoods[kind] for row in _logicals(weight, *pair)}
            except OverflowError:
                self._logicals.append(None)
                continue
            rows = np.array(sorted(found), np.int64).reshape(-1, weight + 1)
            rows[:, 1:] = np.where(rows[:, 1:] == symbols[kind], 1, 2 * (rows[:, 1:] > 0))
            # Each other letter takes a fault of its own.
            rows = rows[rows[:, 0] + (rows == 2).sum(axis=1) <= _FAULTS]
            self._logicals.append(np.unique(rows, axis=0))

    def passes(self, kind: int, gadget: Gadget) -> bool:
        """Whether no four faults use this gadget to make a logical error of over four qubits."""
        if not any(helper for _, helper in gadget.gates):
            # Only light gadgets give data gates to flags. The others are safe on any code.
            return True
        logicals = self._logicals[kind]
        if logicals is None:
            return False
        own = [step for step in gadget.gates if not step.helper]
        steps = tuple(flag for _, flag in sorted([*own, *gadget.couplings]))
        order = sorted(range(len(gadget.gates)), key=lambda term: gadget.gates[term][::-1])
        faults, spread, hit = _heavy_errors(steps, tuple(gadget.gates[t].helper for t in order))
        letters, bits = logicals[:, 1:][:, order], 1 << np.arange(len(order))
        same, other = (((letters == c) @ bits).astype(hit.dtype)[:, None] for c in (1, 2))
        # Each qubit on which the logical operator differs from the error takes one more fault.
        needed = np.bitwise_count((same ^ spread | other) & ~hit) + faults.astype(np.uint8)
        return bool((needed.min(axis=1, initial=_FAULTS + 1) + logicals[:, 0] > _FAULTS).all())
