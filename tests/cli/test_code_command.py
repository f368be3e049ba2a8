"""qcc-ft code."""

import json
import random

import pytest
import stim

from qcc_ft.cli.main import main
from qcc_ft.codes import CATALOGUE

# The larger members of that family differ from ldpc-d4 in their delays alone, and are slow to cut.
NAMES = [name for name in CATALOGUE if name not in ("ldpc-d6", "ldpc-d8", "ldpc-d10")]


def run(capsys, *words):
    status = main(["code", *map(str, words)])
    return status, *capsys.readouterr()


def test_json_of_a_block(capsys):
    status, out, err = run(capsys, "--code", "gf4-d3", "--k", 6, "--json")
    facts = json.loads(out)
    assert (status, err) == (0, "")
    assert [facts[key] for key in ("n", "k", "d", "kind")] == [24, 6, 3, "terminated"]
    assert [facts["stream"][key] for key in ("n", "k", "d", "multiplicity")] == [3, 1, 3, 3]
    assert len(facts["state_profile"]) == 25
    generators = [stim.PauliString(text) for text in facts["generators"]]
    witness = stim.PauliString(facts["lightest_logical"])
    assert (len(generators), witness.weight) == (18, 3)
    assert all(witness.commutes(row) for row in generators)


@pytest.mark.parametrize("name", [*NAMES, "wilde-brun:bits", "wilde-brun:teleport"])
@pytest.mark.parametrize("block", [(), ("--k", 3)])
def test_every_named_code_prints(capsys, name, block):
    facts = json.loads(run(capsys, "--code", name, *block, "--json")[1])
    status, table, err = run(capsys, "--code", name, *block)
    assert (status, err) == (0, "")
    assert table.startswith(f"{name}: [[{facts['n']},{facts['k']}")
    assert f"  {facts['d']} ({facts['multiplicity']:,} " in table


@pytest.mark.usefixtures("brief_search")
@pytest.mark.parametrize("name", NAMES)
def test_every_named_code_works_in_gen(capsys, name):
    options = ["--k", "2", "--p", "0.001", "--rounds", "1", "--gate_order", "plain"]
    assert main(["gen", "--code", name, *options]) == 0
    # Stim refuses to make a model unless every detector and observable is deterministic.
    assert stim.Circuit(capsys.readouterr().out).detector_error_model().num_observables == 4


def test_an_assisted_code_counts_the_senders_qubits(capsys):
    facts = json.loads(run(capsys, "--code", "wilde-brun", "--json")[1])
    assert [facts[key] for key in ("n", "k", "d", "ebits_per_frame")] == [4, 2, 2, 2]


def test_a_long_table_is_abridged(capsys):
    table = run(capsys, "--code", "gf4-d3", "--k", 300)[1]
    assert "[[906,300,3]]" in table
    assert "546 more" in table
    assert len(table.splitlines()) < 220


def test_a_lost_distance_is_a_warning(capsys):
    status, out, err = run(capsys, "--code", "css-d3", "--k", 4, "--termination", "tail_biting")
    assert status == 0
    assert "[[12,4,2]] tail-biting" in out
    assert "warning: The tail-biting block with k = 4 has distance 2" in err


def test_a_wide_trellis_is_no_obstacle(capsys):
    rng = random.Random(0)
    halves = ["".join(rng.choices("01", k=50)) for _ in range(30)]
    code = "css:" + ";".join(half + half for half in halves)
    # Each qubit has a twin in the other half, which the same checks act on.
    facts = json.loads(run(capsys, "--code", code, "--json")[1])
    assert (facts["d"], facts["d_bounds"], facts["multiplicity"]) == (2, [2, 2], 150)
    facts = json.loads(run(capsys, "--code", code, "--json", "--no_distance")[1])
    assert (facts["n"], facts["k"], facts["d"], max(facts["state_profile"])) == (100, 40, None, 60)


@pytest.mark.parametrize(("code", "syndrome"), [("gf4-d3", "0010000000"), ("wilde-brun", None)])
def test_drawings(capsys, tmp_path, code, syndrome):
    words = ["--draw_checks", tmp_path / "checks.png", "--draw_trellis", tmp_path / "trellis.svg"]
    words += ["--syndrome", syndrome] if syndrome else []
    assert run(capsys, "--code", code, "--k", 2, *words, "--qubits", 0, 9)[0] == 0
    assert (tmp_path / "checks.png").read_bytes().startswith(b"\x89PNG")
    assert b"<svg" in (tmp_path / "trellis.svg").read_bytes()


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--termination", "tail_biting"], "Give k"),
        (["--k", 2, "--syndrome", "01"], "are for --draw_trellis"),
        (["--k", 2, "--syndrome", "01", "--draw_trellis", "t.png"], "each of the 10 generators"),
        (["--k", 2, "--draw_checks", "t.bmp"], "Unknown figure format"),
    ],
)
def test_bad_flags(capsys, words, message):
    status, out, err = run(capsys, "--code", "gf4-d3", *words)
    assert (status, out) == (1, "")
    assert message in err
