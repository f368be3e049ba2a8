import warnings

import pytest
from circuits.circuit_truth import corrects_every_fault

import qcc_ft
from qcc_ft.circuits.scheduling import Costs, schedule
from qcc_ft.circuits.scheduling.estimate import FailureEstimate
from qcc_ft.circuits.scheduling.hooks import HookTest
from qcc_ft.circuits.scheduling.kinds import Block, sort_into_kinds
from qcc_ft.circuits.scheduling.packing import Packer

pytestmark = pytest.mark.filterwarnings("error")

FAMILIES = [
    ("gf4-d3", "repeated"),
    ("gf4-d3", "GR"),
    ("gf4-d3", "GA"),
    ("css-d3", "repeated"),
    ("gf4-d4", "repeated"),
    ("ollivier-tillich", "repeated"),
]


def depth(code="gf4-d3", **options):
    two, three = (qcc_ft.memory_circuit(code, rounds=r, p=0, **options) for r in (2, 3))
    return three.num_ticks - two.num_ticks


@pytest.mark.parametrize(("code", "protocol"), FAMILIES)
def test_one_flag_survives_every_single_fault(code, protocol):
    assert corrects_every_fault(
        qcc_ft.memory_circuit(code, k=6, protocol=protocol, flags=1, p=0.001)
    )


@pytest.mark.parametrize(
    "options", [{"noise": "C"}, {"overlap": True}, {"overlap": True, "gate_set": "cz"}]
)
def test_other_machines_survive_every_single_fault(options):
    assert corrects_every_fault(qcc_ft.memory_circuit("gf4-d3", k=6, flags=1, p=0.001, **options))


def test_readout_in_one_basis_warns_just_when_mixed_checks_lose_the_distance():
    verdicts = set()
    for basis in "XZ":
        with warnings.catch_warnings(record=True, action="always") as caught:
            circuit = qcc_ft.memory_circuit(
                "css-d3", k=2, protocol="GA", flags=1, basis=basis, rounds=2, p=0.001
            )
        verdicts.add((corrects_every_fault(circuit), len(caught)))
    assert verdicts == {(True, 0), (False, 1)}


def test_depths():
    assert depth(k=6, flags=1) == depth(k=40, flags=1) <= 9
    assert depth(k=6, flags=1, noise="C") == depth(k=40, flags=1, noise="C")
    assert depth(k=6, flags=1, overlap=True, gate_set="cz") <= 8
    assert depth(k=6, flags=1, overlap=True) <= 6
    assert depth(k=6, flags=1, protocol="GA") <= 25


def test_no_flags_leave_few_fatal_faults_and_plain_order_many():
    def fatal_rate(gate_order):
        circuit = qcc_ft.memory_circuit("gf4-d3", k=6, p=1e-6, gate_order=gate_order)
        classes = {}
        for error in circuit.detector_error_model(flatten_loops=True):
            if error.type == "error":
                lit = tuple(t.val for t in error.targets_copy() if t.is_relative_detector_id())
                classes.setdefault(lit, []).append(error.args_copy()[0])
        return sum(sum(rates) - max(rates) for rates in classes.values())

    assert 0 < fatal_rate("searched") < fatal_rate("plain") / 10


@pytest.mark.usefixtures("brief_search")
class TestBriefSearches:
    @pytest.mark.parametrize(("code", "protocol"), FAMILIES)
    def test_other_lengths(self, code, protocol):
        for k, termination in [(2, "terminated"), (11, "terminated"), (7, "tail_biting")]:
            circuit = qcc_ft.memory_circuit(
                code, k=k, termination=termination, protocol=protocol, flags=1, rounds=2, p=0.001
            )
            assert corrects_every_fault(circuit)

    @pytest.mark.parametrize(("code", "protocol"), FAMILIES)
    def test_stims_own_search_agrees(self, code, protocol):
        circuit = qcc_ft.memory_circuit(code, k=1, protocol=protocol, flags=1, rounds=1, p=0.001)
        found = circuit.search_for_undetectable_logical_errors(
            dont_explore_detection_event_sets_with_size_above=5,
            dont_explore_edges_with_degree_above=5,
            dont_explore_edges_increasing_symptom_degree=True,
            canonicalize_circuit_errors=True,
        )
        assert 3 <= qcc_ft.fault_distance(circuit).distance <= len(found)
        assert len(found) == 3 or code == "gf4-d4" or protocol != "repeated"

    @pytest.mark.parametrize("code", ["gf4-d5", "css-d5"])
    def test_two_flags_reach_distance_five(self, code):
        circuit = qcc_ft.memory_circuit(code, k=2, flags=2, rounds=2, p=0.001)
        assert qcc_ft.fault_distance(circuit).distance == 5

    @pytest.mark.parametrize(
        ("options", "reached"),
        [
            ({"code": "gf4-d3", "k": 3, "flags": 1, "gate_order": "plain"}, 2),
            ({"code": qcc_ft.StabilizerCode(["XXXX", "ZZZZ"]), "flags": 1}, 2),
            ({"code": "gf4-d3", "k": 2, "flags": 2}, 3),
            ({"code": "wilde-brun", "k": 2, "flags": 2}, 2),
        ],
    )
    def test_a_shortfall_is_reported(self, options, reached):
        with pytest.warns(UserWarning, match=f"reaches {reached}"):
            circuit = qcc_ft.memory_circuit(**options, p=0.001)
        assert qcc_ft.fault_distance(circuit).distance == reached


def test_the_hook_test_and_the_estimate_agree_with_stim_on_random_orders(monkeypatch):
    code = qcc_ft.block_code("gf4-d3", k=2)
    block = Block.of(code)
    kinds = sort_into_kinds(block, code.generators, code.frame_size)
    hooks, estimate = (
        HookTest(block, kinds),
        FailureEstimate(block, kinds, Costs(), checks_at_each_end=4),
    )
    packers = [Packer(kinds, flags=1, plain=False, test=test) for test in (None, hooks.passes)]
    verdicts = set()
    for packer in packers * 10:
        gadgets = packer.pack()
        span = max(gadget.stop for gadget in gadgets)
        chosen = schedule.Schedule(
            kinds.terms, [gadgets[k] for k in kinds.kind_of], span, True, False
        )
        monkeypatch.setattr(schedule, "_schedule", lambda *_, chosen=chosen: chosen)
        survives = corrects_every_fault(qcc_ft.memory_circuit(code, flags=1, p=0.001))
        passes = all(hooks.passes(kind, gadget) for kind, gadget in enumerate(gadgets))
        assert survives or not passes
        assert survives == (estimate.from_singles(gadgets, span) == 0)
        verdicts.add((passes, survives))
    assert {(True, True), (False, False)} <= verdicts
