"""Qubits, partners and reach, against counts made by hand."""

import pytest
import stim

from qcc_ft import block_code, memory_circuit
from qcc_ft.circuits.footprint import Footprint, footprint
from qcc_ft.circuits.surface import surface_circuit


def test_only_what_a_machine_does_is_counted():
    circuit = stim.Circuit("""
        QUBIT_COORDS(0) 0
        QUBIT_COORDS(1.5, 9) 1
        QUBIT_COORDS(7) 2
        MPP[noiseless] X0*X8
        REPEAT 1000000000 {
            CX 0 1 2 1 1 0
            DEPOLARIZE2(0.1) 0 2
            M 3
            CZ rec[-1] 2
        }
        HERALDED_ERASE(0.1) 5
        MPAD 1 0
        MPP X0*Z6
    """)
    assert footprint(circuit) == Footprint(qubits=5, partners=2, reach=5.5)
    assert footprint(circuit, ring=8).reach == 2.5
    assert footprint(circuit + stim.Circuit("MZZ 1 3")) == Footprint(5, 3, None)


@pytest.mark.parametrize("d", [3, 5])
def test_the_surface_code(d):
    assert footprint(surface_circuit(d=d, p=0.001)) == Footprint(2 * d * d - 1, 4, (d + 1) / 2)
    assert footprint(surface_circuit(d=d, p=0.001, noise="B")) == Footprint(d * d, 0, None)


@pytest.mark.parametrize("k", [6, 40])
def test_a_ring_has_the_same_reach_at_any_length(k):
    # A frame has three data qubits and two checks, each on six qubits in a row.
    block = block_code("gf4-d3", k=k, termination="tail_biting")
    circuit = memory_circuit(block, gate_order="plain", p=0)
    assert footprint(circuit, ring=block.num_qubits) == Footprint(5 * k, 6, 2.5)
