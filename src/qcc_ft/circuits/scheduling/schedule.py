"""Chooses the gadget, gate order and timing of every check of a round.

The search counts its steps and never reads a clock, so its result is the same on every machine.
"""

import functools
from collections.abc import Sequence

from qcc_ft.algebra.clifford import Gate
from qcc_ft.algebra.letters import LETTERS
from qcc_ft.algebra.pauli import Pauli
from qcc_ft.circuits.gate_sets import Layer, added_ticks
from qcc_ft.circuits.protocols import Check
from qcc_ft.circuits.rounds import Round
from qcc_ft.circuits.scheduling.cache import remembered
from qcc_ft.circuits.scheduling.costs import Costs, Pace
from qcc_ft.circuits.scheduling.gadgets import Gadget, Schedule, round_span
from qcc_ft.circuits.scheduling.hooks import HookTest
from qcc_ft.circuits.scheduling.kinds import Block, Kinds, sort_into_kinds
from qcc_ft.circuits.scheduling.packing import Packer
from qcc_ft.circuits.scheduling.polishing import Tuner, polish
from qcc_ft.circuits.scheduling.shortening import overlap_rounds, repack, squeeze, stagger_rounds
from qcc_ft.circuits.scheduling.sparse import is_sparse_css, sparse_schedule
from qcc_ft.circuits.scheduling.two_fault_hooks import TwoFaultTest
from qcc_ft.codes import StabilizerCode

MAX_CHECK_WEIGHT = 100
# Estimates err by about a tenth, so the order for uniform noise stays unless clearly beaten.
_CLEAR_GAIN = 0.85


def schedule_round(
    code: StabilizerCode,
    checks: Sequence[Check],
    costs: Costs,
    pace: Pace,
    *,
    flags: int,
    plain: bool,
) -> Round:
    """Returns the best round found for measuring `checks`, in the gate set "controlled".

    Args:
        code: The code whose stabilizers they are.
        checks: The checks.
        costs: The machine and the noise that the round is meant for.
        pace: How soon the next round may follow.
        flags: The faults that each gadget must survive.
        plain: Keeps each check's gates in stream order, all on its ancilla.
    """
    paulis = tuple(check.pauli for check in checks)
    heaviest = max(pauli.weight for pauli in paulis)
    if heaviest > MAX_CHECK_WEIGHT:
        raise ValueError(
            f"A check has weight {heaviest:,}, over the limit of {MAX_CHECK_WEIGHT} for a circuit. "
            "Use lighter generators, or the noise model A or B."
        )
    block = Block.of(code)
    is_sparse = not plain and paulis == code.generators and is_sparse_css(code)

    def search() -> Schedule:
        unasked = pace._replace(stagger=False)
        if is_sparse and (found := sparse_schedule(block, costs.gate_set, unasked, flags)):
            return found
        # Without the turnaround, machines that differ in nothing else share one search.
        asked = pace if pace.stagger else pace._replace(turnaround=None)
        return _schedule(block, paulis, costs, asked, flags, plain)

    schedule = remembered(search, block, paulis, (costs, pace, flags, plain, is_sparse))
    layers, owners = _layers(schedule, code.num_qubits)
    plan = Round(
        checks,
        layers,
        owners,
        schedule.period,
        schedule.survives_one_fault,
        is_staggered=schedule.is_staggered,
    )
    return plan.mirrored_for(costs.gate_set, code.num_qubits)


