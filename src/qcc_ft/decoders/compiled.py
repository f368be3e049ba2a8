"""A decoder built for one error model: the methods that users call."""

import dataclasses
import functools
from typing import Any

import numpy as np
import sinter
import stim
from numpy.typing import ArrayLike, NDArray

from qcc_ft.decoders.faults import Faults, check_is_model, faults_from_dem
from qcc_ft.decoders.options import COSET, EXACT, VITERBI, Options, checked_options
from qcc_ft.decoders.priors.changes import Changes, read_priors
from qcc_ft.decoders.priors.heralds import find_heralds
from qcc_ft.decoders.results import (
    MENDED,
    PRUNED,
    RETRIED,
    UNEXPLAINED,
    Decoded,
    SoftOutput,
    StatusOutput,
    Tally,
)
from qcc_ft.decoders.searches import (
    Coordinates,
    Effort,
    ExactSearch,
    HeraldedSearch,
    PrunedSearch,
    Search,
)
from qcc_ft.decoders.settings import GAP_REACH
from qcc_ft.decoders.shots import Packed, packed_shots, unpack


class CompiledTrellisDecoder(sinter.CompiledDecoder):
    """A decoder for one error model. Get one from `compile_decoder_for_dem`.

    Boolean shots have one entry for each detector, and may be of any dtype that holds 0 and 1.
    Bit-packed shots are uint8 with the lowest bit first, as from Stim's `bit_packed=True`.
    A shot's answer depends on that shot alone. Methods release the GIL, stop on Ctrl-C, and may be
    called from several threads at once.

    Each method takes `priors`, the probabilities that the errors have in each shot. Errors are
    numbered as by `decode_to_faults`. The dense form is an array of shape (shots, errors). The
    sparse forms are a list with a dict `{error: probability}` for each shot, and a SciPy sparse
    array whose stored entries, zeros too, replace the model's. For one shot, give one row or dict.
    """

    def __init__(
        self,
        faults: Faults,
        options: Options,
        *,
        coordinates: Coordinates,
        sum_paths: bool = True,
    ) -> None:
        self._faults = faults
        self._options = options
        self._coordinates = coordinates
        self._sum_paths = sum_paths and options.decoder != VITERBI
        self._tally = Tally(options.name)
        self._effort = Effort(
            options.tuning, self._sum_paths, options.min_gap or 0.0, options.threads
        )
        self._search: Search
        if options.decoder == EXACT:
            self._search = ExactSearch(faults, coordinates, options.threads)
        # Reading a herald sums over its faults, so it is not for the likeliest single set of them.
        elif self._sum_paths and (heralds := find_heralds(faults)):
            self._search = HeraldedSearch(faults, heralds, coordinates)
        else:
            self._search = PrunedSearch(faults, coordinates)
        self._search.prepare(self._effort)

    def __reduce__(self) -> tuple[Any, ...]:
        # The kernel's tables suit one machine, so a copy compiles its own.
        build = functools.partial(
            type(self), coordinates=self._coordinates, sum_paths=self._sum_paths
        )
        return build, (self._faults, self._options)

    @property
    def num_detectors(self) -> int:
        """The number of detectors in the model."""
        return self._faults.num_detectors

    @property
    def num_observables(self) -> int:
        """The number of observables in the model."""
        return self._faults.num_observables

    @property
    def num_unexplained_shots(self) -> int:
        """How many of the shots decoded so far no set of the model's errors gives."""
        return self._tally.unexplained

    def decode(self, shot: ArrayLike, priors: Any = None) -> NDArray[np.bool_]:
        """Predicts the observables of one boolean shot. Returns bool, shape (observables,)."""
        decoded = self._run(*self._read(shot, priors, bit_packed=False, batch=False))
        return unpack(decoded.predictions[0], self.num_observables)

    def decode_batch(
        self,
        shots: ArrayLike,
        priors: Any = None,
        *,
        bit_packed_shots: bool = False,
        bit_packed_predictions: bool = False,
    ) -> NDArray[Any]:
        """Decodes shots, one a row. Returns bool, shape (shots, observables).

        As in PyMatching, the two flags make the shots and the predictions bit-packed uint8.
        """
        decoded = self._run(*self._read(shots, priors, bit_packed=bit_packed_shots))
        if bit_packed_predictions:
            return decoded.predictions
        return unpack(decoded.predictions, self.num_observables)

    def decode_bit_packed(self, shot: ArrayLike, priors: Any = None) -> Packed:
        """Decodes one bit-packed shot. Returns uint8, shape (ceil(observables / 8),)."""
        decoded = self._run(*self._read(shot, priors, bit_packed=True, batch=False))
        return decoded.predictions[0]

    def decode_shots_bit_packed(
        self, *, bit_packed_detection_event_data: ArrayLike, priors: Any = None
    ) -> Packed:
        """Decodes bit-packed shots, one a row. This is the method that sinter calls.

        Returns:
            uint8, shape (shots, ceil(observables / 8)). With `min_gap`, each row ends in one more
            byte, which is 1 if the shot is to be discarded.
        """
        given = self._read(bit_packed_detection_event_data, priors, bit_packed=True)
        decoded = self._run(*given, gaps=self._options.min_gap is not None)
        if self._options.min_gap is None:
            return decoded.predictions
        return np.column_stack([decoded.predictions, self._discards(decoded).view(np.uint8)])

    def decode_to_faults(
        self, shot: ArrayLike, priors: Any = None, *, bit_packed: bool = False
    ) -> NDArray[np.int64]:
        """Returns a set of errors that gives one shot and the observables that `decode` predicts.

        `qcc-viterbi` returns the most likely set that it found, and the others a likely set in the
        predicted class. Of errors with the same detectors and observables, the likeliest is named.

        Returns:
            Ascending indices into `[e for e in dem.flattened() if e.type == "error"]`, as Stim's
            DEM sampler numbers errors; or columns, if the decoder came from a check matrix.

        Raises:
            ValueError: No set of errors gives this shot.
        """
        packed, changes = self._read(shot, priors, bit_packed=bit_packed, batch=False)
        if self._run(packed, changes).statuses[0] & UNEXPLAINED:
            raise ValueError("No set of errors gives this shot. Check that it is from this model.")
        return self._search_for(changes).chosen_errors(packed, self._effort, changes)

    def decode_soft(
        self, shots: ArrayLike, priors: Any = None, *, bit_packed: bool = False
    ) -> SoftOutput:
        """Decodes shots, one a row, and says how sure each answer is.

        The pruned decoders look for rival classes up to 10 nats behind (or `min_gap`, if that is
        more), and report larger gaps as that bound. This search is wider and slower than that of
        `decode_batch`, so now and then it finds a better prediction.

        Returns:
            An object with `predictions`, bool of shape (shots, observables); `flip_probabilities`,
            float64 of the same shape; and `gaps`, float64 of shape (shots,). A gap is the logarithm
            of how many times as likely the predicted class is as the next best, in nats. It is 0
            for an unexplained shot. Where `pruned`, bool of shape (shots,), is set, a rival
            may have been missed, and the figures may be too sure.
        """
        decoded = self._run(*self._read(shots, priors, bit_packed=bit_packed), gaps=True, soft=True)
        assert decoded.gaps is not None
        assert decoded.doubts is not None
        predictions = unpack(decoded.predictions, self.num_observables)
        bound = np.inf if self._options.decoder == EXACT else self._soft_effort.reach
        flips = np.where(predictions, 1 - decoded.doubts, decoded.doubts)
        pruned = decoded.statuses & PRUNED != 0
        return SoftOutput(predictions, np.minimum(decoded.gaps, bound), flips, pruned)

    def decode_with_status(
        self, shots: ArrayLike, priors: Any = None, *, bit_packed: bool = False
    ) -> StatusOutput:
        """Decodes shots, one a row, and says how the search of each went.

        Returns:
            An object with `predictions`, bool of shape (shots, observables), and four bool arrays
            of shape (shots,). `retried`: part of the shot was searched again, more widely.
            `pruned`: the last search had no room for all the states within its margin (those
            outside it are dropped in nearly every shot, which is not reported), or the shot was
            too crowded for a sweep of the whole trellis, and went to detours. `unexplained`: no
            set of errors gives the shot, and the prediction ignores the unmatched detectors.
            `discarded`: the shot falls short of `min_gap`.
        """
        given = self._read(shots, priors, bit_packed=bit_packed)
        decoded = self._run(*given, gaps=self._options.min_gap is not None)
        return StatusOutput(
            predictions=unpack(decoded.predictions, self.num_observables),
            pruned=decoded.statuses & PRUNED != 0,
            retried=decoded.statuses & RETRIED != 0,
            unexplained=decoded.statuses & UNEXPLAINED != 0,
            discarded=self._discards(decoded),
        )

    def describe(self) -> dict[str, Any]:
        """Returns what was built, as plain data: the order, the width profile and the settings.

        The keys under "settings" describe the present search and may change between versions.
        """
        return {
            "decoder": self._options.name,
            "num_detectors": self.num_detectors,
            "num_observables": self.num_observables,
            "num_faults": len(self._faults.weights),
            "faults_per_shot": float(self._faults.probabilities.sum()),
            **self._search.describe(self._effort),
        }

    @property
    def _soft_effort(self) -> Effort:
        return dataclasses.replace(self._effort, reach=max(GAP_REACH, self._effort.reach))

    @functools.cached_property
    def _search_with_priors(self) -> Search:
        if isinstance(self._search, ExactSearch):
            return self._search
        if isinstance(self._search, HeraldedSearch) or self._faults.has_left_out_errors:
            return PrunedSearch.with_every_error(self._faults, self._coordinates)
        return self._search

    def _search_for(self, changes: Changes | None) -> Search:
        return self._search if changes is None else self._search_with_priors

    def _discards(self, decoded: Decoded) -> NDArray[np.bool_]:
        if self._options.min_gap is None or decoded.gaps is None:
            return np.zeros(len(decoded.statuses), dtype=np.bool_)
        return decoded.gaps < self._options.min_gap

    def _read(
        self, shots: ArrayLike, priors: Any, *, bit_packed: bool, batch: bool = True
    ) -> tuple[Packed, Changes | None]:
        packed = packed_shots(shots, self.num_detectors, bit_packed=bit_packed, batch=batch)
        if priors is None:
            return packed, None
        usual = self._faults.error_probabilities
        return packed, read_priors(priors, usual, len(packed), batch=batch)

    def _run(
        self, shots: Packed, changes: Changes | None, *, gaps: bool = False, soft: bool = False
    ) -> Decoded:
        effort = self._soft_effort if soft else self._effort
        decoded = self._search_for(changes).decode(shots, effort, changes, gaps=gaps, doubts=soft)
        self._tally.add(decoded.statuses)
        if decoded.gaps is not None:
            decoded.gaps[decoded.statuses & (UNEXPLAINED | MENDED) != 0] = 0
        return decoded


