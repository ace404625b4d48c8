"""The faults of an image as rows of a list of targets, beside its points."""

import numpy as np

from edgewave.data.axes import Stack, Volume
from edgewave.data.axis import Axis
from edgewave.data.fields import Field, lazily_over
from edgewave.data.targets import Targets
from edgewave.data.velocity import interval_in_time
from edgewave.methods.faults.surfaces import Sizes, plane_of

#: The columns that faults add to those of a line or a volume.
COLUMNS = "t1", "t2", "dip", "dip_azimuth"
#: A focus within this many wavelengths and periods of a fault is one of its edges.
_EDGE = 1.5


def speeds_at(field: Field | None, rows: Targets, time: Axis, t: np.ndarray) -> np.ndarray:
    """[RMS or interval, row] at the rows' places and the times `t`; NaN with no `field`."""
    found = np.full((2, len(rows)), np.nan)
    places = zip(rows.x, rows.columns.get("y", 0 * rows.x), t, strict=True)
    for k, (x, y, when) in enumerate(places if field is not None else ()):
        rms = lazily_over(field or 0.0, time, Axis(1, y), Axis(1, x)).data[:][0, 0].astype(float)
        found[:, k] = [np.interp(when, time.values, v) for v in (rms, interval_in_time(rms, time))]
    return found


def fault_rows(crest: Targets, image: Stack, threshold: float) -> Targets:
    """Those that pass, with their vertical coordinate as `t`. `lean` is the horizontal distance
    that each moves in a unit of it.
    """
    crest, of_volume = crest.where(crest.score >= threshold), isinstance(image, Volume)
    faults = [crest.where(crest.fault == number) for number in np.unique(crest.fault)]
    planes = [plane_of(one, of_volume) for one in faults]
    columns = {
        f"{name}{end}": np.array([plane.places[k, axis] for plane in planes])
        for k, end in enumerate(("", "1", "2"))
        for axis, name in enumerate("xyt")
        if of_volume or name != "y"
    }
    lean, strike = (np.array([plane[k] for plane in planes], complex) for k in (1, 2))
    if of_volume:
        columns["length"] = np.hypot(columns["x2"] - columns["x1"], columns["y2"] - columns["y1"])
        columns["azimuth"] = np.degrees(np.angle(strike)) % 180
    return Targets(
        **columns,
        score=np.array([one.score[0] for one in faults]),
        kind=np.full(len(faults), "fault"),
        lean=abs(lean),
        dip_azimuth=np.degrees(np.angle(lean)).round(6) % 360,
    )


def with_depths(rows: Targets, image: Stack, field: Field | None, scale: float) -> Targets:
    """With `v`, the depths, and the dip in place of `lean`; NaN where they need a velocity.

    In a depth image `t` was the depth, and `scale` turns it into the unit of x.
    """
    ends = [end for end in ("", "1", "2") if f"t{end}" in rows.columns]
    columns, unknown = dict(rows.columns), np.full(len(rows), np.nan)
    if image.in_depth:
        for end in ends:
            columns[f"z{end}"], columns[f"t{end}"] = scale * columns[f"t{end}"], unknown
        columns["v"], descent = unknown, scale + 0 * rows.x
    else:
        for end in ends[::-1]:
            columns["v"], interval = speeds_at(field, rows, image.time, columns[f"t{end}"])
            columns[f"z{end}"] = columns["v"] * columns[f"t{end}"] / 2
        descent = interval / 2
    if "lean" in columns:
        columns["dip"] = np.degrees(np.arctan2(descent, columns.pop("lean")))
    return Targets(**columns)


def off_the_faults(picks: Targets, t: np.ndarray, crest: Targets, sizes: Sizes) -> np.ndarray:
    """Which picks, whose vertical coordinates are `t`, are no edges of these faults."""
    from scipy.spatial import KDTree

    if not (len(crest) and len(picks)):
        return np.ones(len(picks), bool)
    places = np.column_stack([picks.x, picks.columns.get("y", 0 * t), t]) / sizes
    tree = KDTree(np.column_stack([crest.x, crest.y, crest.t]) / sizes)
    return np.asarray(tree.query(places)[0] > _EDGE)
