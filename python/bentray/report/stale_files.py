"""Telling which files are an earlier run's, when a run stops after it has replaced only some."""

import logging
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from bentray.files import write_bytes
from bentray.model.errors import InputError

STALE = "Left from an earlier run, and not up to date"
NOTICE = "UNFINISHED.txt"
_NOTICE_TEXT = (
    "A run of bentray began to replace the files in this folder, and has not finished. Those that "
    "are older than this note may be from an earlier run. Run it again, which removes this note.\n"
)
_MOST_NAMED = 20


@contextmanager
def replacing(paths: Iterable[Path], folder: Path | None = None) -> Iterator[set[Path]]:
    """The block writes these files. If it fails midway, those that it left stale are named.

    It may add to the set those that it finds up to date. A killed run can say nothing, so an
    output `folder` holds a notice for as long as its files may be mixed.
    """
    before = {path: _stamp(path) for path in paths}
    notice = None if folder is None else folder / NOTICE
    was_mixed = notice is not None and notice.exists()
    if notice is not None and any(before.values()):
        write_bytes(_NOTICE_TEXT.encode(), notice)
    current: set[Path] = set()
    try:
        yield current
    except BaseException as error:
        new = {path for path, stamp in before.items() if _stamp(path) != stamp}
        fresh = new | current
        stale = [path for path, stamp in before.items() if stamp and path not in fresh]
        if not (stale and (new or was_mixed)):
            _remove(notice)
            raise
        if isinstance(error, InputError):
            raise InputError(f"{error} {describe_stale(stale, folder)}") from None
        logging.getLogger("bentray").warning(describe_stale(stale, folder))
        raise
    _remove(notice)


def describe_stale(paths: list[Path], folder: Path | None) -> str:
    names = [str(path if folder is None else path.relative_to(folder)) for path in paths]
    more = f" and {len(names) - _MOST_NAMED:,} more" * (len(names) > _MOST_NAMED)
    return f"{STALE}: {', '.join(names[:_MOST_NAMED])}{more}."


def _stamp(path: Path) -> tuple[int, int] | None:
    """It changes when the file is replaced. None if there is no file."""
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_ino, status.st_mtime_ns


def _remove(notice: Path | None) -> None:
    if notice is not None:
        with suppress(OSError):
            notice.unlink()
