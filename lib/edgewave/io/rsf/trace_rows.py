"""Which row of the imported trace headers belongs to each trace of a file.

The data and their tfile= both carry `headsum`, the checksum of the import, and `headrows`: the row
of the first trace, and its steps along axes 2 and 3. The two may then be cut each in its own way.
"""

import numpy as np

from edgewave.data.errors import InputError
from edgewave.io.rsf.header import Header, Value
from edgewave.io.rsf.history import Lineage

KEYS = "head", "headsum", "headrows"
_UNKNOWN = "unknown"


def _plane(header: Header) -> np.ndarray | None:
    if "headrows" not in header.keys:
        return np.array([0, 1, header.count("n2")])
    try:
        return np.array(header.get("headrows").split(), int).reshape(3)
    except (ValueError, OverflowError):
        return None


def followed_rows(start: Header, axes: list[Lineage]) -> dict[str, Value]:
    """`headrows` after other programs made `axes` from those of `start`."""
    if "headsum" not in start.keys and "head" not in start.keys:
        return {}
    plane, sources = _plane(start), {one.source: one for one in axes}
    for source in (2, 3):
        one = sources.get(source)
        # sfcat may have joined anything; only the whole axis again is beyond doubt.
        again = one and (one.first, one.step, one.axis.n) == (0, 1, start.count(f"n{source}"))
        if plane is None or not one or not one.is_whole or (one.joined and not again):
            return {"headrows": _UNKNOWN}
    assert plane is not None
    if any(one.axis.n > 1 and one.source not in (2, 3) for one in axes[1:]):
        return {"headrows": _UNKNOWN}
    first = plane[0] + sum(plane[k - 1] * sources[k].first for k in (2, 3))
    steps = [plane[one.source - 1] * one.step if one.source in (2, 3) else 0 for one in axes[1:3]]
    return {"headrows": " ".join(str(int(value)) for value in (first, *steps))}


def _imported_rows(header: Header) -> np.ndarray | None:
    if (plane := _plane(header)) is None:
        return None
    lines, traces = np.ogrid[: header.count("n3"), : header.count("n2")]
    return np.asarray(plane[0] + plane[1] * traces + plane[2] * lines).ravel()


def rows_in(tfile: Header, data: Header, named: bool) -> np.ndarray:
    """The row of `tfile` for each trace of `data`; −1 for a trace that sfpad added.

    A tfile that the user `named` is taken row by row where the history cannot say better.
    """
    count, there = (int(np.prod([axis.n for axis in h.axes[1:]])) for h in (data, tfile))
    own, theirs = _imported_rows(data), _imported_rows(tfile)
    alike = bool(data.get("headsum")) and data.get("headsum") == tfile.get("headsum")
    if (
        alike
        and own is not None
        and theirs is not None
        and (len(own), len(theirs)) == (count, there)
    ):
        order = np.argsort(theirs)
        rows = order[np.searchsorted(theirs, own, sorter=order).clip(0, there - 1)]
        missing = theirs[rows] != own
        if not missing.any() or ("headrows" not in tfile.keys and not missing.all()):
            return np.where(missing, -1, rows)
    elif own is None and not named:
        raise InputError(
            f"the traces of {data.name} were moved or joined, so that its trace headers no longer "
            "fit; do the same to those, and give them with tfile="
        )
    if count != there:
        raise InputError(
            f"{tfile.name} has {there} headers, not {count}; give the tfile that was imported with "
            "these traces"
        )
    return np.arange(count)
