"""Programs that were written against release d3e06de keep working."""

import inspect
import json
from pathlib import Path

import edgewave_filters
import pytest

import edgewave
from support import misfit, peak, point_gathers, score

HERE = Path(__file__).parent
#: The release's public callables with their arguments, and its filters with their parameters.
RELEASED = json.loads((HERE / "d3e06de.json").read_text())


@pytest.mark.parametrize("name", RELEASED["python"])
def test_arguments_keep_their_names_and_places(name):
    now = inspect.signature(getattr(edgewave, name))
    positional, named = RELEASED["python"][name]
    assert list(now.bind_partial(*positional).arguments.values()) == positional
    renamed = {"known": "stats"} if "known" not in now.parameters else {}
    assert list(now.parameters)[: len(positional)] == [renamed.get(one, one) for one in positional]
    assert {renamed.get(one, one) for one in named} <= set(now.parameters)


def test_filters_keep_their_parameters():
    for name, parameters in RELEASED["filters"].items():
        assert set(parameters) <= {one.name for one in edgewave_filters.load(name).params}


def test_a_script_of_the_release():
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


def test_what_the_release_stored_opens_whole(sh):
    """The release wrote the files, from stack.rsf. The classifier keeps one example in eight."""
    sh(f"cp {HERE}/stored/* .")
    assert sh.read("ac.rsf").semblance.data.max() == pytest.approx(0.8884, abs=1e-4)
    assert misfit(sh.get("< stack.rsf sfdsrstack ac=ac.rsf").data, sh.read("dsr.rsf").data) < 0.05
    assert peak(sh.get("< dip.rsf sfdipstack")) == pytest.approx((300, 0.16), rel=0.08)
    sh("< stack.rsf sfdiffdetect vel=2000 classifier=classifier.json picks=new.csv > s.rsf")
    old, new = (edgewave.to_pandas(sh.folder / name) for name in ("picks.csv", "new.csv"))
    assert set(old) <= set(new) and new.x.tolist() == pytest.approx(old.x.tolist(), abs=5)
    sh("< stack.rsf sfdifftrain labels=picks.csv vel=2000 base=classifier.json > more.json")
