import pytest

from qcc_ft.circuits import schedule


@pytest.fixture(scope="class")
def brief_search():
    """Shrinks the scheduler's budgets, for tests that need valid schedules and not good ones."""
    with pytest.MonkeyPatch.context() as patch:
        for name in ("PACK", "SQUEEZE", "MAX_SQUEEZE", "MOVE", "PAIRS", "SINGLES"):
            patch.setattr(schedule, f"_{name}_WORK", 1500)
        patch.setattr(schedule, "_schedule", schedule._schedule.__wrapped__)
        yield
