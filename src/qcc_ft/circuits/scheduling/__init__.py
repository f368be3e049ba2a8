"""The search for gadgets, gate orders and timings. `schedule_round` is its one entry."""

from qcc_ft.circuits.scheduling.costs import Costs, Pace
from qcc_ft.circuits.scheduling.schedule import schedule_round

__all__ = ["Costs", "Pace", "schedule_round"]
