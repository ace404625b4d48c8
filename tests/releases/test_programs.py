"""Programs and files of the releases d3e06de and 12b494f keep working."""

import inspect
import json
from pathlib import Path

import edgewave_filters
import numpy as np
import pytest
import segyio

import edgewave
from support import misfit, peak, pipe_here, point_gathers, score

HERE = Path(__file__).parent
#: Each release's public callables with their arguments, and its filters with their parameters.
RELEASES = {path.stem: json.loads(path.read_text()) for path in sorted(HERE.glob("*.json"))}


@pytest.mark.parametrize("release", RELEASES)
def test_arguments_keep_their_names_and_places(release):
    for name, (positional, named) in RELEASES[release]["python"].items():
        now = inspect.signature(getattr(found := getattr(edgewave, name), "_arrays", found))
        assert list(now.bind_partial(*positional).arguments.values()) == positional, name
        renamed = {"known": "stats"} if "known" not in now.parameters else {}
        wanted = [renamed.get(one, one) for one in positional]
        assert list(now.parameters)[: len(positional)] == wanted, name
        assert {renamed.get(one, one) for one in named} <= set(now.parameters), name


@pytest.mark.parametrize("release", RELEASES)
def test_filters_keep_their_parameters(release):
    for name, parameters in RELEASES[release]["filters"].items():
        assert set(parameters) <= {one.name for one in edgewave_filters.load(name).params}


def test_a_script_of_d3e06de():
    gathers = point_gathers()
    found = edgewave.separate_diffractions(gathers, 2000.0, focus=False)
    image = edgewave.migrate_time(
        found.unbroken, found.velocity, operator=edgewave.Operator(angle=70)
    )
    assert peak(image) == pytest.approx((800, 0.4), rel=0.02)
    assert score(edgewave.model_time(image, 2000.0).data, gathers.data[:, 0])[0] > 3
    attributes = edgewave.search_attributes(gathers.plane(0), 2000.0, 300, known=None)
    assert (
        score(edgewave.dsr_stack(gathers, attributes, 300, known=None).data, gathers.data[:, 0])[0]
        > 6
    )
    assert edgewave.detect_diffractors(gathers.plane(0), 2000.0)._fields[:6] == (
        "x",
        "t",
        "z",
        "v",
        "score",
        "kind",
    )


def test_what_d3e06de_stored_opens_whole(sh):
    """The release wrote the files, from stack.rsf. The classifier keeps one example in eight."""
    sh(f"cp {HERE}/stored/d3e06de/* .")
    assert sh.read("ac.rsf").semblance.data.max() == pytest.approx(0.8884, abs=1e-4)
    assert misfit(sh.get("< stack.rsf sfdsrstack ac=ac.rsf").data, sh.read("dsr.rsf").data) < 0.05
    assert peak(sh.get("< dip.rsf sfdipstack")) == pytest.approx((300, 0.16), rel=0.08)
    sh("< stack.rsf sfdiffdetect vel=2000 classifier=classifier.json picks=new.csv > s.rsf")
    old, new = (edgewave.to_pandas(sh.folder / name) for name in ("picks.csv", "new.csv"))
    assert set(old) <= set(new) and new.x.tolist() == pytest.approx(old.x.tolist(), abs=5)
    sh("< stack.rsf sfdifftrain labels=picks.csv vel=2000 base=classifier.json > more.json")


def test_a_script_of_12b494f():
    """Its manual's, with data that are built by position and changed in place."""
    old = edgewave.read(HERE / "stored" / "12b494f" / "diff.rsf")
    line = edgewave.Section(old.data, old.time, old.x, None)
    line.data = 2 * line.data
    weak, strong, velocity, choices, ready = edgewave.separate_diffractions(line, 2000)
    assert weak.x == strong.x == velocity.x == line.x and choices["period"] > 0
    assert peak(edgewave.migrate_time(ready, velocity)) == pytest.approx((330, 0.23), rel=0.08)
    data, statics, gains = edgewave.condition(line)
    assert statics.shape == gains.shape == data.data.shape[:1]
    operator = edgewave.TimeKirchhoff(edgewave.Geometry.of(line), 2000)
    assert operator.forward(operator.adjoint(line.data.ravel())).shape == line.data.shape


def test_what_12b494f_stored_opens_whole(sh):
    """image.rsf is its migration of diff.rsf, and bars.csv its targets in radar.rsf."""
    sh(f"cp {HERE}/stored/12b494f/* .")
    known = sh.read("diff.rsf").acquisition
    assert known.corrections.values.shape == (56, 2) and len(known.apexes) == 1
    pipe_here(sh.folder, "diff.rsf", "sfkirchtime vel=2000")
    # At two times a curve falls halfway between fine samples, which processors round differently.
    new, old = (np.delete(sh.read(name).data, [45, 70], 1) for name in ("out.rsf", "image.rsf"))
    assert misfit(new, old) < 1e-4

    gathers = sh.read("gathers.rsf")
    assert np.allclose(gathers.half_offsets, np.arange(3) * 50 + np.arange(6)[:, None] ** 2)
    assert gathers.surface.at(125) == pytest.approx(12.5)

    pipe_here(sh.folder, "volume.rsf", "sfseisexport", "v.sgy")
    with segyio.open(sh.folder / "v.sgy") as file:
        assert file.ilines.tolist() == [100, 101, 102, 103] and file.xlines[-1] == 208
        corner = 4e5 + 6e6j + np.exp(0.5j) * (100 + 150j)
        assert file.header[-1][181] / 100 == pytest.approx(corner.real, abs=0.02)

    pipe_here(sh.folder, "radar.rsf", "sfdiffdetect picks=new.csv")
    old, new = (edgewave.to_pandas(sh.folder / name) for name in ("bars.csv", "new.csv"))
    assert list(new)[: len(list(old))] == list(old)
    assert new[["x", "z"]].to_numpy() == pytest.approx(old[["x", "z"]].to_numpy(), rel=0.02)
