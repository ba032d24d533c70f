"""Labelled lines of equal value on a map."""

from collections.abc import Sequence
from numbers import Integral

import numpy as np

from bentray.model.arrays import Flags, Floats, as_floats
from bentray.model.errors import InputError
from bentray.plot.canvas import INK, Unit
from bentray.plot.volume_view import View

MOST_CONTOURS = 50


def draw_contours(
    view: View, values: Floats, seen: Flags, contours: int | Sequence[float], unit: Unit
) -> None:
    """Only where the values are `seen`. They and any listed `contours` are in SI units."""
    from matplotlib.patheffects import withStroke
    from scipy.ndimage import binary_closing

    shown = values[seen] * unit.per_si
    # Small gaps between rays would chop the lines up.
    gaps = binary_closing(seen, iterations=3 if seen.ndim == 2 else 1)
    for ax, x, y, sheet in view.sheets(np.where(seen | gaps, values * unit.per_si, np.nan)):
        # Round values within the colour bar, so that maps on one scale have the same lines.
        levels = _levels(contours, ax.images[-1].get_clim(), unit)
        levels = levels[(levels > shown.min()) & (levels < shown.max())]
        if not len(levels) or np.isnan(sheet).all():
            continue
        lines = ax.contour(x, y, sheet.T, levels, colors=INK, linewidths=0.5, linestyles="solid")
        lines.set_path_effects([withStroke(linewidth=1.2, foreground=(1, 1, 1, 0.6))])
        view.clip(lines)
        for label in ax.clabel(lines, fmt="%g", fontsize="x-small"):
            label.set_bbox({"facecolor": "white", "alpha": 0.7, "pad": 0.4, "linewidth": 0})


def _levels(contours: int | Sequence[float], limits: tuple[float, float], unit: Unit) -> Floats:
    from matplotlib.ticker import MaxNLocator

    if isinstance(contours, Integral):
        if 1 <= int(contours) <= MOST_CONTOURS:
            rounded = MaxNLocator(int(contours) + 1, steps=[1, 2, 2.5, 5, 10])
            levels: Floats = np.asarray(rounded.tick_values(*limits))
            # A line of no change would only trace the noise.
            return np.compress(np.abs(levels) > 1e-9 * np.ptp(limits), levels)
    else:
        levels = as_floats(contours, "contours")
        if levels.ndim == 1 and len(levels) <= MOST_CONTOURS and np.isfinite(levels).all():
            return np.unique(levels) * unit.per_si
    raise InputError(
        f"contours is {contours!r:.60}, but must be how many lines to draw, from 1 to "
        f"{MOST_CONTOURS}, or a list of their values."
    )
