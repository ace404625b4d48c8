"""The examples' outside data and drawn models, written as RSF."""

from collections.abc import Sequence

import numpy as np

from edgewave.basics.axes import ALL, Axis, Section
from edgewave.files.convenience import write
from edgewave.files.lines import as_section
from edgewave.files.reader import open_rsf


def north_sea(target: str, source: str) -> None:
    """The sampling is that of the same line in Madagascar's sep/stoltst example."""
    axes = Axis(800, 0, 0.004, "Time", "s"), Axis(1000, 0, 13.3333, "Midpoint", "m")
    write(target, Section(np.fromfile(source, "<f4").reshape(1000, 800), *axes))


def _grid(depth: float, width: float, step: float) -> tuple[Axis, Axis, np.ndarray, np.ndarray]:
    down = Axis(round(depth / step) + 1, 0, step, "Depth", "m")
    x = Axis(round(width / step) + 1, 0, step, "Distance", "m")
    return down, x, x.values[:, None], down.values[None, :]


def _below(depth: Axis, surface: np.ndarray) -> np.ndarray:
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
    depth, x, across, _ = _grid(1800, 4400, 10)
    under = _below(depth, np.interp(across, [1400, 3000], [1300, 800]))
    _write_fields(targets, [3100 + 200 * under, 0.24 * under, 0.14 * under], depth, x)


def scatterers(target: str) -> None:
    """Three small bodies at a depth of 1 km."""
    depth, x, across, down = _grid(1600, 6000, 12.5)
    bodies = sum(np.hypot(across - at, down - 1000) < 13 for at in (2000, 3000, 4000))
    _write_fields([target], [np.asarray(3000 + 300 * bodies)], depth, x)


def rugged_salt(target: str, gradient: float, salt: float) -> None:
    """Water, sediment with a gradient, and salt with a jagged top if `salt` is not 0."""
    depth, x, across, down = _grid(2400, 6000, 7.5)
    rng, corners = np.random.default_rng(3), np.arange(0, 6001, 400.0)
    top = np.interp(
        across, corners, 1700 + rng.uniform(60, 160, len(corners)) * (-1) ** np.arange(16)
    )
    sediment = 1500 + gradient * np.maximum(down - 500, 0)
    _write_fields(
        [target], [sediment + (salt - sediment) * _below(depth, top) * bool(salt)], depth, x
    )


def marmousi(vz: str, epsilon: str, delta: str, *sources: str) -> None:
    """From vz, vx and η: vx² = vz² (1 + 2ε) and 1 + 2η = (1 + 2ε) / (1 + 2δ)."""
    vertical, level, eta = (np.fromfile(path, "<f4").reshape(737, 240) for path in sources)
    stretch = (level / vertical) ** 2
    axes = Axis(240, 0, 12.5, "Depth", "m"), Axis(737, 0, 12.5, "Distance", "m")
    fields = [vertical, (stretch - 1) / 2, (stretch / (1 + 2 * np.maximum(eta, 0)) - 1) / 2]
    _write_fields([vz, epsilon, delta], fields, *axes)


def sigsbee(target: str, source: str) -> None:
    """The decimated stratigraphic model, as it comes."""
    axes = Axis(601, 0, 50, "Depth", "ft"), Axis(1067, 10000, 75, "Distance", "ft")
    _write_fields([target], [np.load(source)["arr_0"]], *axes)


def scaled(target: str, source: str, factor: float) -> None:
    file = open_rsf(source)
    field = as_section(file).window(ALL)
    write(target, field.like(field.data * factor), content="velocity", unit=file.header.get("unit"))
