"""A few picks, and the means to compare what a reader made of them."""

import numpy as np

SENSORS = np.array([[0, -1.5], [12.5, -2.25], [25.75, 3.5], [36.125, -4]])
PAIRS = [(0, 1), (0, 3), (2, 0), (3, 1), (1, 2)]
MILLISECONDS = [8.5, 24.25, 17.5, 15.75, 9.625]
ROWS = np.array(
    [[*SENSORS[s], *SENSORS[r], t / 1000] for (s, r), t in zip(PAIRS, MILLISECONDS, strict=True)]
)


def rows_of(survey):
    return np.column_stack([survey.sources, survey.receivers, survey.times])


def assert_picks(survey, expected=ROWS):
    """The same picks, in any order."""
    found, expected = rows_of(survey), np.asarray(expected, dtype=float)
    order = [np.lexsort(np.round(each, 9).T) for each in (found, expected)]
    np.testing.assert_allclose(found[order[0]], expected[order[1]], rtol=1e-12, atol=1e-15)


def text(rows, separator=","):
    return "".join(separator.join(map(str, row)) + "\n" for row in np.asarray(rows).tolist())


def time_matrix():
    """The picks in seconds, with a row for each source and NaN elsewhere."""
    matrix = np.full((4, 4), np.nan)
    matrix[tuple(np.transpose(PAIRS))] = ROWS[:, 4]
    return matrix


def notes(survey):
    return " ".join(survey.notes)
