"""Random inputs, and checks of an encoder that use only Stim's simulator."""

import random

import stim

import qcc_ft
from qcc_ft.algebra import smith
from qcc_ft.algebra.laurent import ONE, ZERO, Laurent
from qcc_ft.algebra.shift_gates import PauliRow, ShiftGate
from qcc_ft.codes.shifts import in_first_frame

EXAMPLE = ["ZXZI|ZZIZ", "XYXI|XXIX"]


def row(text):
    """Reads "1+D, 0 | 0, 1" as (z | x)."""
    return PauliRow(*(tuple(map(Laurent.parse, half.split(","))) for half in text.split("|")))


def random_rows(seed):
    """Independent rows on 2 to 4 qubits that do not commute."""
    rng = random.Random(seed)
    while True:
        n = rng.randint(2, 4)
        density = rng.choice([0.4, 0.7, 1])

        def half(n=n, density=density):
            return tuple(Laurent(rng.randrange(4) * (rng.random() < density)) for _ in range(n))

        rows = [PauliRow(half(), half()) for _ in range(rng.randint(1, n - 1))]
        independent = smith.rank([r.entries for r in rows]) == len(rows)
        if independent and any(a.product(b) for a in rows for b in rows):
            return rows


def random_gates(rng, n, count):
    gates = []
    for name in rng.choices(["CX", "CZ", "H", "S", "SWAP", "self"], k=count):
        i, j = rng.sample(range(n), 2)
        f = Laurent(rng.choice([1, 1, 3]), rng.randint(-1, 1))
        by_name = {"CX": (j, f), "CZ": (j, f), "SWAP": (j,), "self": (i, Laurent(1, 1))}
        gates.append(ShiftGate(name.replace("self", "CZ"), i, *by_name.get(name, ())))
    return gates


def random_commuting_rows(seed):
    rng = random.Random(seed)
    n = rng.randint(2, 4)
    gates = random_gates(rng, n, 9)
    bare = [tuple(ONE if i == j else ZERO for j in range(n)) for i in range(rng.randint(1, n - 1))]
    return [PauliRow(z, (ZERO,) * n).after(gates) for z in bare]


def in_stim(pauli, *more):
    return stim.PauliString("*".join([str(pauli), *more]))


def encoded_state(encoder, bits=None, seed=0):
    """A simulator after encoding, and the references that the inputs were entangled with."""
    references = range(encoder.num_qubits, encoder.num_qubits + len(encoder.inputs))
    simulator = stim.TableauSimulator(seed=seed)
    for reference, qubit in zip(references, encoder.inputs, strict=True):
        simulator.h(reference)
        simulator.cx(reference, qubit)
    simulator.do(encoder.entangling_circuit())
    simulator.do(encoder.encoding_circuit(bits=bits))
    return simulator, references


def check_encoder(encoder, seed=0, *, mixed=False):
    """Every sign is +1 after encoding, and decoding returns all the qubits and bits."""
    code = encoder.code
    rng = random.Random(seed)
    bits = [rng.randrange(2) for _ in encoder.bit_outputs]
    simulator, references = encoded_state(encoder, bits, seed)
    value = simulator.peek_observable_expectation

    signs = [value(in_stim(generator)) for generator in code.generators]
    assert set(signs) <= ({1} if code.rank == len(signs) else {1, -1})
    assert [value(in_stim(readout)) for readout in code.bit_readouts] == [1 - 2 * b for b in bits]
    assert len(references) == code.k
    if not mixed:
        for reference, x, z in zip(references, code.logical_xs, code.logical_zs, strict=True):
            assert value(in_stim(x, f"X{reference}")) == value(in_stim(z, f"Z{reference}")) == 1

    targets = (t for op in encoder.encoding_circuit() for t in op.targets_copy())
    assert code.receiver_qubits.isdisjoint(t.value for t in targets if t.is_qubit_target)

    simulator.do(encoder.decoding_circuit())
    for reference, qubit in zip(references, encoder.outputs, strict=True):
        assert [value(stim.PauliString(f"{p}{qubit}*{p}{reference}")) for p in "XZ"] == [1, 1]
    assert [simulator.peek_z(qubit) for qubit in encoder.bit_outputs] == [1 - 2 * b for b in bits]
    data = {*encoder.outputs, *getattr(code, "carrier_qubits", ())}
    assert all(simulator.peek_z(q) == 1 for q in range(code.num_qubits) if q not in data)


def gate_count(circuit):
    return sum(len(op.target_groups()) for op in circuit if op.name != "TICK")


def as_circuit(gates):
    return stim.Circuit("\n".join(" ".join([name, *map(str, qubits)]) for name, qubits in gates))


def code_of(rows, extra_rows="syndrome"):
    paulis = [r.to_pauli() for r in rows]
    return qcc_ft.assisted_code(paulis, frame_size=len(rows[0].x), extra_rows=extra_rows)


def senders_part(pauli, code):
    """An assisted code's operator without its receiver's columns, moved to start in frame 0."""
    whole, c = PauliRow.from_pauli(pauli, code.frame_size), len(code.receiver_columns)
    return in_first_frame(PauliRow(whole.z[c:], whole.x[c:]).to_pauli(), code.frame_size - c)
