"""Codes as papers, LaTeX sources and programs print them, and spaces that could go either way."""

import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from qcc_ft import ConvolutionalCode, StabilizerCode, bit_flip_code, block_code, load_code
from qcc_ft.codes.notation.polynomial_text import read_gf4_row
from qcc_ft.codes.report import code_facts

GF4_D3 = [
    "gf4: 1+D, 1+w D, 1+w^2 D",
    "gf4: 1+D, 1+w·D, 1+ω²⋅D",
    "gf4: 1+D⁻¹, ω+D⁻¹, ω̄+D⁻¹",
    "gf4: 𝐷+𝐷², 𝐷+𝜔𝐷², 𝐷+𝜔²𝐷²",
    "gf4: 1+1/D w + D^-1 3+D^-1",
    "gf4: (1+D) (1+wD) (1+w^2D)",
    "gf4: g(D) = (1 + D, 1 + ωD, 1 + ω̄D).",
    r"gf4:\begin{pmatrix} 1+D & 1+\omega D & 1+\bar{\omega} D \end{pmatrix}",
    r"gf4: $\left(1+D^{-1},\; \omega+D^{-1},\ \overline\omega + D^{-1}\right)$.",
    r"gf4: $1+D$, $1+\omega\cdot D$, $1+\omega^{2}D$",
    "gf4:111|1ωω̄",
    "gf4: (…|000|1 1 1|1 w w^2|000|…)",
    r"gf4: \begin{array}{ccc|ccc} 1&1&1&1&\omega&\bar\omega \end{array}",
    "…|III|XXX|XZY|III|…, ...|III|ZZZ|ZYX|III|...",
    r"(\ldots|III|XXX|XZY|\ldots), (\cdots \mid ZZZ \mid ZYX \mid \cdots)",
    "pauli: g_1 = X⊗X⊗X | X⊗Z⊗Y, g₂ = Z⊗Z⊗Z | Z⊗Y⊗X",
    "pauli: X,X,X|X,Z,Y; Z,Z,Z|Z,Y,X",
    '["XXX|XZY", "ZZZ|ZYX"]',
    r"\begin{array}{|ccc|ccc|} X&X&X&X&Z&Y \\[2pt] \hline Z&Z&Z&Z&Y&X \\ \end{array}",
    "xz: 1+D,1,1+D|0,D,D; 0,D,D|1+D,1+D,1",
    "xz: [[1+D, 1, 1+D, 0, D, D], [0, D, D, 1+D, 1+D, 1]]",
    "zx: ⎛ 0 D D | 1+D 1 1+D ⎞\n ⎝ 1+D 1+D 1 | 0 D D ⎠",
    "zx: [0 D D | 1+D 1 1+D; 1+D 1+D 1 | 0 D D]",
    "xz:\n\\[ S(D) = \\left( \\begin{array}{ccc|ccc}\n 1+D & 1 & 1+D & 0 & D & D \\\\\n"
    " 0 & D & D & 1+D & 1+D & 1\n\\end{array} \\right). \\]",
]
FOUR_TWO_TWO = [
    "X⊗X⊗X⊗X, Z ⊗ Z ⊗ Z ⊗ Z",
    r"S = \langle X^{\otimes 4}, Z^{\otimes 4} \rangle; version: 1",
    "⟨XXXX, ZZZZ⟩",
    "{XXXX, ZZZZ}",
    "X0*X1*X2*X3, Z0*Z1*Z2*Z3",
    "pauli: X₀X₁X₂X₃, ZZZZ",
    "X,X,X,X\nZ,Z,Z,Z",
    "X;X;X;X;\nZ;Z;Z;Z;",
    "```text\npauli: XXXX\nZZZZ\n```",
    r"\begin{bmatrix} X&X&X&X \\ Z&Z&Z&Z \end{bmatrix}",
    "xz: [[1 1 1 1 0 0 0 0]\n [0 0 0 0 1 1 1 1]]",
    "xz: [\n [1, 1, 1, 1, 0, 0, 0, 0],\n [0, 0, 0, 0, 1, 1, 1, 1],\n]",
    "x: \\begin{pmatrix}1&1&1&1\\end{pmatrix}\nz: \\begin{pmatrix}1&1&1&1\\end{pmatrix}",
]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        *((text, ConvolutionalCode(["XXX|XZY", "ZZZ|ZYX"])) for text in GF4_D3),
        *((text, StabilizerCode(["XXXX", "ZZZZ"])) for text in FOUR_TWO_TWO),
        *(
            (text, ConvolutionalCode(["XXX|XII|XXI", "ZZZ|ZII|ZZI"]))
            for text in ("css: 1+D+D², 1+D², 1", "css: 111|100|110", "css: 1 1 1, 1 0 1, 1")
        ),
        ("…|XXXX|…, …|ZZZZ|…", ConvolutionalCode(["XXXX", "ZZZZ"])),
    ],
    ids=lambda value: ascii(value)[:30],
)
def test_pasted_text_in_place_and_in_a_file(tmp_path, text, expected):
    path = tmp_path / "pasted.qcc"
    path.write_text(text, encoding="utf-8")
    for code in (load_code(text), load_code(path)):
        assert type(code) is type(expected)
        assert (code.generators, code.frame_size) == (expected.generators, expected.frame_size)


