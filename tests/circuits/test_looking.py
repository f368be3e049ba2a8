"""Summaries and drawings of circuits, held to Stim's own counts and to the code's generators."""

import json
import os
import subprocess
import sys
from collections import Counter
from pathlib import Path

import pytest
import stim

import qcc_ft
from qcc_ft.cli.main import main

BLOCK = qcc_ft.block_code("gf4-d3", k=1)
SURFACE = stim.Circuit.generated("surface_code:rotated_memory_z", distance=3, rounds=5)
GATES = ("CX", "CY", "CZ", "H", "M", "MR", "MX", "R", "RX")

pytestmark = pytest.mark.filterwarnings("ignore:flags=")


def memory(code=BLOCK, **options):
    return qcc_ft.memory_circuit(code, **{"gate_order": "plain", "p": 0.001, **options})


def rows_of(figure):
    return [tuple(label.get_text().split()) for label in figure.axes[0].get_yticklabels()]


def boxes_of(figure):
    """The qubit and the label of every box."""
    rows = rows_of(figure)
    return [(int(rows[t.get_position()[1]][1]), t.get_text()) for t in figure.axes[0].texts]


def test_the_counts_are_those_of_the_unrolled_circuit():
    for circuit, qubits in ((SURFACE, 17), (memory(flags=1, rounds=7), 9 + 8 + 8)):
        counts = Counter()
        for item in circuit.flattened():
            if item.name in GATES:
                counts[item.name] += len(item.targets_copy()) // (1 + (item.name[0] == "C"))
        summary = qcc_ft.summarize_circuit(circuit)
        assert (summary.qubits, summary.gates) == (qubits, counts)
        assert summary.two_qubit_gates == counts["CX"] + counts["CY"] + counts["CZ"]
        assert summary.ticks == str(circuit.flattened()).count("TICK")


def test_a_long_loop_is_not_unrolled():
    circuit = memory(rounds=10**9)
    weights = sum(row.weight for row in BLOCK.generators)
    assert qcc_ft.summarize_circuit(circuit).two_qubit_gates == 10**9 * weights
    assert boxes_of(qcc_ft.draw_round(circuit)) == boxes_of(qcc_ft.draw_round(memory(rounds=1)))


@pytest.mark.usefixtures("brief_search")
@pytest.mark.parametrize(
    "options", [{"rounds": 1}, {"flags": 1, "gate_order": "searched"}, {"overlap": True}]
)
def test_a_gadget_spells_its_generator(options):
    circuit = memory(**options)
    for check in (0, 3, 7):
        figure = qcc_ft.draw_gadget(circuit, check)
        on_data = sorted(box for box in boxes_of(figure) if box[0] < BLOCK.num_qubits)
        assert on_data == list(BLOCK.generators[check].terms())
        helpers = [row for row in rows_of(figure) if row[0] != "data"]
        assert helpers[0] == ("ancilla", str(BLOCK.num_qubits + check))
        assert len(helpers) == 1 + options.get("flags", 0)


def test_a_round_shows_every_gate_once():
    shown = Counter(label for _, label in boxes_of(qcc_ft.draw_round(memory(flags=1))))
    gates = qcc_ft.summarize_circuit(memory(flags=1, rounds=1)).gates
    assert shown == {name.removeprefix("C"): count for name, count in gates.items()}


def test_data_that_is_read_out_is_not_taken_for_ancillas():
    hardware = memory("css:1111", basis="X", noise="si1000", rounds=1)
    for circuit, data, ancillas in ((SURFACE, 9, 8), (hardware, 4, 2)):
        roles = Counter(role for role, _ in rows_of(qcc_ft.draw_round(circuit)))
        assert roles == {"data": data, "ancilla": ancillas}


def test_a_wide_round_says_which_checks_it_shows():
    figure = qcc_ft.draw_round(memory("gf4-d3", k=30), 10)
    ancillas = [int(qubit) - 96 for role, qubit in rows_of(figure) if role == "ancilla"]
    assert figure.axes[0].get_title().endswith(f"checks 10 to {max(ancillas)} of 66")
    assert sorted(ancillas) == list(range(10, max(ancillas) + 1))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: qcc_ft.draw_gadget(memory(), 8), "from 0 to 7"),
        (lambda: qcc_ft.draw_round(memory(noise="B")), "no gadget to draw"),
        (lambda: qcc_ft.draw_round("c.stim"), "must be a stim.Circuit"),
        (lambda: qcc_ft.summarize_circuit("c.stim"), "must be a stim.Circuit"),
        (lambda: qcc_ft.draw_gadget(stim.Circuit("H 0\n" * 3000 + "M 0\nMX 1")), "over the limit"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_the_command(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    SURFACE.to_file("c.stim")
    assert main(["circuit", "c.stim", "--draw_gadget", "g.svg", "--check", "2"]) == 0
    assert capsys.readouterr().out == f"{qcc_ft.summarize_circuit(SURFACE)}\n"
    assert "The gadget of check 2" in Path("g.svg").read_text()
    assert main(["circuit", "c.stim", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["gates"]["CX"] == 5 * 24
    assert main(["circuit", "c.stim", "--check", "2"]) == 1


@pytest.mark.parametrize(
    "words",
    [
        ["gen", "--out", "c.stim", "--code", "gf4:'1', ω, ω, 1\n# it's\nname: \\n", "--p=0.01"],
        ["encoder", "--code", "XXX|XZY,ZZZ|ZYX", "--k", "1", "--out=c.stim"],
    ],
    ids=lambda words: words[0],
)
def test_the_header_is_a_command_that_makes_the_file_again(words, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
    assert main(words) == 0
    text = Path("c.stim").read_text("utf-8")
    assert stim.Circuit.from_file("c.stim") == stim.Circuit(text) != stim.Circuit()
    command = text.split("\n")[0].removeprefix(f"# Made by qcc_ft {qcc_ft.__version__}: ")
    assert subprocess.check_output(["bash", "-c", command], encoding="utf-8") == text
