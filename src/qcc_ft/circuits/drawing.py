"""Draws one check's gadget, or a round's schedule, from the circuit alone."""

import itertools
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, NamedTuple

import stim

from qcc_ft.circuits.footprint import machine_gate
from qcc_ft.io import figures, validation

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

MAX_DRAWN_GATES = 2_000
# A round's drawing takes whole checks until it has this many qubits.
_QUBITS_IN_A_ROUND = 60
_INCHES_PER_COLUMN, _INCHES_PER_ROW = 0.33, 0.26
_CONTROLLED = {"CX": "X", "CY": "Y", "CZ": "Z"}


class _Gate(NamedTuple):
    tick: int
    name: str
    qubits: tuple[int, ...]


class _Gadget(NamedTuple):
    """Helpers that share gates, with all that they do up to their first measurement."""

    helpers: list[int]
    gates: list[_Gate]


def _instructions(circuit: stim.Circuit) -> Iterator[stim.CircuitInstruction]:
    """Passes once through each loop, which is enough to see the first round."""
    for item in circuit:
        if isinstance(item, stim.CircuitRepeatBlock):
            yield from _instructions(item.body_copy())
        else:
            yield item


def _gates_and_helpers(circuit: stim.Circuit) -> tuple[list[_Gate], set[int]]:
    """A helper is a qubit that is measured alone before the last readout, which is the data's."""
    validation.instance("circuit", circuit, stim.Circuit, "stim.Circuit")
    gates: list[_Gate] = []
    helpers: set[int] = set()
    last_measured: set[int] = set()
    tick = 0
    for item in _instructions(circuit):
        tick += item.name == "TICK"
        gate, qubits = machine_gate(item), []
        if gate and not gate.takes_pauli_targets:
            groups = (tuple(t.qubit_value for t in group) for group in item.target_groups())
            qubits = [group for group in groups if None not in group]
            gates += [_Gate(tick, gate.name, group) for group in qubits]
        if item.name == "MPP" or (gate and gate.produces_measurements):
            helpers |= last_measured
            last_measured = {group[0] for group in qubits if len(group) == 1}
    return gates, helpers


def _gadgets(gates: Sequence[_Gate], helpers: set[int]) -> list[_Gadget]:
    """In order of their lowest helpers. In a memory, that is the order of the checks."""
    waiting = set(helpers)
    group_of = {helper: [helper] for helper in helpers}
    owned = []
    for gate in gates:
        if own := [qubit for qubit in gate.qubits if qubit in waiting]:
            owned.append((own[0], gate))
            if group_of[own[0]] is not group_of[own[-1]]:
                group = group_of[own[0]] + group_of[own[-1]]
                group_of.update(dict.fromkeys(group, group))
            if len(gate.qubits) == 1 and stim.gate_data(gate.name).produces_measurements:
                waiting.remove(own[0])
    found = {min(group): _Gadget(sorted(group), []) for group in group_of.values()}
    for helper, gate in owned:
        found[min(group_of[helper])].gates.append(gate)
    if not found:
        raise ValueError(
            "This circuit measures no ancilla before its last readout, so it has no gadget to "
            "draw. Under the noise models A and B, checks are measured without gates."
        )
    return [found[lowest] for lowest in sorted(found)]


def _qubits(gadget: _Gadget) -> set[int]:
    return {qubit for gate in gadget.gates for qubit in gate.qubits}


def draw_gadget(circuit: stim.Circuit, check: int = 0) -> "Figure":
    """Returns a matplotlib figure of the gates that measure one check, in its first round.

    Args:
        circuit: A memory, or any circuit that measures ancillas and then reads out its data.
        check: The check's number. Checks are in the order of their ancillas, which in a memory is
            the order of the generators and then of the added checks.
    """
    gates, helpers = _gates_and_helpers(circuit)
    gadgets = _gadgets(gates, helpers)
    gadget = gadgets[validation.integer("The check", check, 0, len(gadgets) - 1)]
    rows = [*sorted(_qubits(gadget) - helpers), *gadget.helpers]
    return _draw([gadget], gates, rows, f"The gadget of check {check}")


def draw_round(circuit: stim.Circuit, first_check: int = 0) -> "Figure":
    """Returns a matplotlib figure of the first round's gates, tick by tick.

    Of a round on more than about 60 qubits, it shows as many whole checks as fit.

    Args:
        circuit: As for `draw_gadget`.
        first_check: The first check to show.
    """
    gates, helpers = _gates_and_helpers(circuit)
    gadgets = _gadgets(gates, helpers)
    first = stop = validation.integer("The first check", first_check, 0, len(gadgets) - 1)
    qubits: set[int] = set()
    while stop < len(gadgets) and len(qubits) < _QUBITS_IN_A_ROUND:
        qubits |= _qubits(gadgets[stop])
        stop += 1
    # A gadget's helpers stay together, in the middle of its data, which keeps the gates short.
    data = {qubit: row for row, qubit in enumerate(sorted(qubits - helpers))}
    places: dict[int, tuple[float, int]] = {qubit: (row, -1) for qubit, row in data.items()}
    for gadget in gadgets[first:stop]:
        met = [data[qubit] for qubit in _qubits(gadget) - helpers] or [0]
        places |= dict.fromkeys(gadget.helpers, (sum(met) / len(met), gadget.helpers[0]))
    title = "The first round"
    if stop - first < len(gadgets):
        title += f": checks {first} to {stop - 1} of {len(gadgets):,}"
    return _draw(gadgets[first:stop], gates, sorted(places, key=lambda q: (places[q], q)), title)


