"""What marks a slice as finished, so that a rerun can skip it."""

import hashlib
import json
import numbers
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from bentray.report.folder import write_bytes

LEDGER = "finished.json"


@dataclass(frozen=True)
class Ledger:
    folder: Path
    fingerprint: str  # of the picks and the settings

    def intact_files(self) -> dict[str, str]:
        """The digests of those that were made under this fingerprint, and are unchanged."""
        intact = {}
        with suppress(OSError, ValueError, KeyError, TypeError, AttributeError):
            entry = json.loads((self.folder / LEDGER).read_bytes())
            if entry["fingerprint"] == self.fingerprint:
                files = entry["files"].items()
                intact = {name: was for name, was in files if self._digest(name) == was}
        return intact

    def write(self, files: Mapping[str, bytes], kept: Mapping[str, str]) -> None:
        """The files, and last the entry that vouches for them and for those that are kept."""
        for name, contents in files.items():
            write_bytes(contents, self.folder / name)
        digests = {name: hashlib.sha256(contents).hexdigest() for name, contents in files.items()}
        entry = {"fingerprint": self.fingerprint, "files": {**kept, **digests}}
        write_bytes(json.dumps(entry, indent=1).encode(), self.folder / LEDGER)

    def _digest(self, name: str) -> str | None:
        path = self.folder / name
        return hashlib.sha256(path.read_bytes()).hexdigest() if path.is_file() else None


def fingerprint(value: object) -> str:
    """A digest of the contents, which unlike a pickle's does not depend on what is shared."""
    digest = hashlib.sha256()
    for piece in _pieces(value):
        digest.update(len(piece).to_bytes(8, "little") + piece)
    return digest.hexdigest()


def _pieces(value: object) -> Iterator[bytes]:
    if isinstance(value, np.ndarray):
        yield f"{value.dtype}{value.shape}".encode()
        yield value.tobytes()
    elif isinstance(value, Mapping):
        yield from _pieces([(key, value[key]) for key in sorted(value)])
    elif isinstance(value, list | tuple):
        yield f"{len(value)} items".encode()
        for each in value:
            yield from _pieces(each)
    elif isinstance(value, numbers.Real):
        yield float(value).hex().encode()
    elif hasattr(value, "__dict__"):
        yield from _pieces((type(value).__name__, vars(value)))
    else:
        yield ascii(value).encode()
