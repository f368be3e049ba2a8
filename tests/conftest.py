import os

import hypothesis
import pytest

from qcc_ft.circuits.scheduling import cache, polishing, schedule, shortening

# Tests change the search's budgets, and must leave the user's own cache alone.
os.environ[cache.VARIABLE] = ""

hypothesis.settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    suppress_health_check=[hypothesis.HealthCheck.too_slow],
)
hypothesis.settings.load_profile("seeded")


@pytest.fixture(scope="class")
def brief_search():
    """Shrinks the scheduler's budgets, for tests that need valid schedules and not good ones."""
    with pytest.MonkeyPatch.context() as patch:
        for name in ("PACK", "SQUEEZE", "MAX_SQUEEZE"):
            patch.setattr(shortening, f"_{name}_WORK", 1500)
        for name in ("MOVE", "PAIRS", "SINGLES", "TUNING"):
            patch.setattr(polishing, f"_{name}_WORK", 1500)
        patch.setattr(schedule, "_schedule", schedule._schedule.__wrapped__)
        yield
