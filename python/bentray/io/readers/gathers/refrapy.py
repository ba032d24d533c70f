"""Refrapy's .rp: two lines of header, then rows `x t 1`, each block closed by `/ x` of its shot."""

from bentray.io.readers.gathers.blocks import GatherFormat, Line, ShotBlock, opened_by


def _is_shot(line: Line) -> bool:
    return line.cells[0] == "/"


def _recognise(lines: list[Line]) -> bool:
    return any(_is_shot(line) and len(line.cells) == 2 for line in lines)


def _split(lines: list[Line]) -> list[ShotBlock]:
    has_header = len(lines[0].cells) == len(lines[1].cells) == 2  # early versions wrote none
    backward = opened_by(reversed(lines[2 * has_header :]), _is_shot)
    if has_header:
        lines[0].check_count(0, "shots", len(backward))
    return [ShotBlock(shot, picks[::-1]) for shot, picks in reversed(backward)]


REFRAPY = GatherFormat(
    name="Refrapy's .rp",
    recognise=_recognise,
    split=_split,
    shot_columns="- sx",
    pick_columns="rx t valid",
    time_unit="ms",
)
