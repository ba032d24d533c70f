"""Three dimensions: travel times beside eikonalfm, and whole reconstructions of known volumes."""

import argparse
import resource
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

import bentray as br
import twins
from _ring import timed
from _volumes import ball, eikonalfm_times, gaussians, hillside, on_sphere
from bentray.model.arrays import Floats

CENTRES = np.array([(0.35, 0.1, 0.2), (-0.3, 0.3, -0.1), (0, -0.4, -0.25)])
SPEED = gaussians(np.array([0.2, -0.15, 0.1]), CENTRES, 0.15)
CUBE = np.array([[-1.0] * 3, [1.0] * 3])


def travel_times(count: int, sampled: int, finest: int) -> None:
    """The peer is timed on a few sources. Errors are against it on finer grids, extrapolated."""
    import eikonalfm

    sensors = on_sphere(count)
    first, second = np.triu_indices(count, 1)
    survey, sources = br.Survey(sensors[first], sensors[second]), range(0, count, count // sampled)

    def by_peer(cells: int) -> Floats:
        return np.array(
            [eikonalfm_times(SPEED, sensors[k], sensors, CUBE, 2 / cells) for k in sources]
        )

    fine, finer = by_peer(finest // 2), by_peer(finest)
    exact = finer + (finer - fine) / 3
    nodes = SPEED(br.Grid(CUBE[0], 1 / 32, (65, 65, 65)).nodes)
    places = np.rint((sensors[sources] + 1) * 32).astype(int).tolist()
    seconds, _ = timed(
        lambda: np.array(
            [eikonalfm.factored_fast_marching(nodes, p, (1 / 32,) * 3, 2) for p in places]
        ),
        2,
    )
    whole = seconds * count / len(places)
    print(
        f"eikonalfm on 65^3: {whole:.1f} s, RMS error "
        f"{np.sqrt(np.mean((by_peer(64) - exact) ** 2)):.1e}"
    )
    for cells, tolerance in [(24, 1e-3), (32, 1e-4), (32, 1e-5), (64, 1e-4)]:
        grid = br.Grid(CUBE[0], 2 / cells, (cells + 1,) * 3)
        medium = br.Medium(grid, SPEED(grid.nodes), interpolation="cubic")
        work = partial(br.travel_times, medium, survey, tolerance=tolerance, threads=1)
        seconds, times = timed(work, 2)
        table = np.zeros((count, count))
        table[first, second] = table[second, first] = times
        error = np.sqrt(np.mean((table[sources] - exact) ** 2))
        print(
            f"{cells} cells, tolerance {tolerance:g}: {seconds:.2f} s, {whole / seconds:.0f} "
            f"times as fast, RMS error {error:.1e}"
        )
        assert error < 3e-3


def solved(survey: br.Survey | br.FanSurvey, name: str, grid: float | None = None) -> br.Result:
    began, used = time.perf_counter(), time.process_time()
    result = br.reconstruct(survey, grid=grid)
    seconds, peak = time.perf_counter() - began, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    print(
        f"{name}: {len(survey):,} picks on {result.medium.grid.shape}, {seconds:.1f} s "
        f"({time.process_time() - used:.1f} s of processor time), {peak / 2**20:.2f} GiB",
        end="; ",
    )
    return result


def held_out_errors(path: Path, solve: Callable[[br.Survey], br.Result]) -> Floats:
    table = np.genfromtxt(path, delimiter=",", names=True)
    ends = (np.column_stack([table[end + axis] for axis in "xyz"]) for end in "sr")
    survey, held = br.Survey(*ends, times=table["t"], dimensions=3), table["holdout"] == 1  # type: ignore[misc]
    return np.asarray(solve(survey[~held]).predict(survey[held]) - table["t"][held])


def held_out(path: Path) -> None:
    errors = held_out_errors(path, partial(solved, name=path.name))
    print(
        f"held out, RMS {np.sqrt(np.nanmean(errors**2)):.3g} s, median "
        f"{np.nanmedian(np.abs(errors)):.3g} s"
    )


def main() -> None:
    cases = ["times", "ball", "hillside", "large", "arrenaes3d", "sodalake", "tree3d"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", default=cases, help="by default, all")
    parser.add_argument("--data", type=Path, default=twins.DATA)
    parser.add_argument("--tiny", action="store_true")
    arguments = parser.parse_args()
    if arguments.tiny:
        travel_times(16, 2, 64)
        return
    for case in arguments.cases:
        if case == "times":
            travel_times(256, 4, 160)
        elif case in ("ball", "hillside", "large"):
            twin = (
                hillside() if case == "hillside" else ball(sensors=120 if case == "ball" else 201)
            )
            result = solved(twin.survey, case, 0.0374 if case == "large" else None)
            print(f"RMS speed error {twin.speed_error(result):.2%}")
        elif (arguments.data / f"{case}.csv").is_file():
            held_out(arguments.data / f"{case}.csv")


if __name__ == "__main__":
    main()
