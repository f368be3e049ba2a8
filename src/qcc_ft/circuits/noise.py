"""Noise models, and the pass that adds one to a noiseless circuit."""

import dataclasses
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import stim

from qcc_ft.algebra.bias import UNBIASED, Bias, pauli_channel, read_bias
from qcc_ft.circuits.gate_sets import GATE_SETS
from qcc_ft.circuits.heralds import ADDED, with_herald_detectors
from qcc_ft.io import validation
from qcc_ft.io.circuit_text import CircuitText, targets_of

NOISE_NAMES = ("uniform", "si1000", "A", "B", "C")
# Stim's tag on an instruction that takes no noise, or on the QUBIT_COORDS of such a qubit.
NOISELESS = "noiseless"
MAX_REPEAT_NESTING = 8
MAX_DURATION = 100
ERASURE_SCOPES = ("all", "gates")

# Stim can build no error model from a channel that is stronger than fully depolarizing.
_CEILINGS = {
    "one_qubit_gate": 3 / 4,
    "two_qubit_gate": 15 / 16,
    "reset": 1.0,
    "measurement": 1.0,
    "after_measurement": 3 / 4,
    "idle": 3 / 4,
    "waiting": 3 / 4,
    "every_tick": 3 / 4,
}
RATE_NAMES = tuple(_CEILINGS)
_ANNOTATIONS = {"DETECTOR", "OBSERVABLE_INCLUDE", "QUBIT_COORDS", "SHIFT_COORDS", "MPAD"}
# Stim ignores these. They mark a place for the noise of other simulators.
_MARKERS = {"I_ERROR", "II_ERROR"}


