"""Foci measured again, between the scan's trials and traces.

At the dip θ, a velocity that is wrong by the fraction ε moves a diffraction by ε t tan²θ. So a
focus n periods down is about 1/n wide in velocity, and a scan steps over the top of a deep one.
Here the traces are summed in phase along the hyperbolas near it, with one flank's sign turned too,
as an edge needs.
"""

import math

import numpy as np

from edgewave.data.axes import Section
from edgewave.data.targets import Targets
from edgewave.methods.velocity.focusing import DIPS, SECTORS, flatness_of
from edgewave.numerics import lanes, semblance
from edgewave.numerics.fourier import parts_of
from edgewave.numerics.jit import F, kernel
from edgewave.numerics.spectra import fft_size, spectrum_of
from edgewave.numerics.threads import each, even_spans, rows_of

#: The hyperbolas that are tried: velocities in widths of the focus, places in wavelengths, and
#: times in periods.
_SPEEDS, _PLACES, _TIMES = (
    np.linspace(-1, 1, 9),
    np.linspace(-0.3, 0.3, 5),
    np.linspace(-0.3, 0.3, 5),
)
#: Traces are read at about this many samples a period.
_SAMPLES = 18
_TANGENTS = np.tan(np.radians(DIPS.o + DIPS.d * (np.arange(SECTORS + 1) - 0.5)))


@kernel
def _sum_sectors(
    traces: np.ndarray,
    heights: np.ndarray,
    start: float,
    curves: np.ndarray,
    out: np.ndarray,
    samples: np.ndarray,
) -> None:
    """out[curve, sector, part]. A curve is its apex's trace and sample, and its steepest slope.

    Each trace has a zero at each end. `heights` are the ground's, in traces, and `start` is the
    first sample's number.
    """
    count, length = len(traces), traces.shape[1]
    for j in range(len(curves)):
        place, apex, slope = curves[j, 0], curves[j, 1], curves[j, 2]
        ground, depth = heights[min(max(int(place + 0.5), 0), count - 1)], apex / slope
        first = max(math.ceil(place + _TANGENTS[0] * depth), 0)
        for i in range(first, min(math.ceil(place + _TANGENTS[SECTORS] * depth), count)):
            down = apex + slope * (lanes.item(heights, i) - ground)
            across = slope * (F(np.int32(i)) - place)
            at = np.sqrt(down * down + across * across) - (start - F(0.5))
            lanes.put(samples, i, np.int32(lanes.smaller(lanes.larger(at, F(0)), F(length - 1))))
        for sector in range(SECTORS):
            stop = min(math.ceil(place + _TANGENTS[sector + 1] * depth), count)
            real = imaginary = F(0)
            while first < stop:
                k = 2 * (first * length + lanes.item(samples, first))
                real += lanes.item(traces, k)
                imaginary += lanes.item(traces, k + 1)
                first += 1
            out[j, sector, 0], out[j, sector, 1] = real, imaginary


class SectorSums:
    """The analytic traces of a section, summed along hyperbolas in sectors of dip."""

    def __init__(self, section: Section, period: float) -> None:
        time, x, size = section.time, section.x, fft_size(section.time.n)
        factor = max(round(_SAMPLES * time.d / period), 1)
        traces = np.zeros((x.n, factor * time.n + 2), "c8")

        def work(part: slice) -> None:
            spectra = np.zeros((part.stop - part.start, factor * size), "c8")
            spectra[:, : size // 2 + 1] = spectrum_of(section.data[part], size) * F(size**0.5)
            traces[part, 1:-1] = np.fft.ifft(spectra)[:, : factor * time.n]

        each(work, rows_of(traces))
        self._traces = parts_of(traces)
        heights = section.surface.at(x.values) / abs(x.d) if section.surface else np.zeros(x.n)
        self._heights, self._step = (heights - heights.mean()).astype(F), time.d / factor
        self.section = section

    def __call__(self, x: np.ndarray, t: np.ndarray, v: np.ndarray) -> np.ndarray:
        """[..., sector] for apexes and velocities that broadcast together."""
        line, step = self.section, self._step
        columns = np.broadcast_arrays(line.x.index(x), t / step, 2 * abs(line.x.d) / step / v)
        curves = np.stack(columns, axis=-1, dtype=F).reshape(-1, 3)
        sums, start = np.empty((len(curves), SECTORS), "c8"), line.time.o / step - 1

        def work(part: slice) -> None:
            out, samples = parts_of(sums[part]), np.empty(line.x.n, np.int32)
            _sum_sectors(self._traces, self._heights, start, curves[part], out, samples)

        each(work, even_spans(len(curves), 4096))
        return sums.reshape(*columns[0].shape, SECTORS)


def closer_look(foci: Targets, summed: SectorSums, period: float) -> Targets:
    """With a better `v` and its `width`, both from the columns of those names; and the flatness."""
    faster, aside, later = np.reshape(np.meshgrid(_SPEEDS, _PLACES, _TIMES, indexing="ij"), (3, -1))
    x, t, v, width = (foci.columns[name][:, None] for name in ("x", "t", "v", "width"))
    sums = summed(x + aside * v * period / 2, t + later * period, v * np.exp(faster * width))
    left, right = sums[..., : SECTORS // 2].sum(axis=-1), sums[..., SECTORS // 2 :].sum(axis=-1)
    power, rows = np.maximum(abs(left + right), abs(left - right)) ** 2, np.arange(len(foci))
    best = power.argmax(axis=1)
    energy = np.sum(abs(sums[rows, best]) ** 2, axis=-1)
    flatness = flatness_of(power[rows, best], energy, foci.x, foci.t, foci.v, summed.section)
    logs = np.log(power.reshape(-1, len(_SPEEDS), len(_PLACES) * len(_TIMES)).max(axis=2) + 1e-30)
    top = logs.argmax(axis=1).clip(1, len(_SPEEDS) - 2)
    before, peak, after = (logs[rows, top + way] for way in (-1, 0, 1))
    spacing = np.diff(_SPEEDS)[0] * foci.width
    moved = _SPEEDS[top] * foci.width + spacing * semblance.vertex(before, peak, after)
    width = spacing / np.sqrt(np.maximum(2 * peak - before - after, np.diff(_SPEEDS)[0] ** 2))
    return foci.with_columns(v=foci.v * np.exp(moved), width=width, flatness=flatness)
