"""Pauli channels in which X, Y and Z errors come in a given ratio."""

import itertools
import math
from collections.abc import Sequence

Bias = tuple[float, float, float]
UNBIASED = (1.0, 1.0, 1.0)


def read_bias(name: str, bias: Sequence[float] | str) -> Bias:
    """Reads three numbers, or text such as "1:1:10"."""
    try:
        x, y, z = (float(part) for part in (bias.split(":") if isinstance(bias, str) else bias))
    except (TypeError, ValueError, OverflowError):
        x = y = z = 0
    if not 0 < x + y + z < math.inf or min(x, y, z) < 0:
        raise ValueError(
            f"{name} must be the relative rates of X, Y and Z errors, such as 1:1:10: three "
            f"numbers, none negative and not all zero, not {bias!r}."
        )
    return UNBIASED if x == y == z else (x, y, z)


def shares(bias: Bias, num_qubits: int) -> list[float]:
    """The share of each error on one or two qubits, in Stim's order: IX, IY, IZ, XI and so on.

    A two-qubit error has the weight of its rarer letter, and I counts as the commonest. So with
    1:1:10, each of IZ, ZI and ZZ is ten times as likely as each of the other twelve.
    """
    _, *weights = map(min, itertools.product((max(bias), *bias), repeat=num_qubits))
    return [weight / sum(weights) for weight in weights]


def pauli_channel(rate: float, bias: Bias, num_qubits: int) -> tuple[str, list[float]]:
    """The name and arguments of the Stim channel that gives some error with probability `rate`."""
    if bias == UNBIASED:
        return f"DEPOLARIZE{num_qubits}", [rate]
    return f"PAULI_CHANNEL_{num_qubits}", [rate * share for share in shares(bias, num_qubits)]
