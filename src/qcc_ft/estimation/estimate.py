"""From a model and its detection events to the same model with learnt probabilities."""

import dataclasses
import re
import warnings
from collections.abc import Iterator

import numpy as np
import stim
from numpy.typing import ArrayLike
from scipy import special

from qcc_ft.decoders.faults import check_size
from qcc_ft.decoders.shots import Packed, packed_shots
from qcc_ft.estimation.learning import Learnt, learn
from qcc_ft.estimation.symptoms import Indices, Symptoms
from qcc_ft.io import validation
from qcc_ft.io.progress import Show, progress_display

MAX_DETECTION_EVENTS = 200_000_000

_PROBABILITY = re.compile(r"^(error(?:\[[^]]*\])?)\([^)]*\)", re.MULTILINE)
_NAMED = 5
_FEW_SIGHTINGS = 10
# A detector's rate is called wrong if it is off by this share, and chance is this unlikely a cause.
_MISFIT_SHARE, _MISFIT_CHANCE = 0.1, 1e-4


@dataclasses.dataclass(frozen=True)
class Estimation:
    """What was learnt, and from what."""

    dem: stim.DetectorErrorModel
    shots: Packed
    symptoms: Symptoms
    learnt: Learnt

    @classmethod
    def of(cls, dem: stim.DetectorErrorModel, shots: Packed, show: Show) -> "Estimation":
        check_size(dem.num_detectors, dem.num_observables)
        if not len(shots):
            raise ValueError("There are no shots to learn from. Give some detection events.")
        if (events := int(np.bitwise_count(shots).sum())) > MAX_DETECTION_EVENTS:
            raise ValueError(
                f"The shots hold {events:,} detection events, over the limit of "
                f"{MAX_DETECTION_EVENTS:,}. Use fewer shots."
            )
        symptoms = Symptoms(dem)
        if not len(symptoms):
            raise ValueError(
                "No error of the model flips a detector, so there is nothing to learn. Start from "
                "a model with noise, at any guess of its rates."
            )
        return cls(
            dem, shots, symptoms, learn(symptoms, shots, dem.get_detector_coordinates(), show)
        )

    def model(self) -> stim.DetectorErrorModel:
        learnt = iter(self.symptoms.shared_out(self.learnt.rates).tolist())
        text = str(self.dem.flattened())
        text = _PROBABILITY.sub(lambda line: f"{line[1]}({next(learnt)!r})", text)
        return stim.DetectorErrorModel(text)

    def table(self) -> str:
        """CSV with a row for each error. Errors of one group flip the same detectors."""
        lines = ["error,targets,start,learnt,relative_error,sightings,group,group_size"]
        errors, groups = self.symptoms.errors, self.symptoms.of_error
        sizes = np.bincount(groups + 1)[groups + 1]
        learnt = self.symptoms.shared_out(self.learnt.rates)
        count = errors.num_detectors
        for index, (targets, group) in enumerate(zip(errors.targets(), groups, strict=True)):
            names = " ".join(f"D{at}" if at < count else f"L{at - count}" for at in targets)
            evidence = ",,,"
            if group >= 0:
                evidence = (
                    f"{self.learnt.relative_errors[group]:.3g},{self.learnt.sightings[group]:.1f},"
                    f"{group},{sizes[index]}"
                )
            lines.append(
                f"{index},{names},{errors.probabilities[index]:.6g},{learnt[index]:.6g},{evidence}"
            )
        return "".join(f"{line}\n" for line in lines)

    def summary(self) -> str:
        rare = int((self.learnt.sightings < _FEW_SIGHTINGS).sum())
        return (
            f"{len(self.symptoms.errors):,} errors flip {len(self.symptoms):,} distinct sets of "
            f"detectors. {len(self.shots):,} shots show {rare:,} of those fewer than "
            f"{_FEW_SIGHTINGS} times, so their rates lean on the starting model."
        )

    def cautions(self) -> Iterator[str]:
        if groups := self.symptoms.look_alikes():
            listed = "; ".join(_some(group) for group in groups[:_NAMED])
            yield (
                "Detection events cannot tell apart errors that differ only in their observables, "
                f"so these keep their starting proportions: errors {listed}"
                f"{f'; and {len(groups) - _NAMED:,} more groups' * (len(groups) > _NAMED)}."
            )
        if len(invisible := self.symptoms.invisible()):
            yield (
                "Errors that flip no detector keep their starting probabilities: "
                f"errors {_some(invisible)}."
            )
        if self.learnt.unexplained:
            yield (
                f"No errors of the model explain {self.learnt.unexplained:,} of the "
                f"{len(self.shots):,} shots, which were left out. The model may lack some errors."
            )
        if len(misfits := self._misfits()):
            yield (
                f"The learnt model misses the recorded rate of {len(misfits):,} of the detectors "
                f"by over {_MISFIT_SHARE:.0%}: {_some(misfits, 'D')}. The model may lack some "
                "errors, or the noise may be too dense to learn."
            )

    def _misfits(self) -> Indices:
        """Compares each detector's rate, which the learning never looks at, with the model's."""
        total, count = len(self.shots), self.dem.num_detectors
        by_bit = [(self.shots >> bit & 1).sum(axis=0, dtype=np.int64) for bit in range(8)]
        fired = np.column_stack(by_bit).ravel()[:count]
        foreseen = self.symptoms.firing_rates(self.learnt.rates)
        tail = np.minimum(
            special.bdtr(fired, total, foreseen), special.bdtr(total - fired, total, 1 - foreseen)
        )
        is_far = abs(fired / total - foreseen) > _MISFIT_SHARE * np.minimum(foreseen, 1 - foreseen)
        return np.flatnonzero(is_far & (tail < _MISFIT_CHANCE / count))


