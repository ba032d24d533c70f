"""Time the two operations that the paper reports: 10,000 geodesics, and one backprojection."""

import argparse
import timeit
from collections.abc import Callable

import numpy as np

import bentray as br
from bentray.forward.backprojection import Backprojector, sketch
from bentray.forward.model import prepare_forward

DISK = br.Disk((0, 0), 1)
GRID = br.Grid((-1, -1), 0.1, (21, 21))


def report(name: str, work: Callable[[], object], repeats: int) -> None:
    print(f"{name:<62}{1e3 * min(timeit.repeat(work, number=1, repeat=repeats)):7.1f} ms")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tiny", action="store_true", help="check the answers, and time just once")
    parser.add_argument("--threads", type=int, help="how many to use (default: every core)")
    arguments = parser.parse_args()
    repeats, threads = 1 if arguments.tiny else 40, arguments.threads

    peaks = br.Medium(GRID, br.phantoms.peaks(GRID.nodes))
    fan, all_inward = br.paper.full_fan(100, 100), br.paper.inward_fan(100, 100)

    def times(rays: br.FanSurvey, tolerance: float = 1e-6) -> np.typing.NDArray[np.float64]:
        return br.travel_times(peaks, rays, domain=DISK, tolerance=tolerance, threads=threads)

    data = times(fan)

    def backproject() -> np.typing.NDArray[np.float64]:
        return br.paper.backprojection(peaks, fan, domain=DISK, threads=threads).matvec(data)

    assert np.count_nonzero(data) == 4900
    assert np.sqrt(np.mean((data - times(fan, 1e-10)) ** 2)) < 1e-4
    assert abs(backproject()[backproject() > 0].mean() / (4 * np.pi) - 1) < 0.02

    print('"peaks" at h = 0.1; the least of', repeats, "runs")
    report("The paper's 10,000 geodesics, of which 4,900 enter", lambda: times(fan), repeats)
    report("10,000 geodesics that all enter", lambda: times(all_inward), repeats)
    report("One backprojection, with the tracing of its rays", backproject, repeats)

    # Landweber's method has the rays already, so this is what an iteration pays.
    forward, field = prepare_forward(peaks, fan, DISK, threads)
    traced = sketch(forward, field, fan, 1e-6)
    backprojector = Backprojector(forward, fan)

    def search_and_sum() -> np.typing.NDArray[np.float64]:
        return np.asarray(backprojector.matrix(traced, "euclidean") @ data)

    assert np.allclose(search_and_sum(), backproject())
    report("One backprojection along rays that are already traced", search_and_sum, repeats)


if __name__ == "__main__":
    main()
