"""Logical operators that are as local as the code allows, in conjugate pairs."""

import functools
from collections.abc import Collection, Iterable, Sequence

from qcc_ft.algebra.pauli import Pauli
from qcc_ft.algebra.span import SpanBasis, first_column
from qcc_ft.trellis.oriented import normalizer_basis

_Pair = tuple[Pauli, Pauli]
# How many operators on either side are tried as factors.
_NEIGHBOURS = 12


def local_logicals(
    generators: Sequence[Pauli],
    num_qubits: int,
    *,
    ring: bool = False,
    noiseless: Iterable[int] = (),
) -> tuple[tuple[Pauli, ...], tuple[Pauli, ...]]:
    """Returns the logical X and Z operators in stream order. X_i anticommutes with Z_i alone.

    For a CSS code each X operator holds only X, and each Z operator only Z.

    Args:
        generators: The stabilizer's generators.
        num_qubits: The length of the block.
        ring: Whether the last qubit neighbours the first, so that an operator may wrap around.
        noiseless: Qubits on which the operators must not act.
    """
    fixed = list(noiseless)
    pairs = _conjugate_pairs(normalizer_basis(generators, num_qubits, noiseless=fixed))
    if ring:
        # Pairs that lie across the seam look long. Find them again with the seam in the middle.
        half = num_qubits // 2
        pairs = [pair for pair in pairs if _stop(pair) - min(p.start for p in pair) <= half]
        known = [*generators, *(pauli for pair in pairs for pauli in pair)]
        rest = normalizer_basis(
            [_rotated(pauli, half, num_qubits) for pauli in known],
            num_qubits,
            noiseless=[(qubit + half) % num_qubits for qubit in fixed],
        )
        pairs += [
            (_rotated(a, -half, num_qubits), _rotated(b, -half, num_qubits))
            for a, b in _conjugate_pairs(rest)
        ]
    named = [(b, a) if _z_excess(a) > _z_excess(b) else (a, b) for a, b in pairs]
    return tuple(x for x, _ in named), tuple(z for _, z in named)


def _conjugate_pairs(normalizer: Iterable[Pauli]) -> list[_Pair]:
    """Symplectic Gram-Schmidt, as one sweep over a basis sorted by last qubit."""
    pairs: list[_Pair] = []
    # What commutes with everything met so far: stabilizers, and logicals that await a partner.
    unpaired = SpanBasis()
    for original in normalizer:
        new = original
        for a, b in reversed(pairs):
            if b.stop <= original.start:
                break
            if not original.commutes(a):
                new *= b
            if not original.commutes(b):
                new *= a
        new = unpaired.reduced(new)
        partners = [old for old in unpaired.ending_in(new.start, new.stop) if not old.commutes(new)]
        if not partners:
            unpaired.add(new)
            continue
        partner = max(partners, key=first_column)
        for old in partners:
            unpaired.remove(old)
        for old in partners:
            unpaired.add(old * partner)
        pairs.append((partner, new))
    return _tightened(pairs, unpaired)


def _tightened(pairs: list[_Pair], stabilizer: SpanBasis) -> list[_Pair]:
    """Multiplies overlapping operators together, keeping the pairing, while that shortens them."""
    # The partner of operator i is operator i ^ 1.
    ops = [stabilizer.shortened(pauli) for pair in pairs for pauli in pair]
    # The same products come up again each time that a neighbour changes.
    shortened = functools.lru_cache(maxsize=1024)(stabilizer.shortened)
    pending = dict.fromkeys(reversed(range(len(ops))))
    while pending:
        i, _ = pending.popitem()
        for j in range(max(i - _NEIGHBOURS, 0), min(i + _NEIGHBOURS + 1, len(ops))):
            u, v = ops[i], ops[j]
            mixes_x_and_z = not (u.z or v.x) or not (u.x or v.z)
            if i == j or mixes_x_and_z or u.stop <= v.start or v.stop <= u.start:
                continue
            products = {i: u * v} if j == i ^ 1 else {i: u * v, j ^ 1: ops[j ^ 1] * ops[i ^ 1]}
            changes = {index: shortened(new) for index, new in products.items()}
            if _size(changes.values()) < _size([ops[index] for index in changes]):
                for index, new in changes.items():
                    ops[index] = new
                    pending[index] = pending[index ^ 1] = None
    return list(zip(ops[::2], ops[1::2], strict=True))


def _size(paulis: Collection[Pauli]) -> tuple[int, int]:
    return sum(p.stop - p.start for p in paulis), sum(p.weight for p in paulis)


def _stop(pair: _Pair) -> int:
    return max(pauli.stop for pauli in pair)


def _z_excess(pauli: Pauli) -> int:
    return pauli.z.bit_count() - pauli.x.bit_count()


def _rotated(pauli: Pauli, shift: int, num_qubits: int) -> Pauli:
    return Pauli.from_terms(((i + shift) % num_qubits, letter) for i, letter in pauli.terms())