def _columns(gates: Sequence[_Gate], row_of: dict[int, int]) -> list[list[_Gate]]:
    """Spreads a tick's gates over columns, so that no two cross and each qubit's stay in order."""
    columns: list[list[_Gate]] = [[]]
    taken: list[set[int]] = [set()]
    earliest: dict[int, int] = defaultdict(int)
    for gate in gates:
        rows = [row_of[qubit] for qubit in gate.qubits]
        covered = set(range(min(rows), max(rows) + 1))
        start = max(earliest[qubit] for qubit in gate.qubits)
        at = next(
            at for at in itertools.count(start) if at == len(taken) or not taken[at] & covered
        )
        if at == len(taken):
            columns.append([])
            taken.append(set())
        columns[at].append(gate)
        taken[at] |= covered
        earliest.update(dict.fromkeys(gate.qubits, at + 1))
    return columns


def _draw(
    gadgets: Sequence[_Gadget], every_gate: Sequence[_Gate], rows: Sequence[int], title: str
) -> "Figure":

    own = {gate for gadget in gadgets for gate in gadget.gates}
    ticks = range(min(gate.tick for gate in own), max(gate.tick for gate in own) + 1)
    roles = {q: "flag" if i else "ancilla" for g in gadgets for i, q in enumerate(g.helpers)}
    # A data qubit's changes of basis are needed to tell which Pauli a gate measures.
    data = {(qubit,) for qubit in rows if qubit not in roles}
    by_tick = defaultdict(list)
    for gate in every_gate:
        if gate in own or (gate.tick in ticks and gate.qubits in data):
            by_tick[gate.tick].append(gate)
    if (size := max(sum(map(len, by_tick.values())), len(ticks))) > MAX_DRAWN_GATES:
        raise ValueError(
            f"The drawing would hold {size:,} gates or ticks, over the limit of "
            f"{MAX_DRAWN_GATES:,}. Draw a smaller circuit, or use Stim's diagrams."
        )

    row_of = {qubit: row for row, qubit in enumerate(rows)}
    columns = [_columns(by_tick[tick], row_of) for tick in ticks]
    edges = [0, *itertools.accumulate(map(len, columns))]
    width = min(max(1.2 + _INCHES_PER_COLUMN * edges[-1], 4), 100)
    figure = figures.new_figure(width, 1 + _INCHES_PER_ROW * len(rows))
    axes = figure.subplots()
    places: dict[int, list[float]] = defaultdict(list)
    for x, column in enumerate(itertools.chain(*columns)):
        for gate in column:
            _draw_gate(axes, gate.name, x + 0.5, [row_of[qubit] for qubit in gate.qubits])
            for qubit in gate.qubits:
                places[qubit].append(x + 0.5)
    for qubit, row in row_of.items():
        ends = (places[qubit][0], places[qubit][-1]) if qubit in roles else (0, edges[-1])
        axes.hlines(row, *ends, color="#999999" if qubit in roles else "black", lw=0.8, zorder=1)
    spans = list(itertools.pairwise(edges))
    for span in spans[::2]:
        axes.axvspan(*span, color="#f0f0f0", lw=0, zorder=0)
    axes.set_xticks([sum(span) / 2 for span in spans], map(str, ticks))
    axes.set_yticks(range(len(rows)), [f"{roles.get(q, 'data')} {q}" for q in rows], size=8)
    axes.set(xlim=(0, edges[-1]), ylim=(len(rows) - 0.4, -0.6), xlabel="tick", title=title)
    axes.tick_params(length=0)
    return figure


def _draw_gate(axes: "Axes", name: str, x: float, rows: Sequence[int]) -> None:
    letter = _CONTROLLED.get(name)
    colour = figures.PAULI_COLOURS[letter] if letter else "black"
    axes.vlines(x, min(rows), max(rows), color=colour, lw=1.2, zorder=2)
    if letter:
        axes.plot(x, rows[0], "o", color=colour, ms=5, zorder=3)
    label = letter or name.replace("SQRT_", "√").replace("_DAG", "†")
    box = {"boxstyle": "square,pad=0.2", "ec": colour, "fc": colour if letter else "white"}
    ink, size = "white" if letter else "black", 8 if len(label) < 3 else 5.5
    for row in rows[1:] if letter else rows:
        axes.text(x, row, label, ha="center", va="center", size=size, color=ink, bbox=box, zorder=3)
