"""Where work runs, and carrying on when a local worker dies."""

import contextlib
import dataclasses
import warnings
from collections.abc import Callable

from qcc_ft.io import validation
from qcc_ft.studies.running import pools, processes
from qcc_ft.studies.running.dask_pool import DaskPool, dask_pool

MAX_WORKERS = 4096
MAX_RETRIES = 3


@dataclasses.dataclass(frozen=True)
class Workers:
    """So many local processes or, if there is a scheduler, a Dask cluster."""

    count: int
    scheduler: str | None
    timeout: float

    @classmethod
    def checked(cls, count: int | None, scheduler: str | None, timeout: float) -> "Workers":
        if scheduler is not None and count is not None:
            raise ValueError("Give a number of local workers or a Dask scheduler, not both.")
        if count is None:
            count = processes.available_cpus()
        if not timeout > 0:
            raise ValueError(f"worker_timeout must be above 0 seconds, not {timeout!r}.")
        count = validation.integer("The number of workers", count, 1, MAX_WORKERS)
        return cls(count, scheduler, timeout)

    def pool(self) -> contextlib.AbstractContextManager[pools.LocalPool | DaskPool]:
        if self.scheduler is None:
            return pools.local_pool(self.count)
        return dask_pool(self.scheduler, self.timeout)


def despite_lost_workers(attempt: Callable[[], None]) -> None:
    """Calls `attempt`, which must continue from what it has saved, until no worker dies in it."""
    for retries_left in reversed(range(MAX_RETRIES + 1)):
        try:
            attempt()
            break
        except processes.WorkerLostError as error:
            if not retries_left:
                raise RuntimeError(
                    f"{error} Workers have died {MAX_RETRIES + 1} times, perhaps for lack "
                    "of memory. The counts so far are saved; try fewer processes."
                ) from None
            warnings.warn(f"{error} Carrying on with new workers.", stacklevel=3)
