"""Times in words for people."""

_TIME_UNITS = (("s", 1.0), ("ms", 1e3), ("us", 1e6), ("ns", 1e9))


def show_duration(seconds: float, digits: int = 4) -> str:
    for unit, factor in _TIME_UNITS:
        if abs(seconds) * factor >= 1 or not seconds or unit == "ns":
            break
    return f"{float(f'{seconds * factor:.{digits}g}'):.4g} {unit}"
