"""Derives the searches' settings from the model, so that users have none to set.

decoders/kernel/settings.h says where each setting is used. decoders/benchmarks/tune.py varies the
constants of `Tuning` one at a time, and checks them on models that it holds out.
"""

import dataclasses
import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from qcc_ft.decoders.sections import Sections

# How far behind the best class soft output looks for rivals, in nats.
GAP_REACH = 10.0

# A path pays this much, for a while, wherever two of its faults cancel on a detector. Held below
# the safety margin, the price cannot hide such a path. Both are in nats.
_MAX_QUIET_PRICE = 2.5
# The sweep's first margin exceeds its safety by this, so that a small rise needs no second try.
_FREE_RISE = 2.0
# At low noise a correctable shot can trail by this many of the heaviest faults before it pays off.
_MAX_TRAILING_FAULTS = 12
# Checkpoints cost a copy of the list each, so stages are no shorter than this many sections.
_MIN_STAGE_LENGTH = 16
# In stages. A rise counts in full against guesses up to the horizon old.
_MIN_HORIZON, _MAX_HORIZON = 3, 14
# The states that a list of one machine word's width may hold. Wider states get less room.
_MAX_CAP = 1 << 17
# The tables for detours grow with the square of a fault's size: up to 20 bytes for each pair.
_MAX_DETECTOR_PAIRS = 1e8
# The detours' margin, cap and budget in `Tuning` are for models with this many faults on a
# detector, or more. They grow for models with fewer, until those are this many times fewer.
_LARGE_STAR, _MAX_LIGHTNESS = 200, 40.0


@dataclass(frozen=True)
class Tuning:
    """The constants that trade failures against time."""

    # The sweep. The margin kept beyond what the leader's rise explains, in nats.
    safety: float = 3.0
    # The least share of a large rise that counts. The rest is put down to unrelated faults.
    rise_share: float = 0.5
    # A full list loses the true path, which costs more in second tries than it saves. So the cap
    # is high, and the budgets limit the work.
    cap: int = 512
    # The cap of the sweep that must finish, when all else has failed.
    rescue_cap: int = 128

    # States for each lit detector. The first sweep gets about what detours would cost, and
    # far more in an uncrowded model, where it is the better search and seldom needs it.
    crowded_budget: float = 300
    sparse_budget: float = 100_000
    # The second sweep, for the few shots that detours leave in doubt.
    second_budget: float = 20_000
    # The crowding up to which a model is sparse, and from which a first sweep is wasted.
    sparse_crowding: float = 1.2
    hopeless_crowding: float = 3.0

    # Detours. Margins and scores are in typical weights. A search that had no room for a state
    # below `crowded_score` goes up a level; at the top, one below `troubled_score` earns shakes.
    detour_margin: float = 0.72
    detour_cap: int = 16
    detour_levels: int = 2
    crowded_score: float = 0.29
    troubled_score: float = 0.15
    shakes: int = 4
    # States for each lit detector. Only shots that detours cannot explain come near it.
    detour_budget: float = 3000

    # The pool, in nats: how far behind a rival class may be and still win on the sum of its
    # paths, and how far behind a path may be and still count.
    rival_reach: float = 3.0
    pool_margin: float = 5.0


DEFAULT_TUNING = Tuning()
WIDE_TUNING = Tuning(
    safety=6.5,
    rise_share=0.65,
    cap=1024,
    rescue_cap=512,
    crowded_budget=3000,
    sparse_budget=1_000_000,
    second_budget=200_000,
    detour_margin=0.86,
    detour_levels=3,
    troubled_score=0.29,
    shakes=12,
    detour_budget=12_000,
    rival_reach=5.0,
    pool_margin=7.0,
)


