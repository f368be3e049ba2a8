"""Takes and decodes shots of a qudit memory, as a sampler for sinter and for studies."""

import collections
import dataclasses
import time

import numpy as np
import sinter
from numpy.typing import NDArray

from qcc_ft.io import validation
from qcc_ft.qudits.simulation.decoder import Beam, QuditDecoder, require_decodable
from qcc_ft.qudits.simulation.error_model import Digits, ErrorModel

# A task's id covers this. Raise it whenever a decoder's answers or the sampling change.
ANSWERS_VERSION = 1
UNEXPLAINED = "unexplained_shots"

_USUAL = Beam(margin=2.0, cap=512)
DECODERS = {
    "qudit-coset": (_USUAL, True),
    "qudit-viterbi": (_USUAL, False),
    "qudit-coset-wide": (_USUAL.widened(), True),
}
_DIGITS_IN_A_BATCH = 1 << 22
_REMEMBERED_BYTES = 1 << 26


def decoder_name(name: str) -> str:
    """The qubit decoders' names stand for their counterparts, so one sweep can hold any N."""
    known = [*DECODERS, *(own.replace("qudit", "qcc") for own in DECODERS)]
    return validation.one_of("decoder for qudits", name, known).replace("qcc", "qudit")


@dataclasses.dataclass(frozen=True)
class QuditSampler(sinter.Sampler):
    """It carries its own model, since a task can hold only Stim's."""

    name: str
    model: ErrorModel

    def __post_init__(self) -> None:
        require_decodable(self.model)

    def compiled_sampler_for_task(self, task: sinter.Task) -> "CompiledQuditSampler":
        beam, sum_paths = DECODERS[self.name]
        return CompiledQuditSampler(self.model, QuditDecoder(self.model, beam, sum_paths=sum_paths))


class CompiledQuditSampler(sinter.CompiledSampler):
    def __init__(self, model: ErrorModel, decoder: QuditDecoder) -> None:
        self._model, self._decoder = model, decoder
        self._rng = np.random.default_rng()
        self._size = model.num_detectors + model.num_observables
        self._answers: dict[bytes, bytes] = {}
        self._audits, self._failures = 0, list[tuple[Digits, Digits, Digits]]()
        self._wrong = np.zeros((0, model.num_observables), np.bool_)

    def reseed(self, seed: int) -> None:
        self._rng = np.random.default_rng(seed)

    def watch(self, audits: int) -> None:
        """Keeps this many of the next failures, for `lost_to_pruning`."""
        self._audits, self._failures = audits, []

    def lost_to_pruning(self) -> list[bool]:
        """For each kept failure, whether a wider search finds the truth clearly likelier."""
        if not self._failures:
            return []
        detectors, truths, predictions = map(np.array, zip(*self._failures, strict=True))
        return self._decoder.widened().overrules(detectors, truths, predictions).tolist()

    def wrong_observables(self) -> NDArray[np.bool_]:
        return self._wrong

    def sample(self, suggested_shots: int) -> sinter.AnonTaskStats:
        start = time.monotonic()
        shots = max(1, min(suggested_shots, _DIGITS_IN_A_BATCH // self._size))
        detectors, observables = self._model.sample(shots, self._rng)
        answers = self._answered(detectors)
        wrong = answers[:, :-1] != observables
        failed = np.flatnonzero(wrong.any(axis=1))
        self._wrong, kept = wrong[failed], failed[: self._audits - len(self._failures)]
        self._failures += zip(detectors[kept], observables[kept], answers[kept, :-1], strict=True)
        return sinter.AnonTaskStats(
            shots=shots,
            errors=len(self._wrong),
            seconds=time.monotonic() - start,
            custom_counts=+collections.Counter({UNEXPLAINED: int(answers[:, -1].sum())}),
        )

    def _answered(self, detectors: Digits) -> Digits:
        """Each shot's prediction, then 1 if it was not explained. At low noise most shots recur."""
        keys = np.ascontiguousarray(detectors).view(f"V{detectors.shape[1]}").ravel().tolist()
        if len(self._answers) * (self._size + 150) > _REMEMBERED_BYTES:
            self._answers.clear()
        if new := [key for key in dict.fromkeys(keys) if key not in self._answers]:
            shots = np.frombuffer(b"".join(new), np.uint8).reshape(len(new), -1)
            answers = np.column_stack(self._decoder.decode(shots))
            self._answers.update(zip(new, map(bytes, answers), strict=True))
        joined = b"".join(map(self._answers.__getitem__, keys))
        return np.frombuffer(joined, np.uint8).reshape(len(keys), -1)
