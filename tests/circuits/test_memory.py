import random
import subprocess
import sys
import warnings

import numpy as np
import pytest
import stim
from circuits.circuit_truth import is_channel, qubits, ticks
from hypothesis import assume, given
from hypothesis import strategies as st

import qcc_ft

CODES = ["gf4-d3", "css-d3", "gf4-d4", "ollivier-tillich", "chau-quarter", "wilde-brun:bits"]


def random_block(seed):
    """The images of Z on some qubits under a random Clifford circuit."""
    rng = random.Random(seed)
    size = rng.randint(2, 8)
    tableau = stim.Tableau(size)
    for _ in range(8 * size):
        gate = stim.Tableau.from_named_gate(rng.choice(["H", "S", "CX"]))
        tableau.append(gate, rng.sample(range(size), len(gate)))
    generators = [tableau.z_output(i) for i in range(rng.randint(1, size - 1))]
    frame_size = rng.choice([1, size])
    return qcc_ft.StabilizerCode(generators, frame_size=frame_size, is_ring=rng.random() < 0.5)


@st.composite
def blocks(draw):
    if draw(st.booleans()):
        return random_block(draw(st.integers(0, 10**6)))
    name = draw(st.sampled_from(CODES))
    termination = draw(st.sampled_from(["terminated", "tail_biting"]))
    try:
        with warnings.catch_warnings(action="ignore"):
            return qcc_ft.block_code(name, k=draw(st.integers(1, 6)), termination=termination)
    except ValueError:
        assume(False)


def outcomes_after(circuit, error):
    """Returns the detectors and observables that an error before the first round flips."""
    start = next(index for index, item in enumerate(circuit) if item.name == "TICK")
    fault = stim.Circuit(f"E(1) {str(error).replace('*', ' ')}")
    hurt = circuit[:start] + fault + circuit[start:]
    detectors, observables = hurt.compile_detector_sampler().sample(1, separate_observables=True)
    return detectors[0], observables[0]


@pytest.mark.usefixtures("brief_search")
@pytest.mark.filterwarnings("ignore:.*[Ff]ault distance")
class TestAnyCode:
    @given(
        code=blocks(),
        protocol=st.sampled_from(["repeated", "repeated", "GR", "GA", "ds:1,1"]),
        noise=st.sampled_from(["uniform", "uniform", "si1000", "C", "B"]),
        overlap=st.booleans(),
        flags=st.sampled_from([0, 1, 1, 2]),
        gate_order=st.sampled_from(["searched", "plain"]),
        rounds=st.integers(1, 8),
        seed=st.integers(0, 99),
    )
    def test_detectors_are_deterministic_and_see_the_syndrome(
        self, code, protocol, noise, overlap, flags, gate_order, rounds, seed
    ):
        assume(flags < 2 or protocol == "repeated")
        circuit = qcc_ft.memory_circuit(
            code,
            protocol=protocol,
            noise=noise,
            overlap=overlap and noise != "B",
            flags=flags * (noise != "B"),
            gate_order=gate_order,
            rounds=rounds,
            p=0,
        )
        # Stim refuses a detector or observable that is random.
        circuit.detector_error_model()
        rng = random.Random(seed)
        letters = "".join(rng.choice("XYZ") for _ in range(code.num_qubits))
        error = type(code.generators[0]).from_text(letters)
        detectors, observables = outcomes_after(circuit, error)
        count = len(code.generators)
        assert list(detectors[:count]) == [not error.commutes(g) for g in code.generators]
        assert not detectors[count:].any()
        tracked = [p for pair in zip(code.logical_xs, code.logical_zs, strict=True) for p in pair]
        assert list(observables) == [not error.commutes(p) for p in [*tracked, *code.bit_readouts]]

    @pytest.mark.parametrize("overlap", [False, True])
    @pytest.mark.parametrize("rounds", [1, 2, 3, 4, 5, 8, 9])
    def test_rounds_and_coordinates(self, overlap, rounds):
        circuit = qcc_ft.memory_circuit(
            "gf4-d3",
            k=1,
            protocol="matrix:00110000",
            flags=1,
            rounds=rounds,
            p=0.001,
            overlap=overlap,
        )
        circuit.detector_error_model()
        positions, times, kinds = np.array(list(circuit.get_detector_coordinates().values())).T
        assert list(kinds) == ([0] * 8 + [1] + [2] * 9) * rounds + [0] * 8
        assert list(times) == [*np.repeat(range(rounds), 18), *[rounds] * 8]
        assert list(positions[:9]) == [1, 1, 2.5, 2.5, 5.5, 5.5, 7, 7, 2.5]

    @pytest.mark.parametrize("overlap", [False, True])
    def test_long_experiments_repeat(self, overlap):
        short, long = (
            qcc_ft.memory_circuit("gf4-d3", k=2, rounds=rounds, p=0.001, overlap=overlap)
            for rounds in (11, 1_000_001)
        )
        assert str(short).count("\n") == str(long).count("\n")
        assert long.num_detectors == 10 * 1_000_002

    def test_ring_positions_wrap(self):
        circuit = qcc_ft.memory_circuit("gf4-d3", k=4, termination="tail_biting", noise="B", p=0.1)
        positions = {place[0] for place in circuit.get_detector_coordinates().values()}
        assert positions == {2.5, 5.5, 8.5, 11.5}

    def test_plain_order_follows_the_stream(self):
        circuit = qcc_ft.memory_circuit("gf4-d3", k=3, rounds=1, gate_order="plain", p=0)
        touched = {}
        for item in circuit:
            if item.name in ("CX", "CY", "CZ"):
                for ancilla, data in item.target_groups():
                    touched.setdefault(ancilla.value, []).append(f"{item.name[1]}{data.value}")
        found = ["*".join(touched[ancilla]) for ancilla in sorted(touched)]
        assert found == [str(g) for g in qcc_ft.block_code("gf4-d3", k=3).generators]

    @pytest.mark.parametrize("basis", ["X", "z"])
    @pytest.mark.parametrize(
        ("noise", "protocol"), [("uniform", "repeated"), ("si1000", "GA"), ("C", "GR")]
    )
    def test_hardware_style_memory(self, basis, noise, protocol):
        circuit = qcc_ft.memory_circuit(
            "css-d3", k=3, protocol=protocol, flags=1, noise=noise, p=0.001, basis=basis
        )
        assert "MPP" not in str(circuit)
        assert "noiseless" not in str(circuit)
        assert circuit.num_observables == 3
        data = list(range(qcc_ft.block_code("css-d3", k=3).num_qubits))
        layers = ticks(circuit)
        assert (layers[0][0].name[0], qubits(layers[0][0])) == ("R", data)
        (readout,) = (item for item in layers[-2] if not is_channel(item))
        assert (readout.name[0], qubits(readout)) == ("M", data)
        assert readout.gate_args_copy()
        assert qcc_ft.fault_distance(circuit).distance == 3

    def test_readout_finds_pure_logicals_among_mixed_ones(self):
        code = qcc_ft.StabilizerCode(
            ["XXXX", "ZZZZ"], logicals=(["YXZI", "XIXI"], ["XXII", "IIZZ"])
        )
        circuit = qcc_ft.memory_circuit(code, basis="Z", p=0.001)
        assert circuit.detector_error_model().num_observables == 2

    def test_recorded_measurements_give_the_observables(self):
        circuit = qcc_ft.memory_circuit("gf4-d3", k=2, p=0)
        logical = qcc_ft.block_code("gf4-d3", k=2).logical_zs[1]
        middle = next(index for index, item in enumerate(circuit) if item.name == "TICK")
        hurt = (
            circuit[:middle]
            + stim.Circuit(
                str(logical)
                .replace("*", "\n")
                .translate({ord(letter): f"{letter} " for letter in "XYZ"})
            )
            + circuit[middle:]
        )
        detectors, observables = circuit.compile_m2d_converter().convert(
            measurements=hurt.compile_sampler(seed=0).sample(20), separate_observables=True
        )
        assert not detectors.any()
        assert (observables == [0, 0, 1, 0]).all()


