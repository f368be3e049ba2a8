"""Each of the paper's decoders against its definition, by brute force on the five-qubit code."""

import itertools

import numpy as np
import pytest
import sinter
import stim

from qcc_ft import baseline_samplers, memory_circuit
from qcc_ft.baselines import decoder_from_name
from qcc_ft.baselines.memory import Memory
from qcc_ft.baselines.round_decoders import Corrections, RoundDecoders
from qcc_ft.circuits.protocols import measured_checks
from qcc_ft.codes import StabilizerCode, block_code

CODE = StabilizerCode(["XZZXI", "IXZZX", "XIXZZ", "ZXIXZ"])
ERRORS = np.array(list(itertools.product(range(4), repeat=5)), np.uint8)
P, Q = 0.07, 0.19

pytestmark = pytest.mark.filterwarnings("ignore:.*distance")


def log_prior(errors):
    return np.where(errors, np.log(P / 3), np.log(1 - P)).sum(axis=-1)


def log_flips(flips, q=Q):
    return np.where(flips, np.log(q), np.log(1 - q)).sum(axis=-1)


def records_of(errors, protocol):
    checks = [stim.PauliString(c.pauli.text(0, 5)) for c in measured_checks(CODE, protocol)]
    strings = [stim.PauliString(error.tolist()) for error in errors]
    return np.array([[not error.commutes(check) for check in checks] for error in strings])


def decode_at_random(name, protocol):
    """Returns random records, the errors decoded from them, and every error's true record."""
    memory = Memory(memory_circuit(CODE, protocol=protocol, noise="A", p=P, q=Q))
    decode = decoder_from_name(name).build_decoder(RoundDecoders(memory, p=P, q=Q))
    records = np.random.default_rng(1).random((200, len(memory.factors))) < 0.35
    return records, decode(records), records_of(ERRORS, protocol)


@pytest.mark.parametrize("protocol", ["repeated", "GR", "GA"])
@pytest.mark.parametrize(
    "name", ["paper-joint", "paper-two-step:list=16", "paper-two-step:list=20"]
)
def test_joint_and_a_full_list_find_the_likeliest_explanation(name, protocol):
    records, decoded, truth = decode_at_random(name, protocol)
    best = (log_prior(ERRORS) + log_flips(records[:, None] ^ truth)).max(axis=1)
    found = log_prior(decoded) + log_flips(records ^ records_of(decoded, protocol))
    assert found == pytest.approx(best)


def test_the_voting_decoders():
    records, decoded, truth = decode_at_random("paper-GI", "GR")
    votes = records[:, :4].astype(int) + records[:, 4::2] + records[:, 5::2] >= 2
    outvoted = 3 * Q**2 - 2 * Q**3
    best = (log_prior(ERRORS) + log_flips(votes[:, None] ^ truth[:, :4], outvoted)).max(axis=1)
    found = log_prior(decoded) + log_flips(votes ^ records_of(decoded, "repeated"), outvoted)
    assert found == pytest.approx(best)

    # On a repetition code, Viterbi and BCJR are both a majority vote.
    for name in ("paper-G", "paper-two-step", "paper-bcjr"):
        _, decoded, _ = decode_at_random(name, "GR")
        assert (records_of(decoded, "repeated") == votes).all()
        assert np.count_nonzero(decoded, axis=1).max() == 1


def test_the_first_of_two_steps():
    records, by_viterbi, truth = decode_at_random("paper-two-step", "GA")
    words = np.unique(truth, axis=0)
    flips = records[:, None] ^ words
    assert ((records ^ records_of(by_viterbi, "GA")).sum(1) == flips.sum(2).min(1)).all()

    _, by_bcjr, _ = decode_at_random("paper-bcjr", "GA")
    weights = np.exp(log_flips(flips))
    ones = weights @ words[:, :4] / weights.sum(axis=1, keepdims=True)
    clear = abs(ones - 0.5) > 1e-6
    assert (records_of(by_bcjr, "repeated") == (ones > 0.5))[clear].all()


def test_remembered_answers_are_the_fresh_ones(monkeypatch):
    monkeypatch.setattr("qcc_ft.baselines.round_decoders._REMEMBERED_BYTES", 100)
    memory = Memory(memory_circuit(CODE, protocol="GA", noise="A", p=P))
    decode = RoundDecoders(memory, p=P, q=Q).joint()
    remembering = Corrections(memory, decode)
    for records in np.random.default_rng(2).random((6, 40, 16)) < 0.1:
        assert (remembering(records) == memory.signatures(decode(records))).all()


