"""Derives the search's settings from the model, so that users have none to set."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from qcc_ft.decoders.sections import Sections

GAP_REACH = 10.0


@dataclass(frozen=True)
class Settings:
    sum_paths: bool
    find_rivals: bool
    prune: bool
    first_margin: float
    last_margin: float
    margin_step: float
    safety: float
    first_cap: int
    last_cap: int
    stage_length: int
    horizon: int
    knobs: tuple[float, ...] = (1, 0, 0, 99, 1, 1)


def quiet_prices(sections: Sections) -> NDArray[np.float64]:
    odds = np.exp(-sections.weights)
    degrees = np.maximum(np.diff(sections.detectors.indptr), 1)
    columns = sections.detectors.T
    return (columns @ (odds * sections.weights / degrees)) / (columns @ odds + 1e-300)


def derive_settings(sections: Sections, *, sum_paths: bool, wide: bool, reach: float) -> Settings:
    extra = reach + 5 * wide
    stage = max(4, int(sections.widths.sum() / max(1, len(sections.widths)) / 2))
    return Settings(
        sum_paths,
        reach > 0,
        True,
        7 + extra,
        15 + extra,
        4,
        5 + extra,
        64 << 3 * wide,
        1024 << 3 * wide,
        stage,
        6,
    )
