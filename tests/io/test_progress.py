import io
import sys
import threading

from qcc_ft.io import progress


def test_a_log_gets_lines_even_from_a_step_that_reports_nothing(monkeypatch):
    printed = threading.Event()

    class Log(io.StringIO):
        def flush(self):
            printed.set()

    monkeypatch.setattr(progress, "_SECONDS_BETWEEN_LINES", 0.01)
    monkeypatch.setattr(sys, "stderr", log := Log())
    before = set(threading.enumerate())
    with progress.progress_display("Waiting"):
        assert printed.wait(300)
    assert log.getvalue().startswith("Waiting: ")
    assert set(threading.enumerate()) <= before
