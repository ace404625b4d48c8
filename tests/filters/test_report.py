"""The page of sfdiffreport, driven in a browser."""

import json
import re
import shutil

import numpy as np
import pytest

import edgewave
from edgewave import Axis, Section, Volume
from edgewave.display.report import page as report
from faulted import faulted
from support import ROOT, Shell, noise
from thin_beds import thin_beds

NAME = "<img src=x onerror=alert(1)> it's $HOME.rsf".replace("=", "-")
LABEL = "</script><b>bold</b>{{plotly}}"


@pytest.fixture(scope="module")
def browser():
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("there is no chromium on PATH")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium)


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    sh = Shell(tmp_path_factory.mktemp("report"))
    line = sh.get(
        "sfraymodel vel=2000 points=600,400:1400,550 reflectors=-900,250,3000,320 "
        "strength=0.01 noise=0.002 nt=220 dt=0.004 nx=200 dx=10"
    )
    sh.write(NAME, Section(line.data, line.time, Axis(200, 0, 10, LABEL, "m")))
    sh('sfdiffreport "$NAME" picks=p.csv > page.html', NAME=NAME)
    return sh


def opened(browser, path):
    page, trouble = browser.new_page(viewport={"width": 1366, "height": 768}), []
    page.on(
        "request", lambda one: re.match("file:|data:|blob:", one.url) or trouble.append(one.url)
    )
    page.on("pageerror", trouble.append)
    page.on("console", lambda message: message.type == "error" and trouble.append(message.text))
    page.goto(path.as_uri())
    page.wait_for_selector("body[data-ready]")
    return page, trouble


@pytest.fixture
def page(browser, made):
    page, trouble = opened(browser, made.folder / "page.html")
    yield page
    assert not trouble


def pixels(page):
    return page.evaluate("document.querySelector('#large canvas').toDataURL()")


def at(page, x, t):
    box = page.locator("#large canvas").bounding_box()
    return box["x"] + box["width"] * (x + 5) / 2000, box["y"] + box["height"] * (t + 0.002) / 0.88


def test_zoom_is_linked(page):
    page.mouse.move(*at(page, 300, 0.1))
    page.mouse.down()
    page.mouse.move(*at(page, 1000, 0.6), steps=5)
    page.mouse.up()
    ranges = "[...document.querySelectorAll('.plot')].map(plot => plot.layout.xaxis.range)"
    page.wait_for_timeout(300)
    assert np.array(page.evaluate(ranges)) == pytest.approx(np.tile([300, 1000], (5, 1)), abs=10)
    page.click("#reset")
    assert page.evaluate(ranges) == [[-5, 1995]] * 5


def test_the_wipe_shows_either_picture_and_gain_changes_it(page):
    page.fill("#wipe", "0")
    diffractions = pixels(page)
    page.fill("#wipe", "100")
    assert pixels(page) != diffractions
    page.select_option("#left", index=2)
    assert pixels(page) == diffractions
    page.fill("#gain", "12")
    assert pixels(page) != diffractions


def test_choosing_rejecting_adding_and_saving(page, made):
    page.click("th:has-text('x (m)')")
    page.locator("tbody tr").first.click()
    curve = page.evaluate(
        "document.querySelector('#large .plot').data.find(one => one.name == 'hyperbola')"
    )
    assert curve["y"] == pytest.approx(np.hypot(550, np.array(curve["x"]) - 1400) / 1000, rel=0.03)
    page.click("#reject")
    page.click("#add")
    page.mouse.click(*at(page, 1000, 0.7))
    with page.expect_download() as download:
        page.click("#save")
    download.value.save_as(made.folder / "labels.csv")
    table = edgewave.to_pandas(made.folder / "labels.csv").sort_values("x")
    assert table.x.tolist() == pytest.approx([600, 1000, 1400], abs=10)
    assert table.label.tolist() == ["point", "point", "none"]
    done = made('< "$NAME" sfdifftrain labels=labels.csv base=default > c.json', NAME=NAME)
    assert "1 of 2 labelled" in done.stderr


def test_the_users_text_stays_text_and_the_pipeline_repeats_the_work(page, made):
    assert page.inner_text("h1") == NAME and not page.locator("img, b").count()
    assert LABEL in page.locator("#large .xtitle").text_content()
    made(page.inner_text("#pipeline"))
    assert (made.folder / "targets.csv").read_text() == (made.folder / "p.csv").read_text()


def test_a_volume_has_slices(browser, sh):
    beds = thin_beds(5, (40, 48, 110), -14, 2)
    sh.write("in.rsf", Volume(beds.data + 0.05 * noise(40, 48, 110), beds.time, *beds.across[::-1]))
    sh("cat in.rsf | sfdiffreport vel=2100 > page.html")
    page, trouble = opened(browser, sh.folder / "page.html")
    line = pixels(page)
    page.select_option("#face", "t")
    page.fill("#slice", "50")
    assert page.inner_text("#where") == "0.2 s" and pixels(page) != line and not trouble


def test_a_depth_image_shows_its_faults_at_their_depths(browser, sh):
    image = faulted(1, 0.25, 0.05).image
    depth = Axis(image.time.n, 1250 * image.time.o, 1250 * image.time.d, "Depth", "m")
    sh.write("in.rsf", Section(image.data, depth, image.x))
    sh("sfdiffreport in.rsf picks=p.csv > page.html")
    page, trouble = opened(browser, sh.folder / "page.html")
    drawn = page.evaluate("document.querySelector('#large .plot').data[0].y")
    assert len(drawn) == 3 and not trouble and not page.locator("th:has-text('t (')").count()
    assert drawn == pytest.approx(edgewave.to_pandas(sh.folder / "p.csv").z.tolist(), abs=1)


def test_samples_are_found_from_the_working_folder(sh):
    sh("mkdir sub bin; sfraymodel vel=2000 points=200,150 nt=60 dt=0.004 nx=40 dx=10 > a.rsf")
    sh("mv a.rsf@ bin; sed 's,in=.*a.rsf@.,in=bin/a.rsf@,' a.rsf > sub/a.rsf")
    assert "1 target" in sh("sfdiffreport sub/a.rsf > page.html").stderr


def test_twenty_thousand_traces_of_noise_fit_in_15_megabytes():
    line = Section(noise(20000, 600), Axis(600, 0, 0.004), Axis(20000))
    kept = report.thinned(line, report.strides_for(line, 0.04))
    assert (
        len(report.page({"pictures": [report.picture("", kept, report.clip_of(kept, 0.99))] * 4}))
        < 15e6
    )


def test_bad_input_is_one_line(sh):
    (sh.folder / "notes.txt").write_text("not data\n" * 99)
    sh.refuses("sfdiffreport notes.txt", "notes.txt")
    sh.refuses("sfdiffreport missing.DZT", "missing.DZT")


def test_the_readmes_first_command(sh):
    blocks = re.findall(r"```sh\n(.*?)```", (ROOT / "README.md").read_text(), re.S)
    sh(
        next(line for line in blocks[0].splitlines() if "sfdiffreport" in line).removeprefix(
            "./run "
        )
    )
    text = (sh.folder / "report.html").read_text()
    targets = json.loads(re.search(r'application/json">(.*?)</script>', text)[1])["targets"]
    assert sorted(one["x"] for one in targets) == pytest.approx(
        [900, 1500, 2100, 2700, 3200], abs=15
    )
