"""What the amplitudes along a candidate's operator look like, in numbers free of units.

They are long and level for a point, the same with a change of sign for an edge, a short burst for
what is left of a reflection, and incoherent for a void.
"""

import numpy as np

from edgewave.data.axes import ALL, Section
from edgewave.data.scales import Scales
from edgewave.methods.reflections.structure import structure_of
from edgewave.methods.velocity.flatness import balanced_residual
from edgewave.methods.velocity.focusing import DIPS, OPTIONS, SECTORS, Foci, scan_focus
from edgewave.numerics.interpolation import Oversampler
from edgewave.numerics.jit import F
from edgewave.numerics.spectra import envelope, quadrature
from edgewave.numerics.threads import each, spans

#: A stored classifier names these, so that a change to them cannot pass unnoticed.
NAMES = ["even", "odd", "phase", "balance", "steep", "burst", "semblance", "lit"]
NAMES += ["contrast", "near", "far", "mirror", "velocity"]
#: What a candidate needs, which is well under what noise reaches; and the most in a block.
_LEAST_CONTRAST, _LEAST_FLATNESS, _MOST = 7, 0.15, 4000
# Even, then a change of sign at each of the five middle boundaries between sectors.
_SIGNS = np.array([np.where(np.arange(SECTORS) < k, -1, 1) for k in (0, 4, 5, 6, 7, 8)])


def _sector_means(
    residual: Section, foci: Foci, top: np.ndarray, h: float
) -> tuple[np.ndarray, ...]:
    """[candidate, sector]: the mean complex amplitude, the mean energy, and the live traces.

    `top` is each candidate's velocity at the surface, and `h` the section's half-offset.
    """
    time, places, surface = residual.time, residual.x.values, residual.surface
    live, sums = residual.data.any(axis=1), np.zeros((4, len(foci.x), SECTORS + 1))
    sampler = Oversampler(time.n, time.o / time.d, 4)
    parts, index = (sampler(residual.data), sampler(quadrature(residual.data))), sampler.time_index

    def work(part: slice) -> None:
        x, t, v = (column[part, None].astype(F) for column in (foci.x - places[0], foci.t, foci.v))
        reach = float((v * t).max() / 2 * np.tan(np.radians(OPTIONS.angle)) + abs(h))
        near = np.flatnonzero(
            (places - places[0] > x.min() - reach) & (places - places[0] < x.max() + reach) & live
        )
        d, times, px, pz = (places[near] - places[0]).astype(F) - x, F(0), F(0), F(0)
        for end in (-h, h) if h else (0.0,):
            down, across = t, (d + F(end)) * 2 / v
            if surface:
                down = (
                    t
                    + 2
                    * (surface.at(places[near] + end) - surface.at(foci.x[part, None]))
                    / top[part, None]
                )
            leg = np.sqrt(down**2 + across**2) + F(1e-30)
            times, px, pz = times + leg / (2 if h else 1), px + across / leg, pz + down / leg
        sector = np.round(DIPS.index(np.degrees(np.arctan2(px, pz)))).astype(int)
        sector[(sector < 0) | (sector >= SECTORS) | (times > time.last)] = SECTORS
        sector += (SECTORS + 1) * np.arange(len(x))[:, None]
        at = (times / time.d * index.factor + index.shift).clip(0, index.top).astype(int)
        real, imaginary = (values[near, at].ravel() for values in parts)
        for total, values in zip(
            sums, (real, imaginary, real**2 + imaginary**2, None), strict=True
        ):
            total[part] = np.bincount(sector.ravel(), values, total[part].size).reshape(len(x), -1)

    each(work, spans(len(foci.x), 128))
    real, imaginary, energy, count = sums[..., :SECTORS]
    return (real + 1j * imaginary) / np.maximum(count, 1), energy / np.maximum(count, 1), count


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


def describe(
    section: Section, sectors: tuple[np.ndarray, ...], foci: Foci, scales: Scales
) -> np.ndarray:
    """[candidate, feature], less the last feature, which needs the whole line's velocity."""
    shape, size = _shape(*sectors)
    i, k = section.x.index(foci.x), section.time.index(foci.t)
    apart = np.hypot((i[:, None] - i) / scales.wavelength[0], (k[:, None] - k) / scales.period)
    strongest = [np.where(apart < reach, size, 0).max(axis=1, initial=0) for reach in (4, 12)]
    at = np.round(i).astype(int), np.round(k).astype(int)
    strong = envelope(section.data / (abs(section.data).max() or 1))
    mirror = np.log10(strong[at] / (np.sqrt(np.mean(strong**2)) + 1e-20) + 0.3)
    contrast = np.log10(foci.contrast.clip(5, 100))
    return np.column_stack([*shape, contrast, *(size / other for other in strongest), mirror])


def _credible(section: Section, foci: Foci, scales: Scales) -> np.ndarray:
    """Near time zero a curve is so short that noise may fit it, so its traces must agree too."""
    kept, period = np.ones(len(foci.x), bool), scales.period * section.time.d
    for k in np.flatnonzero(foci.t < 4 * period):
        i, reach = round(section.x.index(foci.x[k])), int(scales.wavelength[0]) + 2
        near = abs(section.time.values - foci.t[k]) <= period
        patch = section.data[max(i - reach, 0) : i + reach + 1][:, near].astype(float)
        kept[k] = np.sum(patch[1:] * patch[:-1]) > 0.25 * np.sum(patch**2)
    return kept


def candidates(
    section: Section,
    guide: Section,
    *,
    trials: np.ndarray,
    scales: Scales,
    half_offset: float = 0.0,
    keep: slice = ALL,
) -> tuple[Foci, np.ndarray]:
    """The local peaks of focusing that are not plainly noise, and their features."""
    time, slopes = section.time, structure_of(section, guide, scales, half_offset).slopes()
    residual = balanced_residual(section, slopes, scales)
    foci = scan_focus(
        residual, trials=trials, period=scales.period * time.d, half_offset=half_offset
    )[0]
    foci = foci.where((foci.contrast > _LEAST_CONTRAST) & (foci.flatness > _LEAST_FLATNESS))
    foci = foci.where(np.argsort(-foci.contrast)[:_MOST])
    foci = foci.where(np.argsort(foci.x))
    profile = trials[len(trials) // 2]
    top = foci.v * np.interp(0.0, time.values, profile) / np.interp(foci.t, time.values, profile)
    features = describe(section, _sector_means(residual, foci, top, half_offset), foci, scales)
    kept = section.x.window(keep).holds(foci.x) & _credible(section, foci, scales)
    return foci.where(kept), features[kept]
