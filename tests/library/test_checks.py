"""Bad input to a public function or operator raises InputError, and never reaches a kernel."""

from dataclasses import replace

import numpy as np
import pytest

import edgewave as ew
import small_surveys
from edgewave import Axis, InputError
from support import misfit, noise, noise_section, pipe_here, run_here

TIME, X = Axis(40, 0, 0.004, "Time", "s"), Axis(24, 0, 10, "Midpoint", "m")
LINE = noise_section(TIME, X)
SHAPE, GEOMETRY = LINE.data.shape, ew.Geometry.of(LINE)
MODEL = ew.Section(np.full((X.n, 16), 2000), Axis(16, 0, 10, "Depth", "m"), X)
SLOPES = np.zeros((1, *SHAPE))
OPERATORS = {
    "time": lambda: ew.TimeKirchhoff(GEOMETRY, 2000.0),
    "depth": lambda: ew.DepthKirchhoff(GEOMETRY, ew.Medium(MODEL)),
    "wave": lambda: ew.WaveEquation(GEOMETRY, MODEL),
    "removal": lambda: ew.ReflectionRemoval(SHAPE, SLOPES, [5]),
    "wavelet": lambda: ew.WaveletFilter(SHAPE, np.ones(3)),
}


def spoilt(values, bad=np.nan):
    values = np.array(values, float)
    values.flat[7] = bad
    return values


@pytest.mark.parametrize("name", OPERATORS)
def test_an_operator_refuses_arrays_that_do_not_fit(name):
    operator = OPERATORS[name]()
    for apply, shape in ((operator.forward, operator.dims), (operator.adjoint, operator.dimsd)):
        good = noise(*shape)
        for bad in (
            good.T,
            good[1:],
            np.tile(good, (2, 1)),
            spoilt(good),
            spoilt(good, 1e35),
            1j * good,
        ):
            with pytest.raises(InputError):
                apply(bad)


BAD = {
    "a NaN slope": lambda: ew.ReflectionRemoval(SHAPE, spoilt(SLOPES), [5]),
    "slopes of another shape": lambda: ew.ReflectionRemoval(SHAPE, SLOPES[..., :17], [5]),
    "no reach": lambda: ew.ReflectionRemoval(SHAPE, SLOPES, [0]),
    "live of another shape": lambda: ew.ReflectionRemoval(SHAPE, SLOPES, [5], np.ones(3, bool)),
    "an even wavelet": lambda: ew.WaveletFilter(SHAPE, np.ones(4)),
    "a NaN offset": lambda: ew.TimeKirchhoff(replace(GEOMETRY, half_offsets=np.nan), 2000.0),
    "a NaN model": lambda: ew.WaveEquation(GEOMETRY, MODEL.like(spoilt(MODEL.data))),
    "a negative model": lambda: ew.migrate_depth(LINE, ew.Medium(MODEL.like(-MODEL.data))),
    "a NaN sample": lambda: ew.separate(LINE.like(spoilt(LINE.data))),
    "a bare array": lambda: ew.detect(LINE.data),
    "a section for gathers": lambda: ew.nmo_stack(LINE, 2000.0),
    "a velocity as text": lambda: ew.migrate_time(LINE, "2000"),
    "no velocity": lambda: ew.migrate_time(LINE, None),
    "a velocity of zero": lambda: ew.separate(LINE, 0),
    "no step": lambda: ew.find_velocity(replace(LINE, x=replace(X, d=0))),
    "time that runs back": lambda: ew.prepare(replace(LINE, time=replace(TIME, d=-0.004))),
    "an angle past 90": lambda: ew.migrate_time(LINE, 2000.0, ew.MigrationOptions(angle=120)),
    "an unknown phase": lambda: ew.MigrationOptions(phase="zero"),
    "a negative aperture": lambda: ew.search_attributes(LINE, 2000.0, -5),
    "no iterations": lambda: ew.separate(LINE, 2000.0, niter=0),
    "an option as text": lambda: ew.separate(LINE, 2000.0, thr="6"),
    "an unknown option": lambda: ew.detect(LINE, treshold=0.3),
    "an unknown method": lambda: ew.detect(LINE, method="best"),
    "a bad option of read": lambda: ew.read("a.sgy", dx=-1),
}


@pytest.mark.parametrize("case", BAD)
def test_bad_arguments(case):
    with pytest.raises(InputError, match="^[^\n]+; [^\n]+$") as raised:
        BAD[case]()
    assert "cannot open" not in str(raised.value)


def test_slopes_of_any_size_stay_inside_the_record():
    for slope in (1e3, -1e9, 1e29):
        operator = ew.ReflectionRemoval(SHAPE, spoilt(SLOPES, slope) + slope * (slope < 0), [5])
        assert np.isfinite(operator.forward(LINE.data)).all()


@pytest.mark.parametrize("size", [2.0**-60, 2.0**62])
def test_the_unit_of_amplitude_changes_nothing(tmp_path, size):
    results = []
    for factor in (1, size):
        raw = small_surveys.radar_line(bars=[(0.9, 0.4)], count=60)
        ew.write(tmp_path / "a.rsf", raw := raw.like(raw.data * np.float32(factor)))
        pipe_here(tmp_path, None, "sfgridlines a.rsf a.rsf a.rsf dy=0.1")
        parts = ew.separate(ew.prepare(raw), niter=2)
        found = ew.read(tmp_path / "out.rsf"), parts.diffractions, parts.image
        results.append([one.data / np.float32(factor) for one in found])
    assert all(misfit(*pair) < 1e-5 for pair in zip(*results, strict=True))


def test_a_marker_of_missing_data_in_a_file_is_named(tmp_path):
    ew.write(tmp_path / "a.rsf", LINE.like(spoilt(LINE.data, -3e38)))
    status, said = run_here(tmp_path, "sfgprprep", stdin="a.rsf")
    assert status == 1 and "-3e+38 in trace 1, sample 8" in said
