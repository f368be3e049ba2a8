"""Every notation, the code file, and what happens to bad ones."""

import random
import warnings

import code_truth
import pytest
import stim

from qcc_ft import ConvolutionalCode, StabilizerCode, block_code, load_code, save_code
from qcc_ft.codes import CATALOGUE

FILE = """\
# Every key that an ordinary code can use.
version: 1
name: mine
gf4: 11, 12, 13
first: XZY
       YZX
last: YZX, XXX
logical_x: YZX
logical_z: XYZ
"""


@pytest.mark.parametrize(
    "text",
    [
        " GF4-D3 ",
        "pauli:XXX|XZY,ZZZ|ZYX",
        "pauli: +xxx | xzy; -Z Z Z|Z Y X,",
        "III|XXX|XZY,ZZZ|ZYX|___",
        "gf4:11,12,13",
        "GF4 : [11 12 13]",
        "gf4:11,1w,1W",
        "gf4:11,1ω,1ω̄",
        "gf4:(1 1, 1w, 1w^2)",
        "gf4:1+D, 1+wD, 1+w^2*D",
        "gf4:1 + d  1 + 2d  1 + ω²d",
        "gf4:1+1/D, w+D^-1, 3+D^-1",
        "zx:0,D,D|1+D,1,1+D; 1+D,1+D,1|0,D,D",
        "zx: (0 01 01 | 11 1 11); [11 11 1 | 0 01 01]",
        "assisted:gf4-d3",
    ],
)
def test_notations_agree(text):
    assert load_code(text).generators == load_code("gf4-d3").generators


def test_css_notations_agree():
    expected = ConvolutionalCode(["XXX|XII|XXI", "ZZZ|ZII|ZZI"]).generators
    for text in ("css:111,101,1", "css:1+D+D^2,1+D2,1", "x:111,101,1;z:111,101,1"):
        assert load_code(text).generators == expected


@pytest.mark.parametrize(
    ("text", "generators"),
    [
        ("css:1111", "XXXX ZZZZ"),
        ("css:1,1,1,1", "XXXX ZZZZ"),
        ("zx:0000|1111;1111|0000", "XXXX ZZZZ"),
        ("gf4:12210;01221", "XZZXI ZYYZI IXZZX IZYYZ"),
        ("XXII,ZZII", "XXII ZZII"),
    ],
)
def test_one_frame_is_a_block_code(text, generators):
    code, expected = load_code(text), StabilizerCode(map(stim.PauliString, generators.split()))
    assert isinstance(code, StabilizerCode)
    assert (code.num_qubits, code.generators) == (expected.num_qubits, expected.generators)


def test_assisted_spellings(tmp_path):
    path = tmp_path / "rows.txt"
    path.write_text("ZXZI|ZZIZ\nXYXI|XXIX\n")
    named = load_code("wilde-brun")
    for text in ("assisted:gf4-wb:11,31,10,01", f"Assisted: {path}", "wilde-brun:syndrome"):
        assert load_code(text).generators == named.generators
    for text in ("wilde-brun:BITS", f"assisted:{path}:bits", "assisted:bits;ZXZI|ZZIZ,XYXI|XXIX"):
        assert load_code(text).parameters == "[[4,2:2;2]]"
    assert (named.free_distance, named.multiplicity) == (2, 1)
    assert load_code("wilde-brun:bits").multiplicity == 3


@pytest.mark.parametrize(
    "data",
    [
        FILE.encode(),
        FILE.encode("utf-8-sig"),
        FILE.replace("\n", "\r\n").encode("utf-16"),
        FILE.replace("\n", " \t\n\n  ").replace(":", " : ").encode(),
        FILE.upper().replace("MINE", "mine").encode(),
        FILE.lower().replace("_", " ").rstrip().encode(),
    ],
)
def test_files_as_people_save_them(tmp_path, data):
    path = tmp_path / "code.qcc"
    path.write_bytes(data)
    for source in (path, str(path)):
        block, expected = block_code(source, k=3), block_code("gf4-d3", k=3)
        assert block.name == "mine"
        assert (block.generators, block.logical_xs) == (expected.generators, expected.logical_xs)


