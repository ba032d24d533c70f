"""Speed that depends on direction. Each kind has a file here, and a place in `KINDS`."""

from collections.abc import Sequence

import numpy as np

from bentray import _core
from bentray.model.anisotropy.ellipsoid import Ellipsoid
from bentray.model.anisotropy.elliptic import Elliptic
from bentray.model.anisotropy.law import Anisotropy
from bentray.model.anisotropy.wood import Wood
from bentray.model.arrays import Floats
from bentray.model.errors import InputError

__all__ = [
    "KINDS",
    "Anisotropy",
    "Ellipsoid",
    "Elliptic",
    "Wood",
    "check_dimensions",
    "core_metric",
]

KINDS: dict[str, type[Anisotropy]] = {kind.__name__: kind for kind in (Elliptic, Ellipsoid, Wood)}


def check_dimensions(anisotropy: Anisotropy | None, dimensions: int) -> None:
    if anisotropy is not None and dimensions not in anisotropy._dimensions:
        raise InputError(
            f"The anisotropy is {anisotropy!r}, but the medium is {dimensions}-D. Use an Elliptic "
            "in two dimensions, and an Ellipsoid in three."
        )


def core_metric(anisotropy: Anisotropy | None, origin: Sequence[float] | Floats) -> _core.Metric:
    """For a grid that starts at `origin`, in its dimensions."""
    kind = _core.VolumeMetric if len(origin) == 3 else _core.Metric
    if anisotropy is None:
        return kind()
    is_wood, axis, grain = anisotropy._core_parts(np.asarray(origin))
    return kind.anisotropic(is_wood, anisotropy.ratio, anisotropy.dip, axis, grain)
