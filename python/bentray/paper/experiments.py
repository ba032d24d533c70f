"""The paper's four experiments, and one of ours. `fine` makes the data on a fine grid."""

from collections.abc import Callable

from bentray import phantoms
from bentray.model.fans import full_fan, inward_fan
from bentray.paper.trials import Trial, cut_off, set_up

# Each with the paper's stopping index.
ALPHAS = {0.3: 216, 0.9: 246, 1.5: 240, 2.1: 147, 2.7: 303}
POWERS = {1: 42, 1.1: 50, 2: 8, 4: 10, 10: 11}


def five_alphas(fine: bool, threads: int | None) -> list[Trial]:
    setup = set_up(phantoms.peaks, 0.1, full_fan(100, 100), fine=fine, threads=threads)
    return [
        setup.landweber(f"alpha = {alpha}", alpha=alpha, p=2, step=0.01, stop=stop)
        for alpha, stop in ALPHAS.items()
    ]


def five_powers(fine: bool, threads: int | None) -> list[Trial]:
    setup = set_up(phantoms.peaks, 0.1, full_fan(80, 80), fine=fine, threads=threads)
    return [
        setup.landweber(f"p = {p}", alpha=0.01 if p == 1 else 0.2, p=p, step=0.05, stop=stop)
        for p, stop in POWERS.items()
    ]


def curvature(fine: bool, threads: int | None) -> list[Trial]:
    """The paper gives no fan, grid or step here, so they are those of `five_alphas`."""
    trials = []
    for phantom in (phantoms.constant_curvature, phantoms.printed_curvature):
        setup = set_up(cut_off(phantom), 0.1, full_fan(100, 100), fine=fine, threads=threads)
        trials.append(setup.landweber("p = 1", alpha=0.01, p=1, step=0.01, stop=50))
        trials.append(setup.landweber("p = 2", alpha=0.4, p=2, step=0.01, stop=20))
    return trials


def noisy_ring(fine: bool, threads: int | None) -> list[Trial]:
    """The paper gives no fan or grid here, and no settings for the exact data."""
    frozen, true = [], []
    for label, noise in (("exact", 0.0), ("noisy", 0.1)):
        setup = set_up(
            phantoms.ring, 0.05, full_fan(100, 100), fine=fine, threads=threads, noise=noise
        )
        frozen.append(setup.landweber(f"Landweber, {label}", alpha=1.5, p=2, step=0.02, stop=50))
        true.append(setup.gauss_newton(f"Gauss-Newton, {label}"))
    return frozen + true


def true_derivative(fine: bool, threads: int | None) -> list[Trial]:
    """Frozen rays, with the settings of `five_alphas`, beside Gauss-Newton with its defaults."""
    setup = set_up(phantoms.bumps, 0.05, inward_fan(100, 50), fine=fine, threads=threads)
    frozen = setup.landweber("Landweber", alpha=0.3, p=2, step=0.01, stop=100)
    return [frozen, setup.gauss_newton("Gauss-Newton")]


EXPERIMENTS: dict[str, Callable[[bool, int | None], list[Trial]]] = {
    "alpha": five_alphas,
    "p": five_powers,
    "curvature": curvature,
    "noise": noisy_ring,
    "derivative": true_derivative,
}
