"""Redraws the manual's pictures, by running the pages that show them.

    python scripts/manual.py [PAGE.md ...]

A picture's title names the file that its page writes: ![words](pictures/a.png "out/image.png").
"""

import os
import re
import shlex
import sys
import tempfile
from pathlib import Path

import matplotlib.pyplot as plt
from PIL import Image

from bentray.cli import main

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)

_PICTURE = re.compile(r'!\[[^\]]*\]\((\S+) "(.*?)"\)')
_LARGEST = (900, 620)  # pixels


def read(page: Path) -> str:
    return page.read_text(encoding="utf-8")


def pictures(page: Path) -> dict[Path, Path]:
    """Each picture that the page shows, and the file of the page's run that it is made from."""
    return {page.parent / shown: Path(made) for shown, made in _PICTURE.findall(read(page))}


def run(page: Path) -> None:
    """Its Python blocks, and the `bentray` lines of its shell blocks, in the current folder."""
    text, namespace = read(page), {"__name__": "__main__"}
    plt.switch_backend("agg")
    try:
        for block in BLOCK.finditer(text):
            language, code = block.groups()
            assert language in ("python", "sh", "text"), f"a block of {language!r} is never run"
            if language == "python":
                above = "\n" * text.count("\n", 0, block.start(2))  # so a traceback gives the line
                exec(compile(above + code, page, "exec"), namespace)
            elif language == "sh":
                for words in _commands(code):
                    assert main(words) == 0, words
    finally:
        plt.close("all")


def _commands(code: str) -> list[list[str]]:
    lines = (shlex.split(line, comments=True) for line in code.replace("\\\n", " ").splitlines())
    return [words[1:] for words in lines if words[:1] == ["bentray"]]


def redraw(page: Path) -> None:
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        run(page)
        for shown, made in pictures(page).items():
            picture = Image.open(made).convert("RGB")
            picture.thumbnail(_LARGEST, Image.Resampling.LANCZOS)
            # A palette makes the file a third of the size.
            picture.quantize(256, Image.Quantize.MAXCOVERAGE, kmeans=2).save(shown, optimize=True)
        os.chdir(ROOT)


if __name__ == "__main__":
    for each in [Path(name).resolve() for name in sys.argv[1:]] or filter(pictures, PAGES):
        redraw(each)
