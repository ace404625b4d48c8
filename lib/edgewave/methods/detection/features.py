"""What the amplitudes along a candidate's operator look like, in numbers free of units.

They are long and level for a point, the same with a change of sign for an edge, a short burst for
what is left of a reflection, and incoherent for a void.
"""

import numpy as np

from edgewave.data.axes import ALL, Section
from edgewave.methods.detection.operator import amplitudes
from edgewave.methods.separation.reflections import Scales, section_slopes
from edgewave.methods.velocity.diffractions import levelled_rest
from edgewave.methods.velocity.focusing import DIPS, SECTORS, Foci, scan_focus
from edgewave.numerics import laws
from edgewave.numerics.spectra import envelope, quadrature
from edgewave.numerics.threads import spans

#: A stored classifier names these, so that a change to them cannot pass unnoticed.
NAMES = ["even", "odd", "phase", "balance", "steep", "burst", "semblance", "lit"]
NAMES += ["contrast", "near", "far", "mirror", "velocity"]
# Even, then a change of sign at each of the five middle boundaries between sectors.
_SIGNS = np.array([np.where(np.arange(SECTORS) < k, -1, 1) for k in (0, 4, 5, 6, 7, 8)])


def _sector_means(rest: Section, foci: Foci) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """[candidate, sector]: the mean complex amplitude, the mean energy, and the live traces."""
    live, turned, sums = rest.data.any(axis=1), quadrature(rest.data), []
    for part in spans(len(foci.x), 1024):
        x, t, v = (column[part, None] for column in (foci.x, foci.t, foci.v))
        d = rest.x.values - x
        times, angle = laws.nmo(t, 4 / v**2, d), np.degrees(np.arctan2(2 * d, v * t))
        values = amplitudes(rest.data, rest.time, times) + 1j * amplitudes(turned, rest.time, times)
        sector = np.where(live & (times <= rest.time.last), np.round(DIPS.index(angle)), -1)
        inside = (sector == k for k in range(SECTORS))
        sums.append(
            [[(values * m).sum(1), (abs(values) ** 2 * m).sum(1), m.sum(1)] for m in inside]
        )
    total, energy, count = np.concatenate([np.zeros((SECTORS, 3, 0)), *sums], axis=2).transpose(
        1, 2, 0
    )
    return total / np.maximum(count.real, 1), energy.real / np.maximum(count.real, 1), count.real


def _shape(mean: np.ndarray, energy: np.ndarray, count: np.ndarray) -> tuple[list, np.ndarray]:
    """The first eight features, and each candidate's amplitude."""
    lit, tiny, rows = count > 0, 1e-20, np.arange(len(mean))
    sectors = np.maximum(lit.sum(axis=1), 1)
    sums = mean @ _SIGNS.T
    flatness = abs(sums) ** 2 / (sectors * np.sum(abs(mean) ** 2, axis=1) + tiny)[:, None]
    best = flatness.argmax(axis=1)
    size = abs(sums[rows, best]) / sectors + tiny
    aligned = (mean * _SIGNS[best] * np.exp(-1j * np.angle(sums[rows, best]))[:, None]).real

    def average(part: list[int]) -> np.ndarray:
        seen = lit[:, part].sum(axis=1)
        return np.where(seen > 0, aligned[:, part].sum(axis=1) / np.maximum(seen, 1) / size, 0.7)

    left, right = average([0, 1, 2, 3]), average([8, 9, 10, 11])
    return [
        flatness[:, 0],
        flatness[:, 1:].max(axis=1, initial=0),
        np.sum(aligned / (abs(mean) + tiny), axis=1) / sectors,
        np.minimum(left, right).clip(-0.5, 1.5),
        average([0, 1, 10, 11]).clip(-0.5, 2),
        (aligned.max(axis=1) / size).clip(1, 6),
        size / np.sqrt(energy.sum(axis=1) / sectors + tiny),
        np.minimum(sectors, 9) / 9,
    ], size


def describe(section: Section, rest: Section, foci: Foci, scales: Scales) -> np.ndarray:
    """[candidate, feature], less the last feature, which needs the whole line's velocity."""
    shape, size = _shape(*_sector_means(rest, foci))
    i, k = section.x.index(foci.x), section.time.index(foci.t)
    apart = np.hypot((i[:, None] - i) / scales.wave, (k[:, None] - k) / scales.period)
    rivals = [np.where(apart < reach, size, 0).max(axis=1, initial=0) for reach in (4, 12)]
    at = np.round(i).astype(int), np.round(k).astype(int)
    strong = envelope(section.data / (abs(section.data).max() or 1))
    mirror = np.log10(strong[at] / (np.sqrt(np.mean(strong**2)) + 1e-20) + 0.3)
    contrast = np.log10(foci.contrast.clip(5, 100))
    return np.column_stack([*shape, contrast, *(size / rival for rival in rivals), mirror])


def candidates(
    section: Section, guide: Section, *, trials: np.ndarray, scales: Scales, keep: slice = ALL
) -> tuple[Foci, np.ndarray]:
    """The local peaks of focusing that are not plainly noise, and their features."""
    rest = levelled_rest(section, section_slopes(section, scales, guide), scales)
    foci = scan_focus(rest, trials=trials, period=scales.period * section.time.d)[0]
    foci = foci.where((foci.contrast > 7) & (foci.flatness > 0.15))
    foci = foci.where(np.argsort(-foci.contrast)[:4000])
    features, place = describe(section, rest, foci, scales), np.round(section.x.index(foci.x))
    first, stop, _ = keep.indices(section.x.n)
    kept = (place >= first) & (place < stop)
    return foci.where(kept), features[kept]
