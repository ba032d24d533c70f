"""The state of a long run in a file, from which the same run goes on after a kill."""

import hashlib
import json
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import asdict, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from bentray.files import atomic_write, read_npz
from bentray.inverse.functional.problem import Guess, Problem, Weights
from bentray.inverse.gauss_newton.algorithm import GaussNewton, Log
from bentray.inverse.gauss_newton.linearised import Fit, Linearised
from bentray.inverse.gauss_newton.weights import Unsettled
from bentray.inverse.history import Iteration
from bentray.inverse.options import Options
from bentray.inverse.posing.setup import InversionSetup
from bentray.inverse.priors.penalties import PENALTY_KINDS
from bentray.inverse.results.result import Result
from bentray.model.errors import InputError
from bentray.version import version

INTERVAL = 5.0  # seconds; a solve that is shorter writes nothing

_path: ContextVar[Path | None] = ContextVar("checkpoint", default=None)


@contextmanager
def keeping_checkpoint(path: Path) -> Iterator[None]:
    """Solves within keep their state at `path`. It is removed unless the block fails."""
    token = _path.set(path)
    try:
        yield
    finally:
        _path.reset(token)
    with suppress(OSError):
        path.unlink()


class Checkpoint:
    """It is only a cache: one that is damaged, or is of another run, is ignored."""

    def __init__(self, setup: InversionSetup, options: Options, earlier: Result | None) -> None:
        self._setup, self._options, self._path = setup, options, _path.get()
        self._lent = earlier and (earlier.settings, earlier._tuning, earlier.survey.errors is None)
        self._saved_at = time.monotonic()

    @cached_property
    def _fingerprint(self) -> str:
        setup, picks, digest = self._setup, self._setup.picks, hashlib.sha256()
        shape, terms = vars(setup.forward.domain), picks.terms
        for part in (
            *(picks.times, picks.errors, picks.unit, picks.ray_of, terms.sensors, terms.ends),
            *(setup.background, setup.start, setup.forward.grid.bounds),
            *(value for name, value in shape.items() if not name.startswith("_")),
        ):
            digest.update(np.ascontiguousarray(part).tobytes())
        digest.update(f"{version()} {replace(self._options, progress=print)} {self._lent}".encode())
        return digest.hexdigest()

    def _key(self, problem: Problem) -> str:
        """Of this run, on this level of coarse to fine."""
        known = hashlib.sha256(problem.known.tobytes()).hexdigest()
        return f"{self._fingerprint} {known} {problem.free.shape} {len(problem.picks.times)}"

    def save(self, run: GaussNewton, unsettled: Unsettled, *, is_tuned: bool) -> None:
        if self._path is None or time.monotonic() - self._saved_at < INTERVAL:
            return
        fit = run.planned or run.fit
        weights, penalty = fit.weights, fit.weights.penalty
        state = {
            "key": self._key(run.problem),
            "is_tuned": is_tuned,
            "unsettled": asdict(unsettled),
            "log": [asdict(each) for each in run.log.iterations],
            "run": [run.damping, run.promised, run.missed, run.point.tolerance],
            "is_planned": run.planned is not None,
            "inner_steps": run.last_linear.inner_steps if run.planned else 0,
            "penalty": [penalty.name, penalty.contrast, penalty.layering, penalty.p],
            "weights": [weights.alpha, dict(weights.delays), weights.ground],
            "fit": [fit.threshold, fit.effective_dof, dict(fit.delay_dof)],
        }
        parts = ("unknowns", "times", "dual", "responses")
        arrays: dict[str, Any] = {
            name: getattr(fit, name) for name in parts if getattr(fit, name) is not None
        }
        arrays |= {"point": run.point.unknowns, "point_times": run.point.times}
        # A full disk must not cost the solve itself.
        with suppress(InputError), atomic_write(self._path) as partial:
            np.savez(partial, state=json.dumps(state, default=lambda each: each.item()), **arrays)
        self._saved_at = time.monotonic()

    def restored(
        self, problem: Problem, log: Log, most_steps: int
    ) -> tuple[GaussNewton, Unsettled, bool] | None:
        """The run, what it has left to the data, and whether its weights are final."""
        if self._path is None or not self._path.is_file():
            return None
        try:
            arrays = read_npz(self._path)
            state = json.loads(arrays["state"].item())
        except (KeyError, ValueError):
            return None
        if state.get("key") != self._key(problem):
            return None
        damping, promised, missed, tolerance = state["run"]
        name, *shape = state["penalty"]
        weights = Weights(PENALTY_KINDS[name](problem.cells, *shape), *state["weights"])
        threshold, effective_dof, delay_dof = state["fit"]
        fit = Fit(
            arrays["unknowns"],
            arrays["times"],
            weights,
            threshold,
            effective_dof,
            delay_dof,
            arrays.get("dual"),
            arrays.get("responses"),
        )
        point = problem.retraced(Guess(arrays["point"], arrays["point_times"]), tolerance)
        for each in state["log"]:
            log.add(Iteration(**each))
        run = GaussNewton(Linearised(problem, point), fit, log, most_steps, damping)
        run.promised, run.missed = promised, missed
        run.planned = fit if state["is_planned"] else None
        run.last_linear.inner_steps = state["inner_steps"]
        return run, Unsettled(**state["unsettled"]), state["is_tuned"]
