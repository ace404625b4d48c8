"""One table from the targets of lines that were searched one by one."""

from collections.abc import Sequence

import numpy as np

from edgewave.data.targets import Targets, stacked
from edgewave.methods.detection.linking import lines_among, table_of

#: Two lines show one point if they put it within these many wavelengths, and periods.
_APART, _LATER = 2.0, 1.0
#: The columns in which a pipe takes the median of its picks.
_MEASURES = "z_error", "v_error", "x_error", "t_error", "amplitude", "amplitude_error", "polarity"


def _once_each(picks: Targets, period: float) -> Targets:
    """A point that two lines show keeps the row of the one that passes nearer, and is earlier."""
    places, seen = picks.x + 1j * picks.y, np.ones(len(picks), int)
    for k in np.argsort(picks.t, kind="stable"):
        if seen[k]:
            same = abs(places - places[k]) < _APART * picks.v[k] * period / 2
            same &= (abs(picks.t - picks.t[k]) < _LATER * period) & (picks.kind == picks.kind[k])
            same &= (seen == 1) & (picks.line != picks.line[k])
            seen[k], seen[same] = 1 + len(set(picks.line[same])), 0
    return picks.with_columns(lines=seen).where(seen > 0)


def tied_between(
    tables: Sequence[Targets], period: float, spacing: float, least: float, fixed: bool
) -> Targets:
    """Of tables `on_site`, with the name of their `line`. Picks in a row across the lines become
    one target of the kind line. The column `lines` counts the lines that show each target.
    """
    picks = stacked(tables)
    rows = np.flatnonzero(np.isin(picks.kind, ["point", "edge"]) & (picks.v > 0) & (picks.t > 0))
    foci = picks.where(rows).with_columns(strength=picks.score[rows])
    found, _ = lines_among(foci, period, spacing, least, fixed)
    more = ("below_seabed", "elevation")
    pipes = table_of(found, foci, [name for name in (*_MEASURES, *more) if name in foci.columns])
    pipes = pipes.with_columns(
        lines=np.array([len(set(foci.line[one.members])) for one in found], int)
    )
    left = np.ones(len(picks), bool)
    for one in found:
        left[rows[one.members]] = False
    whole = stacked([pipes, _once_each(picks.where(left), period)])
    del whole.columns["walked"]
    return whole
