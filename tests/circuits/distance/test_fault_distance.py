import functools
import itertools
import operator
import random

import pytest
import stim

import qcc_ft
from qcc_ft.algebra import fault_search
from qcc_ft.circuits.distance import circuit_distance as distance


def parity_circuit(channels, detectors, observables=1):
    """Measures qubit i as detector i, and the next qubits as the observables."""
    size = detectors + observables
    lines = [*channels, f"M {' '.join(map(str, range(size)))}"]
    lines += [f"DETECTOR rec[{i - size}]" for i in range(detectors)]
    lines += [f"OBSERVABLE_INCLUDE({i}) rec[{i - observables}]" for i in range(observables)]
    return stim.Circuit("\n".join(lines))


def assert_is_logical_error(faults):
    assert not functools.reduce(operator.xor, (set(fault.detectors) for fault in faults))
    assert functools.reduce(operator.xor, (set(fault.observables) for fault in faults))


def test_agrees_with_brute_force(monkeypatch):
    """Each chain of E and ELSE gives at most one of its faults."""
    seen = set()
    for seed in range(150):
        monkeypatch.setattr(fault_search, "_CHUNK", 5 if seed % 2 else 1 << 15)
        rng = random.Random(seed)
        detectors, observables = rng.randint(4, 11), rng.choice([1, 2, 70])
        chains = [
            [
                sum(1 << i for i in rng.sample(range(detectors), rng.choice([0, *[2, 3, 4] * 30])))
                | rng.randrange(2) << detectors + rng.randrange(observables)
                or 1
                for _ in range(rng.choice([1, 1, 1, 3]))
            ]
            for _ in range(rng.randint(7, 12))
        ]
        best = {0: 0}
        for chain in chains:
            for (reached, count), mask in itertools.product(list(best.items()), chain):
                best[reached ^ mask] = min(best.get(reached ^ mask, 99), count + 1)
        truth = min(
            (n for mask, n in best.items() if mask and not mask % (1 << detectors)), default=99
        )
        lines = [
            f"{'ELSE_CORRELATED_ERROR' if link else 'E'}(0.1) "
            + " ".join(f"X{i}" for i in range(mask.bit_length()) if mask >> i & 1)
            for chain in chains
            for link, mask in enumerate(chain)
        ]
        result = qcc_ft.fault_distance(parity_circuit(lines, detectors, observables), max_weight=7)
        assert result.lower_bound == min(truth, 8)
        if truth <= 7:
            assert result.distance == truth
            assert_is_logical_error(result.faults)
        seen.add(result.lower_bound)
    assert seen >= set(range(1, 9))


@pytest.mark.parametrize(
    ("task", "size"),
    [
        ("surface_code:rotated_memory_z", 3),
        ("surface_code:rotated_memory_x", 5),
        ("repetition_code:memory", 7),
    ],
)
def test_stims_codes_have_their_distance(task, size):
    circuit = stim.Circuit.generated(
        task, distance=size, rounds=3, after_clifford_depolarization=0.01
    )
    result = qcc_ft.fault_distance(circuit)
    assert str(result) == f"fault distance {size} (exact)"
    assert_is_logical_error(result.faults)


def test_the_named_faults_really_cause_a_logical_error():
    circuit = qcc_ft.memory_circuit("gf4-d3", k=2, gate_order="plain", p=0.001)
    faults = qcc_ft.fault_distance(circuit).faults
    assert len(faults) == 2
    hurt, tick = stim.Circuit(), 0
    for item in circuit.flattened().without_noise():
        for fault in faults:
            if item.name == "TICK" and fault.tick == tick:
                hurt += stim.Circuit(f"E(1) {fault.error.replace('*', ' ')}")
        tick += item.name == "TICK"
        hurt.append(item)
    detectors, observables = hurt.compile_detector_sampler().sample(1, separate_observables=True)
    assert observables.any()
    assert not detectors.any()


def test_faults_are_named_by_gate_and_tick():
    circuit = stim.Circuit("""
        REPEAT 2 {
            TICK
        }
        CX 3 4 0 1
        DEPOLARIZE2(0) 0 1
        X_ERROR(0.1) 0
        TICK
        X_ERROR(0.1) 1
        TICK
        M 0 1
        MPP(0.1) Z2*Z3
        DETECTOR rec[-3] rec[-2]
        DETECTOR rec[-2] rec[-1]
        OBSERVABLE_INCLUDE(0) rec[-1]
    """)
    named = [(f.tick, f.gate, f.channel, f.error) for f in qcc_ft.fault_distance(circuit).faults]
    assert named == [
        (2, "CX 0 1", "X_ERROR 0", "X0"),
        (3, "idle", "X_ERROR 1", "X1"),
        (4, "MPP Z2*Z3", "MPP Z2*Z3", "flip"),
    ]


def bell_circuit(noise):
    """X and Z on qubit 0 each light the detector, and only Y flips the observable unseen."""
    return stim.Circuit(f"""
        MPP X0*X1 Z0*Z1
        {noise}
        MPP X0*X1 Z0*Z1
        DETECTOR rec[-1] rec[-2] rec[-3] rec[-4]
        OBSERVABLE_INCLUDE(0) rec[-1] rec[-3]
    """)


