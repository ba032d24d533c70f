"""The misfit in units of the stated errors."""

import numpy as np

from bentray.model.arrays import Floats, Integers


def chi_squared(residuals: Floats, errors: Floats) -> float:
    """For each pick that was used, so that 1 is a fit to within the errors."""
    used = np.isfinite(residuals)
    return float(np.mean((residuals[used] / errors[used]) ** 2))


def describe_chi_squared(residuals: Floats, errors: Floats | None, distrusted: Integers) -> str:
    if errors is None:
        return "no chi-squared without stated errors"
    words = f"chi-squared {_show(chi_squared(residuals, errors))}"
    trusted = np.delete(residuals, distrusted), np.delete(errors, distrusted)
    if len(distrusted) and np.isfinite(trusted[0]).any():
        words += f", or {_show(chi_squared(*trusted))} without the distrusted picks"
    return words


def _show(value: float) -> str:
    return f"{value:,.0f}" if 100 <= value < 1e9 else f"{value:.3g}"
