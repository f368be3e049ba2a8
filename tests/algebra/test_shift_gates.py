import random

import pytest
import stim
from encoders.encoder_checks import as_circuit, random_commuting_rows, random_gates, row

from qcc_ft.algebra import shift_gates, smith
from qcc_ft.algebra.clifford import Gate, PauliTracker, inverted
from qcc_ft.algebra.laurent import ONE, ZERO, Laurent
from qcc_ft.algebra.pauli import Pauli
from qcc_ft.algebra.shift_gates import PauliRow, ShiftGate, simplified, unrolled
from qcc_ft.algebra.shift_reduction import mixing_gates, reducing_gates


def random_pauli(rng, length):
    return Pauli.from_text("".join(rng.choices("IXYZ", k=length)))


def through_stim(pauli, gates, length):
    return stim.PauliString(pauli.text(0, length)).after(as_circuit(gates))


def letters(string):
    return str(string)[1:].replace("_", "I")


@pytest.mark.parametrize("seed", range(20))
def test_the_tracker_agrees_with_stim_signs_included(seed):
    rng = random.Random(seed)
    names = rng.choices(["X", "Y", "Z", "H", "S", "S_DAG", "CX", "CZ", "SWAP"], k=40)
    arity = {name: 1 + stim.gate_data(name).is_two_qubit_gate for name in names}
    gates = [Gate(name, tuple(rng.sample(range(4), arity[name]))) for name in names]
    paulis = [random_pauli(rng, 4) for _ in range(8)]
    tracker = PauliTracker(paulis)
    tracker.apply(gates)
    for number, (before, after) in enumerate(zip(paulis, tracker.paulis(), strict=True)):
        sign = "-" if number in tracker.negative else "+"
        assert through_stim(before, gates, 4) == stim.PauliString(sign + after.text(0, 4))
    tracker.apply(inverted(gates))
    assert (tracker.paulis(), tracker.negative) == (paulis, set())


@pytest.mark.parametrize("seed", range(20))
@pytest.mark.parametrize(("frames", "ring"), [(41, False), (1, True), (2, True), (5, True)])
def test_unrolled_gates_act_as_their_column_operations(seed, frames, ring):
    rng = random.Random(seed)
    gates = random_gates(rng, 3, 8)
    before = random_pauli(rng, 3).shifted(frames // 2 * 3)
    after = PauliRow.from_pauli(before, 3).after(gates).to_pauli()
    expected = Pauli.from_terms((q % (3 * frames), p) for q, p in after.terms())
    finite = unrolled(gates, frames=frames, frame_size=3, ring=ring)
    assert letters(through_stim(before, finite, 3 * frames)) == expected.text(0, 3 * frames)


@pytest.mark.parametrize("seed", range(20))
def test_the_product_lists_the_anticommuting_shifts_and_gates_keep_it(seed):
    rng = random.Random(seed)
    first, second = random_pauli(rng, 9), random_pauli(rng, 9)
    a, b = PauliRow.from_pauli(first, 3), PauliRow.from_pauli(second, 3)
    clashes = [t for t in range(-3, 4) if not first.commutes(second.shifted(3 * t))]
    assert a.product(b).exponents() == clashes
    gates = random_gates(rng, 3, 30)
    assert a.after(gates).product(b.after(gates)) == a.product(b)


@pytest.mark.parametrize("seed", range(20))
def test_simplifying_keeps_the_tableau_of_a_finite_stream(seed):
    gates = random_gates(random.Random(seed), 3, 40)
    gates += [ShiftGate("H", 0), ShiftGate("CX", 1, 0, Laurent(3)), ShiftGate("H", 0)]
    shorter = simplified(gates)
    assert len(shorter) < len(gates)
    before, after = (as_circuit(unrolled(g, frames=4, frame_size=3)) for g in (gates, shorter))
    assert before.to_tableau() == after.to_tableau()


@pytest.mark.parametrize(
    ("g", "x", "z"),
    [("1+D", "IIXXI", "ZZZII"), ("1+1/D", "IXXII", "IIZZZ"), ("1+D+D^2", "IIXXX", "IZZII")],
)
def test_mul_multiplies_x_and_divides_z(g, x, z):
    gates = unrolled([ShiftGate("MUL", 0, f=Laurent.parse(g))], frames=5, frame_size=1)
    assert letters(through_stim(Pauli.from_text("IIX"), gates, 5)) == x
    assert letters(through_stim(Pauli.from_text("IIZ"), gates, 5)) == z


def test_mul_in_the_other_direction_divides_x():
    gates = unrolled([ShiftGate("MUL", 0, f=Laurent.parse("1+D"))], frames=5, frame_size=1)
    assert letters(through_stim(Pauli.from_text("IIX"), gates[::-1], 5)) == "IIXXX"


def test_mul_refuses_infinite_weight_and_rings():
    mul = ShiftGate("MUL", 0, f=Laurent.parse("1+D"))
    assert row("1+1/D | 1").after([mul]) == row("1 | 1+D")
    with pytest.raises(ValueError, match=r"MUL\(0,1\+D\) gives this row infinite weight"):
        row("1 | 0").after([mul])
    with pytest.raises(ValueError, match="ring"):
        unrolled([mul], frames=4, frame_size=1, ring=True)


def test_too_many_gates_are_refused_before_any_is_made():
    with pytest.raises(ValueError, match="past the limit"):
        unrolled([ShiftGate("H", 0)], frames=shift_gates.MAX_GATES + 1, frame_size=1)


@pytest.mark.parametrize("seed", range(10))
def test_the_smith_form_is_reached_by_its_gates(seed):
    rng = random.Random(seed)
    rows = [PauliRow.from_pauli(random_pauli(rng, 12), 4) for _ in range(3)]
    form = smith.smith_form([r.x for r in rows])
    gates = shift_gates.as_gates(form.column_operations)
    reduced = smith.multiply(form.left, [r.after(gates).x for r in rows])
    assert {(i, j): f for i, r in enumerate(reduced) for j, f in enumerate(r) if f} == {
        (i, i): pivot for i, pivot in enumerate(form.pivots)
    }


@pytest.mark.parametrize("seed", range(10))
def test_commuting_rows_reduce_to_z_on_as_many_columns(seed):
    rows = random_commuting_rows(seed)
    # A dependent row, and one with a common factor, must change nothing.
    first = rows[0]
    multiple = PauliRow(*(tuple(f * Laurent(7) for f in half) for half in (first.z, first.x)))
    gates = reducing_gates([multiple, *rows[1:], multiple])
    reduced = [r.after(gates) for r in rows]
    assert not any(f for r in reduced for f in r.x)
    assert len({j for r in reduced for j, f in enumerate(r.z) if f}) == len(rows)


@pytest.mark.parametrize("seed", range(20))
def test_mixing_gates_multiply_by_the_matrix(seed):
    rng = random.Random(seed)
    size = rng.randint(1, 3)
    matrix = [[ZERO]]
    while not smith.determinant(matrix):
        matrix = [[Laurent(rng.randrange(4)) for _ in range(size)] for _ in range(size)]
    gates = mixing_gates(matrix)
    for unit, wanted in zip(smith.identity(size), matrix, strict=True):
        found = PauliRow((ZERO,) * size, unit).after(gates).x
        assert any([f.shifted(t) for f in found] == wanted for t in range(-9, 10))
    assert any(g.name == "MUL" for g in gates) == (smith.determinant(matrix).gcd(ZERO) != ONE)
