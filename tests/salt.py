"""Thin beds and twelve weak points under a rough salt body, modelled by finite differences."""

import numpy as np
from scipy.ndimage import gaussian_filter

import edgewave
from edgewave import Axis, Section
from edgewave.numerics.spectra import envelope

STEP, SALT = 10.0, 4400.0


def salt_line(sh, seed):
    """Writes data.rsf and vel.rsf, the model without beds or points. Returns the points' (x, z).

    The roof has ±190 m of relief, and the points' diffractions are 25 dB under the reflections.
    The waves are modelled on half the image's depth step, or they would disperse.
    """
    rng = np.random.default_rng([seed, 18])
    x, z = Axis(700, 0, STEP, "Distance", "m"), Axis(660, 0, STEP / 2, "Depth", "m")

    def relief(length, height):
        values = gaussian_filter(rng.standard_normal(x.n), length / STEP)
        return (height * values / abs(values).max())[:, None]

    roof, floor = 750 + relief(130, 190), 1400 + relief(500, 110)
    thickness = np.clip(np.minimum(x.values - 500, x.last - 500 - x.values) / 700, 0, 1)[:, None]
    roof = floor - (floor - roof) * thickness
    salt = (np.minimum(z.values - roof, floor - z.values) / STEP + 0.5).clip(0, 1) * (thickness > 0)
    ground = 1800 + 0.45 * z.values
    age = np.arange(-500, z.last + 500, STEP / 4)
    series = gaussian_filter(rng.standard_normal(len(age)), 3)
    beds = np.interp(z.values - relief(700, 120), age, series / series.std()) * (z.values > 200)
    points = (
        np.column_stack(
            [np.linspace(1700, 5300, 12) + rng.uniform(-60, 60, 12), np.tile([1900, 2700, 2300], 4)]
        ).round(-1)
        + [0, 1] * rng.integers(-8, 9, (12, 1)) * STEP
    )
    spots = np.zeros_like(beds)
    spots[tuple((points / [x.d, z.d]).round().astype(int).T)] = 0.1

    def written(change, name, every=1):
        velocity = 1 / (salt / SALT + (1 - salt) / (ground * (1 + change)))
        model = Section(velocity[:, ::every], z.window(slice(0, None, every)), x)
        edgewave.write(sh.folder / f"{name}.rsf", model, unit="m/s")

    def modelled(change):
        written(change, "model")
        sh("sfwavemodel <model.rsf exploding=y zerophase=y nt=800 dt=0.004 freq=15 >one.rsf")
        return edgewave.read(sh.folder / "one.rsf")

    written(0 * beds, "vel", 2)
    strong = modelled(0.02 * beds)
    weak = modelled(0.02 * beds + spots).data - strong.data
    weak *= 10 ** (-25 / 20) * strong.data.std() / weak.std()
    edgewave.write(sh.folder / "data.rsf", strong.like(strong.data + weak))
    return points


def listed(sh, points):
    """Of p.csv: (points with a pick within 40 m, other picks within 100 m of the salt's rim, the
    rest)
    """
    picks, model = edgewave.to_pandas(sh.folder / "p.csv")[["x", "z"]].values, sh.read("vel.rsf")
    near = np.linalg.norm(picks[:, None] - points, axis=2) <= 40
    i, k = np.nonzero(np.diff(model.data > 3800, axis=1))
    rim = np.column_stack([model.x.values[i], model.time.values[k]])
    on_rim = np.linalg.norm(picks[~near.any(axis=1), None] - rim, axis=2).min(axis=1) <= 100
    return near.any(axis=0).sum(), on_rim.sum(), np.sum(~on_rim)


def standing(image, x, z, near):
    """(the distance to the envelope's top within 2.5 `near`, its dB over the RMS out
    to 10 `near`)
    """
    size = envelope(image.data)
    distance = np.hypot(image.x.values[:, None] - x, image.time.values - z) / near
    around = np.sqrt(np.mean(size[(distance > 2.5) & (distance < 10)] ** 2))
    top = np.argmax(size * (distance <= 2.5))
    return near * distance.flat[top], 20 * np.log10(size[distance <= 1].max() / around)
