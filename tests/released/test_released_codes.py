"""The named codes of release 0.1.0 keep their generators, and its code files their meaning."""

import json

import pytest
from released import released_surface as surface

import qcc_ft

NAMED = json.loads((surface.HERE / "blocks.json").read_text())
FILES = json.loads((surface.HERE / "codes" / "contents.json").read_text())


@pytest.mark.parametrize(("name", "cut"), [(name, cut) for name in NAMED for cut in NAMED[name]])
def test_named_codes_keep_their_generators(name, cut):
    if cut == "stream":
        present = surface.described(qcc_ft.load_code(name))
    else:
        termination, k = cut.split()
        present = surface.named_block(name, int(k), termination)
    assert present == NAMED[name][cut]


@pytest.mark.parametrize("name", FILES)
def test_code_files_keep_their_meaning(name):
    assert surface.described(qcc_ft.load_code(surface.HERE / "codes" / name)) == FILES[name]


@pytest.mark.parametrize("name", ["stream_with_ends.qcc", "typed_gf4_d4.qcc"])
def test_code_files_keep_their_ends(name):
    assert (
        surface.named_block(surface.HERE / "codes" / name, 6, "terminated")
        == (NAMED["gf4-d4"]["terminated 6"])
    )


@pytest.mark.parametrize(
    ("spaced", "plain"),
    [
        ("css:1+D+D 2, 1+D 2, 1", "css:111,101,1"),
        ("gf4:D D w w", "gf4:D,D,w,w"),
        ("gf4:w w D D; 1 1 1 1", "gf4:w,w,D,D; 1,1,1,1"),
        ("x:1 1, 1+D, 0; z: 1, 1, 0", "x:11,11,0; z:1,1,0"),
        ("assisted:gf4:1+D 1+w D 1; 1 1 1 0", "assisted:gf4:1+D,1+w,D,1; 1,1,1,0"),
    ],
)
def test_a_space_with_one_possible_reading_keeps_it(spaced, plain):
    assert qcc_ft.load_code(spaced) == qcc_ft.load_code(plain)
