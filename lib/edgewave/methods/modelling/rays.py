"""Synthetic data from exact traveltimes: Kirchhoff integrals over reflectors, and points.

A reflector is summed element by element, which gives bow ties and edge diffractions their true
shape. An edge's diffraction is the integral from the edge away from the specular point, over the
reflector or, with the opposite sign, over its straight continuation; the rest is the reflection.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from edgewave.data.axes import Axis
from edgewave.data.errors import InputError
from edgewave.methods.modelling.earth import Curve, Earth, Traveltimes, depth_of
from edgewave.methods.modelling.wavelets import ricker, ricker_spectrum
from edgewave.numerics.jit import F, inline, kernel
from edgewave.numerics.spectra import fft_size
from edgewave.numerics.threads import each, spans

_FINE = 64  # samples a period of the traces that arrivals are dropped into
_MOST_TABLE = 3e8


class _Elements(NamedTuple):
    """Scatterers as each station sees them: [station, element]."""

    time: np.ndarray  # in fine samples, less half the record's start
    spreading: np.ndarray
    cosine: np.ndarray
    size: np.ndarray  # [element]


class _Body(NamedTuple):
    """`tails` are the elements on both sides of a reflector's left edge, then of its right."""

    elements: _Elements
    tails: _Elements
    is_point: bool


@inline
def _drop(trace: np.ndarray, at: _Elements, s: int, r: int, k: int, scale: float) -> None:
    time = at.time[s, k] + at.time[r, k]
    if 0 <= time < len(trace) - 1:
        whole = np.uint32(time)
        value = scale * at.size[k] * at.spreading[s, k] * at.spreading[r, k]
        value *= at.cosine[s, k] + at.cosine[r, k]
        late = value * (time - F(whole))
        trace[whole] += value - late
        trace[whole + np.uint32(1)] += late


@inline
def _edge(
    trace: np.ndarray, at: _Elements, s: int, r: int, edge: int, inward: int, reach: int
) -> None:
    """The edge lies between elements edge − 1 and edge."""
    rises = at.time[s, edge] + at.time[r, edge] > at.time[s, edge - 1] + at.time[r, edge - 1]
    way = 1 if rises else -1
    for step in range(reach):
        fade = min(2 - 2 * (step + 0.5) / reach, 1.0)
        k = edge + step if rises else edge - 1 - step
        _drop(trace, at, s, r, k, F(way * inward * fade**3 * (10 - 15 * fade + 6 * fade**2)))


@kernel
def _record(body: _Body, pairs: np.ndarray, out: np.ndarray) -> None:
    """out[0] += everything from a reflector, out[1] += its edges' part, out[2] += points."""
    for j in range(len(pairs)):
        s, r = pairs[j, 0], pairs[j, 1]
        for k in range(len(body.elements.size)):
            _drop(out[2 if body.is_point else 0, j], body.elements, s, r, k, F(1))
        reach = len(body.tails.size) // 4
        if reach:
            _edge(out[1, j], body.tails, s, r, reach, 1, reach)
            _edge(out[1, j], body.tails, s, r, 3 * reach, -1, reach)


class _Scatterers:
    """The earth cut into elements for one survey."""

    def __init__(self, earth: Earth, stations: np.ndarray, time: Axis, frequency: float) -> None:
        self.earth, self.stations = earth, stations
        self.fine = time.d / np.ceil(_FINE * frequency * time.d - 1e-6)
        self.lead = int(np.ceil(3 / frequency / time.d))
        self.start = time.o - self.lead * time.d
        surface = earth.velocity(stations, 0 * stations)
        self.wavelength = min(min(earth.velocities), surface.min()) / frequency
        if self.wavelength <= 0:
            raise InputError(
                "the velocity with its gradient is not positive on the line; reduce gx"
            )
        fastest = max(max(earth.velocities), surface.max())
        self.step = self.wavelength / 10
        deepest = max((z for c in [*earth.interfaces, *earth.reflectors] for _, z in c), default=0)
        self.margin = deepest + 12 * np.sqrt(deepest * fastest / frequency) / 2
        self.span = stations.min() - self.margin, stations.max() + self.margin
        count = (self.span[1] - self.span[0]) / self.step
        if (
            count * len(stations) * max(len(earth.interfaces) + len(earth.reflectors), 1)
            > _MOST_TABLE
        ):
            raise InputError("the survey spans too many wavelengths; check freq= and the units")
        self.times = Traveltimes(earth, stations, np.arange(*self.span, self.step))

    def elements(
        self, x: np.ndarray, z: np.ndarray, slope: np.ndarray, size: np.ndarray
    ) -> _Elements:
        across = x - self.stations[:, None]
        distance = np.hypot(across, z)
        cosine = np.maximum(z - slope * across, 0) / distance
        time = (self.times.to(x, z) - self.start / 2) / self.fine
        return _Elements(*(a.astype(F) for a in (time, distance**-0.5, cosine / 2, size)))

    def mirror(self, curve: Curve, x: np.ndarray, step: float, coefficient: float) -> _Elements:
        z = np.maximum(depth_of(curve, x), self.step)
        low, high = self.span
        fade = np.clip(np.minimum(x - low, high - x) / (0.6 * self.margin), 0, 1)
        fade = fade**3 * (10 - 15 * fade + 6 * fade**2) * np.minimum(z / self.wavelength, 1) ** 2
        speed = np.maximum(self.earth.velocity(x, z), 1e-3 * min(self.earth.velocities))
        size = coefficient * fade * step * np.sqrt(self.wavelength / (np.pi * speed))
        return self.elements(x, z, depth_of(curve, x, 1), size)

    def bodies(self) -> Iterator[_Body]:
        earth, nothing = self.earth, self.elements(*np.zeros((4, 0)))
        grid = np.arange(*self.span, self.step)
        for k, curve in enumerate(earth.interfaces):
            above, below = earth.velocities[k : k + 2]
            elements = self.mirror(curve, grid, self.step, (below - above) / (below + above))
            yield _Body(elements, nothing, False)
        for curve, coefficient in zip(
            earth.reflectors, _repeated(earth.reflectivity), strict=False
        ):
            low, high = max(curve[0][0], self.span[0]), min(curve[-1][0], self.span[1])
            if low < high:
                count = int(np.ceil((high - low) / self.step))
                step, reach = (high - low) / count, int(0.6 * self.margin / self.step) + 1
                inside = self.mirror(
                    curve, low + (np.arange(count) + 0.5) * step, step, coefficient
                )
                around = (np.arange(-reach, reach) + 0.5) * step
                tails = self.mirror(
                    curve, np.concatenate([low + around, high + around]), step, coefficient
                )
                yield _Body(inside, tails, False)
        for point, strength in zip(earth.points, _repeated(earth.strength), strict=False):
            x, z = np.array([point], float).T
            elements = self.elements(x, z, 0 * x, strength * np.sqrt(self.wavelength * z))
            yield _Body(elements._replace(cosine=0 * elements.cosine + F(0.5)), nothing, True)


