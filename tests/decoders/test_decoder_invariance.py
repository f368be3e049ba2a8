"""What must not change an answer: the batch, the thread, the vector path, the model's spelling."""

import _thread
import pickle
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import stim
from invariance import shuffled
from model_truth import sample, surface_code

import qcc_ft
from qcc_ft.decoders import _kernel

CIRCUIT = surface_code(distance=5, rounds=4, p=0.004)
DEM = CIRCUIT.detector_error_model()
SHOTS, TRUTH = sample(CIRCUIT, 600)


@pytest.mark.parametrize("name", ["qcc-viterbi", "qcc-coset"])
def test_batches_history_and_threads(name):
    decoder = qcc_ft.compile_decoder_for_dem(DEM, decoder=name)
    expected = decoder.decode_with_status(SHOTS)
    assert expected.retried.any()
    fresh = qcc_ft.compile_decoder_for_dem(DEM, decoder=name)
    assert np.array_equal([fresh.decode(shot) for shot in SHOTS[::-1]], expected.predictions[::-1])

    threaded = qcc_ft.compile_decoder_for_dem(DEM, decoder=name, threads=3)
    with ThreadPoolExecutor(3) as pool:
        for result in [
            decoder.decode_with_status(SHOTS),
            *pool.map(threaded.decode_with_status, [SHOTS] * 3),
        ]:
            assert np.array_equal(result.predictions, expected.predictions)
            assert np.array_equal(result.retried, expected.retried)


@pytest.mark.parametrize("name", qcc_ft.sinter_decoders())
def test_a_pickled_decoder_and_packed_arrays_give_the_same_answers(name):
    circuit = surface_code(p=0.02)
    shots, _ = sample(circuit, 100)
    decoder = qcc_ft.compile_decoder_for_dem(circuit.detector_error_model(), decoder=name)
    expected = decoder.decode_batch(shots)
    copied = pickle.loads(pickle.dumps(decoder))
    assert copied.describe() == decoder.describe()
    packed = np.packbits(shots, axis=1, bitorder="little")
    assert np.array_equal(copied.decode_batch(packed, bit_packed_shots=True), expected)
    assert np.array_equal(
        copied.decode_batch(shots, bit_packed_predictions=True),
        np.packbits(expected, axis=1, bitorder="little"),
    )


def test_exact_decoder_ignores_batch_and_threads():
    circuit = surface_code()
    shots, _ = sample(circuit, 300)
    dem = circuit.detector_error_model()
    whole = qcc_ft.compile_decoder_for_dem(dem, decoder="qcc-coset-exact", threads=2).decode_soft(
        shots
    )
    alone = qcc_ft.compile_decoder_for_dem(dem, decoder="qcc-coset-exact")
    assert [alone.decode_soft([shot]).gaps[0] for shot in shots[:20]] == whole.gaps[:20].tolist()


def test_vector_paths_agree_to_the_last_bit(monkeypatch):
    gaps = []
    for path in _kernel.vector_paths():
        monkeypatch.setenv("QCC_FT_VECTOR_PATH", path)
        decoder = qcc_ft.compile_decoder_for_dem(DEM)
        assert decoder.describe()["settings"]["vector_path"] == path
        faults = [decoder.decode_to_faults(shot).tolist() for shot in SHOTS]
        gaps.append((faults, decoder.decode_soft(SHOTS[:30]).gaps.tolist()))
    assert all(other == gaps[0] for other in gaps)
    monkeypatch.setenv("QCC_FT_VECTOR_PATH", "sse9")
    with pytest.raises(ValueError, match="portable"):
        qcc_ft.compile_decoder_for_dem(DEM)


def test_decomposed_folded_and_flat_models_agree():
    circuit = surface_code(rounds=12)
    shots, _ = sample(circuit, 100)
    decomposed = circuit.detector_error_model(decompose_errors=True)
    assert "repeat" in str(decomposed)
    flat = circuit.detector_error_model(flatten_loops=True)
    first, second = (
        qcc_ft.compile_decoder_for_dem(d).decode_soft(shots) for d in (decomposed, flat)
    )
    assert np.array_equal(first.predictions, second.predictions)
    assert first.gaps == pytest.approx(second.gaps, abs=1e-4)


@pytest.mark.parametrize("termination", ["terminated", "tail_biting"])
def test_shuffled_streams_and_rings_get_a_narrow_order(termination):
    circuit = qcc_ft.memory_circuit("gf4-d3", k=40, termination=termination, noise="B", p=0.003)
    dem = circuit.detector_error_model()
    mixed, order = shuffled(dem)
    shots, truth = sample(circuit, 2000)
    failures = []
    for model, data in ((dem, shots), (mixed, shots[:, order])):
        decoder = qcc_ft.compile_decoder_for_dem(model)
        # Two checks in each of four layers overlap a cut, and twice as many in a folded ring.
        assert max(decoder.describe()["widths"]) <= (32 if termination == "tail_biting" else 16)
        failures.append((decoder.decode_batch(data) != truth).any(axis=1).sum())
    assert 0 < failures[1] == pytest.approx(failures[0], abs=8)


def test_states_wider_than_a_word():
    circuit = surface_code(distance=11, rounds=9, p=0.001)
    decoder = qcc_ft.compile_decoder_for_dem(circuit.detector_error_model())
    assert max(decoder.describe()["widths"]) > 64
    shots, truth = sample(circuit, 100)
    assert truth.any()
    assert np.array_equal(decoder.decode_batch(shots), truth)


@pytest.mark.parametrize("threads", [1, 2])
def test_ctrl_c_stops_a_batch_and_leaves_the_decoder_usable(threads):
    decoder = qcc_ft.compile_decoder_for_dem(DEM, decoder="qcc-coset-wide", threads=threads)
    expected = decoder.decode_batch(SHOTS[:20])
    # Hours of work. The timer's thread can run only if the GIL is released.
    noise = np.random.default_rng(0).integers(0, 256, (200_000, DEM.num_detectors // 8), np.uint8)
    timer = threading.Timer(0.3, _thread.interrupt_main)
    with pytest.raises(KeyboardInterrupt):
        timer.start()
        decoder.decode_shots_bit_packed(bit_packed_detection_event_data=noise)
    assert np.array_equal(decoder.decode_batch(SHOTS[:20]), expected)


def test_tags_separators_and_shifts_do_not_matter():
    plain = stim.DetectorErrorModel("error(0.1) D1 \n error(0.01) D1 L0 \n error(0.2) D2 L10")
    dressed = stim.DetectorErrorModel(
        "error[a (L3) tag {](0.1) D0 L0 ^ D0 D1 L0 \n shift_detectors(5) 1 \n"
        "error(0.01) D0 L0 \n repeat 1 {\n error(0.2) D1 ^ L10 \n}"
    )
    shots = [[0, 1, 0], [0, 1, 1], [0, 0, 1]]
    first, second = (qcc_ft.compile_decoder_for_dem(d).decode_soft(shots) for d in (plain, dressed))
    assert first.predictions[:, [0, 10]].tolist() == [[0, 0], [0, 1], [0, 1]]
    assert np.array_equal(first.flip_probabilities, second.flip_probabilities)
