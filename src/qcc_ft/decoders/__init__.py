"""Error model -> faults -> order -> sections -> kernel, and the sinter plug-in."""

from qcc_ft.decoders.check_matrix import compile_decoder_for_check_matrix
from qcc_ft.decoders.compiled import CompiledTrellisDecoder, compile_decoder_for_dem
from qcc_ft.decoders.plugin import TrellisDecoder, sinter_decoders
from qcc_ft.decoders.streams.decoder import StreamDecoder, compile_stream_decoder_for_dem

__all__ = [
    "CompiledTrellisDecoder",
    "StreamDecoder",
    "TrellisDecoder",
    "compile_decoder_for_check_matrix",
    "compile_decoder_for_dem",
    "compile_stream_decoder_for_dem",
    "sinter_decoders",
]