def _repeated(values: Sequence[float]) -> Iterator[float]:
    yield from values
    while True:
        yield values[-1]


def model_rays(
    earth: Earth, time: Axis, sources: np.ndarray, receivers: np.ndarray, frequency: float
) -> tuple[np.ndarray, np.ndarray]:
    """(reflections, diffractions), each [*sources.shape, time], for a Ricker wavelet.

    Reflections are zero-phase. A point has the phase of a small body in 2-D, 45° behind them.
    """
    if frequency * time.d > 0.25:
        raise InputError(f"the wavelet aliases; give a time step under {0.25 / frequency:g}")
    ends = np.stack([sources.ravel(), receivers.ravel()], axis=1)
    _, first, pairs = np.unique(
        np.round(ends * 1e4 * frequency / min(earth.velocities)),
        return_index=True,
        return_inverse=True,
    )
    pairs = pairs.reshape(-1, 2)
    scatterers = _Scatterers(earth, ends.ravel()[first], time, frequency)
    bodies, factor = list(scatterers.bodies()), round(time.d / scatterers.fine)
    size = fft_size(time.n + 4 * scatterers.lead)
    frequencies = np.fft.rfftfreq(size, time.d)
    wavelet = (
        ricker_spectrum(frequencies, frequency)
        / time.d
        / np.sinc(frequencies * scatterers.fine) ** 2
    )
    element = (wavelet * np.sqrt(2j * np.pi * frequencies)).astype(np.complex64)
    point = (wavelet * np.exp(-0.25j * np.pi)).astype(np.complex64)
    out = np.empty((2, len(pairs), time.n), F)

    def work(part: slice) -> None:
        fine = np.zeros((3, len(pairs[part]), (time.n + 2 * scatterers.lead) * factor), F)
        for body in bodies:
            _record(body, pairs[part], fine)
        # Arrivals fade out past the record's end; a sudden stop would ring back into it.
        fine[..., -scatterers.lead * factor :] *= np.hanning(2 * scatterers.lead * factor)[
            scatterers.lead * factor :
        ].astype(F)
        whole, edges, points = (
            np.fft.rfft(plane, size * factor)[:, : len(frequencies)] if plane.any() else 0 * element
            for plane in fine
        )
        for k, spectrum in enumerate([(whole - edges) * element, edges * element + points * point]):
            out[k, part] = np.fft.irfft(spectrum, size)[
                ..., scatterers.lead : scatterers.lead + time.n
            ]

    each(work, spans(len(pairs), 64), "modelling")
    return out[0].reshape(*sources.shape, time.n), out[1].reshape(*sources.shape, time.n)


def direct_wave(
    earth: Earth, time: Axis, sources: np.ndarray, receivers: np.ndarray, frequency: float
) -> np.ndarray:
    """The wave along the surface, on the scale of `model_rays`."""
    speed, distance = (
        earth.velocity((sources + receivers) / 2, 0 * sources),
        abs(receivers - sources),
    )
    spreading = np.sqrt(2 / np.maximum(distance * frequency / speed, 1))
    wave = ricker(time.values - (distance / speed)[..., None], frequency)
    return np.asarray(spreading[..., None] * wave, F)
