"""The page of one line: checking its targets, and sending them on."""

import datetime
import re

import numpy as np
import pytest
from selenium.webdriver import Keys

import edgewave
from browsers import Browser, until
from edgewave import Axis
from radar_lines import as_recorded, drawn_line
from support import QuickShell

NAME = "<img src-x onerror-alert(1)> it's $HOME.rsf"
LABEL = "</script><b>bold</b>{{style}}"
BARS = np.array([[0.25, 0.06], [0.6, 0.05], [0.95, 0.09], [1.3, 0.06], [1.65, 0.07]])


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    sh = QuickShell(tmp_path_factory.mktemp("slab"))
    line = as_recorded(drawn_line(BARS, h=0.03)).with_acquisition(half_offset=0.03)
    line.x = Axis(line.x.n, 0, line.x.d, LABEL, "m")
    sh.write(NAME, line)
    sh('sfdiffreport "$PWD/$NAME" picks=p.csv > page.html', NAME=NAME)
    return sh


@pytest.fixture
def page(browser, made):
    return browser.open(made.folder / "page.html")


@pytest.fixture(scope="module")
def picks(made):
    return edgewave.to_pandas(made.folder / "p.csv")


def row(number):
    return f"tbody tr:nth-child({number}) td"


def saved_table(page):
    return edgewave.to_pandas(page.saved("#save", "reviewed.csv")).set_index("number")


def test_it_speaks_to_an_engineer(page, picks):
    assert page.column("No.") == page.texts("#large .number") == list("12345")
    for cell, z, error in zip(page.column("Depth to top"), picks.z, picks.z_error, strict=True):
        depth, doubt = map(float, re.fullmatch(r"(\d+) ± (\d+) mm", cell).groups())
        assert (depth, doubt) == pytest.approx((1000 * z, 1000 * error), abs=0.51)
    assert re.match(r"5 targets · velocity 0\.\d{1,4} m/ns ·", page.text("#summary"))
    assert "added by hand" in page.text("#legend") and page.one("#spectrum").is_displayed()
    # A mark lies at the table's time on the left scale, and at its depth on the right.
    for number, time in enumerate(page.column("Time"), 1):
        assert page.mark(number) == pytest.approx(
            page.at("#large", picks.x[number - 1], float(time)), abs=1.5
        )
    depths, places = np.transpose(page.scale("#large", "side"))
    assert np.interp(page.mark(3)[1], places, depths) == pytest.approx(1000 * picks.z[2], abs=6)


def test_a_bar_added_by_hand_gets_the_detectors_depth(page, picks):
    for k in (4, 2, 1):
        page.click(row(k + 1), "#delete", "#add")
        page.press(page.at("#large", picks.x[k], picks.apex[k] + 0.15 * (-1) ** k))
    added = saved_table(page).query("status == 'added'")
    assert added.index.tolist() == [6, 7, 8] and added.z_error.notna().all()
    assert added.z.tolist() == pytest.approx(picks.z[[4, 2, 1]].tolist(), abs=0.003)


def test_edits_are_counted_and_undone(page, picks):
    page.click(row(1), "#reject", row(2), "#delete", "#all")
    assert page.text("#summary").startswith("3 targets (3 accepted, 1 rejected)")
    page.click(row(2))
    page.press(page.mark(3), page.at("#large", 0.8, 3), page.at("#large", 0.6, picks.apex[1]))
    moved = saved_table(page).loc[3]
    assert (moved.x, moved.z) == pytest.approx((0.6, picks.z[1]), abs=0.004)
    page.click(*["#undo"] * 4)
    assert page.text("#summary").startswith("5 targets ·") and not page.one("#undo").is_enabled()
    assert saved_table(page).x.tolist() == picks.x.tolist()


def test_decisions_outlast_a_reload_and_reach_a_client(page, made, tmp_path):
    page.click(row(2), "#reject", row(4), "#accept")
    decided = ["–", "rejected", "–", "accepted", "–"]
    assert page.open(made.folder / "page.html", fresh=False).column("Status") == decided
    sent, client = page.saved("#keep", "reviewed.html"), Browser(page.name, tmp_path)
    try:
        assert client.open(sent, fresh=False).column("Status") == decided
        assert "reviewed 2" in client.text("#date") and client.pixels() == page.pixels()
    finally:
        client.driver.quit()


def test_a_saved_table_loads_however_a_spreadsheet_kept_it(page, made, tmp_path):
    page.click(row(2), "#reject", row(5), "#delete")
    text = page.saved("#save", "reviewed.csv").read_text()
    assert "picks=reviewed.csv" not in page.text("#pipeline")
    forms = {"plain": text.encode(), "none": b"a,b\n1,2\n", "far": b"x,t\n900,1\n"}
    forms["excel"] = text.replace(",", ";").replace(".", ",").replace("\n", "\r\n").encode("utf-16")
    for name, raw in forms.items():
        (tmp_path / f"{name}.csv").write_bytes(raw)
        page.open(made.folder / "page.html").run("document.getElementById('file').hidden = false")
        page.one("#file").send_keys(str(tmp_path / f"{name}.csv"))
        said = until(lambda: page.text("#said"))
        if name in ("none", "far"):
            assert "was not loaded" in said and page.column("Status") == ["–"] * 5
        else:
            assert page.column("Status") == ["–", "rejected", "–", "–"]
            assert page.saved("#save", "reviewed.csv").read_text() == text


