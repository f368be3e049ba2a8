"""Rounds that start early on one set of helpers."""

import pytest
from circuits.circuit_truth import corrects_every_fault, fatal_pairs

from qcc_ft import memory_circuit
from qcc_ft.circuits.footprint import footprint


def both(rounds, **options):
    options = {"k": 1, "p": 0.001, "rounds": rounds} | options
    return [memory_circuit("gf4-d3", stagger=stagger, **options) for stagger in (False, True)]


def test_staggering_shortens_rounds_and_keeps_qubits_and_fault_tolerance():
    usual, staggered = both(5, flags=1, gate_set="cnot", gate_order="uniform")
    assert staggered.num_ticks < usual.num_ticks
    assert footprint(staggered).qubits == footprint(usual).qubits
    assert corrects_every_fault(staggered)
    assert fatal_pairs(staggered) < fatal_pairs(usual)


def test_a_slow_machine_keeps_the_period_and_the_detectors():
    options = {"gate_order": "plain", "gate_set": "cz", "measurement_ticks": 4, "reset_ticks": 2}
    usual, staggered = both(30, **options)
    assert staggered.num_ticks < usual.num_ticks
    assert footprint(staggered).qubits == footprint(usual).qubits
    assert staggered.detector_error_model().num_detectors == usual.num_detectors


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"overlap": True}, "not both"),
        ({"noise": "B"}, "no helpers to stagger"),
        ({"noise": "si1000"}, "Leave out stagger"),
    ],
)
def test_conflicts_are_refused(options, message):
    with pytest.raises(ValueError, match=message):
        memory_circuit("gf4-d3", k=1, p=0.001, stagger=True, **options)
