"""The paper's worked example, and the small cases that show its errata."""

import itertools

import pytest
import stim
from encoders.encoder_checks import (
    EXAMPLE,
    as_circuit,
    check_encoder,
    code_of,
    in_stim,
    row,
    senders_part,
)

import qcc_ft
from qcc_ft.algebra.laurent import ONE, ZERO, Laurent
from qcc_ft.algebra.pauli import Pauli
from qcc_ft.algebra.pauli_text import frames_text
from qcc_ft.algebra.shift_gates import PauliRow, ShiftGate, relabelled, unrolled
from qcc_ft.codes import block_code, load_code
from qcc_ft.codes.assisted.theorem import decompose

F, G, H, L = "1+D^-2", "1/D+1+D^2", "1/D+1+D", "1+D"
CHECK_MATRIX = [row(f"{L},D,1,D | 0,1,0,0"), row(f"0,1,0,0 | {L},{L},1,D")]
UNENCODED = [
    row("0,1,1,0,0,0 | 0,0,0,0,0,0"),
    row("1,0,0,1,0,0 | 0,0,0,0,0,0"),
    row("0,D,D,0,0,0 | 0,1,1,0,0,0"),
    row(f"{F},{G},{G},{F},0,0 | 1,0,0,1,0,0"),
]
FINAL = [
    row("0,1,0,1,0,0 | 0,0,0,0,0,0"),
    row("1,0,0,0,1,0 | 0,0,0,0,0,0"),
    row(f"0,D,{L},D,1,D | 0,1,0,1,0,0"),
    row(f"{F},{H},0,1,0,0 | 1,{L},{L},{L},1,D"),
]
# An encoder, on the sender's columns, from eq. 36 to the printed final stabilizer.
GATES = [
    ShiftGate(name, i, j, Laurent.parse(f))
    for name, i, j, f in [
        ("CZ", 1, 1, "D+D^2"),
        ("CZ", 0, 1, "D+1/D"),
        ("CZ", 1, 3, "D+D^2"),
        ("CZ", 1, 2, "1+D^2"),
        ("CZ", 0, 3, "D"),
        ("CZ", 0, 2, "1+D"),
        ("SWAP", 1, 2, "1"),
        ("SWAP", 0, 1, "1"),
        ("CX", 2, 3, "D"),
        ("CX", 2, 0, "1+D"),
    ]
]


def rows_of(*texts):
    return [PauliRow.from_pauli(Pauli.from_text(text), len(text.split("|")[0])) for text in texts]


def commute(rows):
    return not any(a.product(b) for a, b in itertools.product(rows, repeat=2))


def test_the_check_matrix_and_its_products():
    assert rows_of(*EXAMPLE) == CHECK_MATRIX
    products = [[str(a.product(b)) for b in CHECK_MATRIX] for a in CHECK_MATRIX]
    assert products == [["D^-1+D", "D^-1"], ["D", "D^-1+D"]]
    theorem = decompose(CHECK_MATRIX)
    assert (theorem.n, theorem.c, theorem.s, theorem.num_ancillas) == (4, 2, 2, 0)


def test_the_printed_stabilizers_commute_and_gates_lead_from_one_to_the_other():
    assert commute(UNENCODED)
    assert commute(FINAL)
    *first, third, last = (r.after(relabelled(GATES, range(2, 6))) for r in UNENCODED)
    mended = [a + Laurent.parse(L) * b for a, b in zip(last.entries, third.entries, strict=True)]
    assert [*first, third] == FINAL[:3]
    assert tuple(mended) == FINAL[3].entries


def test_those_gates_leave_the_last_row_negative():
    simulator = stim.TableauSimulator()
    for frame, (receiver, sender) in itertools.product(range(0, 66, 6), [(1, 2), (0, 3)]):
        simulator.h(frame + receiver)
        simulator.cx(frame + receiver, frame + sender)
    simulator.do(
        as_circuit(unrolled(relabelled(GATES, range(2, 6)), frames=11, frame_size=6, ring=True))
    )
    middle = [in_stim(r.to_pauli().shifted(30)) for r in FINAL]
    assert list(map(simulator.peek_observable_expectation, middle)) == [1, 1, 1, -1]