def test_the_circuit_is_the_same_in_another_process():
    command = "gen --code gf4-d3 --k 6 --flags 1 --p 0.001"
    other = subprocess.run(
        [sys.executable, "-m", "qcc_ft", *command.split()],
        capture_output=True,
        text=True,
        check=True,
    )
    _, _, body = other.stdout.partition("\n")
    assert body == f"{qcc_ft.memory_circuit('gf4-d3', k=6, flags=1, p=0.001)}\n"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"p": None}, "Give the rate"),
        ({"p": -0.1}, "p must be a probability"),
        ({"p": float("nan")}, "p must be a probability"),
        ({"p": "0.1"}, "p must be a probability"),
        ({"q": 1.5}, "q must be a probability"),
        ({"noise": "si1000", "p": 0.3}, "si1000, p"),
        ({"noise": "unifrom"}, "Did you mean 'uniform'"),
        ({"noise": qcc_ft.NoiseModel()}, "leave out p and q"),
        ({"flags": 3}, "flags must be"),
        ({"flags": True}, "flags must be"),
        ({"flags": 1, "noise": "B"}, "no gates for flags"),
        ({"rounds": 0}, "rounds must be"),
        ({"rounds": 2.5}, "rounds must be"),
        ({"rounds": 2, "noise": "A"}, "Model A has one round"),
        ({"basis": "Y"}, "Unknown basis"),
        ({"basis": "Z"}, "CSS code"),
        ({"basis": "Z", "code": "css-d3", "noise": "B"}, "no noisy preparation"),
        ({"code": qcc_ft.StabilizerCode(["Z"] * 5001), "k": None}, "limit of 5,000"),
        ({"gate_order": "best"}, "Unknown gate order"),
        ({"overlap": True, "noise": "B"}, "cannot overlap"),
        ({"noise": "B", "gate_set": "cz"}, "Leave out the gate set"),
        ({"noise": "B", "measurement_ticks": 2}, "measurement_ticks would have no effect"),
        ({"gate_set": "mpp"}, "Unknown gate set"),
        ({"reset_ticks": 0}, "reset_ticks must be a whole number from 1 to 100"),
        ({"noise_bias": 10}, "noise_bias must be the relative rates"),
        ({"overlap": "no"}, "True or False"),
        ({"code": qcc_ft.StabilizerCode(["X" * 101]), "k": None}, "weight 101"),
        ({"code": qcc_ft.StabilizerCode(["X" * 41]), "k": None, "flags": 2}, "weight 41"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(ValueError, match=message):
        qcc_ft.memory_circuit(**{"code": "gf4-d3", "k": 2, "p": 0.001, **options})
