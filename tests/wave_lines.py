"""Zero-offset lines from sfwavemodel whose geology is not that of the detector's simulator.

Blocky layers and a random medium hold round bodies, from plain to lost in the noise.
"""

import numpy as np
from scipy.ndimage import gaussian_filter, gaussian_filter1d

from edgewave import Axis, Section
from support import noise


def layered_line(sh, seed):
    """(the section, rows of x and apex time, the period)"""
    rng = np.random.default_rng([seed, 25])
    frequency, top = rng.choice([15, 25, 60]), rng.uniform(1500, 2600)
    cell = top / frequency / 18
    x, z = Axis(600, 0, cell, "Distance", "m"), Axis(340, 0, cell, "Depth", "m")
    speed = np.full((x.n, z.n), top)
    for base in np.sort(rng.uniform(25, z.n, rng.integers(3, 14))):
        bumps = gaussian_filter1d(rng.standard_normal(x.n), rng.uniform(35, 120), mode="wrap")
        base = base + rng.uniform(1, 9) * bumps / bumps.std()
        speed *= 1 + rng.uniform(-0.04, 0.1) * (np.arange(z.n) - base[:, None] + 0.5).clip(0, 1)
    grain = gaussian_filter(rng.standard_normal(speed.shape), (rng.uniform(1.5, 12), 1.2))
    speed *= 1 + 10 ** rng.uniform(-3.7, -2.7) * grain / grain.std()
    times, points = np.cumsum(2 * cell / speed, axis=1), []
    for column in np.linspace(50, x.n - 50, 14) + rng.uniform(-10, 10, 14):
        i, k = round(column), rng.integers(40, z.n - 90)
        apart = np.hypot(*np.ogrid[-i : x.n - i, -k : z.n - k]) / rng.uniform(0.8, 1.6)
        speed *= 1 + rng.choice([-1, 1]) * 10 ** rng.uniform(-2.3, -0.9) * np.exp(-(apart**2))
        points.append((x.values[i], times[i, k]))
    sh.write("model.rsf", Section(speed, z, x), unit="m/s")
    dt = 0.1 / frequency
    count = int(times[:, -1].min() / dt)
    line = sh.get(f"< model.rsf sfwavemodel exploding=y nt={count} dt={dt} freq={frequency}")
    line = line.window(slice(None, None, rng.integers(2, 4)))
    hiss = gaussian_filter1d(noise(*line.data.shape, seed=seed), 1.2)
    hiss *= 10 ** rng.uniform(-1.7, -0.8) * line.data.std() / hiss.std()
    return line.like(line.data + hiss), np.array(points), 1 / frequency
