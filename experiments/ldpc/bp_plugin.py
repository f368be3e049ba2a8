"""Belief propagation with localised statistics decoding, as a plug-in for CSS memories.

Its time hardly grows near a threshold, where that of the trellis decoders grows steeply. It decodes
bit flips and phase flips apart, so it ignores that a Y error is both. It needs `pip install ldpc`.
"""

import collections
import importlib.metadata
import itertools

import numpy as np
import scipy.sparse
import sinter
import stim
from ldpc import BpLsdDecoder
from scipy.cluster.hierarchy import DisjointSet

__version__ = f"1 with ldpc {importlib.metadata.version('ldpc')}"

# An error's detectors and observables. The observables are numbered after the detectors.
Symptoms = frozenset[int]


def _errors(dem: stim.DetectorErrorModel) -> list[tuple[Symptoms, float]]:
    errors, count = [], dem.num_detectors
    for error in dem.flattened():
        if error.type == "error":
            flipped: set[int] = set()
            for target in error.targets_copy():
                if not target.is_separator():
                    flipped ^= {target.val + count * target.is_logical_observable_id()}
            errors.append((frozenset(flipped), error.args_copy()[0]))
    return errors


def _halves(errors: list[Symptoms], num_detectors: int) -> list[set[int]]:
    """The symptoms of each basis. An error of both is always two other errors side by side."""
    known = set(errors)
    holding = collections.defaultdict(list)
    for error in known:
        holding[min(error)].append(error)
    groups = DisjointSet(set().union(*known))
    for error in sorted(known, key=lambda error: sum(one < num_detectors for one in error)):
        if groups.n_subsets == 2:
            break
        if len({groups[one] for one in error}) > 1 and not any(
            part < error and error - part in known for part in holding[min(error)]
        ):
            for one, other in itertools.pairwise(error):
                groups.merge(one, other)
    halves = groups.subsets()
    parts = (error & half for error in known for half in halves)
    if len(halves) != 2 or any(part and part not in known for part in parts):
        raise ValueError("This model does not fall into the two bases of a CSS memory.")
    return halves


class _Half:
    def __init__(
        self, errors: list[tuple[Symptoms, float]], kept: set[int], dem: stim.DetectorErrorModel
    ) -> None:
        merged: dict[Symptoms, float] = collections.defaultdict(float)
        for symptoms, p in errors:
            if part := symptoms & kept:
                merged[part] += p - 2 * p * merged[part]
        rows = [row for part in merged for row in sorted(part)]
        matrix = scipy.sparse.csc_matrix(
            (np.ones(len(rows), np.uint8), rows, np.cumsum([0, *map(len, merged)])),
            shape=(dem.num_detectors + dem.num_observables, len(merged)),
        ).tocsr()
        self._detectors = sorted(one for one in kept if one < dem.num_detectors)
        self._observables = matrix[dem.num_detectors :]
        self._decoder = BpLsdDecoder(
            matrix[self._detectors],
            error_channel=list(merged.values()),
            schedule="serial",
            max_iter=8,
            bp_method="minimum_sum",
            ms_scaling_factor=0.8,
            lsd_method="lsd_cs",
            lsd_order=5,
        )

    def flips(self, events: np.ndarray) -> np.ndarray:
        return self._observables @ self._decoder.decode(events[self._detectors]) % 2


class _Compiled(sinter.CompiledDecoder):
    def __init__(self, dem: stim.DetectorErrorModel) -> None:
        errors = _errors(dem)
        halves = _halves([symptoms for symptoms, _ in errors], dem.num_detectors)
        self._halves = [_Half(errors, half, dem) for half in halves]

    def decode_shots_bit_packed(self, *, bit_packed_detection_event_data: np.ndarray) -> np.ndarray:
        shots = np.unpackbits(bit_packed_detection_event_data, axis=1, bitorder="little")
        flips = [sum(half.flips(shot) for half in self._halves) for shot in shots]
        return np.packbits(np.array(flips, np.uint8), axis=1, bitorder="little")


class BpLsd(sinter.Decoder):
    def compile_decoder_for_dem(self, *, dem: stim.DetectorErrorModel) -> sinter.CompiledDecoder:
        return _Compiled(dem)


def decoders() -> dict[str, sinter.Decoder]:
    return {"bp-lsd": BpLsd()}
