"""Codes on qudits, as papers print them."""

import pytest

import qcc_ft


@pytest.mark.parametrize(
    "row", ["X X†", "X X^{-1}", "X X⁻¹", "X X²", "X X^−1", r"X \otimes X^\dagger"]
)
def test_an_inverse_is_read_however_it_is_printed(row):
    assert qcc_ft.load_code(f"{row}, Z Z", dimension=3) == qcc_ft.load_code("XX^2, ZZ", dimension=3)


@pytest.mark.parametrize("row", ["XZ XZ XZ", "X⊗XZ^2⊗I", "Z X²Z I"])
def test_two_letters_set_apart_from_the_rest_need_brackets(row):
    with pytest.raises(ValueError, match="could be one qudit or two"):
        qcc_ft.load_code(row, dimension=3)


@pytest.mark.parametrize(("row", "qudits"), [("(XZ) (X Z) I", 3), ("XZ", 2), ("XZZ XZ", 5)])
def test_other_rows_keep_their_length(row, qudits):
    assert qcc_ft.load_code(row, dimension=3).n == qudits
