"""From the words of a command line to a command and its arguments."""

import argparse
import difflib
import os
import sys
from collections import defaultdict
from collections.abc import Sequence
from importlib import import_module
from itertools import pairwise, takewhile
from pathlib import Path

from bentray.version import version

COMMANDS = [
    "demo",
    "pick",
    "reconstruct",
    "plot",
    "check",
    "convert",
    "simulate",
    "paper",
]
_OUTPUTS = ("output", "truth")


def parse(words: Sequence[str]) -> argparse.Namespace:
    """The arguments, with the command as `run` and the words themselves as `argv`."""
    arguments, strays = make_parser().parse_known_args(words or ["--help"])
    if strays:
        arguments.parser.error(_explain_stray(strays[0], arguments.parser))
    _check_repeats(words, arguments.parser)
    arguments.argv = list(words)
    return arguments


def make_parser() -> argparse.ArgumentParser:
    # With abbreviations, every later flag could break someone's script. Commands do not inherit it.
    parser = argparse.ArgumentParser(
        prog="bentray",
        description="Sound speed from times of flight, along bent rays.",
        epilog="Start with `bentray demo`. `bentray COMMAND --help` lists a command's options.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action=_ShowVersion, nargs=0, help="show the version and exit")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name in COMMANDS:
        module = import_module(f"bentray.cli.{name}")
        about = module.__doc__ or ""
        command = commands.add_parser(
            name, help=about.partition("\n")[0], description=about, allow_abbrev=False
        )
        module.add_arguments(command)
        command.usage = _short_usage(command)
        command.set_defaults(run=module.run, parser=command)
    return parser


def _check_repeats(words: Sequence[str], command: argparse.ArgumentParser) -> None:
    """argparse keeps the last value of a flag, and says nothing of the others."""
    actions = {flag: action for action in command._actions for flag in action.option_strings}
    given = defaultdict(list)
    for word, following in pairwise([*takewhile("--".__ne__, words), ""]):
        flag, joined, value = word.partition("=")
        action = actions.get(flag) or actions.get(word[:2])  # as in -oDIR
        if action and not isinstance(action, argparse._AppendAction):
            given[action].append(value if joined else following)
    for action, values in given.items():
        if len(values) == 1:
            continue
        flag = max(action.option_strings, key=lambda each: each.startswith("--"))
        if _are_different_inputs(action, values):
            advice = "Give it one"
            if action.dest == "positions":
                advice += "; for two lists, pass --sources FILE and --receivers FILE"
            command.error(f"{flag} names different files: {' and '.join(values)}. {advice}.")
        print(f"Warning: {flag} is given {len(values)} times; the last counts.", file=sys.stderr)


def _are_different_inputs(action: argparse.Action, values: list[str]) -> bool:
    if action.nargs == 0 or action.dest in _OUTPUTS:
        return False
    files = [each for each in values if action.type is Path or os.path.isfile(each)]  # noqa: PTH113
    return len(set(map(os.path.realpath, files))) > 1


def _explain_stray(word: str, command: argparse.ArgumentParser) -> str:
    if not word.startswith("-"):
        return f"{word!r} belongs to no flag. Name the files together, before the flags."
    word = word.partition("=")[0]
    flags = [flag for action in command._actions for flag in action.option_strings]
    meant = [flag for flag in flags if flag.startswith(word)]
    meant = meant or difflib.get_close_matches(word, flags, n=1, cutoff=0.75)
    advice = f"Did you mean {' or '.join(meant)}?" if meant else "--help lists the flags."
    return f"there is no flag {word}. {advice}"


def _short_usage(command: argparse.ArgumentParser) -> str:
    """Only what must be given: argparse's own list of every flag fills a screen."""
    words = ["%(prog)s"]
    for action in command._actions:
        if action.required:
            words += [
                *action.option_strings[:1],
                f"{action.metavar}{'...' * (action.nargs == '+')}",
            ]
    return " ".join([*words, "[options]"])


class _ShowVersion(argparse.Action):
    """Looks the version up only when asked, since that is slow."""

    def __call__(self, parser: argparse.ArgumentParser, *_: object, **__: object) -> None:
        print(f"bentray {version()}")
        parser.exit()
