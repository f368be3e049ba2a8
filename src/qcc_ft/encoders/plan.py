"""The gates that encode and decode one finite block, and the role of each qubit."""

import functools
import warnings
from collections.abc import Container, Sequence
from dataclasses import dataclass, field

from qcc_ft.algebra.clifford import Gate, PauliTracker, conjugated, inverted
from qcc_ft.algebra.pauli import Pauli
from qcc_ft.algebra.shift_gates import PauliRow, ShiftGate, relabelled, unrolled
from qcc_ft.algebra.shift_reduction import mixing_gates, reducing_gates
from qcc_ft.algebra.span import SpanBasis
from qcc_ft.codes import ConvolutionalCode, StabilizerCode
from qcc_ft.codes.assisted.block import AssistedBlock
from qcc_ft.encoders.logicals import frame_logicals, with_shifted_logicals
from qcc_ft.encoders.sweep import sweep

_cached_reducing_gates = functools.lru_cache(maxsize=32)(reducing_gates)


@dataclass
class EncoderPlan:
    """An encoder and its decoder, before they are put in online order.

    Attributes:
        code: The block, with the logical operators that the inputs become.
        encoding: The sender's gates.
        decoding: The receiver's gates.
        frame_gates: The shift-invariant part of `encoding`, or None if none was found.
        frame_of: The frame of each qubit. The block's qubits come first.
        inputs: Where each logical qubit starts.
        outputs: Where each logical qubit ends.
        ebits: The (receiver, sender) qubits of each Bell pair that `encoding` expects.
        bit_inputs: The classical wire, numbered after the qubits, that each bit starts on.
        bit_outputs: Where each bit ends.
    """

    code: StabilizerCode
    encoding: list[Gate]
    decoding: list[Gate]
    frame_gates: list[ShiftGate] | None
    frame_of: list[int]
    inputs: list[int]
    outputs: list[int]
    ebits: list[tuple[int, int]] = field(default_factory=list)
    bit_inputs: list[int] = field(default_factory=list)
    bit_outputs: list[int] = field(default_factory=list)

    def new_wire(self, frame: int) -> int:
        self.frame_of.append(frame)
        return len(self.frame_of) - 1


def plan_encoder(block: StabilizerCode) -> EncoderPlan:
    if isinstance(block, AssistedBlock):
        return _assisted_plan(block)
    if block.receiver_qubits:
        raise ValueError(
            "An encoder for a code with receiver's qubits needs the sender's rows. "
            "Pass them to assisted_code, or write the code as assisted:..."
        )
    return _ordinary_plan(block)


