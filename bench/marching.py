"""The marching engine beside eikonalfm, on the same grid and one thread.

Sources lie on nodes, as eikonalfm needs. Receivers lie all round the rim, so that both must
cover the whole grid. Our time includes tracing and bending every path.
"""

import argparse
from collections.abc import Callable

import numpy as np

import bentray as br
from _ring import Score, eikonalfm_factor, timed
from bentray.model.arrays import Floats, Integers

SOURCES = np.array([(x, y) for x in (1, 3, 5, 7) for y in (1, 3, 5, 7)]) / 8
_ALONG = np.arange(16) / 16
RECEIVERS = np.concatenate(
    [np.column_stack(side) for side in ((_ALONG, 0 * _ALONG), (1 + 0 * _ALONG, _ALONG))]
)
RECEIVERS = np.concatenate([RECEIVERS, 1 - RECEIVERS])
SURVEY = br.Survey(np.repeat(SOURCES, len(RECEIVERS), 0), np.tile(RECEIVERS, (len(SOURCES), 1)))
RANGES = np.linalg.norm(SURVEY.receivers - SURVEY.sources, axis=1)


def lens(points: Floats) -> Floats:
    """A speed of constant curvature, whose rays stay in the unit square."""
    return np.asarray(1 + ((points - 0.5) ** 2).sum(axis=-1) / 4)


def lens_times() -> Floats:
    a, b = ((ends - 0.5) @ (0.5, 0.5j) for ends in (SURVEY.sources, SURVEY.receivers))
    return np.asarray(2 * np.arctan2(np.abs(a - b), np.abs(1 + a * b.conj())))


def bumps(points: Floats) -> Floats:
    return br.phantoms.bumps(2 * points - 1)


def unit_square(cells: int) -> br.Grid:
    return br.Grid((0, 0), 1 / cells, (cells + 1, cells + 1))


def peer_times(speed: Floats) -> Floats:
    cells = len(speed) - 1
    sources: Integers = np.rint(cells * SOURCES).astype(np.int64)
    x, y = np.rint(cells * RECEIVERS.T).astype(np.int64)
    factors = [eikonalfm_factor(speed, (ix, iy), 1 / cells)[x, y] for ix, iy in sources]
    return np.asarray(np.concatenate(factors) * RANGES)


def compare(speed: Callable[[Floats], Floats], exact: Floats, cells: int, repeats: int) -> None:
    grid = unit_square(cells)
    medium = br.Medium(grid, speed(grid.nodes), interpolation="cubic")

    # The tolerance keeps in step with the error of a method of second order.
    tolerance = (0.03 if speed is lens else 0.3) / cells**2

    def score(work: Callable[[], Floats]) -> Score:
        seconds, times = timed(work, repeats)
        return Score(seconds, float(np.sqrt(np.mean((times - exact) ** 2))))

    peer = score(lambda: peer_times(medium.speed))
    ours = score(
        lambda: br.travel_times(medium, SURVEY, engine="marching", tolerance=tolerance, threads=1)
    )
    assert ours.error <= peer.error < 2e-3, (ours, peer)
    gain = peer.seconds / ours.seconds
    print(f"{speed.__name__}, {cells + 1} x {cells + 1}\n  eikonalfm {peer}")
    print(f"  bentray   {ours}   {gain:.1f} times as fast")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tiny", action="store_true", help="one small grid, to check the answers")
    tiny = parser.parse_args().tiny
    sizes, finest, repeats = ([64], 256, 1) if tiny else ([256, 512], 2048, 3)
    finer = peer_times(bumps(unit_square(finest).nodes))
    for cells in sizes:
        compare(lens, lens_times(), cells, repeats)
        compare(bumps, finer, cells, repeats)


if __name__ == "__main__":
    main()
