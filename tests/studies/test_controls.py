"""The surface code as a control, and the cost in qubits that each task records."""

import shutil
import warnings

import pytest
import sinter
from released.released_surface import HERE
from studies.helpers import collect_here

from qcc_ft.circuits.surface import surface_circuit
from qcc_ft.studies import Study, analyze_stats, read_stats

START = "version = 1\nseed = 1\np = 0.003\nmax_shots = 300\naudit_failures = 0\n"
SURFACE = '[[sweep]]\nexperiment = "surface"\nd = [3, 5]\n'
STIM = '[[sweep]]\nexperiment = "stim"\ncode = "surface_code:rotated_memory_z"\nd = 3\n'
RING = (
    '[[sweep]]\ncode = "gf4-d3"\nk = [6, 12]\ntermination = "tail_biting"\ngate_order = "plain"\n'
)


def stand_ins(text):
    tasks = Study.from_text(START + text)._plan(False)
    return [task.labelled(sinter.AnonTaskStats(shots=100, errors=1)) for task in tasks]


@pytest.mark.parametrize(
    ("keys", "options"),
    [
        ("", {"rounds": 3}),
        ('gate_set = "cz"\nnoise_bias = "1:1:9"', {"gate_set": "cz", "noise_bias": "1:1:9"}),
        ('noise = "A"', {"noise": "A", "rounds": 1}),
        ('rounds = "2d"\nq = "2p"\nbasis = "x"', {"rounds": 6, "q": 0.006, "basis": "X"}),
        ('noise = "si1000"\nrates = {idle = 0}', {"noise": "si1000", "rates": {"idle": 0}}),
    ],
)
def test_the_surface_experiment_takes_the_memorys_keys(keys, options):
    task = Study.from_text(START + SURFACE + keys).tasks()[0]
    assert str(task.circuit) == str(surface_circuit(d=3, p=0.003, **options))
    assert task.json_metadata["rounds"] == options.get("rounds", 3)


def test_each_row_records_qubits_partners_and_reach():
    small, large, generated, ring, longer = (
        row.json_metadata for row in stand_ins(SURFACE + STIM + RING)
    )
    assert [one["physical_qubits"] for one in (small, large, generated)] == [17, 49, 17]
    assert small["gate_partners"] == generated["gate_partners"] == 4
    # Three data qubits and two checks for each logical qubit. A check spans two frames.
    for one in (ring, longer):
        assert (one["qubits_per_logical"], one["gate_partners"], one["gate_reach"]) == (5, 6, 2.5)


def test_failure_can_be_drawn_against_qubits():
    with warnings.catch_warnings(action="error"):
        analysis = analyze_stats(stand_ins(SURFACE + RING), x="qubits_per_logical")
    assert [[point.x for point in curve.points] for curve in analysis.curves] == [
        [17, 49],
        [5],
        [5],
    ]
    assert analysis.plot().axes[0].get_xlabel() == "Physical qubits for each logical qubit"


@pytest.mark.parametrize(
    ("text", "mixed"),
    [
        (SURFACE + RING, []),
        (STIM + STIM.replace("_z", "_x"), []),
        (SURFACE + STIM, ["both bases", "idle qubits"]),
        (SURFACE + 'basis = "Z"\n' + STIM, ["idle qubits"]),
        (SURFACE + 'basis = "Z"\n' + RING, ["both bases"]),
    ],
)
def test_mixed_conventions_draw_a_warning(text, mixed):
    rows = stand_ins(text)
    with warnings.catch_warnings(record=True, action="always") as caught:
        analyze_stats(rows)
    assert len(caught) == len(mixed)
    assert all(words in str(one.message) for words, one in zip(mixed, caught, strict=True))


def test_rows_stored_without_a_footprint_carry_on(tmp_path, monkeypatch):
    folder = shutil.copytree(HERE / "study" / "seeded", tmp_path / "seeded")
    text = (HERE / "study" / "seeded.toml").read_text().replace('"qcc-coset", ', "")
    study = Study.from_text(text.replace("3000", "3500"))
    old = {row.strong_id: row for row in read_stats(folder / "stats.csv")}
    if study.tasks()[0].strong_id() not in old:
        pytest.skip("Another version of Stim or PyMatching gives other ids.")
    rows = collect_here(study, folder, monkeypatch)
    assert (old[rows[0].strong_id].shots, rows[0].shots) == (3000, 3500)
    assert [row.json_metadata["physical_qubits"] for row in rows] == [5, 5, 5, 9, 9, 9]
    assert len(sinter.read_stats_from_csv_files(folder / "stats.csv")) == len(old)
    assert len(analyze_stats([*old.values(), *rows]).curves) == 4