@pytest.mark.parametrize(("noise", "rounds"), [("A", 1), ("B", 1), ("B", 7)])
@pytest.mark.parametrize("code", ["gf4-d3", "wilde-brun"])
def test_phenomenological_rates_are_read_back_from_the_circuit(code, noise, rounds):
    circuit = memory_circuit(code, k=4, protocol="GA", noise=noise, rounds=rounds, p=0.003, q=0.02)
    memory = Memory(circuit)
    assert memory.phenomenological_rates() == (0.003, 0.02)
    assert (memory.rounds, memory.ends_perfectly) == (rounds, noise == "B")


@pytest.mark.usefixtures("brief_search")
@pytest.mark.parametrize("options", [{"noise": "C"}, {"flags": 1}, {"overlap": True}])
def test_a_data_error_gives_its_own_record_and_signature_in_gate_level_circuits(options):
    code = block_code("gf4-d3", k=1)
    circuit = memory_circuit(code, protocol="GR", rounds=4, p=0, **options)
    memory = Memory(circuit)
    assert memory.generators == list(code.generators)
    assert memory.factors == [check.factors for check in measured_checks(code, "GR")]

    start = [item.name for item in circuit].index("TICK")
    faulty = circuit[:start] + stim.Circuit("X_ERROR(1) 3\nY_ERROR(1) 7") + circuit[start:]
    shot = faulty.compile_detector_sampler().sample(1, append_observables=True)
    records, signatures = memory.outcomes(shot)
    expected = memory.signatures(np.array([[0, 0, 0, 1, 0, 0, 0, 2, 0]], np.uint8))
    assert (signatures == expected).all()
    assert (records[0] == memory.encode(memory.syndromes(expected))).all()


@pytest.mark.parametrize("name", [name for name in baseline_samplers() if "list" not in name])
def test_dependent_generators_and_zero_rates(name):
    ring = StabilizerCode(["ZZI", "IZZ", "ZIZ"])
    errors = []
    for p, q in ((0, 0), (0.1, 0), (0, 0.1), (0.1, 0.1)):
        circuit = memory_circuit(ring, protocol="GR", noise="B", rounds=1, p=p, q=q)
        sampler = decoder_from_name(name).compiled_sampler_for_task(sinter.Task(circuit=circuit))
        sampler.reseed(0)
        errors.append(sampler.sample(300).errors)
    assert errors[0] == 0 and errors[1] > 0 and errors[3] > 0


def test_names():
    assert all(sampler.name == name for name, sampler in baseline_samplers().items())
    assert decoder_from_name(" Paper-Two-Step : LIST = 3 ").name == "paper-two-step:list=3"
    assert decoder_from_name("lifetime-two-step:list=1").name == "lifetime-two-step"
    for name, message in [
        ("paper-jiont", "Did you mean 'paper-joint'"),
        ("paper-G:list=2", "two-step"),
        ("paper-two-step:list=²", "list=4"),
        ("paper-two-step:list=0", "from 1 to 1,024"),
    ]:
        with pytest.raises(ValueError, match=message):
            decoder_from_name(name)


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("paper-G", {"protocol": "GA", "noise": "A"}, "majority vote"),
        ("paper-GI", {"protocol": "ds:1", "noise": "A"}, "odd number"),
        ("lifetime-joint", {"noise": "A"}, "other than A"),
        ("lifetime-joint", {"noise": "B", "rounds": 3}, "rounds to 1"),
        ("paper-joint", {"noise": "B", "q": 0.6}, "more often than not"),
        ("paper-joint", {"basis": "Z"}, "no basis"),
    ],
)
def test_unfit_circuits_are_refused(name, options, message):
    task = sinter.Task(circuit=memory_circuit("css-d3", k=1, p=0.01, **options))
    with pytest.raises(ValueError, match=message):
        decoder_from_name(name).compiled_sampler_for_task(task)


def test_a_foreign_circuit_is_refused():
    circuit = stim.Circuit.generated("surface_code:rotated_memory_x", distance=3, rounds=2)
    with pytest.raises(ValueError, match="memory_circuit"):
        decoder_from_name("paper-joint").compiled_sampler_for_task(sinter.Task(circuit=circuit))
