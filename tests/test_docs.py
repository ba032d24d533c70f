"""The manual runs as printed, its links hold, and it leaves no public name or flag out."""

import re
import shlex
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

from bentray.cli import main
from surface import commands, members, public_names

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
# The code blocks of the first release's manual. Users have copied them, so never edit them.
FIRST_PAGES = sorted(Path(__file__).with_name("manual-1.0.0").glob("*.md"))
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)

each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def read(page):
    return page.read_text(encoding="utf-8")


def prose(page):
    return BLOCK.sub("", read(page))


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", text.lower()).replace(" ", "-") for text in headings}


def command_lines(code):
    lines = (shlex.split(line, comments=True) for line in code.replace("\\\n", " ").splitlines())
    return [words[1:] for words in lines if words[:1] == ["bentray"]]


@pytest.mark.parametrize("page", PAGES + FIRST_PAGES, ids=lambda x: f"{x.parent.name}/{x.name}")
def test_a_page_runs_from_top_to_bottom(page, tmp_path, monkeypatch, request):
    monkeypatch.chdir(tmp_path)
    plt.switch_backend("agg")
    request.addfinalizer(lambda: plt.close("all"))
    text, namespace = read(page), {"__name__": "__main__"}
    for block in BLOCK.finditer(text):
        language, code = block.groups()
        assert language in ("python", "sh", "text"), "a block under another label would not be run"
        if language == "python":
            above = "\n" * text.count("\n", 0, block.start(2))  # so a traceback gives the line
            exec(compile(above + code, page, "exec"), namespace)
        elif language == "sh":
            for words in command_lines(code):
                assert main(words) == 0, words


@each_page
def test_relative_links_lead_somewhere(page):
    for link in re.findall(r"\]\((?!\w+:)([^)\s]+)\)", prose(page)):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        assert target.exists(), link
        assert not anchor or anchor in anchors(target), link


def test_the_readme_lists_every_page():
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in read(PAGES[0])] == []


def test_every_public_name_has_a_docstring_of_its_own():
    for name, thing in public_names().items():
        # A dataclass without one is given its signature.
        assert thing.__doc__ and not thing.__doc__.startswith(f"{thing.__name__}("), name


def test_the_reference_has_every_public_name_and_member():
    words = set(
        re.findall(r"\w+", " ".join(re.findall("`(.*?)`", prose(ROOT / "docs/reference.md"))))
    )
    wanted = {name.rpartition(".")[2] for name in public_names()}
    wanted.update(*(members(thing) for thing in public_names().values()))
    assert wanted - words == set()


def test_the_manual_has_every_flag():
    written = set(re.findall(r"--[a-z-]+", " ".join(map(read, PAGES))))
    flags = {flag for flags in commands().values() for flag in flags if flag.startswith("--")}
    assert flags - written == set()
