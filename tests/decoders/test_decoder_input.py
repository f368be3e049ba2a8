"""Odd models, odd arrays, and what is refused."""

import numpy as np
import pytest
import scipy.sparse
import stim
from model_truth import surface_code

import qcc_ft

every_decoder = pytest.mark.parametrize("name", qcc_ft.sinter_decoders())


def compiled(text, name="qcc-coset", **options):
    return qcc_ft.compile_decoder_for_dem(stim.DetectorErrorModel(text), decoder=name, **options)


def packed(decoder, rows):
    return decoder.decode_shots_bit_packed(bit_packed_detection_event_data=rows)


@every_decoder
@pytest.mark.parametrize(
    ("text", "shot", "flips", "errors"),
    [
        ("error(0) D0 L0 \n error(0.001) D0", [1], [0], [1]),
        ("error(0.5) D0 L0 \n error(0.4) D0", [1], [1], [0]),
        ("error(0.9) D0 L0 \n error(0.2) D0", [0], [1], [0, 1]),
        ("error(0.9) D0 L0 \n error(0.01) D0", [0], [0], []),
        ("error(1) D0 L0 \n error(0.001) D0", [0], [1], [0, 1]),
        ("error(0.01) D0 \n error(0.001) D0 L0", [1], [0], [0]),
        ("error(0.02) D0 \n error(0.014) D0 L0 \n error(0.015) D0 L0", [1], [1], [2]),
        ("error(0.1) L0 \n error(0.1) D0", [1], [0], [1]),
        ("error(0.8) L0 \n error(0.1) D0", [0], [1], [0]),
        ("error(1e-200) D0 L0 \n error(1e-220) D0", [1], [1], [0]),
    ],
)
def test_odd_errors(name, text, shot, flips, errors):
    decoder = compiled(text, name)
    assert decoder.decode(shot).tolist() == flips
    assert decoder.decode_to_faults(shot).tolist() == errors


