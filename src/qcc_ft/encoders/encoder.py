"""A code's encoder and decoder, as Stim circuits that run frame by frame."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import stim

from qcc_ft.algebra.clifford import Gate
from qcc_ft.codes import ConvolutionalCode, StabilizerCode, block_code
from qcc_ft.encoders.order import held_qubits, online_steps
from qcc_ft.encoders.plan import plan_encoder
from qcc_ft.encoders.wires import WiredText


class Encoder:
    """The circuits that encode and decode the block that `block_code` gives.

    After `entangling_circuit` and `encoding_circuit`, every generator is +1, and X and Z of input
    i have become `code.logical_xs[i]` and `code.logical_zs[i]`, with the sign +1. A code with
    Chau's matrix mu mixes its inputs first. Qubits that hold no input start in |0>.

    Args:
        code: A catalogue name, a file, generators in place, or a code object.
        k: The number of logical qubits to cut from a convolutional code.
        termination: "terminated" or "tail_biting".

    Attributes:
        code: The block. Its qubits have the same numbers in the circuits. Away from the ends its
            logical operators are shifts of the stream's, so they may differ from `block_code`'s.
        num_qubits: The block's qubits, and two more of the sender's for each teleported qubit.
        inputs: The qubit on which each logical qubit enters the encoder.
        outputs: The qubit on which it leaves the decoder.
        ebits: The (receiver, sender) qubits of each Bell pair. Ordinary codes have none.
        bit_outputs: The qubit on which each classical bit leaves the decoder.
        frame_gates: The shift-invariant gates that encode the stream, such as "CX(0,2,1+D)".
        finite_depth: Whether the depth is known not to grow with k. A MUL gate makes it grow.
        memory: The most qubits that the encoder holds from one frame to the next.

    Raises:
        ValueError: The code is not valid, or an infinite-depth encoder is to be made a ring.

    Examples:
        >>> import qcc_ft
        >>> encoder = qcc_ft.Encoder("gf4-d3", k=6)
        >>> len(encoder.inputs), len(encoder.ebits), encoder.encoding_circuit().num_qubits
        (6, 0, 24)
    """

    def __init__(
        self,
        code: str | Path | ConvolutionalCode | StabilizerCode,
        *,
        k: int | None = None,
        termination: str = "terminated",
    ) -> None:
        self._plan = plan = plan_encoder(block_code(code, k=k, termination=termination))
        self.code = plan.code
        self.num_qubits = len(plan.frame_of) - len(plan.bit_inputs)
        self.inputs = tuple(plan.inputs)
        self.outputs = tuple(plan.outputs)
        self.ebits = tuple(plan.ebits)
        self.bit_outputs = tuple(plan.bit_outputs)
        self.frame_gates = tuple(map(str, plan.frame_gates or ()))
        self.finite_depth = plan.frame_gates is not None and all(
            gate.name != "MUL" for gate in plan.frame_gates
        )
        self._steps = online_steps(plan.encoding, plan.frame_of)
        self.memory = held_qubits(self._steps, ignored=plan.bit_inputs)

    def entangling_circuit(self) -> stim.Circuit:
        """Returns the gates that make the shared Bell pairs from |00>, before any encoding."""
        text = WiredText()
        text.add_bell_pairs(self.ebits)
        return text.circuit()

    def encoding_circuit(self, *, bits: Sequence[int] | None = None) -> stim.Circuit:
        """Returns the sender's gates. Those before the t-th TICK need only the first t frames.

        Args:
            bits: The classical bits to send, a 0 or 1 for each of `bit_outputs`. By default bit i
                is Stim's `sweep[i]`, which simulators take to be 0.
        """
        wires = self._plan.bit_inputs
        text = WiredText(swept=wires)
        if bits is None:
            text.add_steps(self._steps)
        else:
            values = dict(zip(wires, _checked_bits(bits, len(wires)), strict=True))
            text.add_steps(_with_values(gates, values) for gates in self._steps)
        return text.circuit()

    def decoding_circuit(self) -> stim.Circuit:
        """Returns the receiver's gates, in the same online order. They correct no errors.

        They leave the logical qubits on `outputs`, the bits on `bit_outputs` and, if there was no
        error, |0> on the block's other qubits. For an ordinary code they invert the encoder.
        """
        text = WiredText()
        text.add_steps(online_steps(self._plan.decoding, self._plan.frame_of))
        return text.circuit()

    def __repr__(self) -> str:
        return f"<Encoder of {self.code!r}>"


def _checked_bits(bits: Sequence[int], count: int) -> list[int]:
    values = np.asarray(bits)
    if values.ndim != 1 or values.dtype.kind not in "biuf" or not np.isin(values, (0, 1)).all():
        raise ValueError("bits must be a sequence of the numbers 0 and 1.")
    if len(values) != count:
        raise ValueError(
            f"This block carries {count} classical bits, but {len(values)} were given."
        )
    return list(map(int, values))


def _with_values(gates: Sequence[Gate], values: dict[int, int]) -> list[Gate]:
    """Replaces each gate that a known bit controls by its Pauli, or by nothing."""
    return [
        Gate(name[1:], qubits[1:]) if qubits[0] in values else Gate(name, qubits)
        for name, qubits in gates
        if values.get(qubits[0], 1)
    ]
