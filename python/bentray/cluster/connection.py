"""A client of a Dask scheduler."""

import logging
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from bentray.model.errors import InputError

_CONNECT_SECONDS = 10


def waiting_for_worker(address: str) -> str:
    return (
        f"Waiting for a worker: the scheduler at {address} has none that answers. "
        f"Start one with `dask worker {address}`, or stop with Ctrl-C."
    )


@contextmanager
def quietly() -> Iterator[None]:
    def has_no_traceback(record: logging.LogRecord) -> bool:
        return not record.exc_info

    log = logging.getLogger("distributed.client")
    log.addFilter(has_no_traceback)  # the caller tells the cause itself
    try:
        with warnings.catch_warnings():
            # Scattered data would die with its worker; in the task, the scheduler keeps it.
            warnings.filterwarnings("ignore", "Sending large graph")
            yield
    finally:
        log.removeFilter(has_no_traceback)


def connect(address: str, *, is_direct: bool = False) -> Any:  # noqa: ANN401 (barely typed)
    """If `is_direct`, data goes straight to the workers, and not through the scheduler."""
    try:
        import distributed
    except ImportError:
        raise InputError(
            "A scheduler needs Dask, which is not installed. Run: pip install 'bentray[cluster]'"
        ) from None
    if not isinstance(address, str) or not address.strip():
        raise InputError(f"scheduler is {address!r}, but must be an address, tcp://HOST:PORT.")
    try:
        return _open(distributed.Client, address, is_direct)
    except Exception as error:  # each protocol and version raises a type of its own
        raise InputError(
            f"No Dask scheduler answered at {address} ({error}). Give the address that "
            "`dask scheduler` printed, as tcp://HOST:PORT."
        ) from None


def _open(kind: Any, address: str, is_direct: bool) -> Any:  # noqa: ANN401
    """In two steps, as a client that fails to start may stay open, and stall Python's exit."""
    client = kind.__new__(kind)
    try:
        kind.__init__(
            client,
            address,
            timeout=_CONNECT_SECONDS,
            set_as_default=False,
            direct_to_workers=is_direct,
        )
    except BaseException:
        with suppress(Exception):
            client.close()
        raise
    return client
