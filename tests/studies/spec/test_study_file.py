from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from qcc_ft.io.options import Multiple
from qcc_ft.studies.spec.study_file import parse_study, read_study

STUDY = """version = 1
code = "gf4-d3"
k = 6
max_shots = 1e6
p = [1e-5, {from = 1e-4, to = 1e-2, points = 3}]

[[sweep]]
name = "ours"
q = ["10p", 0]

[[sweep]]
experiment = "stim"
code = "surface_code:rotated_memory_z"
d = [3, 5]
rounds = "3 * d"
max_shots = 500

[[figure]]
name = "one"
sweeps = "ours"
per = ["round", "tick"]
where = {q = "10p"}
"""


def parse(text):
    return parse_study(text, "s.toml", Path())


def test_sweeps_inherit_the_defaults_that_apply_to_them():
    ours, surface = parse(STUDY).sweeps
    ps = (1e-5, 1e-4, 1e-3, 1e-2)
    assert ours.axes == {"code": ("gf4-d3",), "k": (6,), "q": (Multiple(10), 0), "p": ps}
    assert (ours.max_shots, ours.decoder, ours.experiment) == (10**6, ("qcc-coset",), "memory")
    assert "k" not in surface.axes
    assert (surface.axes["rounds"], surface.max_shots) == ((Multiple(3),), 500)


@pytest.mark.parametrize(
    "saved",
    [
        STUDY.encode("utf-8-sig"),
        STUDY.encode("utf-16"),
        STUDY.replace("\n", "\r\n").encode(),
        STUDY.replace(" = ", "\u00a0=\t ").replace("\n", "  \n ").encode(),
        STUDY.replace("[[sweep]]", "[[Sweep]]", 1).replace("max_shots", "MAX_Shots").encode(),
        STUDY.replace('"stim"', '" Stim "').replace("round", "ROUND").encode(),
    ],
)
def test_the_way_it_was_typed_or_saved_does_not_matter(tmp_path, saved):
    (tmp_path / "s.toml").write_text(STUDY)
    clean = read_study(tmp_path / "s.toml")
    (tmp_path / "s.toml").write_bytes(saved)
    assert read_study(tmp_path / "s.toml") == clean


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            "max_shots = 500",
            "max_shot = 500",
            "line 16: Unknown key 'max_shot'. Did you mean 'max_shots'",
        ),
        ("k = 6", "decoders = 'x'", "line 3: .*Did you mean 'decoder'"),
        ("[[figure]]", "[[figures]]", "line 18: .*Did you mean 'figure'"),
        ("per =", "pre =", "line 21: .*Did you mean 'per'"),
        ('"tick"', '"ticks"', "line 21: .*Did you mean 'tick'"),
        ("points", "point", "line 5: .*Did you mean 'points'"),
        ('sweeps = "ours"', 'sweeps = "our"', "line 20: .*Did you mean 'ours'"),
        ("version = 1", "", "line 1: start the file with"),
        ("k = 6", "k = 6\nK = 7", "line 3: k is given twice"),
        ("k = 6", "k = true", "line 3: k must be a whole number"),
        ("k = 6", "k = []", "line 3: k is an empty list"),
        ("k = 6", "bias = '1:1:2'", "line 3: no sweep's experiment takes bias"),
        ("d = [3, 5]", "flags = 1", "line 14: the experiment 'stim' takes no flags"),
        ("d = [3, 5]", "", "line 11: d is missing"),
        ("max_shots = 1e6", "", "line 7: max_shots is missing"),
        ("max_shots = 500", "max_faults = 5", "line 16: max_faults needs method"),
        ("1e-5", "1.5", "line 5: p must be a probability"),
        ("1e-5", "nan", "line 5: p must be a probability"),
        ("1e-4", "0", "line 5: A log-spaced range"),
        ("points = 3", "points = 1000000", "line 5: p.points must be"),
        ('"10p", 0', '"p/2"', "line 9: q must be a number"),
        ('"10p", 0', "10p", "line 9: this is not valid TOML"),
        ('"gf4-d3"', "“gf4-d3”", "line 2: .*straight quotes"),
        ("1e-5", "3e−3", "line 5: .*'−' is a typeset dash"),
        ("1e-5", "0,003", "line 5: .*'0,003' has a decimal comma"),
        ("1e-5", ".003", r"line 5: .*before its point: 0\.003"),
        ("1e-5", "1.e-3", r"line 5: .*after its point: 1\.0"),
        ("1e-5", "3×10⁻³", "line 5: .*Write '3×10⁻³' in the form 3e-3"),
        ("1e-5", "0.1%", "line 5: .*percentage"),
        ("1e-5", '"1e-5"', "line 5: .*not the text '1e-5'"),
        ("1e6", "1,000,000 # 0,5", "line 4: .*'1,000,000' is grouped"),
        ("k = 6", "k: 6", "line 3: .*has a colon"),
        ("k = 6", "k =", "line 3: .*value is missing"),
        ("k = 6", "k = 6\nk = 7", "line 4: .*given twice"),
        ("k = 6", "overlap = True", "line 3: .*'True' in lower case"),
        ("[3, 5]", "3, 5", "line 14: .*Write a list as"),
        ("[3, 5]", "[3 5]", "line 14: .*Write a list as"),
        ('"gf4-d3"', "gf4-d3", "line 2: .*straight quotes"),
        ('"gf4-d3"', r'"C:\Users\my.qcc"', "line 2: .*single quotes"),
        ('"gf4-d3"', '""', "line 2: code is empty"),
        ("[[figure]]", "[[figure]", "line 18: .*Expected ']]'"),
        ('"one"', '"../one"', "line 19: name becomes a file's name"),
        ('"10p"}', '"10p"}\n[[figure]]\nname = "ONE"', "line 24: two figures"),
    ],
)
def test_a_mistake_is_refused_with_its_line(old, new, message):
    with pytest.raises(ValueError, match=f"^s.toml, {message}"):
        parse(STUDY.replace(old, new, 1))


