"""Running the command as a shell would, and seeing what it left."""

import shlex
from pathlib import Path

from bentray.cli import main


def run(line):
    return main(shlex.split(line))


def files():
    return {str(path): path.read_bytes() for path in Path().rglob("*") if path.is_file()}
