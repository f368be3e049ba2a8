"""Fault-tolerance simulation of quantum convolutional codes, on Stim and sinter.

The names in `__all__` are the public interface. The subpackages are internal.
"""

import importlib
from typing import TYPE_CHECKING

__version__ = "0.2.0"

# Names load on first use, so that importing the package does not import sinter and SciPy.
_HOMES = {
    "StabilizerCode": "codes",
    "ConvolutionalCode": "codes",
    "DistanceBounds": "trellis.bounds",
    "Pauli": "algebra.pauli",
    "load_code": "qudits.any_dimension",
    "save_code": "qudits.any_dimension",
    "block_code": "qudits.any_dimension",
    "bit_flip_code": "qudits.any_dimension",
    "fourier_dual": "qudits.any_dimension",
    "paste_codes": "qudits.any_dimension",
    "code_from_block": "qudits.any_dimension",
    "code_from_classical": "qudits.any_dimension",
    "lifted_product": "codes",
    "strip_code": "codes",
    "memory_circuit": "circuits",
    "NoiseModel": "circuits",
    "summarize_circuit": "circuits",
    "CircuitSummary": "circuits",
    "draw_gadget": "circuits",
    "draw_round": "circuits",
    "fault_distance": "circuits",
    "FaultDistance": "circuits",
    "Fault": "circuits.distance.fault_list",
    "data_syndrome_distance": "circuits",
    "assisted_code": "codes.assisted.code",
    "Encoder": "encoders",
    "channel_circuit": "encoders",
    "compile_stream_decoder_for_code": "frames",
    "FrameStreamDecoder": "frames",
    "sinter_decoders": "decoders",
    "compile_decoder_for_dem": "decoders",
    "compile_decoder_for_check_matrix": "decoders",
    "compile_stream_decoder_for_dem": "decoders",
    "CompiledTrellisDecoder": "decoders",
    "StreamDecoder": "decoders",
    "SoftOutput": "decoders.results",
    "StatusOutput": "decoders.results",
    "TrellisDecoder": "decoders",
    "estimate_error_model": "estimation",
    "Trellis": "trellis",
    "draw_check_matrix": "trellis",
    "QuditStabilizerCode": "qudits.codes.block",
    "QuditConvolutionalCode": "qudits.codes.stream",
    "QuditPauli": "qudits.algebra.pauli",
    "QuditTrellis": "qudits.trellis",
    "QuditEncoder": "qudits.encoders.encoder",
    "qudit_memory_circuit": "qudits.simulation.memory",
    "baseline_samplers": "baselines",
    "audited_samplers": "studies.running.samplers",
    "Study": "studies",
    "read_stats": "studies",
    "analyze_stats": "studies",
    "Analysis": "studies",
    "Curve": "studies.analysis.fitted_curves",
    "Point": "studies.analysis.points",
    "Fit": "studies.analysis.fits",
    "Estimate": "studies.analysis.rates",
    "Crossing": "studies.analysis.scaling",
}

__all__ = [
    "Analysis",
    "CircuitSummary",
    "CompiledTrellisDecoder",
    "ConvolutionalCode",
    "Crossing",
    "Curve",
    "DistanceBounds",
    "Encoder",
    "Estimate",
    "Fault",
    "FaultDistance",
    "Fit",
    "FrameStreamDecoder",
    "NoiseModel",
    "Pauli",
    "Point",
    "QuditConvolutionalCode",
    "QuditEncoder",
    "QuditPauli",
    "QuditStabilizerCode",
    "QuditTrellis",
    "SoftOutput",
    "StabilizerCode",
    "StatusOutput",
    "StreamDecoder",
    "Study",
    "Trellis",
    "TrellisDecoder",
    "analyze_stats",
    "assisted_code",
    "audited_samplers",
    "baseline_samplers",
    "bit_flip_code",
    "block_code",
    "channel_circuit",
    "code_from_block",
    "code_from_classical",
    "compile_decoder_for_check_matrix",
    "compile_decoder_for_dem",
    "compile_stream_decoder_for_code",
    "compile_stream_decoder_for_dem",
    "data_syndrome_distance",
    "draw_check_matrix",
    "draw_gadget",
    "draw_round",
    "estimate_error_model",
    "fault_distance",
    "fourier_dual",
    "lifted_product",
    "load_code",
    "memory_circuit",
    "paste_codes",
    "qudit_memory_circuit",
    "read_stats",
    "save_code",
    "sinter_decoders",
    "strip_code",
    "summarize_circuit",
]

if TYPE_CHECKING:
    from qcc_ft.algebra.pauli import Pauli
    from qcc_ft.baselines import baseline_samplers
    from qcc_ft.circuits import (
        CircuitSummary,
        FaultDistance,
        NoiseModel,
        data_syndrome_distance,
        draw_gadget,
        draw_round,
        fault_distance,
        memory_circuit,
        summarize_circuit,
    )
    from qcc_ft.circuits.distance.fault_list import Fault
    from qcc_ft.codes import (
        ConvolutionalCode,
        StabilizerCode,
        lifted_product,
        strip_code,
    )
    from qcc_ft.codes.assisted.code import assisted_code
    from qcc_ft.decoders import (
        CompiledTrellisDecoder,
        StreamDecoder,
        TrellisDecoder,
        compile_decoder_for_check_matrix,
        compile_decoder_for_dem,
        compile_stream_decoder_for_dem,
        sinter_decoders,
    )
    from qcc_ft.decoders.results import SoftOutput, StatusOutput
    from qcc_ft.encoders import Encoder, channel_circuit
    from qcc_ft.estimation import estimate_error_model
    from qcc_ft.frames import FrameStreamDecoder, compile_stream_decoder_for_code
    from qcc_ft.qudits.algebra.pauli import QuditPauli
    from qcc_ft.qudits.any_dimension import (
        bit_flip_code,
        block_code,
        code_from_block,
        code_from_classical,
        fourier_dual,
        load_code,
        paste_codes,
        save_code,
    )
    from qcc_ft.qudits.codes.block import QuditStabilizerCode
    from qcc_ft.qudits.codes.stream import QuditConvolutionalCode
    from qcc_ft.qudits.encoders.encoder import QuditEncoder
    from qcc_ft.qudits.simulation.memory import qudit_memory_circuit
    from qcc_ft.qudits.trellis import QuditTrellis
    from qcc_ft.studies import Analysis, Study, analyze_stats, read_stats
    from qcc_ft.studies.analysis.fits import Fit
    from qcc_ft.studies.analysis.fitted_curves import Curve
    from qcc_ft.studies.analysis.points import Point
    from qcc_ft.studies.analysis.rates import Estimate
    from qcc_ft.studies.analysis.scaling import Crossing
    from qcc_ft.studies.running.samplers import audited_samplers
    from qcc_ft.trellis import Trellis, draw_check_matrix
    from qcc_ft.trellis.bounds import DistanceBounds
else:

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'qcc_ft' has no attribute {name!r}")
        return getattr(importlib.import_module(f"qcc_ft.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
