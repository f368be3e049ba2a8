"""Writes a noiseless memory experiment: a start, the rounds with their detectors, and an end."""

from collections import defaultdict
from collections.abc import Iterable

import stim

from qcc_ft.algebra.clifford import Gate
from qcc_ft.algebra.pauli import Pauli
from qcc_ft.algebra.span import SpanBasis
from qcc_ft.circuits.gate_sets import Frame, in_gate_set, turning
from qcc_ft.circuits.noise import NOISELESS, NoiseModel
from qcc_ft.circuits.rounds import Round
from qcc_ft.codes import StabilizerCode
from qcc_ft.codes.positions import stream_position
from qcc_ft.io.circuit_text import CircuitText

# A detector's third coordinate.
GENERATOR_KIND, ADDED_CHECK_KIND, FLAG_KIND, HERALD_KIND = range(4)
# A qubit's second coordinate. Each further set of helpers adds 2 to the ancillas' and flags'.
REFERENCE_ROLE, DATA_ROLE, ANCILLA_ROLE, FLAG_ROLE = range(-1, 3)


def _part(pauli: Pauli, basis: str) -> Pauli:
    return Pauli(pauli.x, 0, pauli.start) if basis == "X" else Pauli(0, pauli.z, pauli.start)


def _readout_logicals(code: StabilizerCode, basis: str) -> list[Pauli]:
    """Returns k independent logical operators of a CSS code that hold only the one letter."""
    logicals = code.logical_xs + code.logical_zs
    span = SpanBasis(code.generators)
    parts = (_part(logical, basis) for logical in (logicals if basis == "X" else logicals[::-1]))
    return sorted((part for part in parts if part and span.add(part)), key=lambda p: p.start)


def write_memory(
    code: StabilizerCode,
    plan: Round,
    rounds: int,
    *,
    model: NoiseModel,
    basis: str | None,
    noisy_receiver: bool,
) -> stim.Circuit:
    """Returns the experiment without noise, in the gates and with the ending that `model` has."""
    writer = _MemoryWriter(code, plan, model, noisy_receiver=noisy_receiver)
    if basis is None:
        return writer.between_perfect_rounds(
            rounds, syndrome_is_logical=not model.perfect_last_round
        )
    return writer.with_transversal_ends(rounds, basis=basis)


def noisy_memory(noiseless: stim.Circuit, model: NoiseModel) -> stim.Circuit:
    """Adds the model's noise. A herald's detector lies at its qubit's position."""
    places = noiseless.get_final_qubit_coordinates() if model.erasure else {}
    heralds = {qubit: (place[0], 0, HERALD_KIND) for qubit, place in places.items()}
    return model.noisy_circuit(noiseless, herald_coordinates=heralds)


