import itertools
import random

import numpy as np
import pytest
import stim
from encoders.encoder_checks import (
    as_circuit,
    check_encoder,
    gate_count,
    in_stim,
    random_commuting_rows,
)

import qcc_ft
from qcc_ft.algebra import shift_reduction
from qcc_ft.algebra.clifford import Gate
from qcc_ft.codes import ConvolutionalCode, StabilizerCode, block_code, code_from_block
from qcc_ft.encoders.order import online_steps

pytestmark = pytest.mark.filterwarnings("ignore:The .* block with k")


def steps_of(circuit):
    """The qubits acted on before each TICK."""
    steps = [set()]
    for instruction in circuit:
        if instruction.name == "TICK":
            steps.append(set())
        steps[-1] |= {t.value for t in instruction.targets_copy() if t.is_qubit_target}
    return steps[:-1]


def latency(circuit, code):
    """The most frames that any of the block's qubits waits. None is touched before it is due."""
    waits = [
        step - qubit // code.frame_size
        for step, qubits in enumerate(steps_of(circuit))
        for qubit in qubits
        if qubit < code.num_qubits - len(getattr(code, "teleport_qubits", ()))
    ]
    assert min(waits) >= 0
    return max(waits)


def check_ordinary(encoder, *, mixed=False):
    assert encoder.ebits == ()
    assert (encoder.num_qubits, encoder.inputs) == (encoder.code.num_qubits, encoder.outputs)
    check_encoder(encoder, mixed=mixed)
    both = (encoder.encoding_circuit() + encoder.decoding_circuit()).to_tableau()
    assert both == stim.Tableau(len(both))


@pytest.mark.parametrize("name", ["gf4-d3", "gf4-d4", "css-d3", "ollivier-tillich", "chau-quarter"])
@pytest.mark.parametrize("termination", ["terminated", "tail_biting"])
def test_catalogue_codes(name, termination):
    for k in (1, 13):
        encoder = qcc_ft.Encoder(name, k=k + (termination != "terminated"), termination=termination)
        assert encoder.finite_depth
        check_ordinary(encoder)


@pytest.mark.parametrize("seed", range(15))
def test_random_convolutional_codes(seed):
    rows = random_commuting_rows(seed)
    code = ConvolutionalCode([r.to_pauli() for r in rows], frame_size=len(rows[0].x))
    for termination in ("terminated", "tail_biting"):
        check_ordinary(qcc_ft.Encoder(code, k=6, termination=termination))


@pytest.mark.parametrize("seed", range(15))
def test_random_block_codes(seed):
    rng = random.Random(seed)
    n = rng.randint(2, 7)
    gates = [Gate("CX", tuple(rng.sample(range(n), 2))) for _ in range(20)]
    gates += [Gate(rng.choice("HS"), (rng.randrange(n),)) for _ in range(30)]
    rng.shuffle(gates)
    tableau = (stim.Circuit(f"I {n - 1}") + as_circuit(gates)).to_tableau()
    generators = [tableau.z_output(qubit) for qubit in range(rng.randint(1, n))]
    check_ordinary(qcc_ft.Encoder(StabilizerCode(generators)))


@pytest.mark.parametrize(
    ("code", "k"),
    [
        ("pauli:XXXX,ZZZZ,YYYY", None),
        ("pauli:XXX,ZZI,YYX,IZZ", None),
        ("pauli:ZZI|ZZI", 8),
        ("pauli:XXX|XZY,ZZZ|ZYX,YYY|YXZ", 5),
    ],
)
def test_dependent_generators_and_ones_that_are_not_basic(code, k):
    check_ordinary(qcc_ft.Encoder(code, k=k))


