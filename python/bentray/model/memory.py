"""How much more memory this process can take."""

import os
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath

_ROOT = Path("/")
# Where each version of Linux's control groups keeps its limit, its use, and its files' cache.
_GROUPS = {
    "": ("memory.max", "memory.current", "(?:in)?active_file"),
    "memory": ("memory.limit_in_bytes", "memory.usage_in_bytes", "total_(?:in)?active_file"),
}
_RESERVED = 256 * 2**20  # of address space, by libraries that load later, and by threads' stacks


def memory_at_hand() -> int:
    """In bytes: the least that the machine, a container or a batch job, and `ulimit` leave."""
    installed = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    free = [1024 * each for each in _numbers("proc/meminfo", "MemAvailable:")]
    return max(min([installed, *free, *_left_in_groups(), *_left_under_ulimit()]), 0)


def _left_in_groups() -> Iterator[int]:
    """The limits of the groups above ours bind too. The cache of files gives way."""
    for controller, own in re.findall(r"^\d+:(|memory):/(.*)$", _text("proc/self/cgroup"), re.M):
        limit, used, cache = _GROUPS[controller]
        for group in (PurePosixPath(own), *PurePosixPath(own).parents):
            folder = f"sys/fs/cgroup/{controller}/{group}"
            for most in _numbers(f"{folder}/{limit}"):
                cached = sum(_numbers(f"{folder}/memory.stat", cache))
                yield most - max(sum(_numbers(f"{folder}/{used}")) - cached, 0)


def _left_under_ulimit() -> Iterator[int]:
    for limit, used in ("Max address space", "VmSize:"), ("Max data size", "VmData:"):
        for most in _numbers("proc/self/limits", limit):
            left = most - 1024 * sum(_numbers("proc/self/status", used))
            yield left - min(_RESERVED, left // 2)


def _numbers(name: str, label: str = "") -> list[int]:
    """Those after the label at the start of a line. There is none for "max" or "unlimited"."""
    return [int(each) for each in re.findall(rf"^{label}[ \t]*(\d+)", _text(name), re.M)]


def _text(name: str) -> str:
    with suppress(OSError):
        return (_ROOT / name).read_text(errors="replace")
    return ""
