"""Reconstruct every slice of a stack that is not finished yet."""

import inspect
import pickle
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import as_completed
from contextlib import ExitStack
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from bentray.files import as_path, check_writable_folder
from bentray.inverse.reconstruct import reconstruct
from bentray.inverse.results.result import load_result
from bentray.io.export import write_volume
from bentray.io.read import FILE_OPTIONS, read_survey
from bentray.io.result_tables import frame_columns
from bentray.model.arrays import as_count, as_positive
from bentray.model.errors import InputError
from bentray.model.grid import Grid
from bentray.model.survey import FanSurvey, Survey
from bentray.partial_files import remove_abandoned
from bentray.report.folder import RESULT, Outputs, check_folder, output_files
from bentray.report.folder_lock import locked, locked_on_demand
from bentray.report.stale_files import STALE, describe_stale, replacing
from bentray.stack.cluster import cluster_pool
from bentray.stack.job import Job, explain
from bentray.stack.manifest import MANIFEST, Manifest, fingerprint, read_entry
from bentray.stack.names import SUMMARY, SurveyOrFile, doubt_order, volume_names
from bentray.stack.pools import Pool, local_pool
from bentray.stack.slices import Slice, finished_slice, write_summary
from bentray.version import version

_OFF_GRID = "Not in the volume, as its grid is its own. Give every slice the same grid and domain."
_NO_SLICE = (
    "Not stacked with the others, as it is a volume itself. --export writes it in its folder."
)

_Outcome = tuple[Slice, Grid | None]  # a failed slice has no grid
_Lock = Callable[[], None]


