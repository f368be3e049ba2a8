"""The options that choose a block of a code, shared by every experiment."""

from typing import Any

from qcc_ft.codes.catalogue import CATALOGUE
from qcc_ft.codes.stabilizer import MAX_QUBITS
from qcc_ft.io import validation
from qcc_ft.io.options import Option, switch, whole

TERMINATIONS = ("terminated", "tail_biting")
MAX_K = 100_000


def _termination(name: str, value: Any) -> str:
    """Keeps "tail-biting" as it was typed, since the ids of stored tasks cover that spelling."""
    has_hyphen = isinstance(value, str) and "-" in value
    known = validation.one_of(name, value.replace("-", "_") if has_hyphen else value, TERMINATIONS)
    return value if has_hyphen else known


BLOCK_OPTIONS = (
    Option(
        "code",
        str,
        "a code file; generators in place, such as gf4:11,12,13 or css:111,101,1 or "
        f"'pauli:XXX|XZY,ZZZ|ZYX'; or one of {', '.join(CATALOGUE)}",
        required=True,
    ),
    Option("k", int, "the number of logical qubits in the block", whole(1, MAX_K)),
    Option(
        "termination",
        str,
        "terminated closes the block with extra generators at its ends, and tail_biting closes it "
        "into a ring",
        _termination,
    ),
)
FRAMES = Option(
    "frames",
    int,
    "in place of k, close the stream into a ring of this many frames",
    whole(1, MAX_QUBITS),
)
NOISY_RECEIVER = Option(
    "noisy_receiver", bool, "put noise on the receiver's ebit halves too", switch
)
