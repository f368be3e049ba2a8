"""Groups checks that are shifts of one another, so that each group is scheduled once."""

import dataclasses
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from qcc_ft.algebra.letters import LETTERS
from qcc_ft.algebra.pauli import Pauli
from qcc_ft.circuits.gate_sets import is_mirrored, turns_between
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
    """How a check meets one of kind `other`, as pairs (own term, other's term) on one qubit.

    Each shared pair also has the ticks that the qubit must spend turning between the two gates.
    """

    other: int
    shared: tuple[tuple[int, int, int], ...]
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
        turns: By two symbols, the ticks that a data qubit spends turning between their gates.
        symbols: The symbol of each kind's gates as the machine does them, term by term.
        flag_turns: The ticks that a flag spends turning between a coupling, of which it is the
            target, and a data gate, which it controls.
    """

    terms: list[Terms]
    kind_of: list[int]
    weights: list[int]
    periodic: frozenset[int]
    overlaps: list[list[Overlap]]
    turns: list[list[int]]
    symbols: list[list[int]]
    flag_turns: int

    def without_turns(self) -> "Kinds":
        """The same kinds, for a search that leaves the time for turning to be added afterwards."""
        overlaps = [
            [one._replace(shared=tuple((i, j, 0) for i, j, _ in one.shared)) for one in listed]
            for listed in self.overlaps
        ]
        return dataclasses.replace(self, overlaps=overlaps, turns=[[0] * 4] * 4, flag_turns=0)


def sort_into_kinds(
    code: Block, paulis: Sequence[Pauli], stride: int, gate_set: str = "controlled"
) -> Kinds:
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
    symbols = [
        _native_symbols(terms, gate_set)
        for terms in dict(zip(kind_of, all_terms, strict=True)).values()
    ]
    turns = [
        [0 if "I" in (a, b) else turns_between(a, b, gate_set) for b in LETTERS] for a in LETTERS
    ]
    periodic = frozenset(kind for kind, count in Counter(kind_of).items() if count > 1)
    overlaps = _overlaps(all_terms, kind_of, symbols, turns)
    weights, flag_turns = list(map(len, symbols)), int(gate_set == "cz")
    return Kinds(all_terms, kind_of, weights, periodic, overlaps, turns, symbols, flag_turns)


def _native_symbols(terms: Terms, gate_set: str) -> list[int]:
    """The Zs of a mirrored check need no rotation, just as Xs do."""
    symbols = [symbol for _, symbol in terms]
    if is_mirrored((LETTERS[symbol] for symbol in symbols), gate_set):
        return [LETTERS.index("X")] * len(symbols)
    return symbols


def _overlaps(
    all_terms: list[Terms], kind_of: list[int], symbols: list[list[int]], turns: list[list[int]]
) -> list[list[Overlap]]:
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
    found: list[set[Overlap]] = [set() for _ in symbols]
    for check in examples.values():
        met = defaultdict(list)
        for term, (qubit, symbol) in enumerate(all_terms[check]):
            for other, other_term, other_symbol in users[qubit]:
                if other != check:
                    met[other].append(((term, other_term), symbol != other_symbol))
        for other, pairs in met.items():
            own, theirs = symbols[kind_of[check]], symbols[kind_of[other]]
            shared = tuple((i, j, turns[own[i]][theirs[j]]) for (i, j), _ in pairs)
            anticommuting = tuple(pair for pair, differs in pairs if differs)
            found[kind_of[check]].add(Overlap(kind_of[other], shared, anticommuting))
    return [sorted(overlaps) for overlaps in found]