def test_a_classical_encoder_may_be_pasted_too():
    pasted = bit_flip_code(r"\begin{pmatrix} 1+D^{2} & 1+D+D² \end{pmatrix}")
    assert pasted.generators == bit_flip_code("101, 111").generators


def test_the_products_that_we_print_give_the_block_back():
    block = block_code("gf4-d3", k=3)
    facts = code_facts(block)
    keys = {"pauli": "generators", "logical_x": "logical_xs", "logical_z": "logical_zs"}
    again = load_code("; ".join(f"{key}: {', '.join(facts[name])}" for key, name in keys.items()))
    for field in ("num_qubits", *keys.values()):
        assert getattr(again, field) == getattr(block, field)
    assert StabilizerCode(facts["generators"]).generators == block.generators


COEFFICIENTS = {1: ["", "1*"], 2: ["w", "ω ", r"\omega ", "2·"], 3: ["w^2 ", "ω̄", r"\bar{\omega}"]}
SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
POLYNOMIALS = st.dictionaries(st.integers(-12, 12), st.integers(1, 3), min_size=1, max_size=3)


@settings(max_examples=200)
@given(st.lists(POLYNOMIALS, min_size=2, max_size=4), st.randoms(use_true_random=False))
def test_a_row_is_read_as_it_was_meant_or_refused(row, rng):
    def term(power, value):
        raised = rng.choice([f"^{power}", f"^{{{power}}}", str(power).translate(SUPERSCRIPTS)])
        return f"{rng.choice(COEFFICIENTS[value])}D{raised}"

    cells = [rng.choice(["+", " + "]).join(term(*t) for t in entry.items()) for entry in row]
    gaps = [rng.choice([",", " & ", " "]) for _ in cells[1:]]
    text = cells[0] + "".join(gap + cell for gap, cell in zip(gaps, cells[1:], strict=True))
    try:
        written, _ = read_gf4_row(text, case_matters=False)
    except ValueError as error:
        assert " " in gaps
        assert "two readings" in str(error)
    else:
        meant = {t * len(row) + j: v for j, entry in enumerate(row) for t, v in entry.items()}
        assert {q: written.pauli.digit(q) for q, _ in written.pauli.terms()} == meant


