import pytest

from browsers import BROWSERS, Browser


@pytest.fixture(scope="session", params=list(BROWSERS))
def started(request, tmp_path_factory):
    yield (browser := Browser(request.param, tmp_path_factory.mktemp("downloads")))
    browser.driver.quit()


@pytest.fixture
def browser(started):
    yield started
    assert not started.run("return window.trouble")
