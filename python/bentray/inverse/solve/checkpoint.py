"""The state of a long solve in a file, from which the same solve goes on after a kill."""

import json
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import asdict
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bentray.files import atomic_write, read_npz
from bentray.inverse.history import Iteration
from bentray.inverse.solve.gauss_newton import GaussNewton, Log, Solver
from bentray.inverse.solve.linearised import Fit
from bentray.inverse.solve.problem import AnyPrior, Guess, Problem, Weights
from bentray.model.errors import InputError

INTERVAL = 5.0  # seconds; a solve that is shorter writes nothing

# What fits in JSON, and the arrays.
Snapshot = tuple[Any, Mapping[str, NDArray[Any]]]

_target: ContextVar[tuple[Path, Callable[[], object]] | None] = ContextVar("file", default=None)


@contextmanager
def keeping_checkpoint(
    path: Path, on_resume: Callable[[], object] = lambda: None
) -> Iterator[None]:
    """Solves within keep their state at `path`. It is removed unless the block fails."""
    token = _target.set((path, on_resume))
    try:
        yield
    finally:
        _target.reset(token)
    with suppress(OSError):
        path.unlink()


class Checkpoint:
    """A snapshot of each part of a solve, by name. It is only a cache: a file that is damaged, or
    is of another solve, is ignored."""

    def __init__(self, fingerprint: Callable[[], str]) -> None:
        self._fingerprint, self._target = fingerprint, _target.get()
        self._saved_at = time.monotonic()

    @cached_property
    def _key(self) -> str:
        return self._fingerprint()

    @cached_property
    def _snapshots(self) -> dict[str, Snapshot]:
        if self._target is None or not self._target[0].is_file():
            return {}
        try:
            arrays = read_npz(self._target[0])
            stored = json.loads(arrays["state"].item())
            if stored["key"] != self._key:
                return {}
            found: dict[str, Snapshot] = {
                name: (facts, {each: arrays[f"{name}: {each}"] for each in names})
                for name, (facts, names) in stored["parts"].items()
            }
        except (KeyError, ValueError):
            return {}
        self._target[1]()
        return found

    def recall(self, name: str) -> Snapshot | None:
        return self._snapshots.get(name)

    def keep(self, name: str, snapshot: Callable[[], Snapshot]) -> None:
        if self._target is None:
            return
        self._snapshots[name] = snapshot()
        if time.monotonic() - self._saved_at < INTERVAL:
            return
        parts = {name: (facts, list(own)) for name, (facts, own) in self._snapshots.items()}
        state = json.dumps({"key": self._key, "parts": parts}, default=lambda each: each.item())
        arrays: dict[str, Any] = {
            f"{name}: {each}": array
            for name, (_, own) in self._snapshots.items()
            for each, array in own.items()
        }
        # A full disk must not cost the solve itself.
        with suppress(InputError), atomic_write(self._target[0]) as partial:
            np.savez(partial, state=state, **arrays)
        self._saved_at = time.monotonic()

    def watch(self, name: str, run: GaussNewton[Solver, AnyPrior], notes: object = None) -> None:
        """Keep the run whenever it could resume, with the caller's own `notes`."""
        run.on_pause = lambda paused: self.keep(name, lambda: _snapshot(paused, notes))

    def resumed(
        self,
        name: str,
        solver: type[Solver],
        problem: Problem,
        prior: AnyPrior,
        log: Log,
        most_steps: int,
    ) -> tuple[GaussNewton[Solver, AnyPrior], Any] | None:
        """A run that was watched, and the notes. `prior` is any of the right kind."""
        if (snapshot := self.recall(name)) is None:
            return None
        facts, arrays = snapshot[0], dict(snapshot[1])
        at = Guess(arrays.pop("point"), arrays.pop("point_times"))
        weights: Weights[Any] = Weights(prior.restored(facts["prior"]), facts["blocks"])
        ends = arrays.pop("unknowns"), arrays.pop("times")
        fit: Fit[Any] = Fit(*ends, weights, **facts["fit"], memory=arrays)
        for each in facts["log"]:
            log.add(Iteration(**each))
        linear = solver(problem, problem.retraced(at, facts["tolerance"]))
        linear.inner_steps = facts["inner_steps"]
        run = GaussNewton(linear, fit, log, most_steps)
        run.damping, run.predicted_reduction, run.missed, run.stages_done = facts["run"]
        run.planned = fit if facts["is_planned"] else None
        return run, facts["notes"]


def _snapshot(run: GaussNewton[Solver, AnyPrior], notes: object) -> Snapshot:
    fit, point = run.best_guess, run.point
    facts = {
        "notes": notes,
        "log": [asdict(each) for each in run.log.iterations],
        "run": [run.damping, run.predicted_reduction, run.missed, run.stages_done],
        "tolerance": point.prediction.tolerance,
        "is_planned": run.planned is not None,
        "inner_steps": run.last_linear.inner_steps if run.planned else 0,
        "prior": fit.prior.state(),
        "blocks": dict(fit.weights.blocks),
        "fit": {name: getattr(fit, name) for name in ("threshold", "effective_dof", "block_dof")},
    }
    own = {"unknowns": fit.unknowns, "times": fit.times}
    return facts, {**own, "point": point.unknowns, "point_times": point.times, **fit.memory}
