"""The data-syndrome paper's own decoders and its lifetime protocol."""

from qcc_ft.baselines.samplers import DECODER_NAMES, baseline_samplers, decoder_from_name

__all__ = ["DECODER_NAMES", "baseline_samplers", "decoder_from_name"]
