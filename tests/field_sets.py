"""The real and outside-made sets of the example data, each with whatever is known to be right."""

import tempfile
import zipfile
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
import scipy.io

import edgewave
from edgewave import Axis, Section, Volume
from edgewave.data.targets import without_multiples
from edgewave.io.grids import Gridding, read_grid
from radar_truth import BRIDGE, FIELD, FIVE, SLAB
from support import DATA, layers, layers_points

#: The tank's water, acrylic and aluminium: their velocities in mm/us, and the times of their bases.
TANK_SPEEDS, TANK_BASES = np.array([1.48, 2.73, 6.32]), np.cumsum([2 * 73.3 / 1.48, 2 * 31 / 2.73])
TANK_TARGETS = np.reshape(
    [30, 68.8, 49, 75.0, 69, 81.6, 89, 89.0, 20, 103.7, 40, 108.2]
    + [60, 112.5, 80, 116.8, 30, 125.2, 50, 128.4, 70, 131.3, 90, 134.3],
    (-1, 2),
)


class FieldSet(NamedTuple):
    """`velocity(x, t)` is the true RMS velocity, and `diffractions()` the true section.

    `targets` has rows of x and t as recorded, which a pick must meet to `within`; a t of NaN is any
    time. On a grid the rows are y, x and the time after time zero.
    """

    name: str
    read: Callable
    velocity: Callable | None = None
    diffractions: Callable | None = None
    targets: np.ndarray | None = None
    within: tuple = ()


def _file(name, **options):
    return partial(edgewave.read, DATA / name, **options)


def _grid(pattern, **options):
    return lambda: read_grid(sorted(map(str, DATA.glob(pattern))), Gridding(**options))[0]


def _constant(speed):
    return lambda x, t: speed + 0 * t


def gradient_rms(top, gradient, t):
    """The RMS velocity over v = top + gradient z."""
    growth = gradient * np.maximum(t, 1e-6)
    return top * np.sqrt(np.expm1(growth) / growth)


def tank():
    traces = scipy.io.loadmat(DATA / "tank" / "LineScan2D_PinsPlexiAluSDH.mat")["ptx"].T
    axes = Axis(1064, 58, 0.08, "Time", "us"), Axis(111, 0, 1, "Distance", "mm")
    return Section(traces - traces.mean(axis=1, keepdims=True), *axes)


def tank_rms(x, t):
    spent = np.diff(np.minimum(t[..., None], [0, *TANK_BASES, np.inf]))
    return np.sqrt(spent @ TANK_SPEEDS**2 / t)


def riv6_rms(x, t):
    """The median of its stacking velocities at each time."""
    _, times, speeds = np.loadtxt(DATA / "land" / "vnmo_raw_RIV6.dat", skiprows=1).T
    listed = np.unique(times)
    return np.interp(1000 * t, listed, [np.median(speeds[times == one]) for one in listed])


def chen(part="data"):
    traces = scipy.io.loadmat(DATA / "chen" / "diffr_syn_2d.mat")[part].T
    return Section(traces, Axis(800, 0, 0.004, "Time", "s"), Axis(501, 0, 0.02, "Distance", "km"))


def _cube():
    values = np.fromfile(DATA / "northsea" / "real3d.bin", "f4").reshape(10, 100, 300)
    across = Axis(100, 0, 13.33, "X", "m"), Axis(10, 0, 13.33, "Y", "m")
    return Volume(values, Axis(300, 0, 0.004, "Time", "s"), *across)


def _field_line():
    axes = Axis(512, 0, 62 / 512, "Time", "ns"), Axis(1705, 0, 13 / 1705, "Distance", "m")
    return Section(scipy.io.loadmat(DATA / FIELD.file)["radarDZT"].T, *axes)


def _chirp():
    packed = zipfile.ZipFile(next(DATA.glob("recorded/Example.LineL35*.zip")))
    with packed, tempfile.TemporaryDirectory() as folder:
        name = next(one for one in packed.namelist() if one.lower().endswith(".seg"))
        return edgewave.read(packed.extract(name, folder))


def _anywhere_under(places):
    return np.column_stack([places, np.full(len(places), np.nan)])


def models():
    """Made by other programs."""
    points = layers_points()[:, ::2]
    noisy, rms = partial(layers, 1, 1), lambda x, t: gradient_rms(1900, 0.5, t)
    yield FieldSet("layers", lambda: noisy()[0], rms, lambda: noisy()[1], points, (60, 0.04))
    yield FieldSet("chen", chen, None, partial(chen, "diffr"))
    yield FieldSet("sigmoid", _file("models/sigmoid.rsf"), _constant(1.5))
    for name, truth, velocity in [
        ("scatter-noisy", "scatter", lambda x, t: gradient_rms(2, 1, t)),
        ("beds-linear", "beds-diffractions", None),
        ("folds", "folds-diffractions", _constant(2100)),
    ]:
        yield FieldSet(name, _file(f"models/{name}.rsf"), velocity, _file(f"models/{truth}.rsf"))
    x, z = np.tile(np.arange(500, 3600, 600), 2), np.repeat([500, 1000], 6)
    yield FieldSet(
        "lateral",
        _file("models/lateral.rsf"),
        lambda x, t: gradient_rms(1500 + 0.25 * x, 0.5, t),
        _file("models/lateral-diffractions.rsf"),
        np.column_stack([x, 4 * np.log1p(0.5 * z / (1500 + 0.25 * x))]),
        (120, 0.05),
    )
    places = _anywhere_under([5600, 6300, 6900, 7500, 8100])
    yield FieldSet("hills", _file("models/hills.sgy"), _constant(2000), None, places, (50, 0))
    points = np.column_stack([range(8, 44, 7), np.divide([12.8, 14.5, 13.4, 15.8, 14, 16.4], 750)])
    yield FieldSet("beam", _file("models/beam.rsf"), _constant(1500), None, points, (0.5, 4e-4))
    boulders = np.loadtxt(DATA / "marine" / "sparker.csv", delimiter=",", skiprows=1)[:, :2]
    for name, start in {"sparker.rsf": 0, "sparker-swell.rsf": 0, "sparker.sgy": 1000}.items():
        places = boulders + [start, 0]
        yield FieldSet(name, _file(f"marine/{name}"), targets=places, within=(2.5, 0.003))
    for name in ("pluto", "pluto-primaries"):
        yield FieldSet(name, _file(f"marine/{name}.rsf"))


