"""The light errors that pass a set of checks, found without a trellis.

An error grows from one qubit, each time by a qubit of a check that it still violates. The cost is
exponential in the error's weight, with the checks' weight as the base, whatever their span.
"""

import collections
import itertools
import random
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence

from qcc_ft.algebra.echelon import BitEchelon
from qcc_ft.algebra.fault_search import FaultSearch, OutOfWork
from qcc_ft.algebra.pauli import Pauli

# A qubit and a letter.
Term = tuple[int, str]

_STEPS_TO_CONFIRM = 1500
# A random search for a witness solves for this many qubits at a time, this many times.
_SAMPLED = ((60, 40), (150, 40), (400, 12), (1000, 2))


def _index(checks: Iterable[Iterable[Term]]) -> dict[int, list[tuple[int, str]]]:
    """The number and the letter of each check that acts on each qubit."""
    on_qubit = collections.defaultdict(list)
    for number, terms in enumerate(checks):
        for qubit, letter in terms:
            on_qubit[qubit].append((number, letter))
    return on_qubit


class LightErrors:
    """Lists, a weight at a time, the errors that commute with every check.

    Args:
        checks: The terms of each check.
        qubits: The qubits that suffer errors. Any with a check of weight 1 is left out.
        letters: The Paulis that an error may use.
        css: Whether to list only errors that are all X or all Z, which is far quicker.
        seeds: If given, only errors that have a term which violates one of these checks are
            sure to be listed.
        barred: Checks that no term of an error may violate.
    """

    def __init__(
        self,
        checks: Sequence[Sequence[Term]],
        qubits: Iterable[int],
        *,
        letters: str = "XYZ",
        css: bool = False,
        seeds: Collection[int] | None = None,
        barred: Collection[int] = (),
    ) -> None:
        self._checks, self._on_qubit = checks, _index(checks)
        # An error that passes is as harmful without a qubit that a check fixes alone, and lighter.
        fixed = {terms[0][0] for terms in checks if len(terms) == 1}
        self._qubits = [qubit for qubit in qubits if qubit not in fixed]
        self._alphabets = ("X", "Z") if css and letters == "XYZ" else (letters,)
        self._searches = []
        for alphabet in self._alphabets:
            lit = {term: self._violated(term) for term in itertools.product(self._qubits, alphabet)}
            terms = [term for term in lit if not any(check in barred for check in lit[term])]
            if terms:
                # Each term is its own observable, so that stabilizers are listed too.
                own = [(number,) for number in range(len(terms))]
                search = FaultSearch([lit[term] for term in terms], own, seeds=seeds)
                self._searches.append((terms, lit, search))

    def _violated(self, term: Term) -> list[int]:
        qubit, letter = term
        return [check for check, other in self._on_qubit.get(qubit, ()) if other != letter]

    def of_weight(self, weight: int, work: float) -> set[Pauli]:
        """Returns errors of this weight, among them each that has no part which passes too.

        Raises:
            OutOfWork: That would take more than about `work` steps.
        """
        if sum(search.estimate(weight) for *_, search in self._searches) > work:
            raise OutOfWork
        found = set()
        for terms, lit, search in self._searches:
            met = set()
            # The estimate is from a sample, so leave it some room.
            for candidate in search.candidates(weight, 2 * work):
                search.spend(_STEPS_TO_CONFIRM)
                met.add(frozenset(candidate))
            for word in ([terms[fault] for fault in faults] for faults in met):
                left: set[int] = set()
                for term in word:
                    left.symmetric_difference_update(lit[term])
                if not left and len({qubit for qubit, _ in word}) == weight:
                    found.add(Pauli.from_terms(word))
        return found

    def with_mixed(self, errors: Iterable[Pauli]) -> Iterator[Pauli]:
        """Yields `errors`, and for a CSS search all else that passes on the same qubits."""
        if len(self._alphabets) == 1:
            yield from errors
            return
        for start, mask in {(error.start, error.x | error.z) for error in errors}:
            qubits = [qubit for qubit, _ in Pauli(mask, 0, start).terms()]
            products = [Pauli()]
            for factor in self._kernel(list(itertools.product(qubits, "XZ"))):
                products += [product * factor for product in products]
            yield from (product for product in products if product.weight == len(qubits))

    def _kernel(self, terms: Sequence[Term]) -> Iterator[Pauli]:
        """A basis of the products of `terms` that pass. Early terms are used where they can be."""
        bits: dict[int, int] = {}
        rows = [
            sum(1 << bits.setdefault(check, len(bits)) for check in self._violated(term))
            for term in terms
        ]
        echelon = BitEchelon(len(bits))
        for number, row in enumerate(rows):
            if passing := echelon.insert(row | 1 << len(bits) + number):
                chosen = Pauli(passing >> len(bits)).terms()
                yield Pauli.from_terms(terms[index] for index, _ in chosen)

    def sampled(self, is_harmless: Callable[[Pauli], bool]) -> Pauli | None:
        """Returns a light harmful error, if any is met by solving on random information sets."""
        rng, best = random.Random(0), None
        for size, tries in _SAMPLED:
            for alphabet in self._alphabets * tries:
                qubits = self._around(rng.choice(self._qubits), size)
                rng.shuffle(qubits)
                count = min(len(alphabet), 2)
                terms = [(qubit, p) for qubit in qubits for p in rng.sample(alphabet, count)]
                for error in self._kernel(terms):
                    if (best is None or error.weight < best.weight) and not is_harmless(error):
                        best = error
        return best

    def _around(self, first: int, count: int) -> list[int]:
        """The qubits that the fewest checks separate from `first`."""
        allowed = set(self._qubits) - {first}
        found = [first]
        for qubit in found:
            for check, _ in self._on_qubit.get(qubit, ()):
                near = [other for other, _ in self._checks[check] if other in allowed]
                allowed.difference_update(near)
                found += near
            if len(found) >= count:
                break
        return found[:count]
