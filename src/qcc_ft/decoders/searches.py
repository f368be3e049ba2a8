"""A model made ready for one kind of search: pruned, pruned after reading heralds, or exact.

Each takes packed shots and gives what they flip. Presumed errors are dealt with here.
"""

import dataclasses
import functools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
import scipy.sparse
from numpy.typing import NDArray

from qcc_ft.decoders.exact import ExactEngine
from qcc_ft.decoders.faults import Faults, faults_from_errors, merged_weights
from qcc_ft.decoders.order import choose_order
from qcc_ft.decoders.priors.changes import Changes
from qcc_ft.decoders.priors.heralds import Heralds
from qcc_ft.decoders.pruned import MAX_WEIGHT, PrunedEngine, build_sources, build_tables
from qcc_ft.decoders.results import Decoded
from qcc_ft.decoders.sections import Sections, lay_out
from qcc_ft.decoders.settings import WIDE_TUNING, Tuning, derive_settings, for_erasures
from qcc_ft.decoders.shots import Packed, pack, unpack

Coordinates = Mapping[int, Sequence[float]]

# What the order and the settings assume of an error that can happen only by a shot's priors.
_STAND_IN_CHANCE = 1e-3
# Shots whose heralds are read at a time hold about this many detectors.
_DETECTORS_PER_CHUNK = 1 << 22


@dataclass(frozen=True)
class Effort:
    """How hard a pruned search tries. `reach` is as for `derive_settings`."""

    tuning: Tuning
    sum_paths: bool
    reach: float
    threads: int

    @functools.cached_property
    def for_erasures(self) -> "Effort":
        return dataclasses.replace(self, tuning=for_erasures(self.tuning))


class Search(Protocol):
    def prepare(self, effort: Effort) -> object:
        """Builds what this effort needs, so that the first shot does not wait for it."""

    def decode(
        self, shots: Packed, effort: Effort, changes: Changes | None, *, gaps: bool, doubts: bool
    ) -> Decoded: ...

    def chosen_errors(
        self, shot: Packed, effort: Effort, changes: Changes | None
    ) -> NDArray[np.int64]:
        """Returns errors that give a batch of one shot, and the flips that `decode` predicts."""

    def describe(self, effort: Effort) -> dict[str, Any]: ...


def _described(sections: Sections, settings: dict[str, Any]) -> dict[str, Any]:
    return {
        "order_source": sections.order.name,
        "order": np.argsort(sections.order.positions).tolist(),
        "widths": sections.widths.tolist(),
        "settings": settings,
    }