@dataclass(frozen=True, kw_only=True)
class NoiseModel:
    """The rate of each kind of fault, and the gates of the machine that suffers them.

    A qubit is live from its first use on, except from a measurement to the reset that follows it.
    A Pauli target of OBSERVABLE_INCLUDE counts as a use.

    Attributes:
        gate_set: "controlled" (RX, R, CX, CY, CZ, MX, M), "cnot" (R, H, S, S_DAG, CX, M), "cz"
            (R, one-qubit Cliffords, CZ, M) or "mpp" (whole checks measured in one tick).
        one_qubit_gate: DEPOLARIZE1 after each one-qubit gate.
        two_qubit_gate: DEPOLARIZE2 after each two-qubit gate.
        reset: The chance that a reset leaves the orthogonal state.
        measurement: The chance that an outcome is flipped.
        after_measurement: Depolarizing noise on a measured qubit that is not reset before its
            next use.
        idle: DEPOLARIZE1 on each live qubit that a tick leaves alone.
        waiting: DEPOLARIZE1, in a tick that resets or measures, on the other live qubits.
        every_tick: DEPOLARIZE1 on every live qubit at the start of each tick.
        bias: The relative rates of X, Y and Z errors, as three numbers or text such as "1:1:10".
            It turns every depolarizing channel into a Pauli channel of the same total rate. A
            two-qubit error has the weight of its rarer letter.
        erasure: The share of each depolarizing channel's rate that is heralded erasure. A channel
            of rate r erases each of its qubits with probability `erasure * r`, independently,
            and keeps the rate `(1 - erasure) * r`. Each herald has a detector of its own.
        erasure_on: "all" for every such channel, or "gates" for just those after gates.
        reset_ticks: The ticks that a reset lasts. Its qubit takes no other noise in them.
        measurement_ticks: The same for a measurement.
        perfect_last_round: If False, as in model A, a memory experiment has one round, and the
            true syndrome is among the observables to predict.
    """

    gate_set: str = "controlled"
    one_qubit_gate: float = 0.0
    two_qubit_gate: float = 0.0
    reset: float = 0.0
    measurement: float = 0.0
    after_measurement: float = 0.0
    idle: float = 0.0
    waiting: float = 0.0
    every_tick: float = 0.0
    bias: Bias = UNBIASED
    erasure: float = 0.0
    erasure_on: str = "all"
    reset_ticks: int = 1
    measurement_ticks: int = 1
    perfect_last_round: bool = True

    def __post_init__(self) -> None:
        object.__setattr__(
            self, "gate_set", validation.one_of("gate set", self.gate_set, GATE_SETS)
        )
        for name, ceiling in _CEILINGS.items():
            rate = validation.probability(name, getattr(self, name), ceiling)
            object.__setattr__(self, name, rate)
        object.__setattr__(self, "bias", read_bias("bias", self.bias))
        object.__setattr__(self, "erasure", validation.probability("erasure", self.erasure))
        scope = validation.one_of("erasure_on", self.erasure_on, ERASURE_SCOPES)
        object.__setattr__(self, "erasure_on", scope)
        for name in ("reset_ticks", "measurement_ticks"):
            ticks = validation.integer(name, getattr(self, name), 1, MAX_DURATION)
            object.__setattr__(self, name, ticks)
        validation.switch("perfect_last_round", self.perfect_last_round)
        if not self.perfect_last_round and self.gate_set != "mpp":
            raise ValueError(
                "With gates, a fault in the last tick cannot be seen without a perfect last "
                "round. Keep perfect_last_round, or use the gate set 'mpp'."
            )

    @classmethod
    def named(cls, name: str, *, p: float, q: float | None = None) -> "NoiseModel":
        """Returns "uniform", "si1000", "A", "B" or "C". q sets measurements, and defaults to p."""
        name = validation.one_of("noise model", name, NOISE_NAMES)
        if name == "si1000":
            p = validation.probability("Under si1000, p", p, 0.2 if q is None else 0.375)
            q = p if q is None else validation.probability("Under si1000, q", q, 0.2)
            return cls(
                gate_set="cz",
                one_qubit_gate=p / 10,
                two_qubit_gate=p,
                reset=2 * p,
                measurement=5 * q,
                after_measurement=p,
                idle=p / 10,
                waiting=2 * p,
            )
        p = validation.probability("p", p, 0.75)
        q = p if q is None else validation.probability("q", q)
        if name == "uniform":
            return cls(one_qubit_gate=p, two_qubit_gate=p, reset=p, measurement=q, idle=p)
        gate_set = "cnot" if name == "C" else "mpp"
        return cls(gate_set=gate_set, every_tick=p, measurement=q, perfect_last_round=name != "A")

    def noisy_circuit(
        self,
        circuit: stim.Circuit,
        *,
        herald_coordinates: Mapping[int, Sequence[float]] | None = None,
    ) -> stim.Circuit:
        """Returns `circuit` with this model's noise, in whatever gates it is written.

        Instructions tagged `[noiseless]` take no noise, nor does a tick that holds only those.
        Nor does a qubit declared by `QUBIT_COORDS[noiseless]`. REPEAT blocks are kept. TICKs are
        added before an instruction whose qubit is still being reset or measured.

        Args:
            circuit: The noiseless circuit.
            herald_coordinates: By qubit, the coordinates for the detectors of its erasures.

        Raises:
            ValueError: The circuit has noise already, uses a qubit twice in a tick (MPP aside), or
                has a gate with no rate here.
        """
        if not isinstance(circuit, stim.Circuit):
            raise ValueError(f"circuit must be a stim.Circuit, not {type(circuit).__name__}.")
        noise_pass = _NoisePass(self, circuit)
        noise_pass.block(circuit)
        if noise_pass.state.used:
            noise_pass.end_tick()
        noisy = noise_pass.text.circuit()
        return with_herald_detectors(noisy, herald_coordinates or {}) if self.erasure else noisy


@dataclass
class _State:
    """The live qubits, and what the current tick has done so far.

    Attributes:
        collapsed: The ticks that each reset or measurement begun in this tick lasts.
        busy: The ticks left, this one included, of those begun earlier.
    """

    live: set[int] = dataclasses.field(default_factory=set)
    busy: dict[int, int] = dataclasses.field(default_factory=dict)
    used: set[int] = dataclasses.field(default_factory=set)
    collapsed: dict[int, int] = dataclasses.field(default_factory=dict)
    is_noisy: bool = False

    def copy(self) -> "_State":
        return _State(
            set(self.live), dict(self.busy), set(self.used), dict(self.collapsed), self.is_noisy
        )


def _qubits(instruction: stim.CircuitInstruction) -> list[int]:
    return [q for target in instruction.targets_copy() if (q := target.qubit_value) is not None]