def real_sound():
    yield FieldSet("North Sea", _file("northsea/stack.rsf"))
    yield FieldSet("North Sea cube", _cube)
    yield FieldSet("tank", tank, tank_rms, None, TANK_TARGETS, (3, 1))
    yield FieldSet("RIV6", _file("land/RIV6.segy"), riv6_rms)
    yield FieldSet("FreeUSP", _file("land/freeusp.rsf"))
    yield FieldSet("ln472", _file("recorded/ln472_old.sgy"))
    yield FieldSet("Teapot", _file("migrated/teapot.rsf"))
    faults, migrated = _anywhere_under([3400, 5400]), _file("migrated/teapot.rsf", migrated=True)
    yield FieldSet("Teapot, migrated=y", migrated, targets=faults, within=(250, 0))
    points = np.array([[512020, 7 / 750], [512038, 8.5 / 750]])
    for name in ("signed_a", "envelope_a"):
        yield FieldSet(
            name, _file(f"cases2/{name}.sgy"), _constant(1500), None, points, (0.5, 4e-4)
        )
    yield FieldSet("envelope", _file("marine/envelope.seg"))
    yield FieldSet("chirp L35", _chirp)


def real_radar():
    for name, scan in {"five bars": FIVE, "slab": SLAB, "bridge 1": BRIDGE[0]}.items():
        bars = _anywhere_under(scan.bars)
        yield FieldSet(name, _file(scan.file), targets=bars, within=(scan.within, 0))
    yield FieldSet("field line", _field_line, None, None, _anywhere_under(FIELD.bars), (0.2, 0))
    echoes = np.array([[8.4, 22], [10.4, 22], [14.3, 22]])
    yield FieldSet("Profile8", _file("recorded/Profile8.rd3"), None, None, echoes, (0.4, 6))
    pipes = _file("recorded/trench_and_pipes.su")
    yield FieldSet("trench and pipes", pipes, _constant(0.165))
    for name in ("P0000_0012.seg", "beach_0001_0.iprb", "XLINEA2.DT1"):
        yield FieldSet(name, _file(f"recorded/{name}"))
    for name in ("FILE____032.DZT", "XLINE00.DT1"):
        yield FieldSet(name, _file(f"gpr/{name}"))
    for path in sorted(DATA.glob("frenke/*.DT1")):
        yield FieldSet(f"frenke {path.stem}", _file(path))
    boxes = np.genfromtxt(DATA / "pictures" / "boxes.csv", "U32,f8,f8,f8,f8", "#", ",", names=True)
    for path in sorted(DATA.glob("pictures/*.rsf")):
        own = boxes[boxes["section"] == path.stem]
        middles = np.column_stack([own["x0"] + own["x1"], own["t0"] + own["t1"]]) / 2
        halves = (own["x1"] - own["x0"]) / 2, (own["t1"] - own["t0"]) / 2
        yield FieldSet(f"picture {path.stem}", _file(path), targets=middles, within=halves)
    yield FieldSet("bridge grid", _grid("bridge/*.DZT", dy=0.1016))
    labels = np.loadtxt(
        DATA / "crossing" / "labels.csv", delimiter=",", skiprows=1, usecols=range(4)
    )
    for way in (1, 2):
        own = (labels[labels[:, 0] == way, 1:] - [1, 0, 0]) * [0.2, 1, 1]
        grid = _grid(f"crossing/Grid-dir{way}-Rawdata/*.DZT", dy=0.2)
        yield FieldSet(f"crossing {way}", grid, targets=own, within=(0.3, 4))
    yield FieldSet("gpro", _grid("gpro/*.DT1", dy=0.2))
    yield FieldSet("flagogna", _grid("flagogna/XLINE*.DT1", dy=0.25))


def matched(known, picks, preparation):
    """(the targets that have a pick at their place, the picks that are left)

    On a line each needs its own. On a grid one line target may pass through several.
    """
    (along, down), picks = known.within, without_multiples(picks)
    if "y" in picks.columns:
        (y, x, t), first, last = known.targets.T, picks.x1 + 1j * picks.y1, picks.x2 + 1j * picks.y2
        span, place = (last - first)[:, None], x + 1j * y - first[:, None]
        share = ((place * span.conj()).real / (abs(span) ** 2 + 1e-12)).clip(0, 1)
        near = (abs(place - share * span) <= along) & (abs(picks.t[:, None] - t) <= down)
        return int(near.any(axis=0).sum()), int(np.sum(~near.any(axis=1)))
    (x, t), times = known.targets.T, picks.apex + (preparation.zero if preparation else 0)
    near = (abs(picks.x[:, None] - x) <= along) & ~(abs(times[:, None] - t) > down)
    free = np.ones(len(picks), bool)
    for column in near.T:
        free[np.flatnonzero(column & free)[:1]] = False
    return int(np.sum(~free)), int(free.sum())


def field_sets():
    return [*models(), *real_sound(), *real_radar()]
