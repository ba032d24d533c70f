"""What bentray makes public, found by looking at it."""

import dataclasses
import inspect

import bentray as br
from bentray.cli.parser import make_parser

# Attributes that a constructor sets cannot be seen on the class.
_SAMPLES = (
    br.Survey([(0, 0)], [(1, 0)]),
    br.FanSurvey([(0, 0)], [(1, 0)]),
    br.Records([[0.0]], 1, [(0, 0)], [(1, 0)]),
    br.Polygon([(0, 0), (1, 0), (0, 1)]),
    *(br.Ball((0, 0, 0), 1), br.Box((0, 0, 0), (1, 1, 1)), br.Cylinder((0, 0, 0), 1, 2)),
    br.Hull([(0, 0, 0), (1, 0, 0), (0, 1, 0), (0, 0, 1)]),
    br.Terrain([(0, 0, 0), (1, 0, 0), (0, 1, 0)], -1),
    br.Medium(br.Grid((0, 0), 1, (2, 2)), 1.0),
)


def public_names(module=br, prefix=""):
    """Everything in an `__all__`, by its dotted name."""
    found = {}
    for name in module.__all__:
        thing = found[prefix + name] = getattr(module, name)
        if inspect.ismodule(thing):
            found |= public_names(thing, f"{prefix}{name}.")
    return found


def members(thing):
    """A class's public attributes and methods."""
    if not inspect.isclass(thing) or issubclass(thing, Exception):
        return []
    names = set(dir(next((each for each in _SAMPLES if type(each) is thing), thing)))
    if dataclasses.is_dataclass(thing):
        names |= {field.name for field in dataclasses.fields(thing)}
    return sorted(name for name in names if not name.startswith("_"))


def commands():
    """Each command's arguments, by each spelling of a flag or by a placeholder."""
    (subparsers,) = make_parser()._subparsers._group_actions
    return {
        name: {
            spelling: action
            for action in command._actions
            for spelling in action.option_strings or [action.metavar]
            if action.dest != "help"
        }
        for name, command in subparsers.choices.items()
    }
