"""The commands that take a model and a decoder."""