@every_decoder
@pytest.mark.parametrize(
    "text", ["", "error(0.1) D8", "error(0.1) L8", "detector D2", "error(0.1)"]
)
@pytest.mark.parametrize("shots", [0, 3])
def test_empty_things_have_the_right_shape(name, text, shots):
    decoder = compiled(text, name)
    detectors, observables = decoder.num_detectors, decoder.num_observables
    result = packed(decoder, np.zeros((shots, (detectors + 7) // 8), dtype=np.uint8))
    assert (result.shape, result.dtype) == ((shots, (observables + 7) // 8), np.uint8)
    assert not result.any()
    soft = decoder.decode_soft(np.zeros((shots, detectors), dtype=bool))
    assert soft.flip_probabilities.shape == soft.predictions.shape == (shots, observables)
    assert soft.gaps.shape == (shots,)
    assert len(decoder.describe()["order"]) == detectors


@every_decoder
def test_thousands_of_observables(name):
    decoder = compiled("error(0.1) D0 L64 L4002 \n error(0.01) D0 L999 \n error(0.1) D1 L100", name)
    assert np.flatnonzero(decoder.decode([1, 1])).tolist() == [64, 100, 4002]
    assert decoder.decode_bit_packed(np.array([1], dtype=np.uint8))[-1] == 0b100


@every_decoder
def test_unexplained_shots_are_discarded_only_on_request(name):
    text, rows = "error(0.1) D0 L0 \n detector D1", np.array([[1], [3]], dtype=np.uint8)
    decoder = compiled(text, name)
    assert packed(decoder, rows).tolist() == [[1], [1]]
    assert decoder.num_unexplained_shots == 1
    assert decoder.decode_soft([[1, 1]]).gaps.tolist() == [0]
    assert packed(compiled(text, name, min_gap=1), rows).tolist() == [[1, 0], [1, 1]]
    with pytest.raises(ValueError, match="No set of errors"):
        decoder.decode_to_faults([1, 1])


@pytest.mark.parametrize("name", ["qcc-viterbi", "qcc-coset", "qcc-coset-wide"])
def test_many_even_odds_faults_in_one_section(name):
    text = "".join(f"error(0.5) D0 D{i} \n error(0.01) D{i}\n" for i in range(1, 61))
    decoder = compiled(text + "error(0.5) D0 D61 L0", name)
    assert decoder.decode([0] + [1] * 5 + [0] * 55 + [1]).tolist() == [True]


def test_safe_conversions():
    decoder = compiled("error(0.1) D0 L0 \n error(0.1) D8 L1")
    shots = np.zeros((4, 9), dtype=bool)
    shots[1, 0] = shots[2, 8] = True
    expected = shots[:, [0, 8]]
    strided = np.repeat(shots, 2, axis=1)[:, ::2]
    for form in (shots.tolist(), shots.astype(float), np.asfortranarray(shots), strided):
        assert np.array_equal(decoder.decode_batch(form), expected)
    rows = np.packbits(shots, axis=1, bitorder="little")
    frozen = rows.copy()
    frozen.flags.writeable = False
    for form in (rows.astype(np.int64), np.asfortranarray(rows), frozen):
        assert packed(decoder, form).ravel().tolist() == [0, 1, 2, 0]


@pytest.mark.parametrize(
    ("method", "data", "message"),
    [
        ("decode", np.zeros((1, 9)), r"shape \(9,\).*got shape \(1, 9\)"),
        ("decode_batch", np.zeros((5, 2), dtype=np.uint8), r"\(shots, 9\).*\(5, 2\)"),
        ("decode_batch", np.full((1, 9), 2), "0 or 1, but one is 2"),
        ("decode_batch", np.full((1, 9), np.nan), "one is nan"),
        ("decode", list("010101010"), "dtype"),
        ("decode_bit_packed", np.zeros(9, dtype=np.uint8), r"\(2,\).*\(9,\)"),
        ("decode_bit_packed", np.zeros(2, dtype=bool), "booleans"),
        ("decode_bit_packed", [256, 0], "one is 256"),
        ("decode_bit_packed", [0, 2], "past its 9 detectors"),
    ],
)
def test_bad_arrays(method, data, message):
    with pytest.raises(ValueError, match=message):
        getattr(compiled("error(0.1) D8 L0"), method)(data)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("", {"name": "qcc-cosset"}, "Did you mean 'qcc-coset'"),
        ("", {"threads": 0}, "threads must be"),
        ("", {"threads": 10**6}, "1,024"),
        ("", {"min_gap": float("nan")}, "min_gap"),
        ("", {"min_gap": "2"}, "min_gap"),
        ("", {"min_gap": 10**400}, "min_gap"),
        ("error(0.1) D99999999999", {}, "detectors, over the limit"),
        ("error(0.1) L99999999", {}, "observables, over the limit"),
        ("repeat 1000000000 {\n repeat 1000000000 {\n error(0.1) D0 \n}\n}", {}, "unrolls"),
        ("error(0.1) " + " ".join(f"D{i}" for i in range(5000)), {}, "5,000 detectors open"),
    ],
    ids=range(10),
)
def test_limits_and_options(text, options, message):
    with pytest.raises(ValueError, match=message):
        compiled(text, **options)


def test_exact_decoder_says_how_wide_a_model_is():
    independent = "".join(f"error(0.1) L{i}\n" for i in range(31))
    with pytest.raises(ValueError, match="is 31 bits wide"):
        compiled(independent, "qcc-coset-exact")


def test_a_circuit_is_not_a_model():
    with pytest.raises(ValueError, match="detector_error_model"):
        qcc_ft.compile_decoder_for_dem(surface_code())


@pytest.mark.parametrize("form", [np.array, scipy.sparse.csc_matrix, scipy.sparse.coo_array])
def test_hamming_code_from_a_check_matrix(form):
    checks = np.arange(1, 8) >> np.arange(3)[:, None] & 1
    decoder = qcc_ft.compile_decoder_for_check_matrix(form(checks), priors=np.full(7, 0.01))
    assert np.array_equal(decoder.decode_batch(checks.T), np.eye(7))
    assert decoder.decode_to_faults(checks[:, 4]).tolist() == [4]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"check_matrix": [1, 1]}, "two-dimensional"),
        ({"check_matrix": [[1, 2]]}, "not 2"),
        ({"priors": [0.1]}, r"shape \(2,\)"),
        ({"priors": [0.1, 4.6]}, "probability"),
        ({"observables": [[1, 0, 1]]}, r"\(observables, 2\)"),
    ],
)
def test_bad_check_matrices(arguments, message):
    with pytest.raises(ValueError, match=message):
        qcc_ft.compile_decoder_for_check_matrix(
            **{"check_matrix": [[1, 1]], "priors": 0.1, **arguments}
        )
