"""One trial: from a plan and a seed to a lifted product, with all that screening needs to know."""

import dataclasses
import math
import random

from qcc_ft.algebra.smith import MatrixLike
from qcc_ft.codes import ConvolutionalCode
from qcc_ft.codes.constructions.products import product_of
from qcc_ft.codes.termination import cutting
from qcc_ft.search.factors import find_factor
from qcc_ft.search.limits import Limits
from qcc_ft.search.plans import Plan


@dataclasses.dataclass(frozen=True)
class Candidate:
    """A lifted product and its ring. A distance whose multiplicity is None is a lower bound.

    Attributes:
        qubits: The ring's data qubits, with a helper for each check.
        is_degenerate: Whether some stabilizer of the stream is lighter than `free_distance`.
    """

    trial: int
    plan: Plan
    lifted_a: str
    lifted_b: str
    n: int
    k: int
    qubits: int
    distance: int
    multiplicity: int | None
    rate: str
    check_weight: int
    memory: int
    state_bits: int
    free_distance: int
    free_multiplicity: int | None
    is_degenerate: bool

    @property
    def name(self) -> str:
        return f"trial-{self.trial}"

    @property
    def parameters(self) -> str:
        return f"[[{self.n},{self.k},{'>=' * (self.multiplicity is None)}{self.distance}]]"

    def code_file(self) -> str:
        lines = [
            f"# A ring {self.parameters} of a stream with rate {self.rate}, whose checks have "
            f"weight {self.check_weight} or less.",
            "version: 1",
        ]
        for key, matrix in (("lifted_a", self.lifted_a), ("lifted_b", self.lifted_b)):
            lines.append(f"{key}: " + matrix.replace(";", "\n" + " " * 10).replace(",", ", "))
        return "\n".join([*lines, f"frames: {self.plan.frames}", ""])


def _text(matrix: MatrixLike) -> str:
    return ";".join(",".join(map(str, row)) for row in matrix)


def is_degenerate(code: ConvolutionalCode, distance: int) -> bool:
    """Below the distance, each error that passes the checks is a stabilizer."""
    return any(row.weight < distance for row in code.generators) or any(
        code.light_errors.passing(weight, math.inf) for weight in range(1, distance)
    )


@dataclasses.dataclass(frozen=True)
class Trial:
    """A job for the pools that run studies."""

    limits: Limits
    number: int
    plan: Plan
    strong_id: str = ""

    def run(self, tasks_kept: int = 0) -> Candidate | None:
        """Returns None if the terms of the factors have all cancelled."""
        plan, heaviest = self.plan, self.limits.max_distance
        rng = random.Random(f"{self.limits.seed}, delays of trial {self.number}")
        # A check's delays are those of one factor, and the negatives of the other's.
        delays = (min(part, plan.frames - 1) for part in (plan.memory // 2, -(-plan.memory // 2)))
        a, b = (
            find_factor(shape, max_delay=delay, frames=plan.frames, max_distance=heaviest, rng=rng)
            for shape, delay in zip((plan.a, plan.b), delays, strict=True)
        )
        if not any(map(any, (*a, *b))):
            return None
        stream = product_of(a, b)
        ring = cutting.ring(stream, plan.frames)
        found, free = (code.distance_bounds(max_weight=heaviest) for code in (ring, stream))
        assert found and free  # Each factor has more columns than rows, so the rate is above 0.
        return Candidate(
            trial=self.number,
            plan=plan,
            lifted_a=_text(a),
            lifted_b=_text(b),
            n=ring.n,
            k=ring.k,
            qubits=ring.n + len(ring.generators),
            distance=found.lower_bound,
            multiplicity=found.multiplicity,
            rate=str(stream.rate),
            check_weight=max(row.weight for row in stream.generators),
            memory=stream.memory,
            state_bits=max(stream.state_profile()),
            free_distance=free.lower_bound,
            free_multiplicity=free.multiplicity,
            is_degenerate=is_degenerate(stream, free.lower_bound),
        )
