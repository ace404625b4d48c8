"""The time slices and the three faces of a volume."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from edgewave.data.axes import Volume
from edgewave.data.errors import InputError
from edgewave.display.panels import Panel, cut, nearest
from edgewave.numerics.threads import spans

#: A section through a volume shows the targets within this many traces of it.
_NEAR = 2.5


def time_slices(volume: Volume, samples: Sequence[int], reach: int = 0) -> np.ndarray:
    """[slice, x, y]; with a `reach` in samples, the rms over it."""

    def of(block: np.ndarray, k: int) -> np.ndarray:
        slab = block[..., max(k - reach, 0) : k + reach + 1]
        return np.asarray(
            np.sqrt(np.mean(slab.astype(float) ** 2, axis=-1)) if reach else slab[..., 0]
        )

    blocks = (volume.data[part] for part in spans(volume.y.n, 8))
    return np.concatenate([[of(block, k) for k in samples] for block in blocks], axis=1).transpose(
        0, 2, 1
    )


def strongest_point(volume: Volume) -> list[int]:
    """(trace, line, sample) where some of the lines differ most from their own mean trace."""
    lines = np.unique(np.linspace(0, volume.y.n - 1, 18)[1:-1].round().astype(int))
    some = np.array([volume.line(k).data for k in lines])
    some = abs(some - some.mean(axis=1, keepdims=True)) * some.any(axis=-1, keepdims=True)
    sample = int(np.argmax(np.sum((some / (some.max() or 1)) ** 2, axis=(0, 1))))
    line, trace = np.unravel_index(np.argmax(some[..., sample]), some.shape[:2])
    return [int(trace), int(lines[line]), sample]


def volume_panels(
    volume: Volume,
    window: Sequence[float | None],
    times: Sequence[float] | None,
    through: Sequence[float] | None,
    thickness: float | None,
) -> list[Panel]:
    """Slices at `times`; else the three faces `through` (x, y, t) or the strongest point."""
    time, x, y = volume.time, volume.x, volume.y

    def plans(samples: Sequence[int]) -> list[Panel]:
        found = time_slices(volume, samples, max(round(thickness / time.d), 1) if thickness else 0)
        titles = (f"{time.label or 'Time'} {time.values[k]:.4g} {time.unit}" for k in samples)
        return [
            replace(cut(data, y, x, [None, None, *window[2:]]), title=title, face="xy")
            for data, title in zip(found, titles, strict=True)
        ]

    if times:
        return plans(nearest(time, times, 0))
    if through and len(through) != 3:
        raise InputError("at= takes one point of a volume; give x,y,t")
    axes = x, y, time
    i, j, k = (
        [nearest(a, [at], 0)[0] for a, at in zip(axes, through, strict=True)]
        if through
        else strongest_point(volume)
    )
    place = {
        name: float(axis.values[n]) for name, axis, n in zip("xyt", axes, (i, j, k), strict=True)
    }
    panels = [replace(plans([k])[0], guides=(place["x"], place["y"]))]
    for line, own, other, axis in (
        (volume.line(j), "x", "y", y),
        (volume.crossline(i), "y", "x", x),
    ):
        panel = cut(line.data, time, line.x, window if own == "x" else [*window[:2], None, None])
        span = place[other] - _NEAR * abs(axis.d), place[other] + _NEAR * abs(axis.d)
        title = f"{axis.label or other} {place[other]:.5g} {axis.unit}"
        panels.append(
            replace(panel, title=title, face=f"{own}t", cut=span, guides=(place[own], place["t"]))
        )
    return panels