def test_the_pipeline_repeats_the_work_and_the_saved_table_teaches(page, made):
    assert page.text("h1") == NAME and not page.all("img, b")
    assert LABEL in page.text("#large .title")
    page.click(row(3), "#reject")
    (made.folder / "reviewed.csv").write_text(page.saved("#save", "reviewed.csv").read_text())
    made(page.text("#pipeline"))
    assert (made.folder / "targets.csv").read_text() == (made.folder / "p.csv").read_text()
    made("< prepared.rsf sfdifftrain labels=reviewed.csv > c.json")
    made("< prepared.rsf sfdiffdetect classifier=c.json picks=taught.csv > score.rsf")
    taught = edgewave.to_pandas(made.folder / "taught.csv")
    assert taught.x.tolist() == pytest.approx(np.delete(BARS[:, 0], 2), abs=0.01)


def test_everything_works_by_keyboard(page, picks):
    for _ in range(30):
        page.keys(Keys.TAB)
        if page.driver.switch_to.active_element.tag_name == "tr":
            break
    for key in (Keys.DOWN, "r", Keys.DOWN, "a", Keys.END, Keys.DELETE):
        page.keys(key)
    assert page.column("Status") == ["–", "rejected", "accepted", "–"]
    page.keys(Keys.CONTROL, "z")
    page.keys("n")
    page.keys(Keys.RIGHT * 20, Keys.ENTER)
    assert float(page.column("Distance")[5]) == pytest.approx(0.6 * 1.92, abs=0.01)
    page.keys("m")
    page.keys(Keys.LEFT * 10, Keys.ENTER)
    assert float(page.column("Distance")[5]) == pytest.approx(0.55 * 1.92, abs=0.01)
    whole = page.scale("#large", "across")
    page.keys("+", Keys.RIGHT)
    assert page.scale("#large", "across")[0][0] > 0.4
    page.keys("0")
    assert page.scale("#large", "across") == whole


def test_a_swipe_neither_zooms_nor_adds_and_a_tap_does_add(page):
    whole = page.scale("#large", "across")
    page.click("#add")
    page.press(*(page.at("#large", x, 3 + x) for x in (0.2, 0.4, 0.7)), kind="touch")
    assert page.scale("#large", "across") == whole and len(page.column("No.")) == 5
    page.press(page.at("#large", 0.4, 5), kind="touch")
    until(lambda: len(page.column("No.")) == 6)


def test_zoom_is_linked_and_a_chosen_target_comes_into_view(page):
    page.press(*(page.at("#large", *one) for one in ((0.1, 4), (0.3, 5), (0.7, 8))))
    for box in ("#large", "#four > :last-child"):
        values = [value for value, _ in page.scale(box, "across")]
        assert 0.09 < values[0] < 0.21 and 0.59 < values[-1] < 0.71
    page.click(row(5))
    (x, y), box = (
        page.mark(5),
        page.run("return document.querySelector('#large canvas').getBoundingClientRect()"),
    )
    assert (
        box["left"] < x < box["right"]
        and box["top"] < y < box["bottom"]
        and page.all("#large .hyperbola")
    )


def test_the_wipe_is_dragged_and_gain_changes_the_picture(page):
    page.set("#wipe", 0)
    diffractions = page.pixels()
    page.set("#wipe", 50)
    page.press(*(page.at("#large", x, 6) for x in (0.956, 1.2, 1.436)))
    assert float(page.one("#wipe").get_property("value")) == pytest.approx(75, abs=1)
    assert page.pixels() != diffractions
    page.run("document.getElementById('left').selectedIndex = 2")
    page.set("#wipe", 100)
    assert page.pixels() == diffractions
    page.set("#gain", 12)
    assert page.pixels() != diffractions


def test_a_click_before_the_pictures_have_come_counts(browser, made, tmp_path):
    early = """<script>window.early = !document.body.dataset.ready;
        document.querySelector('tbody tr').click(); $('reject').click();
        $('in').click();</script>"""
    text = (made.folder / "page.html").read_text().replace("</body>", f"{early}</body>")
    (tmp_path / "early.html").write_text(text)
    page = browser.open(tmp_path / "early.html")
    assert page.run("return early") and page.column("Status")[0] == "rejected"


def test_the_print_has_the_whole_line_a_date_and_no_path(page, made):
    page.click(row(1), "#reject", "#in", "#in", "#in")
    text, zoomed = page.printed(), page.scale("#large", "across")
    assert re.search(r"0\.0 +0\.5 +1\.0 +1\.5", text) and zoomed[0][0] > 0.5
    assert datetime.date.today().isoformat()[:4] in text and text.count(" ± ") >= 4
    assert str(made.folder.parent) in page.text("#pipeline") and made.folder.name not in text
