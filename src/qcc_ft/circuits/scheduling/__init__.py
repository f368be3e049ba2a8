"""The search for gadgets, gate orders and timings. `schedule_round` is its one entry."""

from qcc_ft.circuits.scheduling.costs import Costs
from qcc_ft.circuits.scheduling.schedule import schedule_round

__all__ = ["Costs", "schedule_round"]
