"""The temporary names under which files are written, and clearing those that a kill left.

A writer holds a shared lock on the folder, which the system lifts however the writer ends. A lock
on the file itself would bar the libraries that write it, on some network disks.
"""

import os
import platform
import re
import sys
import time
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

_NAME = re.compile(r"\.partial-[0-9a-f]{12}(?:-(?P<machine>[0-9a-f]{8}))?(?:\.[^.]*)?")
_LONGEST_WRITE = 24 * 3600  # seconds
_TRIES, _PAUSE = 5, 0.002  # another writer's test of the lock takes microseconds


@contextmanager
def partial_file(folder: Path, suffix: str) -> Iterator[Path]:
    """A new, empty file, which is gone afterwards unless it was renamed."""
    remove_abandoned(folder)
    path = folder / f".partial-{os.urandom(6).hex()}-{_machine()}{suffix[:16]}"
    with ExitStack() as held:
        for _ in range(_TRIES):
            if _lock(folder, held, is_shared=True):
                break
            time.sleep(_PAUSE)
        path.touch(exist_ok=False)
        try:
            yield path
        finally:
            with suppress(OSError):
                path.unlink()


def remove_abandoned(folder: Path) -> None:
    """Remove the temporary files that nobody is writing any more."""
    try:
        found = [
            match for path in folder.glob(".partial-*") if (match := _NAME.fullmatch(path.name))
        ]
    except OSError:
        return
    with ExitStack() as held:
        has_no_writer = bool(found) and _lock(folder, held, is_shared=False)
    for match in found:
        path = folder / match.string
        with suppress(OSError):
            # Another machine's lock may not show on a shared disk, so there only age tells.
            is_ours = match["machine"] in (None, _machine())
            if (has_no_writer and is_ours) or time.time() - path.lstat().st_mtime > _LONGEST_WRITE:
                path.unlink()


def _lock(folder: Path, held: ExitStack, *, is_shared: bool) -> bool:
    """It never waits: the user's script may hold the folder, as with flock(1)."""
    if sys.platform == "win32":
        return False
    import fcntl

    try:
        descriptor = os.open(folder, os.O_RDONLY)
        held.callback(os.close, descriptor)
        fcntl.flock(descriptor, (fcntl.LOCK_SH if is_shared else fcntl.LOCK_EX) | fcntl.LOCK_NB)
    except OSError:
        return False
    return True


def _machine() -> str:
    return f"{zlib.crc32(os.fsencode(platform.node())):08x}"
