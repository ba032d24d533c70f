"""Units of time and length, as people spell them."""

import re
import unicodedata
from fractions import Fraction

from bentray.model.arrays import Floats

TIME = {"s": Fraction(1), "ms": Fraction("1e-3"), "us": Fraction("1e-6"), "ns": Fraction("1e-9")}
LENGTH = {
    "km": Fraction(1000),
    "m": Fraction(1),
    "cm": Fraction("0.01"),
    "mm": Fraction("1e-3"),
    "um": Fraction("1e-6"),
    "ft": Fraction("0.3048"),
    "usft": Fraction(1200, 3937),  # the US survey foot
    "in": Fraction("0.0254"),
}
PERCENT = "%"

_PREFIXES = {"": "", "kilo": "k", "centi": "c", "milli": "m", "micro": "u", "nano": "n"}
_WORDS = {"second": "s", "sec": "s", "metre": "m", "meter": "m"}
_SPELLINGS = {
    start + word + plural: prefix + symbol
    for long, prefix in _PREFIXES.items()
    for start in (long, prefix)
    for word, symbol in _WORDS.items()
    for plural in ("", "s")
} | {"feet": "ft", "foot": "ft", "inch": "in", "inches": "in", "percent": "%", "pct": "%"}
_SURVEY_FOOT = re.compile(r"(us|(us)?survey|s)(ft|feet|foot)|(ft|feet|foot)us")
# What a height or a depth counts from, as in "m a.s.l." or "ft below ground".
_ABOVE = r"am?sl|aod|aodn|ahd|agl|msl|above\w*|[uü]?nh?n"
_BELOW = r"bgl|bgs|bm?sl|bsf|btoc|below\w*|depth|tvd"
_WITH_DATUM = re.compile(f"(m|ft|feet|usft|km|metres|meters)(?:{_ABOVE}|({_BELOW}))")


def unit_symbol(spelling: str) -> str | None:
    """`us` for `µs`, `usec` or `Microseconds`; None for what is no unit of ours."""
    word = unicodedata.normalize("NFKC", spelling).casefold().strip(" .")
    word = word.replace("\N{GREEK SMALL LETTER MU}", "u")
    if with_datum := _WITH_DATUM.fullmatch(_letters(word)):
        word = with_datum[1]
    symbol = "usft" if _SURVEY_FOOT.fullmatch(_letters(word)) else _SPELLINGS.get(word, word)
    return symbol if symbol in TIME or symbol in LENGTH or symbol == PERCENT else None


def counts_down(spelling: str) -> bool:
    """Whether the unit is that of a depth, as `m bgl` is."""
    with_datum = _WITH_DATUM.fullmatch(_letters(spelling.casefold()))
    return bool(with_datum and with_datum[2])


def _letters(word: str) -> str:
    return re.sub(r"[\s._-]", "", word)


def to_si(values: Floats, unit: str) -> Floats:
    # Dividing by 1000 rounds once; multiplying by 0.001 rounds twice.
    size = (TIME | LENGTH)[unit]
    return values if size == 1 else values * size.numerator / size.denominator
