"""Expectation-maximisation of the symptoms' rates, around the decoder's explanations."""

import contextlib
import dataclasses
import itertools
from collections.abc import Mapping, Sequence

import numpy as np
import stim

from qcc_ft.decoders import compile_decoder_for_dem
from qcc_ft.decoders.options import VITERBI
from qcc_ft.decoders.shots import Packed, pack
from qcc_ft.estimation.posteriors import Counts, Explanations
from qcc_ft.estimation.rewrites import Rewriter
from qcc_ft.estimation.shrinkage import Prior
from qcc_ft.estimation.symptoms import Floats, Indices, Symptoms
from qcc_ft.io.progress import Show

# Each pass decodes every n-th shot at the rates that the pass before it learnt.
_STRIDES = (16, 4, 1)
_FEWEST_SHOTS_IN_A_PASS = 2000
_MAX_STEPS = 60
# A pass ends when a step moves the rates by this many standard errors, as a root mean square.
_SETTLED = 0.004
_SHOTS_IN_A_GROUP = 1 << 16


@dataclasses.dataclass(frozen=True)
class Learnt:
    """For each symptom, its rate and the evidence for it. Then the shots that were of no use."""

    rates: Floats
    relative_errors: Floats
    sightings: Floats
    unexplained: int


def learn(
    symptoms: Symptoms, shots: Packed, coordinates: Mapping[int, Sequence[float]], show: Show
) -> Learnt:
    rewriter = Rewriter(symptoms.detectors)
    shots = shots ^ pack(symptoms.presumed)
    strides = [min(n, max(1, len(shots) // _FEWEST_SHOTS_IN_A_PASS)) for n in _STRIDES]
    rates, prior = symptoms.starting_rates, Prior()
    done, work = 0, sum(len(shots[::stride]) for stride in strides)
    for number, stride in enumerate(strides, 1):
        decoder = compile_decoder_for_dem(_model(symptoms, rates, coordinates), decoder=VITERBI)
        distinct, repeats = _distinct(shots[::stride])
        groups, used = [], 0
        for start in range(0, len(distinct), _SHOTS_IN_A_GROUP):
            chosen, kept = [], []
            for index in range(start, min(start + _SHOTS_IN_A_GROUP, len(distinct))):
                with contextlib.suppress(ValueError):  # No set of errors gives this shot.
                    chosen.append(decoder.decode_to_faults(distinct[index], bit_packed=True))
                    kept.append(index)
                done += repeats[index]
                if index % 256 == 0:
                    show(done / work, f"pass {number} of {len(strides)}")
            groups.append(Explanations(rewriter, chosen, repeats[kept]))
            used += int(repeats[kept].sum())
        if 2 * used < repeats.sum():
            raise ValueError(
                f"No errors of the model explain {1 - used / repeats.sum():.0%} of the shots. "
                "Check that they are detection events of this model, and not measurements."
            )
        rates, prior, counts = _settle(groups, rates, prior, symptoms.starting_rates, used)
    errors = np.sqrt((1 - rates) / (counts.squares + prior.strength))
    return Learnt(rates, errors, counts.expected, len(shots) - used)


def _distinct(shots: Packed) -> tuple[Packed, Indices]:
    rows = np.ascontiguousarray(shots).view(f"V{shots.shape[1]}").ravel()
    distinct, repeats = np.unique(rows, return_counts=True)
    return distinct.view(np.uint8).reshape(len(distinct), -1), repeats


def _settle(
    groups: Sequence[Explanations], rates: Floats, prior: Prior, starting_rates: Floats, shots: int
) -> tuple[Floats, Prior, Counts]:
    for _ in range(_MAX_STEPS):
        counts = Counts(*np.sum([group.counts(rates) for group in groups], axis=0))
        prior = prior.refitted(counts.expected, starting_rates, shots)
        before, rates = rates, prior.rates(counts.expected, starting_rates, shots)
        if np.mean(np.log(rates / before) ** 2 * (counts.squares + prior.strength)) < _SETTLED**2:
            break
    return rates, prior, counts


def _model(
    symptoms: Symptoms, rates: Floats, coordinates: Mapping[int, Sequence[float]]
) -> stim.DetectorErrorModel:
    """A model with one error for each symptom, and no observables."""
    names = [f"D{detector}" for detector in symptoms.detectors.indices.tolist()]
    spans = itertools.pairwise(symptoms.detectors.indptr.tolist())
    lines = [
        f"error({rate!r}) {' '.join(names[start:stop])}"
        for rate, (start, stop) in zip(rates.tolist(), spans, strict=True)
    ]
    for detector, place in coordinates.items():
        lines.append(f"detector{f'({str(list(place))[1:-1]})' * bool(place)} D{detector}")
    return stim.DetectorErrorModel("\n".join(lines))
