import itertools
from collections import defaultdict

import pytest
import stim
from circuits.circuit_truth import is_channel, qubits, ticks

import qcc_ft
from qcc_ft import NoiseModel

P, Q = 0.001, 0.007
RATES = NoiseModel(
    one_qubit_gate=0.01, two_qubit_gate=0.02, reset=0.03, measurement=0.04, idle=0.05, waiting=0.06
)
GATES = {
    "uniform": {"RX", "R", "CX", "CY", "CZ", "MX", "M"},
    "C": {"R", "H", "S", "S_DAG", "CX", "M"},
}


def test_each_rate_lands_where_it_should():
    noiseless = "R 0 1\nRX 2\nTICK\nCZ 0 1\nTICK\nH 0\nM !1\nTICK\nTICK\nR 1\nMRX 2"
    assert RATES.noisy_circuit(stim.Circuit(noiseless)) == stim.Circuit("""
        R 0 1
        X_ERROR(0.03) 0 1
        RX 2
        Z_ERROR(0.03) 2
        TICK
        CZ 0 1
        DEPOLARIZE2(0.02) 0 1
        DEPOLARIZE1(0.05) 2
        TICK
        H 0
        DEPOLARIZE1(0.01) 0
        M(0.04) !1
        DEPOLARIZE1(0.05) 2
        DEPOLARIZE1(0.06) 0 2
        TICK
        DEPOLARIZE1(0.05) 0 2
        TICK
        R 1
        X_ERROR(0.03) 1
        MRX(0.04) 2
        Z_ERROR(0.03) 2
        DEPOLARIZE1(0.05) 0
        DEPOLARIZE1(0.06) 0
    """)


def test_a_measured_qubit_that_is_used_again_stays_live():
    noisy = NoiseModel(idle=0.1).noisy_circuit(stim.Circuit("M 0 1\nTICK\nTICK\nM 0\nR 1"))
    assert noisy == stim.Circuit("M 0 1\nTICK\nDEPOLARIZE1(0.1) 0\nTICK\nM 0\nR 1")


def test_a_kept_channel_is_not_a_gate():
    circuit = stim.Circuit("H 0\nTICK\nZ_ERROR[noiseless](0.5) 0\nTICK")
    expected = "H 0\nTICK\nZ_ERROR[noiseless](0.5) 0\nDEPOLARIZE1(0.1) 0\nTICK"
    assert NoiseModel(idle=0.1).noisy_circuit(circuit) == stim.Circuit(expected)


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ("R 0 1\nTICK\nI_ERROR[leak] 0\nH 1", "TICK"),
        ("OBSERVABLE_INCLUDE(0) X0", "TICK\nOBSERVABLE_INCLUDE(0) X0"),
        ("M 0\nTICK", "TICK\nOBSERVABLE_INCLUDE(0) Z0"),
    ],
)
def test_annotations_do_not_hide_an_idle_qubit(before, after):
    noisy = NoiseModel(idle=0.1).noisy_circuit(stim.Circuit(f"{before}\n{after}"))
    assert noisy == stim.Circuit(f"{before}\nDEPOLARIZE1(0.1) 0\n{after}")


def test_joint_measurements_keep_their_targets():
    circuit = stim.Circuit("H 0\nTICK\nMPP X0*!Z1 Y2\nMXX 3 4")
    expected = "H 0\nTICK\nMPP(0.25) X0*!Z1 Y2\nMXX(0.25) 3 4"
    assert NoiseModel(measurement=0.25).noisy_circuit(circuit) == stim.Circuit(expected)


@pytest.mark.parametrize(
    "circuit",
    [
        stim.Circuit.generated("surface_code:rotated_memory_x", distance=3, rounds=6),
        stim.Circuit("H 0\nREPEAT[a] 5 {\nTICK\nREPEAT 3 {\nH 1\nTICK\n}\nH 2\n}\nS 0"),
    ],
)
def test_loops_take_the_same_noise_as_their_unrolling(circuit):
    noisy = RATES.noisy_circuit(circuit)
    assert "REPEAT" in str(noisy)
    assert noisy.flattened() == RATES.noisy_circuit(circuit.flattened())
    assert noisy.without_noise().flattened() == circuit.flattened()


def test_rates_and_coordinates_keep_all_their_digits():
    circuit = stim.Circuit("QUBIT_COORDS[a(b)](123456.75) 0\nH 0")
    noisy = NoiseModel(one_qubit_gate=1 / 300).noisy_circuit(circuit)
    assert [item.gate_args_copy() for item in noisy] == [[123456.75], [], [1 / 300]]


def test_a_shielded_qubit_leaves_its_partner_the_marginal_noise():
    circuit = stim.Circuit("QUBIT_COORDS[noiseless](0) 0\nCX 0 1 2 3\nTICK\nM 0 1")
    noisy = NoiseModel(two_qubit_gate=0.15, measurement=0.1).noisy_circuit(circuit)
    expected = "CX 0 1 2 3\nDEPOLARIZE2(0.15) 2 3\nDEPOLARIZE1(0.12) 1\nTICK\nM 0\nM(0.1) 1"
    assert noisy[1:].approx_equals(stim.Circuit(expected), atol=1e-12)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("X_ERROR(0.1) 0", "noise already"),
        ("M(0.1) 0", "noise already"),
        ("H 0\nS 0", "qubit 0 for a second time"),
        ("CX 0 1 1 2", "qubit 1 for a second time"),
        ("M 0\nTICK\nCX rec[-1] 1", "No rate covers"),
        ("SPP X0*X1*X2", "No rate covers"),
        ("REPEAT 2 {\n" * 10 + "TICK\n" + "}\n" * 10, "nested"),
    ],
)
def test_circuits_that_cannot_take_noise(text, message):
    with pytest.raises(ValueError, match=message):
        RATES.noisy_circuit(stim.Circuit(text))


