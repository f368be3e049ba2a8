"""A decoder built for one error model: the methods that users call."""

import dataclasses
import functools
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import scipy.sparse
import sinter
import stim
from numpy.typing import ArrayLike, NDArray

from qcc_ft.decoders.exact import ExactEngine
from qcc_ft.decoders.faults import Faults, faults_from_dem, faults_from_errors
from qcc_ft.decoders.options import COSET, EXACT, VITERBI, WIDE, Options, checked_options
from qcc_ft.decoders.order import choose_order
from qcc_ft.decoders.pruned import PrunedEngine, build_tables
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
from qcc_ft.decoders.sections import lay_out
from qcc_ft.decoders.settings import DEFAULT_TUNING, GAP_REACH, WIDE_TUNING, derive_settings
from qcc_ft.decoders.shots import Packed, pack, packed_shots, unpack


class CompiledTrellisDecoder(sinter.CompiledDecoder):
    """A decoder for one error model. Get one from `compile_decoder_for_dem`.

    Boolean shots have one entry for each detector, and may be of any dtype that holds 0 and 1.
    Bit-packed shots are uint8 with the lowest bit first, as from Stim's `bit_packed=True`.
    A shot's answer depends on that shot alone. Methods release the GIL, stop on Ctrl-C, and may be
    called from several threads at once.
    """

    def __init__(
        self,
        faults: Faults,
        options: Options,
        *,
        coordinates: Mapping[int, Sequence[float]],
        sum_paths: bool = True,
    ) -> None:
        self._faults = faults
        self._options = options
        self._coordinates = coordinates
        self._sum_paths = sum_paths and options.decoder != VITERBI
        self._sections = lay_out(faults, choose_order(faults, coordinates))
        self._presumed_detectors = pack(faults.presumed_detectors)
        self._presumed_observables = pack(faults.presumed_observables)
        self._tally = Tally(options.name)
        self._engine: ExactEngine | PrunedEngine
        if options.decoder == EXACT:
            self._engine = ExactEngine(self._sections, options.threads)
        else:
            self._tables = build_tables(self._sections)
            self._engine = self._pruned_engine(options.min_gap or 0.0)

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

    def decode(self, shot: ArrayLike) -> NDArray[np.bool_]:
        """Predicts the observables of one boolean shot. Returns bool, shape (observables,)."""
        decoded = self._run(self._engine, self._packed(shot, bit_packed=False, batch=False))
        return unpack(decoded.predictions[0], self.num_observables)

    def decode_batch(
        self,
        shots: ArrayLike,
        *,
        bit_packed_shots: bool = False,
        bit_packed_predictions: bool = False,
    ) -> NDArray[Any]:
        """Decodes shots, one a row. Returns bool, shape (shots, observables).

        As in PyMatching, the two flags make the shots and the predictions bit-packed uint8.
        """
        decoded = self._run(self._engine, self._packed(shots, bit_packed=bit_packed_shots))
        if bit_packed_predictions:
            return decoded.predictions
        return unpack(decoded.predictions, self.num_observables)

    def decode_bit_packed(self, shot: ArrayLike) -> Packed:
        """Decodes one bit-packed shot. Returns uint8, shape (ceil(observables / 8),)."""
        decoded = self._run(self._engine, self._packed(shot, bit_packed=True, batch=False))
        return decoded.predictions[0]

    def decode_shots_bit_packed(self, *, bit_packed_detection_event_data: ArrayLike) -> Packed:
        """Decodes bit-packed shots, one a row. This is the method that sinter calls.

        Returns:
            uint8, shape (shots, ceil(observables / 8)). With `min_gap`, each row ends in one more
            byte, which is 1 if the shot is to be discarded.
        """
        shots = self._packed(bit_packed_detection_event_data, bit_packed=True)
        decoded = self._run(self._engine, shots, gaps=self._options.min_gap is not None)
        if self._options.min_gap is None:
            return decoded.predictions
        return np.column_stack([decoded.predictions, self._discards(decoded).view(np.uint8)])

    def decode_to_faults(self, shot: ArrayLike, *, bit_packed: bool = False) -> NDArray[np.int64]:
        """Returns a set of errors that gives one shot and the observables that `decode` predicts.

        `qcc-viterbi` returns the most likely set that it found, and the others a likely set in the
        predicted class. Of errors with the same detectors and observables, the likeliest is named.

        Returns:
            Ascending indices into `[e for e in dem.flattened() if e.type == "error"]`, as Stim's
            DEM sampler numbers errors; or columns, if the decoder came from a check matrix.

        Raises:
            ValueError: No set of errors gives this shot.
        """
        packed = self._packed(shot, bit_packed=bit_packed, batch=False)
        decoded = self._run(self._engine, packed)
        if decoded.statuses[0] & UNEXPLAINED:
            raise ValueError("No set of errors gives this shot. Check that it is from this model.")
        if isinstance(self._engine, PrunedEngine):
            chosen = self._engine.chosen_errors(packed ^ self._presumed_detectors)
        else:
            lit = unpack(packed[0] ^ self._presumed_detectors, self.num_detectors)
            flips = unpack(
                decoded.predictions[0] ^ self._presumed_observables, self.num_observables
            )
            chosen = self._faults.sources[self._within_class.decode_to_faults(np.r_[lit, flips])]
        return np.setxor1d(chosen, self._faults.presumed_errors)

    def decode_soft(self, shots: ArrayLike, *, bit_packed: bool = False) -> SoftOutput:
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
        packed = self._packed(shots, bit_packed=bit_packed)
        decoded = self._run(self._soft_engine, packed, gaps=True, doubts=True)
        assert decoded.gaps is not None
        assert decoded.doubts is not None
        predictions = unpack(decoded.predictions, self.num_observables)
        bound = self._gap_reach if isinstance(self._engine, PrunedEngine) else np.inf
        flips = np.where(predictions, 1 - decoded.doubts, decoded.doubts)
        pruned = decoded.statuses & PRUNED != 0
        return SoftOutput(predictions, np.minimum(decoded.gaps, bound), flips, pruned)

    def decode_with_status(self, shots: ArrayLike, *, bit_packed: bool = False) -> StatusOutput:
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
        packed = self._packed(shots, bit_packed=bit_packed)
        decoded = self._run(self._engine, packed, gaps=self._options.min_gap is not None)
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
        if isinstance(self._engine, PrunedEngine):
            settings = dataclasses.asdict(self._engine.settings)
            settings["vector_path"] = self._engine.vector_path
        else:
            settings = {"state_bits": self._engine.width}
        return {
            "decoder": self._options.name,
            "num_detectors": self.num_detectors,
            "num_observables": self.num_observables,
            "num_faults": len(self._faults.weights),
            "faults_per_shot": float(self._faults.probabilities.sum()),
            "order_source": self._sections.order.name,
            "order": np.argsort(self._sections.order.positions).tolist(),
            "widths": self._sections.widths.tolist(),
            "settings": settings,
        }

    @property
    def _gap_reach(self) -> float:
        return max(GAP_REACH, self._options.min_gap or 0.0)

    @functools.cached_property
    def _soft_engine(self) -> ExactEngine | PrunedEngine:
        if isinstance(self._engine, ExactEngine):
            return self._engine
        return self._pruned_engine(self._gap_reach)

    @functools.cached_property
    def _within_class(self) -> "CompiledTrellisDecoder":
        """Finds faults for a given class, by treating the observables as detectors."""
        flips = scipy.sparse.hstack([self._faults.detectors, self._faults.observables], "csr")
        faults = faults_from_errors(flips, flips.shape[1], self._faults.probabilities)
        return CompiledTrellisDecoder(
            faults, Options(WIDE, 1, None), coordinates={}, sum_paths=False
        )

    def _pruned_engine(self, reach: float) -> PrunedEngine:
        tuning = WIDE_TUNING if self._options.decoder == WIDE else DEFAULT_TUNING
        settings = derive_settings(self._sections, tuning, sum_paths=self._sum_paths, reach=reach)
        return PrunedEngine(self._sections, self._tables, settings, self._options.threads)

    def _discards(self, decoded: Decoded) -> NDArray[np.bool_]:
        if self._options.min_gap is None or decoded.gaps is None:
            return np.zeros(len(decoded.statuses), dtype=np.bool_)
        return decoded.gaps < self._options.min_gap

    def _packed(self, shots: ArrayLike, *, bit_packed: bool, batch: bool = True) -> Packed:
        return packed_shots(shots, self.num_detectors, bit_packed=bit_packed, batch=batch)

    def _run(
        self,
        engine: ExactEngine | PrunedEngine,
        shots: Packed,
        *,
        gaps: bool = False,
        doubts: bool = False,
    ) -> Decoded:
        if len(self._faults.presumed_errors):
            decoded = engine.decode(shots ^ self._presumed_detectors, gaps=gaps, doubts=doubts)
            decoded.predictions[:] ^= self._presumed_observables
        else:
            decoded = engine.decode(shots, gaps=gaps, doubts=doubts)
        self._tally.add(decoded.statuses)
        if decoded.gaps is not None:
            decoded.gaps[decoded.statuses & (UNEXPLAINED | MENDED) != 0] = 0
        return decoded


def take_over_tally(decoder: CompiledTrellisDecoder) -> Tally:
    """Returns the decoder's counts, to a caller that will warn of overflows in its place."""
    decoder._tally.may_warn = False
    return decoder._tally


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
    if not isinstance(dem, stim.DetectorErrorModel):
        raise ValueError(
            f"Expected a stim.DetectorErrorModel, but got a {type(dem).__name__}. For a circuit, "
            "pass circuit.detector_error_model(approximate_disjoint_errors=True)."
        )
    faults = faults_from_dem(dem)
    return CompiledTrellisDecoder(faults, options, coordinates=dem.get_detector_coordinates())
