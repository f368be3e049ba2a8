"""A qudit code's encoder and decoder, as circuits that sdim runs."""

import warnings
from collections.abc import Sequence

import numpy as np

from qcc_ft.encoders.order import held_qubits, online_steps
from qcc_ft.qudits.algebra.span import LinearMap, Rows, Span, combined, prime_powers
from qcc_ft.qudits.circuit_text import Step, chp_text
from qcc_ft.qudits.codes.block import QuditStabilizerCode
from qcc_ft.qudits.codes.cutting import cut_block
from qcc_ft.qudits.codes.loading import AnyCode, over_z_n
from qcc_ft.qudits.codes.stream import Polynomials
from qcc_ft.qudits.encoders.sweep import decoding_gates
from qcc_ft.qudits.encoders.tracker import Tracker


class QuditEncoder:
    """The circuits that encode and decode a block of a code over Z_N, as text for sdim.

    After the encoder, every generator is +1, and X and Z of input i have become
    `code.logical_xs[i]` and `code.logical_zs[i]`. Each of those is read as a product of powers
    X^x Z^z, times exp(i pi / N) if its N-th power would otherwise be -1. A code with Chau's
    matrix mu mixes its inputs first. Qudits that hold no input start in |0>.

    Args:
        code: A catalogue name, a file, generators in place, or a code object.
        dimension: N, if the code does not give it.
        k: The number of logical qudits to cut from a convolutional code.
        termination: "terminated" or "tail_biting".

    Attributes:
        code: The block. Its qudits have the same numbers in the circuits.
        inputs: The qudit on which each logical qudit enters the encoder, and leaves the decoder.
        memory: The most qudits that the encoder holds from one frame to the next.

    Raises:
        ValueError: The code is not valid, or no such circuit can prepare it from |0>.

    Examples:
        >>> import qcc_ft
        >>> encoder = qcc_ft.QuditEncoder("chau-quarter", dimension=3, k=5)
        >>> encoder.code.distance, len(encoder.inputs)
        (3, 5)
    """

    def __init__(
        self,
        code: AnyCode,
        *,
        dimension: int | None = None,
        k: int | None = None,
        termination: str = "terminated",
    ) -> None:
        self.code = block = cut_block(over_z_n(code, dimension), k, termination, None)
        modulus = block.dimension
        is_free = all(
            modulus ** len(Span(block.checks, prime).pivots) == block.stabilizer.size
            for prime, _ in prime_powers(modulus)
        )
        if not is_free or block.n < 2:
            raise ValueError(
                "An encoder needs at least two qudits, and a stabilizer that independent "
                f"generators of order {modulus} span. No circuit takes |0> to a state of any other."
            )
        xs, zs = _mixed(block, block.rows(block.logical_xs), block.rows(block.logical_zs))
        gates, inputs = decoding_gates(block.stabilizer.rows(), xs, zs, modulus)
        self.inputs = tuple(inputs)
        self._decoding = gates + _phase_fix(block, np.vstack([xs, zs]), gates, inputs)
        self._frame_of = [qudit // block.frame_size for qudit in range(block.n)]
        encoding = [step.inverse(modulus) for step in reversed(self._decoding)]
        self._frames = online_steps(encoding, self._frame_of)
        self.memory = held_qubits(self._frames)

    def encoding_circuit(self) -> str:
        """Returns the sender's gates. Those before the t-th TICK need only the first t frames."""
        return self._text([step for gates in self._frames for step in (*gates, Step("TICK"))])

    def decoding_circuit(self) -> str:
        """Returns the encoder's inverse, which works back from the end of the block."""
        return self._text(self._decoding)

    def _text(self, steps: Sequence[Step]) -> str:
        inputs = " ".join(map(str, self.inputs))
        comments = f"Logical qudits enter the encoder on: {inputs}\nOther qudits start in |0>."
        code = self.code
        return chp_text(steps, dimension=code.dimension, num_qudits=code.n, comments=comments)

    def __repr__(self) -> str:
        return f"<QuditEncoder of {self.code!r}>"


def _on_block(mu: Polynomials, k: int, *, is_early: bool, wraps: bool) -> Rows:
    """The matrix on k inputs. If `is_early`, each row is shifted to end in its own frame."""
    matrix = np.zeros((k, k), np.int64)
    for row in range(k):
        frame, own = divmod(row, len(mu))
        terms = [
            (at, *term) for at, entry in enumerate(mu[own]) for term in entry.items() if term[1]
        ]
        frame -= is_early * max(delay for _, delay, _ in terms)
        for column, delay, value in terms:
            if 0 <= (at := (frame + delay) * len(mu) + column) < k or wraps:
                matrix[row, at % k] += value
    return matrix


def _mixed(block: QuditStabilizerCode, xs: Rows, zs: Rows) -> tuple[Rows, Rows]:
    """Puts Chau's u -> u mu before the logical operators, cut off at the ends or wrapped."""
    stream, modulus, k = block.stream, block.dimension, block.k
    if not (stream and stream.mu):
        return xs, zs
    if k % len(stream.mu):
        raise ValueError(f"mu mixes {len(stream.mu)} logical qudits a frame. Use a multiple for k.")
    # Unless it is shifted, a catastrophic mu must be worked out from the last frame backwards.
    ways = [(stream.is_catastrophic, False), (False, False), (False, True)]
    identity = np.eye(k, dtype=np.int64)
    for is_early, wraps in ways[-1:] if block.is_ring else ways:
        matrix = _on_block(stream.mu, k, is_early=is_early, wraps=wraps) % modulus
        if not len((solver := LinearMap(identity, matrix, modulus)).kernel()):
            inverse = np.array([solver.preimage(row) for row in identity])
            return combined(matrix, xs, modulus), combined(inverse.T, zs, modulus)
    raise ValueError(
        f"On this block, mu is not invertible modulo {modulus}, so it has no encoder. Use a "
        "terminated block, and a mu whose first or last coefficient is invertible."
    )


def _phase_fix(
    block: QuditStabilizerCode, logicals: Rows, gates: Sequence[Step], inputs: list[int]
) -> list[Step]:
    """The Paulis that, after the decoding gates, leave each operator with no phase."""
    modulus = block.dimension
    tracker = Tracker(np.vstack([logicals, block.checks]), modulus)
    for gate in gates:
        tracker.apply(gate.name, gate.qudits, gate.power)
    # X^a Z^b turns an operator's phase by b x - a z steps of 2 pi / N.
    turns = np.vstack([-tracker.zs, tracker.xs[inputs]])
    solver = LinearMap(np.eye(len(turns), dtype=np.int64), turns, modulus)
    if (powers := solver.preimage(-(tracker.phases // 2))) is None:
        warnings.warn(
            "A product of the generators is a phase other than 1, so they cannot all be +1. The "
            "encoder leaves them with other fixed values.",
            stacklevel=3,
        )
        return []
    wires = [*(("X", qudit) for qudit in range(block.n)), *(("Z", qudit) for qudit in inputs)]
    pairs = zip(wires, powers.tolist(), strict=True)
    return [Step(name, (qudit,), power) for (name, qudit), power in pairs if power]
