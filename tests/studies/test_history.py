"""Stored folders under later circuits and decoders."""

import json
import shutil
import warnings

import pytest
import stim
from released.released_surface import HERE
from released.test_released_studies import NAMES, assert_holds, released_figures
from studies.helpers import REPETITION, counts, local_pool_here

import qcc_ft
from qcc_ft.cli.main import main
from qcc_ft.decoders import version
from qcc_ft.studies import Study, read_stats
from qcc_ft.studies.spec import tasks, versions


@pytest.fixture
def stored(tmp_path):
    return shutil.copytree(HERE / "study", tmp_path / "study")


def change_decoder(monkeypatch):
    monkeypatch.setattr(version, "ANSWERS_VERSION", version.ANSWERS_VERSION + 1)


def change_circuits(monkeypatch, extra="X_ERROR({}) 0\nTICK"):
    build = tasks._circuits

    def changed(*arguments):
        for circuit, metadata in build(*arguments):
            ticks = metadata["ticks"] + extra.count("TICK")
            yield circuit + stim.Circuit(extra.format(metadata["p"])), metadata | {"ticks": ticks}

    monkeypatch.setattr(tasks, "_circuits", changed)


def curves_of(study, folder):
    with warnings.catch_warnings(action="ignore"):
        return study.analyze(folder)["rates"][0].curves


@pytest.mark.parametrize("name", NAMES)
def test_a_released_folder_redraws_whole_after_everything_has_changed(name, stored, monkeypatch):
    change_decoder(monkeypatch)
    change_circuits(monkeypatch)
    released = released_figures(stored / name)
    study = Study.from_file(stored / f"{name}.toml")
    rows = read_stats(stored / name / "stats.csv")
    assert not {task.strong_id() for task in study.tasks()} & {row.strong_id for row in rows}
    with pytest.warns(UserWarning, match="only earlier counts") as caught:
        results = study.analyze(stored / name)
    assert not [one for one in caught if "not finished" in str(one.message)]
    assert_holds({key: [one.to_dict() for one in many] for key, many in results.items()}, released)


@pytest.mark.parametrize("name", NAMES)
def test_no_later_option_has_entered_the_metadata_of_a_released_task(name):
    def settings(task):
        built = ("decoder_version", "ticks", "serves")
        return [(key, repr(value)) for key, value in task.json_metadata.items() if key not in built]

    planned = Study.from_file(HERE / "study" / f"{name}.toml").tasks()
    rows = read_stats(HERE / "study" / name / "stats.csv")
    assert list(map(settings, planned)) == list(map(settings, rows))


@pytest.mark.skipif(stim.__version__ != "1.16.0", reason="Stim builds these circuits and models")
def test_a_release_that_leaves_the_answers_alone_keeps_the_released_ids(monkeypatch):
    monkeypatch.setattr(version, "ANSWERS_VERSION", 1)
    monkeypatch.setattr(versions, "of_package", lambda package: f"{package} 99")
    planned = Study.from_file(HERE / "study" / "seeded.toml").tasks()
    rows = read_stats(HERE / "study" / "seeded" / "stats.csv")
    kept = [task.strong_id() == row.strong_id for task, row in zip(planned, rows, strict=True)]
    assert kept == [row.decoder == "qcc-coset" for row in rows]


def test_only_the_decoders_whose_answers_changed_start_again(monkeypatch):
    text = 'version = 1\ncode = "gf4-d3"\nk = 2\nnoise = "B"\np = 0.01\nmax_shots = 1\n'
    text += 'decoder = ["qcc-coset", "mine", "paper-joint", "vacuous"]'

    def planned():
        return Study.from_text(text, custom_decoders={"mine": qcc_ft.TrellisDecoder()}).tasks()

    before = planned()
    assert "threads" not in json.dumps(before[1].json_metadata)
    change_decoder(monkeypatch)
    kept = [old.strong_id() == new.strong_id() for old, new in zip(before, planned(), strict=True)]
    assert kept == [False, False, True, True]


