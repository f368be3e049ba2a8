"""Fault-tolerance simulation of quantum convolutional codes, on Stim and sinter.

The names in `__all__` are the public interface. The subpackages are internal.
"""

import importlib
from typing import Any

__version__ = "0.1.0"

# Names load on first use, so that importing the package does not import sinter and SciPy.
_HOMES = {
    "StabilizerCode": "codes",
    "ConvolutionalCode": "codes",
    "load_code": "codes",
    "save_code": "codes",
    "block_code": "codes",
    "bit_flip_code": "codes",
    "fourier_dual": "codes",
    "paste_codes": "codes",
    "code_from_block": "codes",
    "code_from_classical": "codes",
    "memory_circuit": "circuits",
    "NoiseModel": "circuits",
    "fault_distance": "circuits",
    "FaultDistance": "circuits",
    "data_syndrome_distance": "circuits",
    "assisted_code": "codes.assisted",
    "Encoder": "circuits",
    "channel_circuit": "circuits",
    "sinter_decoders": "decoders",
    "compile_decoder_for_dem": "decoders",
    "compile_decoder_for_check_matrix": "decoders",
    "CompiledTrellisDecoder": "decoders",
    "TrellisDecoder": "decoders",
    "Trellis": "trellis",
    "draw_check_matrix": "trellis",
    "baseline_samplers": "baselines",
    "Study": "studies",
    "read_stats": "studies",
    "analyze_stats": "studies",
    "Analysis": "studies",
}

__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'qcc_ft' has no attribute {name!r}")
    return getattr(importlib.import_module(f"qcc_ft.{_HOMES[name]}"), name)
