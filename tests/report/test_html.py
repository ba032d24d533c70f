import base64
import io
from html.parser import HTMLParser

import matplotlib.image
import pytest

import bentray as br
from bentray.version import version
from results import fan_result, ring_result, section_result


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.text = [], ""
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        self.text += data + "|"


def test_the_report_holds_everything_itself(tmp_path):
    result = ring_result()
    squares = br.Checkerboard(given=result.coverage - 3, recovered=result.coverage - 3)
    path = tmp_path / "report.html"
    br.write_report(
        result,
        path,
        command="bentray reconstruct a",
        deviation=result.coverage,
        checkerboard=squares,
    )
    page = Page(path)
    images = [attributes for tag, attributes in page.tags if tag == "img"]
    assert len({each["alt"] for each in images}) == 10
    for each in images:
        png = base64.b64decode(each["src"].removeprefix("data:image/png;base64,"), validate=True)
        assert matplotlib.image.imread(io.BytesIO(png)).std() > 0.01
    assert not [tag for tag, has in page.tags if tag != "img" and {"src", "href"} & set(has)]
    for expected in (
        "131 used, 1 of them distrusted; 3 left out (torn: 2, time negative: 1)",
        "30 us before, 8.765 us after 1 step",
        "an offset of 2 us; -1 us to 1 us at 12 sensors",
        "Mind the gap.",
        "bentray reconstruct a",
        "|6|(11.89",
        "|100 us|",
        "penalty|tv",
        f"written by bentray {version()}",
    ):
        assert expected in page.text


@pytest.mark.parametrize("text", ['</pre><script>alert("x")</script> &amp; $x^$ Königssee'])
def test_users_text_stays_text(text, tmp_path):
    fan = fan_result().survey
    survey = br.FanSurvey(fan.points, fan.directions, fan.times, notes=[text])
    result = ring_result(
        survey=survey, warnings=(text,), left_out={text: 1}, layout=text, settings={text: text}
    )
    br.write_report(result, tmp_path / "a.html", title=text + "\udcff", command=text)
    page = Page(tmp_path / "a.html")
    assert "script" not in [tag for tag, _ in page.tags]
    assert page.text.count(text) == 9


def test_chi_squared_is_given_with_and_without_the_distrusted(tmp_path):
    result = ring_result()
    survey = result.survey
    times = result.predicted + 2e-6
    times[5] += 18e-6  # 20 errors late, and the 130 others by 2: (400 + 130 * 4) / 131
    br.write_report(
        ring_result(survey=br.Survey(survey.sources, survey.receivers, times, 1e-6)),
        tmp_path / "a.html",
    )
    text = Page(tmp_path / "a.html").text
    assert "chi-squared 7.02, or 4 without the distrusted picks" in text
    assert "|1 to 7|" in text
    assert "|sensor 12|1.000|(11.732, -1.781)|" in text


@pytest.mark.parametrize("make", [ring_result, section_result])
def test_the_page_fits_a_desktop_and_a_phone(make, browser, tmp_path):
    br.write_report(make(), tmp_path / "a.html", title="x" * 200)
    for width in 1280, 360:
        screen = {"width": width, "height": 800, "deviceScaleFactor": 1, "mobile": False}
        browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", screen)
        browser.get((tmp_path / "a.html").as_uri())
        assert browser.execute_script("return document.documentElement.scrollWidth") <= width
        # Shrunk any further, the pictures' labels cannot be read.
        scales = "return [...document.images].map(each => each.width / each.naturalWidth)"
        assert min(browser.execute_script(scales)) > 0.28