def test_a_rerun_names_what_starts_again_and_draws_both_versions(tmp_path, monkeypatch, capsys):
    file = tmp_path / "s.toml"
    text = 'p = [0.02, 0.04]\ndecoder = ["qcc-coset", "guess"]\nmax_shots = 300'
    file.write_text(REPETITION + text)
    old = Study.from_file(file).collect(tmp_path, num_workers=1)
    change_decoder(monkeypatch)
    was, now = old[0].json_metadata["decoder_version"], f"qcc_ft decoder {version.ANSWERS_VERSION}"
    why = f"Because the decoder changed from {was} to {now}:\n    qcc-coset at p = 0.02, 0.04"
    assert main(["study", str(file), "--out_dir", str(tmp_path), "--dry_run"]) == 0
    assert capsys.readouterr().out.endswith(why + "\n")

    # A fresh worker would know nothing of the patched version, and refuse.
    monkeypatch.setattr("qcc_ft.studies.running.pools.local_pool", local_pool_here)
    file.write_text(file.read_text() + "\nseed = 1")
    study = Study.from_file(file)
    with pytest.warns(UserWarning, match="again from zero: 2 of the 4 tasks") as caught:
        study.collect(tmp_path)
    assert str(caught[0].message).endswith(why)
    assert set(counts(old)) < set(counts(read_stats(tmp_path / "stats.csv")))
    with warnings.catch_warnings(action="error"):
        study.collect(tmp_path)
    curves = curves_of(study, tmp_path)
    assert [curve.label for curve in curves[:2]] == [
        f"qcc-coset, {now}",
        f"qcc-coset, {was}, superseded",
    ]
    assert [[point.shots for point in curve.points] for curve in curves] == [[300, 300]] * 3


@pytest.mark.filterwarnings("ignore:Starting again")
@pytest.mark.parametrize("method", ["direct", "stratified"])
def test_circuits_with_equal_metadata_never_share_a_curve(tmp_path, monkeypatch, capsys, method):
    monkeypatch.setattr("qcc_ft.studies.running.pools.local_pool", local_pool_here)
    text = REPETITION + f'seed = 1\nmethod = "{method}"\nmax_shots = 50\np = '
    for extra, rates in (("", [1e-4, 2e-4]), ("H 0", [1e-4, 2e-4]), ("S 0", [5e-5, 1e-4, 2e-4])):
        with monkeypatch.context() as patch:
            change_circuits(patch, extra)
            study = Study.from_text(text + str(rates))
            study.collect(tmp_path)
    expected = {None: 3, 1: 2, 2: 2}
    curves = curves_of(study, tmp_path)
    assert {c.settings.get("superseded"): len(c.points) for c in curves} == expected
    assert len({curve.label for curve in curves}) == 3

    assert main(["analyze", str(tmp_path), "--json"]) == 0
    (analysis,) = json.loads(capsys.readouterr().out)["figures"]["rates"]
    found = {c["settings"].get("superseded"): len(c["points"]) for c in analysis["curves"]}
    assert found == expected
    assert main(["analyze", str(tmp_path), "--json", "--where", "superseded=false"]) == 0
    assert len(json.loads(capsys.readouterr().out)["figures"]["rates"][0]["curves"]) == 1


def test_rows_of_other_settings_are_left_out(stored):
    text = (stored / "seeded.toml").read_text().replace("[3, 5]", "3").replace("0.02, ", "")
    curves = curves_of(Study.from_text(text), stored / "seeded")
    assert [[point.x for point in curve.points] for curve in curves] == [[0.05, 0.1]] * 2
    with pytest.raises(ValueError, match="no counts for this study"):
        Study.from_text(text.replace("d = 3", "d = 7")).analyze(stored / "seeded")


def test_analyze_explains_a_folder_with_no_counts(tmp_path, capsys):
    assert main(["analyze", str(tmp_path)]) == 1
    assert "has no stats.csv" in capsys.readouterr().err
