"""Distances found from light errors, against the trellis and against brute force."""

import random

import code_truth
import pytest

from qcc_ft import ConvolutionalCode, StabilizerCode, block_code, load_code, trellis
from qcc_ft.algebra.shift_gates import wrapped
from qcc_ft.trellis import bounds

FLAWS = ["", "not basic", "dependent", "hidden", "rate zero"]


def without_trellises(monkeypatch):
    def refuse(*_, **__):
        raise trellis.TrellisTooWide

    monkeypatch.setattr("qcc_ft.codes.stream_trellis.lightest_logicals", refuse)
    monkeypatch.setattr("qcc_ft.trellis.wide_distance.lightest_outside", refuse)
    monkeypatch.setattr("qcc_ft.trellis.wide_distance._QUICK_STATE_BITS", -1)
    monkeypatch.setattr("qcc_ft.codes.termination.cutting.is_narrow", lambda _: False)


def afresh(code):
    return ConvolutionalCode(
        code.generators, frame_size=code.frame_size, receiver_columns=code.receiver_columns
    )


def stream_cases():
    rng = random.Random(1)
    named = ["gf4-d3", "gf4-d4", "gf4-d5", "css-d3", "css-d4", "css-d5", "chau-quarter"]
    degenerate = "x:111,111,101,101,1,1; z:111,0,101,0,1,0; 1,1,0,0,0,0; 0,0,1,1,0,0; 0,0,0,0,1,1"
    yield from map(load_code, [*named, degenerate, "wilde-brun"])
    for flaw in FLAWS * 2:
        yield from (code_truth.random_code(rng, css=css, flaw=flaw) for css in (False, True))


def test_light_errors_give_the_trellis_s_operators(monkeypatch):
    def answers(code):
        return [afresh(code).lightest_logicals(only=only) for only in (None, "X", "Z")]

    codes = list(stream_cases())
    expected = list(map(answers, codes))
    without_trellises(monkeypatch)
    assert list(map(answers, codes)) == expected


@pytest.mark.parametrize("is_ring", [False, True])
def test_light_errors_give_a_block_s_distance_and_count(monkeypatch, is_ring):
    without_trellises(monkeypatch)
    for code in stream_cases():
        for frames in (2, 6) if not code.receiver_columns else ():
            length = frames * code.frame_size
            shifts = code_truth.all_shifts(code.generators, code.frame_size, range(frames))
            rows = list(filter(None, (wrapped(row, length) for row in shifts)))
            # Without its last generator, a ring has no symmetry to use.
            for kept in (rows, rows[:-1]):
                block = StabilizerCode(
                    kept, num_qubits=length, frame_size=code.frame_size, is_ring=is_ring
                )
                found, truth = block.distance_bounds(), trellis.distance(kept, length)
                assert (found and (found.distance, found.multiplicity)) == (
                    truth and (truth.weight, truth.multiplicity)
                )


@pytest.mark.parametrize("work", [1, 300])
def test_bounds_hold_the_distance_and_come_with_a_witness(monkeypatch, work):
    rows = block_code("css-d5", k=9).generators
    without_trellises(monkeypatch)
    monkeypatch.setattr("qcc_ft.trellis.wide_distance.GLANCE", work)
    monkeypatch.setattr("qcc_ft.codes.stream_distance.GLANCE", work)
    monkeypatch.setattr("qcc_ft.trellis.light_errors._SAMPLED", ((40, 3),))
    monkeypatch.setattr(bounds.Limits.__new__, "__defaults__", (None, work))
    stream = afresh(load_code("css-d5"))
    shifts = code_truth.all_shifts(stream.generators, 3, range(-10, 40))
    for code, checks in (StabilizerCode(rows), rows), (stream, shifts):
        found = code.distance_bounds()
        assert found.lower_bound <= 5 <= found.upper_bound
        assert found.multiplicity is None
        assert (found.distance is None) == (found.lower_bound < found.upper_bound)
        assert not any(code_truth.anticommute(found.witness, check) for check in checks)
        assert code_truth.rank([*checks, found.witness]) > code_truth.rank(checks)
        with pytest.raises(ValueError, match=f"distance is {found}. "):
            _ = code.multiplicity
        assert code.distance_bounds(effort=100_000).multiplicity == code.multiplicity > 0


def test_a_search_stops_at_the_weight_asked_for(monkeypatch):
    without_trellises(monkeypatch)
    code = afresh(load_code("css-d5"))
    assert str(code.distance_bounds(max_weight=3)) == "at least 4"
    assert str(code.distance_bounds(max_weight=5)) == "5"
    with pytest.raises(ValueError, match="effort must be a whole number"):
        code.distance_bounds(effort=0)


def test_promoted_ends_keep_the_free_distance(monkeypatch):
    without_trellises(monkeypatch)
    # A name of its own is not enough to escape the catalogue's stored ends.
    monkeypatch.setattr("qcc_ft.codes.blocks._with_catalogue_ends", lambda code: code)
    for number, code in enumerate(stream_cases()):
        if code.rate and not code.receiver_columns:
            k = (1, 2, 7)[number % 3]
            block = block_code(afresh(code), k=k)
            code_truth.assert_is_code(block, k)
            assert trellis.distance(block.generators, block.n).weight >= code.free_distance
            assert block.is_css or not code.is_css


def test_polynomials_give_the_normalizer_and_logical_operators(monkeypatch):
    codes = [code for code in stream_cases() if not code.receiver_columns]
    expected = [(code.group.normalizer, code.state_profile()) for code in codes]
    monkeypatch.setattr("qcc_ft.codes.shifts._LONG_STATE_BITS", -1)
    for code, (normalizer, profile) in zip(map(afresh, codes), expected, strict=True):
        found = code.group.normalizer
        assert all(row in normalizer for row in found.rows)
        assert all(row in found for row in normalizer.rows)
        assert code.state_profile() == profile
        assert_logicals_pair_up(code)


def assert_logicals_pair_up(code):
    logicals, k = code.logical_xs + code.logical_zs, code.logicals_per_frame
    assert len(logicals) == 2 * k
    rows = logicals + code.generators
    reach = (max(row.stop for row in rows) - min(row.start for row in rows)) // code.frame_size + 1
    for i, logical in enumerate(logicals):
        assert not code.is_css or not (logical.z if i < k else logical.x)
        clashes = [
            (j, frames)
            for j, row in enumerate(rows)
            for frames in range(-reach, reach + 1)
            if not logical.commutes(row.shifted(frames * code.frame_size))
        ]
        assert clashes == [((i + k) % (2 * k), 0)]


def test_a_generator_of_degree_100():
    # Delaying a column changes no weight, so this has the free distance of css-d5.
    late = "0" * 95
    code = load_code(f"css:10101,100101,{late}100111")
    assert (code.memory, code.free_distance, code.multiplicity) == (100, 5, 6)
    assert max(code.state_profile()) > 128
    assert_logicals_pair_up(code)
