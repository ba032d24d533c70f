"""The page of picks, driven in a real browser."""

import csv
import re
import shutil

import pytest

import bentray as br
import waves
from bentray.cli import main
from record_files import seg2_line

webdriver = pytest.importorskip("selenium.webdriver")
Keys = webdriver.Keys

NAMES = ["1.dat", '=2 <img src=x onerror="document.title=1"><!--<script>,.dat', "3.dat"]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder, (line, _) = tmp_path_factory.mktemp("picks"), waves.line(shots=3)
    line["traces"][3] = 0
    paths = seg2_line(folder, line, NAMES)
    assert main(["pick", *map(str, paths), "-o", str(folder / "picks.csv")]) == 0
    return folder


class Page:
    def __init__(self, browser, downloads):
        self.browser, self.downloads = browser, downloads

    def __getitem__(self, name):
        return self.browser.find_element("id", name)

    def press(self, *keys):
        self["plot"].send_keys(*keys)

    def at(self, column, seconds, mouse=None):
        """The mouse, moved there."""
        x, y = self.browser.execute_script(
            "return [toPixel('columns', arguments[0]) - canvas.clientWidth / 2,"
            " toPixel('times', arguments[1]) - canvas.clientHeight / 2]",
            column,
            seconds,
        )
        mouse = mouse or webdriver.ActionChains(self.browser, duration=0)
        return mouse.move_to_element_with_offset(self["plot"], round(x), round(y))

    def picture(self):
        return self.browser.execute_script("return canvas.toDataURL()")

    def wait(self, condition):
        from selenium.webdriver.support.wait import WebDriverWait

        WebDriverWait(self.browser, 30, 0.05).until(lambda _: condition())

    def save(self):
        path = self.downloads / "picks.csv"
        path.unlink(missing_ok=True)
        self["save"].click()
        self.wait(lambda: list(self.downloads.iterdir()) == [path] and path.stat().st_size)
        return path


@pytest.fixture
def page(browser, folder, tmp_path):
    where = {"behavior": "allow", "downloadPath": str(tmp_path)}
    browser.execute_cdp_cmd("Browser.setDownloadBehavior", where)
    browser.get((folder / "picks.html").as_uri())
    yield Page(browser, tmp_path)
    assert browser.get_log("browser") == []


def times(path):
    with path.open() as file:
        return [float(row["t"]) if row["t"] else None for row in csv.DictReader(file)]


def changes(page, folder):
    pairs = zip(times(folder / "picks.csv"), times(page.save()), strict=True)
    return {row: new for row, (old, new) in enumerate(pairs) if old != new}


def test_it_fetches_nothing_and_names_stay_text(page, folder):
    assert page.browser.execute_script("return performance.getEntriesByType('resource')") == []
    assert not re.search("https?:", (folder / "picks.html").read_text())
    assert page["gathers"].text.splitlines()[1] == f"2: {NAMES[1]}"
    assert page.browser.title == "picks.csv - bentray"
    assert f"\"'{NAMES[1][:4]}" in (folder / "picks.csv").read_text()


def test_a_table_that_was_not_touched_is_saved_as_it_came(page, folder):
    assert page.save().read_bytes() == (folder / "picks.csv").read_bytes()


def test_the_mouse_moves_adds_and_deletes_picks(page, folder):
    page.at(8, 0.05).click().perform()
    page.at(3, 0.012).click().perform()
    page.at(20, 0.03).context_click().perform()
    page["next"].click()
    page.at(4, 0.04, page.at(2, 0.02).click_and_hold()).release().perform()
    expected = {8: 0.05, 3: 0.012, 20: None, 26: 0.02, 27: 0.03, 28: 0.04}
    assert changes(page, folder) == pytest.approx(expected, abs=5e-4)
    assert len(br.read_survey(page.save())) == 72 - 3 - 1


def test_the_keys_do_the_same_and_undo_takes_them_back(page, folder):
    first = times(folder / "picks.csv")
    page.press(Keys.RIGHT, Keys.DOWN * 5, Keys.RIGHT * 2, Keys.ENTER)
    page.press(Keys.PAGE_DOWN, Keys.DELETE, Keys.RIGHT, Keys.UP)
    page.press(Keys.CONTROL, "z")
    assert "changes to save" in page["status"].text
    expected = {1: first[1] + 0.012 / 10, 3: first[2], 24: None}
    assert changes(page, folder) == pytest.approx(expected, abs=1e-4)


def test_a_reciprocal_shows_what_was_just_picked(page):
    page.at(23, 0.06).click().perform()
    page.press(Keys.PAGE_DOWN * 2)
    shown = re.search(r"Its reciprocal is at (\S+) ms", page["status"].text)
    assert float(shown[1]) == pytest.approx(60, abs=0.5)


def test_gain_and_zoom_change_the_picture_but_no_pick(page, folder):
    from selenium.webdriver.common.actions.wheel_input import ScrollOrigin

    pictures = [page.picture()]
    for key in "+z":
        page.press(key)
        pictures.append(page.picture())
    wheel = webdriver.ActionChains(page.browser)
    wheel.scroll_from_origin(ScrollOrigin.from_element(page["plot"]), 0, -100).perform()
    page.wait(lambda: page.picture() not in pictures)
    assert len(set(pictures)) == 3
    page.press("-0")
    assert page.picture() == pictures[0]
    assert changes(page, folder) == {}


def test_work_goes_on_from_a_saved_table(page, folder):
    page.press(Keys.DELETE)
    saved = shutil.copy(page.save(), folder / "saved.csv")
    page.browser.refresh()
    page["file"].send_keys(str(folder / "1.dat"))
    page.wait(lambda: "Nothing was opened" in page["status"].text)
    page["file"].send_keys(str(saved))
    page.wait(lambda: "no pick" in page["status"].text)
    assert changes(page, folder) == {0: None}
