import collections
import pickle
import re

import pytest
import sinter
import stim
from studies import trial_decoders
from studies.helpers import REPETITION

import qcc_ft
from qcc_ft.studies import Study
from qcc_ft.studies.running.samplers import GuardedSampler
from qcc_ft.studies.spec import experiments, versions

Q2 = 'version = 1\ncode = "gf4-d3"\nk = 2\nmax_shots = 10\n'


def ids(text, **custom):
    return [task.strong_id() for task in Study.from_text(text, custom_decoders=custom).tasks()]


def test_a_sweep_is_the_product_of_its_lists():
    text = Q2 + 'noise = "b"\nrounds = [2, "d"]\np = [0.001, 0.002]\nq = ["10p", 0]'
    tasks = Study.from_text(text).tasks()
    found = {tuple(task.json_metadata[key] for key in ("rounds", "p", "q")) for task in tasks}
    assert found == {(r, p, q) for r in (2, 3) for p in (0.001, 0.002) for q in (10 * p, 0)}
    for task in tasks:
        given = {key: task.json_metadata[key] for key in ("k", "noise", "rounds", "p", "q")}
        assert task.circuit == qcc_ft.memory_circuit("gf4-d3", **given)
        assert [task.json_metadata[key] for key in ("n", "d", "observables")] == [12, 3, 4]


def test_other_spellings_and_stated_defaults_make_the_same_task():
    spelt = 'P = 1e-3\nq = "1 P"\nnoise = "UNIFORM"\nflags = 0\nrounds = 3.0\noverlap = false\n'
    spelt += 'protocol = "Repeated"\ndecoder = "QCC-Coset"'
    assert ids(Q2.replace("gf4", "GF4") + spelt) == ids(Q2 + "p = 0.001")


def test_a_worker_arrives_at_the_same_id_when_p_has_many_digits():
    (task,) = Study.from_text(Q2 + 'noise = "si1000"\np = 0.00123456789').tasks()
    copy = pickle.loads(pickle.dumps(task))
    rebuilt = sinter.Task(
        circuit=copy.circuit,
        detector_error_model=copy.detector_error_model,
        decoder=copy.decoder,
        json_metadata=copy.json_metadata,
    )
    assert rebuilt.strong_id() == task.strong_id()


def test_decoder_options_and_versions_keep_counts_apart(monkeypatch):
    text = REPETITION + "p = 0.01\nmax_shots = 10\ndecoder = "
    assert (
        len(set(ids(text + '["qcc-coset", "qcc-coset:min_gap=2", "qcc-coset:min_gap=2.0"]'))) == 2
    )
    mine = [ids(text + '"mine"', mine=trial_decoders.Guess(byte))[0] for byte in (0, 0, 1)]
    assert mine[0] == mine[1] != mine[2]
    before = ids(text + '"vacuous"')
    monkeypatch.setattr(versions, "of_package", lambda package: f"{package} 99")
    assert ids(text + '"vacuous"') != before


def test_options_are_described_the_same_whatever_their_order():
    first, second = ({"a": {"x", "y", "z"}, "b": 1.5}, {"b": 1.5, "a": {"z", "y", "x"}})
    described = versions.options_of(trial_decoders.Guess(first))
    assert described == versions.options_of(trial_decoders.Guess(second))
    assert described["state"]["byte"] == {"a": ["x", "y", "z"], "b": 1.5}


@pytest.mark.parametrize(
    "option",
    [
        lambda value: bytes([value]),
        lambda value: collections.deque([value]),
        lambda value: re.compile(str(value)),
        lambda value: trial_decoders.Guess(value).compile_decoder_for_dem,
        lambda value: [[[[[[[[{"beam": value}]]]]]]]],
    ],
)
def test_options_of_any_type_and_depth_keep_counts_apart(option):
    first, again, other = (versions.options_of(trial_decoders.Guess(option(v))) for v in (0, 0, 1))
    assert first == again != other


def test_a_file_with_no_ending_keeps_the_decimals_in_its_name(tmp_path):
    (tmp_path / "d=3,p=1.5e-3").write_text("M(0.0015) 0\nOBSERVABLE_INCLUDE(0) rec[-1]")
    (task,) = Study.from_text(f"version = 1\ncircuit = '{tmp_path}/d*'\nmax_shots = 1").tasks()
    assert task.json_metadata["p"] == 0.0015


def test_a_task_in_two_sweeps_is_one_task_with_the_longer_rule():
    text = Q2 + "p = 0.001\n[[sweep]]\nmax_errors = 5\n[[sweep]]\nmax_errors = 9\nmax_shots = 7"
    (task,) = Study.from_text(text).tasks()
    assert (task.collection_options.max_shots, task.collection_options.max_errors) == (10, 9)


