import numpy as np
import pytest

from edgewave import migrate_time, separate, separate_diffractions, subtract_reflections
from edgewave.data.scales import Scales
from edgewave.methods.modelling.earth import Earth
from edgewave.methods.modelling.rays import model_rays
from edgewave.methods.separation import inversion
from edgewave.methods.separation.matching import mismatch
from edgewave.methods.separation.shrinkage import FocusShrinkage
from edgewave.numerics.spectra import quadrature
from family import model
from support import (
    FREQUENCY,
    TIME,
    Gathers,
    V,
    X,
    dot,
    layers,
    misfit,
    needs_data,
    noise,
    noise_section,
    point_gathers,
    score,
)


def decibels(part, whole):
    return 10 * np.log10(dot(part.data, part.data) / dot(whole.data, whole.data) + 1e-20)


@pytest.mark.parametrize("layout", ["staggered", "irregular"])
def test_reflections_leave_gathers_of_any_layout(layout):
    rng, h = np.random.default_rng(0), 40.0 * np.arange(5) + 10 * (np.arange(X.n)[:, None] % 4)
    if layout == "irregular":
        h = rng.permuted(40.0 * np.arange(5) + rng.uniform(0, 25, h.shape), axis=1)
    earth = Earth(
        [V], reflectors=[[(-3000, 300), (5000, 900)]], points=[(700, 300)], strength=[0.004]
    )
    strong, weak = model_rays(earth, TIME, X.values[:, None] - h, X.values[:, None] + h, FREQUENCY)
    dead = rng.random(h.shape) < 0.05
    strong[dead] = weak[dead] = 0
    rest = subtract_reflections(Gathers(strong + weak, TIME, X, h), V)
    assert score(strong + weak, weak)[0] < 0.1 and score(rest.data, weak)[0] > 6
    assert not rest.data[dead].any()


def test_a_noisy_section_with_no_velocity():
    made = model("lateral", 7, noise=0.3)
    found = separate_diffractions(made.data)
    snr, gain = score(found.diffractions.data, made.diffractions.data)
    assert snr > 10 and gain == pytest.approx(1, abs=0.1)
    assert score(found.reflections.data, made.reflections.data)[0] > 30


def test_migrating_only_the_contenders_gives_the_result_of_migrating_all(monkeypatch):
    made, shares, contenders = model("dense", 7, noise=0.3), [], FocusShrinkage.contenders

    def counted(shrink):
        shares.append((wanted := contenders(shrink)).mean())
        return wanted

    monkeypatch.setattr(FocusShrinkage, "contenders", counted)
    quick = separate(made.data, made.velocity, focus=False).diffractions.data
    monkeypatch.setattr(inversion, "WHOLE", 1)
    whole = separate(made.data, made.velocity, focus=False).diffractions.data
    assert len(shares) == 7 and max(shares) < 0.3 and misfit(quick, whole) < 0.01


def test_a_mute_of_a_few_quiet_samples_changes_nothing():
    """With no mute at all, what is known of the line's ends has one sample a trace."""
    made = model("dense", 7, noise=0.3)
    muted = made.data.data.copy()
    muted[100, :2] = 0
    one, other = (
        separate(made.data.like(data), made.velocity, focus=False).diffractions.data
        for data in (made.data.data, muted)
    )
    assert misfit(one, other) < 0.01


def test_edges_keep_their_apexes_and_a_gap_makes_none():
    made = model("faults", 7, noise=0.05)
    snr, gain = score(separate_diffractions(made.data).diffractions.data, made.diffractions.data)
    assert snr > 6 and gain == pytest.approx(1, abs=0.2)
    strong = model("folds", 7).reflections
    strong.data[140:170] = 0
    assert decibels(separate_diffractions(strong, 2300).diffractions, strong) < -35


def test_nothing_is_invented():
    strong = model("folds", 7).reflections
    assert decibels(separate_diffractions(strong, 2300).diffractions, strong) < -40
    hiss = noise_section()
    assert not separate_diffractions(hiss).diffractions.data[:].any()
    images = [migrate_time(s, V).data for s in (separate_diffractions(hiss, V).diffractions, hiss)]
    assert abs(images[0]).max() < 0.3 * abs(images[1]).max()


@needs_data
def test_layers_noisy_through_the_filter(sh):
    gathers, truth = layers(1, 1)
    sh.write("g.rsf", gathers)
    said = sh("< g.rsf sfdiffsep image=i.rsf refl=r.rsf vout=v.rsf > d.rsf").stderr
    snr, gain = score(sh.read("d.rsf").data, truth.data)
    assert snr > 10 and gain == pytest.approx(1, abs=0.2) and "period=" in said
    assert sh.read("v.rsf").data[200, 250] == pytest.approx(2163, rel=0.015)


def test_the_filters_take_tiny_and_dead_lines(sh):
    for count, scale in [(1, 1), (5, 1), (40, 0)]:
        x = X.window(slice(count))
        sh.write("g.rsf", Gathers(scale * noise(count, 3, TIME.n), TIME, x, np.arange(3) * 50.0))
        assert sh.get("< g.rsf sfreflsub refl=r.rsf").data.shape == (count, 3, TIME.n)
        assert sh.get("< g.rsf sfdiffsep vel=2000").data.shape == (count, TIME.n)


def test_a_diffraction_far_faster_than_the_last_reflection_is_found():
    h, earth = (
        30.0 * np.arange(2, 8),
        Earth([1500, 2100], [[(0, 300)]], points=[(800, 600)], strength=[0.01]),
    )
    strong, weak = model_rays(earth, TIME, X.values[:, None] - h, X.values[:, None] + h, FREQUENCY)
    truth = model_rays(earth, TIME, *[X.values[:, None]] * 2, FREQUENCY)[1][:, 0]
    data = strong + weak + 0.5 * abs(weak).max() * noise(*weak.shape)
    assert score(separate_diffractions(Gathers(data, TIME, X, h)).diffractions.data, truth)[0] > 4


def test_a_lone_diffraction_as_wide_as_the_line(sh):
    line = "sfraymodel vel=2000 points=600,400 nt=201 dt=0.004 nx=121 dx=10 noise=0.05 diff=d.rsf"
    assert score(sh.get(f"{line} | sfdiffsep").data, sh.read("d.rsf").data)[0] > 10


def test_matching_finds_a_wrong_gain_and_phase_and_leaves_noise_alone():
    model, scales = point_gathers().plane(0).data, Scales(10, (4,), (20,))
    wrong, weights = 0.1 * model - 0.15 * quadrature(model), np.ones_like(model)
    assert misfit(mismatch(model, model, wrong, weights, scales)[0], wrong) < 0.1
    stray = mismatch(model, model, 0.1 * noise(*model.shape), weights, scales)[0]
    assert np.linalg.norm(stray) < 0.03 * np.linalg.norm(model)
