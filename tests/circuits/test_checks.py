import itertools

import numpy as np
import pytest
import scipy.sparse
import stim
from hypothesis import given
from hypothesis import strategies as st

import qcc_ft
from qcc_ft.circuits.protocols import measured_checks

Q6 = qcc_ft.block_code("gf4-d3", k=6)
FIVE = qcc_ft.StabilizerCode(["XZZXI", "IXZZX", "XIXZZ", "ZXIXZ"])


def rows(code, protocol):
    return [check.factors for check in measured_checks(code, protocol)[len(code.generators) :]]


def test_ga_is_the_shifts_of_its_row():
    transposed = np.zeros((18, 40), int)
    for i in range(18):
        transposed[i, 2 * i : 2 * i + 6] = [1, 1, 0, 1, 1, 1]
    assert rows(Q6, "GA") == [tuple(np.flatnonzero(row)) for row in transposed.T]
    assert {check.pauli.weight for check in measured_checks(Q6, "GA")[26:-8]} == {8}


def test_gr_measures_each_generator_three_times():
    paulis = [check.pauli for check in measured_checks(Q6, "GR")]
    assert len(paulis) == 54
    assert all(paulis.count(generator) == 3 for generator in Q6.generators)


def test_a_syndrome_code_wraps_on_a_ring():
    ring = qcc_ft.block_code("gf4-d3", k=5, termination="tail_biting")
    found = rows(ring, "GA")
    assert len(found) == 20
    assert found[:2] == [(0, 8), (0, 8, 9)]


@pytest.mark.parametrize("protocol", [" ga ", "ds:11,01,11", "DS: 11|01|11", "ds:11 01 11"])
def test_spellings_of_ga(protocol):
    assert rows(Q6, protocol) == rows(Q6, "GA")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_every_form_of_a_matrix_agrees(tmp_path, encoding):
    matrix = [[1, 1, 0, 0], [0, 0, 0, 0], [0, 1, 1, 1]]
    path = tmp_path / "a.csv"
    path.write_bytes("#A\r\n1.0,1.00e+00,0,0.0\r\n\r\n0;0;0;0\r\n 0 1 1 1 \r\n".encode(encoding))
    forms = [matrix, np.array(matrix, bool), scipy.sparse.coo_array(matrix)]
    for form in [*forms, "matrix:1100,0000,0111", f"matrix:{path}"]:
        assert rows(FIVE, form) == [(0, 1), (1, 2, 3)]


def test_a_matrix_of_no_rows_adds_nothing():
    assert rows(FIVE, np.zeros((0, 4))) == []


@pytest.mark.parametrize(
    ("protocol", "message"),
    [
        ("repeat", "Did you mean 'repeated'"),
        ("ds:11,0", "all of one length"),
        ("ds:00", "not all zero"),
        ("ds:" + "1" * 65, "limit of 64"),
        ("matrix:1100,110", "Row 2 of A"),
        ("matrix:", "no rows"),
        ([[1, 0, 2, 0]], "0s and 1s"),
        ([[1, 0, float("nan"), 0]], "0s and 1s"),
        ([[1, 0]], r"shape \(added checks, 4\)"),
        ([[1, 0], [1]], "equal length"),
        (None, "shape"),
    ],
)
def test_bad_protocols(protocol, message):
    with pytest.raises(ValueError, match=message):
        measured_checks(FIVE, protocol)


@pytest.mark.parametrize("row", ["11x0", "#DIV/0!,1,0,0", "1,0.1,0", "1.01,0,0,0", "1e1,0,0"])
def test_a_bad_matrix_file_names_its_line(tmp_path, row):
    (tmp_path / "a.txt").write_text(f"1100\n\n{row}\n")
    with pytest.raises(ValueError, match=r"a\.txt, line 3"):
        measured_checks(FIVE, f"matrix:{tmp_path / 'a.txt'}")


@given(st.sampled_from(["", "ds:", "matrix:"]), st.text("0011,, |:2x\n²", max_size=14))
def test_any_text_gives_true_products_or_a_refusal(prefix, text):
    try:
        checks = measured_checks(FIVE, prefix + text)
    except (ValueError, FileNotFoundError):
        return
    for check in checks:
        product = stim.PauliString(5)
        for factor in check.factors:
            product *= stim.PauliString(FIVE.generators[factor].text(0, 5))
        assert str(product)[1:].replace("_", "I") == check.pauli.text(0, 5)


@pytest.mark.parametrize("protocol", ["repeated", "GR", "GA", "matrix:1111", "ds:1,1"])
def test_data_syndrome_distance_equals_brute_force(protocol):
    checks = [stim.PauliString(c.pauli.text(0, 5)) for c in measured_checks(FIVE, protocol)]
    logicals = [stim.PauliString("XXXXX"), stim.PauliString("ZZZZZ")]
    weights = [
        error.weight + sum(not error.commutes(check) for check in checks)
        for error in map(stim.PauliString, itertools.product(range(4), repeat=5))
        if not all(error.commutes(other) for other in checks + logicals)
    ]
    assert qcc_ft.data_syndrome_distance(FIVE, protocol=protocol) == min(weights)


@pytest.mark.parametrize("code", ["gf4-d3", "gf4-d4", "wilde-brun", "wilde-brun:bits"])
@pytest.mark.parametrize("protocol", ["repeated", "GR", "GA"])
def test_data_syndrome_distance_is_the_fault_distance_of_model_a(code, protocol):
    circuit = qcc_ft.memory_circuit(code, k=4, protocol=protocol, noise="A", p=0.01)
    expected = qcc_ft.fault_distance(circuit).distance
    assert qcc_ft.data_syndrome_distance(code, k=4, protocol=protocol) == expected
