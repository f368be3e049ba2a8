"""Long blocks, rings, limits, bad input and the drawings."""

import contextlib
import math

import numpy as np
import pytest
import stim
from hypothesis import given
from hypothesis import strategies as st

from qcc_ft.algebra.pauli import Pauli
from qcc_ft.trellis import (
    Trellis,
    TrellisTooWide,
    data_syndrome_distance,
    distance,
    draw_check_matrix,
    local_logicals,
)

PERFECT = ["XZZXI", "IXZZX", "XIXZZ", "ZXIXZ"]


def terminated(k):
    """Q_k, and its length."""
    inner = [(row, 3 * frame) for frame in range(k + 1) for row in ("XXXXZY", "ZZZZYX")]
    rows = [("XZY", 0), ("YZX", 0), *inner, ("YZX", 3 * k + 3), ("XXX", 3 * k + 3)]
    return [Pauli.from_text(*row) for row in rows], 3 * k + 6


def ring(row, frames):
    rows = [row, row.translate(str.maketrans("XZY", "ZYX"))]
    n = 3 * frames
    return [
        Pauli.from_terms(((3 * frame + i) % n, letter) for i, letter in enumerate(letters))
        for frame in range(frames)
        for letters in rows
    ], n


def arc(pauli, n):
    """The length of the shortest arc of the ring that holds the operator."""
    qubits = [qubit for qubit, _ in pauli.terms()]
    return n + 1 - max(np.diff([*qubits, qubits[0] + n]))


def test_long_block_has_one_frame_logicals_and_distance_three():
    generators, n = terminated(1000)
    xs, zs = local_logicals(generators, n)
    for operators in (xs, zs):
        assert [(p.start, p.stop) for p in operators] == [(i, i + 3) for i in range(3, n - 3, 3)]
    found = distance(generators, n)
    assert (found.weight, found.multiplicity) == (3, n)


@pytest.mark.parametrize(
    ("row", "frames", "weight", "multiplicity"),
    [
        ("XXXXZY", 3, 3, 36),
        ("XXXXIIXXI", 5, 3, 45),
        ("XXXXZXXXI", 5, 4, 105),
        ("XXXIXZIXYXYZ", 8, 5, 144),
        ("XXXXXYZYZIXZYIZXYZ", 30, 8, 30 * 75),
    ],
)
def test_ring_distances(row, frames, weight, multiplicity):
    found = distance(*ring(row, frames))
    assert (found.weight, found.multiplicity) == (weight, multiplicity)


@pytest.mark.parametrize("row", ["XXXXZY", "XXXXIIXXI", "XXXIXZIXYXYZ", "XXXIIIXIIIXXXIXIXX"])
def test_ring_logicals_are_no_longer_than_a_generator(row):
    generators, n = ring(row, 60)
    xs, zs = local_logicals(generators, n, ring=True)
    assert len(xs) == 60
    assert max(arc(pauli, n) for pauli in xs + zs) <= len(row)
    assert all(x.commutes(z) == (i != j) for i, x in enumerate(xs) for j, z in enumerate(zs))
    if "Z" not in row:
        assert not any(x.z for x in xs) and not any(z.x for z in zs)


def test_light_stabilizers_do_not_count_and_multiplicity_is_exact():
    # Shor's code with 17 blocks of 17: 17^17 strings of Z and 17 of X, past 64 bits.
    d = 17
    generators = [Pauli.from_text("ZZ", i) for i in range(d * d) if i % d < d - 1]
    generators += [Pauli.from_text("X" * 2 * d, d * block) for block in range(d - 1)]
    found = distance(generators, d * d)
    # Within a block, any even number of the X may be Y, and any odd number would be detected.
    assert (found.weight, found.multiplicity) == (d, d**d + d * 2 ** (d - 1))


def test_repeats_restore_the_data_syndrome_distance():
    generators, n = terminated(6)
    assert data_syndrome_distance(generators, n).weight == 2
    assert data_syndrome_distance(generators * 3, n).weight == 3


def test_enumerator_is_exact_past_64_bits():
    n = 40
    enumerator = Trellis(["X" * n, "Z" * n]).weight_enumerator()
    assert sum(enumerator.values()) == 4 ** (n - 1)
    assert enumerator[10, 10, 10] == math.factorial(n) // math.factorial(10) ** 4 > 2**64


