"""Wave-equation depth migration and modelling, of stacks, CMP gathers and shots."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy import fft, sparse

from edgewave.data.axes import Axis, Section
from edgewave.data.errors import InputError
from edgewave.data.fields import on_grid
from edgewave.data.geometry import Geometry
from edgewave.numerics import lanes
from edgewave.numerics.fourier import SIGNALS
from edgewave.numerics.jit import F, kernel
from edgewave.numerics.threads import each, spans, thread_count
from edgewave.operators.one_way import SPONGE, Layers, Steps, grouped, ungrouped

#: The period in time is this many records, so that what passes time zero does not come back.
_PADDING = 1.3
#: The fields that are continued at once. They should fit in the processor's second cache.
_TOGETHER = 16
#: The steepest plane wave leaves the surface at this sine. Steeper ones turn before they are deep.
_STEEPEST = 0.45
#: The fewest and the most plane waves that are chosen.
_WAVES = 16, 128


@dataclass(frozen=True)
class WaveOptions:
    """How to migrate by the wave equation.

    Parameters
    ----------
    fmin, fmax : float
        The band, in cycles for each unit of time. By default up to the Nyquist frequency.
    waves : int, optional
        The number of plane-wave sources that prestack data are summed into. By default enough
        that, at mid-band, their sum repeats a source no nearer than the image is deep.
    shots : bool
        The gathers' positions are those of their sources, and not midpoints.
    datum : float, optional
        The elevation of depth zero under a surface. By default its highest point.
    slowest : float, optional
        The velocity that sets the plane waves' angles. By default the least at the model's top.

    Examples
    --------
    >>> edgewave.WaveOptions(fmin=5, fmax=60).shots
    False
    """

    fmin: float = 0.0
    fmax: float = math.inf
    waves: int | None = None
    shots: bool = False
    datum: float | None = None
    slowest: float | None = None


def _placing(columns: np.ndarray, weights: np.ndarray, width: int) -> sparse.csr_array:
    """[column, trace]: shares each trace between the two columns around it."""
    left, traces = np.floor(columns).astype(int), np.arange(len(columns))
    weights, left = weights * ((left >= 0) & (left < width - 1)), left.clip(0, width - 2)
    values = np.concatenate([weights * (left + 1 - columns), weights * (columns - left)]).astype(F)
    places = np.concatenate([left, left + 1]), np.tile(traces, 2)
    return sparse.csr_array((values, places), (width, len(columns)))


@kernel
def _correlate(fields: np.ndarray, image: np.ndarray, energy: np.ndarray) -> None:
    """Add Re Σ R conj(S) and Σ |S|². The first half of `fields` is R, and the second conj(S)."""
    count, width = len(fields) // 2, len(image)
    signs = F(1) - F(2) * (lanes.counting() - F(2) * lanes.whole(F(0.5) * lanes.counting()))
    for x in range(width):
        cross = power = lanes.splat(0)
        for wave in range(count):
            source = lanes.load(fields, ((count + wave) * width + x) * lanes.WIDTH)
            cross += source * lanes.load(fields, (wave * width + x) * lanes.WIDTH)
            power += source * source
        image[x] += lanes.total(cross * signs)
        energy[x] += lanes.total(power)


class WaveEquation:
    """The data of a depth image, and its exact adjoint, one-way wave-equation migration.

    It carries every arrival, so it sees under salt, where first arrivals do not. A stack is an
    exploding reflector at half the velocity (Claerbout, 1985, Imaging the Earth's Interior):
    image = Σ_ω R(x, z, ω), where R is the data continued down. Gathers are summed into the
    records of plane-wave sources S_p, each trace delayed by p times its source's position (Zhang
    et al., 2005, Geophysics 70, E21), and image = Σ_p Σ_ω conj(S_p) R_p.

    Parameters
    ----------
    geometry : Geometry
        Of a section, of CMP gathers, or of shots.
    velocity : Section
        The interval velocity in depth, in the geometry's units. It need not be smooth.
    options : WaveOptions
    depth, x : Axis, optional
        The image's grid. By default the velocity's.

    Examples
    --------
    >>> stack = edgewave.read("stack.rsf")
    >>> L = edgewave.WaveEquation(edgewave.Geometry.of(stack), edgewave.read("model.rsf"))
    >>> model = L.adjoint(stack.data)
    >>> bool(np.isclose(np.vdot(L.forward(model), stack.data), np.vdot(model, model), rtol=1e-3))
    True
    """

    def __init__(
        self,
        geometry: Geometry,
        velocity: Section,
        options: WaveOptions = WaveOptions(),
        depth: Axis | None = None,
        x: Axis | None = None,
    ) -> None:
        if geometry.y:
            raise InputError("depth migration takes a line; take one from the volume")
        depth, x = depth or velocity.time, x or (velocity.x if velocity.x.n > 1 else geometry.x)
        self.geometry, self.depth, self.x = geometry, depth, x
        self.model_shape, self.data_shape = (x.n, depth.n), geometry.shape
        self._size = fft.next_fast_len(round(_PADDING * geometry.time.n), True)
        f = fft.rfftfreq(self._size, geometry.time.d)[: (self._size + 1) // 2]
        self._band = np.flatnonzero((f > 0) & (f >= options.fmin) & (f <= options.fmax))
        if not len(self._band):
            raise InputError(f"no frequency lies in the band; widen it within 0 to {f[-1]:.4g}")
        # Frequencies go in whole groups, so the last is repeated with no weight.
        self._omega = 2 * np.pi * np.pad(f[self._band], (0, -len(self._band) % SIGNALS), "edge")

        h = np.broadcast_to(geometry.half_offsets, geometry.shape[:-1]).reshape(geometry.x.n, -1)
        self._prestack = bool(h.any())
        self._sources = (geometry.x.values[:, None] - h * (not options.shots)).ravel()
        self._above = max(math.ceil(depth.o / depth.d), 0)  # levels above the image's first
        levels = replace(depth, n=depth.n + self._above, o=depth.o - self._above * depth.d)
        speeds = on_grid(velocity, levels, x).T
        slowness = (1 / speeds[1:] + 1 / speeds[:-1]) * F(0.5 if self._prestack else 1)
        self._layers = layers = Layers(slowness, abs(x.d), depth.d)
        self._levels = levels.n

        live = geometry.recorded.ravel() * (abs(geometry.x.d / x.d) / h.shape[1])
        self._receivers = _placing(
            x.index(self._sources + 2 * h.ravel()) + SPONGE, live, layers.width
        )
        self._columns = x.o + x.d * (np.arange(layers.width) - SPONGE)
        # Only the columns that hold sources radiate.
        self._lit = (self._columns >= self._sources.min() - abs(x.d)) & (
            self._columns <= self._sources.max() + abs(x.d)
        )
        steepest = _STEEPEST / (options.slowest or float(speeds[self._above].min()))
        # Waves Δp apart repeat every source at the distance 1 / (f Δp).
        needed = 2 * steepest * f[self._band].mean() * (depth.last - min(depth.o, 0))
        count = options.waves or int(np.clip(8 * math.ceil(needed / 8), *_WAVES))
        count = count if self._prestack else 1
        self._p = steepest * (2 * np.arange(count) + 1 - count) / count

        ground = np.zeros(layers.width)
        if surface := geometry.surface:
            datum = surface.elevation.max() if options.datum is None else options.datum
            ground = datum - surface.at(self._columns)
        self._entry = np.round(levels.index(ground)).astype(int).clip(0, levels.n - 2)
        # The time from the ground to the level at which its column enters.
        self._gap = (levels.values[self._entry] - ground) * layers.slowness[
            self._entry, np.arange(layers.width)
        ]

    def _filter(self) -> np.ndarray:
        """Refers phases to time zero. A sum over sources half-integrates, which is undone here."""
        response = np.exp(-1j * self._omega * self.geometry.time.o) * (2 / self._size)
        if self._prestack:
            response *= np.sqrt(1j * self._omega * self.geometry.time.d) / len(self._p)
        return response[: len(self._band)].astype(np.complex64)

    def _jobs(self) -> list[list[tuple[slice, slice]]]:
        """(frequencies, plane waves) that are continued together, dealt out to the threads."""
        waves = spans(len(self._p), _TOGETHER // 2)
        bands = spans(len(self._omega), SIGNALS if self._prestack else 2 * _TOGETHER)
        hands = min(4 * thread_count(), len(bands))
        return [[(band, wave) for band in bands[k::hands] for wave in waves] for k in range(hands)]

    def _delays(self, band: slice, wave: slice, positions: np.ndarray) -> np.ndarray:
        """[frequency, plane wave, position]"""
        turns = self._omega[band, None, None] / (2 * np.pi) * self._p[wave, None] * positions
        phase = (-2 * np.pi * (turns % 1)).astype(F)
        return np.asarray(np.cos(phase) + 1j * np.sin(phase))

    def _entering(self, band: slice) -> np.ndarray:
        return np.exp(1j * self._omega[band, None, None] * self._gap).astype(np.complex64)

    def _source(self, band: slice, wave: slice) -> np.ndarray:
        """conj(S), which is continued by the same steps as the receivers' field."""
        return self._delays(band, wave, self._columns).conj() * self._lit * self._entering(band)

    def _descend(self, steps: Steps, top: np.ndarray) -> Iterator[np.ndarray]:
        """The fields at each level, as the columns of `top` enter it at the ground.
        It is reused.
        """
        field, last = grouped(top * (self._entry == 0)), self._entry.max()
        for level in range(self._levels):
            if level:
                steps.down(field, level - 1)
            if 0 < level <= last:
                field += grouped(top * (self._entry == level))
            yield field

    def _migrate(self, spectra: np.ndarray, jobs: list[tuple[slice, slice]]) -> np.ndarray:
        sums = np.zeros((2, self._levels, self._layers.width), F)
        for band, wave in jobs:
            traces = spectra[band, None] * self._delays(band, wave, self._sources)
            top = (self._receivers @ traces.reshape(-1, traces.shape[-1]).T).T
            top = top.reshape(*traces.shape[:2], -1) * self._entering(band)
            if self._prestack:
                top = np.concatenate([top, self._source(band, wave)], axis=1)
            steps = Steps(self._layers, self._omega[band])
            for level, field in enumerate(self._descend(steps, top)):
                if self._prestack:
                    _correlate(field[0].view(F), sums[0, level], sums[1, level])
                else:
                    sums[0, level] += (field.sum(axis=(0, 1)) @ np.ones(SIGNALS, F)).real
        return sums

    def illuminated(self, data: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """(the image, the sources' energy Σ |S|² at each point: 1 for a stack or at the surface)"""
        traces = np.asarray(data, F).reshape(-1, self.geometry.time.n)
        spectra = np.zeros((len(self._omega), len(traces)), np.complex64)
        for part in spans(len(traces), 1024):
            spectra[: len(self._band), part] = (
                fft.rfft(traces[part], self._size)[:, self._band] * self._filter()
            ).T
        sums = sum(each(partial(self._migrate, spectra), self._jobs(), "migrating"))
        image, energy = np.asarray(sums)[:, self._above :, self._layers.inside].transpose(0, 2, 1)
        energy = energy / F(len(self._p) * len(self._omega)) if self._prestack else energy + 1
        return np.ascontiguousarray(image), energy

    def adjoint(self, data: np.ndarray) -> np.ndarray:
        """The image of data."""
        return self.illuminated(data)[0]

    def _model(
        self, image: np.ndarray, spectra: np.ndarray, jobs: list[tuple[slice, slice]]
    ) -> None:
        for band, wave in jobs:
            steps, delays = (
                Steps(self._layers, self._omega[band]),
                self._delays(band, wave, self._sources),
            )
            lit = self._descend(steps, self._source(band, wave)) if self._prestack else ()
            sources = [field.conj() for field in lit]
            field = grouped(np.zeros((*delays.shape[:2], self._layers.width), np.complex64))
            top = field.copy()
            for level in range(self._levels - 1, -1, -1):
                field += image[level, :, None] * (sources[level] if sources else 1)
                if (entering := self._entry == level).any():
                    top += field * entering[:, None]
                if level:
                    steps.up(field, level - 1)
            top = (ungrouped(top) * self._entering(band).conj()).reshape(-1, self._layers.width)
            spectra[band] += ((top @ self._receivers).reshape(delays.shape) * delays.conj()).sum(
                axis=1
            )

    def forward(self, model: np.ndarray) -> np.ndarray:
        """The data of an image."""
        image = np.zeros((self._levels, self._layers.width), F)
        image[self._above :, self._layers.inside] = np.reshape(model, self.model_shape).T
        spectra = np.zeros((len(self._omega), len(self._sources)), np.complex64)
        each(partial(self._model, image, spectra), self._jobs(), "modelling")
        whole = np.zeros((len(self._sources), self._size // 2 + 1), np.complex64)
        whole[:, self._band] = (
            spectra[: len(self._band)].T * self._filter().conj() * F(self._size / 2)
        )
        traces = fft.irfft(whole, self._size)[:, : self.geometry.time.n]
        return np.ascontiguousarray(traces).reshape(self.data_shape)
