"""One table from the targets of lines that were searched one by one."""

from collections.abc import Sequence

import numpy as np

from edgewave.data.targets import Targets, stacked
from edgewave.methods.detection.linking import Linked, lines_among, table_of
from edgewave.methods.survey.weaving import line_spacing
from edgewave.numerics.polylines import arc_lengths

#: Two lines show one point if they put it within these many wavelengths, and periods.
_APART, _LATER = 2.0, 1.0
#: Picks within this many periods of a row are in its layer. The row is a pipe if scattered picks
#: would give fewer than this many like it in the whole survey.
_LAYER, _BY_CHANCE = 3.0, 0.1
#: Times are good to this part of a period. And a bound that is drawn round a pick after it is seen
#: understates the chance, by e for each of its two sides.
_TIMING, _HINDSIGHT = 0.15, np.exp(2)
#: The columns in which a pipe takes the median of its picks.
_MEASURES: tuple[str, ...] = (
    "z_error",
    "v_error",
    "x_error",
    "t_error",
    "amplitude",
    "amplitude_error",
    "polarity",
)
_MEASURES += "below_seabed", "elevation"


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


def _is_no_chance(row: Linked, foci: Targets, period: float, spacing: float, walked: float) -> bool:
    """Scattered targets, such as boulders, line up too; so a row must be too exact for chance
    (Desolneux, Moisan and Morel, 2000, Int. J. Computer Vision 40, 7).

    The two picks before each one predict it, but for m along its line and τ in time. Other picks
    lie in the row's layer with the density ρ along the lines. On each line between, 2 m ρ · τ /
    _LAYER of them would come as near. Any two picks near each other start a row.
    """
    near = abs(foci.t - np.median(foci.t[row.members])) < _LAYER * period
    density = (np.delete(near, row.members).sum() + 1) / walked
    places, times = (foci.x + 1j * foci.y)[row.members], foci.t[row.members] / period
    steps, wavelength = np.diff(places), row.v * period / 2
    lengths = np.maximum(abs(steps), wavelength)
    aside = np.maximum(abs((steps[1:] * steps[:-1].conj()).imag) / lengths[:-1], wavelength)
    later = np.maximum(abs(np.diff(times)[1:]), _TIMING)
    lines = np.maximum(lengths[1:] / spacing, 1)
    chances = _HINDSIGHT * 2 * aside * density * later / _LAYER * lines
    return bool(near.sum() * density * 4 * spacing * np.prod(chances) < _BY_CHANCE)


def tied_between(
    tables: Sequence[Targets],
    courses: Sequence[np.ndarray],
    period: float,
    least: float,
    fixed: bool,
) -> Targets:
    """Of tables `on_site`, with the name of their `line`. Picks in a row across the lines become
    one target of the kind line. The column `lines` counts the lines that show each target.
    """
    picks = stacked(tables)
    rows = np.flatnonzero(np.isin(picks.kind, ["point", "edge"]) & (picks.v > 0) & (picks.t > 0))
    foci = picks.where(rows).with_columns(strength=picks.score[rows])
    spacing, walked = line_spacing(courses), sum(arc_lengths(one)[-1] for one in courses)
    found, _ = lines_among(foci, period, spacing, least, fixed)
    found = [one for one in found if _is_no_chance(one, foci, period, spacing, walked)]
    pipes = table_of(found, foci, [name for name in _MEASURES if name in foci.columns])
    pipes = pipes.with_columns(
        lines=np.array([len(set(foci.line[one.members])) for one in found], int)
    )
    left = np.ones(len(picks), bool)
    for one in found:
        left[rows[one.members]] = False
    whole = stacked([pipes, _once_each(picks.where(left), period)])
    del whole.columns["walked"]
    return whole
