"""A memory circuit as the paper's decoders see it: checks, their outcomes, and two error rates.

Everything is read from the circuit, so a task's metadata cannot put decoder and circuit at odds.
An error is known only by its signature: its syndrome, then the observables that it flips.
"""

import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import stim
from numpy.typing import NDArray

from qcc_ft.algebra.pauli import Pauli
from qcc_ft.circuits.memory_writer import ADDED_CHECK_KIND, DATA_ROLE, FLAG_ROLE, GENERATOR_KIND
from qcc_ft.circuits.noise import NOISELESS
from qcc_ft.io import stim_files
from qcc_ft.io.error_models import read_errors

Bits = NDArray[np.bool_]

_FAULTS_AT_A_TIME = 1024
_WRONG_CIRCUIT = (
    "The paper's decoders need a circuit from memory_circuit or `qcc-ft gen`, with its noiseless "
    "start (no basis) and its coordinates."
)


class Parities:
    """A sparse linear map over GF(2): output i is the XOR of the inputs that `rows[i]` lists."""

    def __init__(self, rows: Sequence[Sequence[int]], num_inputs: int) -> None:
        import scipy.sparse

        columns = np.fromiter(itertools.chain.from_iterable(rows), np.int64)
        starts = np.cumsum([0, *map(len, rows)])
        entries = (np.ones(len(columns), np.uint8), columns, starts)
        self._matrix = scipy.sparse.csr_array(entries, shape=(len(rows), num_inputs))

    def __call__(self, bits: Bits) -> Bits:
        """Maps shape (shots, inputs) to (shots, outputs)."""
        return (self._matrix @ bits.T.view(np.uint8) & 1).view(bool).T


class Outcomes(NamedTuple):
    """What happened in a batch of shots.

    Attributes:
        records: Shape (shots, rounds, checks). What each check reported.
        signatures: Shape (shots, generators + observables). The data error at the end.
    """

    records: Bits
    signatures: Bits


class Memory:
    """The structure of a circuit from `memory_circuit`.

    Attributes:
        num_qubits: The number of data qubits.
        noisy_qubits: Those that take noise.
        generators: The code's generators.
        factors: For each check of a round, the generators whose product it is. Generators first.
        rounds: The number of noisy rounds.
        ends_perfectly: Whether the decoder is given a last, noiseless round. Model A has none.
        overlaps: Whether a round starts before the last has ended.
        encode: Maps syndromes to the records that they give when no measurement fails.
    """

    def __init__(self, circuit: stim.Circuit) -> None:
        self._model = stim_files.circuit_to_dem(circuit)
        opening = _Opening(circuit)
        self.num_qubits, self.noisy_qubits = opening.num_qubits, opening.noisy_qubits
        roles = (place[1] for place in circuit.get_final_qubit_coordinates().values() if place[1:])
        self.overlaps = any(role > FLAG_ROLE for role in roles)
        self.generators = [opening.products[index] for index in opening.generators]
        self.factors = [(i,) for i in range(len(self.generators))] + opening.added
        self.encode = Parities(self.factors, len(self.generators))

        self._generator_detectors, added = (
            np.array(_detectors_by_round(circuit, kind), np.int64)
            for kind in (GENERATOR_KIND, ADDED_CHECK_KIND)
        )
        self.ends_perfectly = not set(opening.generators) <= set(opening.observables)
        self.rounds = len(self._generator_detectors) - self.ends_perfectly
        self._added_detectors = added.reshape(self.rounds, len(opening.added))
        self._syndrome_observables = [
            opening.observables.index(i) for i in opening.generators if not self.ends_perfectly
        ]
        watched = [*self.generators, *(opening.products[i] for i in opening.observables)]
        self._signature = Parities(list(map(self._anticommuting, watched)), 2 * self.num_qubits)

    def _anticommuting(self, pauli: Pauli) -> list[int]:
        """The error bits, X parts and then Z parts, that flip an operator."""
        terms = list(pauli.terms())
        by_z = [self.num_qubits + qubit for qubit, letter in terms if letter != "Z"]
        return [qubit for qubit, letter in terms if letter != "X"] + by_z

    def signatures(self, errors: NDArray[np.uint8]) -> Bits:
        """The signatures of errors of shape (shots, qubits), with 0 to 3 for I, X, Y, Z."""
        return self._signature(np.hstack([(errors == 1) | (errors == 2), errors >= 2]))

    def syndromes(self, signatures: Bits) -> Bits:
        return signatures[:, : len(self.generators)]

    def outcomes(self, shots: Bits) -> Outcomes:
        """Reads shots that hold the detection events and then the observables' flips."""
        flips = shots[:, self._model.num_detectors :]
        changes = (shots[:, detectors] for detectors in self._generator_detectors)
        measured = list(itertools.accumulate(changes, np.bitwise_xor))
        records = np.stack([self.encode(bits) for bits in measured[: self.rounds]], axis=1)
        records[..., len(self.generators) :] ^= shots[:, self._added_detectors]
        last = measured[-1] if self.ends_perfectly else flips[:, self._syndrome_observables]
        return Outcomes(records, np.hstack([last, flips]))

    def phenomenological_rates(self) -> tuple[float, float]:
        """Returns the p and q of model B that best mimic a round of the circuit.

        With p, generators flip as often as they do in the circuit. With q, checks disagree as
        often with the error at the end of their round. Under models A and B these are p and q.
        """
        # Each is ln(1 - 2 * probability), which adds over independent faults.
        syndrome_bias = np.zeros(len(self.generators))
        record_bias = np.zeros(len(self.factors))
        for probabilities, shots in self._faults():
            records, signatures = self.outcomes(shots)
            syndromes = self.syndromes(signatures)
            bias = np.log1p(-2 * np.minimum(probabilities, 0.5 - 1e-12))
            syndrome_bias += bias @ syndromes
            record_bias += bias @ (records[:, -1] ^ self.encode(syndromes))
        noisy = set(self.noisy_qubits)
        exposure = self.rounds * sum(i in noisy for g in self.generators for i, _ in g.terms())
        p = -0.75 * np.expm1(syndrome_bias.sum() / max(exposure, 1))
        q = -0.5 * np.expm1(record_bias.mean())
        # Rounding keeps ties between errors the same on every machine.
        return float(f"{abs(p):.6g}"), float(f"{abs(q):.6g}")

    def _faults(self) -> Iterator[tuple[NDArray[np.float64], Bits]]:
        """Yields the model's faults in groups: their probabilities, and each one as a shot."""
        errors = read_errors(self._model)
        flips = errors.flips()
        for first in range(0, len(errors), _FAULTS_AT_A_TIME):
            group = slice(first, first + _FAULTS_AT_A_TIME)
            yield errors.probabilities[group], flips[group].toarray().view(bool)


