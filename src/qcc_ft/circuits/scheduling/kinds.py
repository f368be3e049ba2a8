"""Groups checks that are shifts of one another, so that each group is scheduled once."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from qcc_ft.algebra.pauli import Pauli
from qcc_ft.codes import StabilizerCode
from qcc_ft.codes.positions import Terms, stream_terms

MAX_KINDS = 5_000


@dataclass(frozen=True)
class Block:
    """All that a schedule depends on in a code, in a form that can key a cache.

    Attributes:
        tracked: The operators that the experiment's observables follow.
    """

    num_qubits: int
    frame_size: int
    is_ring: bool
    generators: tuple[Pauli, ...]
    tracked: tuple[Pauli, ...]

    @classmethod
    def of(cls, code: StabilizerCode) -> "Block":
        tracked = (*code.logical_xs, *code.logical_zs, *code.bit_readouts)
        return cls(code.num_qubits, code.frame_size, code.is_ring, code.generators, tracked)


class Overlap(NamedTuple):
    """How a check meets one of kind `other`, as pairs (own term, other's term) on one qubit."""

    other: int
    shared: tuple[tuple[int, int], ...]
    anticommuting: tuple[tuple[int, int], ...]


@dataclass(frozen=True)
class Kinds:
    """The checks of a round, sorted into kinds.

    Attributes:
        terms: Each check's terms.
        kind_of: Each check's kind.
        weights: Each kind's number of terms.
        periodic: The kinds that have several checks.
        overlaps: For each kind, every distinct way in which its checks meet others.
    """

    terms: list[Terms]
    kind_of: list[int]
    weights: list[int]
    periodic: frozenset[int]
    overlaps: list[list[Overlap]]


def sort_into_kinds(code: Block, paulis: Sequence[Pauli], stride: int) -> Kinds:
    """Makes one kind of the checks that differ by a shift of a multiple of `stride` qubits.

    The second measurement of an operator in a round is of another kind than the first. So are two
    checks that have no further shifts, as at the two ends of a block: they gain by differing.
    """
    all_terms = [stream_terms(pauli, code.num_qubits, ring=code.is_ring) for pauli in paulis]
    copies: Counter[Pauli] = Counter()
    shapes = []
    for pauli, terms in zip(paulis, all_terms, strict=True):
        origin = terms[0][0] // stride * stride
        shape = tuple(((qubit - origin) % code.num_qubits, symbol) for qubit, symbol in terms)
        shapes.append((copies[pauli], shape))
        copies[pauli] += 1
    counts = Counter(shapes)
    numbers: dict[object, int] = {}
    kind_of = [
        numbers.setdefault(shape if counts[shape] > 2 else check, len(numbers))
        for check, shape in enumerate(shapes)
    ]
    if len(numbers) > MAX_KINDS:
        raise ValueError(
            f"The round has {len(numbers):,} checks that are not shifts of one another, over the "
            f"limit of {MAX_KINDS:,}. If the code is periodic, give its frame_size."
        )
    weights = list(dict(zip(kind_of, map(len, all_terms), strict=True)).values())
    periodic = frozenset(kind for kind, count in Counter(kind_of).items() if count > 1)
    return Kinds(all_terms, kind_of, weights, periodic, _overlaps(all_terms, kind_of, len(weights)))


def _overlaps(all_terms: list[Terms], kind_of: list[int], count: int) -> list[list[Overlap]]:
    users = defaultdict(list)
    for check, terms in enumerate(all_terms):
        for term, (qubit, symbol) in enumerate(terms):
            users[qubit].append((check, term, symbol))
    # Checks of one kind whose qubits are used alike meet their neighbours alike.
    uses: dict[frozenset[tuple[int, int]], int] = {}
    use_of = {
        qubit: uses.setdefault(frozenset((kind_of[c], term) for c, term, _ in listed), len(uses))
        for qubit, listed in users.items()
    }
    examples = {
        (kind_of[check], tuple(use_of[qubit] for qubit, _ in terms)): check
        for check, terms in enumerate(all_terms)
    }
    found: list[set[Overlap]] = [set() for _ in range(count)]
    for check in examples.values():
        met = defaultdict(list)
        for term, (qubit, symbol) in enumerate(all_terms[check]):
            for other, other_term, other_symbol in users[qubit]:
                if other != check:
                    met[other].append(((term, other_term), symbol != other_symbol))
        for other, pairs in met.items():
            shared = tuple(pair for pair, _ in pairs)
            anticommuting = tuple(pair for pair, differs in pairs if differs)
            found[kind_of[check]].add(Overlap(kind_of[other], shared, anticommuting))
    return [sorted(overlaps) for overlaps in found]
