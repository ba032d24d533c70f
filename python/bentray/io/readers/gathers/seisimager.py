"""SeisImager's .vs: two lines of header, then `x count 0` for a shot and `x t 1` for a pick."""

from collections.abc import Iterator

from bentray.io.readers.gathers.blocks import GatherFormat, Line, ShotBlock, opened_by

_VERSIONS = (1990, 2100)  # the first number is a year


def _recognise(lines: list[Line]) -> bool:
    version, counts = lines[:2]
    is_dated = _VERSIONS[0] <= version.value(0) <= _VERSIONS[1] and version.value(1) == 0
    has_shot = len(lines) > 2 and lines[2].value(2) == 0
    return (
        is_dated
        and has_shot
        and len(version.cells) == len(counts.cells) == 3
        and not counts.value(0)
    )


def _split(lines: list[Line]) -> list[ShotBlock]:
    counts, body = lines[1], lines[2:]
    while (
        body
        and len(body[-1].cells) < 3
        and not any(map(body[-1].value, range(len(body[-1].cells))))
    ):
        body.pop()
    is_closed = len(body) < len(lines) - 2
    # Refrapy writes the count of channels, however few of them it picked.
    gathers = opened_by(body, lambda line: line.value(2) == 0)
    if is_closed and len(gathers) == counts.count(1, "shots"):
        return gathers
    gathers = list(_by_counts(body))
    counts.check_count(1, "shots", len(gathers))
    return gathers


def _by_counts(body: list[Line]) -> Iterator[ShotBlock]:
    start = 0
    while start < len(body):
        shot = body[start]
        if shot.value(2) != 0:
            raise shot.fault("stands where a shot should. Correct the count of picks above it")
        picks = body[start + 1 : start + 1 + shot.count(1, "picks")]
        shot.check_count(1, "picks", len(picks))
        yield ShotBlock(shot, picks)
        start += 1 + len(picks)


SEISIMAGER = GatherFormat(
    name="SeisImager's .vs",
    recognise=_recognise,
    split=_split,
    shot_columns="sx - -",
    pick_columns="rx t valid",
    time_unit="ms",
)