def for_erasures(tuning: Tuning) -> Tuning:
    """Prices overstate the cost of a chain through erased places, and wider margins make up."""
    return dataclasses.replace(
        tuning,
        safety=tuning.safety + 2,
        detour_margin=tuning.detour_margin + 0.14,
        detour_levels=tuning.detour_levels + 1,
        rival_reach=tuning.rival_reach + 2,
        pool_margin=tuning.pool_margin + 2,
    )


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
    num_hubs: int
    use_detours: bool
    first_budget: float
    second_budget: float
    rescue_cap: int
    detour_margin: float
    detour_cap: int
    detour_levels: int
    crowded_score: float
    troubled_score: float
    shakes: int
    detour_budget: float
    rival_reach: float
    pool_margin: float
    prune: bool = True
    resume_at: int = 0
    carry_at: int = 0


def quiet_prices(sections: Sections) -> NDArray[np.float64]:
    """For each detector, the mean over its faults of weight per detector flipped."""
    odds = np.exp(-np.minimum(sections.weights, 500))
    shares = sections.weights / np.maximum(np.diff(sections.detectors.indptr), 1)
    columns = sections.detectors.T
    means = (columns @ (odds * shares)) / np.maximum(columns @ odds, 1e-300)
    return np.minimum(means, _MAX_QUIET_PRICE)


def _telling_weights(sections: Sections) -> NDArray[np.float64]:
    """Coin flips, such as gauge detectors, and faults on one detector say little of the search."""
    telling = (sections.weights > 1) & (sections.spans > 0)
    return sections.weights[telling] if telling.any() else sections.weights


def _chances(weights: NDArray[np.float64]) -> NDArray[np.float64]:
    return 1 / (1 + np.exp(np.minimum(weights, 500)))


def typical_weight(sections: Sections) -> float:
    """The mean weight of the faults that happen, in nats, and at least 1."""
    weights = _telling_weights(sections)
    chances = _chances(weights)
    return max(1.0, float(chances @ weights / max(chances.sum(), 1e-300)))


def derive_settings(
    sections: Sections, tuning: Tuning, *, sum_paths: bool, reach: float
) -> Settings:
    """`reach` is how far behind the best class rivals are wanted, in nats, or 0 for none."""
    typical = typical_weight(sections)
    num_sections = max(1, len(sections.widths))
    width = float(sections.widths.sum()) / num_sections
    stage_length = max(_MIN_STAGE_LENGTH, round(width / 2))
    faults_per_shot = float(_chances(_telling_weights(sections)).sum())
    # The mean number of faults among the detectors that are open at once.
    crowding = faults_per_shot / num_sections * width

    # A rise can come from a guess made as long ago as a fault is long, and where faults are rare
    # it is more likely to come from an old guess than from chance.
    longest = math.ceil(sections.spans.max(initial=0) / stage_length) + 1
    rarity = min(9, math.floor(1 / max(crowding, 0.01)))
    horizon = max(min(longest, _MAX_HORIZON), _MIN_HORIZON + rarity)

    sizes = np.diff(sections.detectors.indptr).astype(np.float64)
    chances = _chances(sections.weights)
    fault_size = float(chances @ sizes / max(chances.sum(), 1e-300))
    # Without sums or rivals, paths merge whatever their classes.
    num_observables = sections.observables.shape[1] if sum_paths or reach else 0
    extra = _extra_safety(sections, faults_per_shot, fault_size, num_observables)
    safety = tuning.safety + reach + extra
    room = _room(safety - tuning.safety)
    last_cap = min(32 * tuning.cap * room, _MAX_CAP / math.ceil(max(width, 1) / 64))
    first_budget, second_budget = _budgets(tuning, crowding, fault_size, reach)
    lightness = _lightness(sections)
    heaviest = float(sections.weights.max(initial=0))
    return Settings(
        sum_paths=sum_paths,
        find_rivals=reach > 0,
        first_margin=safety + _FREE_RISE,
        last_margin=safety + _FREE_RISE + _MAX_TRAILING_FAULTS * heaviest,
        margin_step=max(5.0, typical / 2),
        safety=safety,
        # Up to here a rise is less than any unrelated fault would cause.
        knee=0.4 * typical,
        rise_share=max(tuning.rise_share, 1 / (1 + crowding * width / 64)),
        first_cap=round(min(tuning.cap * room, last_cap)),
        last_cap=round(last_cap),
        # One more fault's weight of margin admits about 3.5 times the states.
        cap_growth=1.8 / typical,
        stage_length=stage_length,
        horizon=horizon,
        num_hubs=sections.order.num_hubs,
        use_detours=float(sizes @ sizes) <= _MAX_DETECTOR_PAIRS,
        first_budget=first_budget,
        second_budget=second_budget,
        rescue_cap=tuning.rescue_cap,
        detour_margin=tuning.detour_margin * lightness**0.25 + min(reach / typical, 0.5),
        detour_cap=round(tuning.detour_cap * (4 if reach else min(lightness, 4))),
        detour_levels=tuning.detour_levels,
        crowded_score=tuning.crowded_score,
        troubled_score=tuning.troubled_score,
        shakes=tuning.shakes,
        detour_budget=tuning.detour_budget * min(lightness, 8),
        rival_reach=tuning.rival_reach + reach,
        pool_margin=tuning.pool_margin,
    )