def _is_passive(instruction: stim.CircuitInstruction) -> bool:
    """Whether this is an annotation, or a noise channel of the user's own that is to be kept."""
    gate = stim.gate_data(instruction.name)
    is_measurement = gate.produces_measurements and not gate.name.startswith("HERALDED")
    is_kept_channel = gate.is_noisy_gate and not is_measurement and instruction.tag == NOISELESS
    return is_kept_channel or gate.name in _ANNOTATIONS | _MARKERS


def _ends_life(gate: stim.GateData) -> bool:
    return gate.produces_measurements and gate.is_single_qubit_gate and not gate.is_reset


class _NoisePass:
    def __init__(self, model: NoiseModel, circuit: stim.Circuit) -> None:
        self.model = model
        self.text = CircuitText()
        self.state = _State()
        self.shielded: set[int] = set()
        # Qubits that are measured and then used again with no reset stay live throughout.
        self.kept: set[int] = set()
        self.survey(circuit, set(), 0)

    def survey(self, circuit: stim.Circuit, measured: set[int], depth: int) -> None:
        if depth > MAX_REPEAT_NESTING:
            raise ValueError(f"REPEAT blocks are nested over {MAX_REPEAT_NESTING} deep.")
        for item in circuit:
            if isinstance(item, stim.CircuitRepeatBlock):
                for _ in range(min(item.repeat_count, 2)):
                    self.survey(item.body_copy(), measured, depth + 1)
            elif item.name == "QUBIT_COORDS" and item.tag == NOISELESS:
                self.shielded.update(_qubits(item))
            elif item.name == "OBSERVABLE_INCLUDE":
                self.kept |= measured.intersection(_qubits(item))
            elif not _is_passive(item):
                gate, qubits = stim.gate_data(item.name), _qubits(item)
                if gate.produces_measurements or not gate.is_reset:
                    self.kept |= measured.intersection(qubits)
                measured.difference_update(qubits)
                if _ends_life(gate):
                    measured.update(qubits)

    def block(self, circuit: stim.Circuit) -> None:
        for item in circuit:
            if isinstance(item, stim.CircuitRepeatBlock):
                self.loop(item)
            elif item.name == "TICK":
                self.end_tick()
                self.text.copy(item)
            elif _is_passive(item):
                self.text.copy(item)
                if item.name == "OBSERVABLE_INCLUDE":
                    self.state.live.update(set(_qubits(item)) - self.shielded)
            else:
                self.operation(item)

    def loop(self, repeat: stim.CircuitRepeatBlock) -> None:
        """Unrolls passes until the state comes round again, and repeats those since then."""
        body, left = repeat.body_copy(), repeat.repeat_count
        starts: list[tuple[_State, int]] = []
        while left:
            starts.append((self.state.copy(), self.text.mark()))
            self.block(body)
            left -= 1
            for passes, (before, start) in enumerate(reversed(starts), 1):
                if self.state == before:
                    self.text.repeat_from(start, 1 + left // passes, tag=repeat.tag)
                    left, starts = left % passes, []
                    break

    def erase(self, qubits: list[int], rate: float, *, is_gate: bool) -> float:
        """Adds the erasures of a channel, and returns the rate that is left for Pauli errors."""
        share = self.model.erasure * (is_gate or self.model.erasure_on == "all")
        if qubits and share * rate:
            self.text.add("HERALDED_ERASE", qubits, share * rate, tag=ADDED)
        return (1 - share) * rate

    def channel(self, qubits: Iterable[int], rate: float, *, is_gate: bool = False) -> None:
        qubits = list(qubits)
        name, rates = pauli_channel(self.erase(qubits, rate, is_gate=is_gate), self.model.bias, 1)
        self.text.noise(name, qubits, *rates)

    def pair_channel(self, qubits: list[int], rate: float, *, is_gate: bool = False) -> None:
        """Noise on each pair. The partner of a shielded qubit gets just its own share."""
        rate = self.erase([q for q in qubits if q not in self.shielded], rate, is_gate=is_gate)
        pairs = list(zip(qubits[::2], qubits[1::2], strict=True))
        whole = [q for pair in pairs if self.shielded.isdisjoint(pair) for q in pair]
        name, rates = pauli_channel(rate, self.model.bias, 2)
        self.text.noise(name, whole, *rates)
        alone = sorted(set(qubits) - self.shielded - set(whole))
        if self.model.bias == UNBIASED:
            # Twelve of the fifteen two-qubit errors act on a given qubit.
            self.text.noise("DEPOLARIZE1", alone, rate * 12 / 15)
        else:
            self.text.noise("PAULI_CHANNEL_1", alone, *(sum(rates[i : i + 4]) for i in (3, 7, 11)))

    def start_tick(self) -> None:
        state = self.state
        if not state.is_noisy:
            state.is_noisy = True
            self.channel(sorted(state.live.difference(state.busy)), self.model.every_tick)

    def end_tick(self) -> None:
        state = self.state
        if not state.used:
            self.start_tick()
        collapsing = state.busy | state.collapsed
        if state.is_noisy:
            others = state.live.difference(collapsing)
            self.channel(sorted(others - state.used), self.model.idle)
            self.channel(sorted(others) if collapsing else (), self.model.waiting)
        self.state = _State(state.live, {q: left - 1 for q, left in collapsing.items() if left > 1})

    def operation(self, item: stim.CircuitInstruction) -> None:
        gate, qubits, model = stim.gate_data(item.name), _qubits(item), self.model
        if item.tag != NOISELESS:
            self.refuse_misuse(item, gate, qubits)
        while not self.state.busy.keys().isdisjoint(qubits):
            self.end_tick()
            self.text.tick()
        state = self.state
        if item.tag == NOISELESS:
            self.text.copy(item)
        else:
            measuring = model.measurement_ticks * gate.produces_measurements
            if ticks := max(measuring, model.reset_ticks * gate.is_reset):
                state.collapsed.update(dict.fromkeys(qubits, ticks))
            self.start_tick()
            self.noisy(item, gate, qubits)
        state.used.update(qubits)
        state.live.update(qubit for qubit in qubits if qubit not in self.shielded)
        if _ends_life(gate):
            state.live.difference_update(qubit for qubit in qubits if qubit not in self.kept)

    def refuse_misuse(
        self, item: stim.CircuitInstruction, gate: stim.GateData, qubits: list[int]
    ) -> None:
        if item.gate_args_copy():
            raise ValueError(
                f"The circuit has noise already ({item.name}). Pass circuit.without_noise(), or "
                f"tag the instruction [{NOISELESS}] to keep it as it is."
            )
        if item.name == "MPP":
            return
        targets = item.targets_copy()
        if gate.takes_pauli_targets or len(qubits) != len(targets):
            raise ValueError(
                f"No rate covers {str(item)[:60]!r}. Write it in one- and two-qubit gates, or "
                f"tag it [{NOISELESS}]."
            )
        seen = set(self.state.used)
        for qubit in qubits:
            if qubit in seen:
                raise ValueError(
                    f"{item.name} uses qubit {qubit} for a second time in one tick. "
                    "Put a TICK between the two uses."
                )
            seen.add(qubit)

    def noisy(self, item: stim.CircuitInstruction, gate: stim.GateData, qubits: list[int]) -> None:
        model, text = self.model, self.text
        exposed = [qubit for qubit in qubits if qubit not in self.shielded]
        if gate.produces_measurements and model.measurement:
            # An outcome is noiseless only if every qubit behind it is.
            targets = targets_of(item)
            width = len(targets) // max(item.num_measurements, 1)
            for index, group in enumerate(item.target_groups()):
                is_exposed = any(target.qubit_value not in self.shielded for target in group)
                own = targets[index * width : (index + 1) * width]
                text.add(item.name, own, *[model.measurement] * is_exposed, tag=item.tag)
        else:
            text.copy(item)
        if gate.is_reset:
            text.noise("Z_ERROR" if item.name[-1] == "X" else "X_ERROR", exposed, model.reset)
        elif gate.is_unitary and gate.is_single_qubit_gate:
            self.channel(exposed, model.one_qubit_gate, is_gate=True)
        elif gate.is_unitary:
            self.pair_channel(qubits, model.two_qubit_gate, is_gate=True)
        elif _ends_life(gate):
            self.channel((q for q in exposed if q in self.kept), model.after_measurement)
        elif model.after_measurement:
            for group in item.target_groups():
                product = [target.value for target in group]
                if len(product) == 2:
                    self.pair_channel(product, model.after_measurement)
                else:
                    self.channel(sorted(set(product) - self.shielded), model.after_measurement)