@pytest.mark.parametrize(
    "options",
    [
        {"idle": 0.8},
        {"reset": -1},
        {"gate_set": "iswap"},
        {"bias": (1, 1)},
        {"measurement_ticks": 1.5},
        {"perfect_last_round": False},
        {"perfect_last_round": "no"},
    ],
)
def test_bad_models(options):
    with pytest.raises(ValueError, match=next(iter(options)).replace("gate_set", "gate set")):
        NoiseModel(**options)


def expected_channels(noise, gate, is_collapsing):
    """The definitions: a live qubit's channels in a tick where it does `gate`, or None."""
    if noise == "C":
        return [] if gate == "R" else [("DEPOLARIZE1", P)]
    if gate in ("M", "MX"):
        return []
    if gate in ("R", "RX"):
        return [("X_ERROR" if gate == "R" else "Z_ERROR", P if noise == "uniform" else 2 * P)]
    if gate in ("CX", "CY", "CZ"):
        own = ("DEPOLARIZE2", P)
    else:
        own = ("DEPOLARIZE1", P if noise == "uniform" else P / 10)
    return [own] + [("DEPOLARIZE1", 2 * P)] * (noise == "si1000" and is_collapsing)


@pytest.mark.usefixtures("brief_search")
class TestGeneratedCircuits:
    @pytest.mark.parametrize(
        ("noise", "overlap"),
        list(itertools.product(["uniform", "C", "si1000"], [False, True])),
    )
    @pytest.mark.parametrize("protocol", ["repeated", "GA"])
    def test_every_qubit_in_every_tick(self, noise, overlap, protocol):
        circuit = qcc_ft.memory_circuit(
            "gf4-d3", k=2, protocol=protocol, flags=1, noise=noise, p=P, q=Q, overlap=overlap
        )
        first, *layers, last = ticks(circuit)
        assert [(item.name, item.gate_args_copy()) for item in first + last] == [("MPP", [])] * 2
        live = set(range(12))
        for layer in layers:
            doing, channels = {}, defaultdict(list)
            for item in layer:
                for qubit in qubits(item):
                    if is_channel(item):
                        channels[qubit].append((item.name, *item.gate_args_copy()))
                    else:
                        assert doing.setdefault(qubit, item) is item
                if not is_channel(item):
                    assert len(set(qubits(item))) == len(qubits(item))
                    is_simple = len(qubits(item)) and stim.gate_data(item.name).is_single_qubit_gate
                    assert item.name in GATES.get(
                        noise, {"CZ", item.name * is_simple} - {"RX", "MX"}
                    )
                if item.name in ("M", "MX"):
                    assert item.gate_args_copy() == [5 * Q if noise == "si1000" else Q]
            gates = {qubit: item.name for qubit, item in doing.items()}
            reset = {qubit for qubit, gate in gates.items() if gate[0] == "R"}
            assert not reset & live
            live |= reset
            assert set(channels) | set(gates) <= live
            is_collapsing = any(gate[0] in "RM" for gate in gates.values())
            for qubit in live:
                assert channels[qubit] == expected_channels(noise, gates.get(qubit), is_collapsing)
            live -= {qubit for qubit, gate in gates.items() if gate[0] == "M"}

    @pytest.mark.parametrize(("noise", "rounds"), [("A", 1), ("B", 4)])
    def test_phenomenological_models(self, noise, rounds):
        circuit = qcc_ft.memory_circuit("gf4-d3", k=2, noise=noise, rounds=rounds, p=P, q=Q)
        layers = ticks(circuit)[1:-1]
        found = [[(item.name, *item.gate_args_copy()) for item in layer] for layer in layers]
        assert found == [[("DEPOLARIZE1", P), ("MPP", Q)]] * rounds
        assert all(qubits(layer[0]) == list(range(12)) for layer in layers)
        assert circuit.num_observables == 4 + 10 * (noise == "A")
        assert circuit.num_detectors == 10 * (rounds + (noise == "B"))

    @pytest.mark.parametrize("noise", ["uniform", "si1000", "A", "B", "C"])
    def test_noise_is_a_separate_pass(self, noise):
        noisy = qcc_ft.memory_circuit("css-d3", k=2, noise=noise, p=P, q=Q)
        noiseless = qcc_ft.memory_circuit("css-d3", k=2, noise=noise, p=0)
        assert noiseless == noiseless.without_noise()
        assert NoiseModel.named(noise, p=P, q=Q).noisy_circuit(noiseless) == noisy

    @pytest.mark.parametrize("noise", ["uniform", "si1000", "B", "C"])
    @pytest.mark.parametrize("noisy_receiver", [False, True])
    def test_the_receiver_is_noiseless_unless_asked(self, noise, noisy_receiver):
        code = qcc_ft.block_code("wilde-brun", k=2)
        circuit = qcc_ft.memory_circuit(code, noise=noise, p=P, noisy_receiver=noisy_receiver)
        hit = {q for item in circuit.flattened() if is_channel(item) for q in qubits(item)}
        spared = set(range(code.num_qubits)) - hit
        assert spared == (set() if noisy_receiver else code.receiver_qubits)
