"""The `bentray` command.

Each command is a module of this package. Its docstring's first line is its help, and it defines
`add_arguments(parser)` and `run(arguments)`. Slow imports belong inside `run`.
"""

import argparse
import io
import os
import sys
from collections.abc import Sequence
from importlib import import_module

from bentray.model.errors import InputError
from bentray.version import version

COMMANDS = [
    "demo",
    "reconstruct",
    "check",
    "convert",
    "simulate",
    "paper",
]

_FAILED, _INTERRUPTED, _PIPE_CLOSED = 1, 130, 141


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command line, by default the process's own, and return its exit status."""
    words = list(sys.argv[1:] if argv is None else argv)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # users' text, on any terminal
    try:
        arguments = _parser().parse_args(words or ["--help"])
        arguments.argv = words
        status = arguments.run(arguments)
        sys.stdout.flush()
    except SystemExit as stop:
        return _fail(stop.code) if isinstance(stop.code, str) else stop.code or 0
    except BrokenPipeError:
        # Python flushes once more at exit, and would complain then.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return _PIPE_CLOSED
    except InputError as error:
        return _fail(str(error))
    except OSError as error:
        return _fail(f"{error.filename}: {error.strerror}." if error.filename else f"{error}.")
    except MemoryError:
        return _fail("out of memory. Use fewer picks or a coarser grid.")
    except KeyboardInterrupt:
        return _fail("interrupted.", _INTERRUPTED)
    return int(status or 0)


def _fail(message: str, status: int = _FAILED) -> int:
    print(f"bentray: {message}", file=sys.stderr)
    return status


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="bentray",
        description="Sound speed from times of flight, along bent rays.",
        epilog="Start with `bentray demo`. `bentray COMMAND --help` lists a command's options.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action=_ShowVersion, nargs=0, help="show the version and exit")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name in COMMANDS:
        module = import_module(f"{__name__}.{name}")
        about = module.__doc__ or ""
        command = commands.add_parser(
            name, help=about.partition("\n")[0], description=about, allow_abbrev=False
        )
        module.add_arguments(command)
        command.usage = _short_usage(command)
        command.set_defaults(run=module.run)
    return parser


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