@dataclass(frozen=True)
class Stack:
    surveys: Mapping[str, SurveyOrFile]
    folder: Path
    options: Mapping[str, Any]
    reading: Mapping[str, Any]
    outputs: Outputs
    slice_spacing: float | None

    @property
    def volumes(self) -> list[str]:
        return volume_names(self.outputs.export) or volume_names(["nc"])

    def check(self, other_inputs: Iterable[Path] = ()) -> None:
        _check_keywords(self.options, "options", reconstruct)
        _check_keywords(self.reading, "reading", read_survey)
        self.outputs.check_suit(self.options)
        if self.slice_spacing is not None:
            as_positive(self.slice_spacing, "slice_spacing")
        named = [*self.surveys.values(), *map(self.reading.get, FILE_OPTIONS)]
        files = [each for each in named if not isinstance(each, Survey | FanSurvey | None)]
        inputs = [*map(as_path, files), *other_inputs]
        own = [
            f"{name}/{each}"
            for name in self.surveys
            for each in (*self.outputs.possible_names, MANIFEST)
        ]
        check_folder(self.folder, [SUMMARY, *self.volumes, *own], inputs)
        for name in self.surveys:
            check_writable_folder(self.folder / name)
            read_entry(self.folder / name)  # a newer release's files are not ours to replace

    def run(
        self,
        scheduler: str | None,
        workers: int | None,
        progress: Callable[[Slice], object] | None,
        tell: Callable[[str], object],
    ) -> tuple[list[Slice], list[str]]:
        """The slices in order, and the names of the files that were written beside them.

        `tell` is given what the user should hear at once, and may be called from any thread.
        """
        workers, threads = (
            None if count is None else as_count(count, name)
            for name, count in (("workers", workers), ("threads", self.options.get("threads")))
        )
        # Neither where it runs nor on how many threads changes a result.
        chosen = {k: v for k, v in self.options.items() if v is not None and k != "threads"}
        settings = fingerprint((version(), chosen))
        own = [SUMMARY, *volume_names(), *(f"{name}/{RESULT}" for name in self.surveys)]
        with ExitStack() as held:
            # A new folder is made, and locked, only once there is something to put in it.
            lock = held.enter_context(locked_on_demand(self.folder))
            self._lock_if_made(lock)
            current = held.enter_context(replacing((self.folder / x for x in own), self.folder))
            with (
                local_pool(len(self.surveys), workers, threads)
                if scheduler is None
                else cluster_pool(scheduler, workers, threads, tell)
            ) as pool:
                outcomes = [
                    pool.io_threads.submit(self._attempt, name, settings, pool, lock)
                    for name in self.surveys
                ]
                for outcome in as_completed(outcomes):
                    ended = outcome.result()[0]
                    self._lock_if_made(lock)  # here a refusal ends the whole stack
                    if ended.status == "skipped":
                        current.add(ended.folder / RESULT)
                    if progress is not None:
                        progress(ended)
            return self._gather([outcome.result() for outcome in outcomes])

    def _lock_if_made(self, lock: _Lock) -> None:
        if self.folder.exists():
            lock()

    def _attempt(self, name: str, settings: str, pool: Pool, lock: _Lock) -> _Outcome:
        folder = self.folder / name
        try:
            self._lock_if_made(lock)
            return self._finish(name, settings, pool, lock)
        except Exception as error:  # one bad slice costs only itself
            told, older = explain(error), [path for path in output_files(folder) if path.exists()]
            # A failure in writing has named them already.
            stale = (describe_stale(older, folder),) if older and STALE not in told else ()
            return Slice(
                name=name, folder=folder, status="failed", error=told, warnings=stale
            ), None

    def _finish(self, name: str, settings: str, pool: Pool, lock: _Lock) -> _Outcome:
        survey, folder = self.surveys[name], self.folder / name
        remove_abandoned(folder)  # a slice that is skipped writes nothing, which would clear them
        if not isinstance(survey, Survey | FanSurvey):
            survey = read_survey(survey, **self.reading)
        self.outputs.check_dimensions(survey)
        manifest = Manifest(folder, fingerprint((settings, _contents(survey))))
        intact = manifest.intact_files()
        result = load_result(folder / RESULT) if RESULT in intact else None
        if result is not None and intact >= set(self.outputs.names_for(result)):
            stale = [each for each in self.outputs.stale(folder, result) if each not in intact]
            return finished_slice(folder, result, "skipped", stale), result.medium.grid
        job = Job(name, result or survey, self.options, self.outputs, pool.threads)
        files = pool.run(pickle.dumps(job))
        lock()
        with locked(folder):  # a run of one file may have been sent there
            manifest.write(files)
            result = load_result(folder / RESULT)
        stale = self.outputs.stale(folder, result)
        return finished_slice(folder, result, "done", stale), result.medium.grid

    def _gather(self, outcomes: list[_Outcome]) -> tuple[list[Slice], list[str]]:
        """Write the summary, and the volume on the grid that most slices share."""
        grids = Counter(grid for _, grid in outcomes if grid is not None)
        shared = _shared_grid(Counter({k: n for k, n in grids.items() if len(k.shape) == 2}))
        misplaced, slices = doubt_order(self.surveys), []
        for each, grid in outcomes:
            missing = None if grid in (None, shared) else _OFF_GRID
            if grid is not None and len(grid.shape) == 3:
                missing = _NO_SLICE if shared or self.slice_spacing else None
            added = (misplaced.get(each.name), missing)
            slices.append(replace(each, warnings=(*each.warnings, *filter(None, added))))
        if not grids and not (self.folder / SUMMARY).exists():
            return slices, []
        write_summary(slices, self.folder / SUMMARY)
        if shared is None:
            return slices, [SUMMARY]
        for name in self.volumes:
            results = (each.load() if grid == shared else None for each, grid in outcomes)
            write_volume(results, self.folder / name, slice_spacing=self.slice_spacing)
        return slices, [SUMMARY, *self.volumes]


def _contents(survey: Survey | FanSurvey) -> dict[str, Any]:
    """What a slice's files depend on. The notes name the file of picks, which may have moved."""
    contents = vars(survey) | {"notes": ()}
    if not frame_columns(survey):  # so slices that were finished without a frame stay finished
        contents.pop("frame", None)
    return contents


def _shared_grid(counts: Counter[Grid]) -> Grid | None:
    """The commonest, unless there are several and no two slices agree."""
    enough = min(counts.total(), 2)
    return next((grid for grid, count in counts.most_common(1) if count >= enough), None)


def _check_keywords(given: Mapping[str, Any], name: str, function: Callable[..., object]) -> None:
    if not isinstance(given, Mapping):
        raise InputError(f"{name} is {given!r:.60}, but must be a dictionary of keywords.")
    known = [
        each
        for each in list(inspect.signature(function).parameters)[1:]
        if each not in ("progress", "scheduler")
    ]
    for key in given:
        if key not in known:
            raise InputError(f"{name} has the key {key!r}, but the keys are {', '.join(known)}.")
