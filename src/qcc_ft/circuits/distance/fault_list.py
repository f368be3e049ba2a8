"""Every fault that a Stim circuit allows: its symptoms, and its place in the circuit."""

import collections
import itertools
from collections.abc import Sequence
from dataclasses import dataclass

import stim

from qcc_ft.io import stim_files
from qcc_ft.io.circuit_text import CircuitText, targets_of
from qcc_ft.io.error_models import read_errors

MAX_TARGETS = 2_000_000

# Only whether a fault can happen matters. One modest rate stops certain faults from cancelling.
_RATE = 0.01
_TWO_QUBIT_CASES = ["".join(pair) for pair in itertools.product("IXYZ", repeat=2)][1:]
# Channels whose cases exclude one another, and need not include the product of two cases.
_CASES = {
    "PAULI_CHANNEL_1": "XYZ",
    "PAULI_CHANNEL_2": _TWO_QUBIT_CASES,
    "HERALDED_PAULI_CHANNEL_1": "IXYZ",
    "HERALDED_ERASE": "IXYZ",
    # Stim cannot place every fault of MPAD, so it is taken as a herald with no error.
    "MPAD": "I",
}


@dataclass(frozen=True)
class Fault:
    """One fault, and where it happens.

    Attributes:
        tick: The number of TICK instructions before it, with REPEAT blocks unrolled.
        gate: The operation on its qubits in that tick, such as "CX 24 3", or "idle".
        channel: The instruction that causes it, with the targets concerned.
        error: The Pauli error, such as "X24*Z3", or "flip" for a wrong outcome or a bare herald.
        detectors: The detectors that it lights.
        observables: The observables that it flips.
    """

    tick: int
    gate: str
    channel: str
    error: str
    detectors: tuple[int, ...]
    observables: tuple[int, ...]


def _distinct_choice(options: Sequence[Sequence[str]]) -> tuple[str, ...] | None:
    """Picks one from each list, no two alike."""
    trimmed = [listed[: len(options)] for listed in options]
    choices: list[tuple[str, ...]] = [()]
    for listed in trimmed:
        # Choices that use the same set have the same future.
        grown = {frozenset((*c, o)): (*c, o) for c in choices for o in listed if o not in c}
        choices = list(grown.values())
    return choices[0] if choices else None


def _target_text(target: stim.GateTarget) -> str:
    if target.qubit_value is None:
        return f"{'sweep' if target.is_sweep_bit_target else 'rec'}[{target.value}]"
    return f"{target.pauli_type.strip('I')}{target.value}"


def _group_text(name: str, group: Sequence[stim.GateTarget]) -> str:
    joiner = "*" if name in ("MPP", "SPP", "SPP_DAG") else " "
    return f"{name} {joiner.join(map(_target_text, group))}"


