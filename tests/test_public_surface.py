"""Users' scripts rely on every line of public-surface.txt. Add lines to it, but take none away."""

import copy
import inspect
import io
import pickle
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import bentray as br
from surface import commands, members, public_names

# Users are handed these and never make one, so their constructors may change.
RETURNED = (
    br.Checkerboard,
    br.Decay,
    br.Delays,
    br.Frame,
    br.Iteration,
    br.Rays,
    br.Result,
    br.Slice,
)

# Data may be passed by position although they have defaults.
FEW_NUMBERS = (
    "Ellipsoid",
    "Elliptic",
    "Wood",
)  # like a point, each is given by two or three numbers in a row
DATA = {"times", "errors", "receivers", "points", "directions"}


def callables():
    for name, thing in public_names().items():
        if callable(thing) and thing not in (*RETURNED, br.InputError):
            yield name, thing
        for member in members(thing):
            if inspect.isroutine(getattr(thing, member, None)):
                yield f"{name}.{member}", getattr(thing, member)


def parameters(function):
    return [each for each in inspect.signature(function).parameters.values() if each.name != "self"]


def python_lines():
    """An option has a line of its own, so a new one changes no other."""
    for name, thing in public_names().items():
        yield name
        yield from (f"{name}.{member}" for member in members(thing))
    for name, function in callables():
        bare = [each.replace(annotation=each.empty) for each in parameters(function)]
        yield f"{name}({', '.join(str(each) for each in bare if each.kind != each.KEYWORD_ONLY)})"
        yield from (f"{name}(*, {each})" for each in bare if each.kind == each.KEYWORD_ONLY)


def command_lines():
    for name, arguments in commands().items():
        for spelling, action in arguments.items():
            choices = f" {{{','.join(map(str, action.choices))}}}" if action.choices else ""
            default = "" if action.default in (None, False) else f" = {action.default}"
            yield f"bentray {name} {spelling}{choices}{default}"


def test_the_surface_is_the_one_promised():
    promised = set(Path(__file__).with_name("public-surface.txt").read_text().splitlines())
    found = {*python_lines(), *command_lines()}
    assert sorted(promised - found) == [], "these were promised, and are gone or changed"
    assert sorted(found - promised) == [], "add these to public-surface.txt, or make them private"


def test_options_are_named_and_keyword_only():
    for name, function in callables():
        for each in parameters(function):
            assert each.kind in (each.POSITIONAL_OR_KEYWORD, each.KEYWORD_ONLY), name
            if each.default is not each.empty and each.name not in DATA and name not in FEW_NUMBERS:
                assert each.kind == each.KEYWORD_ONLY, (name, each.name)


def test_no_name_fixes_the_dimension():
    assert [line for line in (*python_lines(), *command_lines()) if re.search("2[dD]", line)] == []


@pytest.mark.parametrize(
    ("function", "only_in_python"),
    [(br.reconstruct, "progress"), (br.read_survey, "times_required")],
)
def test_each_option_is_a_flag_of_the_same_name(function, only_in_python):
    options = {each.name for each in parameters(function) if each.kind == each.KEYWORD_ONLY}
    flags = {action.dest for action in commands()["reconstruct"].values()}
    assert options - flags == {only_in_python}


def test_every_argument_has_help():
    assert [
        (name, spelling)
        for name, arguments in commands().items()
        for spelling, action in arguments.items()
        if not action.help
    ] == []


@pytest.fixture(scope="module")
def objects():
    grid, disk = br.Grid((-1, -1), 0.2, (11, 11)), br.Disk((0, 0), 1)
    medium = br.Medium(grid, br.phantoms.bumps(grid.nodes))
    sensors = br.paper.inward_fan(10, 1).points
    first, second = np.triu_indices(10, 1)
    survey = br.simulate(medium, br.Survey(sensors[first], sensors[second]), noise=1e-3)
    result = br.reconstruct(survey, grid=grid, domain=disk, alpha=1.0, delays="sensors")
    return [
        *(grid, disk, medium, survey, result, result.delays, result.history[0], result.rays()),
        br.Polygon(sensors),
        *(br.Ball((0, 0, 0), 1), br.Box((0, 0, 0), (1, 1, 1)), br.Cylinder((0, 0, 0), 1, 2)),
        *(br.Hull(np.eye(4, 3)), br.Terrain(np.eye(3), -1), br.Ellipsoid(0.9)),
        *(br.Elliptic(1.1, 0.5), br.Wood(1.3), br.reconstruct(survey, defects=True).decay),
        br.Records(np.eye(2), 1e-3, sensors[:2], sensors[2:4]),
        br.Survey([(0, 0, 0)], [(3, 4, 1)]).frame,
        br.Known(disk, 1.0, outside=True),
        br.paper.inward_fan(4, 3),
        br.checkerboard(result),
        br.InputError("a message"),
        br.Slice(name="a", folder=Path("a"), status="done", summary={"picks": 45}),
    ]


def contents(thing):
    """Plain values that numpy can compare."""
    if isinstance(thing, Exception):
        return type(thing), thing.args
    if isinstance(thing, list | tuple):
        return [contents(each) for each in thing]
    if type(thing) in public_names().values():
        values = {name: getattr(thing, name) for name in members(type(thing))}
        return {name: contents(value) for name, value in values.items() if not callable(value)}
    return thing


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda thing: pickle.loads(pickle.dumps(thing))])
def test_every_public_object_pickles(objects, clone):
    assert set(map(type, objects)) == set(filter(inspect.isclass, public_names().values()))
    for thing in objects:
        np.testing.assert_equal(contents(clone(thing)), contents(thing))


def test_pickles_name_only_public_classes(objects):
    """So that they still open when a class has moved to another file."""
    named = set()

    class Noting(pickle.Unpickler):
        def find_class(self, module, name):
            named.add((module, name))
            return super().find_class(module, name)

    Noting(io.BytesIO(pickle.dumps(objects))).load()
    assert {module for module, _ in named if module.startswith("bentray")} == {"bentray"}


def test_no_attribute_of_an_object_can_be_replaced(objects):
    for thing in objects:
        for name in members(type(thing)):
            if not callable(getattr(thing, name)):
                with pytest.raises(AttributeError):
                    setattr(thing, name, None)


def test_the_version_is_the_installed_one():
    assert re.match(r"\d", br.__version__)
    assert not hasattr(br, "__versions__")


def test_a_checkout_without_its_core_says_so(tmp_path):
    compiled = shutil.ignore_patterns("*.so", "__pycache__")
    shutil.copytree(Path(br.__file__).parent, tmp_path / "bentray", ignore=compiled)
    command = [sys.executable, "-S", "-c", "import bentray"]
    error = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True).stderr
    assert "no compiled core" in error and "pip install ." in error and "circular" not in error
