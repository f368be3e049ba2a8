"""A memory experiment on qudits, as a circuit that sdim runs."""

import dataclasses
import itertools
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from qcc_ft.circuits import memory_circuit
from qcc_ft.circuits.memory_options import DEFAULT_ROUNDS, ROUNDS, rounds_at
from qcc_ft.circuits.noise_options import NOISE_OPTIONS, P, Q, rate_at
from qcc_ft.codes.block_options import BLOCK_OPTIONS
from qcc_ft.io import validation
from qcc_ft.io.options import Multiple, options_of, takes
from qcc_ft.qudits.algebra.pauli import QuditPauli
from qcc_ft.qudits.circuit_text import Step, chp_text
from qcc_ft.qudits.codes.block import QuditStabilizerCode
from qcc_ft.qudits.codes.cutting import cut_block
from qcc_ft.qudits.codes.loading import AnyCode, over_z_n
from qcc_ft.qudits.codes.options import DIMENSION

NOISE_NAMES = ("A", "B", "uniform")
MAX_DETECTORS = 4096

_NOISE = next(option for option in NOISE_OPTIONS if option.name == "noise")
QUDIT_MEMORY_OPTIONS = (*BLOCK_OPTIONS, DIMENSION, ROUNDS, _NOISE, Q, P)


class Noise(NamedTuple):
    """With this probability, a random Pauli other than I on the qudits, or a random power of X."""

    qudits: tuple[int, ...]
    probability: float
    is_shift: bool = False

    def step(self) -> Step:
        kind = f'noise_channel="{"f" if self.is_shift else "d"}" ' * (len(self.qudits) == 1)
        return Step(f"N{len(self.qudits)}", self.qudits, detail=f"{kind}prob={self.probability!r}")


@dataclasses.dataclass
class Memory:
    """A circuit, whose detectors and observables are each one measurement less an earlier one.

    Attributes:
        detectors: The numbers of the later measurement and of the earlier.
        observables: Likewise. Logical qudit i has observables 2i and 2i + 1.
        places: Where each detector is: its round, and the middle of its check.
        ticks: The layers that hold noise.
    """

    dimension: int
    num_qudits: int
    steps: list[Step | Noise] = dataclasses.field(default_factory=list)
    detectors: list[tuple[int, int]] = dataclasses.field(default_factory=list)
    observables: list[tuple[int, int]] = dataclasses.field(default_factory=list)
    places: list[tuple[int, float]] = dataclasses.field(default_factory=list)
    measurements: int = 0
    ticks: int = 0

    def text(self) -> str:
        steps = [step if isinstance(step, Step) else step.step() for step in self.steps]
        for name, pairs in (("DETECTOR", self.detectors), ("LOGICAL_OBSERVABLE", self.observables)):
            for later, earlier in pairs:
                difference = (
                    f"rec[{later - self.measurements}] - rec[{earlier - self.measurements}]"
                )
                steps.append(Step(name, detail=f'expr="{difference}"'))
        comments = "A memory experiment: data qudits, reference qudits, then ancillas."
        return chp_text(
            steps, dimension=self.dimension, num_qudits=self.num_qudits, comments=comments
        )

    def add_noise(self, qudits: Sequence[int], probability: float, is_shift: bool = False) -> None:
        if probability:
            self.steps.append(Noise(tuple(qudits), probability, is_shift))

    def prepare(self, ancilla: int, p: float = 0) -> None:
        self.steps.append(Step("RESET", (ancilla,)))
        self.add_noise([ancilla], p, is_shift=True)
        self.steps.append(Step("H", (ancilla,)))

    def couple(self, ancilla: int, qudit: int, x: int, z: int) -> None:
        """Applies (X^x Z^z)^j to the qudit where the ancilla is |j>, up to a phase linear in j."""
        pair = ancilla, qudit
        gates = Step("CZ", pair, z), Step("CNOT", pair, x), Step("P", (ancilla,), x * z)
        self.steps += [gate for gate in gates if gate.power]

    def read(self, ancilla: int, q: float = 0) -> int:
        self.steps.append(Step("H", (ancilla,), -1))
        self.add_noise([ancilla], q, is_shift=True)
        self.steps.append(Step("M", (ancilla,)))
        self.measurements += 1
        return self.measurements - 1

    def measure_whole(
        self, operators: Sequence[QuditPauli], ancilla: int, q: float = 0
    ) -> list[int]:
        """Measures each operator with perfect gates. Returns the measurements' numbers."""
        records = []
        for operator in operators:
            self.prepare(ancilla)
            for term in operator.terms():
                self.couple(ancilla, *term)
            records.append(self.read(ancilla, q))
        return records

    def measure_in_ticks(
        self, block: QuditStabilizerCode, first: int, p: float, q: float
    ) -> list[int]:
        """Measures the generators with noisy gates, each on an ancilla of its own from `first`."""
        plans = _gate_ticks(block.generators)
        records = [0] * len(plans)
        for tick in range(max(max(plan) for plan in plans) + 2):
            idle = set(range(block.n))
            for index, plan in enumerate(plans):
                ancilla = first + index
                if tick == min(plan) - 1:
                    self.prepare(ancilla, p)
                elif tick == max(plan) + 1:
                    records[index] = self.read(ancilla, q)
                elif tick in plan:
                    self.couple(ancilla, *plan[tick])
                    self.add_noise([ancilla, plan[tick][0]], p)
                    idle.remove(plan[tick][0])
                elif min(plan) < tick < max(plan):
                    idle.add(ancilla)
            for qudit in sorted(idle):
                self.add_noise([qudit], p)
            self.end_tick()
        return records

    def end_tick(self) -> None:
        self.steps.append(Step("TICK"))
        self.ticks += 1


