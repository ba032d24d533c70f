"""The work on one slice. All that it needs arrives in the job, and all that it makes goes back."""

import tempfile
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from bentray.inverse.reconstruct import reconstruct
from bentray.inverse.result import Result
from bentray.model.errors import InputError
from bentray.model.survey import FanSurvey, Survey
from bentray.report.folder import RESULT, Outputs, write_views


@dataclass(frozen=True)
class Job:
    name: str
    subject: Survey | FanSurvey | Result  # a result needs only its files
    options: Mapping[str, Any]
    outputs: Outputs

    def run(self) -> dict[str, bytes]:
        """The contents of the slice's files, by name."""
        result = self.subject
        if not isinstance(result, Result):
            result = reconstruct(result, **self.options)
        with tempfile.TemporaryDirectory(prefix="bentray-") as scratch:
            result.save(Path(scratch, RESULT))
            write_views(result, Path(scratch), self.outputs, self.name)
            return {name: Path(scratch, name).read_bytes() for name in self.outputs.names}


class SliceError(Exception):
    """A slice failed elsewhere, and this is what to tell the user."""


def explain(error: BaseException) -> str:
    if isinstance(error, InputError | SliceError):
        return str(error)
    if isinstance(error, MemoryError):
        return "Out of memory. Use fewer workers or a coarser grid."
    return f"{type(error).__name__}: {error}"
