"""Finite blocks: exactly k logical qubits, the distance kept, and everything local."""

import random
import warnings

import code_truth
import pytest

from qcc_ft import ConvolutionalCode, block_code, load_code
from qcc_ft.algebra.shift_gates import wrapped
from qcc_ft.codes import CATALOGUE, stream_logicals
from qcc_ft.codes.shifts import in_first_frame, span
from qcc_ft.codes.termination import cutting as termination
from qcc_ft.codes.termination.ends import find_ends

pytestmark = pytest.mark.filterwarnings("error")
# The wide codes have tests of their own, in test_ldpc_family.py.
ORDINARY = [name for name in CATALOGUE if not name.startswith(("wilde-brun", "ldpc"))]
FLAWS = ["", "not basic", "dependent", "hidden"]


def is_pure(block):
    return not any(p.x and p.z for p in block.generators) and not any(
        x.z or z.x for x, z in zip(block.logical_xs, block.logical_zs, strict=True)
    )


@pytest.mark.parametrize("name", ORDINARY)
def test_catalogue_blocks(name):
    code = load_code(name)
    for k in (1, 2, 6, 16):
        block = block_code(name, k=k)
        code_truth.assert_is_code(block, k)
        assert block.distance >= code.free_distance
        assert is_pure(block) == code.is_css
        assert max(p.weight for p in block.generators) <= max(p.weight for p in code.generators)
    longer = block_code(name, k=22)
    assert longer.n - block.n == 6 * code.frame_size

    def kinds(paulis):
        return {(p.x, p.z) for p in paulis}

    assert kinds(longer.generators) == kinds(block.generators)
    assert max(map(span, longer.logical_xs + longer.logical_zs)) <= 2 * max(
        map(span, code.generators)
    )


@pytest.mark.parametrize("name", ["gf4-d3", "gf4-d4", "css-d3", "css-d4", "chau-quarter"])
def test_catalogue_distance_by_brute_force(name):
    block = block_code(name, k=3)
    words = code_truth.lightest(block.generators, block.n, 4)
    assert {word.weight for word in words} == {load_code(name).free_distance}
    assert len(words) == block.multiplicity


@pytest.mark.parametrize(("name", "most"), [("gf4-d3", 4), ("gf4-d5", 11), ("css-d4", 11)])
def test_the_search_alone_finds_few_ends_that_keep_the_distance(name, most):
    code = ConvolutionalCode(load_code(name).generators, frame_size=3)
    ends = find_ends(code.group.rows, 3, code.free_distance, code.generators[0].weight)
    assert len(ends.first + ends.last) <= most
    assert termination.terminated(code, 30).distance == code.free_distance


def interesting_codes(css, flaw, count):
    """Random codes, most of them chosen to have a distance worth keeping."""
    rng = random.Random(f"{css}{flaw}")
    codes = [code_truth.random_code(rng, css=css, flaw=flaw) for _ in range(10 * count)]
    return [codes[0], *sorted(codes[1:], key=lambda code: -code.free_distance)[: count - 1]]


@pytest.mark.parametrize("flaw", FLAWS)
@pytest.mark.parametrize("css", [False, True])
def test_random_codes_against_brute_force(css, flaw):
    codes = interesting_codes(css, flaw, 3)
    assert max(code.free_distance for code in codes) >= 2
    for code in codes:
        d = code.free_distance
        assert set(code.lightest_logicals()) == code_truth.lightest_on_stream(code, d)
        assert code.is_catastrophic == (flaw == "not basic")
        for k in (1, 6):
            block = block_code(code, k=k)
            code_truth.assert_is_code(block, k)
            assert not code_truth.lightest(block.generators, block.n, d - 1)
            assert is_pure(block) or not css
        bulk = [in_first_frame(row, code.frame_size) for row in block_code(code, k=24).generators]
        assert all(bulk.count(row) >= 7 for row in code.generators)


@pytest.mark.parametrize("flaw", FLAWS)
def test_random_rings(flaw):
    built = 0
    for code in interesting_codes(False, flaw, 3):
        for k in range(1, 8):
            with warnings.catch_warnings(record=True, action="always") as caught:
                try:
                    ring = block_code(code, k=k, termination="tail_biting")
                except ValueError as error:
                    assert "No tail-biting block" in str(error)
                    assert k not in ring_sizes(code, k)
                    continue
            built += 1
            code_truth.assert_is_code(ring, k)
            lighter = code_truth.lightest(ring.generators, ring.n, code.free_distance - 1)
            assert bool(caught) == bool(lighter)
    assert built >= 8


def ring_sizes(code, most_frames):
    sizes = set()
    for frames in range(1, most_frames + 1):
        length = frames * code.frame_size
        shifts = code_truth.all_shifts(code.generators, code.frame_size, range(frames))
        sizes.add(length - code_truth.rank(wrapped(row, length) for row in shifts))
    return sizes


@pytest.mark.parametrize("kind", ["terminated", "tail_biting"])
@pytest.mark.parametrize(
    "code", ["IX|XX", "XZ|IZ", "XII|IIX|XXI", "ZZZ|ZII|ZZZ,ZZI|ZZZ", "gf4:23,12,21,32"]
)
def test_logical_operators_do_not_grow_with_k(code, kind):
    for k in (24, 200):
        block = block_code(code, k=k, termination=kind)
        assert max(p.weight for p in block.logical_xs + block.logical_zs) <= 12
        assert block.is_ring or max(map(span, block.logical_xs + block.logical_zs)) <= 20


