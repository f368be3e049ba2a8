"""Chooses a gadget for every check of a round."""

from collections.abc import Sequence
from dataclasses import dataclass

from qcc_ft.algebra.pauli import Pauli
from qcc_ft.circuits.gadgets import Gadget
from qcc_ft.circuits.hooks import HookTest
from qcc_ft.circuits.kinds import Terms, sort_into_kinds
from qcc_ft.circuits.packing import Packer
from qcc_ft.codes import StabilizerCode


@dataclass(frozen=True)
class Schedule:
    terms: list[Terms]
    gadgets: list[Gadget]
    period: int
    survives_one_fault: bool


def schedule_round(
    code: StabilizerCode, paulis: Sequence[Pauli], *, flags: int, plain: bool, overlap: bool
) -> Schedule:
    kinds = sort_into_kinds(code, paulis, code.frame_size)
    hooks = HookTest(code, kinds)
    packer = Packer(
        kinds, flags=flags, plain=plain, test=hooks.passes if flags == 1 and not plain else None
    )
    gadgets = packer.pack()
    while (span := max(g.stop for g in gadgets)) > packer.shortest_round():
        late = [kind for kind, g in enumerate(gadgets) if g.stop == span]
        tighter = packer.refit(gadgets, late, span=span - 1, period=span - 1, budget=100_000)
        if tighter is None:
            break
        gadgets = tighter
    proved = flags == 1 and not plain and hooks.corrects_one_error and not packer.unproved
    return Schedule(kinds.terms, [gadgets[kind] for kind in kinds.kind_of], span, proved)
