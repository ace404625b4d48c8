"""What a target is to the seabed, and which picks are only multiples."""

import numpy as np

from edgewave.data.fields import Field, values_at
from edgewave.data.sea import Sea
from edgewave.data.targets import Targets

#: The columns that a marine survey adds.
COLUMNS = "below_seabed", "to_seabed", "size_max", "aside_max"
#: From mud to rock, the seabed is between these many times as fast as water.
_SLOWEST, _FASTEST = 0.97, 4.0
#: A multiple lies within this many wavelengths in water, and periods, of where it is due; and has
#: at most this part of the amplitude of what it repeats.
_BESIDE, _LATE, _WEAKER = 1.2, 1.1, 0.6
#: An echo that two targets pass between them has at most the product of their amplitudes against
#: the seabed's, and this part of the weaker one's. The pairs are those of so many neighbours.
_PASSED, _NEIGHBOURS = 0.25, 4
#: The way between them may be this many times as fast as the RMS velocity, which is mostly water.
_SEDIMENT = 1.15
#: What is left of the floor's own multiple has at most this part of the floor's amplitude, and
#: falls off away from its time as a pulse does.
_LEFT_OF_FLOOR = 0.08
#: In the water, where any noise stands out, a target has at least this part of it.
_IN_WATER = 0.05


def _places(found: Targets) -> np.ndarray:
    return np.asarray(found.x + 1j * found.columns.get("y", 0))


def floor_under(found: Targets, sea: Sea, period: float, beside: float = 0.0) -> np.ndarray:
    """The floor's time at each target, or a distance `beside` it. It is a median over a wavelength
    each way, since a boulder on the seabed lifts the pick.
    """
    x = (found.x + beside)[:, None] + sea.water * period * np.linspace(-1, 1, 9)
    y = found.y[:, None] + 0 * x if "y" in found.columns else None
    return np.asarray(np.median(sea.floor.at(x, y), axis=1))


def against_seabed(
    found: Targets, sea: Sea, period: float, field: Field | None, strength: np.ndarray
) -> Targets:
    """With COLUMNS, and the depth z through the water. `strength` is the floor's amplitude there.

    The sediment's velocity is Dix's, u² = (v² t − c² T) / (t − T). A round body of radius r at the
    depth z has the hyperbola of a point under the velocity v √(1 + r / z), which bounds r; and no
    body under half a wavelength can be told from a point. An echo at the time t could as well come
    from the seabed at √((c t / 2)² − H²) to the side of a line, where H is the water's depth.
    """
    c, t, floor = sea.water, found.t, floor_under(found, sea, period)
    around = found.v if field is None or "y" in found.columns else values_at(field, found.x, t)
    under = np.maximum(t - floor, period)
    squares = (around**2 * (floor + under) - c**2 * floor) / under
    speed = np.where(t > floor, np.sqrt(squares.clip((_SLOWEST * c) ** 2, (_FASTEST * c) ** 2)), c)
    below = speed * (t - floor) / 2
    moved = c * floor / 2 + below - found.z
    depths = {
        name: found.columns[name] + moved for name in ("z", "z1", "z2") if name in found.columns
    }
    radius = depths["z"] * (((found.v + np.nan_to_num(found.v_error)) / around) ** 2 - 1).clip(0)
    columns = below, found.amplitude / strength, 2 * radius + speed * period / 2
    columns += () if "y" in found.columns else (c / 2 * np.sqrt((t**2 - floor**2).clip(0)),)
    return found.with_columns(**depths, **dict(zip(COLUMNS, columns, strict=False)))


def _repeats(found: Targets, sea: Sea, period: float) -> np.ndarray:
    """Those that follow a stronger target by a whole number of trips through the water.

    Over a dipping floor each trip also moves the apex up the slope, by the depth times the dip.
    """
    wavelength, place, floor = sea.water * period, _places(found), floor_under(found, sea, period)
    deeper, shallower = (floor_under(found, sea, period, way * 2 * wavelength) for way in (1, -1))
    drift = abs(deeper - shallower) / (4 * wavelength) * sea.water**2 * floor / 4
    repeated = np.zeros(len(found), bool)
    for k in range(len(found)):
        trips = np.round((lag := found.t - found.t[k]) / floor[k])
        repeated |= (
            (trips >= 1)
            & (abs(place - place[k]) < _BESIDE * wavelength + 2 * trips * drift[k])
            & (abs(lag - trips * floor[k]) < _LATE * period)
            & (found.amplitude < _WEAKER * found.amplitude[k])
        )
    return repeated


def _passed_on(found: Targets, period: float) -> np.ndarray:
    """Those on a path from the boat to one target, on to another, and back. From one to the other
    it runs straight, or by way of the sea's surface.
    """
    place, ratio, passed = _places(found), found.to_seabed, np.zeros(len(found), bool)
    for k in range(len(found)):
        strong = np.flatnonzero((_PASSED * ratio > ratio[k]) & (found.t < found.t[k]))
        near = strong[np.argsort(abs(place[strong] - place[k]))[:_NEIGHBOURS]]
        v, t, away = found.v[near], found.t[near] / 2, place[near] - place[k]
        legs, apart = np.hypot(t, abs(away) / v), abs(away[:, None] - away) / v
        left = found.t[k] - legs[:, None] - legs
        straight, bounced = (np.hypot(apart, t[:, None] + way * t) for way in (-1, 1))
        late = np.minimum(
            abs(left - left.clip(straight / _SEDIMENT, straight)), abs(left - bounced)
        )
        # The apex is where the two legs' slopes cancel.
        slope, bend = away / (v * legs), 1 / legs
        level = abs(slope[:, None] + slope) < _BESIDE * period * (bend[:, None] + bend)
        faint = ratio[k] < np.outer(ratio[near], ratio[near])
        passed[k] = (level & faint & (late < _LATE * period)).any()
    return passed


def credible(found: Targets, sea: Sea, period: float, of_envelope: bool) -> Targets:
    """Less faint picks in the water. On an envelope, less those on the floor too: with no phase, a
    crest of heave or of sand looks just like a boulder.
    """
    below = found.below_seabed / (sea.water * period)
    return found.where(
        below > 1 / 4 if of_envelope else (below > -1) | (found.to_seabed > _IN_WATER)
    )


def with_multiples_named(found: Targets, sea: Sea, period: float) -> Targets:
    """The kind is "multiple" where a pick's time and weakness say so."""
    floor = floor_under(found, sea, period)
    trips = np.maximum(np.round(found.t / floor), 2)
    late = (found.t - trips * floor) / (_LATE * period * trips / 2)
    of_floor = found.to_seabed < _LEFT_OF_FLOOR * np.exp(-(late**2))
    named = of_floor | _repeats(found, sea, period) | _passed_on(found, period)
    return found.with_columns(kind=np.where(named, "multiple", found.kind))
