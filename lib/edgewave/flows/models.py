"""The examples' outside data and drawn models, written as RSF."""

import zipfile
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from edgewave.data import units
from edgewave.data.axes import ALL, Axis, Gathers, Section, Volume
from edgewave.data.scales import Scales
from edgewave.io.rsf.lines import as_cmp_gathers, as_section
from edgewave.io.rsf.reader import open_rsf
from edgewave.io.whole_files import read, write
from edgewave.methods.reflections.slopes import reflection_slopes
from edgewave.operators.reflection_removal import ReflectionRemoval

#: In cells. A ramp that is sharper than this Gaussian diffracts at each row of the grid.
_BLUR = 0.7
_POINTS = [f"{x},1150" for x in range(5000, 6501, 500)] + [
    f"{x},1900" for x in range(4000, 7501, 500)
]
#: For sfraymodel. Chapter 4: water over a dipping sediment that holds one strong scatterer.
THESIS_ONE = "vel=1500,2000 interfaces=0,300,11500,700 points=5000,850 strength=0.15"
#: Chapter 5.1: five level layers, with four weak scatterers in the second and eight in the third.
THESIS_FIVE = (
    "vel=4000,4200,4400,4600,4800 interfaces=0,800:0,1500:0,2300:0,3100 strength=0.006 "
    f"points={':'.join(_POINTS)}"
)


def north_sea_cube(target: str, source: str) -> None:
    """The file has no header; its sampling is taken to be that of the stack beside it."""
    x, y = Axis(100, 0, 13.3333, "X", "m"), Axis(10, 0, 13.3333, "Y", "m")
    samples = np.fromfile(source, "<f4").reshape(10, 100, 300)
    write(target, Volume(samples, Axis(300, 0, 0.004, "Time", "s"), x, y))


