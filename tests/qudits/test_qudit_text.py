"""Qudit codes as people type and save them, and the commands that take a dimension."""

import json
import os

import pytest

import qcc_ft
from qcc_ft.cli.main import main


@pytest.mark.parametrize(
    "text",
    [
        "pauli: Z Z^2|Z I|Z Z^2",
        "ZZ^-1|ZI|ZZ^{-1}",
        "… | z z² | z _ | z z† | …",
        "Z: 12|10|12",
        "z: 1 -1|1 0|1 −1",
        "z: 111, 202",
        "z: 1 + D + D², -1 - D^2",
        "z: D^-1+1+4D, 2*D^{-1}+2d",
        "zx: 1+D+D^2, 2+2D^2 | 0, 0",
        "xz: 0, 0, 111, 202",
    ],
)
def test_spellings_of_one_generator(text):
    expected = qcc_ft.QuditConvolutionalCode(["Z Z^2|Z I|Z Z^2"], dimension=3)
    assert qcc_ft.load_code(text, dimension=3) == expected
    assert qcc_ft.load_code(f"{'' if ':' in text else 'pauli:'}{text}; Dimension: 3") == expected


@pytest.mark.parametrize(
    "text", ["(XZ^2) I X", "pauli:(Z^-1 X),I,X", "X0*Z0^2*X2", "xz:101|200", "xz:[[1,0,1,-1,0,0]]"]
)
def test_spellings_of_a_block(text):
    assert qcc_ft.load_code(text, dimension=3).check_matrix().tolist() == [[1, 0, 1, 2, 0, 0]]


@pytest.mark.parametrize(
    ("code", "dimension", "message"),
    [
        ("gf4-d3", 3, r"gf4-d3 is a code for qubits.*GF\(4\).*chau-quarter"),
        (
            "css-d3",
            3,
            "css-d3 is a code for qubits. In dimension 3, generator 0 .* does not commute",
        ),
        ("wilde-brun", 3, "ebits"),
        ("assisted:pauli:XX|XI", 3, "ebits"),
        ("ldpc-d4", 5, "binary polynomials"),
        ("pauli:XYX", 3, "Y has no single meaning"),
        ("pauli:X X2", 3, r"A power is X\^2"),
        ("pauli:X (XZ", 3, "stray bracket"),
        ("pauli:XX,ZZZ", 3, "2 and of 3 qudits are mixed"),
        ("z:3,3D", 3, "identity modulo 3"),
        ("z:11,1", 13, "one coefficient or two digits"),
        ("z:1+D 1", 3, "commas"),
        ("z:1,D^99999", 3, "the limit is"),
        ("dimension:3;z:1,1", 5, "has dimension 3, not 5"),
        ("dimension:3;z:1,1", 2, "has dimension 3, not 2"),
        ("dimension:1;z:1,1", None, "from 2 to 64"),
        ("chau-fifth", 3.5, "from 2 to 64"),
        ("pauli:XX;logical_x:XI;logical_z:ZZ", 3, "must commute"),
    ],
)
def test_refusals_give_the_reason(code, dimension, message):
    with pytest.raises(ValueError, match=message):
        qcc_ft.load_code(code, dimension=dimension)


def test_a_mistake_in_a_file_names_its_lines(tmp_path):
    (path := tmp_path / "mine.qcc").write_text("dimension: 3\nx: 1, 1\n\nz: 1, 1\n")
    with pytest.raises(ValueError, match=r"mine\.qcc, lines 2 and 4: In dimension 3"):
        qcc_ft.load_code(path)


def test_what_takes_qubits_alone_refuses_qudits():
    for code in ("dimension:3; z:1,1", qcc_ft.load_code("chau-fifth", dimension=3)):
        with pytest.raises(ValueError, match="qudit_memory_circuit"):
            qcc_ft.memory_circuit(code, p=0.1)
        with pytest.raises(ValueError, match="QuditEncoder"):
            qcc_ft.Encoder(code)


def test_a_qubit_code_object_is_read_modulo_n():
    block = qcc_ft.StabilizerCode(["ZZI", "IZZ"])
    code = qcc_ft.code_from_block(block, "1+2D", dimension=3)
    assert (code.dimension, code.logicals_per_frame) == (3, 1)
    with pytest.raises(ValueError, match="Give dimension=3"):
        qcc_ft.paste_codes(code, block)


@pytest.mark.parametrize(
    ("name", "k"), [("chau-fifth", None), ("chau-quarter", None), ("chau-fifth", 2)]
)
def test_codes_are_saved_whole(name, k, tmp_path):
    code = qcc_ft.load_code(name, dimension=12)
    code = qcc_ft.block_code(code, k=k) if k else code
    qcc_ft.save_code(code, tmp_path / "saved")
    again = qcc_ft.load_code(tmp_path / "saved")
    assert (again, again.name) == (code, name)
    assert (again.logical_xs, again.logical_zs) == (code.logical_xs, code.logical_zs)


def test_a_qubit_code_is_saved_without_the_key(tmp_path):
    assert main(["code", "--code=chau-quarter", "--dimension=2", f"--save={tmp_path / 'a'}"]) == 0
    assert "dimension" not in (tmp_path / "a").read_text()


@pytest.mark.parametrize("command", ["code --k=2", "encoder", "gen --p=0 --noise=A"])
@pytest.mark.parametrize("first_line", ["", "dimension: 3"])
def test_a_code_can_come_through_a_pipe(command, first_line):
    source, sink = os.pipe()
    os.write(sink, f"{first_line}\nXXI\nZZ{'^2' * bool(first_line)}Z\n".encode())
    os.close(sink)
    assert main([*command.split(), f"--code=/dev/fd/{source}"]) == 0
    os.close(source)


def test_the_commands_take_a_dimension(capfd):
    block = ["--code", "chau-fifth", "--dimension", "3", "--k", "2"]
    assert main(["code", *block, "--json"]) == 0
    facts = json.loads(capfd.readouterr().out)
    assert [facts[key] for key in ("dimension", "n", "k", "d", "multiplicity")] == [
        3,
        10,
        2,
        3,
        160,
    ]
    assert main(["encoder", *block]) == 0
    encoder = qcc_ft.QuditEncoder("chau-fifth", dimension=3, k=2)
    assert capfd.readouterr().out.endswith(encoder.encoding_circuit())
    assert main(["gen", *block, "--p=0.01", "--q=2p", "--rounds=d", "--noise=b"]) == 0
    circuit = qcc_ft.qudit_memory_circuit(encoder.code, p=0.01, q=0.02, rounds=3, noise="B")
    assert capfd.readouterr().out.endswith(circuit)
    for words, message in [
        ("gen --p=0.01 --flags=1", "flags is for qubits alone"),
        ("gen --p=0.01 --noise=si1000", "A, B or uniform"),
        ("gen --p=0.95", "from 0 to 0.66"),
        ("encoder --part=channel", "For qudits"),
        ("code --draw_checks=a.png", "can be drawn"),
        ("code --save=a.npz", "cannot hold the dimension"),
    ]:
        assert main([*words.split(), *block]) == 1
        assert message in capfd.readouterr().err
