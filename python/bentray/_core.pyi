"""The C++ core. Positions here are relative to the grid's origin; 0 threads means the default."""

from collections.abc import Callable, Sequence
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

_Floats = NDArray[np.float64]
_Singles = NDArray[np.float32]

def has_openmp() -> bool: ...
def default_threads() -> int: ...
def instruction_set() -> str: ...
def instruction_sets() -> list[str]: ...

class Domain:
    def contains(self, points: _Floats, /) -> NDArray[np.bool_]: ...
    def nearest(self, points: _Floats, /) -> _Floats: ...

def disk(x: float, y: float, radius: float, /) -> Domain: ...
def polygon(vertices: _Floats, /) -> Domain: ...
def self_crossing(vertices: _Floats, /) -> tuple[int, int] | None: ...

class Metric:
    @staticmethod
    def anisotropic(
        is_wood: bool, ratio: float, dip: float, axis: Sequence[float], grain: float, /
    ) -> Metric: ...
    def lengths(self, starts: _Floats, ends: _Floats, /) -> _Floats: ...

class Field:
    def __init__(
        self, slowness: _Floats, spacing: Sequence[float], cubic: bool, metric: Metric, /
    ) -> None: ...
    @property
    def lowest(self) -> float: ...
    def slowness(self, points: _Floats, /) -> _Floats: ...
    def extend_outside_domain(self, domain: Domain, /) -> Field: ...
    def supporting_nodes(self, domain: Domain, /) -> NDArray[np.bool_]: ...

class Engine:
    __members__: ClassVar[dict[str, Engine]]

class Traced:
    def times(self) -> _Floats: ...
    def statuses(self) -> NDArray[np.uint8]: ...
    def engines(self) -> NDArray[np.uint8]: ...
    def paths(self) -> tuple[_Floats, NDArray[np.int64]]: ...

def trace_pairs(
    field: Field,
    domain: Domain,
    sources: _Floats,
    receivers: _Floats,
    tolerance: float,
    keep_paths: bool,
    engine: Engine,
    precedence: _Floats,
    threads: int,
    /,
) -> Traced: ...
def graph_times(
    nodes: NDArray[np.uint32],
    lengths: _Floats,
    sensors: list[int],
    slowness: _Floats,
    threads: int,
    /,
) -> NDArray[np.float32]: ...
def trace_fan(
    field: Field,
    domain: Domain,
    points: _Floats,
    directions: _Floats,
    tolerance: float,
    keep_paths: bool,
    threads: int,
    /,
) -> Traced: ...

class Sensitivity:
    def apply(self, nodes: _Floats, threads: int, /) -> _Floats: ...
    def transpose(self, rays: _Floats, threads: int, /) -> _Floats: ...
    def squares(self, weights: _Floats, threads: int, /) -> _Floats: ...
    def column_sums(self, weights: _Floats, squared: bool, threads: int, /) -> _Floats: ...
    def node_sums(self, columns: _Floats, squared: bool, /) -> _Floats: ...
    def data_term(
        self,
        delay_rows: tuple[_Floats, NDArray[np.int32], NDArray[np.int32]],
        delays: int,
        weights: _Floats,
        ray_side: _Singles,
        /,
    ) -> DataTerm: ...

class RayMatrix(Sensitivity):
    def pack(self, threads: int, /) -> None: ...
    def append(self, other: RayMatrix, /) -> None: ...

class GroundRays:
    def times(self) -> _Floats: ...
    def derivatives(
        self, depth_shapes: _Floats, threads: int, /
    ) -> tuple[NDArray[np.float32], NDArray[np.float32]]: ...
    def as_traced(self, shift: Sequence[float], extent: Sequence[float], /) -> Traced: ...

class LayeredGround:
    def __init__(
        self,
        spacing: float,
        tops: _Floats,
        log_slowness: _Floats,
        depth_scales: _Floats,
        surface: _Floats,
        metric: Metric,
        /,
    ) -> None: ...
    def trace(
        self, sensors: _Floats, ends: NDArray[np.int64], tolerance: float, threads: int, /
    ) -> GroundRays: ...

class FanLayout:
    def __init__(
        self, x: float, y: float, radius: float, points: _Floats, directions: _Floats, /
    ) -> None: ...
    def points_to_a_turn(self) -> float: ...
    def weights(self) -> _Floats: ...
    def backprojection(
        self, traced: Traced, points: _Floats, angles: int, euclidean: bool, threads: int, /
    ) -> tuple[NDArray[np.int32], _Floats]: ...

