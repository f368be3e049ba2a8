"""Codes over Z_N against brute force, known values and the qubit code paths."""

import itertools
import math

import numpy as np
import pytest
import qudit_truth as truth
from hypothesis import example, given, settings
from hypothesis import strategies as st

import qcc_ft
from qcc_ft.qudits.algebra.shifts import clashes
from qcc_ft.qudits.algebra.span import Span
from qcc_ft.qudits.codes import chau
from qcc_ft.qudits.codes.cutting import cut_block
from qcc_ft.qudits.codes.loading import over_z_n

pytestmark = pytest.mark.filterwarnings("ignore:.*distance")
LEMMA_3 = "1+D^2, 1+D+D^2"


@settings(max_examples=20)
@given(
    st.sampled_from([4, 5, 6, 8, 12]),
    st.lists(st.lists(st.integers(0, 11), min_size=3, max_size=3), min_size=1, max_size=4),
)
def test_a_span_lists_each_member_once_and_knows_those_that_start_late(modulus, rows):
    members, found = truth.span(rows, modulus), Span(np.array(rows), modulus)
    assert sorted(map(tuple, found.members().tolist())) == sorted(members)
    assert found.size_from(1) == sum(member[0] == 0 for member in members)
    again = Span(np.array(sorted(members)), modulus)
    assert np.array_equal(found.canonical_rows(), again.canonical_rows())


@given(truth.small_checks())
def test_blocks_agree_with_brute_force(drawn):
    checks, modulus = drawn
    code, logicals = over_z_n(truth.text(checks), modulus), truth.logical_operators(*drawn)
    assert np.array_equal(code.check_matrix(), checks)
    weights = truth.weights(logicals)
    assert code.distance == (weights.min() if len(weights) else None)
    assert code.multiplicity == np.sum(weights == code.distance)
    harmless = len(truth.span(checks, modulus))
    assert math.prod(code.logical_dimensions) ** 2 * harmless == len(logicals) + harmless
    # The constructor checks given logical operators.
    qcc_ft.QuditStabilizerCode(
        code.generators,
        dimension=modulus,
        num_qudits=code.n,
        logicals=(code.logical_xs, code.logical_zs),
    )
    for pauli in code.logical_xs + code.logical_zs:
        assert (logicals == truth.vector(pauli, code.n)).all(axis=1).any()


@pytest.mark.parametrize(
    "name",
    [
        "chau-quarter",
        "chau-fifth",
        "ollivier-tillich",
        "css-d4",
        "pauli:XXX|XZX|XXI,ZZZ|ZYZ|ZZI",
        "z:1+D,1+D^2",
    ],
)
def test_dimension_two_agrees_with_the_qubit_code_paths(name):
    ours, theirs = over_z_n(name, 2), qcc_ft.load_code(name)
    for fact in ("free_distance", "multiplicity", "is_catastrophic", "rate", "memory", "is_css"):
        assert getattr(ours, fact) == getattr(theirs, fact), fact
    assert ours.state_profile() == theirs.state_profile()
    ring, other = cut_block(ours, None, "terminated", 6), qcc_ft.block_code(theirs, frames=6)
    both = np.vstack([ring.check_matrix(), other.check_matrix()])
    assert Span(both, 2).size == ring.stabilizer.size == 2**other.rank
    assert (ring.k, ring.distance, ring.multiplicity) == (
        other.k,
        other.distance,
        other.multiplicity,
    )
    assert ring.state_profile() == other.state_profile()


def test_dimension_two_is_the_qubit_code():
    assert qcc_ft.load_code("chau-quarter", dimension=2) is qcc_ft.load_code("chau-quarter")
    assert qcc_ft.load_code("dimension: 2; css:1111") == qcc_ft.load_code("css:1111")


def test_known_values_in_dimension_three():
    quarter = qcc_ft.load_code("chau-quarter", dimension=3)
    rows = "z: 1210|1200; 0012|1012; x: 1120|2120|2220|1022"
    assert quarter == qcc_ft.load_code(rows, dimension=3)
    assert (quarter.free_distance, quarter.distance_bounds(only="X").distance) == (3, 5)
    fifth = qcc_ft.load_code("chau-fifth", dimension=3)
    assert (fifth.free_distance, fifth.multiplicity) == (3, 80)
    flips = qcc_ft.bit_flip_code(LEMMA_3, dimension=3)
    assert flips == qcc_ft.load_code("z: 12|10|12", dimension=3)
    assert (flips.free_distance, flips.distance_bounds(only="X").distance) == (1, 5)


@pytest.mark.parametrize("dimension", range(3, 17))
def test_chaus_codes_in_every_dimension(dimension):
    fifth = qcc_ft.load_code("chau-fifth", dimension=dimension)
    # Each of the ten sets of three qudits holds every logical operator once.
    assert (fifth.free_distance, fifth.multiplicity) == (3, 10 * (dimension**2 - 1))
    assert fifth.is_catastrophic
    quarter = qcc_ft.load_code("chau-quarter", dimension=dimension)
    assert not quarter.is_catastrophic
    assert quarter.free_distance == (4 if math.gcd(dimension, 6) == 1 else 3)
    assert quarter.distance_bounds(only="X").distance == 5


