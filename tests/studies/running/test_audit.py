"""Counting the failures that pruning caused, and saving failing shots."""

import json
import warnings

import numpy as np
import pytest
import sinter
import stim
from studies.helpers import REPETITION, collect_here, counts, stats_of

import qcc_ft
from qcc_ft.cli.main import main
from qcc_ft.decoders import options
from qcc_ft.decoders.audit import Auditor
from qcc_ft.decoders.settings import Tuning
from qcc_ft.studies import Study, analyze_stats
from qcc_ft.studies.running.judge import Judge

STUDY = REPETITION + "seed = 1\np = 0.03\nchunk_shots = 300\n"


@pytest.fixture
def lossy(monkeypatch):
    """Makes the decoder under audit, and not the auditor, give up wherever D1 fired."""
    predict = Judge._predict
    monkeypatch.setattr(
        Judge, "_predict", lambda judge, events: predict(judge, events) * (events[:, :1] & 2 == 0)
    )


def saved_shots(path, circuit):
    shape = {"num_detectors": circuit.num_detectors, "num_observables": circuit.num_observables}
    return stim.read_shot_data_file(path=path, format="dets", separate_observables=True, **shape)


def exactly_right(circuit, events, flips):
    exact = qcc_ft.compile_decoder_for_dem(
        circuit.detector_error_model(), decoder="qcc-coset-exact"
    )
    found = exact.decode_soft(events)
    return (found.predictions == flips).all(axis=1) & (found.gaps >= 0.2)


@pytest.mark.filterwarnings("ignore:.*ran out of room")
def test_the_wider_search_recovers_exact_answers_that_pruning_lost(monkeypatch):
    monkeypatch.setattr(options, "DEFAULT_TUNING", Tuning(cap=1, safety=1))
    circuit = qcc_ft.memory_circuit("gf4-d6", k=2, noise="A", p=0.2, q=0)
    # Without the true syndrome as observables, the model is narrow enough to decode exactly.
    lines = str(circuit.detector_error_model()).split("\n")
    kept = [" ".join(w for w in line.split() if w[0] != "L" or int(w[1:]) < 4) for line in lines]
    model = stim.DetectorErrorModel("\n".join(kept))
    events = model.compile_sampler(seed=1).sample(200, bit_packed=True)[0]
    decoder, exact = (
        qcc_ft.compile_decoder_for_dem(model, decoder=name)
        for name in ("qcc-coset", "qcc-coset-exact")
    )
    ours, best = (
        one.decode_shots_bit_packed(bit_packed_detection_event_data=events)
        for one in (decoder, exact)
    )
    missed = (ours != best).any(axis=1)
    missed[missed] = exact.decode_soft(events[missed], bit_packed=True).gaps > 0.3
    recovered = Auditor(decoder).lost_to_pruning(events[missed], best[missed])
    assert recovered.sum() > missed.sum() / 2
    assert not Auditor(exact).lost_to_pruning(events, best).any()


def test_a_tie_that_falls_the_other_way_is_no_loss():
    model = stim.DetectorErrorModel("error(0.1) D0 L0\nerror(0.1) D0\nerror(0.1) D1 L0")
    events, flips = np.array([[1], [1], [2]], np.uint8), np.array([[0], [1], [1]], np.uint8)
    auditor = Auditor(qcc_ft.compile_decoder_for_dem(model))
    assert auditor.lost_to_pruning(events, flips).tolist() == [False, False, True]


def test_a_study_counts_the_loss_on_the_shots_that_it_saves(tmp_path, monkeypatch, lossy, capsys):
    study = Study.from_text(STUDY + "max_shots = 9000\naudit_failures = 90\nsave_failures = 90")
    (stats,) = collect_here(study, tmp_path, monkeypatch)
    (path,) = (tmp_path / "failures").glob("*.dets")
    circuit = stim.Circuit.from_file(path.with_suffix(".stim"))
    assert circuit == study.tasks()[0].circuit
    lost = exactly_right(circuit, *saved_shots(path, circuit))
    assert len(lost) == 90 < stats.errors

    with pytest.warns(UserWarning, match=rf"at p = 0\.03, pruning caused {lost.mean():.0%} of"):
        ((analysis,),) = study.analyze(tmp_path).values()
    (point,) = analysis.to_dict()["curves"][0]["points"]
    assert (point["audited"], point["lost_to_pruning"]) == (90, lost.sum())
    assert f"{lost.sum()} of 90" in str(analysis)

    replay = ["--circuit", str(path.with_suffix(".stim")), "--in", str(path), "--in_format", "dets"]
    assert main(["predict", *replay, "--in_includes_appended_observables"]) == 0
    events, flips = saved_shots(path, circuit)
    decoder = qcc_ft.compile_decoder_for_dem(circuit.detector_error_model())
    mistakes = np.sum(decoder.decode_batch(events) != flips)
    assert f"{mistakes} mistakes / 90 shots" in capsys.readouterr().err


