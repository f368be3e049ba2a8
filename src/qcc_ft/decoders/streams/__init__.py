"""Decoding as the data arrives: a folded model -> windows -> the stream decoder."""
