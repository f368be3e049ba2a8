"""What is known of a distance that may be too costly to find exactly."""

from dataclasses import dataclass
from typing import NamedTuple

from qcc_ft.algebra.pauli import Pauli
from qcc_ft.io import validation
from qcc_ft.trellis.sections import TrellisTooWide

MAX_WEIGHT = 1000
MAX_EFFORT = 100_000
# The steps allowed for one weight, each about ten nanoseconds, at an effort of 1.
WORK_PER_EFFORT = 1e9


@dataclass(frozen=True)
class DistanceBounds:
    """What is known of the least weight of a logical operator.

    Attributes:
        lower_bound: It is proved that no logical operator is lighter.
        witness: The lightest logical operator that was found, or None if none was.
        multiplicity: How many have the least weight (in each frame, for a convolutional code), or
            None if they were not all counted.
    """

    lower_bound: int
    witness: Pauli | None = None
    multiplicity: int | None = None

    @property
    def upper_bound(self) -> int | None:
        """The weight of `witness`, or None."""
        return self.witness.weight if self.witness else None

    @property
    def distance(self) -> int | None:
        """The exact distance, or None if the bounds do not meet."""
        return self.lower_bound if self.lower_bound == self.upper_bound else None

    def __str__(self) -> str:
        if self.distance is not None:
            return str(self.distance)
        if self.upper_bound is None:
            return f"at least {self.lower_bound}"
        return f"from {self.lower_bound} to {self.upper_bound}"


class Limits(NamedTuple):
    """How far a search of light errors goes: the last weight, and the steps for each."""

    max_weight: int | None = None
    work: float = WORK_PER_EFFORT

    @classmethod
    def checked(cls, max_weight: int | None, effort: int) -> "Limits":
        if max_weight is not None:
            max_weight = validation.integer("max_weight", max_weight, 1, MAX_WEIGHT)
        return cls(max_weight, validation.integer("effort", effort, 1, MAX_EFFORT) * cls().work)

    def settle(self, found: DistanceBounds | None) -> bool:
        """Whether `found` says all that was asked."""
        if found is None or found.multiplicity:
            return True
        return self.max_weight is not None and found.lower_bound > self.max_weight


def require_exact(bounds: DistanceBounds, *, counted: bool = False) -> DistanceBounds:
    """Raises TrellisTooWide unless the distance is known, and if `counted` its multiplicity."""
    if bounds.distance is None or (counted and bounds.multiplicity is None):
        raise TrellisTooWide(
            f"The distance is {bounds}. The trellis is too wide, and trying every error of weight "
            f"{bounds.lower_bound} takes too long. distance_bounds() gives these bounds, and may "
            "close them with a higher effort."
        )
    return bounds
