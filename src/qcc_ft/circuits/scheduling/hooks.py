"""Proves that a gate order survives one fault, whatever the other checks are doing.

A fault that raises no flag leaves an error on one data qubit at most. A fault that raises a flag
may leave a hook: an error on all the qubits that its helper has yet to touch. If hooks of one
gadget that have the same syndrome are equal up to a stabilizer, and the code has distance 3, then
no two faults make an undetected logical error.
"""

from collections.abc import Sequence

from qcc_ft.algebra.echelon import BitEchelon
from qcc_ft.algebra.letters import LETTERS
from qcc_ft.algebra.pauli import Pauli
from qcc_ft.circuits.scheduling.gadgets import Gadget
from qcc_ft.circuits.scheduling.kinds import Block, Kinds


def flipped_operators(paulis: Sequence[Pauli], num_qubits: int) -> list[list[tuple[int, ...]]]:
    """Returns, by qubit and symbol, the operators that the error anticommutes with."""
    acting: list[list[tuple[int, str]]] = [[] for _ in range(num_qubits)]
    for index, pauli in enumerate(paulis):
        for qubit, letter in pauli.terms():
            acting[qubit].append((index, letter))
    return [
        [
            tuple(index for index, letter in listed if error not in ("I", letter))
            for error in LETTERS
        ]
        for listed in acting
    ]


def coordinates(vectors: Sequence[tuple[int, ...]]) -> tuple[int, ...]:
    """Writes each vector, given by its ones, in the basis of the earliest independent ones.

    This keeps every linear relation, and is the same for all lists with the same relations.
    """
    places: dict[int, int] = {}
    masks = [sum(1 << places.setdefault(one, len(places)) for one in ones) for ones in vectors]
    basis, found = BitEchelon(len(places)), []
    for mask in masks:
        # Above its vector, a row carries the independent vectors whose sum it is.
        own = 1 << len(basis.pivots)
        relation = basis.insert(mask | own << basis.width)
        found.append(own if relation is None else relation >> basis.width ^ own)
    return tuple(found)


class HookTest:
    """Tests gadgets with one flag, in every distinct neighbourhood that their kind has.

    Attributes:
        corrects_one_error: Whether no logical operator lies on two qubits or fewer, counting the
            receiver's, which hooks can reach.
    """

    def __init__(self, code: Block, kinds: Kinds) -> None:
        syndromes = flipped_operators(code.generators, code.num_qubits)
        cosets = flipped_operators(code.generators + code.tracked, code.num_qubits)
        seen: dict[tuple[int, ...], tuple[int, ...]] = {}
        self.corrects_one_error = all(
            seen.setdefault(syndrome, coset) == coset
            for on_qubit in zip(syndromes, cosets, strict=True)
            for syndrome, coset in zip(*on_qubit, strict=True)
        )

        neighbourhoods: list[set[tuple[tuple[int, ...], ...]]] = [set() for _ in kinds.weights]
        self._symbols: list[list[int]] = [[] for _ in kinds.weights]
        for terms, kind in zip(kinds.terms, kinds.kind_of, strict=True):
            errors = [(qubit, symbol) for qubit, _ in terms for symbol in (1, 2)]
            syndrome = coordinates([syndromes[q][d] for q, d in errors])
            coset = coordinates([cosets[q][d] for q, d in errors])
            # Where the two agree, no logical operator fits inside the check.
            if syndrome != coset:
                neighbourhoods[kind].add((syndrome, coset))
            self._symbols[kind] = [symbol for _, symbol in terms]

        # By kind, neighbourhood, term and letter: the syndrome in the low bits, the coset above.
        self._tables: list[list[list[tuple[int, int, int, int]]]] = []
        for weight, distinct in zip(kinds.weights, neighbourhoods, strict=True):
            tables = []
            for syndrome, coset in sorted(distinct):
                both = [low | high << 2 * weight for low, high in zip(syndrome, coset, strict=True)]
                tables.append(
                    [(0, x, y, x ^ y) for x, y in zip(both[::2], both[1::2], strict=True)]
                )
            self._tables.append(tables)

    def passes(self, kind: int, gadget: Gadget) -> bool:
        """Whether the syndrome tells apart all the errors that raise this gadget's flag."""
        if not gadget.couplings:
            return True
        symbols = self._symbols[kind]
        syndrome_bits = (1 << 2 * len(symbols)) - 1
        (opened, _), (closed, _) = gadget.couplings
        backwards = sorted(zip(gadget.gates, range(len(symbols)), strict=True), reverse=True)
        for table in self._tables[kind]:
            hooks = [0, 0]
            seen = {0: 0}
            for (tick, helper), term in backwards:
                # A fault on the gate itself, or one on the ancilla while it waits.
                errors = [hooks[helper] ^ error for error in table[term]] + [hooks[0]]
                for error in errors if opened < tick < closed else ():
                    if seen.setdefault(error & syndrome_bits, error) != error:
                        return False
                hooks[helper] ^= table[term][symbols[term]]
        return True
