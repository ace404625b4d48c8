"""The one table of things found at places: targets, their candidates, and a velocity's evidence."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from edgewave.data.axes import Axis

#: The columns that hold no numbers.
TEXT = "kind", "path", "line", "time_unit"
_EMPTY = {"polarity": 0, **dict.fromkeys(TEXT, "")}


class Targets:
    """A table with a row for each target. Each column is an attribute, in the data's units.

    The columns are those of `picks=` in sfdiffdetect:

    x, y : the position; y in a volume only.
    t, z, v : the vertical two-way time to the top, its depth through the interval velocities, and
        the RMS velocity above it.
    score : the probability that it is a target; with method="fit" or "knn", only from 0 to 1.
    kind : "point" or "edge"; in a volume "point" or "line".
    amplitude, polarity : the envelope's peak, and the pulse's sign there, or 0 if in doubt.
    x_error, t_error, z_error, v_error, amplitude_error : two standard deviations of each.
    apex : on a line, the time at which the section shows it, which at an offset is not t.
    length, azimuth, x1, y1, z1, x2, y2, z2 : in a volume, a line target's size and ends.
    path : in a volume, a line target's vertices as text, x:y:z with spaces between.
    elevation, easting, northing, longitude, latitude : where the data have a surface or a map.

    Parameters
    ----------
    **columns : ndarray
        All of one length.

    Examples
    --------
    >>> found = edgewave.Targets(x=[10.0, 20.0], score=[0.9, 0.4])
    >>> len(found), found.where(found.score > 0.5).x.tolist(), list(found.columns)
    (2, [10.0], ['x', 'score'])
    """

    def __init__(self, **columns: Any) -> None:
        self.columns = {name: np.asarray(values) for name, values in columns.items()}

    def __getattr__(self, name: str) -> np.ndarray:
        if name not in vars(self).get("columns", ()):
            raise AttributeError(f"the table has no column {name!r}")
        return self.columns[name]

    def __len__(self) -> int:
        return len(next(iter(self.columns.values()), ()))

    def __repr__(self) -> str:
        shown = [
            [name, *(f"{cell:.6g}" if values.dtype.kind == "f" else str(cell) for cell in values)]
            for name, values in self.columns.items()
        ]
        padded = ([cell.rjust(max(map(len, column))) for cell in column] for column in shown)
        return "\n".join("  ".join(row) for row in zip(*padded, strict=True))

    def where(self, chosen: np.ndarray) -> "Targets":
        """The rows that a mask or a list of numbers picks."""
        return Targets(**{name: values[chosen] for name, values in self.columns.items()})

    def within(self, *across: Axis) -> "Targets":
        """The rows on the axis x, or the axes y and x."""
        places = zip("yx"[-len(across) :], across, strict=True)
        return self.where(np.all([axis.holds(self.columns[name]) for name, axis in places], axis=0))

    def with_columns(self, **columns: Any) -> "Targets":
        return Targets(**self.columns | columns)


def joined_rows(parts: Iterable[Targets], names: Iterable[str]) -> Targets:
    """The columns `names` of several tables, or of none."""
    parts = list(parts)
    return Targets(
        **{name: np.concatenate([[], *(part.columns[name] for part in parts)]) for name in names}
    )


def stacked(parts: Iterable[Targets]) -> Targets:
    """All columns of several tables. A point's ends are the point; other cells are left empty."""
    parts = list(parts)

    def column(rows: Targets, name: str) -> np.ndarray:
        own = name if name in rows.columns or name[-1] not in "12" else name[:-1]
        empty = np.full(len(rows), _EMPTY.get(name, np.nan))
        return (
            rows.columns.get(own, empty).astype(str)
            if name in TEXT
            else rows.columns.get(own, empty)
        )

    names = dict.fromkeys(name for part in parts for name in part.columns)
    return Targets(**{n: np.concatenate([column(part, n) for part in parts]) for n in names})


def without_multiples(found: Targets) -> Targets:
    """Multiples are listed, so that they can be checked, and are no targets."""
    return found.where(found.kind != "multiple") if len(found) else found
