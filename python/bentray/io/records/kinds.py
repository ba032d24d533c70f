"""Which traces are to be picked: those of sensors, and of one component."""

from collections import Counter

import numpy as np
from numpy.typing import NDArray

from bentray.model.arrays import Flags
from bentray.model.errors import InputError

# A P wave is plainest on the first of them that the records have.
COMPONENTS = ("vertical", "pressure", "radial", "inline", "horizontal", "crossline", "transverse")
EVERY_COMPONENT = "all"
UNMARKED = ""
SILENT = ("dead", "dummy", "empty")  # these hold a sensor's place, which auxiliary traces do not


def choose_traces(kinds: NDArray[np.str_], component: str | None) -> tuple[Flags, list[str]]:
    """Those to keep, and notes."""
    is_sensor = np.isin(kinds, (UNMARKED, *COMPONENTS))
    notes = []
    if not is_sensor.any():
        is_sensor = ~is_sensor
        notes.append(
            f"Warning: the headers mark no trace as a sensor's ({_counted(kinds)}). All were read, "
            "in case the marks are wrong. Check that these are the right files."
        )
    elif not is_sensor.all():
        notes.append(f"Left out, as their headers mark them: {_counted(kinds[~is_sensor])}.")
    marked = [each for each in COMPONENTS if each in kinds]
    if component == EVERY_COMPONENT or not (marked or component):
        return is_sensor, notes

    # Beside marked horizontals, the verticals are often left as plain seismic data.
    if marked and "vertical" not in marked:
        kinds = np.where(kinds == UNMARKED, "vertical", kinds)
    present = [each for each in COMPONENTS if each in kinds]
    chosen = component or present[0]
    if chosen not in present:
        raise InputError(
            f"--component is {chosen}, but the headers mark "
            + (f"only {', '.join(present)}. Choose one of those." if present else "no component. ")
            + "Drop it, and list the channels to pick in a table for --geometry." * (not present)
        )
    is_chosen = (kinds == chosen) | ((kinds == UNMARKED) & (chosen == "vertical"))
    if (is_other := is_sensor & ~is_chosen).any():
        notes.append(
            f"Only the {chosen} component was read, which leaves out {_counted(kinds[is_other])}. "
            "Choose another with --component."
        )
    elif chosen not in COMPONENTS[:2]:
        notes.append(f"The sensors are {chosen}, so the first arrival may be a shear wave.")
    return is_chosen, notes


def _counted(kinds: NDArray[np.str_]) -> str:
    counts = Counter(kinds.tolist())
    listed = ", ".join(f"{count:,} {kind or 'unmarked'}" for kind, count in counts.items())
    return f"{listed} trace{'s' * (len(kinds) > 1)}"
