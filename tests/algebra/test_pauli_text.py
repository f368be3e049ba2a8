"""Every entry that takes Pauli text reads it alike, and as Stim does."""

import pytest
import stim
from hypothesis import given
from hypothesis import strategies as st

import qcc_ft
from qcc_ft.algebra.pauli import Pauli


def by_trellis(text):
    trellis = qcc_ft.Trellis([text])
    return trellis.generators[0].text(0, len(trellis.qubits))


def by_code(make):
    def read(text):
        code = make(text)
        is_block = isinstance(code, qcc_ft.StabilizerCode)
        return code.generators[0].text(0, code.num_qubits if is_block else code.frame_size)

    return read


READERS = [
    by_trellis,
    by_code(lambda text: qcc_ft.StabilizerCode([text])),
    by_code(lambda text: qcc_ft.ConvolutionalCode([text])),
    by_code(lambda text: qcc_ft.load_code(f"pauli: {text}")),
]


@given(st.sampled_from(["", "+", "-", "+i", "-i"]), st.text("IXYZ_", min_size=1, max_size=70))
def test_what_stim_prints_is_read_as_stim_reads_it(phase, letters):
    text = phase + letters
    expected = stim.PauliString(text)
    assert [Pauli.from_text(text).symbol(q) for q in range(len(expected))] == list(expected)
    for read in READERS if expected.weight else READERS[:1]:
        assert read(text) == read(expected) == letters.replace("_", "I")


@pytest.mark.parametrize("read", READERS)
@pytest.mark.parametrize(
    ("text", "letters"),
    [
        ("-iXZ", "XZ"),
        ("+iXIZ", "XIZ"),
        (" - i XZ ", "XZ"),
        ("−iXZ", "XZ"),
        ("-IXZ", "IXZ"),
        ("iXZ", "IXZ"),
        ("-ixz", "IXZ"),
        ("-iXZi", "IXZI"),
        ("x _ z", "XIZ"),
        ("X ⊗ I⊗Z", "XIZ"),
        (r"-X^{\otimes 2} \otimes Z", "XXZ"),
        (r"X\,I\;Z", "XIZ"),
        ("𝑋𝐼𝑍", "XIZ"),
    ],
)
def test_a_phase_is_told_from_an_identity(read, text, letters):
    assert read(text) == letters


@pytest.mark.parametrize(("text", "letters"), [("-iZZ|ZZZ", "IZZZZZ"), ("-iZZZ|ZZZ", "ZZZZZZ")])
def test_frames_tell_a_phase_from_an_identity(text, letters):
    stream = qcc_ft.ConvolutionalCode([text])
    assert (stream.frame_size, stream.generators[0].text(0, 6)) == (3, letters)
    assert by_trellis(text) == letters


@pytest.mark.parametrize("read", READERS)
@pytest.mark.parametrize("text", ["XQ", "X-Z", "X0*I1", "X⊗", "XZ…", "-", "|", 12])
def test_other_text_is_refused(read, text):
    with pytest.raises(ValueError, match=r"not a Pauli letter|empty frame"):
        read(text)


@pytest.mark.parametrize("text", ["XZ ZX", "XZ||ZX", "|XZZX|"])
def test_only_a_code_minds_doubtful_frames(text):
    assert by_trellis(text) == "XZZX"
    with pytest.raises(ValueError, match="frame"):
        qcc_ft.StabilizerCode([text])


@given(st.dictionaries(st.integers(0, 120), st.sampled_from("XYZ"), min_size=1))
def test_products_are_read_as_stim_reads_them(terms):
    text = "*".join(f"{letter}{qubit}" for qubit, letter in terms.items())
    expected = Pauli.from_text(str(stim.PauliString(text)))
    subscripts = " ".join(f"{letter}_{{{qubit}}}" for qubit, letter in terms.items())
    for written in (text, f"-{text}", subscripts, str(expected)):
        assert Pauli.from_text(written) == qcc_ft.Trellis([written]).generators[0] == expected


def test_a_block_does_not_drop_the_bars_of_a_stream():
    rows = ["XXX|XZY", "ZZZ|ZYX"]
    for generators in (rows, ["…|XXXX|…"]):
        with pytest.raises(ValueError, match="Use ConvolutionalCode"):
            qcc_ft.StabilizerCode(generators)
    for size in ({"num_qubits": 6}, {"frame_size": 3}):
        assert qcc_ft.StabilizerCode(rows, **size).num_qubits == 6


def test_digits_are_those_of_the_gf4_notation():
    generator = qcc_ft.load_code("gf4: 1, 0, 2, 3, 1").generators[0]
    assert generator.text(0, 5) == "XIZYX"
    assert [generator.digit(qubit) for qubit in range(5)] == [1, 0, 2, 3, 1]
