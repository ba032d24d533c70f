"""tomo2d's times: the count of sources, then `s x z count` and rows `r x z code t error`."""

from bentray.io.readers.gathers.blocks import GatherFormat, Line, ShotBlock, opened_by


def _is_shot(line: Line) -> bool:
    return line.cells[0].lower() == "s"


def _recognise(lines: list[Line]) -> bool:
    return len(lines[0].cells) == 1 and _is_shot(lines[1]) and lines[1].value(3) >= 0


def _split(lines: list[Line]) -> list[ShotBlock]:
    gathers = opened_by(lines[1:], _is_shot)
    for shot, picks in gathers:
        shot.check_count(3, "picks", len(picks))
    lines[0].check_count(0, "sources", len(gathers))
    return gathers


TOMO2D = GatherFormat(
    name="tomo2d's file of times",
    recognise=_recognise,
    split=_split,
    shot_columns="- sx sdepth -",
    pick_columns="- rx rdepth code t err",
    length_unit="km",
    strike=lambda columns: {"later phase": columns["code"] != 0},  # 0 is a refraction
)
