"""What the tables and figures need of an `Analysis`, which itself calls on them."""

from collections.abc import Sequence
from typing import Protocol

from qcc_ft.studies.analysis.fitted_curves import Curve
from qcc_ft.studies.analysis.scaling import Crossing
from qcc_ft.studies.spec.study_values import UNITS


class Fitted(Protocol):
    @property
    def x(self) -> str: ...
    @property
    def per(self) -> str: ...
    @property
    def steady(self) -> bool: ...
    @property
    def curves(self) -> Sequence[Curve]: ...
    @property
    def crossings(self) -> Sequence[Crossing]: ...
    @property
    def notes(self) -> Sequence[str]: ...


def rate_name(analysis: Fitted) -> str:
    return UNITS[analysis.per] + ", steady" * analysis.steady