def sketch_fan(
    field: Field,
    domain: Domain,
    points: _Floats,
    directions: _Floats,
    tolerance: float,
    threads: int,
    /,
) -> Traced: ...
def place_among(
    field: Field,
    domain: Domain,
    starts: _Floats,
    directions: _Floats,
    points: _Floats,
    tolerance: float,
    threads: int,
    /,
) -> _Floats: ...
def fan_derivative(
    field: Field,
    domain: Domain,
    points: _Floats,
    directions: _Floats,
    tolerance: float,
    threads: int,
    /,
) -> RayMatrix: ...
def times_under(
    field: Field, traced: Traced, metrics: list[Metric], threads: int, /
) -> _Floats: ...
def frozen_rays(
    field: Field, traced: Traced, threads: int, budget: int = ..., starts: Sequence[int] = (), /
) -> RayMatrix: ...
def time_maps(
    field: Field, domain: Domain, sensors: _Floats, threads: int, /
) -> NDArray[np.float32]: ...

class FresnelMatrix(Sensitivity):
    def __init__(
        self,
        *,
        volumes: _Floats,
        spacing: _Floats,
        slowness: _Floats,
        times: NDArray[np.float32],
        ends: NDArray[np.int32],
        lengths: _Floats,
        frequency: float,
        band_width: float,
        threads: int,
        starts: Sequence[int] = (),
    ) -> None: ...
    def unscaled_sums(self) -> _Floats: ...

class PenaltyHessian:
    def __init__(
        self,
        shape: tuple[int, ...],
        starts: NDArray[np.int32],
        nodes: NDArray[np.int32],
        factors: _Floats,
        weights: _Floats,
        p: _Floats,
        q: _Floats,
        /,
    ) -> None: ...
    def plus(self, other: PenaltyHessian, /) -> PenaltyHessian: ...
    def apply(self, nodes: _Floats, /) -> _Floats: ...

class DataTerm:
    def apply(self, x: _Singles, whole: bool, threads: int, /) -> _Singles: ...
    def times(self, x: _Singles, threads: int, /) -> _Singles: ...
    def solve(
        self,
        elsewhere: Callable[[_Singles, bool], _Singles] | None = None,
        *,
        scale: _Floats,
        data_diagonal: _Floats,
        penalty: PenaltyHessian,
        delay_diagonal: _Floats,
        delay_penalty: _Floats,
        node_side: _Singles,
        start: _Singles,
        absolute: list[float],
        relative: float,
        most_iterations: int,
        threads: int,
    ) -> tuple[_Singles, list[float], int]: ...

class StopFlag:
    def set(self) -> None: ...

def heed(flag: StopFlag | None, /) -> None: ...

# These stand in for their 2-D kinds in trace_pairs, frozen_rays, times_under and time_maps, and
# wherever only the methods listed here are called.
class Solid(Domain):
    def __init__(
        self,
        normals: _Floats,
        offsets: _Floats,
        round_part: tuple[Sequence[float], float, bool] | None,
        ground: tuple[Sequence[float], Sequence[float], _Floats] | None,
        bounds: _Floats,
        /,
    ) -> None: ...
    def contains(self, points: _Floats, /) -> NDArray[np.bool_]: ...
    def depths(self, points: _Floats, /) -> _Floats: ...
    def nearest(self, points: _Floats, /) -> _Floats: ...

class VolumeMetric(Metric):
    @staticmethod
    def anisotropic(
        is_wood: bool, ratio: float, dip: float, axis: Sequence[float], grain: float, /
    ) -> Metric: ...
    def lengths(self, starts: _Floats, ends: _Floats, /) -> _Floats: ...

class VolumeField(Field):
    def __init__(
        self, slowness: _Floats, spacing: Sequence[float], cubic: bool, metric: Metric, /
    ) -> None: ...
    @property
    def lowest(self) -> float: ...
    def slowness(self, points: _Floats, /) -> _Floats: ...

class VolumeTraced(Traced):
    def times(self) -> _Floats: ...
    def statuses(self) -> NDArray[np.uint8]: ...
    def engines(self) -> NDArray[np.uint8]: ...
    def paths(self) -> tuple[_Floats, NDArray[np.int64]]: ...
