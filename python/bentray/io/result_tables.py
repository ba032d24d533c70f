"""Tables of a result, as CSV: its residuals, its interfaces, and the depth to a speed."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from bentray.files import PathLike
from bentray.inverse.results.depths import depth_to_speed, top_of_domain
from bentray.inverse.results.result import Result
from bentray.io.write import check_csv_name, table_columns, write_table
from bentray.model.arrays import check_type
from bentray.model.errors import InputError
from bentray.model.raster import own_places
from bentray.model.survey import FanSurvey, Survey


def write_residuals(result: Result, path: PathLike) -> None:
    """Write the canonical table of picks, and how each is fitted.

    Args:
        result: The reconstruction.
        path: Ending in .csv. The columns of `write_survey` are followed by `predicted` and
            `residual` (picked less predicted) in seconds, and `distrusted`, 0 or 1; then by the
            sensors' own names, chainages and coordinates, where the survey's frame has them.
    """
    check_type(result, "result", Result)
    check_csv_name(path, "residuals")
    distrusted = np.zeros(len(result.survey), dtype=np.int64)
    distrusted[result.distrusted] = 1
    fit = {"predicted": result.predicted, "residual": result.residuals, "distrusted": distrusted}
    write_table(table_columns(result.survey) | fit | frame_columns(result.survey), path)


def write_interfaces(result: Result, path: PathLike) -> None:
    """Write a table of the layers under a refraction line, with a row for each place along it.

    Args:
        result: A reconstruction that has `interfaces`.
        path: Ending in .csv. After `x` and the ground's `elevation`, interface k has `depth_k`,
            `elevation_k`, the standard deviation `deviation_k`, and `seen_k`, which is 0 where no
            ray reaches it. Layer k has `speed_k` at its top. Units are metres and seconds.
    """
    check_type(result, "result", Result)
    strata, x, frame = result._strata, result.medium.grid.axes[0], result.survey.frame
    if strata is None:
        raise InputError(
            "This result is an image of nodes, and has no interfaces. To ask for some under a "
            "refraction line, reconstruct with layers=2 or more."
        )
    check_csv_name(path, "interfaces")
    columns: dict[str, NDArray[Any]] = {"x": x, "elevation": strata.surface}
    for k, depth in enumerate(strata.tops[1:], 1):
        columns |= {
            f"depth_{k}": depth,
            f"elevation_{k}": strata.surface - depth,
            f"deviation_{k}": strata.depth_deviations[k - 1],
            f"seen_{k}": strata.is_seen[k - 1].astype(np.int64),
        }
    columns |= {f"speed_{k}": speed for k, speed in enumerate(strata.speeds, 1)}
    if frame.sources is not None:
        ground = np.column_stack([x, strata.surface])
        columns |= own_places(frame, ground, frame.to_file(ground))
    write_table({name: np.ascontiguousarray(each) for name, each in columns.items()}, path)


def write_depths(result: Result, speed: float, path: PathLike) -> None:
    """A row for each column of nodes in the domain, with the depth at which `speed` is reached."""
    depths, ground = depth_to_speed(result, speed), top_of_domain(result)
    kept, frame = np.isfinite(ground).T, result.survey.frame
    points = np.swapaxes(result.medium.grid.nodes[..., 0, :], 0, -2)[kept]
    depths, points[:, -1] = depths.T[kept], ground.T[kept]
    columns = dict(zip("xy", points[:, :-1].T, strict=False))
    columns |= {"ground": points[:, -1], "depth": depths, "elevation": points[:, -1] - depths}
    if frame.sources is not None:
        columns |= own_places(frame, points, frame.to_file(points))
    write_table({name: np.ascontiguousarray(each) for name, each in columns.items()}, path, gap="")


def frame_columns(survey: Survey | FanSurvey) -> dict[str, NDArray[Any]]:
    """Each pick's sensors as the user knows them, under names that no reader takes for sx or rx."""
    if isinstance(survey, FanSurvey):
        return {}
    frame, columns = survey.frame, {}
    for end, points, names, own in (
        ("source", survey.sources, frame.source_names, frame.sources),
        ("receiver", survey.receivers, frame.receiver_names, frame.receivers),
    ):
        if names is not None:
            columns[f"{end}_name"] = names
        if own is not None:
            columns |= {
                f"{end}_{name}": each for name, each in own_places(frame, points, own).items()
            }
    return columns
