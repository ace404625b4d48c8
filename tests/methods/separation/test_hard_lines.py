"""Bow ties, lateral gradients, narrow beams, mutes and dense scattering, at their true velocity."""

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter

import edgewave
from edgewave import Axis, Geometry, MigrationOptions, Section, TimeKirchhoff
from edgewave.data.scales import Scales, scales_of
from edgewave.methods.reflections.imaged import imaged_reflections
from edgewave.methods.separation.ends import near_ends
from edgewave.numerics.spectra import envelope
from faint_lines import dense_scattering, narrow_beam
from family import model
from folds import folds
from support import TIME, X, dot, misfit, noise, score
from thin_beds import thin_beds


def separated(line, velocity):
    return edgewave.separate(line, velocity, focus=False, prep=False)


def test_bow_ties_are_fitted_in_the_image():
    made = folds(2)
    line, speed = Section(made.data, made.time, *made.across), float(made.velocity[0])
    scales = scales_of(line.time, line.across, 1 / made.frequency, speed)
    fitted, inside = imaged_reflections(line, speed, scales).data, np.s_[100:-100, :300]
    assert misfit(fitted[inside], made.reflections[inside]) < 0.08
    assert score(separated(line, speed).diffractions.data, made.diffractions)[0] > 9


@pytest.mark.parametrize("relief", [False, True], ids=["in strips", "trace by trace"])
def test_a_skewed_flank_has_the_times_of_a_lateral_gradient(relief):
    gradient, depth, speeds = 0.4, 400.0, 1700 + 0.4 * X.values
    # Rays are circles about the line where v = 0. The one that comes up vertically marks the apex.
    here, apex = 1700 + gradient * 800, 80
    there = np.sqrt(here**2 - (gradient * depth) ** 2)
    apart = np.hypot(X.values - (there - 1700) / gradient, depth)
    exact = 2 / gradient * np.arccosh(1 + (gradient * apart) ** 2 / (2 * there * speeds))
    time = Axis(TIME.n, exact[apex] - 90 * TIME.d, TIME.d)
    ground = edgewave.Surface(X.values, 1e-3 * X.values / X.last) if relief else None
    geometry, field = Geometry(time, X, surface=ground), Section(speeds[:, None], Axis(1), X)
    point = np.zeros((X.n, time.n), "f4")
    point[apex] = np.exp(-(((np.arange(time.n) - 90) / 2) ** 2))
    errors = []
    for skew in (False, True):
        options = MigrationOptions(angle=85, antialias=0, tolerance=0.2, skew=skew)
        operator = TimeKirchhoff(geometry, field, options)
        peaks = time.values[envelope(operator.forward(point)).argmax(axis=1)]
        errors.append(abs(peaks - exact)[10:-10].max())
    assert errors[0] > 8 * time.d and errors[1] < 2 * time.d
    model = noise(*point.shape)
    data = operator.forward(model)
    assert dot(data, data) == pytest.approx(dot(model, operator.adjoint(data)), rel=1e-4)


def test_a_narrow_beam_keeps_its_apexes_and_grows_no_flanks():
    line, weak = narrow_beam(1)
    found = separated(line, 1500.0).diffractions.data
    assert score(found, weak)[0] > 10
    silent = gaussian_filter(weak**2, 3) < 1e-5 * np.max(weak**2)
    assert np.sum(found[silent] ** 2) < 0.01 * np.sum(found**2)


@pytest.mark.parametrize("finer", [1, 2])
def test_a_mute_stays_zero_and_its_corners_do_not_diffract(finer):
    made = thin_beds(3, (200, 200), count=0)
    data = np.repeat(made.reflections + 0.3 * noise(200, 200), finer, axis=1)
    data = gaussian_filter(data, (0, finer - 0.5))
    trace, sample = np.indices(data.shape)
    muted = sample < finer * (150 - 2 * np.minimum(trace, 199 - trace))
    time = Axis(200 * finer, 0, 0.004 / finer, "Time", "s")
    parts = separated(Section(data * ~muted, time, *made.across), float(made.velocity[100]))
    for part in (parts.diffractions, parts.reflections, parts.noise):
        assert not part.data[muted].any()
    assert np.sum(parts.diffractions.data**2) < 1e-3 * np.sum(data[~muted] ** 2)


def test_dense_scattering_is_found_under_the_noise():
    line, weak, velocity = dense_scattering(1, (300, 300), 170)
    assert score(line.data, weak)[0] < 0.3
    assert score(separated(line, velocity).diffractions.data, weak)[0] > 3


def test_reflections_near_the_noise_are_no_weak_foci():
    made = model("syncline", 1, 0.3, strength=0.1)
    found = separated(made.data, made.velocity).diffractions.data
    assert score(found, made.diffractions.data)[0] > 14


def test_a_bed_whose_reflection_leaves_the_record_has_no_edge():
    made = folds(301)  # its last anticline ends in the image, bed by bed
    found = separated(Section(made.data, made.time, *made.across), float(made.velocity[0]))
    assert score(found.diffractions.data, made.diffractions)[0] > 6


def test_the_fits_seldom_change_with_the_velocity():
    speeds = 2000 * 1.01 ** np.arange(70)  # an octave
    reach = np.array([scales_of(TIME, [X], 0.04, v).reach[0] for v in speeds])
    assert np.count_nonzero(np.diff(reach)) <= 4 and np.ptp(np.log(reach / speeds)) < 0.25


def test_far_from_an_end_or_a_mute_nothing_counts_as_near_it():
    recorded = np.ones((300, 40), bool)
    recorded[:100, :10] = False
    for wavelength in np.arange(2, 6, 0.05):  # each rounds its sums in another way
        near = near_ends(recorded, Scales(10.0, (wavelength,), (40,)))
        assert not near[150:250].any() and not near[50:100, 10:].any()
        assert near[[0, 100, 299], [20, 5, 20]] == pytest.approx(1, abs=0.15)
    for wavelength in (2.3, 3.1, 4.7, 5.2):
        near = near_ends(recorded, Scales(10.0, (wavelength,), (40,)))
        assert near[[0, 100, 299], [20, 5, 20]] == pytest.approx(1, abs=0.1)
