"""Zero-offset lines over a rugged top of salt, under sediment with a velocity gradient."""

import numpy as np
from scipy.ndimage import gaussian_filter

from edgewave import Axis, Section, write

SCAN = "< s.rsf sfdipvscan vel=water.rsf vary=gradient top=500 v0=0.2 dv=0.06 nv=13"


def scanned_gradient(sh, seed, beds):
    """(the true gradient, the one that sfdipvscan finds). `beds` adds thin beds and noise."""
    rng = np.random.default_rng([seed, 7])
    z, x = Axis(241, 0, 10, "Depth", "m"), Axis(601, 0, 10, "Distance", "m")
    gradient, corners = rng.uniform(0.45, 0.7), np.cumsum(rng.uniform(200, 600, 32)) - 600
    top = np.interp(x.values, corners, 1700 + rng.uniform(20, 130, 32) * (-1) ** np.arange(32))
    series = gaussian_filter(rng.standard_normal(1400), 3)
    folded = z.values + 60 * np.sin(x.values[:, None] / 700)
    layers = np.interp(folded, 2.0 * np.arange(1400), series / series.std()) * (z.values > 500)
    sediment = (1500 + gradient * np.maximum(z.values - 500, 0)) * (1 + 0.03 * beds * layers)
    salt = ((z.values - top[:, None]) / z.d + 0.5).clip(0, 1)
    write(sh.folder / "v.rsf", Section(sediment + (4500 - sediment) * salt, z, x))
    write(sh.folder / "water.rsf", Section(np.full((x.n, z.n), 1500.0), z, x))
    sh(f"< v.rsf sfwavemodel exploding=y nt=751 dt=0.004 freq=12 dx=20 noise={0.02 * beds} > s.rsf")
    return gradient, (sh.get(SCAN).data[0, -1] - 1500) / (z.last - 500)
