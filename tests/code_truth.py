"""Brute force for the tests of codes. It shares no algorithm with the package."""

import collections
import itertools
import random

from qcc_ft.algebra.laurent import Laurent
from qcc_ft.algebra.pauli import Pauli
from qcc_ft.algebra.shift_gates import PauliRow, ShiftGate
from qcc_ft.codes import ConvolutionalCode

# Room for operators that start before qubit 0.
_OFFSET = 400


def _vector(pauli):
    return sum("IXZY".index(p) << 2 * (qubit + _OFFSET) for qubit, p in pauli.terms())


def _reduced(vector, pivots):
    while vector.bit_length() in pivots:
        vector ^= pivots[vector.bit_length()]
    return vector


def _echelon(paulis):
    pivots = {}
    for pauli in paulis:
        if vector := _reduced(_vector(pauli), pivots):
            pivots[vector.bit_length()] = vector
    return pivots


def rank(paulis):
    return len(_echelon(paulis))


def anticommute(first, second):
    letters = dict(first.terms())
    return sum(letters.get(qubit, p) != p for qubit, p in second.terms()) % 2 == 1


def all_shifts(rows, frame_size, frames):
    return [row.shifted(frame * frame_size) for frame in frames for row in rows]


def undetected(checks, length, weight, *, first_before=None):
    """Yields every Pauli of this weight on qubits 0 to length - 1 that commutes with the checks."""
    syndrome = collections.defaultdict(int)
    for bit, check in enumerate(checks):
        for qubit, letter in check.terms():
            for other in set("XYZ") - {letter}:
                syndrome[qubit, other] ^= 1 << bit
    singles = collections.defaultdict(list)
    for term in itertools.product(range(length), "XYZ"):
        singles[syndrome[term]].append(term)
    for qubits in itertools.combinations(range(length), weight - 1):
        if qubits and first_before and qubits[0] >= first_before:
            return
        for letters in itertools.product("XYZ", repeat=weight - 1):
            terms = list(zip(qubits, letters, strict=True))
            total = 0
            for term in terms:
                total ^= syndrome[term]
            for last in singles.get(total, ()):
                word = [*terms, last]
                if last[0] > max(qubits, default=-1) and word[0][0] < (first_before or length):
                    yield Pauli.from_terms(word)


def lightest(checks, length, max_weight, *, first_before=None):
    """The lightest undetected Paulis that are not products of checks, up to a weight."""
    pivots = _echelon(checks)
    for weight in range(1, max_weight + 1):
        words = undetected(checks, length, weight, first_before=first_before)
        if found := {word for word in words if _reduced(_vector(word), pivots)}:
            return found
    return set()


def lightest_on_stream(code, max_weight):
    frames = (max_weight - 1) * code.memory + 1
    margin = 4 * code.memory + 2
    checks = all_shifts(code.generators, code.frame_size, range(-margin, frames + margin))
    return lightest(checks, frames * code.frame_size, max_weight, first_before=code.frame_size)


def assert_is_code(block, k):
    """The generators commute, and leave exactly the k pairs of logical operators."""
    logicals = block.logical_xs + block.logical_zs
    assert block.k == k == block.num_qubits - rank(block.generators)
    assert all(0 <= p.start < p.stop <= block.num_qubits for p in block.generators + logicals)
    for (i, a), (j, b) in itertools.combinations(enumerate(logicals + block.generators), 2):
        assert anticommute(a, b) == (i < k and j == i + k)


def random_code(rng: random.Random, *, css: bool, flaw: str = "") -> ConvolutionalCode:
    """Ancillas passed through random shift-invariant gates, and then spoilt as `flaw` says."""
    while True:
        size = rng.randint(3, 5)
        count = size if flaw == "rate zero" else size - rng.choice((1, 1, 1, 2))
        gates = []
        for _ in range(rng.randint(6, 30)):
            i, j = rng.sample(range(size), 2)
            delay = Laurent(1, rng.choice((0, 0, 0, 0, 1, -1)))
            name = "CX" if css else rng.choice(("CX", "CX", "CZ", "H", "S"))
            gates.append(ShiftGate(name, i, j, delay))
        ancillas = (Pauli.from_text("XZ"[i % 2], i) for i in range(count))
        rows = [PauliRow.from_pauli(pauli, size).after(gates).to_pauli() for pauli in ancillas]
        if flaw == "not basic":
            rows[0] *= rows[0].shifted(size)
        elif flaw == "dependent":
            rows.append(rows[0] * rows[0].shifted(size))
        elif flaw == "hidden":
            # Neither row is the first generator, yet their shifts generate it.
            once, twice = rows[0].shifted(size), rows[0].shifted(2 * size)
            rows[0:1] = [rows[0] * once, rows[0] * once * twice]
        code = ConvolutionalCode(rows, frame_size=size)
        if 1 <= code.memory <= 4 and max(code.group.profile()) <= 8:
            return code
