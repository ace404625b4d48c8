from dataclasses import replace

import numpy as np
import pytest

from edgewave import Axis, Gathers, Operator, Section, Surface, migrate_time, model_time
from edgewave.data.geometry import Geometry
from edgewave.methods.modelling.earth import Earth
from edgewave.methods.modelling.rays import model_rays
from edgewave.methods.modelling.wavelets import ricker
from edgewave.operators.summation import MigrationOptions
from edgewave.operators.time import PulseKirchhoff, TimeKirchhoff
from edgewave.operators.wavelet import WaveletFilter, zero_phase
from support import (
    FREQUENCY,
    TIME,
    V,
    X,
    dot,
    misfit,
    noise,
    noise_section,
    peak,
    plane_gathers,
    point_gathers,
    score,
)


@pytest.mark.parametrize("offsets", [[0.0], [-80.0, 35.0, 200.0]])
@pytest.mark.parametrize("operator", [Operator(), Operator(300, 80, 0, "point")])
def test_dot(offsets, operator):
    time, h = Axis(120, -0.02, 0.004), np.array(offsets)
    image, data = noise_section(time), Gathers(noise(X.n, len(h), time.n, seed=1), time, X, h)
    velocity = image.like(np.add.outer(X.values / 4, 1500 + 900 * time.values))
    there = dot(model_time(image, velocity, operator, h).data, data.data)
    assert there == pytest.approx(
        dot(image.data, migrate_time(data, velocity, operator).data), 2e-3
    )


@pytest.mark.parametrize("offsets", [[0], [0, 100, 200]])
def test_a_level_reflector_keeps_amplitude_and_phase(offsets):
    image = migrate_time(plane_gathers(500, half_offsets=offsets), V)
    decibels, gain = score(image.data[80], ricker(TIME.values - 0.5, FREQUENCY))
    assert decibels > 18 and gain == pytest.approx(1, abs=0.08)


def test_a_point_focuses_from_all_offsets():
    assert peak(migrate_time(point_gathers(600, 500), V)) == pytest.approx((600, 0.5), rel=0.01)


def test_a_small_body_is_zero_phase_only_with_its_own_filter():
    data = model_rays(Earth([V], points=[(800, 500)]), TIME, X.values, X.values, FREQUENCY)[1]

    def symmetry(phase):
        pulse = migrate_time(Section(data, TIME, X), V, Operator(phase=phase)).data[80, 110:141]
        return dot(pulse, pulse[::-1]) / dot(pulse, pulse)

    assert symmetry("point") > 0.97 and symmetry("reflector") < -0.9


def test_anti_aliasing_cleans_a_coarse_line():
    coarse = plane_gathers(700, line=Axis(61, 0, 50)).plane(0)
    above = [migrate_time(coarse, V, Operator(antialias=a)).data[25:35, 60:160] for a in (0, 1)]
    assert above[1].std() < 0.25 * above[0].std()


def test_the_dip_limit_holds():
    steep = plane_gathers(50, 40).plane(0)
    kept, cut = (abs(migrate_time(steep, V, Operator(angle=a)).data[20:50]).max() for a in (70, 20))
    assert cut < 0.25 * kept


@pytest.mark.parametrize("relief", [0, 20])
def test_pulses_stand_for_the_half_derivative_and_a_wavelet_that_changes(relief):
    ground = Surface(np.array([0.0, 1e3]), np.array([0, relief])) if relief else None
    geometry, options = Geometry(TIME, X, surface=ground), MigrationOptions(phase="none")
    f = np.fft.rfftfreq(256)
    responses = np.array([(f / peak) ** 4 * np.exp(-2 * (f / peak) ** 2) for peak in (0.13, 0.1)])
    pulses = zero_phase(responses * np.sqrt(2 * np.pi * f), 60)
    image, data = noise(X.n, TIME.n) * np.hanning(TIME.n), noise(X.n, TIME.n, seed=1)
    plain = TimeKirchhoff(geometry, V, options).forward(image)
    wanted = WaveletFilter(plain.shape, zero_phase(responses, 60)).forward(plain)
    assert misfit(PulseKirchhoff(pulses, geometry, V, options).forward(image), wanted) < 0.03
    uneven = PulseKirchhoff(noise(3, 9), geometry, V, options)
    assert dot(uneven.forward(image), data) == pytest.approx(dot(image, uneven.adjoint(data)), 1e-3)


@pytest.mark.parametrize("offsets", [[0], [60, 200]])
@pytest.mark.parametrize("gradient", [0, 0.3])
def test_strips_equal_the_sum_trace_by_trace(offsets, gradient):
    data = point_gathers(half_offsets=offsets)
    velocity = Section(np.add.outer(gradient * X.values, 1500 + 600 * TIME.values), TIME, X)
    nearly_level = Surface(np.array([0.0, 1e4]), np.array([0, 1e-6]))  # forces the general loop
    general = migrate_time(replace(data, surface=nearly_level), velocity)
    assert misfit(migrate_time(data, velocity).data, general.data) < (0.05 if gradient else 0.003)