@pytest.mark.parametrize(
    ("text", "one", "other"),
    [
        ("gf4:1+D 1+w D 1+w^2 D", "1+D, 1+wD, 1+w^2D", "1+D, 1+w, D, 1+w^2, D"),
        ("gf4:1+D 1+D w 1+D w^2", "1+D, 1+Dw, 1+Dw^2", "1+D, 1+D, w, 1+D, w^2"),
        ("gf4:1+D 1+wD 2", "1+D, 1+wD2", "1+D, 1+wD, 2"),
        ("assisted:gf4:1 2 D", "1, 2D", "1, 2, D"),
        ("css:1+D+D^2, 1+D^2 1", "1+D+D^2, 1+D^21", "1+D+D^2, 1+D^2, 1"),
        ("css:111, 101 1", "111, 1011", "111, 101, 1"),
        ("css:11, 1 1, 1", "11, 11, 1", "11, 1, 1, 1"),
        ("zx:0,D 1|1,1,1", "0, D1", "0, D, 1"),
    ],
)
def test_a_doubtful_space_is_refused_with_both_readings(text, one, other):
    shown = (f"{reading!r} ({reading.count(',') + 1} qubits a frame)" for reading in (one, other))
    with pytest.raises(ValueError, match=re.escape(" or ".join(shown))):
        load_code(text)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("gf4: 1+D, 1+w·Q", "Cannot read '1+w·Q' as a polynomial. It holds 'Q'."),
        (r"gf4: 1 & 1+\alpha*D", r"It holds '\\alpha'."),
        ("gf4: 1, ω(1+D)", "'ω(1+D)' as a polynomial. Multiply out"),
        ("gf4: 1, 1ω4", "'4' in '1ω4' is not one of the digits"),
        ("gf4: 1, 21/D", "Cannot read '21/D'"),
        ("gf4: 1, w', w'", 'Cannot read "w\'"'),
        ("gf4: 1, 1+d⁹⁹⁹⁹", "exponent of 'd⁹⁹⁹⁹' is past"),
        ("css: 1, 1+D−1", "Cannot read '1+D−1'"),
        ("css: 1, 1ω", "'ω' in '1ω' is not one of the digits 0, 1."),
        ("css: 1,D|0,1", "goes under zx: or xz:"),
        ("gf4: 111|1ω", "frames of '111|1ω' differ"),
        ("xz: 1, D, 1", "is not a row (X|Z)"),
        ("pauli: X⊗Q", "'Q' in 'X⊗Q'"),
        ("pauli: X₁I₂", "'₁' in 'X₁I₂'"),
        ("pauli: ZXXZI…", "outer frames only"),
        (r"XX|XX \\ \vdots & \ddots", "holds only dots"),
        ("X & & X", "empty cell"),
        ("XXX & XZY", "could separate frames or generators"),
        (r"pauli: XXXX; \bar{X} = XXII", "not a Pauli letter"),
        ("css: 1111; H_X = 1100", "Cannot read 'H_X'"),
        (r"zx: \begin{matrix}1&0\end{matrix} \begin{matrix}0&1\end{matrix}", "A second matrix"),
        ("X1*X2*X3*X4, Z1*Z2*Z3*Z4", "qubits count from 0"),
        ("pauli: X1Z1", "names qubit 1 twice"),
        ("XXXX, Z0*Z1*Z2*Z3*Z4", "qubit"),
        ("XX|XX, Z0*Z1", "has no frames"),
        ("X0*X99999", "spans over the limit"),
        ("X0*X" + "9" * 5000, "names a qubit past"),
    ],
    ids=lambda value: ascii(value)[:30],
)
def test_a_refusal_quotes_what_was_typed(text, message):
    with pytest.raises(ValueError, match=re.escape(message)):
        load_code(text)


@settings(max_examples=400)
@given(
    st.sampled_from(GF4_D3 + FOUR_TWO_TWO),
    st.integers(0, 200),
    st.integers(0, 4),
    st.sampled_from([*"()[]{}&|\\$,;: =…⊗^*²⁻_1DwX\n", "", r"\\"]),
)
def test_a_damaged_paste_gives_a_code_or_a_message(text, at, length, piece):
    at %= len(text)
    try:
        assert load_code(text[:at] + piece + text[at + length :]).generators
    except ValueError as error:
        assert str(error).endswith((".", "?"))
