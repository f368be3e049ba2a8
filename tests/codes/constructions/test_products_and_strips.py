"""Lifted products and strips, against Kronecker products of circulants and published codes."""

import itertools
import json
import random

import code_truth
import numpy as np
import pytest
import stim

import qcc_ft
from qcc_ft import block_code, lifted_product, load_code, strip_code
from qcc_ft.cli.main import main
from qcc_ft.codes.termination.cutting import ring

A, B = "1,1,1,1; 1,D,D^4,D^6", "1,1,1,1; 1,D^6,D^4,D"
BICYCLE = "bicycle: x^3+y+y^2, y^3+x+x^2; width: 6"
SMALL = "lifted_a: 1+D^2, 1+D+D^2; lifted_b: 1+D, 1+D+D^3"


def shift(size, power):
    return np.roll(np.eye(size, dtype=int), power, axis=1)


def rows_of(matrix):
    return sorted(map(tuple, (row for row in (matrix % 2).tolist() if any(row))))


@pytest.mark.parametrize("seed", range(6))
def test_a_product_is_the_kronecker_formula(seed):
    rng, frames = random.Random(seed), 5
    (ma, na), (mb, nb) = shapes = [(rng.randint(1, 2), rng.randint(2, 3)) for _ in "ab"]
    powers = range(-1, 3)
    a, b = (
        {t: np.array([rng.choices((0, 1), k=n) for _ in range(m)]) for t in powers}
        for m, n in shapes
    )

    def text(m):
        rows, columns = map(range, m[0].shape)
        entry = lambda i, j: "+".join(f"D^{t}" for t in powers if m[t][i, j]) or "0"  # noqa: E731
        return [", ".join(entry(i, j) for j in columns) for i in rows]

    def lifted(left, right):
        """The sum of D^t left(t) and D^-t right(t), side by side, with D as a circulant."""
        return sum(
            np.kron(shift(frames, t), np.hstack([left(t), 0 * right(t)]))
            + np.kron(shift(frames, -t), np.hstack([0 * left(t), right(t)]))
            for t in powers
        )

    hx = lifted(lambda t: np.kron(a[t], np.eye(nb)), lambda t: np.kron(np.eye(ma), b[t].T))
    hz = lifted(lambda t: np.kron(np.eye(na), b[t]), lambda t: np.kron(a[t].T, np.eye(mb)))
    code = lifted_product(text(a), text(b))
    shifts = code_truth.all_shifts(code.generators, code.frame_size, range(frames))
    ours = np.zeros((2, len(shifts), frames * code.frame_size), int)
    for row, pauli in enumerate(shifts):
        for qubit, letter in pauli.terms():
            ours["XZ".index(letter), row, qubit % ours.shape[2]] += 1
    assert list(map(rows_of, ours)) == [rows_of(hx), rows_of(hz)]
    assert code.logicals_per_frame >= (na - ma) * (nb - mb)


def test_a_bicycle_code_is_the_kronecker_formula():
    x, y = np.kron(shift(5, 1), np.eye(3)), np.kron(np.eye(5), shift(3, 1))
    a, b = x @ x + y + x @ y, np.eye(15) + y @ y + x.T
    block = load_code("bicycle: x² + y + xy, 1 + y^{2} + x^-1; width: 3; frames: 5")
    # The formula has all left qubits and then all right ones, and a frame has some of each.
    order = np.arange(30).reshape(2, 5, 3).transpose(1, 0, 2).ravel()
    expected = np.hstack([a, b])[:, order], np.hstack([b.T, a.T])[:, order]
    assert list(map(rows_of, block.css_matrices())) == list(map(rows_of, expected))


@pytest.mark.parametrize(
    ("text", "parameters"),
    [
        ("bicycle:1+x,1+y;width:4;frames:4", (32, 2, 4)),
        ("plane_x:1+x,1+y;plane_z:1+y^-1,1+x^-1;width:3;frames:5", (30, 2, 3)),
        # The twisted toric codes [[2(t^2 + (t+1)^2), 2, 2t + 1]].
        ("bicycle:1+x,1+y;width:1;twist:5;frames:13", (26, 2, 5)),
        (f"{BICYCLE}; frames: 6", (72, 12, 6)),
        ("bicycle:1+x^2+x^8+x^15,1+x^2+x^12+x^17;frames:24", (48, 6, 8)),
        ("x:1+D,1+D^2;z:1+D^2,D+D^2;frames:5", (10, 2, 3)),
    ],
)
def test_known_rings_of_rate_zero(text, parameters):
    block = block_code(text)
    assert (block.n, block.k, block.distance) == parameters
    assert (block.is_ring, block.stream.rate) == (True, 0)
    code_truth.assert_is_code(block, block.k)


def test_the_toric_code_s_loops_are_counted():
    # Four loops each way in X, and as many in Z on other qubits.
    assert load_code("bicycle:1+x,1+y;width:4;frames:4").multiplicity == 16