def test_long_block_decodes_without_underflow_and_shot_by_shot():
    generators, n = terminated(400)
    trellis = Trellis(generators, n)
    error = Pauli.from_terms((qubit, "XYZ"[qubit % 3]) for qubit in range(0, n, 13))
    syndrome = [not error.commutes(generator) for generator in generators]
    expected = list(stim.PauliString(error.text(0, n)))
    assert trellis.log_probability(syndrome, 1e-6) < -1000
    assert trellis.most_likely_error(syndrome, 1e-6).tolist() == expected
    assert trellis.marginals(syndrome, 1e-6).argmax(axis=1).tolist() == expected


def test_a_path_that_trails_far_behind_can_still_win():
    # Flipping the first 200 qubits of a repetition code costs 1e-600; the other 300 cost more.
    trellis = Trellis([Pauli.from_text("ZZ", i) for i in range(499)])
    syndrome, channel = np.arange(499) == 199, [0.999, 0.001, 0, 0]
    assert trellis.marginals(syndrome, channel)[:, 1] == pytest.approx(1.0 * (np.arange(500) < 200))
    assert trellis.class_probabilities(syndrome, channel, logicals=["Z"]) == pytest.approx([0, 1])


def test_an_answer_does_not_depend_on_the_batch():
    trellis = Trellis(*terminated(6))
    syndromes = np.random.default_rng(0).integers(0, 2, (5000, 18))
    together = trellis.most_likely_error(syndromes, 0.01)
    assert (trellis.most_likely_error(syndromes[::-1], 0.01) == together[::-1]).all()
    assert (trellis.most_likely_error(syndromes[4321], 0.01) == together[4321]).all()


def test_no_shots():
    trellis, none = Trellis(PERFECT), np.zeros((0, 4), bool)
    assert trellis.most_likely_error(none, 0.1).shape == (0, 5)
    assert trellis.most_likely_errors(none, 0.1, count=2)[0].shape == (0, 2, 5)
    assert trellis.marginals(none, 0.1).shape == (0, 5, 4)
    assert trellis.class_probabilities(none, 0.1, logicals=["XXXXX"]).shape == (0, 2)


def test_generators_may_be_typed_loosely_or_come_from_stim():
    loose = Trellis([" xzz xi", stim.PauliString("-IXZZX"), "XI|XZZ", Pauli.from_text("ZXIXZ")])
    assert loose.generators == Trellis(PERFECT).generators


def test_an_imaginary_phase_is_not_a_qubit():
    product = stim.PauliString("XZ") * stim.PauliString("ZI")
    assert Trellis([product, "-ixz"]).generators == Trellis(["YZ", "IXZ"]).generators


@given(st.lists(st.text("IXYZxz_|+- ω", max_size=6), max_size=3), st.text("01 2²", max_size=4))
def test_any_text_is_decoded_or_refused(generators, syndrome):
    with contextlib.suppress(ValueError):
        trellis = Trellis(generators)
        error = Pauli.from_text(
            "".join("IXYZ"[i] for i in trellis.most_likely_error(syndrome, 0.1))
        )
        lit = "".join("10"[error.commutes(generator)] for generator in trellis.generators)
        assert lit == syndrome.replace(" ", "")


def test_too_wide_is_refused_with_the_width():
    pairs = [Pauli.from_terms([(i, a), (i + 40, a)]) for i in range(40) for a in "XZ"]
    for build in (Trellis, distance):
        with pytest.raises(TrellisTooWide, match="80 state bits"):
            build(pairs, 81)
    with pytest.raises(TrellisTooWide, match=r"20 state bits and .* vertices"):
        Trellis([Pauli.from_terms([(i, a), (i + 200, a)]) for i in range(10) for a in "XZ"])


def test_a_search_that_outgrows_its_memory_is_refused(monkeypatch):
    monkeypatch.setattr("qcc_ft.trellis.lightest.MAX_LIVE_STATES", 10)
    with pytest.raises(TrellisTooWide, match="limit of 10 states"):
        distance(*ring("XXXXZY", 5))


