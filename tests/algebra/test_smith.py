import functools
import itertools

import pytest
from hypothesis import given
from hypothesis import strategies as st

from qcc_ft.algebra import smith
from qcc_ft.algebra.laurent import ONE, ZERO, D, Laurent

entries = st.builds(Laurent, st.integers(0, 15), st.integers(-1, 1))


@st.composite
def matrices(draw, square=False):
    height = draw(st.integers(1, 3))
    width = height if square else draw(st.integers(1, 4))
    return [[draw(entries) for _ in range(width)] for _ in range(height)]


def leibniz(matrix):
    total = ZERO
    for order in itertools.permutations(range(len(matrix))):
        total += functools.reduce(Laurent.__mul__, (matrix[i][j] for i, j in enumerate(order)), ONE)
    return total


def gcd_of_minors(matrix, size):
    minors = (
        leibniz([[row[j] for j in columns] for row in rows])
        for rows in itertools.combinations(matrix, size)
        for columns in itertools.combinations(range(len(matrix[0])), size)
    )
    return functools.reduce(Laurent.gcd, minors, ZERO)


@given(matrices())
def test_smith_form_is_a_decomposition_into_the_invariant_factors(matrix):
    form = smith.smith_form(matrix)
    diagonal = smith.multiply(smith.multiply(form.left, matrix), form.right)
    nonzero = {(i, j): f for i, row in enumerate(diagonal) for j, f in enumerate(row) if f}
    assert nonzero == {(i, i): pivot for i, pivot in enumerate(form.pivots)}
    assert leibniz(form.left).is_unit
    assert leibniz(form.right).is_unit
    product = ONE
    for size, pivot in enumerate([*form.pivots, ZERO], 1):
        product *= pivot
        assert gcd_of_minors(matrix, size) == product


def test_coprime_diagonal_entries_merge():
    f, g = ONE + D, ONE + D + D * D
    assert smith.smith_form([[f, ZERO], [ZERO, g]]).pivots == (ONE, f * g)


@given(matrices(square=True))
def test_determinant_and_inverse(matrix):
    assert smith.determinant(matrix) == leibniz(matrix)
    assert (smith.inverse(matrix) is not None) == leibniz(matrix).is_unit
    invertible = smith.smith_form(matrix).right
    assert smith.multiply(invertible, smith.inverse(invertible)) == smith.identity(len(matrix))


@given(matrices(), st.lists(entries, min_size=4, max_size=4))
def test_solve_finds_a_solution_where_one_exists(matrix, vector):
    target = [smith.dot(row, vector[: len(row)]) for row in matrix]
    assert [smith.dot(row, smith.solve(matrix, target)) for row in matrix] == target


def test_solve_reports_no_finite_solution():
    assert smith.solve([[ONE + D]], [ONE]) is None
    assert smith.solve([[ONE], [D]], [ONE, ONE]) is None


def test_runaway_degrees_are_refused(monkeypatch):
    monkeypatch.setattr(smith, "MAX_SPAN", 3)
    with pytest.raises(ValueError, match="past the limit of degree 3"):
        smith.smith_form([[ONE, Laurent(0b1011)], [Laurent(0b111), Laurent(0b11)]])