def middle_line(target: str, source: str) -> None:
    volume = read(source)
    assert isinstance(volume, Volume)
    write(target, volume.line(volume.y.n // 2))


def north_sea(target: str, source: str) -> None:
    """The sampling is that of the same line in Madagascar's sep/stoltst example."""
    axes = Axis(800, 0, 0.004, "Time", "s"), Axis(1000, 0, 13.3333, "Midpoint", "m")
    write(target, Section(np.fromfile(source, "<f4").reshape(1000, 800), *axes))


def field_radar(target: str, source: str) -> None:
    """The raw counts of a 13 m line that was saved from MATLAB, with its 62 ns window."""
    from scipy.io import loadmat

    counts = loadmat(source)["radarDZT"].T
    time = Axis(counts.shape[1], 0, 62 / counts.shape[1], "Time", "ns")
    write(target, Section(counts, time, Axis(len(counts), 0, 13 / len(counts), "Distance", "m")))


def unzipped(target: str, archive: str) -> None:
    """The member of an archive that has the target's name."""
    with zipfile.ZipFile(archive) as members:
        Path(target).write_bytes(members.read(Path(target).name))


def grid(depth: float, width: float, step: float) -> tuple[Axis, Axis, np.ndarray, np.ndarray]:
    down = Axis(round(depth / step) + 1, 0, step, "Depth", "m")
    x = Axis(round(width / step) + 1, 0, step, "Distance", "m")
    return down, x, x.values[:, None], down.values[None, :]


def below(depth: Axis, surface: np.ndarray) -> np.ndarray:
    """The part of each cell that lies under a surface; whole cells would diffract as steps."""
    return np.asarray(np.clip((depth.values - surface) / depth.d + 0.5, 0, 1))


def _write_fields(
    targets: Sequence[str], fields: Sequence[np.ndarray], depth: Axis, x: Axis
) -> None:
    """A velocity, and then ε and δ if there are three."""
    for target, field, label in zip(
        targets, fields, ("Velocity", "Epsilon", "Delta"), strict=False
    ):
        unit = f"{x.unit}/s" if label == "Velocity" else ""
        values = np.broadcast_to(field, (x.n, depth.n))
        write(target, Section(values, depth, x), content="velocity", label=label, unit=unit)


def ramp(*targets: str) -> None:
    """An isotropic layer over a VTI one, whose top steps up between x = 1.4 and 3 km."""
    from scipy.special import ndtr

    depth, x, across, down = grid(1800, 4400, 10)
    top = np.interp(across, [1400, 3000], [1300, 800])
    under = ndtr((down - top) / (_BLUR * depth.d))
    _write_fields(targets, [3100 + 200 * under, 0.24 * under, 0.14 * under], depth, x)


def scatterers(target: str) -> None:
    """Three small bodies at a depth of 1 km."""
    depth, x, across, down = grid(1600, 6000, 12.5)
    bodies = sum(np.hypot(across - at, down - 1000) < 13 for at in (2000, 3000, 4000))
    _write_fields([target], [np.asarray(3000 + 300 * bodies)], depth, x)


def rugged_salt(target: str, gradient: float, salt: float) -> None:
    """Water, sediment with a gradient, and salt with a jagged top if `salt` is not 0."""
    depth, x, across, down = grid(2400, 6000, 7.5)
    rng, corners = np.random.default_rng(3), np.arange(0, 6001, 400.0)
    top = np.interp(
        across, corners, 1700 + rng.uniform(60, 160, len(corners)) * (-1) ** np.arange(16)
    )
    sediment = 1500 + gradient * np.maximum(down - 500, 0)
    _write_fields(
        [target], [sediment + (salt - sediment) * below(depth, top) * bool(salt)], depth, x
    )


def marmousi(vz: str, epsilon: str, delta: str, *sources: str) -> None:
    """From vz, vx and η: vx² = vz² (1 + 2ε) and 1 + 2η = (1 + 2ε) / (1 + 2δ)."""
    vertical, level, eta = (np.fromfile(path, "<f4").reshape(737, 240) for path in sources)
    stretch = (level / vertical) ** 2
    axes = Axis(240, 0, 12.5, "Depth", "m"), Axis(737, 0, 12.5, "Distance", "m")
    thomsen = (stretch - 1) / 2, (stretch / (1 + 2 * np.maximum(eta, 0)) - 1) / 2
    _write_fields([vz, epsilon, delta], [vertical, *np.round(thomsen, 4) + 0], *axes)


def sigsbee(target: str, source: str) -> None:
    """The decimated stratigraphic model, as it comes."""
    axes = Axis(601, 0, 50, "Depth", "ft"), Axis(1067, 10000, 75, "Distance", "ft")
    _write_fields([target], [np.load(source)["arr_0"]], *axes)


def scaled(target: str, source: str, factor: float) -> None:
    file = open_rsf(source)
    field = as_section(file).window(ALL)
    write(target, field.like(field.data * factor), content="velocity", unit=file.header.get("unit"))


def without_stairs(target: str, background: str, source: str, salt: float) -> None:
    """A gridded model whose layers and salt no longer diffract at every step of the grid.

    The sediments are averaged along their layers and the salt's outline is blurred. Small bodies
    are taken out first and put back as they were. The `background`, for migration, has the salt
    and the sediments' trend, but neither the bodies nor the layers.
    """
    from scipy import ndimage

    model = as_section(open_rsf(source)).window(ALL)
    inside, slowness = model.data >= 0.99 * salt, 1 / model.data
    nearest = ndimage.distance_transform_edt(inside, return_distances=False, return_indices=True)
    sediment = slowness[tuple(nearest)]
    bodies = sediment - ndimage.median_filter(sediment, (9, 1))
    bodies *= (bodies < -0.1 * sediment) & ~ndimage.binary_dilation(inside, iterations=3)
    sediment = ndimage.gaussian_filter(sediment - bodies, (0, 0.7))
    trend = ndimage.gaussian_filter(sediment, (12, 8))
    slopes = reflection_slopes(
        ndimage.gaussian_filter(sediment - trend, (2, 1)), Scales(8, (4,), (30,))
    )
    sediment = trend + ReflectionRemoval(trend.shape, slopes, [24]).reflections(sediment - trend)
    water = np.cumsum(model.data != model.data[:, :1], axis=1) == 0
    water = ndimage.binary_erosion(water, iterations=6, border_value=1)
    share = ndimage.gaussian_filter(inside.astype(np.float32), (1.2, 1))
    for path, rock, small in ((target, sediment, bodies), (background, trend, 0)):
        rock = np.where(water, slowness, rock)
        _write_fields([path], [1 / (rock + share * (1 / salt - rock) + small)], model.time, model.x)


def in_metres(target: str, source: str, first: float) -> None:
    """CMP gathers in metres, from the midpoint `first` in their own unit."""
    line = as_cmp_gathers(open_rsf(source))
    line = line.window(slice(min(max(round(line.x.index(first)), 0), line.x.n - 1), None))
    scale = units.factor(line.x.unit, "m")
    write(target, Gathers(line.data, line.time, line.x.to("m"), line.half_offsets * scale))