@pytest.mark.parametrize("name", ["gf4-d3", "gf4-d5", "css-d3", "ollivier-tillich"])
def test_logical_operators_are_found_without_any_short_word(name, monkeypatch):
    monkeypatch.setattr(stream_logicals, "_short_words", lambda group, css: ())
    monkeypatch.setattr(stream_logicals, "_repeating_pairs", lambda group: None)
    entry = load_code(name)
    assert_conjugate_pairs(ConvolutionalCode(entry.generators, frame_size=entry.frame_size))


@pytest.mark.parametrize("flaw", FLAWS)
@pytest.mark.parametrize("css", [False, True])
def test_stream_logicals_are_conjugate_pairs(css, flaw):
    rng = random.Random(f"logicals{css}{flaw}")
    for _ in range(8):
        assert_conjugate_pairs(code_truth.random_code(rng, css=css, flaw=flaw))


def assert_conjugate_pairs(code):
    xs, zs = code.logical_xs, code.logical_zs
    assert len(xs) == len(zs) == code.logicals_per_frame
    assert not (code.is_css and any(x.z or z.x for x, z in zip(xs, zs, strict=True)))
    everything = code_truth.all_shifts(xs + zs + code.generators, code.frame_size, range(-25, 26))
    for one, partner in zip(xs + zs, zs + xs, strict=True):
        assert [p for p in everything if code_truth.anticommute(p, one)] == [partner]


def test_a_degenerate_code_does_not_count_its_light_stabilizers():
    # Each qubit of css-d3 becomes a pair with ZZ on it.
    code = load_code(
        "x:111,111,101,101,1,1; z:111,0,101,0,1,0; 1,1,0,0,0,0; 0,0,1,1,0,0; 0,0,0,0,1,1"
    )
    assert (code.free_distance, code.multiplicity) == (3, 16)
    assert code.lightest_logicals(only="X")[0].weight == 6
    block = block_code(code, k=4)
    code_truth.assert_is_code(block, 4)
    assert not code_truth.lightest(block.generators, block.n, 2)


@pytest.mark.parametrize("kind", ["terminated", "tail_biting"])
def test_rate_zero_has_no_blocks(kind):
    code = code_truth.random_code(random.Random(0), css=False, flaw="rate zero")
    assert (code.rate, code.free_distance, code.multiplicity, code.logical_xs) == (0, None, 0, ())
    with pytest.raises(ValueError, match="rate 0"):
        block_code(code, k=1, termination=kind)


def test_the_repetition_code_is_catastrophic_with_a_finite_logical():
    code = ConvolutionalCode(["Z|Z"])
    assert (code.rate, code.free_distance, code.is_catastrophic) == (0, 1, True)


def test_a_ring_that_loses_distance_warns_every_time():
    for _ in range(2):
        with pytest.warns(UserWarning, match="k = 6 has distance 2, below the .* distance of 5"):
            block_code("gf4-d5", k=6, termination="Tail-Biting")


def test_given_ends_that_lose_distance_are_kept_and_warned_of():
    with pytest.warns(UserWarning, match="has distance 2.*own ends"):
        block = block_code("gf4:11,12,13; first: XZY; last: XXX", k=6)
    assert (block.n, block.k) == (18, 6)


def test_two_logical_qubits_a_frame():
    code = "pauli:XXXX|XXXX|XXII, ZZZZ|IIII"
    assert [block_code(code, k=k).k for k in range(1, 8)] == list(range(1, 8))
    with pytest.raises(ValueError, match="Use k = 4 or 6"):
        block_code(code, k=5, termination="tail_biting")


def test_long_generators_are_no_obstacle_if_the_minimal_trellis_is_narrow():
    code_truth.assert_is_code(block_code("css:1+D^40,1+D^40,0", k=2), 2)


def test_block_codes_repeat_side_by_side():
    assert block_code("XXXX,ZZZZ").n == block_code("XXXX,ZZZZ", k=2).n == 4
    copies = block_code("XXXX,ZZZZ", k=6)
    assert (copies.n, copies.distance, copies.frame_size) == (12, 2, 4)
    code_truth.assert_is_code(copies, 6)


@pytest.mark.parametrize(
    ("code", "options", "message"),
    [
        ("gf4-d3", {}, "Give k"),
        ("gf4-d3", {"k": 0}, "whole number from 1"),
        ("gf4-d3", {"k": 2.0}, "whole number from 1"),
        ("gf4-d3", {"k": 10**9}, "whole number from 1"),
        ("gf4-d3", {"k": 2, "termination": "ring"}, "Unknown termination"),
        ("XXXX,ZZZZ", {"k": 3}, "multiple of 2"),
        (["XXXX", "ZZZZ"], {}, "A code is a name"),
    ],
)
def test_refusals(code, options, message):
    with pytest.raises(ValueError, match=message):
        block_code(code, **options)


def test_a_terminated_block_does_not_pass_for_a_ring():
    with pytest.raises(ValueError, match="already terminated"):
        block_code(block_code("gf4-d3", k=3), termination="tail_biting")
    ring = block_code("gf4-d3", k=3, termination="tail_biting")
    assert block_code(ring, termination="tail_biting") is ring