class PrunedSearch:
    """The order and settings suit `faults`. If `chances` is given, its errors have those instead.

    A chance is that of an error's fault: for a presumed error, that it did not happen.
    """

    def __init__(
        self, faults: Faults, coordinates: Coordinates, chances: NDArray[np.float64] | None = None
    ) -> None:
        self._faults = faults
        self._sections = lay_out(faults, choose_order(faults, coordinates))
        self._presumed = pack(faults.presumed_detectors), pack(faults.presumed_observables)
        self._chances, weights = chances, None
        if chances is not None:
            used = self._fault_of >= 0
            weights = np.minimum(merged_weights(self._fault_of[used], chances[used]), MAX_WEIGHT)
        self._tables = build_tables(self._sections, weights)
        self._engines: dict[Effort, PrunedEngine] = {}

    @classmethod
    def with_every_error(cls, faults: Faults, coordinates: Coordinates) -> "PrunedSearch":
        """A search that keeps the errors of probability 0 or 1 too, for priors to change."""
        chances = faults.error_chances
        planned = np.where(chances > 0, chances, _STAND_IN_CHANCE)
        planned[faults.presumed_errors] = 1 - planned[faults.presumed_errors]
        every = faults_from_errors(faults.errors, faults.num_detectors, planned)
        return cls(every, coordinates, chances)

    def prepare(self, effort: Effort) -> PrunedEngine:
        if effort not in self._engines:
            settings = derive_settings(
                self._sections, effort.tuning, sum_paths=effort.sum_paths, reach=effort.reach
            )
            engine = PrunedEngine(self._sections, self._tables, settings, effort.threads)
            self._engines[effort] = engine
        return self._engines[effort]

    def decode(
        self, shots: Packed, effort: Effort, changes: Changes | None, *, gaps: bool, doubts: bool
    ) -> Decoded:
        run = functools.partial(self._run, gaps=gaps, doubts=doubts)
        if changes is None or not (erased := changes.erased_shots()).any():
            return run(shots, effort, changes)
        parts = [
            run(shots[which], each, changes.only(which))
            for which, each in ((~erased, effort), (erased, effort.for_erasures))
        ]
        return Decoded.joined(parts, np.argsort(np.argsort(erased, kind="stable")))

    def _run(
        self, shots: Packed, effort: Effort, changes: Changes | None, *, gaps: bool, doubts: bool
    ) -> Decoded:
        presumes = len(self._faults.presumed_errors)
        decoded = self.prepare(effort).decode(
            shots ^ self._presumed[0] if presumes else shots,
            gaps=gaps,
            doubts=doubts,
            priors=self._priors(changes),
        )
        if presumes:
            decoded.predictions[:] ^= self._presumed[1]
        return decoded

    def chosen_errors(
        self, shot: Packed, effort: Effort, changes: Changes | None
    ) -> NDArray[np.int64]:
        if changes is not None and changes.erased_shots()[0]:
            effort = effort.for_erasures
        engine, shot = self.prepare(effort), shot ^ self._presumed[0]
        if changes is None:
            return np.setxor1d(engine.chosen_errors(shot), self._faults.presumed_errors)
        chosen = engine.chosen_faults(shot, self._priors(changes))
        chances = self._as_chances(changes).applied_to(self._usual_chances, 0)
        # Take the errors that are likelier than not. Where that leaves a fault wrong, the error
        # of it that is most in doubt goes the other way.
        likely = np.flatnonzero(chances > 0.5)
        groups = self._fault_of[likely]
        odd = np.flatnonzero(np.bincount(groups[groups >= 0]) % 2)
        errors = np.flatnonzero(np.isin(self._fault_of, np.setxor1d(chosen, odd)))
        errors = errors[np.argsort(-np.minimum(chances, 1 - chances)[errors], kind="stable")]
        _, first = np.unique(self._fault_of[errors], return_index=True)
        return np.setxor1d(np.setxor1d(likely, errors[first]), self._faults.presumed_errors)

    def describe(self, effort: Effort) -> dict[str, Any]:
        engine = self.prepare(effort)
        settings = dataclasses.asdict(engine.settings) | {"vector_path": engine.vector_path}
        return _described(self._sections, settings)

    @functools.cached_property
    def _fault_of(self) -> NDArray[np.int64]:
        """For each error, its fault's place in the sections, or -1."""
        places = np.full(len(self._faults.stand_ins) + 1, -1)
        places[self._sections.sources] = np.arange(len(self._sections.sources))
        return places[self._faults.stand_ins]

    @functools.cached_property
    def _usual_chances(self) -> NDArray[np.float64]:
        return self._faults.error_chances if self._chances is None else self._chances

    @functools.cached_property
    def _sources(self) -> object:
        return build_sources(len(self._sections.weights), self._fault_of, self._usual_chances)

    def _as_chances(self, changes: Changes) -> Changes:
        if not len(self._faults.presumed_errors):
            return changes
        given = changes.probabilities
        is_presumed = self._faults.error_probabilities[changes.errors] > 0.5
        return Changes(changes.starts, changes.errors, np.where(is_presumed, 1 - given, given))

    def _priors(self, changes: Changes | None) -> tuple[Any, ...] | None:
        if changes is None:
            return None
        changes = self._as_chances(changes)
        return self._sources, changes.starts, changes.errors, changes.probabilities


