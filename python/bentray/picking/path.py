"""The best continuous path across a gather, by dynamic programming."""

import numpy as np

from bentray.model.arrays import Floats, Integers


def best_path(scores: Floats, costs: Floats, steps: Integers) -> tuple[Integers, float]:
    """A column in each row, and the total: the scores along it, less the costs of its bends.

    From row i - 1 to row i it is expected to move by `steps[i]` columns, and pays `costs[i]` for
    each column more or less.
    """
    columns = np.arange(scores.shape[1])
    totals = scores.copy()
    for row in range(1, len(scores)):
        # With a linear cost, the best way into each column takes one sweep from either side.
        before, ramp = totals[row - 1], costs[row] * columns
        reached = np.maximum(
            np.maximum.accumulate(before + ramp) - ramp,
            np.maximum.accumulate((before - ramp)[::-1])[::-1] + ramp,
        )
        step = min(max(int(steps[row]), -len(columns)), len(columns))
        if step < 0:
            totals[row, :step] += reached[-step:]
            totals[row, step:] += reached[-1] - ramp[:-step] - costs[row]
        else:
            totals[row, step:] += reached[: len(columns) - step]
            totals[row, :step] += reached[0] - ramp[:step][::-1] - costs[row]
    path = np.empty(len(scores), dtype=np.int64)
    path[-1] = totals[-1].argmax()
    for row in range(len(scores) - 1, 0, -1):
        bends = np.abs(columns - (path[row] - steps[row]))
        path[row - 1] = (totals[row - 1] - costs[row] * bends).argmax()
    return path, float(totals[-1].max())
