"""Check matrices in memory and in files, against Stim's bits."""

import numpy as np
import pytest
import scipy.io
import scipy.sparse

from qcc_ft import StabilizerCode, block_code, load_code, save_code

HAMMING = np.array([[0, 0, 0, 1, 1, 1, 1], [0, 1, 1, 0, 0, 1, 1], [1, 0, 1, 0, 1, 0, 1]])
# Hx and Hz differ, so that exchanging them shows.
CODE = load_code("x:0001111;0110011;1010101;z:0001111;0110011")
WRITERS = {
    "npy": np.save,
    "npz": lambda path, matrix: scipy.sparse.save_npz(path, scipy.sparse.csc_matrix(matrix)),
    "mtx": lambda path, matrix: scipy.io.mmwrite(path, scipy.sparse.coo_matrix(matrix)),
}


@pytest.mark.parametrize("sparse", [False, True])
def test_the_matrix_holds_stim_s_bits(sparse):
    block = block_code("gf4-d3", k=3)
    matrix = block.check_matrix(sparse=sparse)
    expected = [np.concatenate(row.to_numpy()) for row in block.to_stim()]
    assert np.array_equal(matrix.toarray() if sparse else matrix, expected)
    assert StabilizerCode.from_check_matrix(matrix) == block
    with pytest.raises(ValueError, match="holds both X and Z"):
        block.css_matrices()


@pytest.mark.parametrize(
    "form", [np.ndarray.tolist, lambda m: m > 0, lambda m: m * 1.0, scipy.sparse.lil_array]
)
def test_css_matrices(form):
    with_zeros = np.vstack([HAMMING[:2], 0 * HAMMING])
    code = StabilizerCode.from_css_matrices(form(HAMMING), form(with_zeros))
    assert code == CODE
    assert [m.tolist() for m in code.css_matrices()] == [HAMMING.tolist(), HAMMING[:2].tolist()]


@pytest.mark.parametrize("suffix", WRITERS)
def test_files_that_other_programs_write(tmp_path, suffix):
    paths = [tmp_path / f"{name}.{suffix}" for name in ("hx", "hz", "h")]
    for path, matrix in zip(paths, (HAMMING, HAMMING[:2], CODE.check_matrix()), strict=True):
        WRITERS[suffix](path, matrix)
    assert load_code(f"{paths[0]}:{paths[1]}") == load_code(paths[2]) == CODE
    with pytest.raises(ValueError, match=r"7 columns.*hx.npz:hz.npz"):
        load_code(paths[0])
    paths[0].write_bytes(paths[0].read_bytes()[:-9])
    with pytest.raises(ValueError, match=r"hx\.... cannot be read as a matrix"):
        load_code(paths[0])


def test_archives(tmp_path):
    path = tmp_path / "code.npz"
    for code, names in (CODE, {"hx", "hz"}), (block_code("gf4-d3", k=1), {"h"}):
        save_code(code, path)
        with np.load(path) as archive:
            assert set(archive) == names
        assert load_code(path) == code
    np.savez(path, H_X=HAMMING, Hz=HAMMING[:2], lx=HAMMING)
    assert load_code(path) == CODE
    np.savez(path, HAMMING, HAMMING)
    with pytest.raises(ValueError, match="the arrays hx and hz"):
        load_code(path)
    np.savez(path, h=np.array([{}]))
    with pytest.raises(ValueError, match="Save arrays of numbers"):
        load_code(path)
    with pytest.raises(ValueError, match="Only a block"):
        save_code(load_code("gf4-d3"), path)


@pytest.mark.parametrize(
    ("hx", "hz", "message"),
    [
        ([[1, 2]], [[1, 1]], "Hx has 2 in row 0, column 1"),
        ([[1, 1]], [[1, np.nan]], "Hz has nan"),
        (scipy.sparse.coo_array(([1, 1], ([0, 0], [1, 1]))), [[1, 1]], "Hx has 2"),
        ([1, 1], [[1, 1]], "two-dimensional"),
        ([["1", "1"]], [[1, 1]], "two-dimensional"),
        ([[1, 1], [1]], [[1, 1]], "of one length"),
        ([[1, 1]], [[1, 1, 0]], "2 columns and Hz has 3"),
        ([[1, 1]], [[1, 0]], "anticommute"),
    ],
)
def test_refusals(hx, hz, message):
    with pytest.raises(ValueError, match=message):
        StabilizerCode.from_css_matrices(hx, hz)
