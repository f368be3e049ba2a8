"""The elimination, against spans listed in full."""

import functools
import operator

from hypothesis import given
from hypothesis import strategies as st

from qcc_ft.algebra.echelon import BitEchelon
from qcc_ft.algebra.pauli import Pauli
from qcc_ft.algebra.span import SpanBasis, first_column, last_column

WIDTH = 6
VECTORS = st.integers(0, 2**WIDTH - 1)
PAULIS = st.builds(Pauli, st.integers(0, 7), st.integers(0, 7), st.integers(-2, 1))


def span(rows, zero=0, add=operator.xor):
    return functools.reduce(lambda known, row: known | {add(row, k) for k in known}, rows, {zero})


@given(st.lists(VECTORS, max_size=9))
def test_a_dependent_row_comes_back_with_its_relation(vectors):
    basis = BitEchelon(WIDTH)
    for index, vector in enumerate(vectors):
        relation = basis.insert(vector | 1 << WIDTH + index)
        assert (relation is not None) == (vector in span(vectors[:index]))
        if relation is not None:
            summed = [v for i, v in enumerate(vectors) if relation >> WIDTH + i & 1]
            assert relation.bit_length() == WIDTH + index + 1
            assert functools.reduce(operator.xor, summed) == relation % 2**WIDTH == 0
    assert {v for v in range(2**WIDTH) if not basis.leads(basis.remainder(v))} == span(vectors)


@given(st.lists(PAULIS, max_size=7), PAULIS)
def test_a_span_basis_is_the_shortest_and_records_its_products(paulis, other):
    def length(pauli):
        return last_column(pauli) - first_column(pauli)

    group, basis = span(paulis, Pauli(), operator.mul), SpanBasis(paulis)
    assert span(basis, Pauli(), operator.mul) == group
    assert (other in basis) == (other in group)
    assert basis.shortened(other) * other in group

    # Independent sets form a matroid, so taking the shortest first gives the least total.
    greedy = []
    for pauli in sorted(filter(None, group), key=length):
        greedy += [pauli] * (pauli not in span(greedy, Pauli(), operator.mul))
    assert (len(basis), sum(map(length, basis))) == (len(greedy), sum(map(length, greedy)))

    for target, source in basis.products:
        paulis[target] *= paulis[source]
    assert {number: pauli for number, pauli in enumerate(paulis) if pauli} == basis.rows