def _frames_of_qubits(block: StabilizerCode) -> list[int]:
    return [qubit // block.frame_size for qubit in range(block.num_qubits)]


def _ordinary_plan(block: StabilizerCode) -> EncoderPlan:
    frame_of = _frames_of_qubits(block)
    frame_gates: list[ShiftGate] | None = []
    if block.stream and (pairs := frame_logicals(block.stream)):
        frame_gates = _stream_decoder(block.stream, pairs)
        block = with_shifted_logicals(block, pairs)
    repeated = unrolled(
        frame_gates or [], frames=frame_of[-1] + 1, frame_size=block.frame_size, ring=block.is_ring
    )
    # The last frame may be partial.
    decoding = [gate for gate in repeated if max(gate.qubits) < block.num_qubits]
    operators = [*block.logical_xs, *block.logical_zs, *block.generators]
    left, k = conjugated(operators, decoding), block.k
    ends, inputs = sweep(left[2 * k :], left[:k], left[k : 2 * k])
    decoding += ends
    decoding = _sign_fix(operators, decoding) + decoding

    mixing = []
    if block.stream and (mu := block.stream.mu):
        if k % len(mu):
            raise ValueError(f"mu mixes {len(mu)} logical qubits a frame. Use a multiple for k.")
        mixing = mixing_gates(mu)
        mixed = unrolled(mixing, frames=k // len(mu), frame_size=len(mu), ring=block.is_ring)
        decoding += inverted([Gate(name, tuple(inputs[i] for i in at)) for name, at in mixed])
        mixing = relabelled(mixing, [qubit % block.frame_size for qubit in inputs])
    encoder = None if frame_gates is None else mixing + frame_gates[::-1]
    return EncoderPlan(block, inverted(decoding), decoding, encoder, frame_of, inputs, inputs)


def _stream_decoder(
    stream: ConvolutionalCode, pairs: list[tuple[Pauli, Pauli]]
) -> list[ShiftGate] | None:
    row = functools.partial(PauliRow.from_pauli, frame_size=stream.frame_size)
    logicals = tuple((row(x), row(z)) for x, z in pairs)
    gates = _cached_reducing_gates(tuple(map(row, stream.generators)), logicals)
    if gates is None:
        warnings.warn(
            "No short shift-invariant encoder was found, so this one is built a generator at a "
            "time. It runs online, but its inverse may not.",
            stacklevel=5,
        )
    return gates


def _assisted_plan(block: AssistedBlock) -> EncoderPlan:
    frame_gates = block.stream.decomposition.encoder()
    size, c = block.frame_size, block.stream.decomposition.c
    direct = len(block.information_qubits)
    fix = _sign_fix(
        [
            *block.generators,
            *block.carriers,
            *block.logical_xs[:direct],
            *block.logical_zs[:direct],
        ],
        block.decoding_gates,
        untouched=block.receiver_qubits,
    )
    plan = EncoderPlan(
        code=block,
        encoding=unrolled(frame_gates, frames=block.frames, frame_size=size, ring=block.is_ring)
        + fix,
        decoding=fix + block.decoding_gates,
        frame_gates=frame_gates,
        frame_of=_frames_of_qubits(block),
        inputs=list(block.information_qubits),
        outputs=[*block.information_qubits, *block.teleport_qubits],
        ebits=[(t * size + i, t * size + c + i) for t in range(block.frames) for i in range(c)],
    )
    frames = [qubit // size for qubit in block.carrier_qubits]
    if block.stream.extra_rows == "teleport":
        controls = []
        for frame, arrival in zip(frames[::2], block.teleport_qubits, strict=True):
            source, half = plan.new_wire(frame), plan.new_wire(frame)
            plan.frame_of[arrival] = frame
            plan.inputs.append(source)
            plan.ebits.append((arrival, half))
            plan.encoding += [Gate("CX", (source, half)), Gate("H", (source,))]
            plan.encoding += [Gate("M", (source,)), Gate("M", (half,))]
            controls += [source, half]
    else:
        controls = plan.bit_inputs = [plan.new_wire(frame) for frame in frames]
        plan.bit_outputs = list(block.carrier_qubits)
    for control, flip in zip(controls, block.bit_flips, strict=True):
        plan.encoding += [Gate(f"C{letter}", (control, qubit)) for qubit, letter in flip.terms()]
    return plan


def _sign_fix(
    operators: Sequence[Pauli], decoding: Sequence[Gate], untouched: Container[int] = ()
) -> list[Gate]:
    """Pauli gates to put before `decoding`, so that it gives each operator the sign +1.

    An operator that is a product of earlier ones has the sign of that product.
    """
    tracker = PauliTracker(operators)
    tracker.apply(decoding)
    seen, system = SpanBasis(), SpanBasis()
    must_flip = []
    for number, operator in sorted(enumerate(operators), key=lambda item: item[1].start):
        reachable = Pauli.from_terms(term for term in operator.terms() if term[0] not in untouched)
        if seen.add(reachable):
            system.add(reachable)
            must_flip.append(number in tracker.negative)
    for changed, factor in system.products:
        must_flip[changed] ^= must_flip[factor]

    # No two rows start in one column, so each, from the last, has a Pauli of its own to set.
    flip_by_row = {row: must_flip[number] for number, row in system.rows.items()}
    xs: set[int] = set()
    zs: set[int] = set()
    for row in reversed(list(system)):
        clashes = sum((q in xs and p != "X") + (q in zs and p != "Z") for q, p in row.terms())
        if clashes % 2 != flip_by_row[row]:
            (zs if row.x & 1 else xs).add(row.start)
    fix = Pauli.from_terms([*((q, "X") for q in xs), *((q, "Z") for q in zs)])
    return [Gate(letter, (qubit,)) for qubit, letter in fix.terms()]
