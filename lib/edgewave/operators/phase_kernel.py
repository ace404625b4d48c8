"""The inner loop of `phase_shift`: from frequencies to times, at each wavenumber.

The phase φ is exact at the ends of each run of sixteen times, and linear between. At n samples from
a run's middle it is φ₀ ± n θ, so with a + i b = w D exp(i φ₀) the image there is

    Σ_ω a cos n θ ∓ b sin n θ.

That is one product for each time and frequency. The cosines and sines depend on |k| alone, so they
serve the real and the imaginary part, at +k_y and at −k_y: four channels.
"""

from typing import Any, NamedTuple

import numpy as np

from edgewave.numerics import lanes
from edgewave.numerics.jit import F, inline, kernel
from edgewave.numerics.lanes import STRIP
from edgewave.numerics.trigonometry import cosine_sine
from edgewave.operators.summation import ramp

#: Times between exact phases.
RUN = 2 * lanes.WIDTH
#: Flanks fade out over this part of the record past its end.
OVERRUN = 0.15
#: For each register of frequencies the table has 8 cosines, 8 sines, w cos φ₀ and w sin φ₀.
_SINES, _MIDDLE, _ENTRY = RUN // 2 * lanes.WIDTH, RUN * lanes.WIDTH, RUN + 2


class Band(NamedTuple):
    """Times are in samples and lengths in traces along x."""

    omega: np.ndarray  # in radians a sample: multiples of the first, in whole registers
    taus: np.ndarray  # at the start of each run, and at the end of the last
    speeds: np.ndarray  # v / 2 at those times
    cos_limit: float
    latest: float
    apm: float


class Work(NamedTuple):
    table: np.ndarray
    spectra: np.ndarray  # [channel]: the real parts of D at each frequency, and then the imaginary
    times: np.ndarray  # [channel]: each run, from its middle down and then from its middle up
    places: np.ndarray  # of each time in that
    folded: np.ndarray


