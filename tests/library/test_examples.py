"""Every public name says what it takes and gives, with an example that holds."""

import contextlib
import doctest
import inspect
import pickle
import re
import runpy

import numpy as np
import pytest

import edgewave
from support import DATA, ROOT, QuickShell, needs_data, score

PAGE = (ROOT / "docs" / "python.md").read_text()


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    sh = QuickShell(tmp_path_factory.mktemp("examples"))
    sh(re.search(r"```sh\n(.*?)```", PAGE, re.S)[1])
    return sh.folder


@pytest.mark.parametrize("name", edgewave.__all__)
def test_a_public_name(folder, name):
    public = getattr(edgewave, name)
    text = inspect.getdoc(public)
    assert f"`{name}`" in PAGE and pickle.loads(pickle.dumps(public)) is public
    if name not in ("InputError", "Parts"):  # nobody makes these
        for parameter in inspect.signature(getattr(public, "_arrays", public)).parameters:
            assert re.search(rf"(?m)^(\*\*|(\w+, )*){parameter}(, \w+)*( :|$)", text), parameter
    assert not inspect.isfunction(public) or name == "write" or "\nReturns\n" in text
    example = doctest.DocTestParser().get_doctest(
        text, {"edgewave": edgewave, "np": np}, name, "", 0
    )
    with contextlib.chdir(folder):
        failed, tried = doctest.DocTestRunner().run(example)
    assert tried and not failed


@needs_data
def test_the_manuals_lines_on_the_bridge_and_the_north_sea(tmp_path):
    script = re.search(r"```python\n(.*?)```", PAGE, re.S)[1]
    assert len(script.splitlines()) <= 10
    (tmp_path / "script.py").write_text(script)
    (tmp_path / "northsea").symlink_to(DATA / "northsea")
    (tmp_path / "bridge").symlink_to(DATA / "bridge")
    with contextlib.chdir(tmp_path):
        made = runpy.run_path("script.py")
    bars = made["bars"].where(abs(made["bars"].x - 0.95) < 0.75)  # the lines' ends cut two more
    assert bars.x == pytest.approx([0.37, 0.67, 0.98, 1.29, 1.57], abs=0.03)
    assert (bars.length > 1.1).all() and (abs(bars.azimuth - 90) < 5).all()
    # test_like_the_filters holds these calls to the report's.
    parts, options = made["parts"], edgewave.MigrationOptions(angle=70, phase="point")
    again = edgewave.migrate_time(parts.diffractions, parts.velocity, options)
    assert parts.velocity.source == "diffractions"
    assert score(again.data, edgewave.read(tmp_path / "image.rsf").data)[0] > 10
