"""The work on one slice. All that it needs arrives in the job, and all that it makes goes back."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from bentray.inverse.reconstruct import reconstruct
from bentray.inverse.results.result import Result
from bentray.model.errors import InputError
from bentray.model.survey import FanSurvey, Survey
from bentray.report.folder import RESULT, Outputs, write_views


@dataclass(frozen=True)
class Job:
    name: str
    subject: Survey | FanSurvey | Result  # a result needs only its files
    options: Mapping[str, Any]
    outputs: Outputs
    threads: int

    def run(self, scratch: Path) -> dict[str, bytes]:
        """The contents of the slice's files, by name. They pass through a folder made for it."""
        result = self.subject
        if not isinstance(result, Result):
            result = reconstruct(result, **{**self.options, "threads": self.threads})
        scratch.mkdir(mode=0o700)
        result.save(scratch / RESULT)
        write_views(result, scratch, self.outputs, self.name, self.threads)
        return {name: (scratch / name).read_bytes() for name in self.outputs.names_for(result)}


class SliceError(Exception):
    """A slice failed elsewhere, and this is what to tell the user."""


def explain(error: BaseException) -> str:
    if isinstance(error, InputError | SliceError):
        return str(error)
    if isinstance(error, MemoryError):
        return "Out of memory. Use fewer workers or a coarser grid."
    return f"{type(error).__name__}: {error}"
