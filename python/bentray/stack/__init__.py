"""Many surveys in one call, on this machine's cores or on a Dask cluster."""

import logging
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

from bentray.files import PathLike, as_path
from bentray.report.folder import Outputs
from bentray.stack.names import SurveyOrFile, name_slices
from bentray.stack.slices import Slice


def reconstruct_stack(
    surveys: Iterable[SurveyOrFile] | Mapping[str, SurveyOrFile],
    folder: PathLike,
    *,
    options: Mapping[str, Any] | None = None,
    reading: Mapping[str, Any] | None = None,
    report: bool = True,
    export: Sequence[str] = (),
    deviation: bool = False,
    checkerboard: bool = False,
    depth_to: float | None = None,
    slice_spacing: float | None = None,
    scheduler: str | None = None,
    workers: int | None = None,
    progress: Callable[[Slice], object] | None = None,
) -> list[Slice]:
    """Reconstruct many surveys, each into a folder of its own, as `bentray reconstruct` does.

    A slice that fails costs only itself, and one that an earlier call finished with the same
    picks and options is skipped. `folder` also gets summary.csv, and the volume of the slices
    that share a grid. Word of a missing or frozen worker goes to the logger "bentray".

    Args:
        surveys: Surveys or their files, in the volume's order; or a mapping from names to them.
        folder: Where to write.
        options: Keywords of `reconstruct`, for every slice. `threads` counts for each.
        reading: Keywords of `read_survey`, for every file.
        report: Write each slice's report.html.
        export: Formats for each image and for the volume: "nc", "vtk", "mat" or "csv"; with
            none of those, the volume is NetCDF. "grd" and "tif" are for the images alone.
        deviation: Compute, draw and export each slice's standard deviation.
        checkerboard: Run and draw each slice's checkerboard test.
        depth_to: A speed in m/s. Draw and list the depth at which each slice reaches it.
        slice_spacing: The distance between slices in metres, for the volume's third axis.
        scheduler: The address of a Dask scheduler. Its workers need bentray, but no shared disk.
        workers: How many slices may be under way at once. By default one for each core, or
            enough to keep the cluster busy.
        progress: Called with each `Slice` as it ends.

    Returns:
        A `Slice` for each survey, in order.
    """
    from bentray.stack.run import Stack  # its processes and threads are slow to import

    formats = [export] if isinstance(export, str) else list(export)
    outputs = Outputs(bool(report), formats, bool(deviation), bool(checkerboard), None, depth_to)
    folder = as_path(folder, "folder")
    stack = Stack(
        name_slices(surveys), folder, options or {}, reading or {}, outputs, slice_spacing
    )
    stack.check()
    return stack.run(scheduler, workers, progress, logging.getLogger("bentray").warning)[0]
