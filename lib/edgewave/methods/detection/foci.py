"""The foci of a volume's diffraction image: the network's apexes on every line and crossline."""

import numpy as np

from edgewave.data.axes import Volume
from edgewave.data.targets import Targets
from edgewave.methods.detection.apexes import joined_apexes, probability
from edgewave.methods.detection.echoes import focus_columns
from edgewave.methods.detection.planes import SAMPLES, image_planes
from edgewave.methods.detection.teaching import Detector
from edgewave.numerics.jit import F
from edgewave.numerics.smoothing import local_maximum, local_mean
from edgewave.numerics.spectra import quadrature
from edgewave.numerics.threads import each

#: A slice that passes beside a focus shows a fainter one. So a focus must have this part of the
#: largest envelope within this many wavelengths, which still keeps the ridge of a pipe.
_RIDGE, _BESIDE = 0.55, 1.0
#: The side lobes within this many wavelengths of a focus are under this part of it.
_LOBES, _SIDE_LOBE = 4.0, 0.2
#: The fit that made the image leaves false foci up to this part of the strongest, or −35 dB.
_OF_STRONGEST = 0.018


def apexes_on_slices(image: Volume, wavelengths: list[float], detector: Detector) -> Targets:
    """As the network alone gives them, with the number of their `line` or crossline."""
    planes = image_planes(image.data, None, wavelengths)

    def on_slice(which: tuple[int, int]) -> Targets:
        axis, k = which
        along, across = image.across[1 - axis], image.across[axis]
        found = detector.apexes(planes.take(k, axis), image.time, along)
        places, line = (np.full(len(found), across.values[k]), found.x), 2 * k + axis
        return found.with_columns(
            y=places[axis], x=places[1 - axis], line=np.full(len(found), line)
        )

    slices = [(axis, k) for axis in (0, 1) for k in range(image.across[axis].n)]
    return joined_apexes(each(on_slice, slices))


def foci_in(
    image: Volume,
    velocity: Volume,
    error: Volume,
    *,
    period: float,
    wavelengths: list[float],
    detector: Detector,
) -> tuple[Targets]:
    """Of an image at the network's SAMPLES, with `wavelengths` traces across and along the lines.

    A focus takes the field's velocity and its `error`, and is placed to the image's resolution.
    """
    time, cloud = image.time, detector.corrected(apexes_on_slices(image, wavelengths, detector))
    places = image.y.index(cloud.y), image.x.index(cloud.x), time.index(cloud.t)
    at, sizes = tuple(np.round(one).astype(int) for one in places), [*wavelengths, SAMPLES]
    signal = image.data - 1j * quadrature(image.data)
    size = local_mean(abs(signal).astype(F), [one / 4 for one in sizes])
    near, far = (local_maximum(size, [r * one for one in sizes])[at] for r in (_BESIDE, _LOBES))
    v, v_error = velocity.data[at], error.data[at]
    found = Targets(
        x=cloud.x,
        y=cloud.y,
        t=cloud.t,
        v=v,
        z_error=np.hypot(v_error * cloud.t / 2, v * period / 8),
        v_error=v_error,
        x_error=v * period / 4,
        t_error=np.full(len(v), period / 4),
        score=probability(cloud.logit),
        strength=size[at],
        **focus_columns(signal, places, sizes),
    )
    least = np.maximum(np.maximum(_RIDGE * near, _SIDE_LOBE * far), _OF_STRONGEST * size.max())
    return (found.where(size[at] > least),)
