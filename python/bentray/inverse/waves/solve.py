"""From a coarse ray image to one that heeds the wavelength."""

from dataclasses import replace

from bentray.forward.fresnel import wave_model
from bentray.inverse.functional.problem import Problem, Weights
from bentray.inverse.gauss_newton import coarse_to_fine
from bentray.inverse.gauss_newton.algorithm import GaussNewton, Log
from bentray.inverse.gauss_newton.solve import NodeRuns, by_gauss_newton, checked
from bentray.inverse.gauss_newton.tuning import let_rays_bend, let_rays_settle
from bentray.inverse.gauss_newton.weights import Unsettled
from bentray.inverse.options import Options
from bentray.inverse.posing.build import build_problem
from bentray.inverse.posing.setup import InversionSetup
from bentray.inverse.results.result import Result
from bentray.inverse.solve.checkpoint import Checkpoint
from bentray.inverse.waves.problem import with_rays, with_waves
from bentray.model.errors import InputError


def by_waves(setup: InversionSetup, options: Options, earlier: Result | None) -> Result:
    band, options, grid = options.frequency, checked(setup, options), setup.forward.grid
    assert band is not None
    if options.defects or options.layers not in ("auto", 0, 1):
        asked = "defects is True" if options.defects else f"layers is {options.layers}"
        raise InputError(
            f"{asked}, but with a frequency the image is one of nodes. Leave one of them out."
        )
    problem = build_problem(setup, options, "bilinear")
    background = problem.medium(problem.unknowns_for(setup.background))
    waves = wave_model(setup.forward, background, setup.picks.rays, band)
    # Weights that were chosen for rays, or for another pulse, do not suit these kernels.
    if earlier is not None and earlier.settings.get("frequency") != band.setting:
        earlier = None
    zone = waves.zone(background)
    if not zone.is_resolved_by(grid):
        result = by_gauss_newton(setup, options, earlier)
        warning = (
            f"A frequency of {band.centre:g} Hz has a wavelength of {zone.wavelength:.3g} m here, "
            f"far below the grid's cell of {min(grid.spacing):.3g} m, so this is an image from "
            "rays. Check that it is in hertz; if so, leave it out, or use a finer grid."
        )
        return replace(result, warnings=(warning, *result.warnings))
    runs = _WaveRuns(setup, options, Log(options.progress), Checkpoint(setup, options, earlier))
    result = runs.solved(with_waves(problem, waves), earlier)
    return replace(result, _tuning={**result._tuning, "distance": zone.distance})


class _WaveRuns(NodeRuns):
    def started(
        self, problem: Problem, steps: int, lent: Weights | None
    ) -> tuple[GaussNewton, Unsettled]:
        """Rays find the background, at the first weight: with more detail they draw false rims."""
        if lent is not None:
            return super().started(problem, steps, lent)
        rays, unsettled = super().started(with_rays(problem), steps // 2, None)
        let_rays_bend(rays, unsettled)
        let_rays_settle(rays)
        rays.damping = 0.0  # it was for rays that switch branch
        return coarse_to_fine.continued_on(problem, rays, steps), unsettled