@functools.lru_cache(maxsize=32)
def _schedule(
    code: Block, paulis: tuple[Pauli, ...], costs: Costs, pace: Pace, flags: int, plain: bool
) -> Schedule:
    overlap = pace.overlap or pace.stagger
    kinds, hooks, packings = _first_packings(code, paulis, costs.gate_set, flags, plain, overlap)
    is_tuned = not plain and costs != Costs(costs.gate_set)
    tuner = Tuner(code, kinds, costs, flags=flags) if is_tuned else None
    fewest_unproved = min(len(packer.unproved) for packer, _ in packings)
    candidates = []
    for packer, gadgets in packings:
        if len(packer.unproved) > fewest_unproved:
            continue
        gadgets = repack(packer, gadgets)
        gadgets = squeeze(packer, gadgets)
        period = None
        if pace.stagger and pace.turnaround:
            gadgets, period = stagger_rounds(packer, gadgets, pace.turnaround)
        elif overlap:
            gadgets, period = overlap_rounds(packer, gadgets, added_ticks(costs.gate_set))
        if not plain and flags < 2:
            is_proved = hooks is not None and not packer.unproved
            gadgets = polish(code, packer, gadgets, period, is_proved=is_proved)
        candidates.append((gadgets, period))
        if tuner:
            candidates.append((tuner.tuned(packer, gadgets, period), period))
    rates = [tuner.rate(*gadgets, period=period) if tuner else 0 for gadgets, period in candidates]
    rates[0] *= _CLEAR_GAIN
    gadgets, period = candidates[rates.index(min(rates))]
    return Schedule(
        terms=kinds.terms,
        gadgets=[gadgets[kind] for kind in kinds.kind_of],
        period=period or round_span(gadgets),
        survives_one_fault=hooks is not None
        and all(map(hooks.passes, range(len(gadgets)), gadgets)),
        is_staggered=pace.stagger,
    )


def _first_packings(
    code: Block, paulis: Sequence[Pauli], gate_set: str, flags: int, plain: bool, overlap: bool
) -> tuple[Kinds, HookTest | None, list[tuple[Packer, list[Gadget]]]]:
    """Returns the kinds, the hook test if it can prove them, and packers with valid gadgets.

    Adding the time for qubits to turn afterwards tends to give the better order of gates, and
    leaving it from the start the shorter round, so both are tried. Rounds that overlap cannot be
    stretched afterwards.
    """
    # On a very short ring, shifted checks may have to differ. Alone in its kind, any check fits.
    for stride in (code.frame_size, code.num_qubits):
        kinds = sort_into_kinds(code, paulis, stride, gate_set)
        hooks = HookTest(code, kinds) if flags == 1 else None
        if hooks and not hooks.corrects_one_error:
            hooks = None
        test = TwoFaultTest(code, kinds) if flags == 2 and not plain else hooks
        accepts = test.passes if test and not plain else None
        timings = [kinds] if overlap or gate_set == "controlled" else [kinds.without_turns(), kinds]
        packers = (Packer(timing, flags=flags, plain=plain, test=accepts) for timing in timings)
        if packings := [(packer, gadgets) for packer in packers if (gadgets := packer.pack())]:
            break
    return kinds, hooks, packings


def _layers(schedule: Schedule, num_qubits: int) -> tuple[list[Layer], list[int]]:
    """Numbers the helpers. Returns each tick's gates, and the check that each helper serves."""
    owners = list(range(len(schedule.gadgets)))
    layers: list[Layer] = [[] for _ in range(round_span(schedule.gadgets))]
    for check, (terms, gadget) in enumerate(zip(schedule.terms, schedule.gadgets, strict=True)):
        helpers = [num_qubits + check]
        for _ in gadget.lifetimes[1:]:
            helpers.append(num_qubits + len(owners))
            owners.append(check)
        for helper, (first, last) in zip(helpers, gadget.lifetimes, strict=True):
            basis = "X" if helper == helpers[0] else ""
            layers[first].append(Gate("R" + basis, (helper,)))
            layers[last].append(Gate("M" + basis, (helper,)))
        for tick, flag in gadget.couplings:
            layers[tick].append(Gate("CX", (helpers[0], helpers[flag])))
        for (qubit, symbol), (tick, helper) in zip(terms, gadget.gates, strict=True):
            layers[tick].append(Gate("C" + LETTERS[symbol], (helpers[helper], qubit)))
    return layers, owners
