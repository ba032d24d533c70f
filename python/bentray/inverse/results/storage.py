"""The result's own file: plain arrays in an .npz archive, and one JSON text for the rest.

It takes and gives the fields of a `Result` by name, so that it need not import that class.
"""

import json
from collections.abc import Mapping
from dataclasses import asdict
from types import SimpleNamespace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bentray.files import PathLike, atomic_write, refusing_damage
from bentray.inverse.history import Iteration
from bentray.inverse.results.decay import Decay
from bentray.inverse.results.delays import Delays, no_delays
from bentray.inverse.strata import FoundStrata
from bentray.model.anisotropy import KINDS, Anisotropy
from bentray.model.domain import Disk, Domain, Polygon
from bentray.model.errors import InputError
from bentray.model.frames.frame import Frame
from bentray.model.grid import Grid
from bentray.model.medium import Medium
from bentray.model.solids import SOLIDS, Solid
from bentray.model.survey import FanSurvey, Survey
from bentray.version import version

VERSION = 2
VERSION_KEY = "bentray_result_version"

_FRAME_PREFIX = "frame_"
# Where a key of the file differs from the name of the frame's field.
_FRAME_KEYS = {f"_{key}": key for key in ("reference_speed", "is_map", "chainage_origin")}
_LAYER_PREFIX = "layer_"
_DECAY_PREFIX = "decay_"
_SOLID_PREFIX = "solid_"
_FIXED = "fixed"  # stands for the medium's own anisotropy among the settings

Arrays = Mapping[str, NDArray[Any]]


def save_fields(fields: Mapping[str, Any], path: PathLike) -> None:
    result = SimpleNamespace(**fields)
    grid = result.medium.grid
    # The first release would misread these, so they get a version that it refuses.
    is_plain = len(grid.shape) == 2 and not (
        result.medium.anisotropy or result.settings.get("frequency")
    )
    arrays: dict[str, Any] = {
        VERSION_KEY: 1 if is_plain else VERSION,
        **dict(zip("xyz", grid.axes, strict=False)),
        "speed": result.medium.speed,
        "coverage": result.coverage,
        "background": result.background,
        "known": result.known,
        **_domain_arrays(result.domain),
        **_survey_arrays(result.survey),
        **_frame_arrays(result.survey.frame),
        "predicted": result.predicted,
        "distrusted": result.distrusted,
        "delay_sensors": result.delays.sensors,
        "delay_times": result.delays.times,
        "delay_shots": result.delays.shots,
        "delay_shot_times": result.delays.shot_times,
        "delay_shifts": result.delays._shifts,
        **{
            _LAYER_PREFIX + name: each
            for name, each in (vars(result._strata) if result._strata else {}).items()
        },
        **{
            _DECAY_PREFIX + name.lstrip("_"): np.asarray(each)
            for name, each in (vars(result.decay) if result.decay else {}).items()
        },
    }
    about = {**_about(result), "arrays": list(arrays)}
    arrays["about"] = json.dumps(about, default=lambda value: value.tolist())
    # Given a name, numpy would add .npz to it.
    with atomic_write(path) as partial, partial.open("wb") as stream:
        np.savez_compressed(stream, **arrays)


def stored_fields(arrays: Arrays, path: PathLike) -> dict[str, Any]:
    _check_version(arrays, path)
    with refusing_damage(path, "result"):
        try:
            return _assemble(arrays, json.loads(arrays["about"].item()))
        except KeyError as error:
            raise ValueError(f"{error} is missing") from None
        except InputError as error:  # its advice is for arguments, not for a file
            raise ValueError(error) from None


def _about(result: SimpleNamespace) -> dict[str, object]:
    anisotropy = result.medium.anisotropy
    return {
        "written_by": f"bentray {version()}",
        "grid": asdict(result.medium.grid),
        "interpolation": result.medium.interpolation,
        "layout": result.layout,
        "anisotropy": anisotropy and {"kind": type(anisotropy).__name__, **vars(anisotropy)},
        "anisotropy_deviations": dict(result.anisotropy_deviations),
        "settings": {
            name: _FIXED if isinstance(value, Anisotropy) else value
            for name, value in result.settings.items()
        },
        "tuning": dict(result._tuning),
        "engine": result.engine,
        "history": [asdict(each) for each in result.history],
        "stopping_index": result.stopping_index,
        "stop_reason": result.stop_reason,
        "noise": result.noise,
        "delay_offset": result.delays.offset,
        "left_out": dict(result.left_out),
        "warnings": result.warnings,
        "remarks": result._remarks,
        "survey": {"left_out": result.survey.left_out, "notes": result.survey.notes},
        "frequency": getattr(result.survey, "frequency", None),
        "frame": {
            _FRAME_KEYS.get(name, name): value
            for name, value in vars(result.survey.frame).items()
            if not isinstance(value, np.ndarray)
        },
    }


