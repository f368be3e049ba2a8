"""The channel experiment: encode, send through Pauli noise, decode, and measure."""

from collections.abc import Sequence
from pathlib import Path

import stim

from qcc_ft.algebra.bias import UNBIASED, pauli_channel, read_bias
from qcc_ft.algebra.clifford import conjugated
from qcc_ft.algebra.pauli import Pauli
from qcc_ft.codes import ConvolutionalCode, StabilizerCode, block_code, load_code
from qcc_ft.codes.block_options import BLOCK_OPTIONS, NOISY_RECEIVER
from qcc_ft.codes.positions import stream_position
from qcc_ft.encoders.order import online_steps
from qcc_ft.encoders.plan import plan_encoder
from qcc_ft.encoders.wires import WiredText
from qcc_ft.io import validation
from qcc_ft.io.options import Option, takes

# Past this, depolarizing noise overshoots the fully mixed state and Stim cannot model it.
_MAX_DEPOLARIZING = 0.75
# Behind a catastrophic encoder each observable takes in up to k results.
MAX_CATASTROPHIC_K = 2000


@takes(
    *BLOCK_OPTIONS,
    NOISY_RECEIVER,
    Option("bias", str, "the relative rates of X, Y and Z errors (default: 1:1:1)"),
    Option(
        "p",
        float,
        "the probability of an error on each qubit sent",
        validation.probability,
        required=True,
    ),
)
def channel_circuit(
    code: str | Path | ConvolutionalCode | StabilizerCode,
    *,
    k: int | None = None,
    termination: str = "terminated",
    p: float,
    bias: Sequence[float] | str = (1, 1, 1),
    noisy_receiver: bool = False,
) -> stim.Circuit:
    """Returns a circuit that sends a code's logical qubits, and any classical bits, over a channel.

    Only the channel is noisy. Each logical qubit starts entangled with a reference qubit, and each
    bit is random. The receiver decodes, then measures single qubits. Detector i is the block's
    generator i. Observables 2i and 2i + 1 are X and Z of the block's logical qubit i, and each bit
    adds one more, so a shot fails on any harm to the qubits or the bits.

    Args:
        code: A catalogue name, a file, generators in place, or a code object.
        k: The number of logical qubits to cut from a convolutional code.
        termination: "terminated" or "tail_biting".
        p: The probability of an error on each qubit that is sent.
        bias: The relative rates of X, Y and Z errors, as three numbers or text such as "1:1:10".
        noisy_receiver: Puts the same noise on the receiver's halves of the ebits.

    Raises:
        ValueError: The code or an option is not valid.

    Examples:
        >>> import qcc_ft
        >>> qcc_ft.channel_circuit("wilde-brun:bits", k=4, p=0.01).num_observables
        12
    """
    ratio = read_bias("bias", bias)
    if ratio == UNBIASED:
        validation.probability("p", p, _MAX_DEPOLARIZING)
    channel, rates = pauli_channel(p, ratio, 1)
    loaded = load_code(code)
    stream, size = (loaded.stream, loaded.k) if isinstance(loaded, StabilizerCode) else (loaded, k)
    if size and stream and stream.mu and stream.is_catastrophic:
        validation.integer("With a catastrophic encoder, k", size, 1, MAX_CATASTROPHIC_K)
    block = block_code(loaded, k=k, termination=termination)
    plan = plan_encoder(block)
    qubits = range(block.num_qubits)
    references = [len(plan.frame_of) + index for index in range(block.k)]
    text = WiredText()

    text.add_bell_pairs([*plan.ebits, *zip(references, plan.inputs, strict=True)])
    text.on_wires("H", plan.bit_inputs)
    text.read_out(plan.bit_inputs)
    text.tick()
    text.add_steps(online_steps(plan.encoding, plan.frame_of))
    exposed = [q for q in qubits if noisy_receiver or q not in block.receiver_qubits]
    text.noise(channel, exposed, *rates)
    text.tick()
    text.add_steps(online_steps(plan.decoding, plan.frame_of))

    # A Bell measurement leaves XX on the reference and ZZ on the output.
    text.on_wires(
        "CX", [qubit for pair in zip(references, plan.outputs, strict=True) for qubit in pair]
    )
    text.on_wires("H", references)
    text.read_out([*qubits, *references])
    reference_of = dict(zip(plan.outputs, references, strict=True))

    def results(decoded: Pauli) -> list[int]:
        terms = list(decoded.terms())
        return [q for q, p in terms if p != "X"] + [reference_of[q] for q, p in terms if p != "Z"]

    logicals = [p for pair in zip(block.logical_xs, block.logical_zs, strict=True) for p in pair]
    decoded = conjugated([*block.generators, *logicals], plan.decoding)
    for generator, image in zip(block.generators, decoded, strict=False):
        text.on_wires("DETECTOR", results(image), stream_position(generator, block), 0, 0)
    observables = [results(image) for image in decoded[len(block.generators) :]]
    observables += map(list, zip(plan.bit_inputs, plan.bit_outputs, strict=True))
    for index, measured in enumerate(observables):
        text.on_wires("OBSERVABLE_INCLUDE", measured, index)
    return text.circuit()
