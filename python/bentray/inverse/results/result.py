"""What a reconstruction found, and how."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, cast

import numpy as np

from bentray import _core
from bentray.files import PathLike, read_npz
from bentray.forward.fresnel import WaveModel
from bentray.forward.local_tracing import LocalTracer
from bentray.forward.model import ForwardModel, prepare_forward
from bentray.forward.rays import Rays, as_rays, travel_times, with_left_out
from bentray.forward.tracing import Shards
from bentray.inverse.history import Iteration
from bentray.inverse.results.decay import Decay
from bentray.inverse.results.delays import Delays, added_delays
from bentray.inverse.results.outside import moved_inside, time_outside
from bentray.inverse.results.storage import save_fields, stored_fields
from bentray.inverse.strata import FoundStrata
from bentray.model.anisotropy import Anisotropy
from bentray.model.arrays import Flags, Floats, Integers, as_positive
from bentray.model.band import as_band
from bentray.model.domain import Domain
from bentray.model.medium import Medium
from bentray.model.raster import Raster, image_raster
from bentray.model.reframing import in_frame_of
from bentray.model.screening import only_usable, screen
from bentray.model.sensors import by_precedence, find_pairs
from bentray.model.survey import FanSurvey, Survey

if TYPE_CHECKING:
    from xarray import Dataset

Setting = str | float | int | bool | list[float] | Anisotropy | None


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Result:
    """An image, with all that is needed to judge it, use it and repeat it.

    Attributes:
        medium: The speed found. It means something only inside the domain.
        domain: Where the rays travelled.
        survey: The picks as they were given, m of them.
        predicted: Their times in the medium, delays included, in seconds, of shape (m,).
            NaN for a pick that was left out.
        left_out: How many picks were not used, by cause.
        distrusted: The rows of `survey` that were taken for outliers.
        noise: The standard error of a typical pick as the residuals show it, in seconds.
        delays: The offset and the delays of sensors and shots, if the data called for them.
        coverage: The length of ray that falls to each node, in metres, of the grid's shape.
            With a frequency, each ray's length is shared out by its Fresnel kernel.
        background: The speed that the penalty pulled toward, of the grid's shape.
        known: The nodes whose speed was given and not sought, of the grid's shape.
        history: One `Iteration` for the start, and one for each step.
        stopping_index: Which of them the image is: the last, unless Landweber went back.
        stop_reason: Why the iteration ended.
        layout: What the sensors were taken for, in words.
        engine: Which one found the final rays: "shooting", "marching" or "both".
        settings: Options of `reconstruct` as they were given or chosen, such as "alpha".
        warnings: What the user should know before trusting the image, one sentence each.
        anisotropy_deviations: The standard deviation of each number of `medium.anisotropy`, by its
            name. Empty unless they were sought.
        decay: What a few sensors round a body say of defects in it; None for any other image.
    """

    medium: Medium
    domain: Domain
    survey: Survey | FanSurvey
    predicted: Floats
    left_out: Mapping[str, int]
    distrusted: Integers
    noise: float
    delays: Delays
    coverage: Floats
    background: Floats
    known: Flags
    history: tuple[Iteration, ...]
    stopping_index: int
    stop_reason: str
    layout: str
    engine: str
    settings: Mapping[str, Any]
    warnings: tuple[str, ...]
    anisotropy_deviations: Mapping[str, float] = field(default_factory=dict)
    decay: Decay | None = None
    # Those of the warnings that cast no doubt on the image, and so are not drawn on it.
    _remarks: tuple[str, ...] = ()
    # What the method tuned that is no option, for a repeat survey and the maps of trust.
    _tuning: Mapping[str, Setting] = field(default_factory=dict)
    _strata: FoundStrata | None = None

    @property
    def interfaces(self) -> list[Floats]:
        """Between the layers under a refraction line, the top one first; empty if there are none.

        Each is a polyline of shape (k, 2) in metres, with x rising.
        """
        if self._strata is None:
            return []
        x, strata = self.medium.grid.axes[0], self._strata
        return [np.column_stack([x, strata.surface - depth]) for depth in strata.tops[1:]]

    @property
    def residuals(self) -> Floats:
        """Picked less predicted times in seconds, of shape (m,). NaN for a pick left out."""
        assert self.survey.times is not None
        return self.survey.times - self.predicted

    def predict(self, survey: Survey | FanSurvey, *, threads: int | None = None) -> Floats:
        """The times of another survey, delays included, in seconds, of shape (m,).

        A sensor may lie outside the domain by about the spacing of the result's own sensors.
        """
        if not isinstance(survey, Survey):
            return self._retrace(survey, threads, paths=False)[1].times() + self.delays.offset
        survey = ForwardModel(self.medium.grid, None, threads).own(
            in_frame_of(survey, self.survey.frame)
        )
        inside = moved_inside(survey, self.survey, self.medium, self.domain)
        if (waves := wave_model_of(self, threads)) is not None:
            waves.forward.check(inside)
            tracing = self._tracing(inside)
            tracer = LocalTracer(waves.forward, Shards(inside, tracing.pop("precedence")))
            times = waves.trace(self.medium, tracer, **tracing).times
        else:
            times = self._retrace(inside, threads, paths=False)[1].times()
        if (unlinked := np.isnan(times)).any():  # the image was made by shooting alone
            times[unlinked] = (
                travel_times(self.medium, inside[unlinked], domain=self.domain, threads=threads)
                if waves is None
                else waves.trace(
                    self.medium,
                    LocalTracer(waves.forward, Shards(inside[unlinked])),
                    tolerance=1e-6,
                ).times
            )
        times += time_outside(survey, inside, self.medium, self.domain, threads)
        return np.maximum(times + added_delays(self.delays, survey), 0)

    def rays(self, *, threads: int | None = None) -> Rays:
        """The final geodesics: a ray in the medium found for each of the survey's m picks."""
        # A sensor that gave no usable pick may lie outside the domain.
        used, _ = screen(self.survey)
        survey = self.survey[used]
        forward, traced = self._retrace(survey, threads, paths=True)
        return with_left_out(as_rays(traced, forward, survey), used)

    def _retrace(
        self, survey: Survey | FanSurvey, threads: int | None, *, paths: bool
    ) -> tuple[ForwardModel, _core.Traced]:
        forward, field = prepare_forward(self.medium, survey, self.domain, threads)
        if (
            self._strata is None
            or "spline_cells" not in self._tuning
            or not isinstance(survey, Survey)
        ):
            return forward, forward.trace(field, survey, paths=paths, **self._tracing(survey))
        # The layers were fitted with sharp interfaces, which the medium's nodes blur.
        grid, tuning = self.medium.grid, cast(Mapping[str, Any], self._tuning)
        surface = np.reshape(tuning["surface"], (-1, 2))
        ground = self._strata.as_splines(
            grid.axes[0], surface, tuning["spline_cells"], self.medium.anisotropy
        )
        pairs = find_pairs(survey, directed=True)
        ends, tolerance = pairs.ends[pairs.of_pick], self.settings["tolerance"]
        return forward, ground.trace(pairs.sensors, ends, tolerance, forward.threads).as_traced(
            grid
        )

    def _tracing(self, survey: Survey | FanSurvey) -> dict[str, Any]:
        """As in the last iteration, so that the result's own picks get the same times."""
        own = only_usable(self.survey)
        pairs = find_pairs(own) if isinstance(own, Survey) else None
        return {
            "tolerance": self.settings.get("tolerance", 1e-6),
            "engine": self.settings.get("engine", "auto") if isinstance(survey, Survey) else "auto",
            "precedence": None if pairs is None else pairs.sensors[by_precedence(pairs)],
        }

    def save(self, path: PathLike) -> None:
        """Write a .npz file that `load_result` opens. An earlier file survives any failure."""
        save_fields(vars(self), path)

    def __setstate__(self, state: Mapping[str, Any]) -> None:
        # The first release's pickles lack it.
        vars(self).update({"anisotropy_deviations": {}, **state})

    def to_xarray(self) -> "Dataset":
        """What `write_image` exports, as an xarray Dataset with the dimensions (y, x)."""
        return self._raster().to_xarray()

    def _raster(self, deviation: Floats | None = None) -> Raster:
        inner = {} if self.decay is None else {"decay_probability": self.decay.probability}
        inner |= {} if deviation is None else {"deviation": deviation}
        return image_raster(self.medium, self.domain, self.coverage, self.survey.frame, inner)

    def __repr__(self) -> str:
        return f"<Result: {self.medium!r}, misfit {np.sqrt(np.nanmean(self.residuals**2)):.3g}>"


def wave_model_of(result: Result, threads: int | None = None) -> WaveModel | None:
    """That which the image was made with; None if it was made with rays."""
    if (frequency := result.settings.get("frequency")) is None:
        return None
    forward = ForwardModel(result.medium.grid, result.domain, threads)
    distance = as_positive(result._tuning.get("distance"), "The result's typical distance")
    return WaveModel(forward, as_band(frequency), distance)


def load_result(path: PathLike) -> Result:
    """Open a file that `Result.save` or a command wrote, in this release or any earlier one."""
    return Result(**stored_fields(read_npz(path), path))
