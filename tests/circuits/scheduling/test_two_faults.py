"""The gadgets for two faults, against Stim's propagation of every fault in one of them."""

import functools
import itertools
import random

import pytest
import stim

import qcc_ft
from qcc_ft.algebra.letters import LETTERS
from qcc_ft.circuits.scheduling.gadgets import Gadget, layout_families
from qcc_ft.circuits.scheduling.kinds import Block, sort_into_kinds
from qcc_ft.circuits.scheduling.two_fault_hooks import TwoFaultTest


def in_order(layout):
    return layout.filled([tick for tick, helpers in layout.carriers.items() for _ in helpers], 0, 0)


def as_mask(bits):
    return sum(int(bit) << index for index, bit in enumerate(bits))


@functools.cache
def heavy_errors(gadget):
    """Maps (X mask, Z mask) to the fewest faults, up to 4, that leave that error and no flag.

    The gadget measures X on every qubit. Errors no heavier than their faults are left out.
    """
    weight = len(gadget.gates)
    pairs = [(tick, weight + helper, term) for term, (tick, helper) in enumerate(gadget.gates)]
    pairs += [(tick, weight, weight + flag) for tick, flag in gadget.couplings]
    gates = [stim.Circuit(f"CX {control} {target}") for _, control, target in sorted(pairs)]
    effects = set()
    for index, (_, control, target) in enumerate(sorted(pairs)):
        rest = sum(gates[index + 1 :], stim.Circuit())
        for letters in itertools.product("IX", "IXYZ"):
            error = stim.PauliString(weight + len(gadget.lifetimes))
            error[control], error[target] = letters
            xs, zs = map(as_mask, error.after(rest).to_numpy())
            effects.add((xs >> weight + 1, xs % (1 << weight), zs % (1 << weight)))
    heavy, sums = {}, {(0, 0, 0)}
    for count in range(1, 5):
        grown = itertools.product(sums, effects)
        if count == 4:
            grown = ((a, b) for b in effects for a in sums if a[0] == b[0])
        sums = {(a[0] ^ b[0], a[1] ^ b[1], a[2] ^ b[2]) for a, b in grown}
        for raised, xs, zs in sums:
            hurt = min((xs | zs).bit_count(), (xs ^ (1 << weight) - 1 | zs).bit_count())
            if not raised and hurt > count:
                heavy.setdefault((xs, zs), count)
    return heavy


@pytest.mark.parametrize("weight", [3, 4, 5, 6, 7, 8, 10])
def test_safe_gadgets_never_multiply_errors_and_light_ones_need_three_faults(weight):
    *light, (safe,) = layout_families(weight, 2, False)
    assert not heavy_errors(in_order(safe))
    for family in light:
        assert min(heavy_errors(in_order(family[0])).values()) >= 3


def test_the_code_specific_test_is_exact():
    code = qcc_ft.block_code("gf4-d5", k=3)
    block = Block.of(code)
    # Each check is a kind of its own.
    test = TwoFaultTest(block, sort_into_kinds(block, code.generators, code.num_qubits))
    operators = block.generators + block.tracked
    flips = [
        [
            as_mask(op.symbol(qubit) not in (0, symbol) for op in operators) * (symbol > 0)
            for symbol in range(4)
        ]
        for qubit in range(code.num_qubits)
    ]
    syndrome_bits = (1 << len(code.generators)) - 1
    singles = {flip & syndrome_bits: flip for on_qubit in flips for flip in on_qubit}
    layout = layout_families(10, 2, False)[0][0]
    reference = in_order(layout)
    heavy = heavy_errors(reference)
    checks = [index for index, g in enumerate(code.generators) if g.weight == 10]
    rng, verdicts = random.Random(0), []
    for _ in range(60):
        check, slots = rng.choice(checks), rng.sample(range(10), 10)
        # What the error on each set of slots flips, for the check's letter and for another.
        own, other = [0], [0]
        terms = list(code.generators[check].terms())
        for _, (qubit, letter) in sorted(zip(slots, terms, strict=True)):
            own += [flip ^ flips[qubit][LETTERS.index(letter)] for flip in own]
            other += [flip ^ flips[qubit][LETTERS.index(letter) % 3 + 1] for flip in other]
        is_safe = True
        for (xs, zs), faults in heavy.items():
            flip = own[xs] ^ other[zs]
            masks = singles if faults == 3 else {0: 0}
            is_safe &= masks.get(flip & syndrome_bits, flip) == flip
        gadget = Gadget(tuple(reference.gates[slot] for slot in slots), reference.couplings)
        assert test.passes(check, gadget) == is_safe
        verdicts.append(is_safe)
    assert 0 < sum(verdicts) < len(verdicts)