def _domain_arrays(domain: Domain) -> dict[str, object]:
    if isinstance(domain, Solid):
        given = {_SOLID_PREFIX + name: each for name, each in domain._arguments().items()}
        return {"solid": type(domain).__name__, **given}
    if isinstance(domain, Disk):
        return {"disk": np.array([*domain.centre, domain.radius])}
    return {"polygon": domain.vertices}


def _survey_arrays(survey: Survey | FanSurvey) -> dict[str, object]:
    names = (*_geometry(isinstance(survey, FanSurvey)), "times", "errors")
    arrays = {name: getattr(survey, name) for name in names if getattr(survey, name) is not None}
    has_more = isinstance(survey, Survey) and len(survey._zero_offset)
    return arrays | ({"zero_offset": vars(survey)["_zero_offset"]} if has_more else {})


def _frame_arrays(frame: Frame) -> dict[str, object]:
    arrays = {name: each for name, each in vars(frame).items() if isinstance(each, np.ndarray)}
    return {_FRAME_PREFIX + name: each for name, each in arrays.items()}


def _geometry(is_fan: bool) -> tuple[str, str]:
    return ("points", "directions") if is_fan else ("sources", "receivers")


def _check_version(arrays: Arrays, path: PathLike) -> None:
    stored = arrays.get(VERSION_KEY)
    if stored is None or stored.shape or stored.dtype.kind not in "iu" or stored < 1:
        raise InputError(
            f"{path}: this is no bentray result, as it has no {VERSION_KEY}. Give the result.npz "
            "that a reconstruction wrote; picks are opened with read_survey."
        )
    if stored > VERSION:
        raise InputError(
            f"{path}: the result has format version {stored}, but this bentray reads up to "
            f"version {VERSION}. Upgrade bentray to open it."
        )


def _assemble(arrays: Arrays, about: Mapping[str, Any]) -> dict[str, Any]:
    # Some arrays are optional, so damage to the archive's index could hide one.
    for name in sorted(set(about.get("arrays", ())) - arrays.keys()):
        raise KeyError(name)
    grid, survey = Grid(**about["grid"]), _survey(arrays, about)
    distrusted = _array(arrays, "distrusted", np.int64, (arrays["distrusted"].size,))
    if ((distrusted < 0) | (distrusted >= len(survey))).any():
        raise ValueError("distrusted names picks that are not there")
    if about["stopping_index"] not in range(len(about["history"])):
        raise ValueError("the history lacks the image's own iterate")
    anisotropy, settings = _anisotropy(about.get("anisotropy")), dict(about["settings"])
    if settings.get("anisotropy") == _FIXED:
        settings["anisotropy"] = anisotropy
    deviations = about.get("anisotropy_deviations", {})
    return dict(  # noqa: C408
        medium=Medium(
            grid, arrays["speed"], interpolation=about["interpolation"], anisotropy=anisotropy
        ),
        anisotropy_deviations={name: float(each) for name, each in deviations.items()},
        domain=_domain(arrays),
        survey=survey,
        predicted=_array(arrays, "predicted", np.float64, (len(survey),)),
        left_out=_counts(about["left_out"]),
        distrusted=distrusted,
        noise=float(about["noise"]),
        delays=_delays(arrays, about),
        coverage=_array(arrays, "coverage", np.float64, grid.shape),
        background=_array(arrays, "background", np.float64, grid.shape),
        known=_array(arrays, "known", np.bool_, grid.shape),
        history=tuple(map(_iteration, about["history"])),
        stopping_index=int(about["stopping_index"]),
        stop_reason=str(about["stop_reason"]),
        layout=str(about["layout"]),
        engine=str(about["engine"]),
        settings=settings,
        warnings=tuple(map(str, about["warnings"])),
        _remarks=tuple(map(str, about.get("remarks", ()))),
        _tuning=dict(about["tuning"]),
        decay=_decay(arrays, grid.shape),
        _strata=_strata(arrays, grid.shape[0]),
    )


def _anisotropy(stored: Mapping[str, Any] | None) -> Anisotropy | None:
    if stored is None:
        return None
    return KINDS[stored["kind"]](**{name: each for name, each in stored.items() if name != "kind"})


def _decay(arrays: Arrays, nodes: tuple[int, ...]) -> Decay | None:
    def stored(name: str, *shape: int) -> NDArray[Any]:
        return _array(arrays, _DECAY_PREFIX + name, np.float64, shape)

    if _DECAY_PREFIX + "share" not in arrays:
        return None
    return Decay(
        share=float(stored("share")),
        share_range=tuple(stored("share_range", 2).tolist()),
        wall=float(stored("wall")),
        wall_range=tuple(stored("wall_range", 2).tolist()),
        smallest_visible=float(stored("smallest_visible")),
        probability=stored("probability", *nodes),
        _speed_deviation=stored("speed_deviation", *nodes),
    )


