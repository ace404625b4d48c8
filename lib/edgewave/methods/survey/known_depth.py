"""known=: the velocity calibrated by one target whose depth was measured, as by a core or a pit.

The echo's time is fixed, so the slant path √(z² + h²) to a target is proportional to the velocity.
The known target gives the factor, and it holds for all others. At sea the water's velocity is
known, so only depths below the seabed change.
"""

from collections.abc import Sequence

import numpy as np

from edgewave.data.axes import Stack
from edgewave.data.errors import InputError, log
from edgewave.data.paths import deepened, outline_of
from edgewave.data.targets import Targets
from edgewave.numerics.polylines import arc_lengths, nearest_on

#: The target lies within its own depth of the place that is given, and this factor of that depth.
_MOST = 2.0


def _nearest(targets: Targets, row: int, place: complex) -> tuple[float, float]:
    """(the distance to a target, its depth there)"""
    found = []
    for stretch in outline_of(targets, row):
        (apart,), (along,) = nearest_on(corners := stretch[:, :2] @ [1, 1j], np.array([place]))
        found.append((apart, float(np.interp(along, arc_lengths(corners), stretch[:, 2]))))
    return min(found)


def check_known(known: Sequence[float], across: int) -> None:
    if np.shape(known) != (across + 1,) or not known[-1] > 0:
        wanted = "x,y,depth" if across > 1 else "x,depth"
        raise InputError(f"known= is not valid; give {wanted}, with a depth above 0")


def calibrated(targets: Targets, known: Sequence[float], data: Stack) -> Targets:
    """`known` is x, in a volume y, and the depth of the target's top, as `z` counts it."""
    place, depth, unit = complex(*known[:-1]), known[-1], data.x.unit
    rows = np.flatnonzero(np.isin(targets.kind, ["point", "edge", "line"]) & (targets.z > 0))
    apart, depths = np.reshape([_nearest(targets, k, place) for k in rows.tolist()], (-1, 2)).T
    fits = (apart < depth) & (abs(np.log(depths / depth)) < np.log(_MOST))
    if not fits.any():
        raise InputError(
            f"no target lies near known={','.join(f'{one:g}' for one in known)}; give the place "
            "of a listed target and its measured depth, or lower thr="
        )
    best = np.argmin(np.where(fits, np.hypot(apart, (depths - depth) / _MOST), np.inf))
    h = 0.0 if data.in_depth else data.acquisition.half_offset or 0.0
    water = np.nan_to_num(targets.z - targets.columns.get("below_seabed", targets.z))
    top = water[rows[best]]
    if min(depth, depths[best]) <= top:
        raise InputError("known= is not below the seabed; give its depth from the sea's surface")
    factor = float(np.hypot(depth - top, h) / np.hypot(depths[best] - top, h))
    below = np.sqrt(np.maximum(factor**2 * ((targets.z - water) ** 2 + h**2) - h**2, 0))
    ratios = (water + below) / np.where(targets.z, targets.z, 1)
    log.info(
        f"the target at x={targets.x[rows[best]]:.6g} was {depths[best]:.3g} {unit} deep; to make "
        f"that {depth:g}, the ground's velocity is taken {factor:.3g} times"
    )
    faster = np.where(water > 0, ratios, factor)
    more = {"v": targets.v * faster, "t": targets.t * np.nan_to_num(ratios / faster, nan=1)}
    for name, way in (("below_seabed", 1), ("elevation", -1)):
        if name in targets.columns:
            more[name] = targets.columns[name] + way * targets.z * (ratios - 1)
    return deepened(targets, ratios).with_columns(**more)
