"""The samplers against exact Markov chains, a plain simulation, and reference values."""

import itertools

import numpy as np
import pytest
import sinter
import stim

from qcc_ft import Trellis, baseline_samplers, memory_circuit
from qcc_ft.baselines import decoder_from_name
from qcc_ft.baselines.memory import Memory
from qcc_ft.codes import StabilizerCode

GENERATORS = ["XZZXI", "IXZZX", "XIXZZ", "ZXIXZ"]
CODE = StabilizerCode(GENERATORS)
# Error number i has these symbols, so that errors multiply by XOR of their numbers.
ERRORS = np.array(list(itertools.product(range(4), repeat=5)))
NUMBERS = np.arange(len(ERRORS))
RECORDS = np.array(list(itertools.product(range(2), repeat=4)))

pytestmark = pytest.mark.filterwarnings("ignore:.*distance")


def sample(name, circuit, shots, *, at_a_time=1 << 20, seed=0):
    sampler = decoder_from_name(name).compiled_sampler_for_task(sinter.Task(circuit=circuit))
    sampler.reseed(seed)
    stats = sinter.AnonTaskStats()
    while stats.shots < shots:
        stats += sampler.sample(min(at_a_time, shots - stats.shots))
    return stats


def assert_rate(stats, rate, *, spread=0.0):
    """Within four standard errors, of the count and of a reference with relative `spread`."""
    tolerance = 4 * np.hypot(stats.errors**-0.5, spread)
    assert tolerance < 0.2
    assert stats.errors / stats.shots == pytest.approx(rate, rel=tolerance)


def anticommuting(paulis):
    strings = [stim.PauliString(error.tolist()) for error in ERRORS]
    bits = np.array([[not e.commutes(stim.PauliString(p)) for p in paulis] for e in strings])
    return bits @ (1 << np.arange(len(paulis)))[::-1]


SYNDROMES = anticommuting(GENERATORS)


def decoder_tables(p, q):
    """The joint decoder's answer to each record, and the errors that a perfect round gets wrong."""
    noisy = Trellis.data_syndrome(GENERATORS)
    places = 4 ** np.arange(5)[::-1]
    joint = noisy.most_likely_error(RECORDS, p, q=q)[:, noisy.qubits] @ places
    perfect = Trellis(GENERATORS).most_likely_error(RECORDS, p) @ places
    return joint, anticommuting(["XXXXX", "ZZZZZ"])[NUMBERS ^ perfect[SYNDROMES]] > 0


def model_b_chain(p, q):
    """The transition matrices of the data noise and of a correction, and the lost errors."""
    joint, lost = decoder_tables(p, q)
    noise = np.where(ERRORS, p / 3, 1 - p).prod(axis=1)[NUMBERS[:, None] ^ NUMBERS]
    correction = np.zeros_like(noise)
    for flips, chance in enumerate(np.where(RECORDS, q, 1 - q).prod(axis=1)):
        correction[NUMBERS, NUMBERS ^ joint[SYNDROMES ^ flips]] += chance
    return noise, correction, lost


@pytest.mark.parametrize(
    ("p", "q", "shots", "at_a_time"),
    [
        (0.08, 0.05, 100_000, 1 << 20),
        # Runs last many times longer than a call, and errors linger for many rounds.
        (0.002, 0.03, 400_000, 1 << 20),
        (0.004, 0.03, 150_000, 1),
    ],
)
def test_lifetime_is_that_of_the_exact_chain(p, q, shots, at_a_time):
    noise, correction, lost = model_b_chain(p, q)
    surviving = (noise * ~lost) @ correction
    mean_failure_round = np.linalg.solve(np.eye(len(noise)) - surviving, np.ones(len(noise)))[0]
    circuit = memory_circuit(CODE, noise="B", rounds=1, p=p, q=q)
    stats = sample("lifetime-joint", circuit, shots, at_a_time=at_a_time)
    assert_rate(stats, 1 / (mean_failure_round - 1))


def test_a_lifetime_rate_over_one_is_capped_with_a_warning():
    with pytest.warns(UserWarning, match="recorded as 1"):
        stats = sample("lifetime-joint", memory_circuit(CODE, noise="B", rounds=1, p=0.6, q=0), 100)
    assert stats.errors == stats.shots