@pytest.mark.parametrize(("edges", "width"), list(itertools.product("xz", (2, 3))))
def test_an_open_strip_of_the_toric_code_is_an_annulus(edges, width):
    strip = strip_code("1+x, 1+y", width=width, edges=edges)
    cut = [row for row in strip.generators if row.weight < 4]
    assert len(cut) == 2
    assert {letter for row in cut for _, letter in row.terms()} == {edges.upper()}
    block = ring(strip, 4)
    code_truth.assert_is_code(block, 1)
    truth = code_truth.lightest(block.generators, block.n, 4)
    assert (block.distance, block.multiplicity) == (next(iter(truth)).weight, len(truth))


def test_a_wide_product_has_blocks():
    code = lifted_product(A, B)
    assert (str(code.rate), code.free_distance, max(code.state_profile())) == ("1/5", 6, 75)
    block = block_code(code, k=6)
    assert (block.k, block.distance) == (6, 6)
    assert max(row.weight for row in block.generators) == 6
    hx, hz = (matrix.astype(int) for matrix in block.css_matrices())
    assert not (hx @ hz.T % 2).any()
    assert block.n - code_truth.rank(block.generators) == 6
    assert_stim_accepts(block)


def assert_stim_accepts(block):
    """A memory's detectors are deterministic, and the encoder makes every generator +1."""
    circuit = qcc_ft.memory_circuit(block, rounds=1, p=0.001, gate_order="plain")
    assert circuit.detector_error_model().num_observables == 2 * block.k
    simulator = stim.TableauSimulator()
    simulator.do(qcc_ft.Encoder(block).encoding_circuit())
    assert {simulator.peek_observable_expectation(row) for row in block.to_stim()} == {1}


def test_a_rate_zero_ring_has_a_circuit_and_an_encoder():
    assert_stim_accepts(load_code("bicycle:1+x,1+y;width:3;frames:3"))


def test_constructions_are_named_in_commands_and_studies(tmp_path, capsys):
    saved = tmp_path / "toric.npz"
    words = ["--code", "bicycle:1+x,1+y;width:3", "--frames", "3", "--save", str(saved)]
    assert main(["code", *words, "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["d_bounds"] == [3, 3]
    for half, matrix in zip("xz", load_code(saved).css_matrices(), strict=True):
        np.save(tmp_path / f"h{half}.npy", matrix)
    names = ["toric.npz", "hx.npy:hz.npy", "bicycle:1+x,1+y;width:3;frames:3", f"{SMALL};frames:2"]
    study = tmp_path / "study.toml"
    study.write_text(
        f'version = 1\ncode = {json.dumps(names)}\nnoise = "A"\np = 0.01\nmax_shots = 9'
    )
    found = [task.json_metadata for task in qcc_ft.Study.from_file(study).tasks()]
    assert [(one["n"], one["k"]) for one in found] == [(18, 2)] * 3 + [(10, 2)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("lifted_a: 1, D", "no rows under lifted_b"),
        ("lifted_a: 1, D; 1; lifted_b: 1", "of one length"),
        ("lifted_a: 0; lifted_b: 0", "no checks"),
        (f"lifted_a: {'1,' * 16}1; lifted_b: {'1,' * 16}1", "290 qubits in a frame"),
        (f"{SMALL}; width: 3", "is for a strip"),
        (f"{SMALL}; bicycle: 1, x", "different constructions"),
        ("bicycle: 1+x, 1+y", "as in width: 6"),
        ("bicycle: 1+x, 1+z; width: 2", "polynomial in x and y"),
        ("bicycle: 1+x 1+y; width: 2", "commas between"),
        ("bicycle: 1+x, x^5000", "past the limit"),
        ("bicycle: 1, x, y; width: 2", "one row of two"),
        ("bicycle: 1+x, 1+y; width: six", "whole number, not 'six'"),
        ("bicycle: 1+x, 1+y; width: 200", "from 1 to 128"),
        ("bicycle: 1+x, 1+y; width: 2; edges: x; twist: 1", "Only a cylinder"),
        ("plane_x: 1+x, 1+y; plane_z: 1+y, 1+x; width: 2", "anticommutes with Z check 0"),
        (BICYCLE, "rate 0.*frames: 12"),
        (f"{BICYCLE}; frames: 0", "frames must be a whole number"),
        ("assisted:pauli:ZXZI|ZZIZ,XYXI|XXIX; frames: 4", "chosen by k"),
    ],
)
def test_refusals(text, message):
    with pytest.raises(ValueError, match=message):
        block_code(text)


def test_frames_and_k_must_agree():
    assert block_code("gf4-d3", frames=4) == block_code("gf4-d3", k=4, termination="tail_biting")
    with pytest.raises(ValueError, match="4 frames has k = 4"):
        block_code("gf4-d3", frames=4, k=5)
    with pytest.raises(ValueError, match="already a block"):
        block_code("XXXX,ZZZZ", frames=2)


def test_a_slip_in_a_file_names_its_line(tmp_path):
    (path := tmp_path / "slip.qcc").write_text("lifted_a: 1, D\n  1, E\nlifted_b: 1, D\n")
    with pytest.raises(ValueError, match="line 2"):
        load_code(path)
