"""Whatever a survey's shape, each trace comes back at its place, and again after an export."""

import numpy as np
import pytest
import segyio

import edgewave
import random_surveys as surveys
from support import pipe_here

#: Of the trace spacing.
NEAR = 0.1
#: SEG-Y's integers hold a northing only to a centimetre, which is over that for fine radar lines.
ROUNDING = 0.0071
#: So many traces of an array may lie past the last fix, where no file tells how the cart turned.
PAST = 5
KEYS = "cdpx", "cdpy", "scalco", "trid"


def worst_errors(folder, made):
    """(after the import, after the export), in spacings"""
    names = " ".join(name.name for name in made.names)
    said = pipe_here(folder, None, f"sfseisimport {names} tfile=t.rsf", "a.rsf")
    if "sfcmpsort" in said:
        pipe_here(folder, "a.rsf", "sfcmpsort", "b.rsf")
    source = "b.rsf" if "sfcmpsort" in said else "a.rsf"
    data = edgewave.read(folder / source)
    live, true = surveys.places_in(data.data, made.spacing)
    found = data.acquisition.map.at(*np.meshgrid(*(axis.values for axis in data.across[::-1])))
    assert made.count in (None, live.sum()) and live.sum() > 20
    of_volume, judged = isinstance(data, edgewave.Volume), np.ones(live.shape, bool)
    if of_volume and made.count is None:
        judged[:, :PAST] = judged[:, -PAST:] = False
    errors = [abs(found[live] - true)[judged[live]].max()]
    for option in ["", "tfile=t.rsf"][: 1 + (of_volume and made.count is not None)]:
        pipe_here(folder, source, f"sfseisexport {option}", "out.sgy")
        with segyio.open(folder / "out.sgy", ignore_geometry=not of_volume) as file:
            live, true = surveys.places_in(file.trace.raw[:], made.spacing)
            word = {key: file.attributes(getattr(segyio.su, key))[:] for key in KEYS}
            assert not of_volume or (len(file.ilines) * len(file.xlines) == file.tracecount)
            assert not of_volume or ((word["trid"] == 1) == live).all()
        if not option:  # the user's own headers stay as they were, wild or not
            written = (word["cdpx"] + 1j * word["cdpy"]) / -word["scalco"]
            worst = abs(written[live] - true)[judged.ravel()[live]].max()
            errors.append(worst - ROUNDING * (made.spacing < 0.1))
    return np.array(errors) / made.spacing


def check(tmp_path, make, seeds):
    for seed in seeds:
        (folder := tmp_path / str(seed)).mkdir()
        made = make(folder, seed)
        try:
            assert worst_errors(folder, made).max() < NEAR
        except AssertionError as error:
            raise AssertionError(f"seed {seed}: {made.about}") from error


def test_lines_with_any_bends(tmp_path):
    check(tmp_path, surveys.line, range(40))


def test_volumes_with_any_outline_rotation_order_and_holes(tmp_path):
    check(tmp_path, surveys.volume, range(40))


@pytest.mark.parametrize("kind", surveys.RADAR)
def test_radar_with_each_kind_of_position_file(tmp_path, kind):
    check(tmp_path, lambda folder, seed: surveys.radar(folder, seed, kind), range(5))
