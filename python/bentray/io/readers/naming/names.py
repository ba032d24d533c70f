"""What the name of a column or variable says: its role and its unit."""

import re
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction

from bentray.io.readers.naming.units import LENGTH, PERCENT, TIME, counts_down, unit_symbol

AXES = ("x", "y", "z", "depth")
COORDINATES = tuple(end + axis for end in ("s", "r", "") for axis in AXES)
TIMES = ("t", "err", "water")
ROLES = (*COORDINATES, *TIMES, "s", "r", "valid", "dx", "dy", "id", "positions")

_SOURCE = "(s|src|sou|source|shot|shotpoint|sp|tx|transmitter|transmit|trans|emitter|sender)"
_RECEIVER = "(r|g|rec|recv|rcv|rcvr|receiver|receive|rx|geo|geophone|hydrophone|detector)"
_SENSOR = "(sensor|element|elem|transducer|station|point|channel|marker)"
_PLACE = "(pos|positions?|coords?|coordinates?|loc|locations?|xyz?|utm)"
_NUMBER = "(id|idx|ind|index|indices|no|nr|num|number|name|label)"
_TIME = "(t|tp|tt|time|tof|toa|traveltime|ttime|timeofflight|flighttime|transittime|runtime)"
_ARRIVAL = "(arrival|firstarrival|firstbreak|fb)"
_SEEN = "(data|obs|observed|meas|measured|picked|pick)"
_ERROR = "(err|errors?|std|stdev|stddev|stderr|sd|sigma|unc|uncertainty|standarderror)"
_AXES = {"x": "(x|east|easting)", "y": "(y|north|northing)", "z": "(z|elev|elevation|height|depth)"}
# These stand in for an axis that no other column gives.
_STAND_INS = {
    "lon": "(lon|long|lng|longitude)",
    "lat": "(lat|latitude)",
    "along": "(chainage|tape|dist|distance)",
    "alt": "(alt|altitude|topo|topography)",
}


def _coordinate(owner: str, axis: str) -> str:
    word = (_AXES | _STAND_INS)[axis]
    return f"{owner}{_PLACE}?{word}{_PLACE}?|{word}{_PLACE}?{owner}"


_PATTERNS = {
    **{f"s{axis}": f"{_coordinate(_SOURCE, axis)}|t{axis}|{axis}(1|t)" for axis in _AXES},
    **{f"r{axis}": f"{_coordinate(_RECEIVER, axis)}|{axis}2" for axis in _AXES},
    **{axis: f"{_coordinate(_SENSOR + '?', axis)}|p{axis}" for axis in _AXES},
    **{
        end + axis: f"{_coordinate(owner, axis)}|{word}{number}"
        for end, owner, number in (("s", f"({_SOURCE}|event|ev)", 1), ("r", _RECEIVER, 2))
        for axis, word in _STAND_INS.items()
    },
    **{axis: _coordinate(f"({_SENSOR}|sta)?", axis) for axis in _STAND_INS},
    "sdepth": f"{_SOURCE}holedepth|chargedepth",
    **{f"d{axis}": f"(d|dir|direction){axis}|{axis}(dir|direction)" for axis in "xy"},
    "t": f"{_SEEN}?({_TIME}|{_ARRIVAL}(time)?)s?{_SEEN}?",
    "err": f"({_TIME}|pick|data)?{_ERROR}|{_ERROR}{{1,2}}({_TIME}|data)",
    "s": f"{_SOURCE}({_NUMBER}|{_PLACE})?|sources|shots|transmitters|emitters",
    "r": f"{_RECEIVER}({_NUMBER}|{_PLACE})?|receivers|geophones",
    "valid": "valid",
    "id": f"{_SENSOR}{_NUMBER}?|{_NUMBER}",
    "positions": f"{_SENSOR}?{_PLACE}|{_SENSOR}s",
}
_ROLE = re.compile("|".join(f"(?P<{role}>{pattern})" for role, pattern in _PATTERNS.items()))
_DELAY = re.compile(f"{_TIME}?delays?|(d|delta){_TIME}")
_BRACKETED = re.compile(r"(.*?)(?:[(\[{]([^()\[\]{}]*)[)\]}]|/([^/()]*))")
_ANGLE = re.compile(
    f"(?P<longitude>{_STAND_INS['lon']}|evlo|stlo|degrees?_?e(ast)?)|"
    f"(?P<latitude>{_STAND_INS['lat']}|evla|stla|degrees?_?n(orth)?)"
)
_SUFFIXES = [
    re.compile(r"(.+?)[\s_.,-]+([^\s_.,-]+[\s_][^\s_,-]+)"),  # two words, as in z_m_asl
    re.compile(r"(.+?)(?:[ _]in)?[\s_.,-]+([^\s_.,-]+)"),
    re.compile(r"(.*[a-z])([A-Z][a-z]+|%)"),
]
_LONGEST_NAME = 100


