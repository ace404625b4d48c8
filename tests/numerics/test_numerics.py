import threading
import time

import numpy as np
import pytest
from scipy.ndimage import maximum_filter

from edgewave import Axis, InputError, Section
from edgewave.data import fields, units
from edgewave.numerics import fourier, lanes, laws, semblance, threads
from edgewave.numerics.interpolation import Oversampler
from edgewave.numerics.jit import F, address, kernel
from edgewave.numerics.smoothing import local_maximum, smooth
from edgewave.numerics.spectra import measure_signal
from support import TIME, X, dot, noise, point_gathers


@pytest.mark.parametrize("seed", range(5))
def test_dsr_is_exact_in_constant_velocity_and_cds_is_not(seed):
    x, z, v = np.random.default_rng(seed).uniform([-500, 300, 1500], [500, 900, 4000])
    d, h = np.meshgrid(np.linspace(-900, 900, 9), np.linspace(0, 900, 5))
    t0 = 2 * np.hypot(x, z) / v
    a = -4 * x / (v * v * t0)
    exact = (np.hypot(d - h - x, z) + np.hypot(d + h - x, z)) / v
    assert laws.dsr(t0, a, 4 / v**2 - a * a, d, h) == pytest.approx(exact, rel=1e-6)
    assert abs(laws.cds(t0, a, 4 / v**2 - a * a, d, h) - exact).max() > 0.01


def test_oversampling_follows_a_sine_and_has_an_adjoint():
    fine = Oversampler(200, 0, 4)(np.sin(0.9 * np.arange(200)))
    assert fine[101:701] == pytest.approx(np.sin(0.9 * np.arange(100, 700) / 4), abs=5e-3)
    banded = Oversampler(90, 0, 4, (1, 0.4))
    a, b = noise(3, 90), noise(*banded.blank(3).shape, seed=1)
    assert dot(banded(a), b) == pytest.approx(dot(a, banded.adjoint(b)), rel=1e-4)


@pytest.mark.parametrize("radius", range(1, 7))
def test_box_sum_is_a_convolution(radius):
    values, out = noise(40), np.zeros(40 - 2 * radius)
    semblance.box_sum(values, out, len(out), radius, 1)
    assert out == pytest.approx(np.convolve(values, np.ones(2 * radius + 1), "valid"), abs=1e-5)


def test_smoothing_keeps_a_plane_away_from_the_edges():
    plane = np.add.outer(np.arange(40.0), 2 * np.arange(50.0))
    assert smooth(plane, [6, 8])[8:-8, 10:-10] == pytest.approx(plane[8:-8, 10:-10], abs=1e-3)


@pytest.mark.parametrize("radii", [(0, 1), (3, 2), (5, 40)])
def test_local_maxima_are_scipys(radii):
    values, size = noise(9, 30), [2 * radius + 1 for radius in radii]
    assert (local_maximum(values, radii) == maximum_filter(values, size, mode="nearest")).all()


def test_the_period_is_measured_under_noise():
    gathers = point_gathers()
    noisy = gathers.like(gathers.data + 0.3 * noise(*gathers.data.shape))
    assert measure_signal(noisy).period == pytest.approx(0.04, rel=0.15)


def test_a_field_is_resampled_by_coordinates_and_units():
    time, x = Axis(3, 0, 500, unit="ms"), Axis(2, 0, 1.6, unit="km")
    field = Section(1000 + np.add.outer(100 * x.values, time.values), time, x)
    expected = 1000 + np.add.outer(X.values / 10, 1000 * TIME.values)
    assert fields.on_grid(field, TIME, X) == pytest.approx(expected, rel=1e-5)


def test_units():
    assert units.factor("ft/s", "km/s") == pytest.approx(0.0003048)
    assert units.factor("m/ns", "Metres/sec") == pytest.approx(1e9)
    with pytest.raises(InputError, match="furlong"):
        units.factor("furlong", "m")


@kernel
def _transform(signals, plan, sign):
    fourier.transform(signals, plan, F(sign))


@pytest.mark.parametrize("size", [4, 8, 12, 72, 128, 864])
def test_the_kernels_fourier_transform_is_numpys(size):
    signals, plan = lanes.aligned(noise(size, lanes.WIDTH)), fourier.plan_of(size)
    given = signals.view(np.complex64).copy()
    _transform(signals, plan, 1.0)
    assert signals.view(np.complex64) == pytest.approx(np.fft.fft(given.T).T[plan.order], abs=1e-3)
    _transform(signals, plan, -1.0)
    assert signals.view(np.complex64) / size == pytest.approx(given, abs=1e-4)


def test_tasks_run_only_so_far_ahead_and_return_in_order():
    handed = []

    def tasks():
        for k in range(9):
            handed.append(k)
            yield lambda k=k: k

    for expected, result in enumerate(threads.ahead(tasks(), 2)):
        assert result == expected and len(handed) <= expected + 3
    assert len(handed) == 9


def test_a_task_that_runs_alone_gets_the_other_threads(monkeypatch):
    monkeypatch.setenv("OMP_NUM_THREADS", "2")
    both = threading.Barrier(2, timeout=20)

    def threads_at_work(meet):
        return len(set(threads.each(lambda _: (meet(), threading.get_ident())[1], range(2))))

    def beside_another():
        both.wait()
        return threads_at_work(lambda: time.sleep(0.01)), both.wait()

    assert list(threads.ahead([lambda: threads_at_work(both.wait)], 2)) == [2]
    assert [count for count, _ in threads.ahead([beside_another] * 2, 2)] == [1, 1]


def test_a_thread_that_is_done_helps_with_the_work_inside_another_task(monkeypatch):
    monkeypatch.setenv("OMP_NUM_THREADS", "2")
    both = threading.Barrier(2, timeout=20)

    def needs_two():
        return sorted(threads.each(lambda _: both.wait(), range(2)))

    assert threads.together(needs_two, int) == [[0, 1], 0]
    assert threads.together(int, needs_two) == [0, [0, 1]]


def test_a_failure_reaches_the_caller_and_no_more_items_start(monkeypatch):
    monkeypatch.setenv("OMP_NUM_THREADS", "2")
    started = []

    def work(item):
        started.append(item)
        time.sleep(0.002)
        return 1 // (item - 3)

    with pytest.raises(ZeroDivisionError):
        threads.each(work, range(500))
    assert 4 <= len(started) < 500 and threads.each(abs, [-1, -2]) == [1, 2]


def test_the_address_of_a_view_is_numpys():
    view = np.zeros((4, 5), "f4")[2, 1:]
    assert address(view) == view.ctypes.data
