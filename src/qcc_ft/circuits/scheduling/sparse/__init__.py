"""Schedules for CSS codes with light checks: the shortest round, then the safest gate orders."""

from qcc_ft.circuits.scheduling.sparse.search import is_sparse_css, sparse_schedule

__all__ = ["is_sparse_css", "sparse_schedule"]
