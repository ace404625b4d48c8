"""Slices of a survey, whichever way it lies, on square cells along the map's own axes."""

import numpy as np

from edgewave.data.axes import Axis, Volume
from edgewave.methods.survey.locating import on_map

#: The most cells along a side, and in all bands together.
_MOST_CELLS, _MOST_VALUES = 2000, 2**27


def north_up(plan: Volume, crs: str | None) -> tuple[Volume, str]:
    """(the plan with x to the east and y to the north, its map). Each cell takes the nearest node;
    one that has none, or an empty one, is NaN.
    """
    from scipy.spatial import KDTree

    nodes, crs, unit = on_map(plan.acquisition.map, plan.x.values, plan.y.values[:, None], crs)
    steps = [float(np.median(abs(np.diff(nodes, axis=k)))) for k in (0, 1) if nodes.shape[k] > 1]
    spans = np.ptp(nodes.real), np.ptp(nodes.imag)
    crowded = np.sqrt(np.prod(spans) * plan.time.n / _MOST_VALUES)
    cell = max(min(steps), max(spans) / _MOST_CELLS, crowded)
    names = ("Easting", "Northing") if unit else ("X", "Y")
    x, y = (
        Axis(round(span / cell) + 1, part(nodes).min(), cell, name, unit or plan.x.unit)
        for span, part, name in zip(spans, (np.real, np.imag), names, strict=True)
    )
    tree = KDTree(np.column_stack([nodes.real.ravel(), nodes.imag.ravel()]))
    cells = np.stack(np.meshgrid(x.values, y.values), axis=-1)
    nearest = tree.query(cells, distance_upper_bound=0.75 * max(steps))[1]
    values = plan.data.reshape(-1, plan.time.n)
    values = np.where(values.any(axis=1, keepdims=True), values, np.nan)
    return Volume(np.vstack([values, np.nan * values[:1]])[nearest], plan.time, x, y), crs
