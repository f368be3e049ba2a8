"""Qudit gates, and their text in the .chp format that the package sdim reads."""

from collections.abc import Iterable
from typing import NamedTuple


class Step(NamedTuple):
    """A gate, a noise channel or an annotation, by sdim's name for it.

    Attributes:
        power: How many times a gate is applied, or the factor of MUL.
        detail: The rest of the line, such as prob=0.01.
    """

    name: str
    qudits: tuple[int, ...] = ()
    power: int = 1
    detail: str = ""

    @property
    def qubits(self) -> tuple[int, ...]:
        """The name that `encoders.order` knows."""
        return self.qudits

    def inverse(self, dimension: int) -> "Step":
        return self._replace(
            power=pow(self.power, -1, dimension) if self.name == "MUL" else -self.power
        )

    def lines(self, dimension: int) -> list[str]:
        words = [*map(str, self.qudits), *filter(None, [self.detail])]
        if self.name == "MUL":
            return [" ".join([self.name, *words, f"a={self.power}"])]
        power = self.power
        if self.name in ("X", "Z", "CNOT", "CZ", "P"):
            order = 2 * dimension if self.name == "P" and dimension % 2 == 0 else dimension
            power = min(power % order, power % order - order, key=abs)
        return [" ".join([self.name + "_INV" * (power < 0), *words])] * abs(power)


def chp_text(steps: Iterable[Step], *, dimension: int, num_qudits: int, comments: str) -> str:
    """sdim takes all before a lone # for a comment."""
    lines = [f"# {line}" for line in comments.splitlines() if line.strip()]
    lines += ["#", f"d {dimension} qudits={num_qudits}"]
    lines += [line for step in steps for line in step.lines(dimension)]
    return "".join(f"{line}\n" for line in lines)