def test_files_are_found_from_the_study_folder_and_named_by_their_keys(tmp_path):
    circuit = stim.Circuit("X_ERROR(0.125) 0\nM 0\nOBSERVABLE_INCLUDE(0) rec[-1]")
    (tmp_path / "c").mkdir()
    (tmp_path / "c" / "d=3,p=0.125.stim").write_text(str(circuit), encoding="utf-16")
    (tmp_path / "c" / "plain.stim").write_text(str(circuit))
    text = 'version = 1\ncircuit = "c/*.stim"\nmax_shots = 9\nmetadata = {rounds = 2}'
    (tmp_path / "s.toml").write_text(text)
    keyed, plain = Study.from_file(tmp_path / "s.toml").tasks()
    assert keyed.circuit == plain.circuit == circuit
    assert keyed.json_metadata.items() >= {"d": 3, "p": 0.125, "rounds": 2}.items()
    assert plain.json_metadata["circuit"] == "plain"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (Q2 + 'p = 0.01\ndecoder = "pymatchng"', "Did you mean 'pymatching'"),
        (Q2 + 'p = 0.01\ndecoder = "pymatching:x=1"', "takes no options"),
        (Q2 + 'p = 0.01\n[[figure]]\npanels = "flag"', "Figure 'rates'.*Did you mean 'flags'"),
        (Q2 + 'p = 0.01\n[[figure]]\nwhere = {noise = "A"}', "No statistics are left"),
        (Q2 + 'p = 0.2\nq = "10p"', "q = 10p must be a probability"),
        (Q2 + "p = 0.01\nmetadata = {k = 3}", "sets k itself"),
        (Q2 + 'p = 0.01\nplugins = "no_such_module:f"', "Cannot load the plug-in"),
        (Q2 + "p = 0.01\nrounds = 1e12", "rounds"),
        (Q2 + 'p = 0.01\ndecoder = "perfectionist"\nmethod = "stratified"', "cannot be stratified"),
        (REPETITION + "p = 0.01\nmax_shots = 1\nrounds = 1e9", "over the limit"),
        ('version = 1\ncircuit = "nothing*.stim"\nmax_shots = 1', "No file matches"),
    ],
)
def test_what_cannot_run_is_refused_before_any_shot(text, message):
    with pytest.raises(ValueError, match=message):
        Study.from_text(text).tasks()


def test_a_code_file_is_found_from_the_study_folder_by_samplers_too(tmp_path):
    (tmp_path / "my.code").write_text("gf4:11,12,13")
    text = Q2.replace("gf4-d3", "my.code") + 'p = 0.01\nnoise = "A"\ndecoder = "paper-joint"'
    (tmp_path / "s.toml").write_text(text)
    (task,) = Study.from_file(tmp_path / "s.toml")._plan(False)
    assert task.sinter_task.json_metadata["code"] == "my.code"
    sampler = GuardedSampler(task.sampling, task.sinter_task)
    assert sampler.take(50, seed=1, audits=0, saves=0)[0].shots == 50


def test_a_file_beside_the_study_cannot_stand_in_for_a_catalogue_code(tmp_path):
    (tmp_path / "gf4-d3").write_text("css:111,101,1")
    (tmp_path / "s.toml").write_text(Q2 + "p = 0.01")
    (task,) = Study.from_file(tmp_path / "s.toml").tasks()
    assert [task.strong_id()] == ids(Q2 + "p = 0.01")


def test_a_decoder_that_cannot_reach_the_workers_is_refused():
    with pytest.raises(ValueError, match="cannot be pickled"):
        ids(Q2 + 'p = 0.01\ndecoder = "mine"', mine=trial_decoders.Guess(lambda: 0))


def test_matching_on_faults_it_cannot_see_draws_a_warning(tmp_path):
    circuit = "M(0.1) 0\n" + "DETECTOR rec[-1]\n" * 3 + "OBSERVABLE_INCLUDE(0) rec[-1]"
    (tmp_path / "p=0.1.stim").write_text(circuit)
    with pytest.warns(UserWarning, match="ignores faults"):
        ids(f"version = 1\ncircuit = '{tmp_path}/*.stim'\nmax_shots = 1\ndecoder = 'pymatching'")
    text = f"version = 1\ncircuit = '{tmp_path}/*.stim'\nmax_shots = 1\n"
    with pytest.raises(ValueError, match="pymatching-correlated refuses faults"):
        ids(text + "decoder = 'pymatching-correlated'")


@pytest.mark.parametrize(
    ("text", "ticks"),
    [
        ("M 0\nTICK\nX_ERROR(0.1) 0\nDEPOLARIZE1(0.1) 1\nTICK\nM(0.1) 0", 2),
        ("X_ERROR(0.1) 0\nREPEAT 5 {\nTICK\nH 0\nTICK\nH 0\n}", 1),
        ("REPEAT 5 {\nTICK\nREPEAT 3 {\nTICK\nM(0.1) 0\n}\n}", 15),
    ],
)
def test_only_ticks_with_noise_count(text, ticks):
    circuit = stim.Circuit(text)
    assert experiments.noisy_ticks(circuit) == experiments.noisy_ticks(circuit.flattened()) == ticks


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ('d = 3\ndecoder = "qcc-cosset"', "study, line 7: Unknown decoder"),
        ('decoder = "qcc-cosset"\n[[sweep]]\nd = 3', "study, line 6: Unknown decoder"),
        ('[[sweep]]\nd = 3\n[[sweep]]\nexperiment = "file"\ncircuit = "no/*"', "line 10: No file"),
        ('d = 3\nmethod = ["direct"]', "line 7: method takes one value"),
        ("d = 3\nrounds = 1_000_005", "study: The model has 2,000,012 detectors"),
    ],
)
def test_mistakes_found_in_planning_name_their_place(lines, message):
    head = 'version = 1\nexperiment = "stim"\ncode = "repetition_code:memory"\np = 0.1\n'
    with pytest.raises(ValueError, match=message):
        Study.from_text(f"{head}max_shots = 10\n{lines}").tasks()
