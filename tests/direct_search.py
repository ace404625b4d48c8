"""The slow reference for sfacsearch: every sample sums its own aperture for every slope."""

import numba
import numpy as np

from edgewave.numerics.interpolation import Oversampler


@numba.njit(parallel=True, fastmath=True)
def _search(fine, factor, count, total, sines, width, radius):
    best = np.zeros((2, len(fine), count), np.float32)
    times = np.arange(count).astype(np.float32)
    for i in numba.prange(len(fine)):
        low = max(min(i - width, len(fine) - 2 * width - 1), 0)
        high = min(low + 2 * width + 1, len(fine))
        index, top = np.empty(count, np.int32), np.float32(fine.shape[1] - 1)
        for sine in sines:
            sums, squares = np.zeros(count, np.float32), np.zeros(count, np.float32)
            a, c = sine * np.sqrt(total), total * (np.float32(1) - sine * sine)
            for j in range(low, high):
                d, trace = np.float32(j - i), fine[j]
                for k in range(count):
                    linear = times[k] + a * d
                    place = np.sqrt(linear * linear + c * d * d) * factor + np.float32(1.5)
                    index[k] = np.int32(min(place, top))
                for k in range(count):
                    value = trace[np.uint32(index[k])]
                    sums[k] += value
                    squares[k] += value * value
            for k in range(radius, count - radius):
                power, energy = 0.0, 1e-6 * (2 * radius + 1) * (high - low)
                for near in range(k - radius, k + radius + 1):
                    power += sums[near] ** 2
                    energy += squares[near]
                if power / (energy * (high - low)) > best[1, i, k]:
                    best[0, i, k], best[1, i, k] = a, power / (energy * (high - low))
    return best


def direct_search(stack, velocity, apm, period, slopes):
    """(A, semblance) in constant velocity, over `slopes` emergence angles up to 70 degrees."""
    scale = stack.x.d / stack.time.d
    fine = Oversampler(stack.time.n, 0, 4)(stack.data / stack.data.std())
    sines = (np.linspace(-1, 1, slopes) * np.sin(np.radians(70))).astype(np.float32)
    total, radius = np.float32((2 * scale / velocity) ** 2), round(period / stack.time.d / 2)
    width = round(apm / stack.x.d)
    a, semblance = _search(fine, np.float32(4), stack.time.n, total, sines, width, radius)
    return a / scale, semblance
