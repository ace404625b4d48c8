"""The page of a grid, a survey, a mapped line, a line at sea, an image, and of nothing found."""

import re

import numpy as np
import pytest
from selenium.webdriver import Keys

import edgewave
from edgewave import Axis, Section, Volume
from edgewave.data.maps import Map
from faulted import faulted
from pipe_sites import pipe_site, write_site
from radar_lines import as_recorded, drawn_line
from sparker_lines import drawn_sea
from support import QuickShell, noise

BARS = [[0.3, 0.08], [0.75, 0.1]]


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    return QuickShell(tmp_path_factory.mktemp("kinds"))


def reported(sh, name, data=None, words=""):
    """(the page, its table), made once for both browsers."""
    if not (page := sh.folder / f"{name}.html").exists():
        if data:
            sh.write(f"{name}.rsf", data())
        sh(f"sfdiffreport {f'{name}.rsf' * bool(data)} {words} picks={name}.csv > {name}.html")
    return page, edgewave.to_pandas(sh.folder / f"{name}.csv")


def grid():
    lines = [as_recorded(drawn_line(BARS, count=130, seed=k)) for k in range(7)]
    return Volume(
        np.array([one.data for one in lines]), lines[0].time, lines[0].x, Axis(7, 0, 0.1, "Y", "m")
    )


def test_a_grid_keeps_its_line_and_its_marks(browser, made):
    page = browser.open(reported(made, "grid", grid)[0])
    for line in (0, 6):
        page.set("#slice", line)
        page.click("tbody td")
        assert page.text("#where") == f"y = {line / 10:.2f} m" and page.mark(1) and page.mark(2)
        current = page.run("return document.querySelector('#map .current').getBoundingClientRect()")
        assert current["y"] + current["height"] / 2 == pytest.approx(
            page.at("#map", 0, line / 10)[1], abs=1.5
        )
    page.press(page.at("#map", 0.75, 0.11))
    assert page.text("#where") == "y = 0.10 m" and page.text("[aria-selected=true] td") == "2"
    page.keys(Keys.PAGE_DOWN)
    section = page.pixels()
    assert page.text("#where") == "y = 0.20 m"
    page.set("#face", "t")
    assert "mm deep" in page.text("#where") and page.pixels() != section and page.mark(2)


def test_a_grids_saved_table_teaches(browser, made):
    page = browser.open(reported(made, "grid", grid)[0])
    page.click("tbody td", "#reject")
    (made.folder / "reviewed.csv").write_text(page.saved("#save", "reviewed.csv").read_text())
    made("< grid.rsf sfgprprep > ready.rsf; < ready.rsf sfdifftrain labels=reviewed.csv > c.json")
    made("< ready.rsf sfdiffdetect classifier=c.json picks=taught.csv > score.rsf")
    taught = edgewave.to_pandas(made.folder / "taught.csv")
    assert taught.kind.tolist() == ["line"] and taught.x[0] == pytest.approx(0.75, abs=0.01)


def test_a_survey_shows_the_line_that_crosses_a_pipe_where_it_is_clicked(browser, made):
    site = pipe_site(2, count=8, stones=0)
    path, picks = reported(made, "site", words=f"layout={write_site(site, made.folder)}")
    page, place = browser.open(path), site.pipes[0][len(site.pipes[0]) // 4, :2]
    page.press(page.at("#map", *place))
    ends = site.ends[int(page.text("#where").removeprefix("line").partition(".")[0])]
    local = (place @ [1, 1j] - ends[0]) / np.exp(1j * np.angle(ends[1] - ends[0]))
    assert (
        len(picks) == 1 and abs(local.imag) < 0.6 * site.spacing and page.all("#large circle.mark")
    )
    assert page.text("#map .number") == "1: " + re.sub(r" ± \S+", "", page.column("Depth")[0])


def test_a_target_added_to_a_mapped_line_is_on_the_map(browser, made):
    def mapped():
        track = np.array([[0, 500000, 6e6], [2, 500001.2, 6e6 + 1.6]])
        return as_recorded(drawn_line(BARS, count=130)).with_acquisition(
            map=Map("m", "EPSG:32632", track)
        )

    path, picks = reported(made, "mapped", mapped)
    page = browser.open(path)
    assert page.mark(2, "#map") == pytest.approx(
        page.at("#map", picks.easting[1], picks.northing[1]), abs=2
    )
    page.click("#add")
    page.press(page.at("#large", 0.5, 4))
    added = edgewave.to_pandas(page.saved("#save", "reviewed.csv")).iloc[-1]
    assert (added.easting, added.northing) == pytest.approx((500000.3, 6e6 + 0.4), abs=0.005)
    assert picks.latitude[0] < added.latitude < picks.latitude[1]


def test_the_sea_floor_and_its_multiples_are_drawn(browser, made):
    page = browser.open(reported(made, "sea", drawn_sea)[0])
    script = "const box = arguments[0].getBoundingClientRect(); return box.y + box.height / 2"
    floor, multiple = (page.run(script, one) for one in page.all("#large .floor")[:2])
    assert [floor, multiple] == pytest.approx(
        [page.at("#large", 0, t)[1] for t in (0.02, 0.04)], abs=4
    )
    assert "sea floor" in page.text("#legend") and "to the side" in page.text("#legend")
    assert page.column("Below seabed")


def test_a_depth_image_shows_its_faults_at_their_depths(browser, made):
    def in_depth():
        image = faulted(1, 0.25, 0.05).image
        return Section(
            image.data,
            Axis(image.time.n, 1250 * image.time.o, 1250 * image.time.d, "Depth", "m"),
            image.x,
        )

    path, picks = reported(made, "faults", in_depth)
    page = browser.open(path)
    assert len(page.all("#large .fault")) == 3 and not any(
        "Time" in one for one in page.texts("th")
    )
    for number, fault in enumerate(picks.itertuples(), 1):
        middle = page.at("#large", (fault.x1 + fault.x2) / 2, (fault.z1 + fault.z2) / 2)
        assert page.mark(number) == pytest.approx(middle, abs=2)


def test_a_page_with_no_targets_takes_one_by_hand(browser, made):
    def empty():
        return Section(noise(60, 80), Axis(80, 0, 0.004, "Time", "s"), Axis(60, 0, 10, "X", "m"))

    page = browser.open(reported(made, "none", empty)[0])
    assert (
        page.text("#summary").startswith("0 targets · no velocity found")
        and page.one("#none").is_displayed()
    )
    page.click("#all", "#add")
    page.press(page.at("#large", 200, 0.1))
    (added,) = edgewave.to_pandas(page.saved("#save", "reviewed.csv")).itertuples()
    assert added.x == pytest.approx(200, abs=2) and np.isnan(added.z)
