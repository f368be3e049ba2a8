"""The decoders that can race, each at the best setting we know.

Another version of qcc_ft may run this file, so it keeps to the package's public names.
"""

import importlib
import importlib.metadata
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Literal, NamedTuple

import numpy as np
import stim

# Bit-packed detection events -> bit-packed flips of the observables.
Decode = Callable[[np.ndarray], np.ndarray]


class Hints(NamedTuple):
    """What a decoder's user would know about the circuit, beyond its model."""

    is_surface: bool
    # Found only for a decoder that wants "one basis".
    basis_detectors: list[int]


@dataclass(frozen=True)
class Rival:
    package: str
    # Imported before the clock starts.
    modules: tuple[str, ...]
    compile: Callable[[stim.DetectorErrorModel, Hints], Decode]
    wants: Literal["whole", "graph", "one basis"] = "whole"

    def load(self) -> str:
        """Imports the decoder, and returns its version."""
        for module in self.modules:
            importlib.import_module(module)
        return importlib.metadata.version(self.package)


def _through_sinter(decoder: object, dem: stim.DetectorErrorModel) -> Decode:
    compiled = decoder.compile_decoder_for_dem(dem=dem)
    return lambda events: compiled.decode_shots_bit_packed(bit_packed_detection_event_data=events)


def _trellis(name: str, dem: stim.DetectorErrorModel, _hints: Hints) -> Decode:
    import qcc_ft

    return _through_sinter(qcc_ft.TrellisDecoder.from_name(name), dem)


def _sparse_tesseract(dem: stim.DetectorErrorModel, hints: Hints) -> Decode:
    from tesseract_decoder import TesseractSinterDecoder

    decoder = TesseractSinterDecoder(
        det_beam=15,
        num_det_orders=1,
        sparsify_errors=True,
        sparsify_base_degree=2 if hints.is_surface else 3,
    )
    return _through_sinter(decoder, dem)


def _long_beam_tesseract(dem: stim.DetectorErrorModel, _hints: Hints) -> Decode:
    from tesseract_decoder import make_tesseract_sinter_decoders_dict

    return _through_sinter(make_tesseract_sinter_decoders_dict()["tesseract-long-beam"], dem)


def _matching(correlated: bool, dem: stim.DetectorErrorModel, _hints: Hints) -> Decode:
    from pymatching import Matching

    decode = partial(
        Matching.from_detector_error_model(dem, enable_correlations=correlated).decode_batch,
        bit_packed_shots=True,
        bit_packed_predictions=True,
        enable_correlations=correlated,
    )
    # PyMatching finishes its graph in the first call.
    decode(np.zeros((1, -(-dem.num_detectors // 8)), dtype=np.uint8))
    return decode


def _on_rows(detectors: list[int], predict: Callable[[np.ndarray], np.ndarray]) -> Decode:
    def decode(events: np.ndarray) -> np.ndarray:
        syndromes = np.unpackbits(events, axis=1, bitorder="little").take(detectors, axis=1)
        return np.packbits(predict(syndromes), axis=1, bitorder="little")

    return decode


def _relay(dem: stim.DetectorErrorModel, hints: Hints) -> Decode:
    import relay_bp
    from one_basis import matrices_on

    model = matrices_on(dem, hints.basis_detectors)
    decoder = relay_bp.RelayDecoderF32(
        model.checks,
        error_priors=model.priors,
        gamma0=0.1,
        pre_iter=80,
        num_sets=300,
        set_max_iter=60,
        gamma_dist_interval=(-0.24, 0.66),
        stop_nconv=5,
    )
    runner = relay_bp.ObservableDecoderRunner(decoder, model.observables)
    predict = partial(runner.decode_observables_batch, parallel=False, progress_bar=False)
    return _on_rows(hints.basis_detectors, predict)


def _lsd(dem: stim.DetectorErrorModel, hints: Hints) -> Decode:
    from ldpc import BpLsdDecoder
    from one_basis import matrices_on

    model = matrices_on(dem, hints.basis_detectors)
    decoder = BpLsdDecoder(
        model.checks,
        error_channel=list(model.priors),
        schedule="serial",
        max_iter=8,
        bp_method="minimum_sum",
        ms_scaling_factor=0.8,
        lsd_method="lsd_cs",
        lsd_order=5,
    )

    def predict(syndromes: np.ndarray) -> np.ndarray:
        return np.array([model.observables @ decoder.decode(each) % 2 for each in syndromes])

    return _on_rows(hints.basis_detectors, predict)


RIVALS = {
    "tesseract-sparse": Rival("tesseract-decoder", ("tesseract_decoder",), _sparse_tesseract),
    "tesseract-long-beam": Rival("tesseract-decoder", ("tesseract_decoder",), _long_beam_tesseract),
    "relay-bp": Rival("relay-bp", ("relay_bp", "one_basis"), _relay, "one basis"),
    "bp-lsd": Rival("ldpc", ("ldpc", "one_basis"), _lsd, "one basis"),
    "pymatching": Rival("pymatching", ("pymatching",), partial(_matching, False), "graph"),
    "pymatching-correlated": Rival(
        "pymatching", ("pymatching",), partial(_matching, True), "graph"
    ),
}


def find_rival(name: str) -> Rival:
    """Returns a peer, or one of the package's own decoders."""
    if name in RIVALS:
        return RIVALS[name]
    if not name.startswith("qcc-"):
        raise ValueError(f"Unknown decoder {name!r}. Choose qcc-coset, or: {', '.join(RIVALS)}.")
    import qcc_ft

    if "threads" in qcc_ft.TrellisDecoder.from_name(name).name:
        raise ValueError("The race times one thread. Leave out the threads.")
    return Rival("qcc_ft", (), partial(_trellis, name))
