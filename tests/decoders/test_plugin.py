"""The decoders inside sinter."""

import os
import pickle
import subprocess
import sys
import threading
from pathlib import Path

import numpy as np
import pytest
import sinter
from model_truth import sample, surface_code

import qcc_ft

CIRCUITS = Path(__file__).parents[2] / "circuits"


def test_collect_with_two_workers_and_post_selection():
    picky = qcc_ft.TrellisDecoder(min_gap=3)
    decoders = {**qcc_ft.sinter_decoders(), picky.name: picky}
    collected = sinter.collect(
        num_workers=2,
        tasks=[sinter.Task(circuit=surface_code(rounds=2, p=0.02))],
        decoders=[*decoders, "vacuous"],
        custom_decoders=decoders,
        max_shots=3000,
        allowed_cpu_affinity_ids=[],
    )
    stats = {row.decoder: row for row in collected}
    for name in qcc_ft.sinter_decoders():
        assert 0 < stats[name].errors < 0.6 * stats["vacuous"].errors
        assert stats[name].discards == 0
    assert 100 < stats["qcc-coset:min_gap=3"].discards < 2000
    assert stats["qcc-coset:min_gap=3"].errors < stats["qcc-coset"].errors / 2


def test_collect_from_the_command_line(tmp_path):
    circuits = sorted(map(str, CIRCUITS.glob("*.stim")))
    words = "--decoders qcc-viterbi --custom_decoders_module_function qcc_ft:sinter_decoders"
    words += " --processes 2 --max_shots 300 --metadata_func auto --save_resume_filepath stats.csv"
    program = Path(sys.executable).with_name("sinter")
    subprocess.run(
        [program, "collect", "--circuits", *circuits, *words.split()], cwd=tmp_path, check=True
    )
    stats = sinter.read_stats_from_csv_files(tmp_path / "stats.csv")
    assert len(stats) == len(circuits) > 0
    assert all(row.errors < row.shots / 2 for row in stats)


def test_sinter_predict_goes_through_files():
    circuit = surface_code()
    dem, (shots, _) = circuit.detector_error_model(), sample(circuit, 200)
    predicted = sinter.predict_observables(
        dem=dem, dets=shots, decoder="qcc-coset", custom_decoders=qcc_ft.sinter_decoders()
    )
    assert np.array_equal(predicted, qcc_ft.compile_decoder_for_dem(dem).decode_batch(shots))


def test_sinter_predict_gives_every_shot_though_some_fall_short_of_min_gap():
    circuit = surface_code(rounds=2, p=0.02)
    dem, (shots, _) = circuit.detector_error_model(), sample(circuit, 200)
    status = qcc_ft.compile_decoder_for_dem(dem, min_gap=3).decode_with_status(shots)
    picky = {"picky": qcc_ft.TrellisDecoder(min_gap=3)}
    with pytest.warns(UserWarning, match=f"{status.discarded.sum()} of the 200 shots fall short"):
        predicted = sinter.predict_observables(
            dem=dem, dets=shots, decoder="picky", custom_decoders=picky
        )
    assert np.array_equal(predicted, status.predictions)


def test_files_may_be_named_pipes(tmp_path):
    circuit = surface_code()
    dem, (shots, _) = circuit.detector_error_model(), sample(circuit, 2500)
    dem.to_file(tmp_path / "dem")
    os.mkfifo(tmp_path / "in")
    data = np.packbits(shots, axis=1, bitorder="little").tobytes()

    def decode(sent):
        threading.Thread(target=(tmp_path / "in").write_bytes, args=[sent], daemon=True).start()
        qcc_ft.TrellisDecoder().decode_via_files(
            num_shots=len(shots),
            num_dets=dem.num_detectors,
            num_obs=1,
            dem_path=tmp_path / "dem",
            dets_b8_in_path=tmp_path / "in",
            obs_predictions_b8_out_path=tmp_path / "out",
            tmp_dir=tmp_path,
        )
        return list((tmp_path / "out").read_bytes())

    assert decode(data) == qcc_ft.compile_decoder_for_dem(dem).decode_batch(shots)[:, 0].tolist()
    with pytest.raises(ValueError, match="ends after 2499 of 2500 shots"):
        decode(data[:-1])


@pytest.mark.parametrize(
    "name", ["qcc-viterbi", "qcc-coset:min_gap=2", "qcc-coset-wide:min_gap=0.123456789:threads=2"]
)
def test_names_carry_every_option(name):
    decoder = qcc_ft.TrellisDecoder.from_name(name.upper())
    assert pickle.loads(pickle.dumps(decoder)).name == name


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("qcc-coset:mingap=2", "Did you mean 'min_gap'"),
        ("qcc-coset:threads=two", "needs a number"),
        ("qcc-coset:threads=1:threads=2", "twice"),
    ],
)
def test_bad_names(name, message):
    with pytest.raises(ValueError, match=message):
        qcc_ft.TrellisDecoder.from_name(name)
