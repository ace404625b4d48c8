"""Sub-bottom profiler lines along exact traveltimes: a short pulse, a narrow beam, sparse pings."""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d

from edgewave import Axis, Section


class Chirp(NamedTuple):
    """`signal` is analytic. `points` has rows of x, apex time and depth under the seabed."""

    signal: np.ndarray
    time: Axis
    x: Axis
    points: np.ndarray
    frequency: float
    about: str

    @property
    def signed(self):
        return Section(self.signal.real, self.time, self.x)

    @property
    def envelope(self):
        return Section(abs(self.signal), self.time, self.x)


def chirp_line(seed, count=5, heave=None):
    rng = np.random.default_rng([seed, 27])
    frequency, speed, depth = rng.uniform(2500, 7000), rng.uniform(1470, 1530), rng.uniform(4, 14)
    x = Axis(400, 0, rng.uniform(0.1, 0.35), "Distance", "m")
    time = Axis(int((depth + 9) * 14 * frequency / speed), 0, 1 / 7 / frequency, "Time", "s")
    beam, cycles = rng.uniform(10, 40), rng.uniform(0.55, 1.1)
    heave = rng.choice([0, rng.uniform(0.03, 0.2)]) if heave is None else heave
    lengths = rng.uniform(6, 14) * rng.uniform(0.75, 1.3, (3, 1))
    rise = np.sin(2 * np.pi * (x.values / lengths + rng.random((3, 1)))).sum(axis=0)
    rise *= heave / abs(rise).max()

    def echo(distance, strength=1.0):
        late = frequency * (time.values - 2 * (distance + rise)[:, None] / speed)
        return np.reshape(strength, (-1, 1)) * np.exp(2j * np.pi * late - (late / cycles) ** 2)

    def smooth(traces):
        values = gaussian_filter1d(rng.standard_normal(x.n), traces, mode="wrap")
        return values / values.std()

    floor = depth + rng.uniform(0, 0.3) * smooth(80) + rng.uniform(-0.01, 0.01) * x.values
    signal = echo(floor, 1 + 0.1 * smooth(5)) - echo(2 * floor + rise, rng.uniform(0.05, 0.25))
    for under in rng.uniform(0.6, 8, rng.integers(1, 9)):
        signal += echo(
            floor + under + 0.1 * smooth(70), rng.uniform(-0.25, 0.25) + 0.03 * smooth(9)
        )
    points = []
    for place in x.last * (np.linspace(0.12, 0.88, count) + rng.uniform(-0.03, 0.03, count)):
        z = np.interp(place, x.values, floor) + (under := rng.uniform(0.7, 5))
        slant = np.hypot(x.values - place, z)
        angle = np.degrees(np.arccos(z / slant))
        signal += echo(slant, rng.uniform(0.12, 0.4) * 0.5 ** ((angle / beam) ** 2) * (z / slant))
        points.append((place, 2 * z / speed, under))
    hiss = rng.standard_normal(signal.shape) + 1j * rng.standard_normal(signal.shape)
    hiss = gaussian_filter1d(hiss, 7 * cycles / 2**0.5) * np.exp(
        2j * np.pi * frequency * time.values
    )
    signal += rng.uniform(0.01, 0.04) * hiss / hiss.std()
    about = f"{frequency / 1e3:.1f} kHz, {x.d:.2f} m, {beam:.0f}°, heave {heave:.2f} m"
    return Chirp(signal, time, x, np.array(points), frequency, about)