def test_a_changed_file_is_read_again(tmp_path):
    path = tmp_path / "code.qcc"
    for text, n in (("XXXX\nZZZZ", 4), ("XXXXXX\nZZZZZZ", 6)):
        path.write_text(text)
        assert (block_code(path).n, block_code(path).name) == (n, "code")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", ": There are no generators"),
        ("\npaulli: XX", ", line 2: Unknown key 'paulli'. Did you mean 'pauli'"),
        ("version: 2\nnew_key: 1", ", line 1: This release reads version 1"),
        ("name: a\nname: b\nXX", ", line 2: name: is given twice"),
        ("XXXX\nZZQZ", ", line 2: 'Q' in 'ZZQZ' is not a Pauli letter"),
        ("XXX XZY", ", line 1: The spaces"),
        ("XXX||XZY", ", line 1: .* empty frame"),
        ("XXXX\nZZ", ", line 2: This row has 2 qubits"),
        ("XXX|XZY\nZZZ|ZY", ", line 2: Frames of 2 and of 3"),
        ("XX\nII", ", line 2: A generator is the identity"),
        ("XX\n\nZI", r", lines 1 and 3: Generators 0 \(X0\*X1\) and 1 \(Z0\) anticommute"),
        ("XX|XI\nZZ|II|IZ", ", lines 1 and 2: Generator 0 .* generator 1 .* shift of 1 frame"),
        ("ZZ|II|IZ\nXX|XI", ", lines 1 and 2: .* shift of -1 frame"),
        ("gf4: 1+D, 1+Dw, 1+w^2D", ", line 1: In '1.Dw', put each coefficient before"),
        ("gf4: 1+D^2*w, 1, 1", ", line 1: In .*, put each coefficient before"),
        ("gf4: 11, 1w, 1w2", ", line 1: w2 in '1w2' could be w"),
        ("gf4: 11, 1W, 13", ", line 1: W in .* could be w or w"),
        ("gf4: 11, 14, 13", ", line 1: '4' in '14' is not one of the digits"),
        ("gf4: 11,, 13", ", line 1: .* empty entry"),
        ("gf4: 1+, 1, 1", ", line 1: .* empty term"),
        ("css: 1+E, 1", ", line 1: Cannot read"),
        ("css: 1+D^101, 1+D^101", ", line 1: .* degree 101; the limit is 100"),
        ("css: 1+D^999999999, 1", ", line 1: .* past the limit"),
        ("zx: 1,1|1", r", line 1: .* is not a row \(Z\|X\)"),
        ("X" * 300 + "|" + "X" * 300, ", line 1: .* from 1 to 256"),
        ("x:" + "1+D^900," * 99 + "1", ", line 1: A row spans 90,100 qubits"),
        ("X" * 60_000, ", line 1: .* over the limit"),
        ("#" * 5_000_000, ": A code may take at most"),
        ("XX\n" * 6_000, ", line 5001: A code may have at most 5,000"),
        ("gf4: 11,12,13\nfirst: XII", ": In a block of .* anticommutes"),
        ("gf4: 11,12,13\nlast: XXX\nXX", ", line 3: Each last: row"),
        ("gf4: 11,12,13\nlogical_x: XII", ": Logical X 0 .* anticommutes with a shift"),
        ("gf4: 11,12,13\nlogical_x: XXX|XZY", ": .* 0 of them independent"),
        ("gf4: 11,12,13\nlogical_x: YZX\nlogical_z: III|XYZ", r": .* shifts \[-1\]"),
        ("XXXX,ZZZZ\nlogical_x: XXII\nlogical_z: ZIZI", ": The code has 2 logical qubits"),
        ("XXXX,ZZZZ\nlogical_x: XXII", ": There are 1 logical X"),
        ("ZZ\nlogical_x: XX\nlogical_z: ZZ", ": .* must anticommute"),
        ("assisted: yes\nXX,ZI", ", line 1: Unknown use of the extra rows"),
        ("assisted: syndrome\nXX,ZI\nfirst: XX", ", line 3: An assisted code finds its own"),
    ],
    ids=lambda value: value[:24],
)
def test_bad_files_name_the_line_and_the_cause(tmp_path, text, message):
    path = tmp_path / "bad.qcc"
    path.write_text(text)
    with pytest.raises(ValueError, match=f"bad.qcc{message}"):
        load_code(path)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: load_code("gf4-d7"), "Did you mean 'gf4-d"),
        (lambda: load_code("missing/code.qcc"), "none has this name"),
        (lambda: load_code("gf4-d3:bits"), "for assisted codes"),
        (lambda: StabilizerCode("XXXX"), "Expected a list"),
        (lambda: StabilizerCode([[1, 0]]), "is not a Pauli letter"),
        (lambda: StabilizerCode(["XXXX", "ZZ"]), "has 2 letters"),
        (lambda: StabilizerCode(["XX", "II"]), "Generator 1 is the identity"),
        (lambda: ConvolutionalCode([]), "Give frame_size"),
        (lambda: ConvolutionalCode(["XX|XX"], frame_size=4), "are mixed"),
        (lambda: load_code("css-d3").lightest_logicals(only="XZ"), "Unknown Pauli"),
    ],
)
def test_bad_calls(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_dependent_generators_are_kept():
    code = load_code("XXXX,ZZZZ,YYYY")
    assert (len(code.generators), code.k, code.distance) == (3, 2, 2)


@pytest.mark.parametrize("name", sorted({*CATALOGUE} - {"wilde-brun", "ldpc-d8", "ldpc-d10"}))
def test_saved_codes_come_back(tmp_path, name):
    code, block = load_code(name), block_code(name, k=2)
    save_code(code, tmp_path / "stream.qcc")
    save_code(block, tmp_path / "block.qcc")
    again, block_again = load_code(tmp_path / "stream.qcc"), load_code(tmp_path / "block.qcc")
    for field in ("name", "generators", "ends", "logical_xs", "logical_zs", "is_catastrophic"):
        assert getattr(again, field) == getattr(code, field)
    for field in ("num_qubits", "generators", "logical_xs", "logical_zs"):
        assert getattr(block_again, field) == getattr(block, field)


def test_assisted_codes_are_not_saved_as_ordinary_ones(tmp_path):
    with pytest.raises(ValueError, match="cannot be saved"):
        save_code(load_code("wilde-brun"), tmp_path / "code.qcc")
    assert not list(tmp_path.iterdir())


def test_fuzz_gives_a_code_or_a_value_error():
    seeds = [
        FILE,
        "gf4:1+D, 1+wD, 1+w^2*D",
        "zx:0,D,D|1+D,1,1+D; 1+D,1+D,1|0,D,D",
        "XXXX,ZZZZ;logical_x:XXII,XIXI;logical_z:ZIZI,ZZII",
        "x:111,101,1;z:111,101,1",
        "assisted:pauli:ZXZI|ZZIZ,XYXI|XXIX:bits",
        "ZXXZI,IZXXZ,IIZXX|ZIIII,IIIZX|XZIII;first:XZIII;last:ZX",
    ]
    pieces = [*"IXYZ0123DwW|,;:+-^*/ \n#()[]²٣\0", "", "", "last:", "first:", "css:", "logical_z:"]
    rng = random.Random(1)
    accepted = 0
    for _ in range(1000):
        text = rng.choice(seeds)
        for _ in range(rng.randint(1, 3)):
            at = rng.randrange(len(text))
            text = text[:at] + rng.choice(pieces) + text[at + rng.choice((0, 1, 1, 3)) :]
        with warnings.catch_warnings(action="ignore"):
            try:
                block = block_code(text, k=2)
            except ValueError:
                continue
        accepted += 1
        if not block.receiver_qubits:
            code_truth.assert_is_code(block, 2)
    assert accepted > 30
