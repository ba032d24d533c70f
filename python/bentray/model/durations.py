"""Times and speeds in words for people."""

_TIME_UNITS = (("s", 1.0), ("ms", 1e3), ("us", 1e6), ("ns", 1e9))


def show_duration(seconds: float, digits: int = 4) -> str:
    for unit, factor in _TIME_UNITS:
        if abs(seconds) * factor >= 1 or not seconds or unit == "ns":
            break
    return f"{float(f'{seconds * factor:.{digits}g}'):.4g} {unit}"


def show_speed(speed: float) -> str:
    return f"{speed:.0f}" if 100 <= speed < 1e5 else f"{speed:.3g}"