def role_of(name: str) -> str | None:
    """The role that a name suggests. `delay` stands in for `t` where no other name does."""
    for stem, unit in _readings(name):
        word = squash(stem)
        match = _ROLE.fullmatch(word)
        if match:
            return match.lastgroup
        # A bare "pick" is as likely the pick's number.
        if _DELAY.fullmatch(word) or (word == "pick" and unit in TIME):
            return "delay"
    return None


def unit_of(name: str, role: str) -> str | None:
    """The symbol of the unit that a name states; or, where it is none of ours, its own words."""
    if role not in COORDINATES and role not in TIMES:
        return None
    for _, unit in _readings(name):
        if unit in units_for(role) or (role == "err" and unit == PERCENT):
            return unit
    bracketed = _BRACKETED.fullmatch(_tidy(name))
    if bracketed and not _ROLE.fullmatch(squash(name)):
        return (bracketed[2] or bracketed[3] or "").strip() or None
    return None


def units_for(role: str) -> Mapping[str, Fraction]:
    return TIME if role in TIMES else LENGTH


def stems(name: str) -> set[str]:
    """The name in lower case and without punctuation, with and without its unit."""
    return {squash(stem) for stem, _ in _readings(name)} - {""}


def squash(name: str) -> str:
    return re.sub(r"[\W_]", "", _tidy(name)).casefold()


def means_depth(name: str) -> bool:
    units = (unit for _, unit in _spellings(name))
    return "depth" in name.casefold() or any(map(counts_down, units))


def means_height(name: str) -> bool:
    return bool(re.search("elev|height|altitude", name.casefold()))


def means_north(name: str) -> bool:
    return "north" in name.casefold()


def means_place(name: str) -> bool:
    """Whether a name such as `Shot (m)` gives where a sensor is, and not its number."""
    return unit_of(name, "x") in LENGTH or any(re.search(_PLACE, stem) for stem in stems(name))


def names_end(name: str, end: str) -> bool:
    """Whether a word of the name is one for the source (`s`) or the receiver (`r`)."""
    owner = _SOURCE if end == "s" else _RECEIVER
    return any(re.fullmatch(owner, word) for word in re.findall("[a-z]{2,}", name.casefold()))


def paired_names(names: Sequence[str]) -> list[tuple[int, int]]:
    """Where names without a role differ only as `shot h` and `geophone h` do, or `h1` and `h2`."""
    rests: list[dict[str, int]] = [{}, {}]
    for index, name in enumerate(names):
        word = "" if role_of(name) else min(stems(name), key=len, default="")
        for rest, owner in zip(rests, (f"{_SOURCE}|1", f"{_RECEIVER}|2"), strict=True):
            cuts = [(word[:k], word[k:]) for k in range(1, len(word))]
            cuts += [cut[::-1] for cut in cuts]
            rest.update({other: index for part, other in cuts if re.fullmatch(owner, part)})
    return [(index, rests[1][rest]) for rest, index in rests[0].items() if rest in rests[1]]


def angle_of(name: str) -> str | None:
    """`longitude` or `latitude`, if the name or a word of it says so."""
    words = re.findall(r"degrees?_[a-z]+|[A-Z]?[a-z]+|[A-Z]+", name[:_LONGEST_NAME])
    role = role_of(name) or ""
    for word in (role[-3:] if role[-3:] in ("lon", "lat") else "", *words):
        if match := _ANGLE.fullmatch(word.casefold()):
            return match.lastgroup
    return None


def _tidy(name: str) -> str:
    return unicodedata.normalize("NFKC", name[:_LONGEST_NAME]).strip().rstrip(":*")


def _readings(name: str) -> Iterator[tuple[str, str | None]]:
    """Each way to take the name as a stem and a unit."""
    yield _tidy(name), None
    yield from ((stem, unit_symbol(unit)) for stem, unit in _spellings(name))


def _spellings(name: str) -> Iterator[tuple[str, str]]:
    """Each stem, with what brackets hold after it, or with a unit that ends the name."""
    name = _tidy(name)
    if bracketed := _BRACKETED.fullmatch(name):
        yield bracketed[1], (bracketed[2] or bracketed[3] or "").strip().removeprefix("in ")
    for suffix in _SUFFIXES:
        if (match := suffix.fullmatch(name)) and (unit_symbol(match[2]) or _is_degrees(match[2])):
            yield match[1], match[2]


def _is_degrees(unit: str) -> bool:
    return unit.casefold() in ("deg", "degrees", "dd")
