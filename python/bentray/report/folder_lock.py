"""One run at a time in an output folder.

The lock is on a file of its own: the folder's is shared by all who write single files there.
"""

import os
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from bentray.files import cannot_write
from bentray.model.errors import InputError

LOCK = ".bentray.lock"


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Refuses a folder that another run holds. The system frees that of one that was killed."""
    with ExitStack() as held:
        # A run that writes nothing leaves no folder.
        for each in reversed((folder, *folder.parents)):
            if not os.path.lexists(each):
                held.callback(_tidy, each.rmdir)
        try:
            while not _take(folder, held):
                pass
        except BlockingIOError:
            raise InputError(
                f"{folder}: another run of bentray is writing to this folder. Wait until it ends, "
                "or choose another output folder."
            ) from None
        except OSError as error:
            raise cannot_write(folder, error) from None
        yield


@contextmanager
def locked_on_demand(folder: Path) -> Iterator[Callable[[], None]]:
    """Gives the call that locks it, which any thread may repeat. Till then nothing is made."""
    turn, is_held = threading.Lock(), False

    def lock() -> None:
        nonlocal is_held
        with turn:
            if not is_held:
                held.enter_context(locked(folder))
                is_held = True

    with ExitStack() as held:
        yield lock


def _take(folder: Path, held: ExitStack) -> bool:
    """False if the last holder removed the file just then, so that a lock on it bars nobody."""
    folder.mkdir(parents=True, exist_ok=True)
    if sys.platform == "win32":
        return True
    import fcntl

    path = folder / LOCK
    # NFS locks only what is open for writing, but another user's file may be read-only.
    mode = os.O_RDONLY if path.exists() and not os.access(path, os.W_OK) else os.O_RDWR
    descriptor = os.open(path, mode | os.O_CREAT | os.O_NOFOLLOW, 0o666)
    held.callback(os.close, descriptor)
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        raise
    except OSError:
        pass  # a disk without locks must still take outputs
    try:
        is_current = os.path.samestat(os.fstat(descriptor), path.stat())
    except FileNotFoundError:
        return False
    if is_current:
        held.callback(_tidy, path.unlink)
    return is_current


def _tidy(remove: Callable[[], None]) -> None:
    with suppress(OSError):
        remove()
