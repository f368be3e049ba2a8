"""The benchmark builds the circuits it names, and its race counts what it says it does."""

import sys

import css_memories
import models
import numpy as np
import page
import pytest
import race
import report
import results
import scaling
import stim
from one_basis import basis_detectors, matrices_on
from rivals import Hints
from worker import OutOfTime, Worker

import qcc_ft
from qcc_ft.codes.catalogue import CATALOGUE


@pytest.mark.parametrize(
    ("build", "qubits", "detectors", "observables"),
    [
        # [[72,12,6]] and [[144,12,12]], with an ancilla for each check.
        (lambda: css_memories.bicycle(6, 6, 3, 1e-3), 144, 6 * 36, 12),
        (lambda: css_memories.bicycle(12, 6, 2, 1e-3), 288, 4 * 72, 12),
        # (3d^2 + 1) / 4 = 19 data qubits and 9 faces.
        (lambda: css_memories.colour(5, 3, 1e-3), 37, 6 * 9, 1),
    ],
)
def test_css_memories_have_both_bases_and_their_regions_show_which(
    build, qubits, detectors, observables
):
    circuit = build()
    dem = circuit.detector_error_model()
    assert (circuit.num_qubits, dem.num_detectors) == (qubits, detectors)
    assert dem.num_observables == observables
    z_detectors = [d for d, place in dem.get_detector_coordinates().items() if place[3] == 0]
    assert len(z_detectors) < detectors
    assert basis_detectors(circuit) == z_detectors
    assert basis_detectors(stim.Circuit(str(circuit).replace("TICK", ""))) == z_detectors


def test_one_basis_has_the_errors_that_stim_finds_without_the_other():
    circuit = css_memories.colour(3, 2, 1e-2).flattened()
    z_only = stim.Circuit()
    for line in circuit:
        if line.name != "DETECTOR" or line.gate_args_copy()[3] == 0:
            z_only.append(line)
    expected = [e.args_copy()[0] for e in z_only.detector_error_model() if e.type == "error"]
    found = matrices_on(circuit.detector_error_model(), basis_detectors(circuit)).priors
    np.testing.assert_allclose(sorted(found), sorted(expected))


@pytest.mark.parametrize("code", ["gf4-d3", "css-d3"])
def test_a_memory_that_tracks_both_bases_stays_whole(code):
    circuit = models.memory(code, 2, gate_order="plain", p=1e-3)
    assert basis_detectors(circuit) == list(range(circuit.num_detectors))


@pytest.mark.parametrize(("rows", "distance"), [(1, 6), (2, 12)])
def test_shared_parities_multiply_the_distance(rows, distance):
    # A parity check doubles the distance, and the product of two quadruples it.
    assert len(models.shared_parity(rows, 3, 3, 0.01).shortest_graphlike_error()) == distance


def test_the_lifted_product_has_rate_one_fifth():
    code = models.lifted_code()
    assert (code.frame_size, code.logicals_per_frame) == (20, 4)
    assert qcc_ft.block_code(code, k=4 * 13 + 6, termination="tail_biting").n == 20 * 13


def test_every_catalogue_code_races():
    assert {name.split()[0] for name in models.CATALOGUE} == set(CATALOGUE)


def test_a_race_counts_the_failures_that_decoding_the_same_shots_gives(tmp_path, capsys):
    circuit = models.surface(3, 0.02)
    circuit.to_file(tmp_path / "surface.stim")
    table, plot = tmp_path / "race.csv", tmp_path / "race.png"
    flags = f"--circuits {tmp_path} --csv {table} --max_shots 2000 --failures 2000 --seconds 60"
    race.main(f"{flags} --decoders qcc-coset".split())
    (first,) = results.read_results(table)
    # A later run adds its rows on the same shots, here from an interpreter named by its path.
    race.main(
        f"{flags} --python x={sys.executable} --decoders qcc-coset qcc-viterbi@x pymatching".split()
    )
    rows = results.read_results(table)
    assert rows[0] == first
    assert [row.shots for row in rows] == [2000] * 3

    sampler = circuit.compile_detector_sampler(seed=first.seed)
    batches = [sampler.sample(1024, separate_observables=True) for _ in range(2)]
    events, truth = (np.vstack(part)[:2000] for part in zip(*batches, strict=True))
    wrong = []
    for row in rows[:2]:
        name = row.decoder.removesuffix("@x")
        decoder = qcc_ft.compile_decoder_for_dem(circuit.detector_error_model(), decoder=name)
        wrong.append((decoder.decode_batch(events) != truth).any(axis=1))
        assert row.failed_shots == np.flatnonzero(wrong[-1]).tolist()
        assert 0 < row.slowest_seconds[-1] <= row.slowest_seconds[0]
    assert 100 < rows[2].failures < 2 * first.failures

    capsys.readouterr()
    report.main([str(table), "--plot", str(plot)])
    cell = f"| {wrong[1].sum()} : {wrong[0].sum()} ({(wrong[0] & wrong[1]).sum()}) |"
    assert cell in capsys.readouterr().out
    assert plot.read_bytes().startswith(b"\x89PNG")

    models.surface(3, 0.03).to_file(tmp_path / "surface.stim")
    with pytest.raises(ValueError, match="cannot be made again"):
        race.main(f"{flags} --decoders pymatching --again pymatching".split())


