"""Finite blocks of an assisted code, cut so that the sender alone can encode them.

The block is what the stream's gates make of its ebits and ancillas, once the gates that leave it
are dropped. Frames at each end hold |0> in place of information, which keeps the logical
operators whole.
"""

import contextlib
import math

from qcc_ft import trellis
from qcc_ft.algebra.clifford import Gate, conjugated, inverted
from qcc_ft.algebra.pauli import Pauli
from qcc_ft.algebra.shift_gates import PauliRow, require_closable, unrolled, wrapped
from qcc_ft.algebra.span import SpanBasis
from qcc_ft.codes.assisted.code import AssistedCode, parameters_text
from qcc_ft.codes.shifts import shifts_within, span
from qcc_ft.codes.stabilizer import StabilizerCode, require_room

# A teleported qubit's logical operators reach to the block's end, so their cost is quadratic.
MAX_TELEPORTED = 10_000
# The ends are tried on a block of at most this many logical qubits, with up to this many more
# idle frames at each.
_TRIAL_LOGICALS = 24
_MAX_MORE_PADDING = 12


class AssistedBlock(StabilizerCode):
    """A finite block of an `AssistedCode`.

    Attributes:
        frames: The number of frames.
        decoding_gates: Gates that leave the logical qubits and the bits, and |0> elsewhere.
        information_qubits: Where the logical qubits that are not teleported start and end.
        teleport_qubits: The receiver's qubits, after the last frame, where the others arrive.
        carriers: The extra rows that carry bits, whether to deliver or to teleport with.
        carrier_qubits: Where `decoding_gates` leave each of those bits.
        bit_flips: The sender's operator that sets each of those bits.
    """

    stream: AssistedCode

    def __init__(
        self, code: AssistedCode, k: int, *, padding: tuple[int, int], ring: bool = False
    ) -> None:
        self.stream = code
        size = code.frame_size
        used = math.ceil(k / (code.logicals_per_frame + code.teleported_per_frame))
        self.frames = used + sum(padding)
        length = self.frames * size
        offsets = [(padding[0] + frame) * size for frame in range(used)]

        teleported = min(k, int(used * code.teleported_per_frame))
        require_room(k, length + teleported, "qubits")
        require_room(k, teleported, "teleported qubits", MAX_TELEPORTED)
        num_bits = used * code.bits_per_frame + 2 * teleported
        columns = code.decomposition.information_columns
        self.information_qubits = [at + j for at in offsets for j in columns][: k - teleported]
        self.teleport_qubits = list(range(length, length + teleported))
        self.carrier_qubits = [at + j for at in offsets for j in code.carrier_columns][:num_bits]
        flips = [flip.shifted(at) for at in offsets for flip in code.bit_flips][:num_bits]
        self.bit_flips = tuple(wrapped(flip, length) for flip in flips)

        self.decoding_gates = unrolled(code.decoder, frames=self.frames, frame_size=size, ring=ring)
        for index, arrival in enumerate(self.teleport_qubits):
            phase_bit, flip_bit = self.carrier_qubits[2 * index : 2 * index + 2]
            self.decoding_gates += [
                Gate("CX", (flip_bit, arrival)),
                Gate("CZ", (phase_bit, arrival)),
            ]

        self.carriers = self._encoded("Z", self.carrier_qubits)
        self.bit_readouts = self.carriers if code.bits_per_frame else ()
        outputs = self.information_qubits + self.teleport_qubits
        halves = [qubit for qubit in range(length) if qubit % size in code.receiver_columns]
        super().__init__(
            self._checks(length, ring),
            num_qubits=length + teleported,
            name=code.name,
            frame_size=size,
            is_ring=ring,
            receiver_qubits=halves + self.teleport_qubits,
        )
        self._logicals = self._encoded("X", outputs), self._encoded("Z", outputs)

    def _encoded(self, letter: str, qubits: list[int]) -> tuple[Pauli, ...]:
        bare = [Pauli.from_text(letter, qubit) for qubit in qubits]
        return tuple(conjugated(bare, inverted(self.decoding_gates))) if bare else ()

    def _checks(self, length: int, ring: bool) -> list[Pauli]:
        """The stream's generators wherever they hold, and short operators that fill the ends."""
        rows, size = self.stream.generators, self.stream.frame_size
        if ring:
            shifts = [
                wrapped(row.shifted(at), length) for at in range(0, length, size) for row in rows
            ]
        else:
            shifts = shifts_within(rows, size, length)
        data = {*self.information_qubits, *self.carrier_qubits}
        checks = [
            shift
            for shift, decoded in zip(shifts, conjugated(shifts, self.decoding_gates), strict=True)
            if shift and not decoded.x and data.isdisjoint(qubit for qubit, _ in decoded.terms())
        ]
        whole = SpanBasis(self._encoded("Z", [q for q in range(length) if q not in data]))
        known = SpanBasis(checks)
        checks += [
            row for row in sorted(whole, key=span) if len(known) < len(whole) and known.add(row)
        ]
        return checks if ring else sorted(checks, key=lambda row: row.start // size)

    @property
    def _harmless(self) -> tuple[Pauli, ...]:
        return self.generators + self.carriers

    @property
    def parameters(self) -> str:
        """The block's [[n,k;c]], or [[n,k:s;c]] if it carries s bits."""
        return parameters_text(self.n, self.k, len(self.bit_readouts), len(self.receiver_qubits))

    def summary(self) -> dict[str, object]:
        """What there is to say of an assisted block beyond any other, ready for JSON."""
        return {
            "ebits": len(self.receiver_qubits),
            "bits": len(self.bit_readouts),
            "teleported": len(self.teleport_qubits),
        }


def _least_padding(code: AssistedCode) -> tuple[int, int]:
    """How many frames before and after its own a logical operator or a bit passes through."""
    bare = [
        *(Pauli.from_text(p, j) for j in code.decomposition.information_columns for p in "XZ"),
        *(Pauli.from_text("Z", j) for j in code.carrier_columns),
    ]
    before = after = 0
    for paulis, gates in ((bare, code.decoder[::-1]), (code.bit_flips, code.decoder)):
        for pauli in paulis:
            rows = [PauliRow.from_pauli(pauli, code.frame_size)]
            for gate in gates:
                rows.append(rows[-1].after([gate]))
            entries = [entry for row in rows for entry in row.entries if entry]
            before = max(before, *(-entry.low for entry in entries))
            after = max(after, *(entry.high for entry in entries))
    return before, after


def _padding(code: AssistedCode, k: int) -> tuple[int, int]:
    """The idle frames before and after the information: enough to keep the free distance."""
    before, after = _least_padding(code)
    # Where this fails, `block_code` warns that the distance is lost or was not checked.
    with contextlib.suppress(trellis.TrellisTooWide):
        target = code.free_distance or 0
        for more in range(_MAX_MORE_PADDING + 1):
            for left, right in dict.fromkeys([(more, 0), (0, more), (more, more)]):
                padding = before + left, after + right
                if (AssistedBlock(code, k, padding=padding).distance or 0) >= target:
                    return padding
    return before, after


def assisted_block(code: AssistedCode, *, k: int, termination: str) -> AssistedBlock:
    """Returns a block with exactly k logical qubits. A terminated one keeps the free distance."""
    if not code.rate:
        raise ValueError(
            f"This {code.parameters} code carries no logical qubits, so it has no blocks. "
            "Drop a generator."
        )
    if termination == "tail_biting":
        require_closable(code.decomposition.encoder())
        return AssistedBlock(code, k, padding=(0, 0), ring=True)

    return AssistedBlock(code, k, padding=_padding(code, min(k, _TRIAL_LOGICALS)))