@pytest.mark.parametrize(
    "code",
    [
        "gf4-d3",
        "gf4-d4",
        "chau-quarter",
        "ollivier-tillich",
        "pauli:IX|XX",
        "pauli:IZ|ZZ|IY|XX|YI|ZI",
        "wilde-brun",
        "wilde-brun:bits",
        "wilde-brun:teleport",
        "assisted:zx:1,1|1+D,0",
    ],
)
def test_gates_grow_linearly_while_memory_and_delay_stay_fixed(code):
    encoders = [qcc_ft.Encoder(code, k=k) for k in (36, 72, 108)]
    assert len({encoder.memory for encoder in encoders}) == 1
    for circuits in (
        [e.encoding_circuit() for e in encoders],
        [e.decoding_circuit() for e in encoders],
    ):
        short, middle, long = map(gate_count, circuits)
        assert long - middle == pytest.approx(middle - short, rel=0.03)
        assert len({latency(c, e.code) for c, e in zip(circuits, encoders, strict=True)}) == 1


@pytest.mark.parametrize("seed", range(20))
def test_online_order_changes_nothing_but_the_order(seed):
    rng = random.Random(seed)
    gates = [
        Gate(rng.choice(["CX", "CY", "CZ", "SWAP"]), tuple(rng.sample(range(8), 2)))
        for _ in range(14)
    ]
    gates += [Gate(rng.choice(["H", "S", "S_DAG", *"XYZ"]), (qubit,)) for qubit in range(8)]
    rng.shuffle(gates)
    reordered = list(itertools.chain(*online_steps(gates, range(8))))
    assert sorted(reordered) == sorted(gates)
    assert as_circuit(reordered).to_tableau() == as_circuit(gates).to_tableau()


def chau_frame(value):
    """One frame of Chau's eq. 7, as amplitudes indexed by the five qubits."""
    state = np.zeros((2,) * 5)
    for p, q, r in itertools.product((0, 1), repeat=3):
        state[p, q, p ^ r, q ^ r, p ^ q ^ value] = (-1) ** (value * (p + q + r) + p * r)
    return state.ravel() / 8**0.5


@pytest.mark.parametrize("inputs", list(itertools.product((0, 1), repeat=3)))
def test_chaus_first_example_gives_his_state_vectors(inputs):
    encoder = qcc_ft.Encoder("chau-fifth", k=3)
    simulator = stim.TableauSimulator()
    simulator.x(*itertools.compress(encoder.inputs, inputs))
    simulator.do(encoder.encoding_circuit())
    # His generator -XXIZZ has the sign + here. This Pauli flips it and nothing else.
    five = [*map(stim.PauliString, ["ZZZZI", "ZXXIX", "IZXXZ", "IZZIX", "IIZZZ", "XXIZZ"])]
    flip = next(
        p for p in stim.PauliString.iter_all(5) if [p.commutes(g) for g in five] == [1] * 5 + [0]
    )
    simulator.do(flip + flip + flip)
    a, b, c = (chau_frame(x ^ y) for x, y in zip(inputs, [*inputs[1:], 0], strict=True))
    overlap = np.vdot(np.kron(np.kron(a, b), c), simulator.state_vector(endian="big"))
    assert abs(overlap) == pytest.approx(1, abs=1e-4)


def test_chaus_first_encoder_is_online_and_catastrophic():
    encoder = qcc_ft.Encoder("chau-fifth", k=8)
    assert not encoder.finite_depth
    assert latency(encoder.encoding_circuit(), encoder.code) == 1
    check_ordinary(encoder, mixed=True)
    residual = stim.PauliString("I" * 25 + "IZZIX" + "I" * 10).after(encoder.decoding_circuit())
    assert ["IXYZ"[residual[qubit]] for qubit in encoder.outputs] == list("XXXXXXII")


@pytest.mark.parametrize(("mu", "finite"), [("1, D; 0, 1", True), ("1+D, D; D, 1+D^2", False)])
def test_a_matrix_mu_gives_the_codes_logical_x_operators(mu, finite):
    code = code_from_block(StabilizerCode(["XXXX", "ZZZZ"]), mu)
    encoder = qcc_ft.Encoder(code, k=24)
    assert encoder.finite_depth == finite
    check_ordinary(encoder, mixed=True)
    for qubit, logical in zip(encoder.inputs[12:14], code.logical_xs, strict=True):
        simulator = stim.TableauSimulator()
        simulator.h(qubit)
        simulator.do(encoder.encoding_circuit())
        shifts = [in_stim(logical.shifted(4 * frame)) for frame in range(9)]
        assert sorted(map(simulator.peek_observable_expectation, shifts)) == [0] * 8 + [1]


