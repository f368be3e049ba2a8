"""Online encoders and decoders of a code, and the channel experiment."""

from qcc_ft.encoders.channel import channel_circuit
from qcc_ft.encoders.encoder import Encoder

__all__ = ["Encoder", "channel_circuit"]
