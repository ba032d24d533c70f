"""The short summary that a notebook shows of a result."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from bentray.model.chi_squared import describe_chi_squared
from bentray.model.durations import show_duration, show_speed
from bentray.model.notebook import describe_picks, summary_html


def result_html(fields: Mapping[str, Any]) -> str:
    """From the fields of a `Result`."""
    medium, survey, distrusted = fields["medium"], fields["survey"], fields["distrusted"]
    residuals = survey.times - fields["predicted"]
    misfit = show_duration(float(np.sqrt(np.nanmean(residuals**2))))
    facts = {
        "Layout": fields["layout"],
        "Picks": describe_picks(int(np.isfinite(residuals).sum()), fields["left_out"]),
        "Distrusted": f"{len(distrusted):,}",
        "Grid": f"{' x '.join(map(str, medium.grid.shape))} nodes",
        "Misfit": f"{misfit} (RMS); {describe_chi_squared(residuals, survey.errors, distrusted)}",
    }
    reached = (fields["coverage"] > 0) | fields["known"]
    speeds = medium.speed[reached & fields["domain"].contains(medium.grid.nodes)]
    if speeds.size:
        low, high = show_speed(speeds.min()), show_speed(speeds.max())
        facts["Speed"] = f"{low} to {high} m/s where rays pass"
    if fields.get("_strata") is not None:
        facts["Layers"] = str(len(fields["_strata"].speeds))
    if medium.anisotropy is not None:
        kind = type(medium.anisotropy).__name__.lower()
        facts["Anisotropy"] = f"{kind}, with a ratio of {medium.anisotropy.ratio:.3f}"
    if (decay := fields.get("decay")) is not None:
        found = f"{decay.share:.0%} of the area" if decay.share else "none found"
        facts["Decay"] = f"{found}; this is no verdict on safety"
    return summary_html("Result", facts, fields["warnings"])
