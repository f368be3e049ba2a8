"""Schedules for CSS codes with light checks, judged by Stim and by the search of whole circuits."""

import itertools

import pytest
from circuits.circuit_truth import is_channel, qubits, ticks
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import qcc_ft
from qcc_ft.circuits.footprint import footprint
from qcc_ft.circuits.scheduling.kinds import Block, sort_into_kinds
from qcc_ft.circuits.scheduling.sparse import is_sparse_css, search
from qcc_ft.circuits.scheduling.sparse.hook_errors import HookErrors
from qcc_ft.circuits.scheduling.sparse.timetable import Shape, Timetable

TORIC = "bicycle:1+x,1+y;width:4;frames:4"
# [[30,4,6]], with checks of weight 6.
BICYCLE = "bicycle:1+x+x^2,1+x^2+x^7;frames:15"


@pytest.fixture(autouse=True)
def _brief_search(monkeypatch):
    monkeypatch.setattr(search, "_ORDER_WORK", 6e7)
    yield
    search.sparse_schedule.cache_clear()


def memory(code, rounds=2, **options):
    return qcc_ft.memory_circuit(code, rounds=rounds, p=0.001, **options)


def period(code, **options):
    return (memory(code, 18, **options).num_ticks - memory(code, 6, **options).num_ticks) / 12


@pytest.mark.parametrize(
    ("code", "options", "length", "size"),
    [
        (TORIC, {}, 6, 64),
        (TORIC, {"overlap": True}, 4, 96),
        (TORIC, {"gate_set": "cz"}, 8, 64),
        (TORIC, {"measurement_ticks": 4}, 9, 64),
        (BICYCLE, {}, 8, 60),
    ],
)
def test_a_round_is_as_short_as_its_checks_allow(code, options, length, size):
    assert period(code, **options) == length
    assert footprint(memory(code, **options)).qubits == size


def test_overlap_adds_no_qubits_where_it_gains_nothing():
    # Its checks have weight 6, and some qubits are in eight of them.
    code = qcc_ft.lifted_product("1,1,1,1; 1,D,D^2,D^3", "1,1,1,1; 1,D^3,D^2,D")
    block = qcc_ft.block_code(code, frames=7)
    assert period(block, overlap=True) == 8
    assert footprint(memory(block, overlap=True)).qubits == block.n + len(block.generators)


def test_released_codes_keep_the_general_search():
    for name, k in itertools.product(("css-d3", "css-d4", "css-d5", "chau-quarter"), (1, 4)):
        assert not is_sparse_css(qcc_ft.block_code(name, k=k))
    assert is_sparse_css(qcc_ft.block_code("ldpc-d4", frames=4))


def test_orders_keep_the_distance_of_a_planar_code():
    code = qcc_ft.block_code("bicycle:1+x,1+y;width:5;frames:5")
    assert qcc_ft.fault_distance(memory(code, 1), max_weight=4).lower_bound == 5
    assert footprint(memory(code, flags=2)).qubits == 100


def test_flags_go_only_where_hooks_lose_distance():
    block = qcc_ft.block_code(BICYCLE)
    bare, flagged = (memory(block, 1, flags=flags, basis="Z") for flags in (0, 1))
    assert qcc_ft.fault_distance(bare).distance < qcc_ft.fault_distance(flagged).distance
    assert footprint(bare).qubits < footprint(flagged).qubits


def test_two_flags_reach_distance_five_even_if_the_brief_search_cannot_see_that_far(monkeypatch):
    monkeypatch.setattr(search, "_ORDER_WORK", 1)
    circuit = memory(BICYCLE, 1, flags=2, basis="X")
    assert qcc_ft.fault_distance(circuit, max_weight=4).lower_bound == 5


def test_hook_errors_bound_the_circuit_and_match_brute_force():
    block = qcc_ft.block_code("bicycle:1+x+x^2,1+x^2+x^4;frames:6")
    code = Block.of(block)
    kinds = sort_into_kinds(code, code.generators, code.frame_size)
    gadgets = Timetable(kinds, (), Shape(14, 12, 12)).solve([], 10**6)
    errors = [((q, symbol),) for q in range(block.n) for symbol in (1, 3)]
    for terms, kind in zip(kinds.terms, kinds.kind_of, strict=True):
        order = [t for _, t in sorted(zip(gadgets[kind].gates, terms, strict=True))]
        errors += [tuple(order[i:]) for i in (2, 3, 4)]
    paulis = [qcc_ft.Pauli.from_terms((q, "IXYZ"[s]) for q, s in error) for error in errors]

    def is_logical(pauli):
        return all(map(pauli.commutes, code.generators)) and not all(
            map(pauli.commutes, code.tracked)
        )

    pairs = sum(is_logical(a * b) for a, b in itertools.combinations(paulis, 2))
    one, two = itertools.islice(HookErrors(code, kinds).by_size(gadgets, 1e8, everywhere=True), 2)
    assert one.total() == sum(map(is_logical, paulis)) == 0
    assert two.total() == pairs > 0


_POLYNOMIALS = st.sets(st.integers(0, 5), min_size=2, max_size=3).map(
    lambda powers: "+".join(f"x^{power}" for power in sorted(powers))
)
_MACHINES = st.fixed_dictionaries(
    {
        "noise": st.sampled_from(["uniform", "uniform", "si1000", "C"]),
        "gate_set": st.sampled_from(["controlled", "cnot", "cz"]),
        "gate_order": st.sampled_from(["searched", "uniform"]),
        "measurement_ticks": st.sampled_from([1, 3]),
        "reset_ticks": st.sampled_from([1, 2]),
        "overlap": st.booleans(),
        "flags": st.integers(0, 1),
        "basis": st.sampled_from([None, "X", "Z"]),
    }
)


@pytest.mark.filterwarnings("ignore:flags=1 aims")
@settings(max_examples=25, deadline=None, derandomize=True)
@given(_POLYNOMIALS, _POLYNOMIALS, st.integers(6, 8), st.integers(1, 9), _MACHINES)
def test_any_ring_on_any_machine_measures_its_checks(a, b, frames, rounds, machine):
    block = qcc_ft.block_code(f"bicycle:{a},{b};frames:{frames}")
    assume(block.k and is_sparse_css(block))
    circuit = memory(block, rounds, **machine)
    # Stim refuses a detector that is not deterministic.
    circuit.detector_error_model()
    for layer in ticks(circuit):
        used = [q for i in layer if not is_channel(i) and i.name != "MPP" for q in qubits(i)]
        assert len(used) == len(set(used))
    measured = sum(i.num_measurements for i in circuit.flattened() if i.name in ("M", "MX"))
    assert measured >= rounds * len(block.generators)
    if machine["basis"] is None:
        # An error before the first round lights just that round's detectors of its checks.
        quiet = circuit.without_noise().flattened()
        start = next(i for i, item in enumerate(quiet) if item.name == "TICK")
        quiet.insert(start, type(quiet)("Y_ERROR(1) 1"))
        lit = quiet.compile_detector_sampler().sample(1)[0].nonzero()[0]
        error = qcc_ft.Pauli.from_terms([(1, "Y")])
        assert list(lit) == [i for i, g in enumerate(block.generators) if not g.commutes(error)]
