"""Progress on standard error: a bar on a terminal, and an occasional line in a log."""

import contextlib
import sys
import threading
import time
from collections.abc import Callable, Iterator

from qcc_ft.io.terminal import printable

_SECONDS_BETWEEN_LINES = 15

Show = Callable[[float | None, str], None]


@contextlib.contextmanager
def progress_display(title: str, *, enabled: bool = True) -> Iterator[Show]:
    """Yields `show(fraction, detail)`, where a fraction of None means unknown."""
    if not enabled:
        yield lambda _fraction, _detail: None
    elif sys.stderr.isatty():
        from rich import console, progress

        columns = (
            progress.TextColumn(title),
            progress.BarColumn(bar_width=20),
            progress.TaskProgressColumn(),
            progress.TimeElapsedColumn(),
            progress.TextColumn("{task.description}", markup=False),
        )
        screen = console.Console(stderr=True)
        with progress.Progress(*columns, console=screen, transient=True) as display:
            bar = display.add_task("", total=None)
            yield lambda fraction, detail: display.update(
                bar,
                total=None if fraction is None else 1,
                completed=fraction,
                description=printable(detail),
            )
    else:
        with _log_lines(title) as show:
            yield show


@contextlib.contextmanager
def _log_lines(title: str) -> Iterator[Show]:
    """Prints on a clock, since one step can take minutes without calling `show`."""
    start, done, latest = time.monotonic(), threading.Event(), ""

    def show(fraction: float | None, detail: str) -> None:
        nonlocal latest
        latest = detail if fraction is None else f"{fraction:.0%}, {detail}"

    def report() -> None:
        while not done.wait(_SECONDS_BETWEEN_LINES):
            state = latest or f"{time.monotonic() - start:.0f} s so far"
            print(f"{title}: {printable(state)}", file=sys.stderr, flush=True)

    clock = threading.Thread(target=report, daemon=True)
    clock.start()
    try:
        yield show
    finally:
        done.set()
        clock.join()