def _strata(arrays: Arrays, columns: int) -> FoundStrata | None:
    if _LAYER_PREFIX + "speeds" not in arrays:
        return None
    count = len(arrays[_LAYER_PREFIX + "rises"])
    shapes = {
        "surface": (columns,),
        **dict.fromkeys(("rises", "rise_depths"), (count,)),
        **dict.fromkeys(("speeds", "speed_deviations"), (count, columns)),
        **dict.fromkeys(("thicknesses", "depth_deviations"), (count - 1, columns)),
    }
    return FoundStrata(
        **{
            name: _array(arrays, _LAYER_PREFIX + name, np.float64, shape)
            for name, shape in shapes.items()
        },
        is_seen=_array(arrays, _LAYER_PREFIX + "is_seen", np.bool_, (count - 1, columns)),
    )


def _delays(arrays: Arrays, about: Mapping[str, Any]) -> Delays:
    axes = len(about["grid"]["shape"])
    none = no_delays(axes)  # the first release knew neither shots nor shifts
    absent = {"shots": none.shots, "shot_times": none.shot_times, "shifts": none._shifts}
    arrays = {**{f"delay_{name}": each for name, each in absent.items()}, **arrays}
    delayed, shots = arrays["delay_times"].size, arrays["delay_shot_times"].size
    shifted = delayed if arrays["delay_shifts"].size else 0
    return Delays(
        offset=float(about["delay_offset"]),
        sensors=_array(arrays, "delay_sensors", np.float64, (delayed, axes)),
        times=_array(arrays, "delay_times", np.float64, (delayed,)),
        shots=_array(arrays, "delay_shots", np.float64, (shots, axes)),
        shot_times=_array(arrays, "delay_shot_times", np.float64, (shots,)),
        _shifts=_array(arrays, "delay_shifts", np.float64, (shifted, axes)),
    )


def _array(arrays: Arrays, name: str, dtype: type, shape: tuple[int, ...]) -> NDArray[Any]:
    if arrays[name].shape != shape:
        raise ValueError(f"{name} has shape {arrays[name].shape}, not {shape}")
    return arrays[name].astype(dtype, casting="same_kind")


def _domain(arrays: Arrays) -> Domain:
    if "solid" in arrays:
        names = (name for name in arrays if name.startswith(_SOLID_PREFIX))
        return SOLIDS[str(arrays["solid"])](
            **{n.removeprefix(_SOLID_PREFIX): arrays[n] for n in names}
        )
    if "disk" not in arrays:
        return Polygon(arrays["polygon"])
    x, y, radius = arrays["disk"]
    return Disk((x, y), radius)


def _frame(arrays: Arrays, about: Mapping[str, Any]) -> Frame:
    if "frame" not in about:  # the first release wrote none
        return Frame(length_unit=None, time_unit=None)
    stored: dict[str, Any] = {}
    for name in vars(Frame()):
        value = arrays.get(_FRAME_PREFIX + name, about["frame"].get(_FRAME_KEYS.get(name, name)))
        stored[name] = tuple(value) if isinstance(value, list) else value
    frame = Frame(**stored)
    frame.to_file(np.zeros(len(about["grid"]["shape"])))  # fails if the parts do not fit together
    return frame


def _survey(arrays: Arrays, about: Mapping[str, Any]) -> Survey | FanSurvey:
    is_fan = "directions" in arrays
    first, second = (arrays[name] for name in _geometry(is_fan))
    survey = (FanSurvey if is_fan else Survey)(
        first,
        second,
        arrays["times"],
        arrays.get("errors"),
        left_out=_counts(about["survey"]["left_out"]),
        notes=list(map(str, about["survey"]["notes"])),
        frame=_frame(arrays, about),
        **(
            {}
            if is_fan
            else {"frequency": about.get("frequency"), "dimensions": len(about["grid"]["shape"])}
        ),
    )
    if isinstance(survey, Survey) and "zero_offset" in arrays:
        rows = len(arrays["zero_offset"])
        return survey._keeping(
            _array(arrays, "zero_offset", np.float64, (rows, survey.dimensions + 1))
        )
    return survey


def _counts(stored: Mapping[str, Any]) -> dict[str, int]:
    return {cause: int(count) for cause, count in stored.items()}


def _iteration(stored: Mapping[str, Any]) -> Iteration:
    frozen, predicted = stored["frozen_functional"], stored.get("predicted_reduction")
    return Iteration(
        misfit=float(stored["misfit"]),
        functional=float(stored["functional"]),
        alpha=float(stored["alpha"]),
        step=float(stored["step"]),
        frozen_functional=None if frozen is None else float(frozen),
        predicted_reduction=None if predicted is None else float(predicted),
        # The first release wrote neither.
        damping=float(stored.get("damping", 0)),
        inner_steps=int(stored.get("inner_steps", 0)),
    )
