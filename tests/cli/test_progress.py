import io
import sys
import threading

from bentray.cli import progress


def test_the_bar_is_redrawn_while_no_step_ends(monkeypatch):
    redrawn = threading.Event()

    class Terminal(io.StringIO):
        def isatty(self):
            return True

        def flush(self):
            if self.getvalue().count("Solving") >= 3:
                redrawn.set()

    monkeypatch.setattr(sys, "stderr", Terminal())
    monkeypatch.setattr(progress, "_TICK_SECONDS", 0.01)
    with progress.progress_bar("Solving", None, "steps"):
        assert redrawn.wait(60)