def test_those_gates_give_the_known_logical_operators():
    encoded = [r.after(GATES) for r in rows_of("IIZI", "IIXI", "IIIZ", "IIIX")]
    assert encoded == [
        row("1,0,1+1/D,0 | 0,0,0,0"),
        row("0,1+1/D,1+D^-2,0 | 1,0,0,0"),
        row("0,0,1/D,1 | 0,0,0,0"),
        row("0,1/D,1/D+D^-2,0 | 0,0,0,1"),
    ]


def test_the_printed_enhancement_operators():
    printed = [row("0,0,1/D,1+D+D^-2,0,0 | 0,0,1,0,0,0"), row("0,0,0,1+D^2,0,0 | 0,0,0,1,0,0")]
    for i, operator in enumerate(printed):
        assert [operator.product(r) for r in UNENCODED] == [
            ONE if j == i else ZERO for j in range(4)
        ]
    encoded = [PauliRow(r.z[2:], r.x[2:]).after(GATES).to_pauli() for r in printed]
    assert [frames_text(pauli, 4, -8) for pauli in encoded] == [
        "IIZI|IZII|ZXII|ZIZZ",
        "IIZI|IZII|YIYI|XZZY|ZIZZ",
    ]


def test_the_senders_rows_are_the_printed_ones():
    code = load_code("wilde-brun")
    found = [frames_text(senders_part(g, code), 4) for g in code.generators]
    assert found == ["IZII", "IIZI", *EXAMPLE]
    assert found == [frames_text(senders_part(r.to_pauli(), code), 4) for r in FINAL]


@pytest.mark.parametrize(
    "text", ["assisted:gf4-wb:11,31,10,01", f"assisted:pauli:{','.join(EXAMPLE)}"]
)
def test_other_ways_to_write_the_example(text):
    assert load_code(text).generators == load_code("wilde-brun").generators


def test_our_gf4_map_gives_the_same_rows_in_the_other_order():
    code = load_code("assisted:gf4:11,31,10,01")
    assert [frames_text(senders_part(g, code), 4) for g in code.generators[2:]] == EXAMPLE[::-1]


@pytest.mark.parametrize(
    ("name", "parameters", "lightest"),
    [
        ("wilde-brun", "[[4,2;2]]", "Z"),
        ("wilde-brun:bits", "[[4,2:2;2]]", "XYZ"),
        ("wilde-brun:teleport", "[[4,3;3]]", "XYZ"),
    ],
)
def test_the_three_codes_from_the_example(name, parameters, lightest):
    code = load_code(name)
    assert (code.parameters, code.free_distance, code.finite_depth) == (parameters, 2, True)
    words = sorted(frames_text(senders_part(word, code), 4) for word in code.lightest_logicals())
    assert words == [f"II{p}I|III{p}" for p in lightest]


@pytest.mark.parametrize(
    ("name", "parameters"),
    [
        ("wilde-brun", "[[24,12;12]]"),
        ("wilde-brun:bits", "[[24,12:12;12]]"),
        ("wilde-brun:teleport", "[[16,12;12]]"),
    ],
)
def test_rings_have_exactly_those_rates_and_deliver_them(name, parameters):
    encoder = qcc_ft.Encoder(name, k=12, termination="tail_biting")
    assert encoder.code.parameters == parameters
    assert (len(encoder.inputs), len(encoder.ebits)) == (12, 12)
    for seed in range(4):
        check_encoder(encoder, seed)


