"""Anisotropy and decay, in the words of those who ask for them."""

from bentray.inverse.results.result import Result

NO_VERDICT = (
    "This is no verdict on the safety of a tree or a structure. A crack looks like decay, early "
    "decay may not slow sound at all, and the image is of one height only"
)


def describe_anisotropy(result: Result) -> dict[str, str]:
    found, deviations = result.medium.anisotropy, result.anisotropy_deviations
    if found is None:
        return {}

    def within(name: str, scale: float = 1.0, unit: str = "") -> str:
        return f" ± {scale * deviations[name]:.2g}{unit}" if name in deviations else ""

    ratio, dip = f"{found.ratio:.3f}{within('ratio')}", f"{found.dip + 0:.3f}{within('dip')}"
    phrase = found._describe(ratio, within, result.medium.speed.ndim == 3)
    given = "" if deviations else ", all as given"
    speeds = f"Speeds are those along the {found._axis_name}"
    return {"Anisotropy": f"{phrase}; dip {dip}{given}. {speeds}"}


def describe_decay(result: Result) -> dict[str, str]:
    decay = result.decay
    if decay is None:
        return {}
    low, high = decay.share_range
    if decay.share:
        thinnest, thickest = (f"{100 * each:.0f}" for each in decay.wall_range)
        wall = f"{100 * decay.wall:.0f} cm; probably {thinnest} to {thickest} cm"
        phrases = {
            "Decay": f"{decay.share:.0%} of the area; probably {low:.0%} to {high:.0%}",
            "Thinnest sound wall": wall,
        }
    elif decay.smallest_visible < 1:
        phrases = {
            "Decay": f"none found. A hollow of {decay.smallest_visible:.0%} of the area would "
            "have shown in most places; a smaller one may not"
        }
    else:
        phrases = {"Decay": "none found, but these picks could not show even a large hollow"}
    return phrases | {"Caution": NO_VERDICT}
