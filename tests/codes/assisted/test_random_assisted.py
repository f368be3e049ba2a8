"""Theorem 1 and the enhancements on random rows, judged by Stim and by brute force."""

import itertools
import warnings

import pytest
from encoders.encoder_checks import (
    check_encoder,
    code_of,
    encoded_state,
    in_stim,
    random_rows,
    row,
    senders_part,
)

import qcc_ft
from qcc_ft.algebra import smith
from qcc_ft.algebra.pauli import Pauli
from qcc_ft.codes import block_code
from qcc_ft.codes.assisted import block as assisted_block
from qcc_ft.codes.shifts import in_first_frame

SEEDS = range(32)


def enhanced(seed, extra_rows):
    """The random code with its extra rows put to this use, or None if they cannot be."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Only . of the . extra rows")
        try:
            return code_of(random_rows(seed), extra_rows)
        except ValueError as error:
            assert "can carry no classical bits" in str(error)
            return None


def test_the_random_inputs_reach_every_case():
    theorems = [code_of(random_rows(seed)).decomposition for seed in SEEDS]
    assert {(t.s == t.c, t.s > 0) for t in theorems} == {
        (True, True),
        (False, True),
        (False, False),
    }
    assert any(t.num_ancillas for t in theorems)
    assert any(t.enhancement(i) is None for t in theorems for i in range(t.s))
    assert sum(enhanced(seed, "bits") is not None for seed in SEEDS) > 16


@pytest.mark.parametrize("seed", SEEDS)
def test_the_code_keeps_the_given_rows_and_its_encoder_makes_it(seed):
    rows = random_rows(seed)
    code = code_of(rows)
    n = len(rows[0].x)
    assert len(code.receiver_columns) == smith.rank([r.x for r in rows])
    given = {in_first_frame(r.to_pauli(), n) for r in rows}
    assert given <= {senders_part(generator, code) for generator in code.generators}

    encoder = qcc_ft.Encoder(code, k=1 + seed % 7)
    block = encoder.code
    assert block.k == 1 + seed % 7 == block.num_qubits - block.rank
    assert block.distance >= code.free_distance
    strings = list(map(in_stim, block.generators))
    assert all(a.commutes(b) for a, b in itertools.combinations(strings, 2))
    check_encoder(encoder, seed)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("extra_rows", ["bits", "teleport"])
def test_the_bits_and_the_teleported_qubits_arrive(seed, extra_rows):
    code = enhanced(seed, extra_rows)
    if code is None:
        theorem = code_of(random_rows(seed)).decomposition
        assert all(theorem.enhancement(i) is None for i in range(theorem.s))
        return
    given = {in_first_frame(r.to_pauli(), code.decomposition.n) for r in random_rows(seed)}
    assert given <= {senders_part(generator, code) for generator in code.generators}
    encoder = qcc_ft.Encoder(code, k=7)
    assert encoder.bit_outputs or len(encoder.code.teleport_qubits) > 0
    check_encoder(encoder, seed)


@pytest.mark.filterwarnings("ignore:The tail-biting block")
@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("extra_rows", ["syndrome", "bits", "teleport"])
def test_rings_of_any_length(seed, extra_rows):
    code = enhanced(seed, extra_rows)
    if code is None or not code.finite_depth:
        with pytest.raises(ValueError, match=r"infinite.depth|no classical bits"):
            block_code(
                code or code_of(random_rows(seed), extra_rows), k=3, termination="tail_biting"
            )
        return
    for k in (1, 2, 7):
        check_encoder(qcc_ft.Encoder(code, k=k, termination="tail_biting"), seed)


@pytest.mark.parametrize("seed", range(20))
def test_a_long_block_measures_the_streams_own_generators(seed):
    code = code_of(random_rows(seed))
    block = block_code(code, k=60)
    middle = block.frames // 2 * code.frame_size
    assert {generator.shifted(middle) for generator in code.generators} <= set(block.generators)


@pytest.mark.parametrize("name", ["wilde-brun", "wilde-brun:bits", "wilde-brun:teleport"])
def test_the_distance_counts_the_errors_that_spoil_the_output(name):
    encoder = qcc_ft.Encoder(name, k=3)
    block = encoder.code
    clean, references = encoded_state(encoder)
    decoder = encoder.decoding_circuit()
    clean.do(decoder)
    pairs = zip(references, encoder.outputs, strict=True)
    outputs = [in_stim(f"{p}{a}*{p}{b}") for a, b in pairs for p in "XZ"]
    outputs += [in_stim(f"Z{qubit}") for qubit in encoder.bit_outputs]
    assert {clean.peek_observable_expectation(output) for output in outputs} == {1}

    sent = sorted(set(range(block.num_qubits)) - block.receiver_qubits)
    padding = f"I{references[-1]}"
    counts = []
    for weight in (1, 2):
        errors = (
            Pauli.from_terms(zip(qubits, letters, strict=True))
            for qubits in itertools.combinations(sent, weight)
            for letters in itertools.product("XYZ", repeat=weight)
        )
        unseen = (error for error in errors if all(map(error.commutes, block.generators)))
        decoded = (in_stim(error, padding).after(decoder) for error in unseen)
        counts.append(sum(not all(map(error.commutes, outputs)) for error in decoded))
    assert (block.distance, counts) == (2, [0, block.multiplicity])


def test_rows_that_cannot_carry_bits_are_named_and_stay_syndrome():
    rows = [row("D,0,0,1 | 1,0,0,0"), row("0,1,1,0 | 0,1+D,0,0")]
    with pytest.warns(UserWarning, match="Only 1 of the 2 extra rows .* extra row 1"):
        code = code_of(rows, "bits")
    assert code.parameters == "[[4,2:1;2]]"
    check_encoder(qcc_ft.Encoder(code, k=8))


def test_an_odd_number_of_bits_teleports_across_frames():
    code = qcc_ft.assisted_code(["XI|ZX"], extra_rows="teleport")
    assert code.parameters == "[[2,3/2;3/2]]"
    encoder = qcc_ft.Encoder(code, k=6, termination="tail_biting")
    assert encoder.code.parameters == "[[8,6;6]]"
    check_encoder(encoder)


def test_an_ancilla_pivot_that_is_not_a_unit_gives_a_subcode():
    code = code_of([row("0,0,0 | 1,0,0"), row("1,1+D,0 | 0,0,0")])
    assert code.parameters == "[[3,1;1]]"
    assert Pauli.from_text("IIZI") in code.generators
    check_encoder(qcc_ft.Encoder(code, k=4))


def test_css_rows_give_a_css_block():
    block = block_code("assisted:css:11,1,1", k=4)
    assert block.receiver_qubits
    assert block.is_css
    assert not any(x.z or z.x for x, z in zip(block.logical_xs, block.logical_zs, strict=True))


def test_too_long_a_block_is_refused():
    with pytest.raises(ValueError, match="teleported qubits, and the limit is 10,000"):
        block_code("wilde-brun:teleport", k=30_003)


def test_idle_frames_are_added_until_the_free_distance_survives(monkeypatch):
    rows = ["ZXY|YXX", "IZX|XIX"]
    code = qcc_ft.assisted_code(rows)
    assert block_code(code, k=3).distance == code.free_distance == 3
    monkeypatch.setattr(assisted_block, "_MAX_MORE_PADDING", 0)
    with pytest.warns(UserWarning, match="below the code's free distance"):
        block_code(qcc_ft.assisted_code(rows), k=3)