def compile_decoder_for_dem(
    dem: stim.DetectorErrorModel,
    *,
    decoder: str = COSET,
    threads: int = 1,
    min_gap: float | None = None,
) -> CompiledTrellisDecoder:
    """Builds a trellis decoder for any detector error model, decomposed or not.

    Args:
        dem: The model. Detector coordinates are used as hints and are not needed.
        decoder: "qcc-viterbi" for the most likely set of faults; "qcc-coset" for the most likely
            logical class; "qcc-coset-wide" for the same with accuracy before speed;
            "qcc-coset-exact" for the same with no pruning.
        threads: How many threads share a batch. Answers do not depend on it.
        min_gap: Post-selection. `decode_shots_bit_packed` marks a shot as discarded if its two
            most likely logical classes are less than this many nats apart, or it is unexplained.

    Raises:
        ValueError: An option is out of range, or the model is past a limit.

    Examples:
        >>> import qcc_ft, stim
        >>> dem = stim.DetectorErrorModel('''
        ...     error(0.1) D0 L0
        ...     error(0.1) D0 D1
        ...     error(0.1) D1
        ... ''')
        >>> qcc_ft.compile_decoder_for_dem(dem).decode([1, 0])
        array([ True])
    """
    options = checked_options(decoder, threads, min_gap)
    check_is_model(dem)
    faults = faults_from_dem(dem)
    return CompiledTrellisDecoder(faults, options, coordinates=dem.get_detector_coordinates())
