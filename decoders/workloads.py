"""The circuits that the benchmarks use when they are given none."""

from collections.abc import Callable
from functools import partial

import numpy as np
import stim

import qcc_ft


def flagged(k: int, rounds: int, p: float, termination: str = "terminated") -> stim.Circuit:
    return qcc_ft.memory_circuit(
        "gf4-d3", k=k, termination=termination, rounds=rounds, flags=1, p=p
    )


def stim_memory(task: str, distance: int, p: float) -> stim.Circuit:
    return stim.Circuit.generated(
        task,
        distance=distance,
        rounds=distance,
        after_clifford_depolarization=p,
        after_reset_flip_probability=p,
        before_measure_flip_probability=p,
        before_round_data_depolarization=p,
    )


def bicycle(rounds: int, p: float) -> stim.Circuit:
    """The [[72,12,6]] bivariate bicycle code, A = x^3 + y + y^2 and B = y^3 + x + x^2."""

    def monomials(*powers: tuple[int, int]) -> np.ndarray:
        shift = partial(np.roll, np.eye(6, dtype=int), axis=1)
        return sum(np.kron(shift(i), shift(j)) for i, j in powers)

    a, b = monomials((3, 0), (0, 1), (0, 2)), monomials((0, 3), (1, 0), (2, 0))
    halves = (("X", np.hstack([a, b])), ("Z", np.hstack([b.T, a.T])))
    rows = ["".join(letter if bit else "I" for bit in row) for letter, h in halves for row in h]
    code = qcc_ft.StabilizerCode(rows)
    return qcc_ft.memory_circuit(code, rounds=rounds, basis="Z", gate_order="plain", p=p)


_Q6 = partial(qcc_ft.memory_circuit, "gf4-d3", k=6)

WORKLOADS: dict[str, Callable[[], stim.Circuit]] = {
    "flagged k=6 r=3 p=1e-4": partial(flagged, 6, 3, 1e-4),
    "flagged k=6 r=3 p=1e-3": partial(flagged, 6, 3, 1e-3),
    "flagged k=6 r=12 p=5e-4": partial(flagged, 6, 12, 5e-4),
    "flagged k=30 r=3 p=5e-4": partial(flagged, 30, 3, 5e-4),
    "flagged GA p=5e-4": partial(_Q6, protocol="GA", rounds=1, flags=1, p=5e-4, q=5e-3),
    "no flags k=6 r=3 p=5e-4": partial(_Q6, rounds=3, gate_order="plain", p=5e-4),
    "GA model B p=3e-3": partial(_Q6, protocol="GA", rounds=1, noise="B", p=3e-3, q=3e-2),
    "surface d=5 p=3e-3": partial(stim_memory, "surface_code:rotated_memory_z", 5, 3e-3),
    "surface d=9 p=5e-3": partial(stim_memory, "surface_code:rotated_memory_z", 9, 5e-3),
    "colour d=5 p=1e-3": partial(stim_memory, "color_code:memory_xyz", 5, 1e-3),
    "bicycle [[72,12,6]] p=1e-3": partial(bicycle, 6, 1e-3),
}
