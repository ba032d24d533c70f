"""What was understood of a survey, in lines for people."""

import numpy as np

from bentray.model.survey import FanSurvey, Survey


def describe_reading(survey: Survey | FanSurvey) -> list[str]:
    """The reader's notes, units among them, and the speed that the picks imply."""
    lines = list(survey.notes)
    if isinstance(survey, Survey) and survey.times is not None:
        speeds = np.hypot(*(survey.receivers - survey.sources).T) / survey.times
        lines.append(f"Implied speed: {np.median(speeds):.4g} m/s.")
    return lines