def test_the_infinite_depth_case_and_the_erratum_in_eq_27():
    rows = [row("0,1 | 1+D,0")]
    theorem = decompose(rows)
    assert (theorem.c, theorem.s) == (1, 0)
    # Up to the numbering of the receiver's frames, (1+1/D,1,0 | 0,0,0) and (0,0,1 | 1,1+D,0).
    extra, main = theorem.extra_row(0), theorem.main_row(rows[0])
    assert (extra, main) == (row("1+D,1,0 | 0,0,0"), row("0,0,1 | D,1+D,0"))
    assert commute([extra, main])
    assert not commute([row("1,1,0 | 0,0,0"), row("0,0,1 | 1,1+D,0")])
    assert not commute([row("1+1/D,1,0 | 0,0,0"), row("0,0,1 | 1+D,1+D,0")])
    assert "MUL" in [gate.name for gate in theorem.encoder()]
    assert "MUL" not in [gate.name for gate in theorem.decoder()]


def test_infinite_depth_is_reported_and_works():
    code = code_of([row("1,1 | 1+D,0")])
    encoder = qcc_ft.Encoder(code, k=6)
    assert (code.parameters, code.finite_depth, encoder.finite_depth) == ("[[2,1;1]]", False, False)
    check_encoder(encoder)
    with pytest.raises(ValueError, match="infinite depth"):
        block_code(code, k=6, termination="tail_biting")
    with pytest.raises(ValueError, match=r"no classical bits.*infinite-depth"):
        code_of([row("1,1 | 1+D,0")], "bits")


def test_commuting_rows_need_no_ebits_though_the_theorem_charges_one():
    assert decompose(rows_of("XXXX", "ZZZZ")).c == 1
    for rows in (["XXXX", "ZZZZ"], ["XXX|XZY", "ZZZ|ZYX"]):
        code = qcc_ft.assisted_code(rows)
        assert not code.receiver_columns
        assert qcc_ft.Encoder(code, k=2).ebits == ()
        with pytest.raises(ValueError, match="commute, so they need no ebits"):
            qcc_ft.assisted_code(rows, extra_rows="bits")


def test_the_ancilla_block_need_not_have_full_rank():
    code = qcc_ft.assisted_code(["ZII", "XXX"])
    assert (code.decomposition.num_ancillas, code.parameters) == (0, "[[3,2;1]]")
    check_encoder(qcc_ft.Encoder(code, k=4))
    with pytest.raises(ValueError, match="no finite enhancement operator flips extra row 0"):
        qcc_ft.assisted_code(["ZII", "XXX"], extra_rows="bits")


def test_the_enhancement_operator_is_repaired_where_eq_38_fails():
    rows = rows_of("XII", "ZZI")
    theorem = decompose(rows)
    main = [theorem.main_row(r) for r in rows]
    printed = rows_of("IXII")[0]
    assert printed.product(main[1])
    repaired = theorem.enhancement(0)
    assert [repaired.product(r) for r in (theorem.extra_row(0), *main)] == [ONE, ZERO, ZERO]
    check_encoder(qcc_ft.Encoder(code_of(rows, "bits"), k=5), seed=1)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (["XZ|ZI", "ZI", "XZ|ZI"], "generator 2 .* depends"),
        (["XZ|ZI", "XZ|YZ|ZI"], "generator 1 .* depends"),
        (["XXX", "ZZI", "YYX"], "generator 2 .* depends"),
        (["XX", "ZZ", "YY"], "generator 2 .* depends"),
        (["XI", "II", "ZI"], "generator 1 .* is the identity"),
        ([], "frame_size"),
        (["X" * 33, "Z" * 33], "frame size must be a whole number from 1 to 32"),
    ],
)
def test_bad_rows_get_a_clear_error(rows, message):
    with pytest.raises(ValueError, match=message):
        qcc_ft.assisted_code(rows)


def test_a_code_with_no_logical_qubits_has_no_blocks():
    with pytest.raises(ValueError, match=r"\[\[1,0;1\]\] code carries no logical qubits"):
        block_code(qcc_ft.assisted_code(["X|Z"]), k=1)