def _gate_ticks(checks: Sequence[QuditPauli]) -> list[dict[int, tuple[int, int, int]]]:
    """For each check, its terms by tick. Any two checks meet all their shared qudits in one order.

    The checks go in layers that share no qudit, so a round's length does not grow with the block.
    """
    layers: list[tuple[set[int], list[int]]] = []
    for index, check in enumerate(checks):
        qudits = {qudit for qudit, _, _ in check.terms()}
        layer = next((one for one in layers if one[0].isdisjoint(qudits)), None)
        if layer is None:
            layers.append(layer := (set(), []))
        layer[0].update(qudits)
        layer[1].append(index)
    busy_until: dict[int, int] = {}
    plans: list[dict[int, tuple[int, int, int]]] = [{} for _ in checks]
    for index in itertools.chain.from_iterable(members for _, members in layers):
        tick = 0
        for term in checks[index].terms():
            tick = busy_until[term[0]] = max(tick, busy_until.get(term[0], 0)) + 1
            plans[index][tick] = term
    return plans


def build_memory(block: QuditStabilizerCode, noise: Any, rounds: int, p: float, q: float) -> Memory:
    modulus, n, k, checks = block.dimension, block.n, block.k, block.generators
    if noise not in NOISE_NAMES:
        raise ValueError(f"For qudits, the noise model must be A, B or uniform, not {noise!r:.40}.")
    if noise == "A" and rounds != 1:
        raise ValueError(f"Model A has one round, not {rounds:,}. Model B has any number.")
    if not (k and checks):
        raise ValueError("A memory needs a block with generators and logical qudits.")
    if (detectors := (rounds + 1) * len(checks)) > MAX_DETECTORS:
        raise ValueError(
            f"This memory has {detectors:,} detectors, and the limit for qudits is "
            f"{MAX_DETECTORS:,}. Use fewer rounds or a smaller k."
        )
    # Beyond these, an error would be likelier than none.
    validation.probability("p", p, 1 - modulus ** (-1 if noise == "uniform" else -2))
    validation.probability("q", q, 1 - 1 / modulus)

    # With a reference qudit of the same levels, a logical X and Z can both be measured.
    tracked = []
    for index, levels in enumerate(block.logical_dimensions):
        tracked.append(block.logical_xs[index] * QuditPauli(modulus, n + index, ((1, 0),)))
        inverse = QuditPauli(modulus, n + index, ((0, 1),)) ** -(modulus // levels)
        tracked.append(block.logical_zs[index] * inverse)
    memory = Memory(modulus, n + k + (len(checks) if noise == "uniform" else 1))
    at_start = memory.measure_whole([*tracked, *checks], n + k)
    previous = at_start[2 * k :]
    memory.steps.append(Step("TICK"))
    for number in range(rounds + (noise != "A")):
        if number == rounds:
            records = memory.measure_whole(checks, n + k)
        elif noise == "uniform":
            records = memory.measure_in_ticks(block, n + k, p, q)
        else:
            for qudit in range(n):
                memory.add_noise([qudit], p)
            records = memory.measure_whole(checks, n + k, q)
            memory.end_tick()
        memory.detectors += zip(records, previous, strict=True)
        memory.places += [(number, (check.start + check.stop) / 2) for check in checks]
        previous = records
    # Model A has no perfect round, so the true syndrome is to be predicted too.
    at_end = memory.measure_whole([*tracked, *(checks if noise == "A" else ())], n + k)
    memory.observables += zip(at_end, at_start, strict=False)
    return memory


def qudit_arguments(given: Mapping[str, Any]) -> dict[str, Any]:
    """Picks a qudit memory's arguments from a qubit memory's, and refuses any other change."""
    own = [option.name for option in QUDIT_MEMORY_OPTIONS]
    for option in options_of(memory_circuit):
        value = given.get(option.name) or option.default
        is_plain = (option.name, value) == ("gate_order", "plain")
        if option.name not in own and value != option.default and not is_plain:
            raise ValueError(
                f"{option.name} is for qubits alone. A memory on qudits takes: {', '.join(own)}."
            )
    return {name: given[name] for name in own if name in given}


def rounds_of(block: QuditStabilizerCode, noise: Any, rounds: int | Multiple | None) -> int:
    if isinstance(rounds, Multiple):
        bounds = block.distance_bounds()
        return rounds_at(rounds, bounds.distance if bounds else None)
    return rounds or (1 if noise == "A" else DEFAULT_ROUNDS)


@takes(*QUDIT_MEMORY_OPTIONS)
def qudit_memory_circuit(
    code: AnyCode,
    *,
    p: float,
    dimension: int | None = None,
    k: int | None = None,
    termination: str = "terminated",
    rounds: Any = None,
    noise: str = "uniform",
    q: Any = None,
) -> str:
    """Returns a memory experiment on a block of qudits, as text for `sdim.read_circuit`.

    It starts and ends with perfect measurements. Logical qudit i has observables 2i and 2i + 1.

    Args:
        code: A catalogue name, a file, generators in place, or a code object.
        p: The probability of an error other than I at each place.
        dimension: N, if the code does not give it.
        k: The number of logical qudits to cut from a convolutional code.
        termination: "terminated" or "tail_biting".
        rounds: The noisy rounds, or a multiple of the distance such as "3d". By default 3, and 1
            for model A.
        noise: "A", "B" or "uniform".
        q: The probability that an outcome is wrong, or a multiple such as "10p". By default p.
    """
    block = cut_block(over_z_n(code, dimension), k, termination, None)
    q = p if q is None else rate_at("q", q, p)
    return build_memory(block, noise, rounds_of(block, noise, rounds), p, q).text()
