"""Kirchhoff migration and modelling as functions of sections, gathers and volumes."""

from dataclasses import replace

import numpy as np

from edgewave.data.axes import Axis, Gathers, Panels, Section, Stack, Volume, as_gathers, section_of
from edgewave.data.fields import Field
from edgewave.data.geometry import Geometry
from edgewave.data.scales import Scales
from edgewave.methods.stacking.nmo import offsets_used
from edgewave.operators.bins import IMAGE, Gather
from edgewave.operators.depth import DepthKirchhoff, MediumOrTimes, Plan
from edgewave.operators.summation import MigrationOptions
from edgewave.operators.time import TimeKirchhoff
from edgewave.operators.time_choice import time_operator


def time_image(
    data: Stack | Gathers,
    velocity: Field,
    options: MigrationOptions = MigrationOptions(),
    across: tuple[Axis, ...] | None = None,
    half_offset: float | None = None,
) -> Stack:
    """The time image on the axes `across`, by default the data's; see `TimeKirchhoff`."""
    across = across or data.across
    image = TimeKirchhoff(Geometry.of(data, half_offset), velocity, options, across).adjoint(
        data.data
    )
    if isinstance(data, Volume):
        known = data.acquisition.but(half_offset=0.0)
        return replace(data, data=image, x=across[1], y=across[0], acquisition=known)
    return section_of(data, image, x=across[0])


def volume_image(
    volume: Volume, velocity: Field, *, options: MigrationOptions, scales: Scales
) -> Volume:
    """By phase shift where that gives the same image sooner."""
    return volume.like(
        time_operator(Geometry.of(volume), velocity, options, scales).adjoint(volume.data)
    )


def time_gathers(
    x: Axis,
    line: Section | Gathers,
    velocity: Field,
    *,
    gather: Gather = IMAGE,
    options: MigrationOptions = MigrationOptions(),
) -> Panels:
    """Image gathers at some of the line's midpoints, `x`. They sum to the image."""
    kirchhoff = TimeKirchhoff(Geometry.of(line), velocity, options, (x,))
    return Panels(kirchhoff.gathers(line.data, gather), line.time, gather.axis, x)


def _recorded(data: np.ndarray, geometry: Geometry, image: Stack) -> Stack | Gathers:
    time, x, surface = geometry.time, geometry.x, geometry.surface
    known = image.acquisition.but(
        half_offset=None, datum=None, reflectors_removed=False, migrated=False
    )
    if geometry.y:
        return Volume(data, time, x, geometry.y, surface, known)
    if isinstance(geometry.half_offsets, np.ndarray):
        return Gathers(data, time, x, geometry.half_offsets, surface, known)
    return Section(data, time, x, surface, known.but(half_offset=geometry.half_offsets))


def time_data(
    geometry: Geometry,
    image: Stack,
    velocity: Field,
    *,
    options: MigrationOptions = MigrationOptions(),
) -> Stack | Gathers:
    """The adjoint of `time_image`."""
    kirchhoff = TimeKirchhoff(geometry, velocity, options, image.across)
    return _recorded(kirchhoff.forward(image.data), geometry, image)


def depth_gathers(
    x: Axis,
    line: Section | Gathers,
    earth: MediumOrTimes,
    receiver: MediumOrTimes | None = None,
    slope: Field = 0.0,
    *,
    depth: Axis,
    plan: Plan,
    gather: Gather = IMAGE,
    aph: float | None = None,
) -> Panels:
    """Image gathers at the positions `x`, from half-offsets up to `aph`. They sum to the image."""
    line = as_gathers(line)
    geometry = replace(Geometry.of(line), live=offsets_used(line, aph))
    kirchhoff = DepthKirchhoff(geometry, earth, receiver=receiver, depth=depth, x=x, plan=plan)
    return Panels(kirchhoff.gathers(line.data, gather, slope), depth, gather.axis, x)


def depth_data(
    geometry: Geometry,
    image: Section,
    earth: MediumOrTimes,
    receiver: MediumOrTimes | None = None,
    *,
    plan: Plan,
) -> Stack | Gathers:
    """The adjoint of depth migration."""
    kirchhoff = DepthKirchhoff(geometry, earth, plan.options, receiver, image.time, image.x, plan)
    return _recorded(kirchhoff.forward(image.data), geometry, image)
