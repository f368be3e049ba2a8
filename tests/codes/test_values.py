"""Paulis and codes print readably, compare by value and convert to Stim's types."""

import pickle

import pytest
import stim
from hypothesis import given
from hypothesis import strategies as st

import qcc_ft
from qcc_ft import ConvolutionalCode, Pauli, StabilizerCode, block_code, load_code

ROWS = ["XXX|XZY", "ZZZ|ZYX"]


@given(st.text("IXYZ", max_size=70), st.integers(-9, 9))
def test_a_pauli_prints_as_the_call_that_makes_it(letters, start):
    pauli = Pauli.from_text(letters, start)
    assert eval(repr(pauli), {"qcc_ft": qcc_ft}) == pauli


@given(st.text("IXYZ", max_size=70))
def test_a_pauli_converts_to_stim(letters):
    pauli = Pauli.from_text(letters)
    assert pauli.to_stim(len(letters)) == stim.PauliString(letters)
    assert pauli.to_stim() == stim.PauliString(letters.rstrip("I"))


def test_a_conversion_drops_no_qubit():
    with pytest.raises(ValueError, match="from 3 to"):
        Pauli.from_text("XIZ").to_stim(2)
    with pytest.raises(ValueError, match="starts on qubit -1"):
        Pauli.from_text("XZ", -1).to_stim()
    with pytest.raises(ValueError, match="num_frames must be a whole number from 2"):
        ConvolutionalCode(ROWS).to_stim(1)


def test_codes_convert_to_stim():
    shifts = ["XXXXZY___", "ZZZZYX___", "___XXXXZY", "___ZZZZYX"]
    assert ConvolutionalCode(ROWS).to_stim(3) == list(map(stim.PauliString, shifts))
    block = block_code("gf4-d3", k=3)
    assert StabilizerCode(block.to_stim()) == block
    zs = [z.to_stim(block.num_qubits) for z in block.logical_zs]
    assert len(stim.Tableau.from_stabilizers(block.to_stim() + zs)) == block.num_qubits


def test_equal_codes_are_equal_and_others_are_not():
    groups = [
        [load_code("gf4-d3"), load_code("gf4:11,12,13"), ConvolutionalCode(ROWS, name="mine")],
        [ConvolutionalCode(ROWS[::-1])],
        [ConvolutionalCode(["XXXXZY", "ZZZZYX"])],
        [StabilizerCode(["XXXXZY", "ZZZZYX"])],
        [StabilizerCode(["XXXXZYI", "ZZZZYXI"])],
        [block_code("gf4-d3", k=3), block_code(ConvolutionalCode(ROWS), k=3)],
        [block_code("gf4-d3", k=3, termination="tail_biting")],
        [load_code("wilde-brun"), qcc_ft.assisted_code(["ZXZI|ZZIZ", "XYXI|XXIX"])],
        [load_code("wilde-brun:bits")],
        [load_code("wilde-brun:teleport")],
        ["gf4-d3"],
    ]
    for group in groups:
        assert len({*group, pickle.loads(pickle.dumps(group[0]))}) == 1
        assert sum(other[0] == group[-1] for other in groups) == 1


def test_equal_codes_keep_their_own_names_and_logicals():
    for name, (x, z) in {"one": ("YZX", "XYZ"), "other": ("XYZ", "YZX")}.items():
        block = block_code(ConvolutionalCode(ROWS, name=name, logical_xs=[x], logical_zs=[z]), k=1)
        assert (block.name, block.logical_xs) == (name, (Pauli.from_text(x, 3),))


def test_a_block_prints_its_first_generators():
    assert repr(StabilizerCode(["XXXX", "ZZZZ"])) == "<StabilizerCode: n=4, k=2, XXXX, ZZZZ>"
    long = repr(block_code("gf4-d3", k=6))
    assert long.startswith("<StabilizerCode 'gf4-d3': n=24, k=6, X0*Z1*Y2, Y0*Z1*X2, ")
    assert long.endswith(", and 12 more>")
