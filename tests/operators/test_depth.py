import numpy as np
import pytest

from edgewave import Axis, Gathers, Section
from edgewave.methods.modelling.wavelets import ricker
from support import (
    DATA,
    FREQUENCY,
    TIME,
    V,
    X,
    dot,
    layers,
    layers_focus_errors,
    layers_points,
    misfit,
    needs_data,
    noise,
    peak,
    plane_gathers,
    point_gathers,
    score,
)

DEPTH, GRID = Axis(161, 0, 5, "Depth", "m"), "nz=161 dz=5"


@pytest.mark.parametrize("options", ["", "eps=0.2 delta=0.1 rvel=1500 apm=500"])
def test_dot(sh, options):
    sh.write("v.rsf", Section(np.add.outer(X.values / 5, 1800 + DEPTH.values), DEPTH, X))
    sh.write("m.rsf", image := Section(noise(X.n, DEPTH.n), DEPTH, X))
    sh.write("d.rsf", data := Gathers(noise(X.n, 3, TIME.n, seed=1), TIME, X, np.arange(3) * 70.0))
    there = sh.get(f"< m.rsf sfkirchdepth vel=v.rsf adj=n nt=251 dt=0.004 nh=3 dh=70 {options}")
    back = sh.get(f"< d.rsf sfkirchdepth vel=v.rsf {options}")
    assert dot(there.data, data.data) == pytest.approx(dot(image.data, back.data), rel=2e-3)


def test_a_level_reflector_keeps_amplitude_and_phase(sh):
    sh.write("d.rsf", plane_gathers(500, half_offsets=[0, 100]))
    image = sh.get(f"< d.rsf sfkirchdepth vel=2000 {GRID}")
    decibels, gain = score(image.data[80], ricker((DEPTH.values - 500) / 1000, FREQUENCY))
    assert decibels > 18 and gain == pytest.approx(1, abs=0.08)


def test_stored_tables_and_offset_gathers(sh):
    sh.write("d.rsf", point_gathers())
    sh.write("v.rsf", Section(np.add.outer(X.values / 40, 1950 + DEPTH.values / 8), DEPTH, X))
    own = sh.get("< d.rsf sfkirchdepth vel=v.rsf cig=cig.rsf")
    stored = sh.get("< v.rsf sftraveltime > t.rsf; < d.rsf sfkirchdepth vel=v.rsf table=t.rsf")
    assert misfit(stored.data, own.data) < 0.06 and peak(own) == pytest.approx((800, 400), abs=10)
    assert (
        abs(abs(sh.read("cig.rsf").data[80]).argmax(axis=1) - abs(own.data[80]).argmax()).max() <= 2
    )


def dipping(down, up):
    """A plane dipping 15 degrees, by Fermat's principle for two laws of time against (x, z)."""
    h, along = np.array([0, 100, 200.0]), np.linspace(-600, 2000, 1301)
    z, m = 250 + along * np.tan(np.radians(15)), X.values[:, None, None]
    times = (down(along - m + h[:, None], z) + up(along - m - h[:, None], z)).min(axis=-1)
    return Gathers(ricker(TIME.values - times[..., None], FREQUENCY), TIME, X, h)


LAWS = {
    "": [lambda x, z: np.hypot(x, z) / V] * 2,
    "eps=0.2 delta=0.2": [lambda x, z: np.hypot(x / 1.4**0.5, z) / V] * 2,
    "rvel=1400": [lambda x, z: np.hypot(x, z) / V, lambda x, z: np.hypot(x, z) / 1400],
}


@pytest.mark.parametrize("form", [1, 2])
@pytest.mark.parametrize("options", LAWS)
def test_a_dipping_reflector_is_specular_and_gathers_sum_to_the_image(sh, options, form):
    sh.write("d.rsf", dipping(*LAWS[options]))
    common = f"vel=2000 {GRID} xmin=600 xmax=640 {options}"
    gathers, image = (
        sh.get(f"< d.rsf {tool} {common}") for tool in (f"sfspecgather form={form}", "sfkirchdepth")
    )
    assert misfit(gathers.data.sum(axis=1), image.data) < 1e-4
    assert peak(image, (600, 400), (1, 200))[1] == pytest.approx(250 + 600 * 0.268, abs=6)
    # Bins within 5 degrees of the normal hold the reflector where the image has it, in its phase.
    near = gathers.data[0, gathers.bins.values > (0.996 if form == 1 else 0.913)].sum(axis=0)
    assert (
        abs(near.argmax() - image.data[0].argmax()) <= 2 and near.max() > 0.3 * image.data[0].max()
    )


def test_a_job_that_cannot_fit_is_refused_with_its_estimate(sh):
    sh.write("d.rsf", point_gathers())
    sh.refuses("< d.rsf sfspecgather vel=2000 nz=90000 dz=0.01 ns=2000 dip=0", "MB", "memory=")


@needs_data
@pytest.mark.parametrize("chain", ["sfspecgather {} | sfspecstack", "sfdipgather {} | sfdipstack"])
def test_layers(sh, chain):
    sh.write("g.rsf", layers(3)[0])
    image = sh.get("< g.rsf " + chain.format(f"vel={DATA}/layers/vz.rsf"))
    x, z, _ = layers_points().T
    near = (np.hypot(image.x.values[:, None, None] - x, image.time.values[:, None] - z) < 80).any(
        -1
    )
    assert np.sum(image.data[near] ** 2) > 0.6 * np.sum(image.data**2)
    assert layers_focus_errors(image).max() < 0.25


def test_the_ends_of_the_line_swing_less_when_they_fade(sh):
    sh.write("d.rsf", plane_gathers(500, half_offsets=[0, 100]))
    faded, abrupt = (
        sh.get(f"< d.rsf sfkirchdepth vel=2000 {GRID} {edge}").data[:, :85]
        for edge in ("", "edge=0")
    )
    assert np.sum(faded**2) < 0.5 * np.sum(abrupt**2)


def test_wide_openings_are_left_out(sh):
    sh.write("d.rsf", plane_gathers(150, half_offsets=[400]))  # 69 degrees
    muted, whole = (
        abs(sh.get(f"< d.rsf sfkirchdepth vel=2000 {GRID} {limit}").data[80, 25:35]).max()
        for limit in ("", "opening=90")
    )
    assert muted < 0.2 * whole
