"""A size that is past a limit is refused by arithmetic, before the block is built."""

import pytest

import qcc_ft
from qcc_ft.cli.main import main
from qcc_ft.codes import blocks


@pytest.fixture
def no_building(monkeypatch):
    monkeypatch.setattr(blocks, "_cut", lambda *_: pytest.fail("The block was built."))
    monkeypatch.setattr(blocks, "_repeated", lambda *_: pytest.fail("The block was built."))


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("gen --code gf4-d3 --k 100000", "at least 200,006 checks"),
        ("gen --code gf4-d3 --k 40000 --protocol GA --termination tail-biting", "limit of 200,000"),
        ("gen --code XZZXI,IXZZX,XIXZZ,ZXIXZ --k 60000", "at least 240,000 checks"),
        ("gen --code wilde-brun --k 100000 --protocol GR", "limit of 200,000"),
        ("gen --code gf4-d3 --k 50000 --protocol GB", "Unknown protocol"),
        ("encoder --part channel --code chau-fifth --k 100000", "from 1 to 2,000"),
    ],
)
def test_commands(words, message, no_building, capsys):
    assert main([*words.split(), "--p", "0.001"]) == 1
    assert message in capsys.readouterr().err


def test_python_and_studies(no_building):
    with pytest.raises(ValueError, match="at least 200,006 checks"):
        qcc_ft.data_syndrome_distance("gf4-d3", k=100_000)
    study = 'version = 1\ncode = "gf4-d3"\nk = 1e5\np = 0.001\nmax_shots = 1'
    with pytest.raises(ValueError, match="at least 200,006 checks"):
        qcc_ft.Study.from_text(study).tasks()


@pytest.mark.filterwarnings("ignore:The .* block")
@pytest.mark.parametrize("termination", ["terminated", "tail_biting"])
@pytest.mark.parametrize(
    "code",
    ["gf4-d3", "css-d3", "chau-quarter", "css:1111", "gf4:11,12,13;11,12,13", "wilde-brun:bits"],
)
def test_the_bound_is_safe_and_close(code, termination):
    actual = len(qcc_ft.block_code(code, k=40, termination=termination).generators)
    # Only generators at the ends go uncounted.
    assert 0 <= actual - blocks.fewest_generators(code, 40, termination) <= 24


@pytest.mark.parametrize(("word", "cause"), [("0,003", "decimal comma"), ("3e−3", "typeset dash")])
def test_a_pasted_number_is_refused_with_its_cause(word, cause, capsys):
    with pytest.raises(SystemExit, match="2"):
        main(["gen", "--code", "gf4-d3", "--p", word])
    assert cause in capsys.readouterr().err