def work_for(band: Band) -> Work:
    count, (run, within) = len(band.omega), np.divmod(np.arange(RUN * len(band.taus[1:])), RUN)
    places = RUN * run + np.where(within < RUN // 2, RUN - 1 - within, within - RUN // 2)
    arrays = (count * _ENTRY,), (4, 2 * count), (4, len(places))
    return Work(*(lanes.zeros(*one) for one in arrays), places.astype(np.uint32), lanes.zeros(RUN))  # type: ignore[call-arg]


@inline
def _tabled(band: Band, k: float, run: int, table: np.ndarray) -> int:
    """Fill the table for the squared wavenumber `k`, from the frequency that is returned. Lower
    ones are too steep, or arrive after the record.
    """
    start, end, early, late = (
        band.taus[run],
        band.taus[run + 1],
        band.speeds[run],
        band.speeds[run + 1],
    )
    middle = F(0.5) * (start + end)
    least = max(band.cos_limit, middle / (band.latest * F(1 + OVERRUN)), F(0))
    lowest = min(early, late) * np.sqrt(k / max(F(1) - least * least, F(1e-6))) / band.omega[0]
    first = int(min(lowest, F(len(band.omega)))) // lanes.WIDTH * lanes.WIDTH
    for j in range(first, len(band.omega), lanes.WIDTH):
        omega, at = lanes.load(band.omega, j), j * _ENTRY
        one = lanes.root(lanes.larger(omega * omega - early * early * k, F(0)))
        other = lanes.root(lanes.larger(omega * omega - late * late * k, F(0)))
        # The ray of this wavenumber must end on the record, and within the aperture.
        cosine = F(0.5) * (one + other) / omega + F(1e-6)
        arrival = middle / cosine
        distance = arrival * late * lanes.root(lanes.larger(F(1) - cosine * cosine, F(0)))
        weight = ramp((cosine - band.cos_limit) * F(8)) * ramp(F(4) - distance * (F(4) / band.apm))
        weight *= ramp((F(1 + OVERRUN) - arrival * (F(1) / band.latest)) * F(1 / OVERRUN))
        half = (end * other - start * one) * F(0.5 / RUN)
        c, s = cosine_sine(start * one + F(RUN - 1) * half)
        lanes.store(table, at + _MIDDLE, weight * c)
        lanes.store(table, at + _MIDDLE + lanes.WIDTH, weight * s)
        c, s = cosine_sine(half)
        twice, c_before, s_before = F(2) - F(4) * s * s, c, F(-1) * s
        for n in range(0, _SINES, lanes.WIDTH):  # Chebyshev's recurrence
            lanes.store(table, at + n, c)
            lanes.store(table, at + _SINES + n, s)
            c, c_before, s, s_before = twice * c - c_before, c, twice * s - s_before, s
    return first


@inline
def _four(table: np.ndarray, at: int) -> Any:
    a, b = lanes.load(table, at), lanes.load(table, at + lanes.WIDTH)
    return a, b, lanes.load(table, at + 2 * lanes.WIDTH), lanes.load(table, at + 3 * lanes.WIDTH)


@inline
def _plus(sums: Any, weight: Any, table: np.ndarray, at: int) -> Any:
    a, b, c, d = _four(table, at)
    return sums[0] + weight * a, sums[1] + weight * b, sums[2] + weight * c, sums[3] + weight * d


@inline
def _totals(a: Any, b: Any) -> Any:
    return lanes.totals(a[0], a[1], a[2], a[3], b[0], b[1], b[2], b[3])


@inline
def _to_times(table: np.ndarray, first: int, spectra: np.ndarray, times: np.ndarray) -> None:
    zero, count = lanes.splat(0), len(spectra) // 2
    near_c = far_c = near_s = far_s = zero, zero, zero, zero
    for j in range(first, count, lanes.WIDTH):
        at, real, imaginary = j * _ENTRY, lanes.load(spectra, j), lanes.load(spectra, count + j)
        c, s = lanes.load(table, at + _MIDDLE), lanes.load(table, at + _MIDDLE + lanes.WIDTH)
        a, b = real * c - imaginary * s, real * s + imaginary * c
        near_c, far_c = _plus(near_c, a, table, at), _plus(far_c, a, table, at + STRIP)
        at += _SINES
        near_s, far_s = _plus(near_s, b, table, at), _plus(far_s, b, table, at + STRIP)
    even, odd = _totals(near_c, far_c), _totals(near_s, far_s)
    lanes.store(times, 0, even - odd)
    lanes.store(times, lanes.WIDTH, even + odd)


@inline
def _weighted(folded: np.ndarray, n: int, table: np.ndarray, at: int) -> Any:
    a, b, c, d = _four(table, at + n * lanes.WIDTH)
    a, b = a * lanes.item(folded, n), b * lanes.item(folded, n + 1)
    return (a + c * lanes.item(folded, n + 2)) + (b + d * lanes.item(folded, n + 3))


@inline
def _to_spectra(
    table: np.ndarray, first: int, spectra: np.ndarray, times: np.ndarray, folded: np.ndarray
) -> None:
    """The adjoint of `_to_times`."""
    count, later, earlier = len(spectra) // 2, lanes.load(times, 0), lanes.load(times, lanes.WIDTH)
    lanes.store(folded, 0, earlier + later)
    lanes.store(folded, lanes.WIDTH, earlier - later)
    for j in range(first, count, lanes.WIDTH):
        at, real, imaginary = j * _ENTRY, lanes.load(spectra, j), lanes.load(spectra, count + j)
        c, s = lanes.load(table, at + _MIDDLE), lanes.load(table, at + _MIDDLE + lanes.WIDTH)
        a = _weighted(folded, 0, table, at) + _weighted(folded, 4, table, at)
        b = _weighted(folded, 8, table, at) + _weighted(folded, 12, table, at)
        lanes.store(spectra, j, real + a * c + b * s)
        lanes.store(spectra, count + j, imaginary + b * c - a * s)


@kernel
def shift(
    band: Band,
    k: np.ndarray,
    data: np.ndarray,
    image: np.ndarray,
    used: np.ndarray,
    migrate: bool,
    work: Work,
) -> None:
    """Between `data[k_y, k_x, frequency, part]` and `image[k_y, k_x, time, part]`, at the runs that
    are `used`. `k[k_y, k_x]` is the squared wavenumber.
    """
    for row in range(len(k) // 2 + 1):
        for column in range(k.shape[1]):
            for side in range(2):
                own = (len(k) - row) % len(k) if side else row
                given, held = (data, work.spectra) if migrate else (image, work.times)
                source, real, imaginary = given[own, column], held[2 * side], held[2 * side + 1]
                for j in range(len(source)):
                    at = np.uint32(j) if migrate else work.places[j]
                    real[at], imaginary[at] = source[j, 0], source[j, 1]
            made, held = (image, work.times) if migrate else (data, work.spectra)
            for j in range(0, held.size, lanes.WIDTH):
                lanes.store(held, j, lanes.splat(0))
            for run in range(len(used)):
                first = _tabled(band, k[row, column], run, work.table) if used[run] else -1
                for channel in range(4 if 0 <= first < len(band.omega) else 0):
                    spectra, times = work.spectra[channel], work.times[channel, RUN * run :]
                    if migrate:
                        _to_times(work.table, first, spectra, times)
                    else:
                        _to_spectra(work.table, first, spectra, times, work.folded)
            for side in range(2):
                own = (len(k) - row) % len(k) if side else row
                target, real, imaginary = made[own, column], held[2 * side], held[2 * side + 1]
                for j in range(len(target)):
                    at = work.places[j] if migrate else np.uint32(j)
                    target[j, 0], target[j, 1] = real[at], imaginary[at]
