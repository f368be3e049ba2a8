"""Qudit memories: circuit -> error model -> shots -> decoding."""
