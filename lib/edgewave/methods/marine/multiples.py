"""The free-surface multiples of a section, a volume or gathers: predicted, tested and matched."""

from collections.abc import Callable

import numpy as np

from edgewave.data.axes import Gathers, Samples, Stack
from edgewave.data.fields import Field, velocity_on
from edgewave.data.scales import scales_of
from edgewave.data.sea import Sea
from edgewave.methods.conditioning.mutes import recorded_samples
from edgewave.methods.conditioning.stacks import DELAY
from edgewave.methods.marine.floor import Floor, Repeat, floor_of, repeat_of, since
from edgewave.methods.marine.matching import adapted, filtered
from edgewave.methods.marine.prediction import predicted
from edgewave.methods.marine.water_layer import is_shallow_survey
from edgewave.methods.reflections.gathers import OffsetPlane, nearest_traces, offset_planes
from edgewave.numerics.jit import F
from edgewave.numerics.slabs import dot
from edgewave.numerics.smoothing import local_energy
from edgewave.numerics.threads import each
from edgewave.numerics.warping import advanced, resample

#: Multiples are sought where the data at twice the floor's time are this like its pulse. A bed may
#: lie there by chance, so to show that data are marine it must be liker, and this prominent.
_LIKE, _PLAINLY_LIKE, _PROMINENT = 0.4, 0.6, 3.0
#: Peg-legs must follow it. Where they would make this part of the data's energy, they must be there
#: at this part of their predicted strength; a gain or a stack may have changed it.
_TESTABLE, _BORNE_OUT = 0.05, 0.2
#: The first multiple spans this many periods each way.
_PULSE = 1.2
#: Where the sea rises with the boat, a multiple crosses the heave twice, and keeps one delay after
#: the statics; where only the boat rises it keeps none.
_HEAVE_LEFT = 0.0, 0.5, 1.0
#: Up to this part of the water's depth, a half-offset's legs can be made from zero offset.
_SPLIT = 1.0


def _refuted(data: np.ndarray, due: np.ndarray, zone: np.ndarray, period: float) -> bool:
    """Whether the data lack the events that are `due` in the `zone`, under any short filter. They
    are levelled, so that one strong primary does not decide.
    """
    level = local_energy(np.hypot(data, due), [2 * period])
    weights = zone / (level + F(0.1) * (level * zone).mean() + F(1e-30))
    own, found, whole = (
        dot(weights * one, one) for one in (due, filtered(data, due, zone, period), data)
    )
    return bool(own > _TESTABLE * whole and found < _BORNE_OUT**2 * own)


def _borne_out(
    stack: Stack, floor: Floor, repeat: Repeat, period: float, water: float
) -> np.ndarray | None:
    """The prediction, unless the floor's multiple or its peg-legs are missing from the data."""
    if repeat.likeness < _LIKE:
        return None
    times, pulse = stack.time.o + stack.time.d * floor.at, period / stack.time.d
    model, data = predicted(stack, times, period, water), stack.data / F(abs(stack.data).max())
    start, later = (
        since(stack, 2 * times + repeat.slip + way * _PULSE * period) > 0 for way in (-1, 1)
    )
    first = filtered(data, model, start & ~later & floor.seen[..., None], pulse)
    return None if _refuted(data, first, later & recorded_samples(data), pulse) else model


def shows_multiples(stack: Stack, floor: Floor, period: float, water: float) -> bool:
    """Plainly enough to say that the data are marine. A sparker's pulse already suggests that."""
    likeness, prominence, _ = repeat = repeat_of(stack, floor, period)
    if is_shallow_survey(stack, period):
        return likeness > _LIKE
    plain = likeness > _PLAINLY_LIKE and prominence > _PROMINENT
    return plain and _borne_out(stack, floor, repeat, period, water) is not None


def _matched(
    stack: Stack,
    model: np.ndarray,
    arrival: np.ndarray,
    delays: np.ndarray,
    period: float,
    water: float,
) -> Samples:
    """`arrival` is the time of the floor's multiple, and `delays` the statics, in samples."""
    scales = scales_of(stack.time, stack.across, period, water)
    data = stack.data / (level := F(abs(stack.data).max() or 1))
    recorded, late = recorded_samples(data), since(stack, arrival) / period
    zone = (late > -_PULSE) & recorded
    trials = (
        filtered(data, advanced(model, -part * delays), zone, scales.period)
        for part in _HEAVE_LEFT[: None if delays.any() else 1]
    )
    best = min(trials, key=lambda one: dot((data - one) * zone, data - one))
    # Ahead of the first multiple, local gains would only fit the beds. The change is gradual, as a
    # step would diffract.
    local, begun = ((late + k * _PULSE + 0.5).clip(0, 1).astype(F) for k in (1, 2))
    change = adapted(data * local, best * local, scales.period, scales.wavelength) - best * local
    return (best * begun + change * local) * recorded * level


def _slowness(
    gathers: Gathers, velocity: Field | None, floor: np.ndarray, water: float
) -> np.ndarray:
    """4 / v² [midpoint, time] of a peg-leg: its primary's RMS velocity, and the water once more."""
    time, lag = gathers.time, floor[:, None]
    earlier = np.maximum(time.values - lag, lag)
    rms = velocity_on(velocity or water, time, gathers.x)
    rms = np.take_along_axis(rms, time.index(earlier).astype(int).clip(0, time.n - 1), 1)
    squares = (np.where(earlier > lag, rms, water) ** 2 * earlier + water**2 * lag) / (
        earlier + lag
    )
    return np.asarray(4 / squares)


def multiples_of(
    data: Stack | Gathers,
    findings: Stack | Gathers,
    velocity: Field | None,
    sea: Sea,
    period: float,
) -> Samples:
    """Of data whose statics, in `findings`, are out.

    Gathers are predicted from their nearest traces, and matched offset by offset. At an offset a
    diffraction's peg-leg splits in two, which moveout cannot give; so where boulders are sought,
    each near offset has a prediction of its own.
    """
    time, water, found = data.time, sea.water, np.zeros_like(data.data)
    near = nearest_traces(data, water) if isinstance(data, Gathers) else data
    floor, delays = floor_of(near, period, sea.opens), findings.data[..., DELAY] / time.d
    repeat = repeat_of(near, floor, period) if floor else Repeat()
    if not floor or (model := _borne_out(near, floor, repeat, period, water)) is None:
        return found
    times = time.o + time.d * floor.at
    if isinstance(data, Gathers):
        c = _slowness(data, velocity, times, water)

        def work(make: Callable[[], OffsetPlane]) -> None:
            rows = (members := (plane := make()).members)[0]
            h, lags, own = np.zeros(data.x.n), np.zeros(data.x.n), np.zeros_like(model)
            h[rows], lags[rows], own[rows] = (
                one[members] for one in (data.half_offsets, delays, data.data)
            )
            start, middle = model, abs(plane.h)
            if is_shallow_survey(near, period) and middle < _SPLIT * water * np.median(times) / 2:
                start = predicted(near, times, period, water, middle)
            else:
                middle = 0.0
            earlier = np.sqrt((time.values**2 - c * (h[:, None] ** 2 - middle**2)).clip(0))
            moved = resample(start, time.index(earlier))
            arrival = 2 * np.hypot(times, h / water) + repeat.slip
            found[members] = _matched(near.like(own), moved, arrival, lags, period, water)[rows]

        each(work, list(offset_planes(data, None)), "multiples")
        return found
    return _matched(near, model, 2 * times + repeat.slip, delays, period, water)