@pytest.mark.parametrize("dimension", [3, 4, 5, 6, 7])
def test_the_lightest_phase_errors_by_brute_force(dimension):
    """Tries every error of up to three Z that starts in frame 0 of the stream."""
    code = qcc_ft.load_code("chau-quarter", dimension=dimension)
    check = truth.vector(code.generators[2], 16)[:16]
    shifts = np.array([np.roll(np.pad(check, (0, 64)), 4 * frame) for frame in range(14)])[:, 12:52]
    powers, count = truth.all_vectors(3, dimension - 1) + 1, 0
    for first in range(4):
        rest = np.array(list(itertools.combinations(range(first + 1, 40), 2)))
        sets = np.column_stack([np.full(len(rest), first), rest])
        count += np.sum(~(shifts[:, sets] @ powers.T % dimension).any(axis=0))
    assert count == (code.multiplicity if code.free_distance == 3 else 0)


@pytest.mark.parametrize(
    ("mu", "dimension", "is_catastrophic"),
    [("1+D", 3, True), ("2D", 3, False), ("1+2D", 4, False), ("1+2D", 5, True), ("2+3D", 6, False)],
)
def test_mu_is_catastrophic_unless_it_is_a_unit(mu, dimension, is_catastrophic):
    block = qcc_ft.load_code("pauli: X X I, Z Z^-1 Z", dimension=dimension)
    code = qcc_ft.code_from_block(block, mu)
    assert code.is_catastrophic == is_catastrophic == (code.logical_zs is None)
    if not is_catastrophic:
        assert clashes(code.logical_xs[0], code.logical_zs[0], 3) == {0: 1}


@pytest.mark.parametrize(("mu", "dimension"), [("2", 4), ("3+3D", 6), ("3D", 3), ("1,1;1,3", 8)])
def test_a_mu_that_is_not_invertible_is_refused(mu, dimension):
    block = qcc_ft.block_code("pauli: Z Z", k=mu.count(";") + 1, dimension=dimension)
    with pytest.raises(ValueError, match=f"mu is not invertible modulo {dimension}"):
        qcc_ft.code_from_block(block, mu)


@settings(max_examples=12)
@given(st.sampled_from([2, 3, 4, 6, 9]), st.lists(st.integers(0, 8), min_size=4, max_size=4))
@example(6, [5, 1, 0, 1])  # The two outputs share a factor modulo 2, and not modulo 3.
def test_pasting_random_classical_codes(modulus, digits):
    a, b, c, d = (digit % modulus for digit in digits)
    # A leading 1 makes an encoder invertible, and an output that is the input keeps it basic.
    outer, inner = f"1{a}, 1{b}", f"1, {c}{d}"
    code = chau.code_from_classical(outer, inner, modulus)
    assert code.rate == 0.25
    primes = [prime for prime in (2, 3) if modulus % prime == 0]
    assert code.is_catastrophic == any(a % p == b % p != 0 for p in primes)
    if modulus == 2:
        qubits = qcc_ft.code_from_classical(outer, inner)
        assert code.free_distance == qubits.free_distance
        assert code.multiplicity == qubits.multiplicity
    block = cut_block(code, 3, "terminated", None)
    assert block.logical_dimensions == (modulus,) * 3
    assert block.distance >= code.free_distance


def test_the_other_order_of_pasting_exchanges_x_and_z():
    flips = qcc_ft.bit_flip_code(LEMMA_3, dimension=5)
    literal = qcc_ft.paste_codes(flips, qcc_ft.fourier_dual(flips))
    assert literal.free_distance == 1
    other = qcc_ft.paste_codes(flips, qcc_ft.fourier_dual(flips, inputs=True))
    assert [other.distance_bounds(only=letter).distance for letter in "XZ"] == [4, 5]


@pytest.mark.parametrize(
    ("name", "dimension", "k"),
    [
        ("chau-quarter", 3, 1),
        ("chau-quarter", 6, 8),
        ("chau-quarter", 5, 3),
        ("ollivier-tillich", 4, 30),
    ],
)
def test_terminated_blocks_keep_the_distance_with_short_logical_operators(name, dimension, k):
    block = qcc_ft.block_code(name, k=k, dimension=dimension)
    assert block.logical_dimensions == (dimension,) * k
    assert block.distance >= block.stream.free_distance
    assert max(len(pauli.powers) for pauli in block.logical_xs + block.logical_zs) <= 28


def test_a_short_ring_warns_of_its_distance():
    with pytest.warns(UserWarning, match="has distance 1, below the code's free distance of 3"):
        ring = qcc_ft.block_code("chau-quarter", k=2, termination="tail-biting", dimension=4)
    assert (ring.n, ring.k) == (8, 2)


def test_a_composite_dimension_can_leave_a_logical_qudit_fewer_levels():
    code = qcc_ft.load_code("pauli: X X X X, Z^2 Z^2 Z^2 Z^2", dimension=4)
    assert sorted(code.logical_dimensions) == [2, 4, 4]
    assert qcc_ft.load_code("z: 2+2D, 2", dimension=4).logicals_per_frame == 1.5