class FaultList:
    """The distinct symptoms of a circuit's faults.

    Attributes:
        detectors: Each fault's detectors.
        observables: Each fault's observables.
    """

    def __init__(self, circuit: stim.Circuit) -> None:
        stim_files.check_unrolled_size(str(circuit), "The circuit")
        if (targets := _count_targets(circuit)) > MAX_TARGETS:
            raise ValueError(
                f"The circuit unrolls to {targets:,} targets, over the limit of "
                f"{MAX_TARGETS:,}. Use fewer rounds or a shorter code."
            )
        self._instructions = list(circuit.flattened())
        self._herald = circuit.num_qubits
        self._tagged = self._independent_circuit()
        # A tag is an instruction's index. Exclusive cases add "." and the group of targets; those
        # of an ELSE chain give the chain's first instruction, and then "/" and their own.
        errors = read_errors(stim_files.circuit_to_dem(self._tagged), with_tags=True)
        tags: dict[tuple[int, ...], list[str]] = {}
        for row, tag in zip(errors.targets(), errors.tags, strict=True):
            tags.setdefault(row, []).append(tag)
        self._tags = list(tags.values())
        count = errors.num_detectors
        self.detectors = [tuple(c for c in row if c < count) for row in tags]
        self.observables = [tuple(c - count for c in row if c >= count) for row in tags]

    def _symptoms(self, fault: int) -> str:
        """A fault's targets, as Stim prints them in a model."""
        detectors, observables = self.detectors[fault], self.observables[fault]
        return " ".join([*(f"D{d}" for d in detectors), *(f"L{j}" for j in observables)])

    def _independent_circuit(self) -> stim.Circuit:
        """Rewrites each exclusive case as an error of its own, which Stim then leaves alone."""
        text, chain, is_spent = CircuitText(), 0, False
        for index, item in enumerate(self._instructions):
            name, rates = item.name, item.gate_args_copy()
            if name in _CASES and rates:
                self._add_cases(text, index, item)
            elif name in ("E", "ELSE_CORRELATED_ERROR"):
                if name == "E":
                    chain, is_spent = index, False
                if rates[0] and not is_spent:
                    text.add("E", targets_of(item), _RATE, tag=f"{chain}.0/{index}")
                is_spent |= rates[0] == 1
            elif _is_noise(name) and any(rates) and name not in ("I_ERROR", "II_ERROR"):
                text.add(name, targets_of(item), _RATE, tag=str(index))
            else:
                text.copy(item)
        return text.circuit()

    def _add_cases(self, text: CircuitText, index: int, item: stim.CircuitInstruction) -> None:
        rates = item.gate_args_copy() * (4 if item.name == "HERALDED_ERASE" else 1)
        is_heralded = stim.gate_data(item.name).produces_measurements
        for number, group in enumerate(item.target_groups()):
            if is_heralded:
                text.add("R", [self._herald])
            for case, rate in zip(_CASES[item.name], rates, strict=True):
                if rate:
                    terms = [f"{p}{t.value}" for p, t in zip(case, group, strict=True) if p != "I"]
                    terms += [f"X{self._herald}"] * is_heralded
                    text.add("E", terms, _RATE, tag=f"{index}.{number}")
            if is_heralded:
                text.add("M", [self._herald])

    def _exclusive_sites(self, fault: int) -> set[str]:
        """The sites of exclusive cases that give this fault. Empty if a free channel gives it."""
        tags = self._tags[fault]
        if all("." in tag for tag in tags):
            return {tag.partition("/")[0] for tag in tags}
        return set()

    def concealable(self) -> list[int]:
        """The faults, less those that light a herald which only their own site can light."""
        sites: dict[int, set[str]] = collections.defaultdict(set)
        shared: set[int] = set()
        for fault, detectors in enumerate(self.detectors):
            if own := self._exclusive_sites(fault):
                for detector in detectors:
                    sites[detector] |= own
            else:
                shared.update(detectors)
        heralds = {detector for detector, found in sites.items() if len(found) == 1} - shared
        return [fault for fault, lit in enumerate(self.detectors) if heralds.isdisjoint(lit)]

    def is_logical_error(self, faults: Sequence[int]) -> bool:
        """Whether these faults can all happen in one shot, and make an undetected logical error."""
        lit: set[int] = set()
        flipped: set[int] = set()
        for fault in faults:
            lit.symmetric_difference_update(self.detectors[fault])
            flipped.symmetric_difference_update(self.observables[fault])
        if lit or not flipped or len(set(faults)) < len(faults):
            return False
        sites = [sorted(own) for own in map(self._exclusive_sites, faults) if own]
        return _distinct_choice(sites) is not None

    def graphlike_error(self) -> list[int] | None:
        """Returns the lightest logical error among faults of at most two detectors, if any."""
        light = {self._symptoms(f): f for f, lit in enumerate(self.detectors) if len(lit) <= 2}
        model = stim.DetectorErrorModel("\n".join(f"error({_RATE}) {s}" for s in light))
        try:
            found = [light[str(e).partition(" ")[2]] for e in model.shortest_graphlike_error()]
        except ValueError:
            return None
        return found if self.is_logical_error(found) else None

    def describe(self, faults: Sequence[int]) -> tuple[Fault, ...]:
        """Returns a place in the circuit for each fault of a logical error, in order of time."""
        wanted = "\n".join(f"error({_RATE}) {self._symptoms(fault)}" for fault in faults)
        explained = self._tagged.explain_detector_error_model_errors(
            dem_filter=stim.DetectorErrorModel(wanted)
        )
        places = {}
        for error in explained:
            symptoms = " ".join(str(term.dem_target) for term in error.dem_error_terms)
            # Among equivalent faults, name the plainest.
            plainest = sorted(
                error.circuit_error_locations,
                key=lambda place: ("." in place.noise_tag, len(place.flipped_pauli_product)),
            )
            by_site: dict[str, stim.CircuitErrorLocation] = {}
            for place in plainest:
                site = place.noise_tag.partition("/")[0]
                by_site.setdefault(site if "." in site else symptoms, place)
            places[symptoms] = by_site
        options = [places[self._symptoms(fault)] for fault in faults]
        sites = _distinct_choice([list(by_site) for by_site in options]) or ()
        named = (self._named(f, o[site]) for f, o, site in zip(faults, options, sites, strict=True))
        return tuple(sorted(named, key=lambda fault: fault.tick))

    def _named(self, fault: int, place: stim.CircuitErrorLocation) -> Fault:
        site, _, link = place.noise_tag.partition("/")
        index, _, number = site.partition(".")
        at = int(link or index)
        item = self._instructions[at]
        if number:
            group = [t for t in item.target_groups()[int(number)] if not t.is_combiner]
        else:
            listed = place.instruction_targets.targets_in_range
            group = [t.gate_target for t in listed if not t.gate_target.is_combiner]
        terms = [t.gate_target for t in place.flipped_pauli_product]
        error = "*".join(_target_text(term) for term in terms if term.value != self._herald)
        return Fault(
            tick=place.tick_offset,
            gate=self._gate_near(at, group),
            channel=_group_text(item.name, group),
            error=error or "flip",
            detectors=self.detectors[fault],
            observables=self.observables[fault],
        )

    def _gate_near(self, at: int, group: Sequence[stim.GateTarget]) -> str:
        """Names the nearest operation on these qubits in the same tick, looking back first."""
        name = self._instructions[at].name
        if _is_operation(name) or name == "MPAD":
            return _group_text(name, group)
        qubits = {target.value for target in group}
        for order in (reversed(self._instructions[:at]), self._instructions[at + 1 :]):
            for item in itertools.takewhile(lambda item: item.name != "TICK", order):
                for targets in item.target_groups() if _is_operation(item.name) else ():
                    if any(target.qubit_value in qubits for target in targets):
                        return _group_text(item.name, targets)
        return "idle"


def _is_noise(name: str) -> bool:
    gate = stim.gate_data(name)
    return gate.is_noisy_gate or gate.produces_measurements


def _is_operation(name: str) -> bool:
    gate = stim.gate_data(name)
    is_measurement = gate.produces_measurements and name not in _CASES
    return gate.is_unitary or gate.is_reset or is_measurement


def _count_targets(circuit: stim.Circuit) -> int:
    return sum(
        item.repeat_count * _count_targets(item.body_copy())
        if isinstance(item, stim.CircuitRepeatBlock)
        else max(1, len(item.targets_copy()))
        for item in circuit
    )
