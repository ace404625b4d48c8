"""The foci of a volume's diffraction image: the network's apexes on every line and crossline."""

import numpy as np

from edgewave.data.axes import Axis, Volume
from edgewave.data.targets import Targets
from edgewave.methods.detection.apexes import joined_apexes, probability
from edgewave.methods.detection.echoes import focus_columns
from edgewave.methods.detection.planes import SAMPLES, image_views, planes_of
from edgewave.methods.detection.teaching import Detector
from edgewave.numerics.jit import F
from edgewave.numerics.slabs import gathered, numbers
from edgewave.numerics.smoothing import local_maximum, local_mean
from edgewave.numerics.spectra import analytic
from edgewave.numerics.threads import each

#: A slice that passes beside a focus shows a fainter one. So a focus must have this part of the
#: largest envelope within this many wavelengths, which still keeps the ridge of a pipe.
_RIDGE, _BESIDE = 0.55, 1.0
#: The side lobes within this many wavelengths of a focus are under this part of it.
_LOBES, _SIDE_LOBE = 4.0, 0.2
#: The fit that made the image leaves false foci up to this part of the strongest, or −35 dB.
_OF_STRONGEST = 0.018


def _on_slab(
    levelled: np.ndarray,
    over_ring: np.ndarray,
    lines: np.ndarray,
    axes: tuple[Axis, ...],
    axis: int,
    detector: Detector,
) -> Targets:
    """On each of some `lines`, which are numbered along `axis` of the `axes` y, x and time."""

    def on_line(own: tuple[int, int]) -> Targets:
        k, number = own
        planes = planes_of(levelled.take(k, axis), over_ring.take(k, axis))
        found = detector.apexes(planes, axes[-1], axes[1 - axis])
        places = np.full(len(found), axes[axis].values[number]), found.x
        line = np.full(len(found), 2 * number + axis)
        return found.with_columns(y=places[axis], x=places[1 - axis], line=line)

    return joined_apexes(each(on_line, list(enumerate(lines.ravel()))))


def apexes_on_slices(image: Volume, wavelengths: list[float], detector: Detector) -> Targets:
    """As the network alone gives them, with the number of their `line` or crossline."""
    views, axes = image_views(image.data, wavelengths), (*image.across, image.time)
    found = list[Targets]()
    for axis in (0, 1):
        lines = numbers(image.data, axis - 3)
        found += gathered(-2 - axis, _on_slab, *views, lines, axes, axis, detector)
    return joined_apexes(found)


def _places(foci: Targets, image: Volume) -> tuple[np.ndarray, ...]:
    return image.y.index(foci.y), image.x.index(foci.x), image.time.index(foci.t)


def _nearest(foci: Targets, image: Volume) -> tuple[np.ndarray, ...]:
    return tuple(np.round(one).astype(int) for one in _places(foci, image))


def foci_in(image: Volume, *, wavelengths: list[float], detector: Detector) -> Targets:
    """Of an image at the network's SAMPLES, with `wavelengths` traces along y and x."""
    cloud = detector.corrected(apexes_on_slices(image, wavelengths, detector))
    at, sizes = _nearest(cloud, image), [*wavelengths, SAMPLES]
    signal = analytic(image.data)
    size = local_mean(abs(signal).astype(F), [one / 4 for one in sizes])
    near, far = (local_maximum(size, [r * one for one in sizes])[at] for r in (_BESIDE, _LOBES))
    found = Targets(
        x=cloud.x,
        y=cloud.y,
        t=cloud.t,
        score=probability(cloud.logit),
        strength=size[at],
        **focus_columns(signal, _places(cloud, image), sizes),
    )
    least = np.maximum(np.maximum(_RIDGE * near, _SIDE_LOBE * far), _OF_STRONGEST * size.max())
    return found.where(found.strength > least)


def with_speeds(foci: Targets, velocity: Volume, error: Volume, period: float) -> Targets:
    """Each takes the field's velocity and `error`, and is placed to the image's resolution."""
    (lines, *on_line), (v, v_error) = _nearest(foci, velocity), np.empty((2, len(foci)), F)
    for k in np.unique(lines):
        at = tuple(one[lines == k] for one in on_line)
        v[lines == k], v_error[lines == k] = (one.line(k).data[at] for one in (velocity, error))
    return foci.with_columns(
        v=v,
        z_error=np.hypot(v_error * foci.t / 2, v * period / 8),
        v_error=v_error,
        x_error=v * period / 4,
        t_error=np.full(len(v), period / 4),
    )
