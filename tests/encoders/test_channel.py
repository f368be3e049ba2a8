import json

import numpy as np
import pytest
import stim
from encoders.encoder_checks import code_of, in_stim, random_rows

import qcc_ft
from qcc_ft.cli.main import main
from qcc_ft.codes import block_code

CODES = [
    "wilde-brun",
    "wilde-brun:bits",
    "wilde-brun:teleport",
    "assisted:zx:1,1|1+D,0",
    "gf4-d3",
    "chau-fifth",
    "chau-quarter",
]


def symptoms(circuit):
    """The probability of each set of flipped detectors and observables."""
    model = circuit.detector_error_model(approximate_disjoint_errors=True).flattened()
    return {
        frozenset(map(str, error.targets_copy())): error.args_copy()[0]
        for error in model
        if error.type == "error"
    }


def expected_symptoms(block, letters, *, noisy_receiver=False):
    """What each single error flips, from commutation alone."""
    logicals = [p for pair in zip(block.logical_xs, block.logical_zs, strict=True) for p in pair]
    watched = {f"D{i}": in_stim(generator) for i, generator in enumerate(block.generators)}
    watched |= {f"L{i}": in_stim(p) for i, p in enumerate([*logicals, *block.bit_readouts])}
    qubits = [
        q for q in range(block.num_qubits) if noisy_receiver or q not in block.receiver_qubits
    ]
    errors = [in_stim(f"{letter}{qubit}") for qubit in qubits for letter in letters]
    flipped = {
        frozenset(n for n, p in watched.items() if not p.commutes(error)) for error in errors
    }
    return flipped - {frozenset()}


@pytest.mark.parametrize("code", CODES)
@pytest.mark.parametrize("noisy_receiver", [False, True])
def test_each_channel_error_flips_what_it_anticommutes_with(code, noisy_receiver):
    block = block_code(code, k=6)
    circuit = qcc_ft.channel_circuit(block, p=0.01, noisy_receiver=noisy_receiver)
    assert set(symptoms(circuit)) == expected_symptoms(block, "XYZ", noisy_receiver=noisy_receiver)
    assert not any(instruction.name == "MPP" for instruction in circuit)


@pytest.mark.parametrize("seed", range(10))
def test_random_assisted_codes_with_biased_noise(seed):
    block = block_code(code_of(random_rows(seed)), k=4)
    letter = "XYZ"[seed % 3]
    circuit = qcc_ft.channel_circuit(block, p=0.01, bias=[3 * (p == letter) for p in "XYZ"])
    found = symptoms(circuit)
    assert set(found) == expected_symptoms(block, letter)
    assert min(found.values()) == pytest.approx(0.01)


@pytest.mark.parametrize("code", CODES)
@pytest.mark.parametrize("noisy_receiver", [False, True])
def test_the_channel_has_the_error_model_of_a_code_capacity_memory(code, noisy_receiver):
    options = {"k": 6, "p": 0.02, "noisy_receiver": noisy_receiver}
    memory = qcc_ft.memory_circuit(code, noise="B", rounds=1, q=0, **options)
    assert symptoms(qcc_ft.channel_circuit(code, **options)) == pytest.approx(symptoms(memory))


@pytest.mark.parametrize("code", CODES[:3])
def test_the_receivers_halves_are_noiseless_in_a_circuit_level_memory(code):
    block = block_code(code, k=3)
    for noisy_receiver in (False, True):
        circuit = qcc_ft.memory_circuit(block, rounds=2, p=1e-3, noisy_receiver=noisy_receiver)
        noise = [op for op in circuit.flattened() if op.name.startswith(("DEPOLARIZE", "PAULI"))]
        noisy = {target.value for op in noise for target in op.targets_copy()}
        assert noisy & block.receiver_qubits == (block.receiver_qubits if noisy_receiver else set())
        assert circuit.detector_error_model().num_observables == 6 + len(block.bit_readouts)


def test_the_bits_sent_are_random_and_all_arrive():
    circuit = qcc_ft.channel_circuit("wilde-brun:bits", k=4, p=0)
    encoder = qcc_ft.Encoder("wilde-brun:bits", k=4)
    results = circuit.compile_sampler(seed=1).sample(300)
    sent, received = results[:, :4], results[:, 4:][:, encoder.bit_outputs]
    assert len(np.unique(sent, axis=0)) == 16
    assert np.array_equal(sent, received)


@pytest.mark.parametrize(
    ("code", "corrects_all"),
    [
        ("assisted:gf4:11,12,13,10", True),
        ("assisted:gf4:11,12,13,10:bits", True),
        ("wilde-brun", False),
    ],
)
def test_viterbi_corrects_every_single_error_if_the_distance_is_3(code, corrects_all):
    model = qcc_ft.channel_circuit(code, k=8, p=0.001).detector_error_model()
    single = np.packbits(np.eye(model.num_errors, dtype=bool), axis=1, bitorder="little")
    events, flips, _ = model.compile_sampler().sample(
        model.num_errors, recorded_errors_to_replay=single
    )
    predicted = qcc_ft.compile_decoder_for_dem(model, decoder="qcc-viterbi").decode_batch(events)
    assert np.array_equal(predicted, flips) == corrects_all


@pytest.mark.parametrize(
    "options",
    [
        {"p": -0.1},
        {"p": 0.8},
        {"p": "0.1"},
        {"bias": "1:1"},
        {"bias": (0, 0, 0)},
        {"bias": "1:nan:1"},
        {"bias": (2, -1, 1)},
        {"bias": 3},
        {"noisy_receiver": "no"},
    ],
)
def test_bad_options_are_named(options):
    with pytest.raises(ValueError, match=f"^{next(iter(options))} must be"):
        qcc_ft.channel_circuit("wilde-brun", k=2, **{"p": 0.1, **options})


def command(capsys, words):
    status = main(words.split())
    return status, *capsys.readouterr()


def test_the_command_writes_circuits_that_deliver_the_bits(capsys):
    start = "encoder --code wilde-brun:bits --k 4"
    layout = json.loads(command(capsys, f"{start} --part layout")[1])
    parts = ["--part ebits", "--bits 1011", "--part decoder"]
    simulator = stim.TableauSimulator()
    simulator.x(layout["inputs"][2])
    simulator.do(stim.Circuit("".join(command(capsys, f"{start} {part}")[1] for part in parts)))
    assert simulator.measure_many(*layout["bit_outputs"]) == [1, 0, 1, 1]
    assert simulator.measure_many(*layout["outputs"]) == [0, 0, 1, 0]


def test_the_command_writes_the_channel_experiment(tmp_path):
    words = "encoder --code wilde-brun --k 4 --part channel --p 0.01 --bias 1:1:8 --noisy_receiver"
    assert main([*words.split(), "--out", str(tmp_path / "channel.stim")]) == 0
    expected = qcc_ft.channel_circuit(
        "wilde-brun", k=4, p=0.01, bias=(1, 1, 8), noisy_receiver=True
    )
    assert stim.Circuit.from_file(tmp_path / "channel.stim").approx_equals(expected, atol=1e-9)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--p 0", "--p goes with --part channel"),
        ("--part decoder --bits 01", "--bits goes with --part encoder"),
        ("--part channel", "needs --p"),
        ("--part decode", "Did you mean 'decoder'"),
        ("--bits 012", "digits 0 and 1"),
        ("--bits 01", "carries 0 classical bits, but 2"),
    ],
)
def test_the_command_refuses_in_one_line(capsys, words, message):
    status, out, error = command(capsys, f"encoder --code wilde-brun --k 4 {words}")
    assert (status, out, error.count("\n")) == (1, "", 1)
    assert message in error
