import numpy as np
import pytest

import edgewave as ew
from direct_search import direct_search
from edgewave.methods.stacking import walk
from edgewave.methods.stacking.search import search_with_v0
from edgewave.numerics.spectra import SignalStats
from support import TIME, V, X, misfit, noise, plane_gathers, point_gathers, score


def along_curve(x=800, z=400):
    """The samples on the point's zero-offset curve, and A and C there."""
    i = np.arange(40, 121, 4)
    t0 = 2 * np.hypot(X.values[i] - x, z) / V
    a = 4 * (X.values[i] - x) / (V * V * t0)
    return (i, np.round(TIME.index(t0)).astype(int)), a, 4 / V**2 - a * a


@pytest.fixture(scope="module")
def found():
    return ew.search_attributes(point_gathers().plane(0), V, 400)


def test_attributes_are_analytic_in_constant_velocity(found):
    at, a, c = along_curve()
    assert found.a.data[at] == pytest.approx(a, abs=0.02 * 2 / V)
    assert found.c.data[at] == pytest.approx(c, rel=0.03)
    assert found.semblance.data[at].min() > 0.85


def test_the_link_through_v0_agrees():
    at, a, _ = along_curve()
    found = search_with_v0(point_gathers().plane(0), V, 400, v0=V)
    assert found.a.data[at] == pytest.approx(a, abs=0.04 * 2 / V)


def test_the_fast_search_picks_what_the_direct_search_picks():
    stack = point_gathers().plane(0)
    stack = stack.like(stack.data + 0.1 * noise(X.n, TIME.n))
    fast, (a, semblance) = (
        ew.search_attributes(stack, V, 400),
        direct_search(stack, V, 400, 0.04, 151),
    )
    at = along_curve()[0]
    assert fast.a.data[at] == pytest.approx(a[at], abs=0.02 * 2 / V)
    # The fast window runs over apex times, so it is a little shorter on the flanks.
    assert fast.semblance.data[at] == pytest.approx(semblance[at], abs=0.08)


@pytest.mark.parametrize("h", [0, 150])
def test_passing_over_curves_that_must_lose_changes_nothing(monkeypatch, h):
    line = ew.Section(noise(420, 150), ew.Axis(150, 0, 0.004), ew.Axis(420, 15, 5))
    job = line, np.full((420, 150), 2000, "f4"), 1000, SignalStats(0.02, 1)
    options = {"apex_step": 10, "half_offset": h, "keep": slice(10, 400), "factors": (0.8, 1)}
    quick = walk.walk_curves(*job, **options)
    monkeypatch.setattr(walk, "_find_weakest", lambda *_: None)
    assert np.array_equal(quick, walk.walk_curves(*job, **options))


def test_levin_factors_make_up_for_a_high_velocity():
    stack, at = point_gathers().plane(0), along_curve()[0]
    plain = ew.search_attributes(stack, 1.15 * V, 500)
    ranged = ew.search_attributes(stack, 1.15 * V, 500, factors=np.linspace(0.85, 1, 8))
    assert ranged.semblance.data[at].mean() > 0.9 > plain.semblance.data[at].mean() + 0.1


def test_refinement_mends_spoilt_attributes(found):
    at, _, c = along_curve()
    spoilt = ew.Attributes(found.a, found.c.like(found.c.data * 1.08), found.semblance)
    refined = ew.refine_attributes(point_gathers(), spoilt, 400)
    assert np.median(abs(refined.c.data[at] / c - 1)) < 0.025


def test_dsr_keeps_the_amplitude_at_offsets_where_cds_loses_it(found):
    gathers, at = point_gathers(half_offsets=np.arange(0, 501, 100)), along_curve()[0]
    dsr, cds = (ew.dsr_stack(gathers, found, 300, operator=op).data[at] for op in ("dsr", "cds"))
    assert dsr.mean() > 0.85 and cds.mean() < 0.6


def test_a_reflection_is_suppressed_to_the_ends_of_the_line():
    point = point_gathers()
    data = point.like(point.data + plane_gathers(750).data)
    found = ew.search_attributes(data.plane(0), V, 600)
    weighted = ew.threshold_stack(ew.dsr_stack(data, found, 600), found.semblance)
    assert score(weighted.data, point.plane(0).data)[0] > 8
    assert abs(weighted.data[:5, 180:195]).max() < 0.15


def test_dead_traces_do_not_count_in_the_fold():
    gathers = plane_gathers(600)
    whole = ew.nmo_stack(gathers, V)
    gathers.data[::2, 1::2] = 0
    assert misfit(ew.nmo_stack(gathers, V).data, whole.data) < 0.03
    assert whole.data[:, 150] == pytest.approx(1, abs=0.01)


def test_cut_and_mix():
    ramp = ew.Section(np.linspace(0, 1, 5)[None], ew.Axis(5), ew.Axis(1))
    ones = ramp.like(np.ones((1, 5)))
    assert ew.threshold_stack(ones, ramp, 0.43).data.tolist() == [[0, 0, 1, 1, 1]]
    assert ew.mix_stacks(ones, ramp, 0.8).data == pytest.approx(0.2 + 0.8 * ramp.data)
