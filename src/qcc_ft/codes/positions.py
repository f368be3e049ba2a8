"""Where an operator lies along a block, which may be a ring."""

from qcc_ft.algebra.letters import LETTERS
from qcc_ft.algebra.pauli import Pauli
from qcc_ft.codes.stabilizer import StabilizerCode

# (qubit, symbol) for each qubit of an operator, in order along the stream.
Terms = tuple[tuple[int, int], ...]


def stream_terms(pauli: Pauli, num_qubits: int, *, ring: bool) -> Terms:
    """Returns an operator's terms. On a ring they start after the widest gap, and may wrap."""
    terms = [(qubit, LETTERS.index(letter)) for qubit, letter in pauli.terms()]
    if not ring:
        return tuple(terms)
    first = max(range(len(terms)), key=lambda i: (terms[i][0] - terms[i - 1][0]) % num_qubits)
    return tuple(terms[first:] + terms[:first])


def stream_position(pauli: Pauli, code: StabilizerCode) -> float:
    """The mean of the qubits acted on, taken round the ring if there is one."""
    qubits = [qubit for qubit, _ in stream_terms(pauli, code.num_qubits, ring=code.is_ring)]
    offsets = [(qubit - qubits[0]) % code.num_qubits for qubit in qubits]
    return round((qubits[0] + sum(offsets) / len(offsets)) % code.num_qubits, 2)
