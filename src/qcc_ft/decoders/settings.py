"""Derives the search's settings from the model, so that users have none to set.

decoders/kernel/search.h says what each one does. The constants were chosen by counting avoidable
failures against work, over convolutional, surface, colour, bicycle and repetition codes, from
p = 1e-7 to near threshold.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from qcc_ft.decoders.sections import Sections

# How far behind the best class soft output looks for rivals, in nats.
GAP_REACH = 10.0

# A path pays this much, for a while, wherever two of its faults cancel on a detector. Held below
# the safety margin, the price cannot hide such a path.
_MAX_QUIET_PRICE = 2.5
_SAFETY = 3.0
_FIRST_MARGIN = 5.0
_WIDE_EXTRA_MARGIN = 3.5
_FIRST_CAP, _LAST_CAP = 64, 2048
_MAX_HORIZON = 14


@dataclass(frozen=True)
class Settings:
    sum_paths: bool
    find_rivals: bool
    first_margin: float
    last_margin: float
    margin_step: float
    safety: float
    knee: float
    rise_share: float
    first_cap: int
    last_cap: int
    cap_growth: float
    stage_length: int
    horizon: int
    prune: bool = True


def quiet_prices(sections: Sections) -> NDArray[np.float64]:
    """For each detector, the mean over its faults of weight per detector flipped."""
    odds = np.exp(-np.minimum(sections.weights, 500))
    shares = sections.weights / np.maximum(np.diff(sections.detectors.indptr), 1)
    columns = sections.detectors.T
    means = (columns @ (odds * shares)) / np.maximum(columns @ odds, 1e-300)
    return np.minimum(means, _MAX_QUIET_PRICE)


def derive_settings(sections: Sections, *, sum_paths: bool, wide: bool, reach: float) -> Settings:
    """`reach` is how far behind the best class rivals are wanted, in nats, or 0 for none."""
    num_sections = max(1, len(sections.widths))
    width = float(sections.widths.sum()) / num_sections
    stage_length = max(16, round(width / 2))
    # Coin flips, such as gauge detectors, and faults on one detector say little of the search.
    telling = (sections.weights > 1) & (sections.spans > 0)
    weights = sections.weights[telling] if telling.any() else sections.weights
    chances = 1 / (1 + np.exp(np.minimum(weights, 500)))
    typical_weight = float(chances @ weights / max(chances.sum(), 1e-300))
    # The mean number of faults among the detectors that are open at once.
    crowding = float(chances.sum()) / num_sections * width

    # A rise can come from a guess made as long ago as a fault is long, and where faults are rare
    # it is more likely to come from an old guess than from chance.
    longest = math.ceil(sections.spans.max(initial=0) / stage_length)
    horizon = max(min(longest + 1, _MAX_HORIZON), 3 + min(9, math.floor(1 / max(crowding, 0.01))))

    # With many faults to a detector, a class's probability is spread over many paths, and each of
    # them trails the leader by more. So does the true path in a crowd, with no rise to show it.
    spread = math.log(max(1, len(sections.weights) / num_sections / 2), 5)
    extra = reach + _WIDE_EXTRA_MARGIN * wide + min(4, min(spread, 1) + max(crowding - 2, 0))
    # States multiply with the margin, and the caps follow.
    room = min(32, 2 ** (extra / 1.5))
    return Settings(
        sum_paths=sum_paths,
        find_rivals=reach > 0,
        first_margin=_FIRST_MARGIN + extra,
        # At low noise a correctable shot can trail by several faults before it pays off.
        last_margin=_FIRST_MARGIN + 12 * min(float(sections.weights.max(initial=0)), 40) + extra,
        margin_step=max(5.0, typical_weight / 2),
        safety=_SAFETY + extra,
        knee=0.4 * typical_weight,
        rise_share=max(0.65 if wide else 0.5, 1 / (1 + crowding * width / 64)),
        first_cap=round(_FIRST_CAP * room),
        last_cap=round(_LAST_CAP * min(room, 8)),
        cap_growth=1.8 / max(typical_weight, 1),
        stage_length=stage_length,
        horizon=horizon + 2 * wide,
    )
