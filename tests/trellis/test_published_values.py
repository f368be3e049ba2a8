"""Known profiles, enumerators and posteriors of small codes.

PAPER and the code of rate 1/5 are from Ollivier and Tillich, "Trellises for stabilizer codes",
which also gives PAPER's vertex counts. The other numbers were computed outside this package.
"""

import numpy as np
import pytest

from qcc_ft.algebra.pauli import Pauli
from qcc_ft.trellis import Trellis, distance, local_logicals, state_profile
from qcc_ft.trellis.oriented import straddling
from qcc_ft.trellis.sections import build_sections

FOUR = "XXXX ZZZZ"
PAPER = "ZXIII XZXII IXZXI IIXZX"
PERFECT = "XZZXI IXZZX XIXZZ ZXIXZ"
STEANE = "IIIXXXX IXXIIXX XIXIXIX IIIZZZZ IZZIIZZ ZIZIZIZ"
QUIET = [0.9, 0.033333, 0.033333, 0.033333]


def text(error):
    return "".join("IXYZ"[symbol] for symbol in error)


@pytest.mark.parametrize(
    ("code", "profile", "span_bound", "edges", "weights"),
    [
        (FOUR, [0, 2, 2, 2, 0], None, [4, 16, 16, 4], [1, 0, 18, 24, 21]),
        (PAPER, [0, 2, 2, 2, 1, 0], None, [4, 8, 8, 8, 4], [1, 1, 4, 16, 27, 15]),
        (
            PERFECT,
            [0, 2, 4, 4, 2, 0],
            [0, 3, 4, 4, 3, 0],
            [4, 16, 64, 16, 4],
            [1, 0, 0, 30, 15, 18],
        ),
        (
            STEANE,
            [0, 2, 4, 4, 6, 4, 2, 0],
            [0, 2, 4, 4, 6, 6, 6, 0],
            [4, 16, 64, 64, 64, 16, 4],
            [1, 0, 0, 21, 21, 126, 42, 45],
        ),
    ],
)
def test_shape_and_weights(code, profile, span_bound, edges, weights):
    trellis = Trellis(code.split())
    n = len(edges)
    assert trellis.state_profile() == profile
    assert straddling(trellis.generators, n) == (span_bound or profile)
    assert straddling(trellis.oriented_generators, n) == profile
    sections = build_sections(trellis.oriented_generators, n)
    assert [section.edges().sources.size for section in sections] == edges
    counted = [0] * (n + 1)
    for letters, count in trellis.weight_enumerator().items():
        counted[sum(letters)] += count
    assert counted == weights


@pytest.mark.parametrize(
    ("code", "coefficients"),
    [
        (FOUR, {(2, 0, 0): 6, (1, 1, 1): 24, (2, 2, 0): 6, (4, 0, 0): 1}),
        (
            PAPER,
            {(1, 0, 0): 1, (0, 0, 1): 0, (1, 0, 1): 3, (1, 1, 0): 1, (2, 0, 1): 4, (1, 2, 1): 7},
        ),
        (PERFECT, {(2, 1, 0): 5, (1, 1, 1): 0, (2, 2, 0): 5, (1, 2, 2): 5, (5, 0, 0): 1}),
        (STEANE, {(3, 0, 0): 7, (0, 4, 0): 7, (1, 2, 2): 42, (2, 2, 2): 42, (3, 4, 0): 7}),
    ],
)
def test_trivariate_coefficients(code, coefficients):
    enumerator = Trellis(code.split()).weight_enumerator()
    assert {letters: enumerator.get(letters, 0) for letters in coefficients} == coefficients


@pytest.mark.parametrize(
    ("code", "syndrome", "probability", "best", "posterior", "marginals", "classes"),
    [
        (
            FOUR,
            "10",
            0.10895802,
            {"ZIII", "IZII", "IIZI", "IIIZ"},
            0.223022,
            dict.fromkeys(range(4), (0.720767, 0.026695, 0.026695, 0.225843)),
            None,
        ),
        (
            PAPER,
            "0011",
            0.02879737,
            {"IIIYI"},
            0.759444,
            {
                0: [0.959656, 0.004333, 0.004333, 0.031679],
                1: [0.959656, 0.031679, 0.004333, 0.004333],
                2: [0.851312, 0.085627, 0.058579, 0.004481],
                3: [0.120999, 0.031530, 0.788892, 0.058579],
                4: [0.851312, 0.031530, 0.058579, 0.058579],
            },
            [0.058579, 0.058579, 0.116837, 0.766005],
        ),
        (
            PERFECT,
            "0011",
            0.02723951,
            {"IIIIX"},
            0.802878,
            dict.fromkeys(range(4), QUIET) | {4: [0.183067, 0.803372, 0.006780, 0.006780]},
            [0.064129, 0.064129, 0.064129, 0.807614],
        ),
        (
            STEANE,
            "001010",
            0.00242190,
            {"ZXIIIII", "YIXIIII", "IYZIIII"},
            0.270903,
            dict.fromkeys(range(3, 7), QUIET) | {0: [0.398275, 0.014751, 0.293487, 0.293487]},
            [0.054885, 0.315038, 0.315038, 0.315038],
        ),
    ],
)
def test_decoding_at_ten_percent(code, syndrome, probability, best, posterior, marginals, classes):
    trellis = Trellis(code.split())
    assert np.exp(trellis.log_probability(syndrome, 0.1)) == pytest.approx(probability, abs=1e-8)
    assert text(trellis.most_likely_error(syndrome, 0.1)) in best
    errors, logs = trellis.most_likely_errors(syndrome, 0.1, count=len(best))
    assert set(map(text, errors)) == best
    assert np.exp(logs) / probability == pytest.approx(posterior, abs=2e-6)
    found = trellis.marginals(syndrome, 0.1)
    for qubit, expected in marginals.items():
        assert found[qubit] == pytest.approx(expected, abs=1e-6)
    if classes:
        xs, zs = local_logicals(trellis.generators, len(found))
        shares = trellis.class_probabilities(syndrome, 0.1, logicals=xs + zs)
        assert sorted(shares) == pytest.approx(classes, abs=1e-6)


def rate_one_fifth(frames):
    return [Pauli.from_text("ZXXZ", 5 * frame + i) for frame in range(frames) for i in range(4)]


@pytest.mark.parametrize("frames", [1, 2, 3, 4])
def test_rate_one_fifth_code_needs_its_end_generators(frames):
    n = 5 * frames + 2
    assert distance(rate_one_fifth(frames), n).weight == 1
    closed = [*rate_one_fifth(frames), Pauli.from_text("XZ"), Pauli.from_text("ZX", n - 2)]
    assert distance(closed, n).weight == 3
    assert len(local_logicals(closed, n)[0]) == frames


@pytest.mark.parametrize("frames", [1, 2, 3, 4, 5])
def test_rate_one_fifth_ring(frames):
    n = 5 * frames
    ring = [Pauli.from_terms((i % n, a) for i, a in g.terms()) for g in rate_one_fifth(frames)]
    found = distance(ring, n)
    assert found.weight == 3
    assert len(local_logicals(ring, n, ring=True)[0]) == frames
    if frames == 5:
        assert found.multiplicity == 14 * frames


def test_rate_one_fifth_profile():
    assert state_profile(rate_one_fifth(4), 22)[10:15] == [2, 2, 2, 3, 3]
