"""What marks a slice as finished, so that a rerun can skip it."""

import hashlib
import json
import numbers
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from bentray.files import write_bytes
from bentray.model.errors import InputError
from bentray.report.folder import output_files
from bentray.report.stale_files import replacing

MANIFEST = "finished.json"
VERSION = 1
VERSION_KEY = "bentray_finished_version"


@dataclass(frozen=True)
class Manifest:
    folder: Path
    fingerprint: str  # of the picks and the settings

    def intact_files(self) -> set[str]:
        """Those that were last made under this fingerprint, and are unchanged."""
        entry = read_entry(self.folder)
        if entry.get("fingerprint") != self.fingerprint or not isinstance(entry.get("files"), dict):
            return set()
        return {name for name, digest in entry["files"].items() if self._has(name, digest)}

    def write(self, files: Mapping[str, bytes]) -> None:
        """The files, and last the entry that vouches for them.

        It vouches for no older file: what the report and the exports hold depends on which others
        were made with them.
        """
        with replacing(output_files(self.folder), self.folder):
            for name, contents in files.items():
                write_bytes(contents, self.folder / name)
        digests = {name: hashlib.sha256(contents).hexdigest() for name, contents in files.items()}
        entry = {VERSION_KEY: VERSION, "fingerprint": self.fingerprint, "files": digests}
        write_bytes(json.dumps(entry, indent=1).encode() + b"\n", self.folder / MANIFEST)

    def _has(self, name: str, digest: object) -> bool:
        path = self.folder / name
        with suppress(OSError):
            return path.is_file() and hashlib.sha256(path.read_bytes()).hexdigest() == digest
        return False


def read_entry(folder: Path) -> dict[str, Any]:
    """Empty if it is missing or damaged, so that the slice is made anew. Refused if it is newer."""
    try:
        entry = dict(json.loads((folder / MANIFEST).read_bytes()))
    except (OSError, ValueError, TypeError, RecursionError):
        return {}
    found = entry.get(VERSION_KEY)
    if isinstance(found, int) and found > VERSION:
        raise InputError(
            f"{folder / MANIFEST}: it has format version {found}, but this bentray reads up to "
            f"version {VERSION}. Upgrade bentray, or choose another output folder."
        )
    return entry if found == VERSION else {}


def fingerprint(value: object) -> str:
    """A digest of the contents, which unlike a pickle's does not depend on what is shared."""
    digest = hashlib.sha256()
    for piece in _pieces(value):
        digest.update(len(piece).to_bytes(8, "little") + piece)
    return digest.hexdigest()


def _pieces(value: object) -> Iterator[bytes]:
    if isinstance(value, numbers.Real):
        yield float(value).hex().encode()
    elif hasattr(value, "__array__"):  # other libraries' arrays too, whose text is cut short
        array = np.asanyarray(value)
        yield f"{array.dtype}{array.shape}".encode()
        yield array.tobytes()
    elif isinstance(value, Mapping):
        yield from _pieces([(key, value[key]) for key in sorted(value)])
    elif isinstance(value, list | tuple):
        yield f"{len(value)} items".encode()
        for each in value:
            yield from _pieces(each)
    elif hasattr(value, "__dict__"):
        yield from _pieces((type(value).__name__, vars(value)))
    else:
        yield ascii(value).encode()