def test_the_findings_do_not_depend_on_workers_or_stops(tmp_path, monkeypatch, lossy):
    def run(name, workers, *limits):
        for limit in limits:
            study = Study.from_text(f"{STUDY}max_shots = {limit}\nsave_failures = 150")
            (stats,) = collect_here(study, tmp_path / name, monkeypatch, workers)
        (path,) = (tmp_path / name / "failures").glob("*.dets")
        saved = path.read_text()
        path.write_text(saved + "shot D1 L0\n")
        return stats.custom_counts, saved

    alone = run("alone", 1, 9000)
    assert (alone[0]["audited_failures"], alone[1].count("\n")) == (200, 150)
    assert run("many", 7, 9000) == alone
    # A kill can leave shots in the file that stats.csv has not counted.
    run("stopped", 3, 512)
    assert run("stopped", 3, 9000) == alone


def test_auditing_changes_no_count_and_is_only_for_trellis_decoders(tmp_path, monkeypatch):
    text = STUDY + 'max_shots = 2000\ndecoder = ["qcc-coset", "guess"]\n'
    audited = collect_here(Study.from_text(text), tmp_path / "on", monkeypatch)
    plain = collect_here(Study.from_text(text + "audit_failures = 0"), tmp_path, monkeypatch)
    assert counts(audited) == counts(plain)
    found = [stats.custom_counts["audited_failures"] for stats in audited + plain]
    assert found == [audited[0].errors, 0, 0, 0]
    assert not (tmp_path / "failures").exists()


def test_a_stratified_share_is_weighed_by_each_stratums_part(tmp_path, monkeypatch, lossy):
    text = REPETITION + 'seed = 1\np = [1e-7, 0.03]\nmethod = "stratified"\nmax_shots = 3000'
    study = Study.from_text(text)
    with pytest.warns(UserWarning, match="pruning caused"):
        (curve,) = analyze_stats(collect_here(study, tmp_path, monkeypatch)).curves
    low, high = (point.pruning_share.value for point in curve.points)
    # At the low rate single faults are all that count, and only pruning fails on those.
    assert low == pytest.approx(1, abs=1e-3)
    assert 0.1 < high < 0.9


@pytest.mark.parametrize(("lost", "audited"), [(0, 200), (6, 200), (1, 10)])
def test_a_small_or_unsure_loss_draws_no_warning(lost, audited):
    found = {"audited_failures": audited, "lost_to_pruning": lost}
    stats = stats_of(10**5, 200, p=0.1)
    stats.custom_counts.update(found)
    with warnings.catch_warnings(action="error"):
        assert analyze_stats([stats]).curves[0].points[0].pruning_share.value == lost / audited


def test_a_sampler_cannot_save_its_shots():
    text = 'version = 1\ncode = "gf4-d3"\nk = 2\nnoise = "B"\np = 0.01\nmax_shots = 1\n'
    with pytest.raises(ValueError, match="cannot be saved"):
        Study.from_text(text + 'decoder = "paper-joint"\nsave_failures = 1').tasks()


@pytest.fixture
def circuit():
    return Study.from_text(STUDY + "max_shots = 1").tasks()[0].circuit


def test_sinter_gets_the_counts_from_the_audited_samplers(circuit):
    (stats,) = sinter.collect(
        num_workers=1,
        tasks=[sinter.Task(circuit=circuit, decoder="qcc-coset", json_metadata={"p": 0.03})],
        custom_decoders=qcc_ft.audited_samplers(),
        max_errors=300,
        max_shots=10**6,
    )
    (point,) = analyze_stats([stats]).curves[0].points
    assert (point.audited, stats.custom_counts["wrong_L0"]) == (200, stats.errors)


@pytest.mark.parametrize("kind", ["stim", "dem"])
def test_the_command_finds_the_lost_shots(tmp_path, circuit, lossy, kind, capsys):
    path, lost = tmp_path / f"mine.{kind}", tmp_path / "lost.dets"
    (circuit if kind == "stim" else circuit.detector_error_model()).to_file(path)
    command = ["audit", str(path), "--seed", "1", "--max_errors", "60"]
    assert main([*command, "--json", "--lost_out", str(lost)]) == 0
    out, err = capsys.readouterr()
    found = json.loads(out)
    assert 60 <= found["errors"] == found["audited"] < 80
    events, flips = saved_shots(lost, circuit)
    assert 10 < len(events) == found["lost_to_pruning"] < found["errors"]
    assert np.all(events[:, 1] & exactly_right(circuit, events, flips))
    assert "warning: Pruning caused" in err
    assert main(command) == 0
    assert f"mends {len(events)} of those failures" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("text", "flags", "status", "message"),
    [
        ("X_ERROR(0.1) 0\nM 0\nDETECTOR rec[-1]", [], 1, "has no observables"),
        ("M 0\nOBSERVABLE_INCLUDE(0) rec[-1]", ["--max_shots", "9"], 0, "nothing was audited"),
        ("M 0", ["--max_errors", "0"], 1, "--max_errors must be"),
        ("M 0", ["--decoder", "pymatching"], 1, "Unknown decoder"),
        ("M 0", ["--lost_out", "c.stim"], 1, "overwritten"),
    ],
)
def test_the_command_explains_itself(tmp_path, monkeypatch, text, flags, status, message, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "c.stim").write_text(text)
    assert main(["audit", "c.stim", *flags]) == status
    assert message in capsys.readouterr().err
