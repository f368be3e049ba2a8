"""The option that makes a code one for qudits."""

from qcc_ft.io import validation
from qcc_ft.io.options import Option, whole

MAX_DIMENSION = 64

DIMENSION = Option(
    "dimension",
    int,
    "the levels N of each register, for a code over Z_N (default: the code file's, or 2)",
    whole(2, MAX_DIMENSION),
)


def checked_dimension(dimension: object) -> int:
    return validation.integer("dimension", dimension, 2, MAX_DIMENSION)
