import json
import runpy
from pathlib import Path

import pytest
import sinter
import stim

import qcc_ft
from qcc_ft.cli.main import main

READY_MADE = Path(__file__).parents[2] / "circuits"
GEN = "gen --code gf4-d3 --k 2 --gate_order plain"


def test_the_ready_made_circuits_are_current():
    expected = runpy.run_path(str(READY_MADE / "regenerate.py"))["contents"]()
    found = {path.name: path.read_text() for path in READY_MADE.glob("code=*.stim")}
    stale = [name for name in {*expected, *found} if expected.get(name) != found.get(name)]
    assert not stale, "Run python circuits/regenerate.py, and delete any file it no longer writes."
    assert all(sinter.comma_separated_key_values(name)["k"] == 6 for name in found)


def test_gen_passes_on_its_options(capfd):
    command = "--protocol GR --rounds 2 --noise si1000 --p 1e-3 --q 2e-3 --basis x --code css-d3"
    assert main(f"{GEN} {command}".split()) == 0
    options = {"protocol": "GR", "rounds": 2, "noise": "si1000", "p": 1e-3, "q": 2e-3, "basis": "X"}
    expected = qcc_ft.memory_circuit("css-d3", k=2, gate_order="plain", **options)
    assert capfd.readouterr().out.partition("\n")[2] == f"{expected}\n"


def test_gen_takes_rates(capfd):
    assert main(f"{GEN} --p 0.001 --rates idle=0 Reset=0.25".split()) == 0
    circuit = stim.Circuit(capfd.readouterr().out).flattened()
    found = {(item.name, *item.gate_args_copy()) for item in circuit if "ERR" in item.name}
    assert found == {("Z_ERROR", 0.25)}
    assert "DEPOLARIZE1" not in str(circuit)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--p 2", "p must be a probability"),
        ("--p 0.1 --flags 7", "flags must be"),
        ("--p 0.1 --rates idel=0", "Did you mean 'idle'"),
        ("--p 0.1 --noise B --rates idle=0.1", "idle would have no effect"),
        ("--p 0.1 --rates idle", "idle=NUMBER"),
        ("--p 0.1 --protocol matrix:missing.txt", "missing.txt"),
    ],
)
def test_gen_refuses_in_one_line_and_writes_nothing(tmp_path, capfd, options, message):
    assert main([*f"{GEN} {options} --out".split(), str(tmp_path / "c.stim")]) == 1
    error = capfd.readouterr().err
    assert message in error
    assert error.count("\n") == 1
    assert not list(tmp_path.iterdir())


def test_check(tmp_path, capfd):
    path = str(tmp_path / "c.stim")
    assert main([*f"{GEN} --p 0.001 --flags 1 --out".split(), path]) == 0
    assert "warning: flags=1 aims at fault distance 3" in capfd.readouterr().err
    assert main(["check", path]) == 0
    headline, header, *faults = capfd.readouterr().out.splitlines()
    assert headline == "fault distance 2 (exact)"
    assert header.split()[:2] == ["tick", "gate"]
    assert main(["check", path, "--json"]) == 0
    result = json.loads(capfd.readouterr().out)
    assert result["distance"] == result["lower_bound"] == result["upper_bound"] == len(faults)
    assert [str(fault["tick"]) for fault in result["faults"]] == [row.split()[0] for row in faults]


@pytest.mark.parametrize("name", ["c.stim", "C.DEM", "circuit.txt", "model.txt"])
def test_a_file_may_be_named_with_or_without_its_flag(name, tmp_path, capfd):
    circuit = stim.Circuit.generated(
        "repetition_code:memory", distance=3, rounds=2, before_round_data_depolarization=0.1
    )
    is_model = name in ("C.DEM", "model.txt")
    path = str(tmp_path / name)
    Path(path).write_text(
        f"# error rate 0.1\n{circuit.detector_error_model() if is_model else circuit}"
    )
    for command in ["describe"] if is_model else ["describe", "check"]:
        assert main([command, path]) == 0
        bare = capfd.readouterr().out
        assert main([command, "--dem" if is_model else "--circuit", path]) == 0
        assert capfd.readouterr().out == bare != ""
        for files in ([], [path, "--circuit", path]):
            with pytest.raises(SystemExit, match="2"):
                main([command, *files])
