"""A progress bar, where there is a terminal to show it."""

import logging
import sys
import threading
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from typing import TYPE_CHECKING, NoReturn

if TYPE_CHECKING:
    from tqdm import tqdm

_TICK_SECONDS = 1.0


@contextmanager
def progress_bar(
    title: str, total: int | None, unit: str, form: str | None = None
) -> "Iterator[tqdm[NoReturn]]":
    """Its clock runs on during a long step, where tqdm's own would stand still."""
    from tqdm import tqdm

    # tqdm's own test for a terminal takes a closed standard error for one.
    is_shown = sys.stderr is not None and sys.stderr.isatty()
    with tqdm(
        desc=title, total=total, unit=f" {unit}", bar_format=form, leave=False, disable=not is_shown
    ) as bar:
        ended = threading.Event()

        def tick() -> None:
            while is_shown and not ended.wait(_TICK_SECONDS):
                bar.refresh()

        clock = threading.Thread(target=tick, daemon=True)
        clock.start()
        try:
            yield bar
        finally:
            ended.set()
            clock.join(_TICK_SECONDS)  # Ctrl-C may have left tqdm's lock held


def running_clock(title: str) -> AbstractContextManager[object]:
    """For work that has no steps to count."""
    return progress_bar(title, None, "", "{desc} [{elapsed}]")


def tell(message: str) -> None:
    """Print a line above the bar, or with no terminal into the log."""
    from tqdm import tqdm

    if sys.stderr is not None:
        with suppress(OSError):  # a reader that has left must not cost the work
            tqdm.write(f"bentray: {message}", file=sys.stderr)


class _Teller(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        tell(record.getMessage())


@contextmanager
def telling_the_log() -> Iterator[None]:
    """What the library logs, such as the loss of a worker, goes above the bar."""
    log, teller = logging.getLogger("bentray"), _Teller()
    log.addHandler(teller)
    try:
        yield
    finally:
        log.removeHandler(teller)