def _detectors_by_round(circuit: stim.Circuit, kind: int) -> list[list[int]]:
    by_round: dict[float, list[int]] = {}
    for detector, (_, round_, its_kind) in sorted(circuit.get_detector_coordinates().items()):
        if its_kind == kind:
            by_round.setdefault(round_, []).append(detector)
    return list(by_round.values())


class _Opening:
    """Reads a circuit's noiseless start and first round.

    Attributes:
        products: The data part of each operator that the start measures.
        generators: The index in `products` of each generator.
        observables: The same for each observable.
        added: The generators behind each added check.
    """

    def __init__(self, circuit: stim.Circuit) -> None:
        self.num_qubits = 0
        self.noisy_qubits: list[int] = []
        self.products: list[Pauli] = []
        self.generators: list[int] = []
        self.added: list[tuple[int, ...]] = []
        self._generator_at: dict[int, int] = {}
        observables: dict[int, int] = {}
        measured = 0
        for item in circuit.flattened():
            arguments = item.gate_args_copy()
            if item.name == "QUBIT_COORDS" and arguments[1:] == [DATA_ROLE]:
                if item.tag != NOISELESS:
                    self.noisy_qubits.append(self.num_qubits)
                self.num_qubits += 1
            elif item.name == "MPP" and item.tag == NOISELESS and not measured:
                self.products = [self._data_part(group) for group in item.target_groups()]
            elif item.name == "OBSERVABLE_INCLUDE":
                observables.setdefault(int(arguments[0]), measured + item.targets_copy()[0].value)
            elif item.name == "DETECTOR":
                if len(arguments) != 3 or not self.products:
                    raise ValueError(_WRONG_CIRCUIT)
                if arguments[1] == 0:
                    self._note(arguments[2], [measured + t.value for t in item.targets_copy()])
            measured += item.num_measurements
        self.observables = [observables[index] for index in sorted(observables)]
        known = range(len(self.products))
        if not self.generators or any(i not in known for i in self.generators + self.observables):
            raise ValueError(_WRONG_CIRCUIT)

    def _data_part(self, targets: list[stim.GateTarget]) -> Pauli:
        data = (target for target in targets if target.value < self.num_qubits)
        return Pauli.from_terms((target.value, target.pauli_type) for target in data)

    def _note(self, kind: float, outcomes: list[int]) -> None:
        if kind == GENERATOR_KIND:
            self._generator_at[max(outcomes)] = len(self.generators)
            self.generators.append(min(outcomes))
        elif kind == ADDED_CHECK_KIND:
            generators = (self._generator_at.get(outcome) for outcome in outcomes)
            self.added.append(tuple(index for index in generators if index is not None))
