"""The pruned search: hands sections and settings to the C++ kernel."""

import dataclasses
import os
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qcc_ft.decoders import _kernel
from qcc_ft.decoders.results import Decoded
from qcc_ft.decoders.sections import Sections
from qcc_ft.decoders.settings import Settings, quiet_prices, typical_weight
from qcc_ft.decoders.shots import Packed
from qcc_ft.io import validation

MAX_WIDTH: int = _kernel.MAX_WIDTH
MAX_WEIGHT: float = _kernel.MAX_WEIGHT
MAX_TABLE_BYTES = 4 << 30


def vector_path() -> str:
    """The fastest vector code that this machine runs, unless the environment names another."""
    usable = _kernel.vector_paths()
    wanted = os.environ.get("QCC_FT_VECTOR_PATH") or usable[0]
    return validation.one_of("QCC_FT_VECTOR_PATH (for this machine)", wanted, usable)


def build_tables(
    sections: Sections,
    weights: NDArray[np.float64] | None = None,
    *,
    provisional: NDArray[np.bool_] | None = None,
) -> object:
    """Returns the kernel's trellis, which any number of engines can share.

    With `weights`, the faults have those, and the sections' own serve only to set the prices.
    `provisional` marks the faults at the open end of a stream's window.
    """
    width, num_faults = int(sections.widths.max(initial=1)), len(sections.weights)
    table_bytes = (num_faults + 3 * len(sections.widths)) * (width // 8 + 100)
    if width > MAX_WIDTH or table_bytes > MAX_TABLE_BYTES:
        raise ValueError(
            f"The best order found leaves {width:,} detectors open at once and needs "
            f"{table_bytes / 2**30:.1f} GB of tables. The limits are {MAX_WIDTH:,} detectors and "
            f"{MAX_TABLE_BYTES >> 30} GB. Use a smaller code or fewer rounds."
        )
    indices = (
        sections.order.positions,
        sections.detectors.indptr,
        sections.detectors.indices,
        sections.observables.indptr,
        sections.observables.indices,
    )
    return _kernel.Trellis(
        sections.observables.shape[1],
        *(array.astype(np.uint32) for array in indices),
        sections.weights if weights is None else weights,
        quiet_prices(sections),
        typical_weight(sections),
        np.array([] if provisional is None else provisional, np.uint8),
    )


def build_sources(
    num_faults: int, fault_of: NDArray[np.int64], chances: NDArray[np.float64]
) -> object:
    """Returns the kernel's list of the errors behind each fault, for shots with priors."""
    return _kernel.Sources(num_faults, fault_of.astype(np.uint32), chances)


def kernel_settings(settings: Settings) -> object:
    native = _kernel.Settings()
    for name, value in dataclasses.asdict(settings).items():
        setattr(native, name, value)
    return native


class PrunedEngine:
    def __init__(
        self, sections: Sections, tables: object, settings: Settings, threads: int
    ) -> None:
        self.settings = settings
        self.vector_path = vector_path()
        self._decoder = _kernel.Decoder(tables, kernel_settings(settings), self.vector_path)
        self._sources = sections.sources
        self._num_observables = int(sections.observables.shape[1])
        self._threads = threads

    def decode(
        self, shots: Packed, *, gaps: bool = False, doubts: bool = False, priors: Any = None
    ) -> Decoded:
        """`priors` is the kernel's sources, followed by the three arrays of `Changes`."""
        result = self._blank(len(shots), gaps=gaps, doubts=doubts)
        self._run(shots, result, priors, list_faults=False)
        return result

    def chosen_faults(self, shot: Packed, priors: Any = None) -> NDArray[np.int64]:
        """The places in the sections of the faults chosen for a batch of one shot."""
        blank = self._blank(1, gaps=False, doubts=False)
        return np.array(self._run(shot, blank, priors, list_faults=True)[0], np.int64)

    def chosen_errors(self, shot: Packed) -> NDArray[np.int64]:
        """The sources of those faults."""
        return self._sources[self.chosen_faults(shot)]

    def _blank(self, count: int, *, gaps: bool, doubts: bool) -> Decoded:
        return Decoded(
            np.empty((count, (self._num_observables + 7) // 8), dtype=np.uint8),
            np.empty(count, dtype=np.uint8),
            np.empty(count) if gaps else None,
            np.empty((count, self._num_observables)) if doubts else None,
        )

    def _run(
        self, shots: Packed, into: Decoded, priors: Any, *, list_faults: bool
    ) -> list[list[int]]:
        return self._decoder.decode(
            shots,
            into.predictions,
            into.statuses,
            into.gaps,
            into.doubts,
            list_faults,
            self._threads,
            priors,
        )
