"""The one call from picks to an image."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Literal

from numpy.typing import ArrayLike

from bentray.cluster.split_tracing import tracers_at
from bentray.forward.rays import Engine
from bentray.inverse.blas import single_threaded_blas
from bentray.inverse.history import Iteration
from bentray.inverse.landweber.solve import by_landweber
from bentray.inverse.options import Adjoint, as_options
from bentray.inverse.posing.defaults import is_refraction
from bentray.inverse.posing.setup import set_up_inversion
from bentray.inverse.priors.known import Known
from bentray.inverse.results.plausibility import with_doubts
from bentray.inverse.results.result import Result
from bentray.inverse.select.inquiry import Inquiry
from bentray.inverse.select.models import best_result
from bentray.model.anisotropy import Anisotropy
from bentray.model.band import Frequency
from bentray.model.domain import Domain
from bentray.model.errors import InputError
from bentray.model.grid import Grid
from bentray.model.medium import Interpolation, Medium
from bentray.model.reframing import in_frame_of
from bentray.model.survey import FanSurvey, Survey


def reconstruct(
    survey: Survey | FanSurvey,
    *,
    grid: Grid | float | None = None,
    domain: Domain | None = None,
    interpolation: Interpolation | None = None,
    method: Literal["gauss-newton", "landweber"] = "gauss-newton",
    penalty: Literal["auto", "smooth", "tv", "lp"] = "auto",
    alpha: float | Sequence[float] | None = None,
    p: float | None = None,
    layering: float | None = None,
    layers: int | Literal["auto"] = "auto",
    defects: bool | None = None,
    anisotropy: Literal["none", "elliptic", "wood"] | Anisotropy | None = None,
    frequency: Frequency | None = None,
    background: ArrayLike | Medium | None = None,
    start: ArrayLike | Medium | Result | None = None,
    bounds: tuple[float, float] | None = None,
    known: Known | Sequence[Known] | None = None,
    robust: bool = True,
    delays: Literal["auto", "none", "offset", "sensors"] = "auto",
    iterations: int | None = None,
    step: float | None = None,
    inner_steps: int | None = None,
    adjoint: Adjoint | None = None,
    engine: Engine = "auto",
    tolerance: float | None = None,
    threads: int | None = None,
    progress: Callable[[Iteration], object] | None = None,
    scheduler: str | None = None,
) -> Result:
    """Find the speed of sound from times of flight. Whatever is not given is chosen from the data.

    Args:
        survey: The picks, with their times. Unusable ones are left out and counted.
        grid: The nodes of the image, or only their spacing in metres.
        domain: Where rays may travel. By default, what the sensors' layout can image.
        interpolation: Of the image. By default "bilinear", but "cubic" for Gauss-Newton on a fan.
        method: "gauss-newton", or the paper's "landweber".
        penalty: "smooth", "tv" (total variation, for sharp edges) or "lp" (the paper's). "auto"
            takes whichever of the first two predicts better; "lp" if `p` is given; and otherwise
            "smooth" if `alpha` is given.
        alpha: The penalty's weight, the same on any grid. By default it is cross-validated.
            Landweber also takes one for each iteration, and by default 0.3, or 0.01 if `p` is 1.
        p: The power in the "lp" penalty, 1 or more; by default 2.
        layering: How many times more a horizontal change weighs than a vertical one.
        layers: Under a refraction line, how many layers with sharp interfaces to fit; 0 for an
            image of nodes. "auto" takes the count that the picks make most probable; or nodes, if
            the ground has no steps, or if an option for nodes is given, such as `alpha`.
        defects: Whether to take a body for sound but for one or two compact, slow defects. By
            default that is done for up to 16 sensors round it (32 round wood), unless a smooth
            image suits the picks far better, or an option for nodes is given.
        anisotropy: "elliptic" or "wood" to find its few numbers with the image; an `Elliptic` or a
            `Wood` to fix them. By default "none", or as in an earlier `Result` given as `start`.
        frequency: The pulse's centre in hertz, or the (lowest, highest) of its band. Each pick
            then feels its whole Fresnel zone, and not a thin ray.
        background: The speed that the penalty pulls toward, in metres a second: a number, node
            values of the grid's shape, or a `Medium`.
        start: The first guess, given likewise; by default the background. An earlier `Result`
            also lends its grid, domain, background and weights: the quick way for a repeat survey.
        bounds: The (lowest, highest) speed allowed, in metres a second. By default any, but
            under a surface line at most 2.5 times that of the bedrock that fits the picks.
        known: Regions whose speed is given.
        robust: Whether to discount outliers. Landweber never does.
        delays: Whether to seek a common time "offset", that and a delay for each of the
            "sensors", or "none". "auto" keeps those that the data call for. On a surface line and
            in boreholes, "sensors" also gives each shot a delay of its own.
        iterations: For Gauss-Newton the most steps to take, by default 30; for Landweber, how many.
        step: Landweber's step. By default a line search finds it.
        inner_steps: How many steps Landweber takes before it traces the rays anew; by default 1.
        adjoint: Landweber's. The paper's "backprojection" is the default for a fan round a disk;
            "unweighted" is that with a determinant of 1; the exact "transpose" serves any survey.
        engine: As in `travel_times`.
        tolerance: As in `travel_times`. By default it follows the noise of the picks, from 1e-5
            to 3e-4; for a fan, and for Landweber, it is 1e-5.
        threads: As in `travel_times`. The result is the same on any number.
        progress: Called with each `Iteration` as it ends.
        scheduler: The address of a Dask scheduler, "tcp://HOST:PORT", over whose workers to split
            the rays. The result is the same as without it.

    Returns:
        A `Result`, whose `medium.speed` is the image in metres a second, at each node.
    """
    earlier = start if isinstance(start, Result) else None
    has_speeds = background is not None or (start is not None and earlier is None)
    has_domain = domain is not None
    if earlier is not None:
        survey = in_frame_of(survey, earlier.survey.frame) if isinstance(survey, Survey) else survey
        grid = earlier.medium.grid if grid is None else grid
        domain = earlier.domain if domain is None else domain
        interpolation = earlier.medium.interpolation if interpolation is None else interpolation
        anisotropy = earlier.settings.get("anisotropy") if anisotropy is None else anisotropy
        if frequency is None and method == "gauss-newton":
            frequency = earlier.settings.get("frequency")
        if background is None:
            background = Medium(earlier.medium.grid, earlier.background)
    options = as_options(locals())

    if scheduler is not None and (method == "landweber" or isinstance(survey, FanSurvey)):
        raise InputError(
            "A scheduler is given, but fans and Landweber's method run on one machine only. Leave "
            "it out."
        )

    with single_threaded_blas(threads) as threads, tracers_at(scheduler) as tracers:
        setup = set_up_inversion(
            survey,
            grid=grid,
            domain=domain,
            background=background,
            start=start.medium if isinstance(start, Result) else start,
            threads=threads,
            anisotropy=options.anisotropy,
            pointwise=method == "landweber" or options.penalty == "lp",
            delays="none" if method == "landweber" else options.delays,
        )
        inquiry = Inquiry(replace(setup, tracers=tracers), options, earlier, has_speeds, has_domain)
        result = by_landweber(inquiry) if method == "landweber" else best_result(inquiry)
        is_line = is_refraction(setup.layout, setup.picks)
        return with_doubts(
            result, is_outline_inferred=domain is None, is_line=is_line, threads=threads
        )