def _room(extra_margin: float) -> float:
    """States multiply with the margin, and caps and budgets follow."""
    return float(min(32, 2 ** (extra_margin / 1.5)))


def _num_used(sections: Sections) -> int:
    return max(1, int(np.count_nonzero(np.bincount(sections.detectors.indices))))


def _lightness(sections: Sections) -> float:
    """With few faults on a detector, detours are long and need room, and a state costs little."""
    # A detour through a hub starts a chain from its end, with no lit detector to pay for it.
    if sections.order.num_hubs:
        return _MAX_LIGHTNESS
    star = max(1, sections.detectors.nnz / _num_used(sections))
    return float(np.clip(_LARGE_STAR / star, 1, _MAX_LIGHTNESS))


def _extra_safety(
    sections: Sections, faults_per_shot: float, fault_size: float, num_observables: int
) -> float:
    """The margin, in nats, for ways in which the best class can trail with no rise to show it."""
    # With many faults to a detector, a class's probability is spread over many paths.
    spread = min(1, math.log(max(1, len(sections.weights) / max(1, len(sections.widths)) / 2), 5))
    # Large faults often cancel on several detectors at once, and pay the quiet price for each.
    spread += float(np.interp(fault_size, (4.4, 4.8), (0, 1)))
    # Where faults lie thick, long chains of them compete, and the lead changes by chance.
    thickness = min(3.5, max(0, 40 * (faults_per_shot / _num_used(sections) - 0.06)))
    # In a code of high rate, the room would go to other logical classes of the same few states.
    rate = num_observables / _num_used(sections)
    return max(spread, thickness * float(np.interp(rate, (0.03, 0.15), (1, 0))))


def _budgets(
    tuning: Tuning, crowding: float, fault_size: float, reach: float
) -> tuple[float, float]:
    """`fault_size` is the mean number of detectors flipped by the faults that happen."""
    # Detours are at home on graphs, and lose their way in dense models, which need the sweep.
    need = 10 ** float(np.interp(fault_size, (2, 2.5, 4, 5.5), (-1, 0, 0, 1.5)))
    # The more crowded the model, the less often any budget is enough.
    second = tuning.second_budget * need / max(1, crowding / tuning.hopeless_crowding) ** 4
    first = 0.0
    if crowding < tuning.hopeless_crowding:
        span = (tuning.sparse_crowding, tuning.hopeless_crowding)
        ends = np.log([tuning.sparse_budget, tuning.crowded_budget])
        first = math.exp(np.interp(crowding, span, ends)) * min(1, need)
    if reach:
        # A sweep that finishes has seen every rival within reach. Detours may miss some.
        first = max(first, second / 2)
    return _room(reach) * first, _room(reach) * max(second, 2 * first)