def test_lifetime_refuses_rounds_that_overlap():
    circuit = memory_circuit("gf4-d3", k=1, gate_order="plain", overlap=True, rounds=1, p=0.001)
    with pytest.raises(ValueError, match="cannot overlap"):
        sample("lifetime-joint", circuit, 1)


def test_round_by_round_is_that_of_the_exact_chain():
    noise, correction, lost = model_b_chain(0.02, 0.06)
    state = NUMBERS == 0
    for _ in range(5):
        state = state @ noise @ correction
    circuit = memory_circuit(CODE, noise="B", rounds=5, p=0.02, q=0.06)
    assert_rate(sample("paper-joint", circuit, 100_000), state @ lost)


def test_circuit_level_lifetime_is_that_of_whole_runs_in_stim():
    circuit = memory_circuit(CODE, noise="C", rounds=1, p=5e-4, q=5e-3)
    joint, lost = decoder_tables(*Memory(circuit).phenomenological_rates())
    ticks = [index for index, item in enumerate(circuit) if item.name == "TICK"]
    one_round = circuit[ticks[0] + 1 : ticks[-1]]
    ancillas = [t.value for item in one_round if item.name == "M" for t in item.targets_copy()]

    runs = 3000
    simulator = stim.FlipSimulator(batch_size=runs, disable_stabilizer_randomization=True, seed=1)
    carried, alive, survived = np.zeros(runs, int), np.ones(runs, bool), 0
    while alive.any():
        simulator.do(one_round)
        xs, zs, *_ = simulator.to_numpy(output_xs=True, output_zs=True)
        errors = 4 ** np.arange(5)[::-1] @ (xs[:5] * 1 ^ zs[:5] * 3)
        alive &= ~lost[errors ^ carried]
        survived += alive.sum()
        record = np.zeros(runs, int)
        for index, ancilla in enumerate(ancillas, -4):
            record |= simulator.get_measurement_flips(record_index=index) * (8 >> ancilla - 5)
        carried ^= joint[record ^ SYNDROMES[carried]]
    assert_rate(sample("lifetime-joint", circuit, 200_000), runs / survived, spread=runs**-0.5)


# From the separate simulation that docs/results.md reports, good to 3% at this p.
@pytest.mark.parametrize(
    ("name", "protocol", "rate"),
    [
        ("paper-G", "GR", 1.07e-2),
        ("paper-GI", "GR", 6.5e-3),
        ("paper-joint", "GR", 5.6e-3),
        ("paper-joint", "GA", 5.1e-3),
    ],
)
def test_model_a_at_one_percent(name, protocol, rate):
    circuit = memory_circuit("gf4-d3", k=6, protocol=protocol, noise="A", p=0.01)
    assert_rate(sample(name, circuit, 150_000), rate, spread=0.03)


@pytest.mark.parametrize("name", ["paper-GI", "lifetime-GI"])
def test_a_seed_fixes_the_counts_whatever_came_before(name):
    circuit = memory_circuit("gf4-d3", k=2, noise="B", rounds=1, p=0.02)
    sampler = decoder_from_name(name).compiled_sampler_for_task(sinter.Task(circuit=circuit))
    counts = []
    for seed in (5, 6, 5):
        sampler.reseed(seed)
        stats = sampler.sample(5000)
        counts.append((stats.shots, stats.errors))
    assert counts[0] == counts[2] != counts[1]


def test_lifetime_runs_under_sinter(tmp_path):
    circuit = memory_circuit(CODE, noise="B", rounds=1, p=0.05)
    sinter.collect(
        num_workers=1,
        tasks=[sinter.Task(circuit=circuit)],
        decoders=["lifetime-joint"],
        custom_decoders=baseline_samplers(),
        max_shots=20_000,
        save_resume_filepath=tmp_path / "stats.csv",
        allowed_cpu_affinity_ids=[],
    )
    (stats,) = sinter.read_stats_from_csv_files(tmp_path / "stats.csv")
    direct = sample("lifetime-joint", circuit, 100_000)
    assert_rate(stats, direct.errors / direct.shots, spread=direct.errors**-0.5)
