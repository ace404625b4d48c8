"""The strongest focus of a scan, measured again between the scan's trials and traces.

At the dip θ, a velocity that is wrong by the fraction ε moves a diffraction by ε t tan²θ. So a
focus n periods down is about 1/n wide in velocity, and half a wavelength in place. A scan steps
over a deep one, and shows a strong peak that is not flat, as a leaked reflection would.
"""

import math

import numpy as np

from edgewave.data.axes import ALL, Section
from edgewave.methods.velocity.focusing import DIPS, SECTORS, Foci, flatness_of
from edgewave.numerics.jit import F
from edgewave.numerics.resampling import regridded, stepped

#: Steps to the width of a focus, in velocity, place and time.
_STEPS = 8
#: A focus lies within this many of its widths from the peak, which may be a side lobe; and within
#: this part of the scan's step in velocity, a little over the half to the next trial.
_WIDTHS, _OF_STEP = 0.75, 0.6
#: Traces are read at this many samples a period.
_SAMPLES = 24


def _either_side(reach: float) -> np.ndarray:
    """Offsets from a focus in its own widths."""
    count = math.ceil(reach * _STEPS)
    return np.arange(-count, count + 1) / _STEPS


def _sectors(line: Section, places: np.ndarray, taus: np.ndarray, speed: float) -> np.ndarray:
    """[place, time, sector]: the mean of the traces along each part of each hyperbola."""
    middle, x = float(np.median(places)), line.x.values
    dips = np.degrees(np.arctan(2 * (x - middle) / speed / np.median(taus)))
    member = (np.round(DIPS.index(dips))[:, None] == np.arange(SECTORS)).astype(F)
    used = np.flatnonzero(member.any(axis=1))
    rise = line.surface.at(x[used]) - line.surface.at(np.array([middle])) if line.surface else 0
    t = np.hypot(taus[:, None] + 2 * rise / speed, 2 * (x[used] - places[:, None, None]) / speed)
    k = (line.time.index(t) + 0.5).astype(int)
    values = line.data[used, k.clip(0, line.time.n - 1)] * (k < line.time.n)
    return np.asarray(values @ (member / np.maximum(member.sum(axis=0), 1))[used])


def with_a_closer_look(foci: Foci, residual: Section, period: float, step: float) -> Foci:
    """`foci`, one or more, are from a scan of `residual` in steps of the fraction `step`."""
    own = int(np.argmax(foci.contrast * foci.flatness))
    x, t, v = foci.x[own], foci.t[own], foci.v[own]
    line = regridded(residual, stepped(residual.time, period / _SAMPLES), residual.x).window(ALL)
    near = _either_side(_WIDTHS)
    places, taus = x + v * period / 2 * near, t + period * near
    speeds = v * np.exp(period / t * _either_side(_OF_STEP * step * t / period))
    sectors = np.array([_sectors(line, places, taus, speed) for speed in speeds])
    signs = np.array([np.ones(SECTORS), np.sign(DIPS.values)]).T
    power = np.sum((sectors @ signs) ** 2, axis=2)
    trial, place, edge = best = np.unravel_index(power.argmax(), power.shape)
    energy, at = np.sum(sectors[trial, place] ** 2), [own]
    flatness = flatness_of(power[best], energy, foci.x[at], foci.t[at], foci.v[at], residual)[0]
    if flatness <= foci.flatness[own]:
        return foci
    closer = Foci(*(column.copy() for column in foci))
    closer.v[own], closer.flatness[own], closer.edge[own] = speeds[trial], flatness, edge
    return closer
