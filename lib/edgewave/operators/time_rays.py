"""The traveltime and weight of one trace's contribution to one sample of a time image.

Lengths are in image columns and times in samples; `slowness` is 2/v. The weights make a level
reflector's amplitude true (Bleistein, Cohen and Stockwell, 2001, Mathematics of Multidimensional
Seismic Imaging, Migration, and Inversion, ch. 5): obliquity times the root of the curve's
curvature, once for each horizontal axis.
"""

import math
from typing import Any

import numpy as np

from edgewave.numerics.jit import F, inline
from edgewave.operators.summation import Tapers, dip_weight, place

_PER_AXIS = F(1 / math.sqrt(2 * math.pi))
#: Near time zero the Fresnel zone is under one trace, which must not count for more than this.
_HEAVIEST = F(3)
_TINY = F(1e-6)


@inline
def zero_offset_ray(
    tau: float, slowness: float, dx: float, dy: float, line_step: float, tapers: Tapers
) -> Any:
    """(place in the fine trace, weight) for t² = τ² + (2/v)² (dx² + dy²).

    `line_step` is the distance between the lines of a volume, and 0 for a line.
    """
    squared = tau * tau + slowness * slowness * (dx * dx + dy * dy) + _TINY
    inverse = F(1) / np.sqrt(squared)
    cosine, moveout = tau * inverse, slowness * slowness * inverse * max(abs(dx), dy * line_step)
    root = slowness * np.sqrt(inverse)
    weight = _PER_AXIS * min(root, _HEAVIEST) * cosine * dip_weight(tapers, cosine)
    weight *= _PER_AXIS * min(root * line_step, _HEAVIEST) if line_step > 0 else F(1)
    return place(tapers, squared * inverse, moveout), weight


@inline
def offset_ray(down: float, up: float, slowness: float, d: float, h: float, tapers: Tapers) -> Any:
    """(place, weight, px, pz, the cosine between the rays) by the double square root.

    `down` and `up` are the two-way vertical times from the source and from the receiver, and `d`
    is the midpoint less the image point. (px, pz) is the mean of the rays' unit vectors.
    """
    us, ur = (d - h) * slowness, (d + h) * slowness
    ts, tr = down * down + us * us + _TINY, up * up + ur * ur + _TINY
    s, r = F(1) / np.sqrt(ts), F(1) / np.sqrt(tr)
    px, pz = F(0.5) * (us * s + ur * r), F(0.5) * (down * s + up * r)
    taper = dip_weight(tapers, pz / np.sqrt(px * px + pz * pz + _TINY * _TINY))
    weight = _PER_AXIS * min(slowness * np.sqrt(F(0.5) * (s + r)), _HEAVIEST) * pz * taper
    where = place(tapers, F(0.5) * (ts * s + tr * r), px * slowness)
    return where, weight, px, pz, (us * ur + down * up) * s * r