@pytest.mark.parametrize(
    ("noise", "expected"),
    [
        ("PAULI_CHANNEL_1(0.1, 0, 0.1) 0", None),
        ("PAULI_CHANNEL_1(0.1, 0, 0.1) 0 0", 2),
        ("PAULI_CHANNEL_1(0.1, 0, 0.1) 0\nZ_ERROR(0.1) 0", 2),
        # The same as independent X and Z errors, yet Y is one outcome of the channel.
        ("PAULI_CHANNEL_1(0.09, 0.01, 0.09) 0", 1),
        ("PAULI_CHANNEL_2(0.1, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0.1, 0, 0, 0) 0 1", None),
        ("E(0.1) X0\nELSE_CORRELATED_ERROR(0.1) Z0", None),
        ("E(0.1) X0\nE(0.1) Z0", 2),
        ("E(1) X0\nELSE_CORRELATED_ERROR(0.1) Y0", None),
        ("Y_ERROR(1) 0 0", 1),
        ("DEPOLARIZE1(1) 0", 1),
        ("I_ERROR(0.1) 0\nY_ERROR[mine](0.1) 0", 1),
    ],
)
def test_exclusive_outcomes_are_never_combined(noise, expected):
    result = qcc_ft.fault_distance(bell_circuit(noise), max_weight=3)
    assert result.distance == expected
    assert result.lower_bound == (expected or 4)


@pytest.mark.parametrize(
    "channel", ["HERALDED_ERASE(0.1)", "HERALDED_PAULI_CHANNEL_1(0.1, 0.1, 0, 0)"]
)
def test_heralds(channel):
    tail = "DETECTOR rec[-1] rec[-2]\nM 0\nOBSERVABLE_INCLUDE(0) rec[-1]"
    alone = qcc_ft.fault_distance(stim.Circuit(f"{channel} 0\nMPAD 0\n{tail}"), max_weight=3)
    assert str(alone) == "fault distance at least 4 (a lower bound)"
    masked = qcc_ft.fault_distance(stim.Circuit(f"{channel} 0\nMPAD(0.1) 0\n{tail}"))
    assert masked.distance == 2


@pytest.mark.parametrize(
    ("text", "named"),
    [
        ("MPAD(0.1) 0 1", ("MPAD 1", "MPAD 1", "flip")),
        ("E(0.1) X0*Y1\nM 1", ("M 1", "E X0 Y1", "X0*Y1")),
        ("X_ERROR(0.1) 0\nMPAD 0\nTICK\nM 0", ("idle", "X_ERROR 0", "X0")),
    ],
)
def test_rare_instructions_are_named(text, named):
    (fault,) = qcc_ft.fault_distance(stim.Circuit(f"{text}\nOBSERVABLE_INCLUDE(0) rec[-1]")).faults
    assert (fault.gate, fault.channel, fault.error) == named


def test_bounds_are_labelled_and_work_is_refused(monkeypatch):
    circuit = stim.Circuit.generated(
        "surface_code:rotated_memory_z", distance=7, rounds=3, after_clifford_depolarization=0.01
    )
    stopped = qcc_ft.fault_distance(circuit, max_weight=2)
    assert (stopped.distance, str(stopped)) == (None, "fault distance from 3 to 7 (bounds)")
    assert_is_logical_error(stopped.faults)
    monkeypatch.setattr(distance, "MAX_WORK", 3e6)
    monkeypatch.setattr(distance, "_GLANCE", 1e4)
    assert qcc_ft.fault_distance(circuit).distance is None
    with pytest.raises(ValueError, match=r"too long. So far: fault distance from \d to 7"):
        qcc_ft.fault_distance(circuit, max_weight=6)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("X_ERROR(0.1) 0\nM 0", "no OBSERVABLE_INCLUDE"),
        ("M 0\nOBSERVABLE_INCLUDE(0) rec[-1]", "Is the circuit noisy"),
        ("H 0\nM(0.1) 0\nOBSERVABLE_INCLUDE(0) rec[-1]", "non-deterministic"),
        ("REPEAT 1000000000 {\nM(0.1) 0\n}\nOBSERVABLE_INCLUDE(0) rec[-1]", "limit"),
        ("REPEAT 1000000 {\nM(0.1) 0 1 2 3 4 5\n}\nOBSERVABLE_INCLUDE(0) rec[-1]", "limit"),
    ],
)
def test_refusals(text, message):
    with pytest.raises(ValueError, match=message):
        qcc_ft.fault_distance(stim.Circuit(text))


@pytest.mark.parametrize("noise", ["", "X_ERROR(0.1) {qubits}"])
def test_heralded_faults_do_not_slow_the_search_or_hide_the_others(noise):
    qubits = " ".join(map(str, range(15)))
    heralds = "".join(f"DETECTOR rec[-{i}]\n" for i in range(1, 16))
    checks = "".join(f"DETECTOR rec[-{i}] rec[-{i + 1}]\n" for i in range(1, 15))
    circuit = stim.Circuit(
        f"HERALDED_ERASE(0.1) {qubits}\n{heralds}{noise.format(qubits=qubits)}\n"
        f"M {qubits}\n{checks}OBSERVABLE_INCLUDE(0) rec[-1]"
    )
    found = qcc_ft.fault_distance(circuit)
    assert (found.lower_bound, found.upper_bound) == ((15, 15) if noise else (33, None))
    assert all(fault.channel.startswith("X_ERROR") for fault in found.faults)