def test_chaus_second_encoder_has_his_logical_operators():
    encoder = qcc_ft.Encoder("chau-quarter", k=17)
    for prepare, text in (("h", "IZIIZIZI"), ("x", "XXXIXIXX")):
        simulator = stim.TableauSimulator()
        getattr(simulator, prepare)(encoder.inputs[8])
        simulator.do(encoder.encoding_circuit())
        shifts = [stim.PauliString("IIII" * frame + text) for frame in range(7, 14)]
        values = sorted(map(simulator.peek_observable_expectation, shifts))
        assert values == ([0] * 6 + [1] if prepare == "h" else [-1] + [1] * 6)


def test_bits_are_checked_and_default_to_sweep_bits():
    encoder = qcc_ft.Encoder("wilde-brun:bits", k=2)
    assert encoder.encoding_circuit().num_sweep_bits == len(encoder.bit_outputs) == 2
    assert encoder.encoding_circuit(bits=np.array([True, False])).num_sweep_bits == 0
    for bits in ([1], [0, 2], "01", 3, np.zeros((2, 2))):
        with pytest.raises(ValueError, match="bits"):
            encoder.encoding_circuit(bits=bits)


def test_sweep_bit_i_sets_bit_i():
    encoder = qcc_ft.Encoder("wilde-brun:bits", k=4)
    circuit = encoder.entangling_circuit() + encoder.encoding_circuit() + encoder.decoding_circuit()
    for qubit in encoder.bit_outputs:
        circuit += stim.Circuit(f"M {qubit}\nDETECTOR rec[-1]")
    bits = np.eye(4, dtype=bool)
    expected = circuit.compile_m2d_converter().convert(
        measurements=np.zeros((4, 4), bool), sweep_bits=bits, append_observables=False
    )
    assert np.array_equal(expected, bits)


def test_a_block_with_receivers_qubits_of_its_own_is_refused():
    with pytest.raises(ValueError, match="assisted"):
        qcc_ft.Encoder(StabilizerCode(["XXI", "ZZI"], receiver_qubits=[0]))


def test_q_k_is_encoded_with_the_papers_logical_operators():
    block, encoded = block_code("gf4-d3", k=6), qcc_ft.Encoder("gf4-d3", k=6).code
    assert encoded.generators == block.generators
    assert (encoded.logical_xs, encoded.logical_zs) == (block.logical_xs, block.logical_zs)


def test_given_logical_operators_with_no_finite_conjugates_are_replaced_with_a_warning():
    with pytest.warns(UserWarning, match="need a catastrophic encoder"):
        encoder = qcc_ft.Encoder("pauli:ZZ; logical_x: XX|XX", k=4)
    check_ordinary(encoder)


def test_what_a_matrix_mu_rules_out():
    with pytest.raises(ValueError, match="infinite depth"):
        qcc_ft.Encoder("chau-fifth", k=4, termination="tail_biting")
    with pytest.raises(ValueError, match="multiple"):
        qcc_ft.Encoder(code_from_block(StabilizerCode(["XXXX", "ZZZZ"]), "1, D; 0, 1"), k=5)


def test_without_shift_invariant_gates_the_encoder_is_still_online(monkeypatch):
    monkeypatch.setattr(shift_reduction, "MAX_GATES_PER_FRAME", 3)
    with pytest.warns(UserWarning, match="No short shift-invariant encoder"):
        short, long = (qcc_ft.Encoder("gf4:12,13,11", k=k) for k in (20, 40))
    assert (long.frame_gates, long.finite_depth, long.memory) == ((), False, short.memory)
    check_ordinary(short)
