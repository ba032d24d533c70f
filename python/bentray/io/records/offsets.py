"""Places along a line from SEG-Y's offsets, where the receivers have no coordinates."""

import numpy as np

from bentray.model.arrays import Floats, Integers

_ROUNDING = 1.0  # metres: offsets are whole numbers


def place_by_offsets(
    ends: Floats, offsets: Floats, shots: Integers, *, has_sources: bool
) -> tuple[Floats, list[str]]:
    """The sources and receivers, of shape (2, m, 3), and notes."""
    sources, receivers = placed = np.nan_to_num(ends)
    if not offsets.any() or receivers[:, :2].any():
        return ends, []
    # Down a hole, or into one geophone, the receivers may truly stand at zero.
    for axes in (slice(2), slice(3)):
        distances = np.linalg.norm((ends[1] - ends[0])[:, axes], axis=1)
        if (np.abs(distances - np.abs(offsets)) < _ROUNDING).all():
            return ends, []
    if obstacle := _obstacle(sources, receivers, offsets, shots, has_sources):
        unplaced = ends.copy()
        unplaced[1, :, :2] = np.nan
        return unplaced, [f"The headers' offsets, in bytes 37-40, were not used: {obstacle}."]
    receivers[:, :2] = sources[:, :2] + np.outer(offsets, (1, 0))
    return placed, [
        "The headers give the receivers no coordinates, so they were placed along x by their "
        "offsets, in bytes 37-40. Those are whole numbers, with no scalar."
    ]


def _obstacle(
    sources: Floats, receivers: Floats, offsets: Floats, shots: Integers, has_sources: bool
) -> str:
    if len(set(shots)) > 1 and not (has_sources or sources[:, 0].any()):
        return "they do not say where each shot stood. Give that with --sources"
    if np.ptp(sources[:, 1]):
        fault = "the shots lie on no line along x"
    elif (sources[:, 2] > 0).any() and not receivers[:, 2].any():
        fault = "the shots have heights, and the receivers none"
    elif np.ptp(receivers[:, 2]) > np.ptp(offsets) > 0:
        fault = "down a hole, they may be level or slant distances"
    elif any(_has_lost_signs(offsets[shots == shot]) for shot in set(shots)):
        fault = "they do not say on which side of the shot a receiver lies"
    else:
        return ""
    return f"{fault}. Give the positions with --receivers"


def _has_lost_signs(offsets: Floats) -> bool:
    """Without them, those of a split spread fall and then rise again."""
    steps = np.diff(offsets)
    return bool((offsets >= 0).all() and (steps < 0).any() and (steps > 0).any())