def _some(numbers: Indices, prefix: str = "") -> str:
    more = f" and {len(numbers) - _NAMED:,} more" * (len(numbers) > _NAMED)
    return ", ".join(f"{prefix}{number}" for number in numbers[:_NAMED]) + more


def estimate_error_model(
    dem: stim.DetectorErrorModel,
    shots: ArrayLike,
    *,
    bit_packed: bool = False,
    print_progress: bool = False,
) -> stim.DetectorErrorModel:
    """Learns the probability of each of a model's errors from detection events alone.

    Errors that flip the same detectors cannot be told apart, so they keep their starting
    proportions. A warning names those that differ in their observables, and those that flip no
    detector. An error that the shots seldom show stays near its starting probability.

    Args:
        dem: The errors that can happen, with a guess at their probabilities.
        shots: Detection events, of shape (shots, detectors).
        bit_packed: Whether `shots` is packed, as from Stim's `bit_packed=True`.
        print_progress: Whether to show progress on standard error.

    Returns:
        `dem.flattened()`, with nothing changed but the probabilities.

    Raises:
        ValueError: The shots do not fit the model, or most of them have no explanation in it.

    Examples:
        >>> import qcc_ft, stim
        >>> truth = stim.DetectorErrorModel("error(0.1) D0 D1 D2\\nerror(0.02) D1")
        >>> guess = stim.DetectorErrorModel("error(0.01) D0 D1 D2\\nerror(0.01) D1")
        >>> shots, _, _ = truth.compile_sampler().sample(100_000)
        >>> [round(error.args_copy()[0], 2) for error in qcc_ft.estimate_error_model(guess, shots)]
        [0.1, 0.02]
    """
    validation.instance("dem", dem, stim.DetectorErrorModel, "stim.DetectorErrorModel")
    packed = packed_shots(shots, dem.num_detectors, bit_packed=bit_packed, batch=True)
    with progress_display("Learning", enabled=print_progress) as show:
        estimation = Estimation.of(dem, packed, show)
    for caution in estimation.cautions():
        warnings.warn(caution, stacklevel=2)
    return estimation.model()
