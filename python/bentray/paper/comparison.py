"""What the paper says of each experiment, and how we measure the same."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from bentray import phantoms
from bentray.model.fans import UNIT_DISK, inward_fan
from bentray.paper.trials import (
    Phantom,
    Trial,
    cut_off,
    root_mean_square,
    sampled,
    share_near_centre,
)

Trials = Sequence[Trial]
COLD_RADIUS = 0.2


@dataclass(frozen=True)
class Claim:
    text: str
    paper: str
    measure: Callable[[Trials], str]


COLD_SPOT_MEDIA: dict[str, Phantom] = {
    "uniform": lambda nodes: np.ones(nodes.shape[:-1]),
    "constant curvature": phantoms.constant_curvature,
    "printed c": phantoms.printed_curvature,
    "printed c, 1 outside": cut_off(phantoms.printed_curvature),
    "printed c read as n": lambda nodes: 1 / phantoms.printed_curvature(nodes),
}


def _listed(values: Iterable[float], style: str = ".2f") -> str:
    return ", ".join(format(value, style) for value in values)


def _each(
    measure: Callable[[Trial], float], style: str = ".2f", only: slice = np.s_[:]
) -> Callable[[Trials], str]:
    return lambda trials: _listed(map(measure, trials[only]), style)


def _errors(only: slice = np.s_[:]) -> Callable[[Trials], str]:
    return _each(lambda trial: trial.relative_error, only=only)


def _nodes(trials: Trials) -> str:
    return str(np.count_nonzero(UNIT_DISK.contains(trials[0].setup.truth.grid.nodes)))


def _rays(trials: Trials) -> str:
    predicted = trials[0].result.predicted
    return f"{len(predicted):,} ({np.count_nonzero(predicted):,})"


def _rises(trials: Trials) -> str:
    count = sum(each.plotted_functional[:30].max() > each.plotted_functional[0] for each in trials)
    return f"{count} of {len(trials)}"


def _still_falling(trials: Trials) -> str:
    functionals = [each.plotted_functional for each in trials]
    return f"{sum(each.argmin() == len(each) - 1 for each in functionals)} of {len(trials)}"


def _cold_spot(name: str) -> Callable[[Trials], str]:
    def measure(trials: Trials) -> str:
        medium = sampled(COLD_SPOT_MEDIA[name], trials[0].setup.source.grid.spacing[0])
        return f"{share_near_centre(medium, inward_fan(11, 300), COLD_RADIUS):.0%}"

    return measure


def _centre_and_rest(trials: Trials) -> str:
    bands = (0, COLD_RADIUS), (0.3, 0.7), (0.8, 1)
    return _listed((trials[1].error_within(*band) for band in bands), ".3f")


def _dip_found(trial: Trial) -> float:
    """The slow inclusion's centre is no node, so this looks at the nearest one."""
    return (1 - trial.speed_at(-0.3, -0.3)) / (1 - float(phantoms.peaks((-0.3, -0.3))))


def _ripple(trial: Trial) -> float:
    return root_mean_square(trial.where_uniform)


def _iteration_time(trials: Trials) -> str:
    steps = sum(len(each.result.history) for each in trials)
    return f"{1e3 * sum(each.seconds for each in trials) / steps:.0f} ms"


_ENDS = np.s_[::4]
_DIVERGED = Claim("Runs that diverge", "0", lambda trials: str(sum(t.diverged for t in trials)))

CLAIMS: dict[str, tuple[str, list[Claim]]] = {
    "alpha": (
        "Peaks, alpha = 0.3, 0.9, 1.5, 2.1, 2.7",
        [
            Claim("Nodes in the disk", "346", _nodes),
            Claim("Geodesics (that enter)", "10,000", _rays),
            Claim("Peak of 1.2, alpha = 0.3", "1.15", lambda t: f"{t[0].speed_at(0.2, 0.4):.3f}"),
            Claim("Peak of 1.2, alpha = 2.7", "1.08", lambda t: f"{t[4].speed_at(0.2, 0.4):.3f}"),
            Claim(
                "Share of dip found, 0.3 and 2.7",
                "seen only for large alpha",
                _each(_dip_found, only=_ENDS),
            ),
            Claim("Ripple, alpha = 0.3 and 2.7", "falls", _each(_ripple, ".4f", _ENDS)),
            Claim("Functionals that rise at first", "5 of 5", _rises),
            Claim(
                "Least functional, of its start",
                "below 1",
                _each(lambda t: t.plotted_functional.min() / t.plotted_functional[0]),
            ),
            Claim("Still falling when cut off at the paper's stopping index", "", _still_falling),
            Claim("Relative errors", "", _errors()),
            _DIVERGED,
            Claim("Time for an iteration", "90 s", _iteration_time),
        ],
    ),
    "p": (
        "Peaks, p = 1, 1.1, 2, 4, 10",
        [
            Claim("Relative errors", "least for 1 and 1.1", _errors()),
            Claim("Largest errors", "about 0.1", _each(lambda t: np.nanmax(np.abs(t.errors)))),
            Claim("Ripple, p = 1 and 10", "rises", _each(_ripple, ".4f", _ENDS)),
            Claim(
                "Uniform nodes exactly 1, p = 1",
                "most",
                lambda trials: f"{np.mean(trials[0].where_uniform == 0):.0%}",
            ),
            Claim("Rays' exit error, p = 1 and 10", "rises", _each(Trial.exit_error, ".3f", _ENDS)),
            _DIVERGED,
        ],
    ),
    "curvature": (
        "Curvature, p = 1, 2",
        [
            Claim("Relative errors, constant", "less for 2", _errors(np.s_[:2])),
            Claim("Relative errors, as printed", "less for 2", _errors(np.s_[2:])),
            Claim("Error at centre, between, rim", "worst at centre", _centre_and_rest),
            *(
                Claim(
                    f"Rays near the centre, {name}",
                    "few" if "outside" in name else "",
                    _cold_spot(name),
                )
                for name in COLD_SPOT_MEDIA
            ),
            _DIVERGED,
        ],
    ),
    "noise": (
        "Ring, exact data and 10 % noise",
        [
            Claim("Relative errors, Landweber", "", _errors(np.s_[:2])),
            Claim("Relative errors, Gauss-Newton", "", _errors(np.s_[2:])),
            _DIVERGED,
        ],
    ),
    "derivative": (
        "Bumps, Landweber and Gauss-Newton",
        [
            Claim("Relative errors", "", _errors()),
            Claim("Iterations", "", _each(lambda trial: len(trial.result.history) - 1, "d")),
        ],
    ),
}


def table(name: str, on_grid: Trials, fine: Trials) -> str:
    """One experiment's claims in Markdown, padded so that they also read well as they are."""
    title, claims = CLAIMS[name]
    rows = [(title, "The paper", "Data made on the grid", "Data from a fine grid")]
    rows += [(each.text, each.paper, each.measure(on_grid), each.measure(fine)) for each in claims]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    cells = [list(map(str.ljust, row, widths)) for row in rows]
    cells.insert(1, ["-" * width for width in widths])
    return "\n".join(f"| {' | '.join(row)} |" for row in cells)