class HeraldedSearch:
    """Takes no priors from the user, as they would break up the heralds' groups."""

    def __init__(self, faults: Faults, heralds: Heralds, coordinates: Coordinates) -> None:
        self._faults, self._heralds = faults, heralds
        self._presumed = pack(faults.presumed_detectors), pack(faults.presumed_observables)
        kept = enumerate(heralds.others.tolist())
        renumbered = {new: coordinates[old] for new, old in kept if old in coordinates}
        self._rest = PrunedSearch(heralds.rest, renumbered, heralds.quiet_chances)

    def prepare(self, effort: Effort) -> object:
        return self._rest.prepare(effort)

    def decode(
        self, shots: Packed, effort: Effort, changes: Changes | None, *, gaps: bool, doubts: bool
    ) -> Decoded:
        assert changes is None
        size = max(effort.threads, _DETECTORS_PER_CHUNK // self._faults.num_detectors)
        parts = []
        for first in range(0, len(shots) or 1, size):
            rest, told = self._heralds.split(shots[first : first + size] ^ self._presumed[0])
            parts.append(self._rest.decode(rest, effort, told, gaps=gaps, doubts=doubts))
        decoded = Decoded.joined(parts)
        decoded.predictions[:] ^= self._presumed[1]
        return decoded

    def chosen_errors(
        self, shot: Packed, effort: Effort, changes: Changes | None
    ) -> NDArray[np.int64]:
        shot = shot ^ self._presumed[0]
        rest, told = self._heralds.split(shot)
        chosen = self._heralds.with_heralds(self._rest.chosen_errors(rest, effort, told), shot[0])
        return np.setxor1d(self._faults.sources[chosen], self._faults.presumed_errors)

    def describe(self, effort: Effort) -> dict[str, Any]:
        rest, heralds = self._rest.describe(effort), self._heralds
        return rest | {
            "order_source": f"{len(heralds.detectors)} heralds, then {rest['order_source']}",
            "order": np.r_[heralds.detectors, heralds.others[rest["order"]]].tolist(),
            "widths": [1] * len(heralds.detectors) + rest["widths"],
        }


class ExactSearch:
    """A shot with priors gets a plan of its own, which costs about as much as its sum."""

    def __init__(self, faults: Faults, coordinates: Coordinates, threads: int) -> None:
        self._faults = faults
        self._sections = lay_out(faults, choose_order(faults, coordinates))
        self._engine = ExactEngine(self._sections, threads)

    def prepare(self, effort: Effort) -> object:
        return self._engine

    def decode(
        self, shots: Packed, effort: Effort, changes: Changes | None, *, gaps: bool, doubts: bool
    ) -> Decoded:
        if changes is None or not len(shots):
            return self._decode(self._engine, self._faults, shots)
        parts = []
        for number, shot in enumerate(shots):
            faults = self._faults_in(changes, number)
            engine = ExactEngine(lay_out(faults, self._sections.order), 1)
            parts.append(self._decode(engine, faults, shot[np.newaxis]))
        return Decoded.joined(parts)

    def chosen_errors(
        self, shot: Packed, effort: Effort, changes: Changes | None
    ) -> NDArray[np.int64]:
        faults = self._faults if changes is None else self._faults_in(changes, 0)
        search = self._within_class if changes is None else _within_class(faults)
        flips = self.decode(shot, effort, changes, gaps=False, doubts=False).predictions[0]
        lit = unpack(shot[0], faults.num_detectors) ^ faults.presumed_detectors
        flipped = unpack(flips, faults.num_observables) ^ faults.presumed_observables
        both = pack(np.r_[lit, flipped])[np.newaxis]
        chosen = search.chosen_errors(both, Effort(WIDE_TUNING, False, 0.0, 1), None)
        return np.setxor1d(faults.sources[chosen], faults.presumed_errors)

    def describe(self, effort: Effort) -> dict[str, Any]:
        return _described(self._sections, {"state_bits": self._engine.width})

    @functools.cached_property
    def _within_class(self) -> PrunedSearch:
        return _within_class(self._faults)

    def _faults_in(self, changes: Changes, shot: int) -> Faults:
        own = changes.applied_to(self._faults.error_probabilities, shot)
        return faults_from_errors(self._faults.errors, self._faults.num_detectors, own)

    @staticmethod
    def _decode(engine: ExactEngine, faults: Faults, shots: Packed) -> Decoded:
        decoded = engine.decode(shots ^ pack(faults.presumed_detectors))
        decoded.predictions[:] ^= pack(faults.presumed_observables)
        return decoded


def _within_class(faults: Faults) -> PrunedSearch:
    """Finds faults for a given class, by treating the observables as detectors."""
    flips = scipy.sparse.hstack([faults.detectors, faults.observables], "csr")
    return PrunedSearch(faults_from_errors(flips, flips.shape[1], faults.probabilities), {})
