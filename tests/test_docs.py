"""The manual runs as printed, its links hold, and it leaves no public name or flag out."""

import re
from pathlib import Path

import pytest

from manual import BLOCK, PAGES, ROOT, pictures, read, run
from surface import commands, members, public_names

# The code blocks of the first release's manual. Users have copied them, so never edit them.
FIRST_PAGES = sorted(Path(__file__).with_name("manual-1.0.0").glob("*.md"))

each_page = pytest.mark.parametrize(
    "page", [*PAGES, ROOT / "CHANGELOG.md"], ids=lambda page: page.name
)


def prose(page):
    return BLOCK.sub("", read(page))


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", text.lower()).replace(" ", "-") for text in headings}


@pytest.mark.parametrize("page", PAGES + FIRST_PAGES, ids=lambda x: f"{x.parent.name}/{x.name}")
def test_a_page_runs_from_top_to_bottom(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    run(page)
    assert [made for made in pictures(page).values() if not made.is_file()] == []


def test_every_picture_is_shown_and_can_be_redrawn():
    shown = {picture for page in PAGES for picture in pictures(page)}
    assert shown == set((ROOT / "docs").rglob("*.png"))


@each_page
def test_relative_links_lead_somewhere(page):
    for link in re.findall(r"\]\((?!\w+:)([^)\s]+)[) ]", prose(page)):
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
