"""Reconstruct every slice of a stack that is not finished yet."""

import inspect
import pickle
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import as_completed
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from bentray.files import as_path, check_writable_folder
from bentray.inverse.reconstruct import reconstruct
from bentray.inverse.storage import load_result
from bentray.io.export import write_volume
from bentray.io.read import read_survey
from bentray.model.arrays import as_count, as_positive
from bentray.model.errors import InputError
from bentray.model.survey import FanSurvey, Survey
from bentray.report.folder import RESULT, Outputs, check_folder
from bentray.stack.job import Job, explain
from bentray.stack.ledger import LEDGER, Ledger, fingerprint
from bentray.stack.pools import Pool, cluster_pool, local_pool
from bentray.stack.slices import SUMMARY, Picks, Slice, finished_slice, write_summary
from bentray.version import version

_OFF_GRID = "Not in the volume, as its grid is its own. Give every slice the same grid and domain."


@dataclass(frozen=True)
class Stack:
    picks: Mapping[str, Picks]
    folder: Path
    options: Mapping[str, Any]
    reading: Mapping[str, Any]
    outputs: Outputs
    slice_spacing: float | None

    @property
    def volumes(self) -> list[str]:
        return [f"volume.{suffix}" for suffix in dict.fromkeys(self.outputs.export or ["nc"])]

    def check(self, other_inputs: Iterable[Path] = ()) -> None:
        _check_keywords(self.options, "options", reconstruct)
        _check_keywords(self.reading, "reading", read_survey)
        self.outputs.check_suit(self.options)
        if self.slice_spacing is not None:
            as_positive(self.slice_spacing, "slice_spacing")
        named = [*self.picks.values(), self.reading.get("positions"), self.reading.get("water")]
        files = [each for each in named if not isinstance(each, Survey | FanSurvey | None)]
        inputs = [*map(as_path, files), *other_inputs]
        own = [f"{name}/{each}" for name in self.picks for each in (*self.outputs.names, LEDGER)]
        check_folder(self.folder, [SUMMARY, *self.volumes, *own], inputs)
        for name in self.picks:
            check_writable_folder(self.folder / name)

    def run(
        self, scheduler: str | None, workers: int | None, progress: Callable[[Slice], object] | None
    ) -> tuple[list[Slice], list[str]]:
        """The slices in order, and the names of the files that were written beside them."""
        workers, threads = (
            None if count is None else as_count(count, name)
            for name, count in (("workers", workers), ("threads", self.options.get("threads")))
        )
        # Neither where it runs nor on how many threads changes a result.
        chosen = {k: v for k, v in self.options.items() if v is not None and k != "threads"}
        settings = fingerprint((version(), chosen))
        with (
            local_pool(len(self.picks), workers, threads)
            if scheduler is None
            else cluster_pool(scheduler, workers, threads)
        ) as pool:
            fates = [pool.tenders.submit(self._tend, name, settings, pool) for name in self.picks]
            for fate in as_completed(fates):
                if progress is not None:
                    progress(fate.result())
        return self._gather([fate.result() for fate in fates])

    def _tend(self, name: str, settings: str, pool: Pool) -> Slice:
        try:
            return self._finish(name, settings, pool)
        except Exception as error:  # one bad slice costs only itself
            folder = self.folder / name
            return Slice(name=name, folder=folder, status="failed", error=explain(error))

    def _finish(self, name: str, settings: str, pool: Pool) -> Slice:
        survey, folder = self.picks[name], self.folder / name
        if not isinstance(survey, Survey | FanSurvey):
            survey = read_survey(survey, **self.reading)
        # The notes name the file, which may have moved.
        ledger = Ledger(folder, fingerprint((settings, vars(survey) | {"notes": ()})))
        intact = ledger.intact_files()
        earlier = load_result(folder / RESULT) if RESULT in intact else None
        stale = [each for each in self.outputs.stale(folder) if each not in intact]
        if earlier is not None and set(intact) >= set(self.outputs.names):
            return finished_slice(folder, earlier, "skipped", stale)
        options = {**self.options, "threads": pool.threads}
        job = Job(name, earlier or survey, options, self.outputs)
        ledger.write(pool.run(pickle.dumps(job)), kept=intact)
        return finished_slice(folder, load_result(folder / RESULT), "done", stale)

    def _gather(self, slices: list[Slice]) -> tuple[list[Slice], list[str]]:
        """Write the summary, and the volume on the grid that most slices share."""
        grids = Counter(each.grid for each in slices if each.grid is not None)
        if not grids and not (self.folder / SUMMARY).exists():
            return slices, []
        grid, sharing = grids.most_common(1)[0] if grids else (None, 0)
        if sharing < min(grids.total(), 2):
            grid = None
        slices = [
            each
            if each.grid in (None, grid)
            else replace(each, warnings=(*each.warnings, _OFF_GRID))
            for each in slices
        ]
        write_summary(slices, self.folder / SUMMARY)
        if grid is None:
            return slices, [SUMMARY]
        for name in self.volumes:
            results = (each.load() if each.grid == grid else None for each in slices)
            write_volume(results, self.folder / name, slice_spacing=self.slice_spacing)
        return slices, [SUMMARY, *self.volumes]


def _check_keywords(given: Mapping[str, Any], name: str, function: Callable[..., object]) -> None:
    known = [
        each for each in list(inspect.signature(function).parameters)[1:] if each != "progress"
    ]
    for key in given:
        if key not in known:
            raise InputError(f"{name} has the key {key!r}, but the keys are {', '.join(known)}.")
