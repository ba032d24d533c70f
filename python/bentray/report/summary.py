"""A result in a few lines."""

from collections.abc import Iterable, Iterator

import numpy as np

from bentray.inverse.results.nodes import imaged_nodes
from bentray.inverse.results.result import Result, Setting, wave_model_of
from bentray.inverse.strata import FoundStrata
from bentray.io.summary import doubt_units
from bentray.model.chi_squared import describe_chi_squared
from bentray.model.durations import show_duration, show_speed
from bentray.report.materials import NO_VERDICT, describe_anisotropy, describe_decay

_LEAST_RISE = 0.02  # of speed within a layer, to be worth a word
_HIDDEN_LAYERS = (
    "first arrivals cannot show a thin layer, or one that is slower than the ground above it. "
    "Either would make the depths below it wrong, however well the picks fit"
)


def describe_result(result: Result) -> dict[str, str]:
    """Phrases under their headings."""
    nodes = " x ".join(map(str, result.medium.grid.shape))
    spacing = " by ".join(dict.fromkeys(f"{step:.3g}" for step in result.medium.grid.spacing))
    low, high = speed_range(result)
    return {
        "Layout": result.layout,
        "Picks": _picks(result),
        "Grid": f"{nodes} nodes, {spacing} m apart, {result.medium.interpolation}",
        **_waves(result),
        "Misfit": _misfit(result),
        "Fit": f"{result.stop_reason[:1].upper()}{result.stop_reason[1:]}.",
        "Noise": _noise(result),
        **({} if result.interfaces or result.decay else {"Weight": _weight(result)}),
        "Delays": _delays(result),
        "Speed": f"{show_speed(low)} to {show_speed(high)} m/s where rays pass",
        **({} if result._strata is None else _layers(result._strata)),
        **describe_anisotropy(result),
        **describe_decay(result),
    }


def all_warnings(result: Result) -> tuple[str, ...]:
    return (*doubt_units(result.survey), *result.warnings)


def image_warnings(result: Result) -> list[str]:
    """Those that must travel with the picture."""
    kept = [each for each in all_warnings(result) if each not in result._remarks]
    return kept + [f"{NO_VERDICT}."] * (result.decay is not None)


def grouped(messages: Iterable[tuple[str, str]]) -> Iterator[str]:
    """Each message once, after the name of the first slice that it is about."""
    names: dict[str, list[str]] = {}
    for name, text in messages:
        names.setdefault(text, []).append(name)
    for text, (first, *others) in names.items():
        yield f"{first} and {len(others)} more: {text}" if others else f"{first}: {text}"


def speed_range(result: Result) -> tuple[float, float]:
    speed = result.medium.speed[imaged_nodes(result)]
    return float(speed.min()), float(speed.max())


def final_misfit(result: Result) -> float:
    """Of the image itself, which after a divergence is not the last iterate."""
    return float(np.sqrt(np.nanmean(result.residuals**2)))


def used_picks(result: Result) -> int:
    return int(np.count_nonzero(np.isfinite(result.residuals)))


def show_setting(value: Setting) -> str:
    if isinstance(value, list | tuple):
        return ", ".join(map(show_setting, value))
    return f"{value:.6g}" if isinstance(value, float) else str(value)


def _picks(result: Result) -> str:
    causes = ", ".join(f"{cause}: {count:,}" for cause, count in result.left_out.items())
    left_out = f"{sum(result.left_out.values()):,} left out" + (f" ({causes})" if causes else "")
    return f"{used_picks(result):,} used, {len(result.distrusted):,} of them distrusted; {left_out}"


def _waves(result: Result) -> dict[str, str]:
    if (waves := wave_model_of(result)) is None:
        return {}
    zone = waves.zone(result.medium)
    return {
        "Waves": f"{waves.band.centre:g} Hz, a wavelength of {zone.wavelength:.3g} m; the Fresnel "
        f"zone is {zone.width:.3g} m wide half way along a typical ray of {zone.distance:.3g} m"
    }


def _misfit(result: Result) -> str:
    before, after = show_duration(result.history[0].misfit), show_duration(final_misfit(result))
    chi = describe_chi_squared(result.residuals, result.survey.errors, result.distrusted)
    steps = len(result.history) - 1
    return f"{before} before, {after} after {steps} step{'s' * (steps != 1)} (RMS); {chi}"


def _noise(result: Result) -> str:
    found, errors = f"{show_duration(result.noise)} by the residuals", result.survey.errors
    if errors is None:
        return f"{found}; no errors were stated"
    stated = float(np.median(errors[np.isfinite(result.residuals)]))
    return f"{found}; {show_duration(stated)} stated"


def _weight(result: Result) -> str:
    chosen = {name: result.settings.get(name) for name in ("penalty", "p", "layering")}
    others = (f"{name} {show_setting(value)}" for name, value in chosen.items() if value)
    return ", ".join([f"alpha {result.history[-1].alpha:.3g}", *others])


def _delays(result: Result) -> str:
    delays, found = result.delays, []
    if delays.offset:
        found.append(f"an offset of {show_duration(delays.offset)}")
    if len(delays.times):
        low, high = (show_duration(end) for end in (delays.times.min(), delays.times.max()))
        found.append(f"{low} to {high} at {len(delays.times):,} sensors")
    if len(delays.shot_times):
        low, high = (show_duration(end) for end in np.sort(delays.shot_times)[[0, -1]])
        found.append(f"{low} to {high} for {len(delays.shot_times):,} shots")
    return "; ".join(found) or "none"


def _layers(strata: FoundStrata) -> dict[str, str]:
    """Each one's speed and depth, along the part of the line where rays reach it."""
    phrases = {}
    for k, (speeds, tops) in enumerate(zip(strata.speeds, strata.tops, strict=True)):
        seen = strata.is_seen[max(k - 1, 0)]
        where = seen if seen.any() else ~seen
        low, high = show_speed(speeds[where].min()), show_speed(speeds[where].max())
        phrase = f"{low} m/s" if low == high else f"{low} to {high} m/s"
        phrase += " at its top, and faster below" * bool(strata.rises[k] > _LEAST_RISE)
        if k:
            deviation = np.median(strata.depth_deviations[k - 1, where])
            phrase += (
                f"; its top lies {tops[where].min():.3g} to {tops[where].max():.3g} m deep, "
                f"give or take {deviation:.2g} m"
            )
        phrases[f"Layer {k + 1}"] = phrase + ("" if seen.any() else "; no ray reaches it")
    return phrases | {"Caution": _HIDDEN_LAYERS}