def test_impossible_syndromes():
    dependent = Trellis(["ZZI", "IZZ", "ZIZ"])
    assert np.isfinite(dependent.log_probability([[1, 0, 0], [1, 1, 0]], 0.1)).tolist() == [0, 1]
    for syndrome, channel in (("100", 0.1), ("110", [0.9, 0, 0, 0.1])):
        for method in (dependent.most_likely_error, dependent.marginals):
            with pytest.raises(ValueError, match="probability 0"):
                method(syndrome, channel)
        with pytest.raises(ValueError, match="probability 0"):
            dependent.class_probabilities(syndrome, channel, logicals=["ZII"])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda t: Trellis("XXXX"), "list of Paulis"),
        (lambda t: Trellis(["XQ"]), "not a Pauli"),
        (lambda t: Trellis(["XXX"], 2), "Qubit 2 is outside"),
        (lambda t: Trellis(["ZZ"], binary=[1, 1]), "twice"),
        (lambda t: Trellis(["ZZ"], binary=1), "list of positions"),
        (lambda t: Trellis(["ZX"], binary=[1]), "X at the binary position 1"),
        (lambda t: t.marginals([[0, 0, 0, 0], [0]], 0.1), "same length"),
        (lambda t: t.draw(positions=3), "start, stop"),
        (lambda t: t.marginals("001", 0.1), r"\(shots, 4\), not \(3,\)"),
        (lambda t: t.marginals("0021", 0.1), "only 0 and 1"),
        (lambda t: t.marginals("0011", 1.5), "from 0 to 1"),
        (lambda t: t.marginals("0011", float("nan")), "from 0 to 1"),
        (lambda t: t.marginals("0011", "0.1"), "must hold probabilities"),
        (lambda t: t.marginals("0011", [0.1] * 3), r"not \(3,\)"),
        (lambda t: t.marginals("0011", [0.1] * 4), "sum to 0.4"),
        (lambda t: t.marginals("0011", 0.1, q=0.1), "data_syndrome"),
        (lambda t: Trellis.data_syndrome(PERFECT).marginals("0011", 0.1), "as q"),
        (lambda t: t.most_likely_errors("0011", 0.1, count=10**9), "count must be"),
        (lambda t: t.class_probabilities("0011", 0.1, logicals=["X"] * 30), "fewer operators"),
        (lambda t: Trellis(*terminated(300)).weight_enumerator(), "lower max_weight"),
        (lambda t: t.draw("0011", path=[0] * 5), "another syndrome"),
        (lambda t: t.draw(path=[0] * 4), "5 whole numbers"),
        (lambda t: t.draw(positions=(2, 9)), "from 3 to 5"),
        (lambda t: Trellis(*ring("XXXIXZIXYXYZ", 13)).draw(), "14 state bits"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(ValueError, match=message):
        call(Trellis(PERFECT))


def test_trellis_drawing_marks_the_decoded_path():
    (axes,) = Trellis(["ZXIII", "XZXII", "IXZXI", "IIXZX"]).draw("0011").axes
    assert [len(section.get_segments()) for section in axes.collections] == [4, 8, 8, 8, 4]
    assert "".join(label.get_text()[-1] for label in axes.get_xticklabels()) == "IIIYI"
    labels = {text.get_position(): text.get_text() for text in axes.texts}
    marked = [line.get_xydata()[-1] for line in axes.lines if line.get_linewidth() == 5]
    assert [labels[x, y] for x, y in marked] == ["0000", "0000", "0000", "0011", "0011"]


def test_check_matrix_drawing():
    (axes,) = draw_check_matrix(["XYI", "IYZ"], logicals=["ZZZ"], frame_size=2).axes
    assert axes.images[0].get_array().tolist() == [[1, 2, 0], [0, 2, 3], [3, 3, 3]]
    (axes,) = draw_check_matrix(*terminated(1000)).axes
    assert axes.images[0].get_array().shape == (102, 150)


@pytest.mark.parametrize("k", [1, 3, 20])
def test_check_matrix_labels_stay_inside_the_figure(k):
    generators, n = terminated(k)
    figure = draw_check_matrix(generators, logicals=local_logicals(generators, n)[0])
    figure.draw_without_rendering()
    drawn = figure.get_tightbbox()
    assert (drawn.min >= 0).all() and (drawn.max <= figure.get_size_inches()).all()
