"""Whether data are marine, and where their floor lies."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar

import numpy as np

from edgewave.data import units
from edgewave.data.axes import ALL, Axis, Gathers, Stack, Volume, live_traces
from edgewave.data.errors import InputError, log
from edgewave.data.options import given
from edgewave.data.sea import Sea, in_water
from edgewave.data.surface import Surface
from edgewave.methods.marine.floor import bridged, floor_of, floor_pulses, quiet_from, usual_phase
from edgewave.methods.marine.multiples import shows_multiples
from edgewave.methods.reflections.gathers import nearest_traces
from edgewave.workflows.blocks import Blocks
from edgewave.workflows.measuring import Describing, at_its_offset
from edgewave.workflows.whole import on_stacks

_Data = TypeVar("_Data", bound=Stack | Gathers)
#: The sea is sought in so many pieces of a survey, of so many traces.
_PIECES, _TRACES = 3, 128
#: The direct wave lasts at least this many periods.
_DIRECT = 1.5
#: Only profilers in water have periods under this many seconds, among seismic surveys.
_PROFILER = 1e-3
#: The traces by which the blocks of a pick overlap.
_HALO = 16


def at_the_boat(data: Stack | Gathers, water: float) -> Stack:
    """The nearest traces, moved to zero offset through the water."""
    line = at_its_offset(data)
    return nearest_traces(line, water) if isinstance(line, Gathers) else line


def _pieces(data: Stack | Gathers, water: float) -> Iterator[Stack]:
    for part in (np.arange(_PIECES) + 0.5) / _PIECES:
        line = data.line(int(part * data.y.n)) if isinstance(data, Volume) else data
        first = int(np.clip(part * line.x.n - _TRACES / 2, 0, max(line.x.n - _TRACES, 0)))
        yield at_the_boat(line.window(slice(first, first + _TRACES)), water)
        if line.x.n <= _TRACES and line is data:
            break


def _opening(data: Stack | Gathers, period: float, water: float) -> tuple[float | None, bool]:
    """(when the direct wave is over, if a floor follows; whether that floor has its multiple)

    Where the offset is not known, the first echo may itself be the direct wave. Then the multiple
    is that of the second.
    """
    found = None
    for piece in _pieces(data, water):
        opens = _DIRECT * period
        for _ in range(2):
            if not (floor := floor_of(piece, period, opens := quiet_from(piece, period, opens))):
                break
            if not data.acquisition.envelope and shows_multiples(piece, floor, period, water):
                return opens, True
            found = min(found or np.inf, opens)
            if np.ptp(floor.at) * piece.time.d > period / 4:
                break
            opens = piece.time.o + piece.time.d * floor.at.max() + _DIRECT * period
    return found, False


def _picked(data: Stack | Gathers, *, period: float, water: float, opens: float) -> Stack:
    """Of each trace: the floor's time, and the real and imaginary part of its pulse; or zeros."""
    near = at_the_boat(data, water)
    values = np.zeros((*near.data.shape[:-1], 3))
    if floor := floor_of(near, period, opens):
        pulses = floor_pulses(near, floor)
        values = np.stack([near.time.o + near.time.d * floor.at, pulses.real, pulses.imag], -1)
        values *= floor.seen[..., None]
    return replace(near, data=values, time=Axis(3))


def _table(values: np.ndarray, across: tuple[Axis, ...]) -> Surface:
    rising = tuple(slice(None, None, int(np.sign(axis.d))) for axis in across)
    *y, x = (axis.values[way] for axis, way in zip(across, rising, strict=True))
    return Surface(x, values[rising], *y)


def with_floor(data: _Data, sea: Sea, period: float, blocks: Blocks) -> _Data:
    """With `sea` and its floor picked on these data; as they are, if they show none."""
    work = partial(_picked, period=period, water=sea.water, opens=sea.opens)
    (found,) = on_stacks(work, [data], 12 + getattr(data, "width", 0), _HALO, blocks)
    values = found.window(ALL).data
    if not (seen := live_traces(values)).any():
        return data
    pulses = values[..., 1] + 1j * values[..., 2]
    floor, strength = (
        _table(bridged(one, seen), data.across) for one in (values[..., 0], abs(pulses))
    )
    phase = usual_phase(pulses[seen])
    picked: Any = data.with_acquisition(
        sea=sea._replace(floor=floor, strength=strength, phase=phase)
    )
    return picked  # type: ignore[no-any-return]


def sounded(data: _Data, period: float, options: Describing, blocks: Blocks) -> _Data:
    """With their `sea`, if the user, the floor's multiple or a profiler's pulse shows one."""
    known, told = data.acquisition, given(options).get("water")
    if (
        stated := known.marine if options.marine is None else options.marine
    ) is not None and not stated:
        return data.with_acquisition(marine=False)  # type: ignore[return-value]
    if known.floorless:
        log.warning(
            "the sea floor went with the reflections, so nothing is measured from it and no "
            "multiple is named; give the data as they were before sfdiffsep"
        )
        return data
    stated = bool(stated or told)
    if not (water := told or in_water(data.time, data.x)):
        if stated:
            raise InputError(
                "the axes have no units, so the water's velocity is unknown; give water="
            )
        return data
    if not stated and (data.wave != "seismic" or (data.surface and data.surface.relief)):
        return data
    opens, repeats = _opening(data, period, water)
    profiler = period * (units.seconds(data.time.unit) or np.inf) < _PROFILER or known.envelope
    if opens is not None and (stated or repeats or profiler):
        data = with_floor(
            data, Sea(options.water or water, opens, stated or repeats), period, blocks
        )
    if sea := data.acquisition.sea:
        why = "" if stated else ", by its multiple" if repeats else ", by the profiler's pulse"
        low, high = sea.water / 2 * np.percentile(sea.floor.elevation, [1, 99])
        log.info(f"a sea floor at {low:.3g} to {high:.3g} {data.x.unit}".strip() + why)
        return data.with_acquisition(marine=sea.sure or known.marine)  # type: ignore[return-value]
    if stated:
        log.warning(
            "no sea floor stands out of quiet water, so nothing is measured from it; give data "
            "that still have it, or marine=n"
        )
    return data.with_acquisition(marine=stated or None)  # type: ignore[return-value]