class _MemoryWriter:
    """Writes the circuit, and tracks where each outcome is in the record."""

    def __init__(
        self, code: StabilizerCode, plan: Round, model: NoiseModel, *, noisy_receiver: bool
    ) -> None:
        self._gate_set = model.gate_set
        self._frame: Frame = {}
        self._code = code
        self._plan = plan
        self._positions = [stream_position(check.pauli, code) for check in plan.checks]
        # Rounds that overlap in time take turns with several sets of ancillas and flags.
        self._sets = plan.helper_sets(model.measurement_ticks)
        self._text = CircuitText()
        # The record index of each (round, helper). The noiseless start is round -1.
        self._record: dict[tuple[int, int], int] = {}
        # Generators whose value the start leaves random.
        self._unknown: set[int] = set()
        shielded = frozenset() if noisy_receiver else code.receiver_qubits
        self._next_qubit = 0
        for qubit in range(code.num_qubits):
            self._add_qubit(qubit, DATA_ROLE, noiseless=qubit in shielded)
        for helper_set in range(self._sets if plan.layers else 0):
            for helper, check in enumerate(plan.owners):
                role = 2 * helper_set + (ANCILLA_ROLE if helper == check else FLAG_ROLE)
                self._add_qubit(self._positions[check], role, noiseless=False)

    def between_perfect_rounds(self, rounds: int, *, syndrome_is_logical: bool) -> stim.Circuit:
        """Tracks all 2k logical operators, each paired with a noiseless reference qubit.

        With `syndrome_is_logical` the decoder does not see the last syndrome, but must predict it.
        """
        code = self._code
        products = []
        for x, z in zip(code.logical_xs, code.logical_zs, strict=True):
            reference = self._add_qubit(stream_position(x, code), REFERENCE_ROLE, noiseless=True)
            products += [f"{x}*X{reference}", f"{z}*Z{reference}"]
        products += map(str, code.bit_readouts)

        def measure_perfectly(round_: int) -> None:
            outcomes = self._text.measure("MPP", [*products, *code.generators], tag=NOISELESS)
            self._note(round_, enumerate(outcomes[len(products) :]))
            tracked = outcomes if syndrome_is_logical else outcomes[: len(products)]
            for index, outcome in enumerate(tracked):
                self._annotate("OBSERVABLE_INCLUDE", [outcome], index)

        measure_perfectly(-1)
        self._text.tick()
        last = self._rounds(rounds)
        measure_perfectly(last + 1)
        if not syndrome_is_logical:
            self._compare_generators(last + 1)
        return self._text.circuit()

    def with_transversal_ends(self, rounds: int, *, basis: str) -> stim.Circuit:
        """Prepares and reads out every data qubit of a CSS code in the X or Z basis."""
        code = self._code
        suffix = "X" if basis == "X" else ""
        self._unknown = {i for i, g in enumerate(code.generators) if _part(g, basis) != g}

        def transversal(gate: str) -> dict[int, int]:
            outcomes: dict[int, int] = {}
            gates = [Gate(gate + suffix, (qubit,)) for qubit in range(code.num_qubits)]
            for layer in in_gate_set([gates], self._gate_set):
                outcomes |= self._layer(layer)
                self._text.tick()
            return outcomes

        transversal("R")
        last = self._rounds(rounds)
        outcomes = transversal("M")
        for index, generator in enumerate(code.generators):
            if index not in self._unknown:
                readout = [outcomes[qubit] for qubit, _ in generator.terms()]
                self._detector(index, GENERATOR_KIND, [*readout, self._record[last, index]])
        for index, logical in enumerate(_readout_logicals(code, basis)):
            readout = [outcomes[qubit] for qubit, _ in logical.terms()]
            self._annotate("OBSERVABLE_INCLUDE", readout, index)
        return self._text.circuit()

    def _add_qubit(self, position: float, role: int, *, noiseless: bool) -> int:
        qubit, self._next_qubit = self._next_qubit, self._next_qubit + 1
        self._text.add("QUBIT_COORDS", [qubit], position, role, tag=NOISELESS if noiseless else "")
        return qubit

    def _layer(self, gates: Iterable[Gate]) -> dict[int, int]:
        """Writes gates that share a tick. Returns each measured qubit's place in the record."""
        targets: dict[str, list[int]] = defaultdict(list)
        for name, qubits in sorted(gates):
            targets[name] += qubits
        outcomes: dict[int, int] = {}
        for name, listed in targets.items():
            if name in ("M", "MX"):
                outcomes.update(zip(listed, self._text.measure(name, listed), strict=True))
            else:
                self._text.add(name, listed)
        return outcomes

    def _note(self, round_: int, outcomes: Iterable[tuple[int, int]]) -> None:
        self._record.update(((round_, helper), outcome) for helper, outcome in outcomes)

    def _annotate(self, name: str, outcomes: Iterable[int], *args: float) -> None:
        self._text.add(name, map(self._text.rec, outcomes), *args)

    def _detector(self, check: int, kind: int, outcomes: Iterable[int]) -> None:
        self._annotate("DETECTOR", outcomes, self._positions[check], 0, kind)

    def _compare_generators(self, round_: int) -> None:
        for index in range(len(self._code.generators)):
            if round_ > 0 or index not in self._unknown:
                outcomes = [(round_, index), (round_ - 1, index)]
                known = [self._record[key] for key in outcomes if key in self._record]
                self._detector(index, GENERATOR_KIND, known)

    def _rounds(self, rounds: int) -> int:
        """Writes the rounds, with a REPEAT for the steady ones. Returns the last one's number.

        Rounds are numbered as written, as if the loop ran once.
        """
        sets, periods = self._sets, self._plan.periods
        steady = 2 * periods - 1
        repeats = max(1, (rounds - steady) // sets)
        written = rounds - (repeats - 1) * sets
        for beat in range(written + periods - 1):
            if beat == steady:
                loop_start = self._text.mark()
            self._beat(beat, written)
            if beat >= periods - 1:
                self._end_round(beat - periods + 1)
            if repeats > 1 and beat == steady + sets - 1:
                self._text.repeat_from(loop_start, repeats)
        return written - 1

    def _beat(self, beat: int, rounds: int) -> None:
        """Writes the ticks from the start of round `beat` to the start of the next."""
        plan, size = self._plan, self._code.num_qubits
        if not plan.layers:
            outcomes = self._text.measure("MPP", [check.pauli for check in plan.checks])
            self._note(beat, enumerate(outcomes))
            self._text.tick()
            return
        running = range(max(0, beat - plan.periods + 1), min(beat + 1, rounds))
        remaining = (rounds - 1 - beat) * plan.period + len(plan.layers)
        for tick in range(min(plan.period, remaining)):
            if plan.frames:
                # The experiment's first and last ticks have no data gates, and turn the data.
                frame = plan.frames[tick] if tick < remaining - 1 else {}
                self._layer(turning(self._frame, frame, self._gate_set))
                self._frame = frame
            for round_ in running:
                local = (beat - round_) * plan.period + tick
                offset = round_ % self._sets * len(plan.owners)
                layer = plan.layers[local] if local < len(plan.layers) else []
                measured = self._layer(
                    Gate(gate, tuple(q + offset * (q >= size) for q in qubits))
                    for gate, qubits in layer
                )
                self._note(round_, ((q - offset - size, at) for q, at in measured.items()))
            self._text.tick()

    def _end_round(self, round_: int) -> None:
        plan = self._plan
        self._compare_generators(round_)
        for helper in range(len(self._code.generators), len(plan.owners)):
            check = plan.owners[helper]
            compared = [helper, *plan.checks[check].factors] if helper == check else [helper]
            kind = ADDED_CHECK_KIND if helper == check else FLAG_KIND
            self._detector(check, kind, [self._record[round_, other] for other in compared])
        self._text.add("SHIFT_COORDS", (), 0, 1)
