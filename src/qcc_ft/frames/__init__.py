"""Viterbi's algorithm on a convolutional code's syndromes, frame by frame."""

from qcc_ft.frames.decoder import FrameStreamDecoder, compile_stream_decoder_for_code

__all__ = ["FrameStreamDecoder", "compile_stream_decoder_for_code"]
