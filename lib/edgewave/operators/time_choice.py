"""The time migration that suits a line or a volume, in memory or in slabs."""

from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from edgewave.data.axes import Axis, Samples, Stack, Volume
from edgewave.data.fields import Field, check_positive, extremes, lazily_over
from edgewave.data.geometry import Geometry
from edgewave.data.scales import Scales
from edgewave.numerics.slab_nodes import Nearby
from edgewave.numerics.slabs import Slabbed, along, held_like, numbers
from edgewave.numerics.solver import Linear
from edgewave.operators.phase_shift import PhaseShift
from edgewave.operators.summation import MigrationOptions
from edgewave.operators.time import TimeKirchhoff, reach

#: Frequencies above this many times the dominant one are left out of a phase shift.
_TOP_OF_BAND = 3.2
#: With fewer traces to a wavelength than this, flanks alias, which only the Kirchhoff sum can
#: model.
_COARSEST = 1.8
_Slabs = Iterable[tuple[slice, np.ndarray]]


def _on_grid(velocity: Field, time: Axis, *across: Axis) -> Stack:
    is_held = isinstance(velocity, Volume) and isinstance(velocity.data, Slabbed)
    return velocity if is_held else lazily_over(velocity, time, *across)  # type: ignore[return-value]


def level_speeds(speeds: Stack) -> np.ndarray | None:
    """Those at each time, if they are the same everywhere. One that is held in slabs is not."""
    if isinstance(speeds.data, Slabbed):
        return None
    slowest, fastest = extremes(speeds)
    check_positive(np.array([slowest, fastest]), "the velocity")
    return slowest if (slowest == fastest).all() else None


def speeds_for(stack: Stack, velocity: Field) -> Samples:
    """The velocity as an array that broadcasts with the stack's."""
    level = level_speeds(speeds := _on_grid(velocity, stack.time, *stack.across))
    return held_like(stack.data, speeds.data) if level is None else level


def _between(
    geometry: Geometry, options: MigrationOptions, traces: slice, points: slice, speeds: np.ndarray
) -> TimeKirchhoff:
    """From some lines of the image, which have these `speeds`, to some lines of the data."""
    time, (y, x) = geometry.time, geometry.across
    velocity = Volume(speeds, time, x, y.window(points))
    return TimeKirchhoff(geometry.window((traces, slice(None))), velocity, options, velocity.across)


def _migrated(speeds: np.ndarray, lines: np.ndarray, data: _Slabs, *shared: Any) -> np.ndarray:
    image, own = np.zeros_like(speeds), slice(lines.min(), lines.max() + 1)
    for part, traces in data:
        image += _between(*shared, part, own, speeds).adjoint(traces)  # type: ignore[call-arg]
    return image


def _modelled(
    like: np.ndarray, lines: np.ndarray, image: _Slabs, speeds: _Slabs, *shared: Any
) -> np.ndarray:
    data, own = np.zeros_like(like), slice(lines.min(), lines.max() + 1)
    for (part, points), (_, there) in zip(image, speeds, strict=True):
        if points.any():
            data += _between(*shared, own, part, there).forward(points)  # type: ignore[call-arg]
    return data


class _VolumeKirchhoff:
    """`TimeKirchhoff`. In slabs, each sums those within its aperture, one after another."""

    def __init__(self, geometry: Geometry, velocity: Field, options: MigrationOptions) -> None:
        self._given = geometry, velocity, options
        self.model_shape = self.data_shape = geometry.shape
        self._in_slabs: tuple[Any, ...] = ()

    @cached_property
    def _whole(self) -> TimeKirchhoff:
        return TimeKirchhoff(*self._given)

    def _prepared(self, like: Slabbed) -> tuple[Any, ...]:
        """(the speeds, the numbers of the lines, the aperture in lines, what all slabs share)"""
        if not self._in_slabs:
            (geometry, velocity, options), y = self._given, self._given[0].across[0]
            speeds = held_like(like, _on_grid(velocity, geometry.time, *geometry.across).data)
            options = replace(options, slowest=options.slowest or float(speeds.min()))
            aperture = reach(speeds.max(axis=(0, 1)), geometry.time, options) / abs(y.d)
            self._in_slabs = speeds, numbers(like, -3), int(aperture) + 1, (geometry, options)
        return self._in_slabs

    def forward(self, model: np.ndarray) -> Samples:
        if not isinstance(model, Slabbed):
            return self._whole.forward(model)
        speeds, lines, far, shared = self._prepared(model)
        return along(-2, _modelled, model, lines, Nearby(model, far), Nearby(speeds, far), *shared)

    def adjoint(self, data: np.ndarray) -> Samples:
        if not isinstance(data, Slabbed):
            return self._whole.adjoint(data)
        speeds, lines, far, shared = self._prepared(data)
        return along(-2, _migrated, speeds, lines, Nearby(data, far), *shared)


def time_operator(
    geometry: Geometry, velocity: Field, options: MigrationOptions, scales: Scales
) -> Linear:
    """Phase shift for a finely sampled volume with a level velocity; else the Kirchhoff sum."""
    if not geometry.y:
        return TimeKirchhoff(geometry, velocity, options)
    if min(scales.wavelength) >= _COARSEST and not np.any(geometry.half_offsets):
        speeds = level_speeds(_on_grid(velocity, geometry.time, *geometry.across))
        if speeds is not None:
            return PhaseShift(geometry, speeds, options, min(_TOP_OF_BAND / scales.period, 0.5))
    return _VolumeKirchhoff(geometry, velocity, options)
