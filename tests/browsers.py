"""A report's page in Chromium or Firefox, worked as a user would: by mouse, finger and keys."""

import shutil
import subprocess
import time
from base64 import b64decode

import pytest

webdriver = pytest.importorskip("selenium.webdriver")

from selenium.webdriver.common.actions.action_builder import ActionBuilder  # noqa: E402
from selenium.webdriver.common.actions.pointer_input import PointerInput  # noqa: E402

#: The names of each browser, and of its driver.
BROWSERS = {
    "chromium": (("chromium", "chromium-browser"), "chromedriver"),
    "firefox": (("firefox-esr", "firefox"), "geckodriver"),
}
_WATCH = "window.trouble = []; addEventListener('error', (event) => trouble.push(event.message));"


def _started(name, downloads):
    names, helper = BROWSERS[name]
    program, driver = next(filter(None, map(shutil.which, names)), None), shutil.which(helper)
    if not (program and driver):
        pytest.skip(f"{name} and {helper} are not both on PATH")
    if name == "firefox":
        options, kind, service = (
            webdriver.FirefoxOptions(),
            webdriver.Firefox,
            webdriver.FirefoxService,
        )
        options.set_preference("browser.download.folderList", 2)
        options.set_preference("browser.download.dir", str(downloads))
    else:
        options, kind, service = (
            webdriver.ChromeOptions(),
            webdriver.Chrome,
            webdriver.ChromeService,
        )
        options.add_argument("--no-sandbox")
        allowed = {"profile.default_content_setting_values.automatic_downloads": 1}
        options.add_experimental_option(
            "prefs", allowed | {"download.default_directory": str(downloads)}
        )
    options.binary_location = program
    options.add_argument("--headless")
    return kind(options=options, service=service(driver))


def until(test, seconds=20):
    end = time.monotonic() + seconds
    while not (found := test()):
        assert time.monotonic() < end, "it did not happen"
        time.sleep(0.02)
    return found


class Browser:
    """With a new profile."""

    def __init__(self, name, downloads):
        self.name, self.downloads, self.driver = name, downloads, _started(name, downloads)
        self.driver.set_window_size(1400, 1000)

    def open(self, path, fresh=True):
        self.driver.get(path.as_uri())
        if fresh and self.run(
            "const count = localStorage.length; localStorage.clear(); return count"
        ):
            self.driver.get(path.as_uri())
        self.run(_WATCH)
        until(lambda: self.all("body[data-ready]"))
        return self

    def run(self, script, *arguments):
        return self.driver.execute_script(script, *arguments)

    def all(self, selector):
        return self.driver.find_elements("css selector", selector)

    def one(self, selector):
        return self.driver.find_element("css selector", selector)

    def texts(self, selector):
        return self.run(
            "return [...document.querySelectorAll(arguments[0])].map((one) => one.textContent)",
            selector,
        )

    def text(self, selector):
        return self.texts(selector)[0]

    def click(self, *selectors):
        for selector in selectors:
            self.one(selector).click()

    def set(self, selector, value):
        """A slider or a list."""
        script = "arguments[0].value = arguments[1]; for (const name of ['input', 'change'])"
        self.run(f"{script} arguments[0].dispatchEvent(new Event(name))", self.one(selector), value)

    def keys(self, *keys):
        self.driver.switch_to.active_element.send_keys(*keys)

    def column(self, heading):
        k = next(k for k, text in enumerate(self.texts("th"), 1) if text.startswith(heading))
        return self.texts(f"tbody td:nth-child({k})")

    def at(self, box, across, down):
        """The place on the screen of these coordinates, by the labels of the plot's own axes."""
        self.run("arguments[0].scrollIntoView({block: 'nearest'})", self.one(box))
        return [self._on_scale(box, "across", across), self._on_scale(box, "down", down)]

    def scale(self, box, name):
        """Pairs of a tick's value and its place on the screen."""
        return self.run(
            "return [...document.querySelectorAll(arguments[0])].map((label) => {"
            "const box = label.previousSibling.getBoundingClientRect();"
            "return [+label.textContent,"
            "arguments[1] ? box.x + box.width / 2 : box.y + box.height / 2]})",
            f"{box} text.{name}",
            name == "across",
        )

    def _on_scale(self, box, name, value):
        (a, first), *_, (b, last) = self.scale(box, name)
        return first + (value - a) * (last - first) / (b - a)

    def mark(self, number, box="#large"):
        """The middle of a target's mark on the screen; None if it has none."""
        script = "const box = document.querySelector(arguments[0])?.getBoundingClientRect();"
        script += "return box && [box.x + box.width / 2, box.y + box.height / 2]"
        return self.run(script, f"{box} .mark[data-number='{number}']")

    def press(self, *places, kind="mouse"):
        """A click at one place, or a drag through several."""
        actions = ActionBuilder(self.driver, mouse=PointerInput(kind, kind), duration=20)
        pointer = actions.pointer_action.move_to_location(*map(round, places[0])).pointer_down()
        for place in places[1:]:
            pointer.move_to_location(*map(round, place))
        pointer.pointer_up()
        actions.perform()

    def pixels(self):
        return self.run("return document.querySelector('#large canvas').toDataURL()")

    def saved(self, button, name):
        (path := self.downloads / name).unlink(missing_ok=True)
        self.click(button)
        until(
            lambda: (
                path.exists() and path.stat().st_size and not list(self.downloads.glob("*.part"))
            )
        )
        return path

    def printed(self):
        """The text of the print, where poppler's pdftotext is at hand."""
        if not shutil.which("pdftotext"):
            pytest.skip("there is no pdftotext on PATH")
        pages = b64decode(self.driver.print_page())
        return subprocess.run(
            ["pdftotext", "-layout", "-", "-"], input=pages, capture_output=True
        ).stdout.decode()
