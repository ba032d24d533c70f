"""Rows of `sx sy rx ry t`, in metres and seconds, as files with a block for each shot."""

from itertools import groupby


def _gathers(rows):
    return [(x, [(row[2], row[4]) for row in own]) for x, own in groupby(rows, lambda row: row[0])]


def _in_milliseconds(picks):
    return "".join(f"{x:f} {1e3 * t:f} 1\n" for x, t in picks)


def seisimager(rows):
    blocks = [f"{x:f} {len(own)} 0.000000\n{_in_milliseconds(own)}" for x, own in _gathers(rows)]
    return f"1996 0 3.000000\n0 {len(blocks)} 2.000000\n{''.join(blocks)}0 0\n0\n0 0\n"


def refrapy(rows):
    blocks = [f"{_in_milliseconds(own)}/ {x:f}\n" for x, own in _gathers(rows)]
    return f"{len(blocks)} 24\n0.00 2.00\n{''.join(blocks)}"


def rayinvr(rows):
    fields = []
    for shot, picks in _gathers(rows):
        for side, own in groupby(picks, lambda pick, shot=shot: 1 if pick[0] > shot else -1):
            fields += [(shot / 1e3, side, 0, 0), *((x / 1e3, t, 0.05, 1) for x, t in own)]
    return "".join("{:10.3f}{:10.3f}{:10.3f}{:10d}\n".format(*x) for x in [*fields, (0, 0, 0, -1)])


def tomo2d(rows):
    blocks = [
        f"s {shot / 1e3} 0 {len(own)}\n" + "".join(f"r {x / 1e3} 0 0 {t} 0.05\n" for x, t in own)
        for shot, own in _gathers(rows)
    ]
    return f"{len(blocks)}\n{''.join(blocks)}"


# Each with the metres in its unit of length.
WRITERS = {
    "line.vs": (seisimager, 1),
    "line.rp": (refrapy, 1),
    "tx.in": (rayinvr, 1000),
    "ttimes.dat": (tomo2d, 1000),
}
