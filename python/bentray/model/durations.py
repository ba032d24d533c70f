"""Times, lengths and speeds in words for people."""

_TIME_UNITS = (("s", 1.0), ("ms", 1e3), ("us", 1e6), ("ns", 1e9))
_LENGTH_UNITS = (("km", 1e-3), ("m", 1.0), ("mm", 1e3), ("um", 1e6))


def show_duration(seconds: float, digits: int = 4) -> str:
    return _in_suitable_unit(seconds, _TIME_UNITS, digits)


def show_length(metres: float, digits: int = 3) -> str:
    return _in_suitable_unit(metres, _LENGTH_UNITS, digits)


def _in_suitable_unit(value: float, units: tuple[tuple[str, float], ...], digits: int) -> str:
    """The largest in which it is 1 or more. Zero is in the base unit."""
    fitting = (each for each in units if (abs(value) * each[1] >= 1 if value else each[1] == 1))
    unit, factor = next(fitting, units[-1])
    return f"{float(f'{value * factor:.{digits}g}'):.4g} {unit}"


def show_speed(speed: float) -> str:
    return f"{speed:.0f}" if 100 <= speed < 1e5 else f"{speed:.3g}"