def test_a_title_may_be_empty():
    assert parse(f'title = ""\n{STUDY}title = " "').figures == parse(STUDY).figures


def test_a_later_version_is_refused_before_its_unknown_keys():
    with pytest.raises(ValueError, match=r"version 2.*Upgrade"):
        parse("novelty = 1\nversion = 2")


def test_too_many_tasks_are_refused_before_any_is_built():
    with pytest.raises(ValueError, match="over the limit of 10,000"):
        parse(STUDY.replace("k = 6", f"k = {list(range(1, 1000))}\nflags = [0, 1]"))


PIECES = [
    "[",
    "]",
    "{",
    "}",
    '"',
    "=",
    ",",
    "\n",
    "1e999",
    "-1",
    "true",
    "1979-05-27",
    "sweep",
    ".",
]


@settings(max_examples=300)
@given(
    st.integers(0, len(STUDY)), st.integers(0, 12), st.lists(st.sampled_from(PIECES), max_size=3)
)
def test_damaged_text_gives_a_study_or_a_message(start, length, pieces):
    try:
        assert parse(STUDY[:start] + "".join(pieces) + STUDY[start + length :]).sweeps
    except ValueError as error:
        assert str(error).startswith("s.toml")


@pytest.mark.parametrize(
    "value", ["[[1]]", "{a = [1]}", "inf", '""', "1979-05-27", "[{}]", "9" * 400]
)
def test_a_value_of_the_wrong_kind_gives_a_study_or_a_message(value):
    lines = STUDY.splitlines()
    for index, line in enumerate(lines):
        if " = " in line:
            damaged = [*lines[:index], f"{line.split()[0]} = {value}", *lines[index + 1 :]]
            try:
                assert parse("\n".join(damaged)).sweeps
            except ValueError as error:
                assert str(error).startswith("s.toml")