def test_an_extended_row_is_that_of_one_longer_race(tmp_path):
    models.surface(3, 0.02).to_file(tmp_path / "surface.stim")
    flags = f"--circuits {tmp_path} --decoders qcc-coset --seed 5 --failures 2000 --seconds 60"
    for name, more in [("whole", "2500"), ("parts", "1300"), ("parts", "2500 --extend")]:
        race.main(f"{flags} --csv {tmp_path / name} --max_shots {more}".split())
    (whole,), (parts,) = (results.read_results(tmp_path / name) for name in ("whole", "parts"))
    assert parts.shots == 2500
    assert parts.failed_shots == whole.failed_shots
    assert parts.failures == whole.failures > 100


def _result(decoder, circuit="c", errors=1, digest="", **counts):
    return results.Result(
        circuit, decoder, "1", 1, errors, 0, digest, slowest_seconds=[1.0], **counts
    )


def _failing(decoder, failed, shots=1000, **more):
    counts = {"shots": shots, "failures": len(failed), "failed_shots": list(failed)}
    return _result(decoder, seconds=1.0, **counts, **more)


def test_the_best_rival_is_the_one_most_ahead_on_enough_evidence():
    def accuracy(*rivals):
        return report.tables([_failing("a", range(0, 960, 8)), *rivals], "a")["accuracy"][1]

    worse, better = _failing("worse", range(0, 960, 4)), _failing("better", range(0, 800, 8))
    lucky, far_ahead = _failing("lucky", [0], shots=20), _failing("far", [], shots=400)
    assert "| c | better | 1,000 | 100 | 120 | +20% ± 4% |" in accuracy(worse, better, lucky)
    assert "| c | lucky | 20 | 1 | 3 | +200% ± 141%\\* |" in accuracy(lucky)
    assert "| c | far | 400 | 0 | 50 | \\* |" in accuracy(better, far_ahead)
    with pytest.raises(ValueError, match="different shots"):
        accuracy(_failing("other", [1], digest="other"))


def test_a_page_gets_its_tables_from_the_files_it_names(tmp_path):
    results.write_results(tmp_path / "a.csv", [_failing("qcc-coset", [1, 2])])
    results.write_results(tmp_path / "b.csv", [_failing("b", [2]), _failing("hidden", [3])])
    start, end = "Before\n<!-- table paired a.csv b.csv --decoders b -->\n", "<!-- end -->\nAfter\n"
    filled = page.with_tables(f"{start}stale\n{end}", tmp_path)
    assert filled == f"{start}\n| Circuit | b |\n| --- | --- |\n| c | 1 : 2 (1)\\* |\n\n{end}"
    assert page.with_tables(filled, tmp_path) == filled
    with pytest.raises(ValueError, match="<!-- end -->"):
        page.with_tables(f"{start}prose that must not be lost\n{filled}", tmp_path)


def test_failures_are_paired_only_where_both_are_known_and_few_are_marked():
    ours = _result("a", shots=100, seconds=1.0, failures=9, failed_shots=[3, 10, 40])
    theirs = _result("b", shots=50, seconds=2.0, failures=3, failed_shots=[10, 20, 45])
    assert results.pair(theirs, ours) == (41, 2, 3, 1)
    text = report.all_tables([ours, theirs], "a")
    assert "| c | 2 : 3 (1)\\* |" in text
    assert "| c | 4 |" in text


def test_scaling_is_relative_to_the_smallest_model():
    small, large = list(models.SERIES[0])[:2]
    rows = [
        _result("a", large, errors=300, shots=10, seconds=6.0),
        _result("a", small, errors=100, shots=20, seconds=2.0),
    ]
    assert "| 300 | 10 | 600,000 | 3 | 6 |" in scaling.table(rows)


def test_a_worker_outlives_a_call_that_is_cut_off():
    circuit = models.surface(5, 0.02)
    text = str(circuit.detector_error_model())
    events = circuit.compile_detector_sampler(seed=0).sample(200_000, bit_packed=True)
    worker = Worker("qcc-coset")
    try:
        worker.compile(text, Hints(True, []), 60)
        with pytest.raises(OutOfTime):
            worker.decode(events, 1e-3)
        worker.compile(text, Hints(True, []), 60)
        assert worker.decode(0 * events[:2], 60).answer == b"\0\0"
    finally:
        worker.close()


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--decoders nobody", "Unknown decoder 'nobody'"),
        ("--decoders qcc-coset@old", "--python old=PATH"),
        ("--seconds soon", "--seconds takes"),
        ("--seconds nobody=3", "not racing"),
        ("--only nothing", "No circuits"),
    ],
)
def test_a_bad_flag_is_refused(flags, message):
    with pytest.raises(ValueError, match=message):
        race.main(flags.split())
