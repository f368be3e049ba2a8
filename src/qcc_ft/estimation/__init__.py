"""Learns the probabilities of a model's errors from detection events alone."""

from qcc_ft.estimation.estimate import estimate_error_model

__all__ = ["estimate_error_model"]
